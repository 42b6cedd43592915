"""Four-point rainflow counting, exact and without classes.

With the residue taken as half cycles, the count equals that of ASTM E1049. A record may be cut
anywhere: count each piece with `count_block`, then `join` the pieces in time order.

The noise gate drops every cycle and half cycle whose range is below it. It changes no other cycle
and no residue, so a gated count does not depend on the cuts either.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats, compiled, unsigned

__all__ = ["Block", "Cycles", "count", "count_block", "count_repeating", "half_cycles", "join"]

_RUN = 64
# The turning points of so many samples are counted while they are still in the processor's cache.
_PIECE = 8192


@dataclass(frozen=True, eq=False)
class Cycles:
    """Cycles in the unit of the signal. A count is 1 for a full cycle and 0.5 for a half."""

    ranges: Floats
    means: Floats
    counts: Floats

    @classmethod
    def concatenate(cls, parts: Iterable["Cycles"]) -> "Cycles":
        """Return the cycles of all the parts."""
        listed = [cls(np.empty(0), np.empty(0), np.empty(0)), *parts]
        return cls(
            np.concatenate([part.ranges for part in listed]),
            np.concatenate([part.means for part in listed]),
            np.concatenate([part.counts for part in listed]),
        )

    def scaled(self, factor: float, zero: float = 0.0) -> "Cycles":
        """Return the cycles of the signal less its `zero`, times a factor above 0."""
        return Cycles(self.ranges * factor, (self.means - zero) * factor, self.counts)


@dataclass(frozen=True, eq=False)
class Block:
    """A counted piece of signal: its full cycles, and its residue."""

    closed: Cycles
    residue: Floats


def count(values: ArrayLike, gate: float = 0.0) -> Cycles:
    """Return the cycles of a whole record, with the residue as half cycles.

    >>> cycles = count([0, 20, 10, 40, 0])
    >>> cycles.ranges.tolist(), cycles.counts.tolist()
    ([10.0, 40.0, 40.0], [1.0, 0.5, 0.5])
    """
    ranges, means, closed, residue = _count(values, gate)
    halves = half_cycles(residue, gate)
    end = closed + len(halves.ranges)
    ranges[closed:end], means[closed:end] = halves.ranges, halves.means
    cycles = _full_cycles(ranges, means, end)
    cycles.counts[closed:] = 0.5
    return cycles


def count_repeating(values: ArrayLike, gate: float = 0.0) -> Cycles:
    """Return the cycles of one period of a repeating history, whose residue closes.

    >>> count_repeating([0, 50, 20, 30, -10, 0]).ranges.tolist()
    [10.0, 60.0]
    """
    block = count_block(values, gate)
    repeated = count_block(np.tile(block.residue, 2), gate)
    return Cycles.concatenate([block.closed, repeated.closed])


def count_block(values: ArrayLike, gate: float = 0.0) -> Block:
    """Return the cycles and the residue of one piece. A NaN or infinite value is an error."""
    ranges, means, closed, residue = _count(values, gate)
    return Block(_full_cycles(ranges, means, closed), residue)


def _full_cycles(ranges: Floats, means: Floats, number: int) -> Cycles:
    """The first so many. The arrays are cut in place, since a copy takes as long as a count."""
    for values in (ranges, means):
        values.resize(number, refcheck=False)
    return Cycles(ranges, means, np.ones(number))


def _count(values: ArrayLike, gate: float) -> tuple[Floats, Floats, int, Floats]:
    """Ranges and means with room for the halves, the number of closed cycles, and the residue."""
    signal = np.asarray(values, dtype=np.float64)
    if signal.ndim != 1:
        raise ValueError(f"expected one series of values, got an array of shape {signal.shape}")
    if not gate >= 0:
        raise ValueError(f"the gate must be zero or more, not {gate}")
    signal = np.require(signal, requirements=("C", "W"))
    if gate > 0:
        signal = _skip_noise(signal, float(gate))
    if not np.isfinite(signal).all():
        position = int(np.argmin(np.isfinite(signal)))
        raise ValueError(f"cannot count {signal[position]} at position {position}")
    # Made here, since NumPy gets large arrays from the system far sooner than a kernel does.
    points, ranges, means = (np.empty(len(signal)) for _ in range(3))
    closed, depth = _close_cycles(signal, float(gate), points, ranges, means)
    return ranges, means, closed, points[:depth].copy()


def join(blocks: Iterable[Block], gate: float = 0.0) -> Block:
    """Return the count of consecutive pieces as if they had been one."""
    listed = list(blocks)
    seams = count_block(np.concatenate([np.empty(0), *(b.residue for b in listed)]), gate)
    return Block(Cycles.concatenate([*(b.closed for b in listed), seams.closed]), seams.residue)


def half_cycles(residue: Floats, gate: float = 0.0) -> Cycles:
    """Return each step of a residue as half a cycle."""
    ranges = np.abs(np.diff(residue))
    means = (residue[1:] + residue[:-1]) / 2
    kept = ranges >= gate
    return Cycles(ranges[kept], means[kept], np.full(int(kept.sum()), 0.5))


@compiled
def _skip_noise(signal: Floats, gate: float) -> Floats:
    """Leave out samples that can only belong to closed cycles below the gate.

    The parts before the first excursion and after the last extreme stay whole, because their
    small reversals may be part of the residue. So does all of a signal that is not finite.
    """
    size = len(signal)
    kept = np.empty(size)
    low, high = np.inf, -np.inf
    start = 0
    while start < size:
        if not np.isfinite(signal[start]):
            return signal
        low, high = min(low, signal[start]), max(high, signal[start])
        if high - low >= gate:
            break
        kept[start] = signal[start]
        start += 1
    if start == size:
        return kept
    length = extreme_at = start
    sign = 1.0 if signal[start] == high else -1.0
    extreme = sign * signal[start]
    for first in range(start + 1, size, _RUN):
        if first + _RUN <= size:
            # Most runs change nothing, and that is seen for several samples at once.
            idle = 0
            for place in range(_RUN):
                value = sign * signal[unsigned(first + place)]
                idle += (value <= extreme) & (extreme - value < gate)
            if idle == _RUN:
                continue
        for index in range(first, min(first + _RUN, size)):
            value = sign * signal[unsigned(index)]
            if not np.isfinite(value):
                return signal
            if value > extreme:
                extreme, extreme_at = value, index
            elif extreme - value >= gate:
                kept[length] = signal[extreme_at]
                length += 1
                sign, extreme, extreme_at = -sign, -value, index
    for index in range(extreme_at, size):
        kept[length] = signal[index]
        length += 1
    return kept[:length]


@compiled
def _add_turning_points(signal: Floats, points: Floats, length: int) -> int:
    """Continue the first `length` points with peaks, valleys and the end, and give their number.

    It does not branch, since noise defeats prediction.
    """
    last, before = length - 1, points[length - 1]
    direction = 0 if last == 0 else 1 if before > points[last - 1] else -1
    for value in signal:
        step = int(value > before) - int(value < before)
        last += (step != 0) & (step != direction)
        before = points[unsigned(last)] = value
        direction = step | (direction & -int(step == 0))
    return last + 1


@compiled
def _close_cycles(
    signal: Floats, gate: float, points: Floats, ranges: Floats, means: Floats
) -> tuple[int, int]:
    """Take out each inner pair of turning points that its two neighbours enclose.

    `points` is the stack. It gives the number of cycles, and that of the points left.
    """
    closed, depth = 0, min(len(signal), 1)
    if depth:
        points[0] = signal[0]
    for first in range(1, len(signal), _PIECE):
        end = _add_turning_points(signal[first : first + _PIECE], points, depth)
        # The last point may have moved on, so it is taken in hand again.
        place = depth = depth - 1
        # Valleys and peaks take turns. Times this sign, the point in hand is a peak.
        sign = 1.0 if end > 1 and (points[0] < points[1]) == (place % 2 == 1) else -1.0
        for d in points[place:end]:
            while depth >= 3:
                a, b, c = (
                    points[unsigned(depth - 3)],
                    points[unsigned(depth - 2)],
                    points[unsigned(depth - 1)],
                )
                # Comparing the values, not their differences, keeps ties exact.
                if (sign * d < sign * b) | (sign * c < sign * a):
                    break
                ranges[unsigned(closed)], means[unsigned(closed)] = abs(b - c), (b + c) / 2
                closed += abs(b - c) >= gate
                depth -= 2
            points[unsigned(depth)] = d
            depth, sign = depth + 1, -sign
    return closed, depth


def change_of_halves(before: Floats, after: Floats, gate: float) -> Cycles:
    """Return the half cycles that a residue gained, and with a negative count those it lost."""
    shared = min(len(before), len(after))
    kept = int(np.argmin(np.append(before[:shared] == after[:shared], False)))
    old, new = (half_cycles(points[max(kept - 1, 0) :], gate) for points in (before, after))
    return Cycles.concatenate([new, Cycles(old.ranges, old.means, -old.counts)])
