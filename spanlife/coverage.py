"""Which intervals of time a record covers. Times are microseconds on any one clock."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled

# A step this many times the usual one has lost at least one sample.
GAP_IN_STEPS = 1.5
# The usual step is the median of this many on either side, so a logger may change its rate.
NEIGHBOURS = 15
LONGEST_STEP_US = 3_600_000_000
# Samples this close together belong to one triggered record.
BURST_US = 2_000_000
_NEVER = np.array([np.iinfo(np.int64).max])


@dataclass(frozen=True, eq=False)
class Stretches:
    """Half-open intervals [start, end), in order and apart from each other."""

    starts: Ints
    ends: Ints

    @classmethod
    def none(cls) -> "Stretches":
        """Return no time at all."""
        return cls(np.empty(0, np.int64), np.empty(0, np.int64))

    @classmethod
    def between(cls, start: int, end: int) -> "Stretches":
        """Return the one interval [start, end)."""
        return cls.merged(np.array([start]), np.array([end]))

    @classmethod
    def merged(cls, starts: Ints, ends: Ints) -> "Stretches":
        """Return the union of intervals in any order, which may touch, overlap or be empty."""
        if len(starts) and (ends > starts).all() and (starts[1:] > ends[:-1]).all():
            return cls(starts.copy(), ends.copy())
        kept = np.flatnonzero(ends > starts)
        if not len(kept):
            return cls.none()
        kept = kept[np.argsort(starts[kept], kind="stable")]
        starts, reach = starts[kept], np.maximum.accumulate(ends[kept])
        apart = starts[1:] > reach[:-1]
        return cls(starts[np.append(True, apart)], reach[np.append(apart, True)])

    @classmethod
    def union(cls, parts: Iterable["Stretches"]) -> "Stretches":
        """Return the time that any of the parts covers."""
        listed = [cls.none(), *parts]
        return cls.merged(
            np.concatenate([p.starts for p in listed]), np.concatenate([p.ends for p in listed])
        )

    @property
    def seconds(self) -> float:
        return float(np.sum(self.ends - self.starts)) / 1e6

    def contains(self, times: Ints) -> Flags:
        """Return whether each time lies in one of the intervals."""
        begun = np.searchsorted(self.starts, times, "right")
        return np.asarray(begun > np.searchsorted(self.ends, times, "right"))

    def within(self, start: int, end: int) -> "Stretches":
        """Return the part that lies in [start, end)."""
        return self.shared_with(Stretches(np.array([start]), np.array([end])))

    def shared_with(self, other: "Stretches") -> "Stretches":
        """Return the time that both cover."""
        edges = self.starts, self.ends, other.starts, other.ends
        starts, ends = np.empty((2, len(self.starts) + len(other.starts)), np.int64)
        a, b, c, d = (np.array(times, np.int64) for times in edges)
        count = _overlaps(a, b, c, d, starts, ends)
        return Stretches(starts[:count], ends[:count])

    def without(self, other: "Stretches") -> "Stretches":
        """Return the time that the other does not cover."""
        gaps = Stretches(
            np.concatenate((-_NEVER, other.ends)), np.concatenate((other.starts, _NEVER))
        )
        return self.shared_with(gaps)


def sampled(times: Ints, max_gap_us: int | None = None) -> Stretches:
    """Return the time that sorted samples cover: each up to the next, or for one step before a gap.

    A gap is a step longer than `max_gap_us`, or, without that, clearly longer than those around it.
    Samples that share a timestamp count as one.
    """
    even = even_step(times)
    if even and even <= (LONGEST_STEP_US if max_gap_us is None else max_gap_us):
        return Stretches.between(times[0], times[-1] + even)
    times = times[np.append(True, np.diff(times) > 0)] if len(times) else times
    if len(times) < 2:
        return Stretches.none()
    steps = np.diff(times).astype(np.float64)
    gaps = np.flatnonzero(_unusual(steps) if max_gap_us is None else steps > max_gap_us)
    firsts, lasts = np.append(0, gaps + 1), np.append(gaps, len(times) - 1)
    ordinary = np.delete(steps, gaps)
    if not len(ordinary):
        return Stretches.none()
    step_before = np.minimum(steps[np.maximum(lasts - 1, 0)], np.median(ordinary))
    return Stretches.merged(times[firsts], times[lasts] + step_before.astype(np.int64))


def even_step(times: Ints) -> int | None:
    """Return the step between all these times, if there is only one; 0 for fewer than two times."""
    step = int(times[1] - times[0]) if len(times) > 1 else 0
    # In parts that stay in the processor's cache.
    parts = (times[first : first + 2**15 + 1] for first in range(0, len(times), 2**15))
    return step if all((part[1:] - part[:-1] == step).all() for part in parts) else None


def active(times: Ints, max_silence_us: int) -> Stretches:
    """Return the time from the first of these sorted events to the last, less longer silences."""
    if not len(times):
        return Stretches.none()
    breaks = np.flatnonzero(np.diff(times) > max_silence_us)
    return Stretches.merged(times[np.append(0, breaks + 1)], times[np.append(breaks, -1)] + 1)


def all_lanes_active(station: Ints, lanes: Iterable[Ints], max_silence_us: int) -> Stretches:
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
        silences.append(Stretches.merged(starts, ends))
    return running.without(Stretches.union(silences))


def trimmed(campaigns: Stretches, events: Ints, start: int, end: int) -> Stretches:
    """Return each campaign cut to its first and last event.

    Only ends between `start` and `end` are cut, and `events` are all those of that time, sorted.
    """
    firsts, lasts = np.searchsorted(events, [campaigns.starts, campaigns.ends])
    padded = np.append(events, end)
    starts = np.where(campaigns.starts >= start, padded[firsts], start)
    ends = np.where(campaigns.ends <= end, np.append(start, events + 1)[lasts], end)
    return Stretches.merged(starts, ends)


def end_of_tick(times: Ints, instants: Ints) -> Ints:
    """Return where the cover of each instant's samples ends: at the next time, or a gap."""
    before = np.maximum(np.searchsorted(times, instants) - 1, 0)
    after = np.minimum(np.searchsorted(times, instants, "right"), len(times) - 1)
    since, until = instants - times[before], times[after] - instants
    is_gap = (until == 0) | ((since > 0) & (until > GAP_IN_STEPS * since))
    return instants + np.maximum(np.where(is_gap, since, until), 1)


