"""Finds what a gauge recorded and no traffic can have caused.

Stress is in MPa, and times are microseconds in rising order; several samples may share one. Each
verdict rests on the samples within `REACH_US` alone, so it does not depend on how a record is cut.
A check that cannot tell a fault from a passage lets the samples stand.
"""

from collections.abc import Iterator

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.coverage import Stretches
from spanlife.days import SECOND_US

# Longer than any train takes to cross, so that the level after a passage is seen.
REACH_US = 300 * SECOND_US
# A vehicle's other axles follow within this time, so a real peak never stands alone in it.
NEAR_US = SECOND_US
FEWEST_NEIGHBOURS = 5
WIDEST_SPIKE = 3
# How many times larger than every step near it a spike must be, and a step of the zero.
SPIKE_RATIO, STEP_RATIO = 10.0, 5.0
# So many jumps, each within a minute of the last, are a broken channel and not single faults.
ERRATIC_JUMPS, ERRATIC_US = 20, 60 * SECOND_US
FEWEST_FLAT, FEWEST_CLIPPED = 10, 4


def spikes(times_us: Ints, stress: Floats, least_mpa: float, longest_s: float) -> Flags:
    """Up to three samples that leave a quiet signal and are back within `longest_s`.

    >>> times, stress = np.arange(400) * 10_000, np.zeros(400)
    >>> stress[200] = 80
    >>> np.flatnonzero(spikes(times, stress, least_mpa=5, longest_s=0.2)).tolist()
    [200]
    """
    found, jumps = np.zeros(len(stress), bool), _jumps(stress, least_mpa)
    for width in range(1, WIDEST_SPIKE + 1):
        for first in _lone(times_us, stress, jumps, SPIKE_RATIO, width):
            before, after = stress[first - 1], stress[first + width]
            inside = stress[first : first + width]
            height = max(inside.min() - max(before, after), min(before, after) - inside.max())
            near = _window(times_us, first, NEAR_US)
            step_us = (times_us[near][-1] - times_us[near][0]) / (near.stop - near.start - 1)
            quick = (width + 1) * step_us <= longest_s * 1.01e6
            if quick and height >= max(least_mpa, 2 * abs(after - before)):
                found[first : first + width] = True
    return found


def wild_values(times_us: Ints, stress: Floats, jump_mpa: float) -> Flags:
    """Stretches that begin or end with a jump that no elastic passage makes, at any rate."""
    found = np.zeros(len(stress), bool)
    jumps = _jumps(stress, jump_mpa)
    for chain in np.split(jumps, np.flatnonzero(np.diff(times_us[jumps]) > ERRATIC_US) + 1):
        if len(chain) >= ERRATIC_JUMPS:
            found[chain[0] : chain[-1]] = True
            chain = chain[[0, -1]]
        for index in chain.tolist():
            found[_excursion(times_us, stress, index, jump_mpa)] = True
    return found


def _excursion(times_us: Ints, stress: Floats, index: int, jump_mpa: float) -> slice:
    """The samples on the far side of this jump, if they come back. Otherwise it is a step."""
    window = _window(times_us, index, REACH_US, fewest=0)
    values, at = stress[window], index - window.start
    if len(values) < 2 * FEWEST_NEIGHBOURS or at == 0:
        return slice(0)
    if STEP_RATIO * _median(np.abs(np.diff(values))) > abs(values[at] - values[at - 1]):
        return slice(0)
    away = np.abs(values - _median(values))
    forwards = away[at] > away[at - 1]
    back = (away[at:] if forwards else away[at - 1 :: -1]) <= jump_mpa / 2
    if not back.any() and len(back) > WIDEST_SPIKE:
        return slice(0)
    length = int(np.argmax(back)) if back.any() else len(back)
    return slice(index, index + length) if forwards else slice(index - length, index)


def flat_lines(
    times_us: Ints, stress: Floats, sampled: Stretches, shortest_s: float, whole_bursts: bool
) -> tuple[Flags, Flags]:
    """Samples that do not change for too long, and those of them that are no stress at all.

    A flat line at a level that the signal also takes nearby keeps its two ends, so that no valley
    is lost. With `whole_bursts`, a triggered record that never changes is flat however short.
    """
    flat, false = np.zeros((2, len(stress)), bool)
    firsts, ends = _equal_runs(stress, FEWEST_FLAT)
    if not whole_bursts:
        long = times_us[ends - 1] - times_us[firsts] >= shortest_s * SECOND_US
        firsts, ends = firsts[long], ends[long]
    for first, end in zip(firsts.tolist(), ends.tolist(), strict=True):
        if sampled.within(times_us[first], times_us[end - 1]).seconds < shortest_s:
            if not whole_bursts:
                continue
            bounds = np.searchsorted(times_us, [sampled.starts, sampled.ends])
            inside = bounds[:, (bounds[0] >= first) & (bounds[1] <= end)]
            inside = inside[:, inside[1] - inside[0] >= FEWEST_FLAT]
            if not inside.size:
                continue
            first, end = int(inside.min()), int(inside.max())
        before = stress[_window(times_us, first, REACH_US).start : first]
        around = np.append(before, stress[end : _window(times_us, end - 1, REACH_US).stop])
        flat[first:end] = false[first:end] = True
        if len(around) and around.min() <= stress[first] <= around.max():
            false[[first, end - 1]] = False
    return flat, false


