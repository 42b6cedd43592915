"""The quarantined vehicles and counts that would have loaded a detail."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from pipelines.assess.life.shared import Shared
from pipelines.fleet.lanes import LoadedLane, most_loaded
from pipelines.fleet.stored import StoredDetail
from pipelines.records.timetable import section_of
from spanlife._arrays import Flags, Floats, Ints
from spanlife.activity import SEVERITY_POWER
from spanlife.days import from_us, to_us
from spanlife.trust.periods import SHORTEST_PERIOD_DAYS
from spanlife.trust.week import Calendar

_VEHICLES = """
    SELECT direction, lane, array_agg(at ORDER BY at, severity) AS times,
           array_agg(coalesce(severity, 'NaN') ORDER BY at, severity) AS severities
    FROM standing_refusals WHERE source_id = %(source)s AND at >= %(start)s AND at < %(end)s
    GROUP BY 1, 2 ORDER BY 1, 2
"""
_COUNTS = """
    SELECT DISTINCT at, days, lane, train FROM standing_refusals
    WHERE source_id = %(source)s AND section IN ('', %(section)s) AND at < %(end)s
"""


@dataclass(frozen=True, eq=False)
class RefusedVehicles:
    """A severity is on the scale of the detail's own streams, or NaN."""

    times_us: Ints
    severities: Floats


def refused_vehicles(
    shared: Shared, detail: StoredDetail, lanes: list[LoadedLane], calendar: Calendar, until_us: int
) -> RefusedVehicles:
    """Return the quarantined vehicles that may have been on a loaded lane."""
    times: list[int] = []
    severities: list[float] = []
    span = {"start": from_us(calendar.midnights_us[0]), "end": from_us(until_us)}
    for row in shared.rows(_VEHICLES, source=detail.sources["wim"].id, **span):
        if loaded := [lane for lane in lanes if lane.may_carry(row.direction, row.lane)]:
            scale = abs(most_loaded(loaded).line.peak) ** SEVERITY_POWER
            times += map(to_us, row.times)
            severities += (severity * scale for severity in row.severities)
    return RefusedVehicles(np.array(times, np.int64), np.array(severities, np.float64))


def days_with_refused_counts(
    shared: Shared, detail: StoredDetail, lanes: list[LoadedLane], calendar: Calendar
) -> Flags:
    """Return the days on which a count that may load the detail is in quarantine."""
    assert detail.counts is not None
    days, settings = np.zeros(len(calendar), bool), detail.counts.settings
    unloaded = set()
    if settings.kind == "truck_counts":
        unloaded = {name for name, entry in settings.categories.items() if not entry.is_loaded}
    asked = {
        "source": detail.counts.id,
        "section": section_of(detail.bridge),
        "end": from_us(calendar.midnights_us[-1]) + timedelta(days=1),
    }
    for row in shared.rows(_COUNTS, **asked):
        # Finer counts of trucks stand without that of their month or year.
        is_apart = settings.kind == "truck_counts" and (row.days or 1) >= SHORTEST_PERIOD_DAYS
        is_loading = row.train not in unloaded and any(n.may_carry("", row.lane) for n in lanes)
        if is_loading and not is_apart:
            local = row.at if row.days else row.at.astimezone(detail.bridge.zone)
            first = calendar.index(local.date())
            days[max(first, 0) : max(first + (row.days or 1), 0)] = True
    return days