def between_events(intervals: Stretches, events: Ints, start: int, end: int) -> Stretches:
    """Return each interval widened to the sorted events beside it, or to `start` and `end`."""
    before = np.append(start - 1, events)[np.searchsorted(events, intervals.starts, "right")]
    after = np.append(events, end)[np.searchsorted(events, intervals.ends)]
    return Stretches.merged(before + 1, after)


def with_silences(faults: Stretches, valid: Ints, start: int, end: int) -> Stretches:
    """Return a triggered logger's faults, with the silences around those of a whole record."""
    near = np.searchsorted(valid, [faults.starts - BURST_US, faults.ends + BURST_US])
    whole = Stretches(faults.starts[near[0] == near[1]], faults.ends[near[0] == near[1]])
    return Stretches.union([faults, between_events(whole, valid, start, end)])


@compiled
def _overlaps(
    starts: Ints, ends: Ints, other_starts: Ints, other_ends: Ints, firsts: Ints, lasts: Ints
) -> int:
    """Fill in the time that two sorted sets of intervals share, and count its parts."""
    one = other = count = 0
    while one < len(starts) and other < len(other_starts):
        start, end = max(starts[one], other_starts[other]), min(ends[one], other_ends[other])
        if end > start:
            if not count or start > lasts[count - 1]:
                firsts[count] = start
                count += 1
            lasts[count - 1] = end
        if ends[one] == end:
            one += 1
        else:
            other += 1
    return count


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
