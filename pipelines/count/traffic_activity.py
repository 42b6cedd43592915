"""The activity of each recorded lane, track, train type and class on one day."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pipelines.fleet.lanes import LoadedLane
from pipelines.records.notices import NO_TRAFFIC, LaneNotices
from pipelines.records.placing import Way
from pipelines.records.station import Window
from pipelines.records.timetable import Day, Entry
from schemas.fleet.model import Lane
from spanlife._arrays import Flags, Floats
from spanlife.activity import SEVERITY_POWER, Activity, Stream, by_hour, timed_stream, with_severity
from spanlife.days import DAY_US, SECOND_US
from spanlife.intervals import Intervals
from spanlife.stamps import bunching_of_stamps


def of_vehicles(
    window: Window,
    loaded: list[int],
    lanes: list[LoadedLane],
    ways: list[Lane],
    chosen: Flags,
    notices: list[LaneNotices],
    bounds: tuple[int, int],
) -> Activity:
    """Return the activity of a day of weighed vehicles, with a stream for each loaded lane.

    `loaded` has the place in `lanes` of each recorded lane, or −1. `ways` are the bridge's.
    """
    traffic, streams, unassigned = window.traffic, [], []
    empty = {(n.direction, n.lane): n.stretches for n in notices if n.rule == NO_TRAFFIC}
    for index, (direction, lane) in enumerate(window.lanes):
        in_lane = chosen & (traffic.lanes == index)
        if not in_lane.any():
            continue
        if loaded[index] >= 0:
            measured = empty.get((direction, lane), Intervals.none())
            make = partial(_of_lane, window, in_lane, (direction, lane), measured, bounds)
            key = "stream", bounds, measured.starts.tobytes(), measured.ends.tobytes()
            stream, severity = window.shared(key, in_lane, make)
            scale = abs(lanes[loaded[index]].line.peak) ** SEVERITY_POWER
            streams.append(with_severity(stream, severity * scale))
        elif not any(way.takes(direction, lane) for way in ways):
            unassigned.append((direction, lane, float(np.count_nonzero(in_lane))))
    return Activity(streams, unassigned)


def _of_lane(
    window: Window, chosen: Flags, lane: tuple[str, str], empty: Intervals, bounds: tuple[int, int]
) -> tuple[Stream, Floats]:
    """Its stream, and the severity of its loads in each hour. Neither depends on the detail."""
    squares = window.traffic.loads_kn ** (SEVERITY_POWER // 2)
    severities = np.add.reduceat(squares**2, window.traffic.first_axles)[chosen]
    events = window.times_us[chosen], severities, bounds
    stream = timed_stream(*events, (*lane, ""), Intervals.union([window.stamped(chosen), empty]))
    # Nothing may be learnt from times that were only spread over their ticks.
    ticks_us = window.ticks_us[chosen]
    if ticks_us.min() == DAY_US:
        stream = replace(stream, events=[sum(stream.events)], bunching=None)
    elif ticks_us.all():
        bunching = bunching_of_stamps(window.stamps_us[chosen], int(ticks_us.max()))
        stream = replace(stream, bunching=bunching)
    return stream, by_hour(*events)


def of_counts(
    day: Day, severities: Sequence[tuple[float, float]], bounds: tuple[int, int]
) -> Activity:
    """Return the activity of a day of counts. Each entry has its severity and its peak in MPa."""
    by_type: dict[tuple[Way, str], list[tuple[Entry, float, float]]] = defaultdict(list)
    for entry, (severity, peak_mpa) in zip(day.entries, severities, strict=True):
        by_type[entry.way, entry.name].append((entry, severity, peak_mpa))
    streams = []
    for (way, name), listed in sorted(by_type.items()):
        entries, weights, peaks_mpa = zip(*listed, strict=True)
        numbers = np.array([entry.passages for entry in entries], np.float64)
        if any(entry.passed_us is None for entry in entries):
            whole_day = [0, (bounds[1] - bounds[0]) // SECOND_US]
            sums = [float(numbers.sum())], [float(np.sum(weights))]
            streams.append(Stream(*sums, whole_day, *way, name, peak_mpa=min(peaks_mpa)))
        else:
            times_us = np.array([entry.passed_us for entry in entries], np.int64)
            order, span_us = np.argsort(times_us, kind="stable"), entries[0].span_us
            known = Intervals.merged(times_us, times_us + span_us) if span_us else None
            passages = times_us[order], np.array(weights)[order], bounds
            streams.append(timed_stream(*passages, (*way, name), known, numbers[order]))
    return Activity(streams, [(*way, n) for way, n in sorted(day.unassigned.items())])
