"""The stored vehicles of a station, lane by lane, with the time that they cover."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, date

import numpy as np

from pipelines.count.wim import outages
from pipelines.records.notices import NO_TRAFFIC
from pipelines.records.station import Station, with_marks
from spanlife import coverage
from spanlife._arrays import Floats, Ints
from spanlife.days import HOUR_US, SECOND_US, day_bounds, from_us
from spanlife.intervals import Intervals
from spanlife.road.fitting import LaneRecord
from spanlife.road.population import gross_kn
from spanlife.vehicles import Traffic

# A lane that is hardly used is out of order only when silent for this many of its usual waits.
_USUAL_WAITS = 20
# Unless the source states a limit, a fit leaves out each longer silence of the whole station.
SILENCE_MINUTES = 60.0
_Key = tuple[str, str]


def lane_records(station: Station, days: list[date]) -> list[LaneRecord]:
    """Return each lane's trucks, and the times of lighter vehicles, which tell when it worked."""
    settings, zone = station.settings, station.settings.zone or UTC
    times: dict[_Key, list[Ints]] = defaultdict(list)
    trucks: dict[_Key, list[Traffic]] = defaultdict(list)
    faults: dict[_Key, list[Intervals]] = defaultdict(list)
    stamped: dict[_Key, list[Intervals]] = defaultdict(list)
    for start, end in (day_bounds(day, zone) for day in days):
        window = station.window(start, end)
        today = (window.times_us >= start) & (window.times_us < end)
        traffic = replace(window.traffic, entries_us=window.times_us)
        heavy = gross_kn(traffic) >= settings.traffic_model.truck_kn
        for index, key in enumerate(window.lanes):
            in_lane = today & (traffic.lanes == index)
            times[key].append(window.times_us[in_lane])
            stamped[key].append(window.stamped(in_lane).within(start, end))
            trucks[key].append(traffic.take(in_lane & heavy))
        for notice in station.notices:
            near = replace(notice, stretches=notice.stretches.within(start, end))
            findings = outages(window, [near], (start, end))
            faults[notice.direction, notice.lane] += [finding.stretches for finding in findings]
    hours = np.concatenate([np.arange(*day_bounds(day, zone), HOUR_US) for day in days])
    local = [from_us(hour).astimezone(zone) for hour in hours]
    of_week = np.array([moment.weekday() * 24 + moment.hour for moment in local])
    coarse = {key: Intervals.union(parts) for key, parts in stamped.items()}
    marks = {key: with_marks(np.concatenate(times[key]), coarse[key]) for key in times}
    every = np.sort(np.concatenate([np.empty(0, np.int64), *marks.values()]))
    silence = round((settings.max_silence_minutes or SILENCE_MINUTES) * 60 * SECOND_US)
    records = []
    for key in sorted(times):
        own_times = np.concatenate(times[key])
        usual = np.ptp(every) if len(own_times) < 2 else np.median(np.diff(own_times))
        working = coverage.all_lanes_active(
            every, [marks[key]], max(silence, int(usual) * _USUAL_WAITS)
        )
        empty = [
            n.stretches
            for n in station.notices
            if (n.rule, n.direction, n.lane) == (NO_TRAFFIC, *key)
        ]
        excluded = [
            Intervals.between(*e.bounds_us(zone))
            for e in settings.exclude
            if e.direction in (None, key[0]) and e.lane in (None, key[1])
        ]
        covered = Intervals.union([working.shared_with(coverage.active(every, silence)), *empty])
        covered = covered.without(Intervals.union([*faults[key], *excluded]))
        vehicles = _joined(trucks[key])
        vehicles = vehicles.take(covered.contains(vehicles.entries_us))
        in_hours = of_week[np.searchsorted(hours, vehicles.entries_us, "right") - 1]
        weekly = np.bincount(of_week, _shares(covered, hours), 168).astype(np.float64)
        if weekly.any():
            is_timed = not len(coarse[key].starts)
            records.append(LaneRecord(key[1], key[0], vehicles, in_hours, weekly, is_timed))
    return records


def _joined(parts: list[Traffic]) -> Traffic:
    return Traffic(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def _shares(covered: Intervals, hours: Ints) -> Floats:
    """Of each hour, that is covered."""
    if not len(covered.starts):
        return np.zeros(len(hours))
    edges = np.column_stack([covered.starts, covered.ends]).ravel()
    sums = np.repeat(np.cumsum(np.append(0, covered.ends - covered.starts)), 2)[1:-1]
    return np.asarray(
        (np.interp(hours + HOUR_US, edges, sums) - np.interp(hours, edges, sums)) / HOUR_US
    )
