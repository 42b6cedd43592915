"""Details of orthotropic decks, whose stress depends on the wheel and its path (Ogris 2016).

The wheel types are A (single), B (twin), C (wide single) and F, the wheel of FLM3.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from spanlife import crossing, rainflow
from spanlife._arrays import Floats, Ints
from spanlife._tables import load_table
from spanlife.days import SECOND_US
from spanlife.influence import InfluenceLine
from spanlife.rainflow import Cycles
from spanlife.vehicles import Traffic, Vehicle

__all__ = [
    "Deck",
    "Surface",
    "patch_mm",
    "pressure_mpa",
    "shortcomings",
    "wheel_factor",
    "wheels_of",
]

WHEELS = "ABCF"
# Axles closer than this form a group.
GROUP_M = 2.0
WheelLines: TypeAlias = Mapping[str, InfluenceLine]


def patch_mm(wheel: str, surfacing_mm: float = 0.0) -> tuple[float, float]:
    """Return a wheel's patch along and across the road, once the surfacing has spread it at 45°."""
    along, across = load_table("decks")["patches_mm"][wheel]
    return along + 2 * surfacing_mm, across + 2 * surfacing_mm


def pressure_mpa(wheel: str, axle_kn: float, surfacing_mm: float = 0.0) -> float:
    """Return the pressure under that patch, from half of the axle's load."""
    along, across = patch_mm(wheel, surfacing_mm)
    return axle_kn / 2 * 1000 / (along * across)


def wheel_factor(wheel: str, peak_mpa: float) -> float:
    """Return f_w, which moves a wheel's ranges at D1 from Ogris's model A to a deck's peak."""
    return abs(peak_mpa / float(load_table("decks")["model_a_mpa"][wheel]))


def shortcomings(plate_mm: float, rib_spacing_mm: float, surfacing_mm: float) -> list[str]:
    """Return where a deck misses what EN 1993-2 recommends."""
    misses = []
    if rib_spacing_mm > 25 * plate_mm:
        misses.append(
            f"the ribs are {rib_spacing_mm / plate_mm:.3g} plate thicknesses apart, over 25"
        )
    if not ((plate_mm >= 14 and surfacing_mm >= 70) or (plate_mm >= 16 and surfacing_mm >= 40)):
        misses.append("the plate is neither 14 mm under 70 mm of surfacing, nor 16 mm under 40 mm")
    return misses


def wheels_of(vehicle: Vehicle) -> str:
    """Return its wheel types; or assume A on the first axle, C in groups of three up, else B."""
    kinds = _wheel_indices(np.array(vehicle.offsets_m))
    return vehicle.wheels or "".join(WHEELS[kind] for kind in kinds)


def _wheel_indices(offsets_m: Floats) -> Ints:
    """Of one vehicle's axles or of many: only a first axle has the offset 0."""
    first = offsets_m == 0
    groups = np.cumsum(first | (np.diff(offsets_m, prepend=0.0) >= GROUP_M))
    return np.where(first, 0, np.where(np.bincount(groups)[groups] >= 3, 2, 1))


