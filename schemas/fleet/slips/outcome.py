"""What the numbers of a detail come to together: its lines, and a standard vehicle's stress."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from schemas.fleet.detail import Detail
from schemas.fleet.influence import Influence
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.slips.ranges import Range
from schemas.fleet.slips.slip import Slip, figure
from schemas.fleet.yaml_lines import Place
from spanlife import influence, lorries, trains
from spanlife.confidence import Code
from spanlife.influence import InfluenceLine
from spanlife.vehicles import Vehicle

# Of one passage, in nominal stress. The usual ones end at 1.5·f_y of S355.
STRESS_MPA = Range((2, 532.5), (0, 1500))
# How much higher the stress of another concept may be.
CONCENTRATION = {"nominal": 1.0, "hot_spot": 1.5, "notch": 3.0}
TABLE_LENGTH_M, DECK_LENGTH_M = Range((0.2, 2000), (0, 8000)), Range((0.1, 150), (0, 8000))
# Neighbouring spans are seldom this unlike.
SPAN_RATIO = 4.0
# An estimate is within this factor of the stress. Only nearer to a limit is the line built.
ESTIMATE_ERROR = 3.0
_MOST_POINTS = 32
_LENGTHS_M = np.geomspace(0.1, 10_000, 26)
_SCALES = ("section_modulus_m3", "shear_area_m2", "peak_mpa_per_kn", "mpa_per_kn")


def slips(fleet: Fleet) -> Iterator[Slip]:
    """Yield the unlikely lines and stresses of all details."""
    for index, bridge in enumerate(fleet.bridges):
        for number, detail in enumerate(bridge.details):
            if detail.is_modelled:
                yield from _of_detail(bridge, detail, ("bridges", index, "details", number))


def _of_detail(bridge: Bridge, detail: Detail, place: Place) -> Iterator[Slip]:
    loaded: dict[Place, tuple[Influence, float]] = {
        (*place, "lane_influences", name): (line, line.factor)
        for name, line in detail.lane_influences.items()
    }
    if (line := detail.influence) and len(loaded) < len(bridge.ways):
        share = max(map(abs, detail.lane_factors.values())) if detail.lane_factors else 1.0
        loaded[*place, "influence"] = line, line.factor * share
    odd = [slip for at, (line, _) in loaded.items() if (slip := _of_geometry(line, at))]
    yield from odd
    if any(slip.is_impossible for slip in odd):
        return
    estimate = max(factor * estimated_mpa(line, bridge.carries) for line, factor in loaded.values())
    low, high = STRESS_MPA.usual
    if low * ESTIMATE_ERROR <= estimate <= high / ESTIMATE_ERROR:
        return
    vehicle = standard_vehicle(bridge.carries)
    stresses = {at: f * range_mpa(line.build(), vehicle) for at, (line, f) in loaded.items()}
    at = max(stresses, key=stresses.__getitem__)
    if slip := _of_stress(stresses[at], vehicle, *loaded[at], at):
        yield slip


def _of_geometry(line: Influence, place: Place) -> Slip | None:
    if line.shape == "continuous_moment" or line.shape == "continuous_shear":
        for pair in pairwise(line.spans_m):
            if max(pair) >= SPAN_RATIO * min(pair):
                seen = f"a span of {pair[0]:g} m is unlikely beside one of {pair[1]:g} m"
                advice = "check their units, and write decimals with a point"
                return Slip((*place, "spans_m"), seen, advice)
        return None
    if line.shape == "table":
        length, limits = line.positions_m[-1] - line.positions_m[0], TABLE_LENGTH_M
    elif line.shape == "deck_lines" or line.shape == "deck_surface":
        length, limits = float(np.ptp(line.points["position_m"])), DECK_LENGTH_M
    else:
        return None
    if (verdict := limits.verdict(length)) == "usual":
        return None
    advice = f"head them position_mm in {line.file}" if line.file else "name the key positions_mm"
    return Slip(
        (*place, "file" if line.file else "positions_m"),
        f"a line of {figure(length)} m is {verdict}",
        f"if its positions are in mm, {advice}"
        if length > 1
        else "check the unit of its positions",
        verdict == "impossible",
    )


def _of_stress(
    stress: float, vehicle: Vehicle, line: Influence, factor: float, place: Place
) -> Slip | None:
    is_high = stress > STRESS_MPA.usual[1]
    verdict = STRESS_MPA.verdict(stress / CONCENTRATION[line.concept] if is_high else stress)
    if verdict == "usual":
        return None
    scale = next((key for key in _SCALES if getattr(line, key, None) is not None), "its ordinates")
    scale = getattr(line, "file", None) or scale
    others = "its lengths" + (
        f", and its factors of {figure(factor)} in all" if factor != 1 else ""
    )
    return Slip(
        place,
        f"the standard vehicle {vehicle.name} would cause a stress range of "
        f"{figure(float(f'{stress:.3g}'))} MPa, which is {verdict}",
        f"check the units of {scale} and of {others}",
        verdict == "impossible",
        Code.IMPLAUSIBLE_STRESS,
    )


@cache
def standard_vehicle(carries: str) -> Vehicle:
    """The lorry of FLM3, or the heavy goods train of EN 1991-2."""
    return lorries.FLM3 if carries == "road" else trains.standard_trains()["en-type-5"]


def range_mpa(line: InfluenceLine, vehicle: Vehicle) -> float:
    """The static range of one passage, with each axle on the extremes and on some other points.

    It needs no compiled kernel, which `check` would have to wait for.
    """
    x, y = line.positions_m, line.ordinates
    points = np.r_[x[:: -(-len(x) // _MOST_POINTS)], x[y.argmax()], x[y.argmin()]]
    # An axle stands just beside each point, since the line may jump there.
    points = np.r_[points - 1e-9, points + 1e-9]
    offsets = np.array(vehicle.offsets_m)
    fronts = np.unique(points[:, np.newaxis] + offsets)
    stresses = line.at(fronts[:, np.newaxis] - offsets) @ np.array(vehicle.axles_kn)
    return float(stresses.max(initial=0.0) - stresses.min(initial=0.0))


@cache
def _equivalent_loads_kn(carries: str) -> list[float]:
    """The range on triangles of height 1 and of each of the lengths."""
    triangles = (influence.table([0, length / 2, length], [0, 1, 0]) for length in _LENGTHS_M)
    return [range_mpa(triangle, standard_vehicle(carries)) for triangle in triangles]


@cache
def _equivalent_load_kn(carries: str, length_m: float) -> float:
    return float(np.interp(length_m, _LENGTHS_M, _equivalent_loads_kn(carries)))


def estimated_mpa(line: Influence, carries: str) -> float:
    """That range on a triangle like the line, before its factor."""
    peak, length_m = line.sketch()
    return peak * _equivalent_load_kn(carries, round(length_m, 1))
