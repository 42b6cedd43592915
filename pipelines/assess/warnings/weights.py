"""The warning on a road station whose steer axles show that its loads are in another unit.

The limits are Spanlife's own. Pounds taken for kg, the mildest such slip, are a factor of 2.2.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipelines.assess.life.case import Case
from schemas.units import LOAD_KN
from spanlife.confidence import NOTABLE, Caution, Code
from spanlife.plurals import counted

# The mean steer axle of five-axle trucks, and a usual one.
FIVE_AXLES_KN, USUAL_KN = (35.0, 95.0), 58.0
# A station, or one week of a lane, is judged by them once it has so many.
FEWEST_IN_ALL, FEWEST_IN_A_WEEK = 3, 10
# Else by the upper quartile of all vehicles that are longer than a car, which may all be vans.
LONG_VEHICLES_KN = 9.0, 105.0
# The unit that loads are in, and the one that they were declared in.
_MIX_UPS = (("lb", "kg"), ("kg", "lb"), ("t", "kN"), ("kN", "t"), ("kip", "kN"), ("kN", "kip"))
_WEEKS = """
    SELECT s.long_steer_kn, d.direction, d.lane, min(day) AS first, max(day) AS last,
           sum(vehicles)::float8 AS vehicles, sum(vehicles * mean_kn) / sum(vehicles) AS mean_kn
    FROM sources s LEFT JOIN steer_days d ON d.source_id = s.id AND d.day <= %s
    WHERE s.name = %s AND s.kind = 'wim' GROUP BY 1, 2, 3, date_trunc('week', day::timestamp)
    ORDER BY first, 2, 3
"""


@dataclass(frozen=True)
class _Sample:
    described: str
    steer_kn: float
    limits_kn: tuple[float, float]


def steer_axles(case: Case) -> Iterator[Caution]:
    """Yield a warning for each station whose steer axles have an implausible weight.

    It looks at the detail's own station, and at those whose weights its reference traffic or its
    counted trucks borrow.
    """
    bridge, wim = case.detail.bridge, case.detail.sources.get("wim")
    if bridge.carries != "road" or not case.detail.settings.is_modelled:
        return
    borrowed = {period.station for period in bridge.reference if period.station}
    if case.trucks:
        borrowed.update(case.trucks.loads.settings.stations)
    for name in sorted(borrowed | ({wim.settings.id} if wim else set())):
        sample = _sample(case, name, all_lanes=name in borrowed)
        if sample and not _within(sample.steer_kn, sample.limits_kn):
            low, high = sample.limits_kn
            yield Caution(
                Code.IMPLAUSIBLE_WEIGHTS,
                f"In source {name}, the steer axles of {sample.described} weigh about "
                f"{sample.steer_kn:.3g} kN, where {low:g} to {high:g} kN are plausible."
                f"{_guess(sample.steer_kn)} Check the source's units, and its scale.",
                True,
            )


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def _sample(case: Case, name: str, all_lanes: bool) -> _Sample | None:
    """The implausible weeks if they matter, since a unit may change; and else the whole record."""
    ways = case.detail.bridge.ways.values()
    rows = case.db.execute(_WEEKS, [case.moment.day, name]).fetchall()
    weeks = [
        row
        for row in rows
        if row.vehicles and (all_lanes or any(way.takes(row.direction, row.lane) for way in ways))
    ]
    total = sum(week.vehicles for week in weeks)
    if total < FEWEST_IN_ALL:
        steer_kn = rows[0].long_steer_kn
        described = "the latest long vehicles"
        return None if steer_kn is None else _Sample(described, steer_kn, LONG_VEHICLES_KN)
    judged = [week for week in weeks if week.vehicles >= FEWEST_IN_A_WEEK]
    heavy = [week for week in judged if week.mean_kn > FIVE_AXLES_KN[1]]
    light = [week for week in judged if week.mean_kn < FIVE_AXLES_KN[0]]
    odd = (part for part in (heavy, light) if sum(w.vehicles for w in part) > NOTABLE * total)
    weeks = next(odd, weeks)
    numbers = [week.vehicles for week in weeks]
    return _Sample(
        f"{counted(sum(numbers), 'five-axle truck')} from {weeks[0].first} to "
        f"{max(week.last for week in weeks)}",
        float(np.average([week.mean_kn for week in weeks], weights=numbers)),
        FIVE_AXLES_KN,
    )


def _guess(steer_kn: float) -> str:
    corrected = {pair: steer_kn * LOAD_KN[pair[0]] / LOAD_KN[pair[1]] for pair in _MIX_UPS}
    actual, declared = min(corrected, key=lambda pair: abs(corrected[pair] - USUAL_KN))
    if not _within(corrected[actual, declared], FIVE_AXLES_KN):
        return ""
    return f" Loads in {actual} that are declared as {declared} would do that."