@dataclass(frozen=True, eq=False)
class Deck:
    """`paths` are lateral positions: each has a share of the lorries, and a line for each wheel.

    The lines give MPa for each kN of the axle, and begin at one position.
    """

    paths: tuple[tuple[float, WheelLines], ...]

    @classmethod
    def of(cls, lines: Mapping[str, list[InfluenceLine]]) -> "Deck":
        """Return the deck of one line a wheel, or five for −0.2 to +0.2 m (EN 1991-2, 4.6.1)."""
        percent = load_table("decks")["position"]["percent"]
        if not set("ABC") <= set(lines) <= set(WHEELS):
            raise ValueError("a deck needs lines for the wheels A, B and C, and may have F")
        if not all(len(across) in (1, len(percent)) for across in lines.values()):
            raise ValueError(f"each wheel has one line, or {len(percent)} for the lateral offsets")
        every = [line for across in lines.values() for line in across]
        shares = [n / 100 for n in percent] if len(every) > len(lines) else [1.0]
        paths = (
            (share, {wheel: across[index % len(across)] for wheel, across in lines.items()})
            for index, share in enumerate(shares)
        )
        ends = [end for line in every for end in line.positions_m[[0, -1]]]
        return cls(tuple(paths)).placed(1.0, min(ends), max(ends))

    def placed(self, factor: float, start_m: float, end_m: float, mirrored: bool = False) -> "Deck":
        """Return it with every line scaled, written out from `start_m` to `end_m`, and turned."""

        def moved(line: InfluenceLine) -> InfluenceLine:
            whole = line.scaled(factor).spanning(start_m, end_m)
            return whole.mirrored() if mirrored else whole

        return Deck(tuple((n, {w: moved(lines[w]) for w in lines}) for n, lines in self.paths))

    @property
    def centred(self) -> WheelLines:
        return self.paths[len(self.paths) // 2][1]

    def passage(self, vehicle: Vehicle, gate: float = 0.0) -> Cycles:
        """Return the cycles of one crossing.

        The paths weight their counts, never their stresses.
        """
        parts = []
        for share, lines in self.paths:
            cycles = rainflow.count_repeating(history(vehicle, lines), gate)
            parts.append(Cycles(cycles.ranges, cycles.means, cycles.counts * share))
        return Cycles.concatenate(parts)

    def one_at_a_time(self, traffic: Traffic) -> list[tuple[float, Floats]]:
        """Return each path's share, and the turning points of all these vehicles on it."""
        wheels = _wheel_indices(traffic.offsets_m)
        clear_m = traffic.wheelbases_m + self.centred["A"].length_m + 1
        starts = np.repeat(np.cumsum(clear_m) - clear_m, traffic.axle_counts)
        return [
            (share, _of_axles(starts, traffic.offsets_m, traffic.loads_kn, wheels, lines))
            for share, lines in self.paths
        ]


def history(vehicle: Vehicle, lines: WheelLines) -> Floats:
    """σ = Σ P_k·η_w(k)(x − d_k), at its turning points."""
    wheels = np.array([WHEELS.index(wheel) for wheel in wheels_of(vehicle)])
    offsets, loads = np.array(vehicle.offsets_m), np.array(vehicle.axles_kn, dtype=np.float64)
    return _of_axles(np.zeros(len(wheels)), offsets, loads, wheels, lines)


def _of_axles(
    starts_m: Floats, offsets_m: Floats, loads_kn: Floats, wheels: Ints, lines: WheelLines
) -> Floats:
    """Each axle crosses at 1 m/s as a vehicle of its own, in the lane of its wheel."""
    entries = np.round(starts_m * SECOND_US).astype(np.int64)
    ones = np.ones(len(wheels), np.int64)
    axles = Traffic(entries, ones.astype(np.float64), wheels, ones, loads_kn, offsets_m)
    return crossing.history(axles, [lines[wheel] for wheel in WHEELS if wheel in lines])


@dataclass(frozen=True, eq=False)
class Surface:
    """MPa from a point load of 1 kN on the plate: straight between a grid, and zero beyond it."""

    along_m: Floats
    across_m: Floats
    ordinates: Floats

    @classmethod
    def from_points(cls, along_m: ArrayLike, across_m: ArrayLike, values: ArrayLike) -> "Surface":
        """Return the surface through the points of a grid, in any order."""
        along, rows = np.unique(np.asarray(along_m, dtype=np.float64), return_inverse=True)
        across, columns = np.unique(np.asarray(across_m, dtype=np.float64), return_inverse=True)
        whole = len(rows) == len(along) * len(across) == len(set(zip(rows, columns, strict=True)))
        if not whole or min(len(along), len(across)) < 2:
            raise ValueError("a surface needs one value at each point of a grid of 2 × 2 or more")
        ordinates = np.empty((len(along), len(across)))
        ordinates[rows, columns] = values
        return cls(along, across, ordinates)

    def line(self, wheel: str, centre_m: float, surfacing_mm: float) -> InfluenceLine:
        """For 1 kN on an axle whose middle runs at `centre_m` across."""
        length, width = (side / 1000 for side in patch_mm(wheel, surfacing_mm))
        half = load_table("decks")["position"]["track_m"] / 2
        sides = _means(self.across_m, np.array([centre_m - half, centre_m + half]), width)
        # The line is curved between the places where an edge of the patch meets the grid.
        kinks = np.unique(np.round(self.along_m[:, np.newaxis] + [-length / 2, length / 2], 6))
        places = np.interp(np.arange(4 * len(kinks) - 3) / 4, np.arange(len(kinks)), kinks)
        places = np.unique(np.round(np.append(places, self.along_m), 6))
        across = self.ordinates @ sides.mean(axis=0)
        return InfluenceLine(places, _means(self.along_m, places, length) @ across)

    def deck(self, centre_m: float, surfacing_mm: float, scatter: bool = True) -> Deck:
        """Return the wheels' lines for lorries that are centred at this place across the deck."""
        offsets = load_table("decks")["position"]["offsets_m"] if scatter else [0.0]
        return Deck.of(
            {w: [self.line(w, centre_m + o, surfacing_mm) for o in offsets] for w in WHEELS}
        )


def _means(grid: Floats, middles: Floats, width: float) -> Floats:
    """For each window, the weights of the grid's values that give its mean."""
    steps = np.diff(grid)
    start, end = (
        np.clip((middles[:, np.newaxis] + side - grid[:-1]) / steps, 0, 1)
        for side in (-width / 2, width / 2)
    )
    to_right = (end**2 - start**2) / 2
    weights = np.zeros((len(middles), len(grid)))
    weights[:, :-1] += (end - start - to_right) * steps
    weights[:, 1:] += to_right * steps
    return weights / width
