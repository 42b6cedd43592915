"""Vehicles as rows of axles: one alone, or a recorded stream of them. A train is a long vehicle."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled

__all__ = ["Mix", "Traffic", "Vehicle", "hold_back"]


@dataclass(frozen=True)
class Vehicle:
    """Axle loads from front to back, and the distances between them.

    `unchecked` names whatever of a standard vehicle has not been compared with its standard.
    `wheels` has a letter for the wheel type of each axle, as in `decks`.
    """

    axles_kn: tuple[float, ...]
    spacings_m: tuple[float, ...]
    speed_kmh: float | None = None
    name: str = ""
    unchecked: str | None = None
    wheels: str | None = None

    def __post_init__(self) -> None:
        if len(self.spacings_m) != len(self.axles_kn) - 1:
            raise ValueError(
                f"{len(self.axles_kn)} axles need {len(self.axles_kn) - 1} spacings, "
                f"not {len(self.spacings_m)}"
            )
        if not all(value > 0 for value in (*self.axles_kn, *self.spacings_m)):
            raise ValueError("axle loads and spacings must be above zero")
        if self.wheels is not None and len(self.wheels) != len(self.axles_kn):
            raise ValueError("give one wheel type for each axle")

    @property
    def offsets_m(self) -> tuple[float, ...]:
        """The distance of each axle behind the first."""
        return tuple(accumulate(self.spacings_m, initial=0.0))

    @property
    def weight_kn(self) -> float:
        return sum(self.axles_kn)


@dataclass(frozen=True)
class Mix:
    """Vehicles with their passages per year of 365.25 days."""

    passages_per_year: tuple[tuple[Vehicle, float], ...]
    unchecked: str | None = None


@dataclass(frozen=True, eq=False)
class Traffic:
    """Many vehicles in flat arrays. `loads_kn` and `offsets_m` hold all axles, vehicle by vehicle.

    `entries_us` is when the first axle reaches the influence line, in microseconds on any one
    clock. `lanes` indexes the list of influence lines that the traffic is run over.
    """

    entries_us: Ints
    speeds_ms: Floats
    lanes: Ints
    axle_counts: Ints
    loads_kn: Floats
    offsets_m: Floats

    def __len__(self) -> int:
        return len(self.entries_us)

    @property
    def first_axles(self) -> Ints:
        """Where each vehicle's axles begin in the flat arrays."""
        return np.cumsum(self.axle_counts) - self.axle_counts

    @property
    def wheelbases_m(self) -> Floats:
        return self.offsets_m[np.cumsum(self.axle_counts) - 1]

    def in_order(self) -> "Traffic":
        """Return the vehicles sorted by their times of entry."""
        if (self.entries_us[1:] >= self.entries_us[:-1]).all():
            return self
        return self.take(np.argsort(self.entries_us, kind="stable"))

    def take(self, which: Ints | Flags) -> "Traffic":
        """Return these vehicles, in this order."""
        counts = self.axle_counts[which]
        shifts = self.first_axles[which] - (np.cumsum(counts) - counts)
        axles = np.repeat(shifts, counts) + np.arange(counts.sum())
        return Traffic(
            self.entries_us[which],
            self.speeds_ms[which],
            self.lanes[which],
            counts,
            self.loads_kn[axles],
            self.offsets_m[axles],
        )


def hold_back(traffic: Traffic, gap_m: float) -> Ints:
    """Return entry times that keep each vehicle `gap_m` behind the last axle ahead in its lane.

    Clocks that tick in whole seconds would otherwise put vehicles on top of each other. The
    vehicles must be in time order.
    """
    clear_us = np.round((traffic.wheelbases_m + gap_m) / traffic.speeds_ms * 1e6).astype(np.int64)
    return _queue(traffic.entries_us, traffic.lanes, clear_us)


@compiled
def _queue(entries_us: Ints, lanes: Ints, clear_us: Ints) -> Ints:
    held = entries_us.copy()
    if len(held) == 0:
        return held
    free_from = np.full(lanes.max() + 1, held.min())
    for index in range(len(held)):
        held[index] = max(held[index], free_from[lanes[index]])
        free_from[lanes[index]] = held[index] + clear_us[index]
    return held