def clipping(times_us: Ints, stress: Floats, least_mpa: float) -> Flags:
    """Peaks that are cut off level, with sharp corners, in a signal that is otherwise alive."""
    found = np.zeros(len(stress), bool)
    firsts, ends = _equal_runs(stress, FEWEST_CLIPPED)
    if not len(firsts) or not np.isfinite(least_mpa):
        return found
    resolution = _smallest_step(_plain(stress))
    rise = stress[firsts] - stress[np.maximum(firsts - 3, 0)]
    fall = stress[firsts] - stress[np.minimum(ends + 2, len(stress) - 1)]
    cornered = (rise * fall > 0) & (np.minimum(np.abs(rise), np.abs(fall)) >= 8 * resolution)
    for first, end in zip(firsts[cornered].tolist(), ends[cornered].tolist(), strict=True):
        window, level = _window(times_us, first, REACH_US), stress[first]
        values = stress[window]
        if values.min() < level < values.max() or abs(level - _median(values)) < least_mpa:
            continue
        others = _thinned(np.diff(values))[_thinned(values[:-1]) != level]
        found[first:end] = 2 * np.count_nonzero(others) > len(others)
    return found


def zero_steps(
    times_us: Ints, stress: Floats, least_mpa: float, jump_mpa: float
) -> Iterator[tuple[int, float]]:
    """The index and size of each sudden change of level that lasts, as re-zeroing makes.

    Below `jump_mpa` it must stand alone, between samples at most a second apart: a slower logger
    shows a parked load in just the same way.
    """
    lone = set(_lone(times_us, stress, _jumps(stress, least_mpa), STEP_RATIO, 0).tolist())
    large = set(_jumps(stress, jump_mpa).tolist())
    for index in sorted(lone | large):
        start = _window(times_us, index - 1, REACH_US, fewest=0).start
        end = _window(times_us, index, REACH_US, fewest=0).stop
        before, after = stress[start:index], stress[index:end]
        apart = times_us[index] - times_us[index - 1] > REACH_US
        if apart or min(len(before), len(after)) < 2 * FEWEST_NEIGHBOURS:
            continue
        slow = _median(np.diff(times_us[start:end])) > 1.05 * SECOND_US
        jump, change = after[0] - before[-1], _median(after) - _median(before)
        if (slow and index not in large) or abs(change - jump) > abs(jump) / 4:
            continue
        if not (np.diff(stress[start:end]) * np.sign(jump) <= -abs(jump) / 2).any():
            # The jump holds whatever traffic did between those two samples, and the change of level
            # whatever the temperature did around them.
            traffic = max(abs(before[-1] - before[-2]), abs(after[1] - after[0]))
            yield index, float(change if 2 * traffic > abs(change - jump) else jump)


def _window(times_us: Ints, index: int, reach_us: int, fewest: int = FEWEST_NEIGHBOURS) -> slice:
    """The samples within this time of one, and at least the `fewest` on either side."""
    start = int(np.searchsorted(times_us, times_us[index] - reach_us))
    end = int(np.searchsorted(times_us, times_us[index] + reach_us, "right"))
    return slice(
        max(min(start, index - fewest), 0), min(max(end, index + fewest + 1), len(times_us))
    )


def _thinned(values: Floats | Ints) -> Floats:
    # An odd stride, so that a signal that alternates is not seen from one side only.
    return np.asarray(values[:: len(values) // 2000 * 2 + 1], np.float64)


def _median(values: Floats | Ints) -> float:
    return float(np.median(_thinned(values)))


def _equal_runs(stress: Floats, fewest: int) -> tuple[Ints, Ints]:
    """Where each run of at least so many equal values starts and ends."""
    same = stress[1:] == stress[:-1]
    # Narrowed to where a whole run starts, since noise is full of short ones.
    for _ in range(fewest - 2):
        same = same[1:] & same[:-1]
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False))
    return edges[::2], edges[1::2] + fewest - 1


def _plain(stress: Floats) -> Floats:
    return np.require(stress, np.float64, ("C", "W"))


def _jumps(stress: Floats, least: float) -> Ints:
    """The samples that differ from the one before by at least this much."""
    return np.flatnonzero(_are_jumps(_plain(stress), float(least))) + 1


def _lone(times_us: Ints, stress: Floats, jumps: Ints, ratio: float, width: int) -> Ints:
    """Those of the jumps that have only far smaller steps near the next `width` samples."""
    jumps = jumps[(jumps > FEWEST_NEIGHBOURS) & (jumps < len(stress) - width - FEWEST_NEIGHBOURS)]
    times = np.require(times_us, np.int64, ("C", "W"))
    return jumps[_stand_alone(times, _plain(stress), jumps, ratio, width)]


@compiled
def _are_jumps(stress: Floats, least: float) -> Flags:
    before, after = stress[:-1], stress[1:]
    found = np.empty(len(after), np.bool_)
    for index in range(len(after)):
        found[index] = abs(after[index] - before[index]) >= least
    return found


@compiled
def _smallest_step(stress: Floats) -> float:
    before, after, smallest = stress[:-1], stress[1:], np.inf
    for index in range(len(after)):
        step = abs(after[index] - before[index])
        if (step < smallest) & (step > 0):
            smallest = step
    return smallest


@compiled
def _stand_alone(times_us: Ints, stress: Floats, jumps: Ints, ratio: float, width: int) -> Flags:
    size = len(stress)
    alone = np.zeros(len(jumps), np.bool_)
    for index, first in enumerate(jumps):
        jump = abs(stress[first] - stress[first - 1])
        quiet, left, right = True, first - 1, first + width + 1
        while quiet and left > 0:
            if first - left > FEWEST_NEIGHBOURS and times_us[first] - times_us[left] > NEAR_US:
                break
            quiet = ratio * abs(stress[left] - stress[left - 1]) <= jump
            left -= 1
        while quiet and right < size:
            far = times_us[right] - times_us[first] > NEAR_US
            if far and right - first - width > FEWEST_NEIGHBOURS:
                break
            quiet = ratio * abs(stress[right] - stress[right - 1]) <= jump
            right += 1
        alone[index] = quiet
    return alone
