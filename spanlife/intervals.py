"""Sets of intervals of time. Times are microseconds on any one clock."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Flags, Ints, compiled

_NEVER = np.array([np.iinfo(np.int64).max])


@dataclass(frozen=True, eq=False)
class Intervals:
    """Half-open intervals [start, end), in order and apart from each other."""

    starts: Ints
    ends: Ints

    @classmethod
    def none(cls) -> "Intervals":
        """Return no time at all."""
        return cls(np.empty(0, np.int64), np.empty(0, np.int64))

    @classmethod
    def between(cls, start: int, end: int) -> "Intervals":
        """Return the one interval [start, end)."""
        return cls.merged(np.array([start]), np.array([end]))

    @classmethod
    def merged(cls, starts: Ints, ends: Ints) -> "Intervals":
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
    def union(cls, parts: Iterable["Intervals"]) -> "Intervals":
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

    def within(self, start: int, end: int) -> "Intervals":
        """Return the part that lies in [start, end)."""
        return self.shared_with(Intervals(np.array([start]), np.array([end])))

    def shared_with(self, other: "Intervals") -> "Intervals":
        """Return the time that both cover."""
        edges = self.starts, self.ends, other.starts, other.ends
        starts, ends = np.empty((2, len(self.starts) + len(other.starts)), np.int64)
        a, b, c, d = (np.array(times, np.int64) for times in edges)
        count = _overlaps(a, b, c, d, starts, ends)
        return Intervals(starts[:count], ends[:count])

    def without(self, other: "Intervals") -> "Intervals":
        """Return the time that the other does not cover."""
        gaps = Intervals(
            np.concatenate((-_NEVER, other.ends)), np.concatenate((other.starts, _NEVER))
        )
        return self.shared_with(gaps)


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
