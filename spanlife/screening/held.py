"""Values that do not change: flat lines, drop-outs and clipped peaks."""

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals
from spanlife.screening.nearby import (
    FAST_STEP_US,
    FEWEST_NEIGHBOURS,
    REACH_US,
    is_alive,
    jumps_of,
    mean_step_us,
    median,
    plain,
    thinned,
    unbroken,
    window,
)

FEWEST_FLAT, FEWEST_CLIPPED = 10, 4
# A coarse gauge moves in steps of at most this, and repeats at least this share of its values.
COARSEST_MPA, COARSE_SHARE = 2.5, 1 / 3
# At the turn of the day's temperature, a value lasts up to five times as long as the next one.
LONGEST_OF_COARSE = 10
# A run of equal values is no measurement if the gauge's noise gives it a lower chance than this.
IMPROBABLE = 1e-3
# How many times larger than the steps beside it the jump into a drop-out is.
ABRUPT = 3.0
MOST_AROUND = 2000
# As a share of the least jump.
NEARLY_ZERO = 0.2


def flat_lines(
    times_us: Ints,
    stress: Floats,
    sampled: Intervals,
    shortest_s: float,
    whole_bursts: bool,
    sight_us: int = 2 * REACH_US,
) -> tuple[Flags, Flags]:
    """Return flags for the samples that stay unchanged too long, and for those that are false.

    A flat line at a level that the signal also takes nearby keeps its two ends, so that no valley
    is lost. With `whole_bursts`, a triggered record that never changes is flat however short. A
    coarse gauge may rest on one value for up to `sight_us`.
    """
    flat, false = np.zeros((2, len(stress)), bool)
    firsts, ends = equal_runs(stress, FEWEST_FLAT)
    if not whole_bursts:
        long = times_us[ends - 1] - times_us[firsts] >= shortest_s * SECOND_US
        firsts, ends = firsts[long], ends[long]
    for first, end in zip(firsts.tolist(), ends.tolist(), strict=True):
        if sampled.within(times_us[first], times_us[end - 1]).seconds < shortest_s:
            if not whole_bursts:
                continue
            bounds = unbroken(times_us, sampled)
            inside = bounds[:, (bounds[0] >= first) & (bounds[1] <= end)]
            inside = inside[:, inside[1] - inside[0] >= FEWEST_FLAT]
            if not inside.size:
                continue
            first, end = int(inside.min()), int(inside.max())
        elif _is_coarse(times_us, stress, first, end, sight_us):
            continue
        around = np.concatenate(_beside(times_us, stress, first, end, REACH_US))
        flat[first:end] = false[first:end] = True
        if len(around) and around.min() <= stress[first] <= around.max():
            false[[first, end - 1]] = False
    return flat, false


def _is_coarse(times_us: Ints, stress: Floats, first: int, end: int, sight_us: int) -> bool:
    """Whether a run of equal values is one tread of the stairs that a coarse gauge draws."""
    if times_us[end - 1] - times_us[first] >= sight_us:
        return False
    before, after = _beside(times_us, stress, first, end, sight_us)
    sides = [side for side in (before[::-1], after) if len(side)]
    if not any(abs(side[0] - stress[first]) <= COARSEST_MPA for side in sides):
        return False
    repeats = np.concatenate([np.diff(side[: 2 * FEWEST_FLAT]) == 0 for side in sides])
    treads = np.concatenate([np.diff(equal_runs(side, 2), axis=0)[0] for side in sides])
    is_usual = end - first <= LONGEST_OF_COARSE * treads.max(initial=0)
    return bool(is_usual and repeats.sum() >= COARSE_SHARE * len(repeats))


def dropouts(times_us: Ints, stress: Floats, least_mpa: float) -> Flags:
    """Return flags for samples at which the signal jumps to a fixed value, and later back.

    A load that stands keeps the gauge's noise, and a clipped peak has flanks.

    >>> times, stress = np.arange(400) * 10_000, 80 + np.sin(np.arange(400))
    >>> stress[200:203] = 0
    >>> np.flatnonzero(dropouts(times, stress, least_mpa=5)).tolist()
    [200, 201, 202]
    """
    dropped = np.zeros(len(stress), bool)
    jumps = jumps_of(stress, least_mpa)
    if not len(jumps):
        return dropped
    firsts, ends = np.append(0, jumps), np.append(jumps, len(stress))
    held = _are_held(plain(stress), firsts, ends)
    # An amplifier that has lost its input reads zero, but keeps its noise.
    is_zero = np.maximum.reduceat(np.abs(stress), firsts) < NEARLY_ZERO * least_mpa
    runs = np.flatnonzero(held | is_zero)
    firsts, ends, is_exact = firsts[runs], ends[runs], held[runs]
    levels, starts_us = np.where(is_exact, stress[firsts], 0.0), times_us[firsts]
    certain = (ends - firsts > 1) | (levels == 0)
    for run in np.flatnonzero(certain):
        certain[run] = _is_dropout(times_us, stress, int(firsts[run]), int(ends[run]), least_mpa)
    # A loose contact also gives its value for moments that are too short to judge alone.
    for level in np.unique(levels[certain]):
        proven_us = starts_us[certain & (levels == level)]
        near = Intervals.merged(proven_us - REACH_US, proven_us + REACH_US)
        is_same = (levels == level) & is_exact & near.contains(starts_us)
        for run in np.flatnonzero(is_same | (certain & (levels == level))):
            dropped[firsts[run] : ends[run]] = True
    return dropped


