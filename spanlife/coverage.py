"""Which intervals of time a record covers. Times are microseconds on any one clock."""

from collections.abc import Iterable

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.intervals import Intervals

# A step this many times the usual one has lost at least one sample.
GAP_IN_STEPS = 1.5
# The usual step is the median of this many on either side, so a logger may change its rate.
NEIGHBOURS = 15
LONGEST_STEP_US = 3_600_000_000
# Samples this close together belong to one triggered record.
BURST_US = 2_000_000


def sampled(times: Ints, max_gap_us: int | None = None) -> Intervals:
    """Return the time that sorted samples cover: each up to the next, or for one step before a gap.

    A gap is a step longer than `max_gap_us`, or, without that, clearly longer than those around it.
    Samples that share a timestamp count as one.
    """
    even = even_step(times)
    if even and even <= (LONGEST_STEP_US if max_gap_us is None else max_gap_us):
        return Intervals.between(times[0], times[-1] + even)
    times = times[np.append(True, np.diff(times) > 0)] if len(times) else times
    if len(times) < 2:
        return Intervals.none()
    steps = np.diff(times).astype(np.float64)
    gaps = np.flatnonzero(_unusual(steps) if max_gap_us is None else steps > max_gap_us)
    firsts, lasts = np.append(0, gaps + 1), np.append(gaps, len(times) - 1)
    ordinary = np.delete(steps, gaps)
    if not len(ordinary):
        return Intervals.none()
    step_before = np.minimum(steps[np.maximum(lasts - 1, 0)], np.median(ordinary))
    return Intervals.merged(times[firsts], times[lasts] + step_before.astype(np.int64))


def even_step(times: Ints) -> int | None:
    """Return the step between all these times, if there is only one; 0 for fewer than two times."""
    step = int(times[1] - times[0]) if len(times) > 1 else 0
    # In parts that stay in the processor's cache.
    parts = (times[first : first + 2**15 + 1] for first in range(0, len(times), 2**15))
    return step if all((part[1:] - part[:-1] == step).all() for part in parts) else None


def active(times: Ints, max_silence_us: int) -> Intervals:
    """Return the time from the first of these sorted events to the last, less longer silences."""
    if not len(times):
        return Intervals.none()
    breaks = np.flatnonzero(np.diff(times) > max_silence_us)
    return Intervals.merged(times[np.append(0, breaks + 1)], times[np.append(breaks, -1)] + 1)


def all_lanes_active(station: Ints, lanes: Iterable[Ints], max_silence_us: int) -> Intervals:
    """Return the time in which a station reports vehicles and none of these lanes is silent too
    long.
    """
    running = active(station, max_silence_us)
    silences = []
    for lane in lanes:
        marks = np.sort(np.concatenate([lane, running.starts, running.ends - 1]))
        silent = np.flatnonzero(np.diff(marks) > max_silence_us)
        if not len(silent):
            continue
        # A lane that was dead to the end of an interval was dead at its very last instant too.
        ends = marks[silent + 1] + ~np.isin(marks[silent + 1], lane)
        starts = marks[silent] + np.isin(marks[silent], lane)
        silences.append(Intervals.merged(starts, ends))
    return running.without(Intervals.union(silences))


def trimmed(campaigns: Intervals, events: Ints, start: int, end: int) -> Intervals:
    """Return each campaign cut to its first and last event.

    Only ends between `start` and `end` are cut, and `events` are all those of that time, sorted.
    """
    firsts, lasts = np.searchsorted(events, [campaigns.starts, campaigns.ends])
    padded = np.append(events, end)
    starts = np.where(campaigns.starts >= start, padded[firsts], start)
    ends = np.where(campaigns.ends <= end, np.append(start, events + 1)[lasts], end)
    return Intervals.merged(starts, ends)


def end_of_tick(times: Ints, instants: Ints) -> Ints:
    """Return where the cover of each instant's samples ends: at the next time, or a gap."""
    before = np.maximum(np.searchsorted(times, instants) - 1, 0)
    after = np.minimum(np.searchsorted(times, instants, "right"), len(times) - 1)
    since, until = instants - times[before], times[after] - instants
    is_gap = (until == 0) | ((since > 0) & (until > GAP_IN_STEPS * since))
    return instants + np.maximum(np.where(is_gap, since, until), 1)


def between_events(intervals: Intervals, events: Ints, start: int, end: int) -> Intervals:
    """Return each interval widened to the sorted events beside it, or to `start` and `end`."""
    before = np.append(start - 1, events)[np.searchsorted(events, intervals.starts, "right")]
    after = np.append(events, end)[np.searchsorted(events, intervals.ends)]
    return Intervals.merged(before + 1, after)


def with_silences(faults: Intervals, valid: Ints, start: int, end: int) -> Intervals:
    """Return a triggered logger's faults, with the silences around those of a whole record."""
    near = np.searchsorted(valid, [faults.starts - BURST_US, faults.ends + BURST_US])
    whole = Intervals(faults.starts[near[0] == near[1]], faults.ends[near[0] == near[1]])
    return Intervals.union([faults, between_events(whole, valid, start, end)])


@compiled
def _unusual(steps: Floats) -> Flags:
    unusual = steps > LONGEST_STEP_US
    shortest = steps.min()
    for index in range(len(steps)):
        step = steps[index]
        if step <= GAP_IN_STEPS * shortest or unusual[index]:
            continue
        # On each side, the median is below the limit if half of the steps are.
        sides = short_sides = 0
        for side in (steps[max(index - NEIGHBOURS, 0) : index], steps[index + 1 :][:NEIGHBOURS]):
            short = 0
            for other in side:
                short += step > GAP_IN_STEPS * other
            sides += len(side) > 0
            short_sides += len(side) > 0 and 2 * short >= len(side)
        unusual[index] = short_sides == sides
    return unusual