def _is_dropout(times_us: Ints, stress: Floats, first: int, end: int, least_mpa: float) -> bool:
    is_held = bool((stress[first:end] == stress[first]).all())
    level = stress[first] if is_held else 0.0
    before, after = _beside(times_us, stress, first, end, REACH_US, 2 * FEWEST_NEIGHBOURS)
    # Each side runs away from the drop-out, and holds its distance from that level.
    sides = [side[:MOST_AROUND] - level for side in (before[::-1], after) if len(side)]
    around = np.concatenate(sides)
    others = around[around != 0]
    steps = np.concatenate([np.diff(side)[side[1:] * side[:-1] != 0] for side in sides])
    if len(steps) < FEWEST_NEIGHBOURS or 2 * len(others) <= len(around):
        return False
    is_fast = mean_step_us(times_us[window(times_us, first, 0)]) <= FAST_STEP_US
    if not (is_fast or (is_held and is_alive(steps, least_mpa))):
        return False
    noise = median(np.abs(steps))
    if min(abs(side[0]) for side in sides) < ABRUPT * noise:
        return False
    is_extreme = others.min() > 0 or others.max() < 0
    # Two axles on a short span make a plateau, whose few values may be equal by chance.
    may_be_load = is_extreme or (level != 0 and end - first < FEWEST_FLAT)
    if may_be_load and any(_has_flank(side, level == 0) for side in sides):
        return False
    repeats = (np.count_nonzero(steps == 0) + 1) / (len(steps) + 1)
    if is_held and end - first > 2 and repeats ** (end - first - 1) < IMPROBABLE:
        return True
    # Traffic does not land on exactly zero, far from every other value.
    is_far = np.abs(others).min() >= max(least_mpa, ABRUPT * noise)
    is_enclosed = len(sides) == 2 or end - first < FEWEST_CLIPPED
    return bool(level == 0 and is_far and is_enclosed)


def _has_flank(distances: Floats, is_zero: bool) -> bool:
    """Whether the signal ran up to a level, here or where it took that level again."""
    distances = np.abs(distances)
    if len(distances) > 1 and distances[0] < (1 if is_zero else ABRUPT) * np.diff(distances[:2])[0]:
        return True
    leaves = (distances[:-2] == 0) & (distances[1:-1] > 0)
    return not is_zero and bool((leaves & (distances[2:] > 2 * distances[1:-1])).any())


def clipping(times_us: Ints, stress: Floats, least_mpa: float) -> Flags:
    """Return flags for peaks that are cut off flat in a signal that otherwise varies."""
    clipped = np.zeros(len(stress), bool)
    firsts, ends = equal_runs(stress, FEWEST_CLIPPED)
    if not len(firsts) or not np.isfinite(least_mpa):
        return clipped
    rise = stress[firsts] - stress[np.maximum(firsts - 3, 0)]
    fall = stress[firsts] - stress[np.minimum(ends + 2, len(stress) - 1)]
    # Noise repeats a value now and then, but soon goes beyond it.
    beside = stress.take(firsts[:, np.newaxis] + np.arange(-30, 31, 3), mode="clip")
    is_outermost = (beside.min(axis=1) == stress[firsts]) | (beside.max(axis=1) == stress[firsts])
    cornered = (rise * fall > 0) & is_outermost
    if cornered.any():
        cornered &= np.minimum(np.abs(rise), np.abs(fall)) >= 8 * _smallest_step(plain(stress))
    for first, end in zip(firsts[cornered].tolist(), ends[cornered].tolist(), strict=True):
        values, level = stress[window(times_us, first, REACH_US)], stress[first]
        if values.min() < level < values.max() or abs(level - median(values)) < least_mpa:
            continue
        others = thinned(np.diff(values))[thinned(values[:-1]) != level]
        clipped[first:end] = 2 * np.count_nonzero(others) > len(others)
    return clipped


def equal_runs(stress: Floats, fewest: int) -> tuple[Ints, Ints]:
    """Where each run of at least so many equal values starts and ends."""
    edges = _edges_of_equal_runs(plain(stress), fewest)
    return edges[::2], edges[1::2]


def _beside(
    times_us: Ints,
    stress: Floats,
    first: int,
    end: int,
    reach_us: int,
    fewest: int = FEWEST_NEIGHBOURS,
) -> tuple[Floats, Floats]:
    """The samples before a run, and those after it."""
    start = window(times_us, first, reach_us, fewest).start
    return stress[start:first], stress[end : window(times_us, end - 1, reach_us, fewest).stop]


@compiled
def _edges_of_equal_runs(stress: Floats, fewest: int) -> Ints:
    edges, count = np.empty(2 * (len(stress) // fewest), np.int64), 0
    # Every such run holds two samples that are this far apart and lie on a grid of that spacing.
    stride, end = max(fewest // 2, 1), 0
    for index in range(0, len(stress) - stride, stride):
        if stress[index] == stress[index + stride] and index >= end:
            first, end = index, index + 1
            while first > 0 and stress[first - 1] == stress[index]:
                first -= 1
            while end < len(stress) and stress[end] == stress[index]:
                end += 1
            if end - first >= fewest:
                edges[count], edges[count + 1], count = first, end, count + 2
    return edges[:count]


@compiled
def _are_held(stress: Floats, firsts: Ints, ends: Ints) -> Flags:
    held = np.empty(len(firsts), np.bool_)
    for run in range(len(firsts)):
        index = firsts[run] + 1
        while index < ends[run] and stress[index] == stress[index - 1]:
            index += 1
        held[run] = index == ends[run]
    return held


@compiled
def _smallest_step(stress: Floats) -> float:
    before, after, smallest = stress[:-1], stress[1:], np.inf
    for index in range(len(after)):
        step = abs(after[index] - before[index])
        if (step < smallest) & (step > 0):
            smallest = step
    return smallest
