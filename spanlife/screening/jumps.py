"""Steps that are too sudden for traffic: spikes, false values beside a gap, and new zeros."""

from collections.abc import Iterator

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals
from spanlife.screening.nearby import (
    FAST_STEP_US,
    FEWEST_NEIGHBOURS,
    NEAR_US,
    REACH_US,
    is_alive,
    jumps_of,
    mean_step_us,
    median,
    plain,
    plain_times,
    unbroken,
    window,
)

# So few samples have no shape by which a fault could be told from a wheel.
SHAPELESS = 3
# How many times larger than every step near it a spike must be, and a step of the zero.
SPIKE_RATIO, STEP_RATIO = 10.0, 5.0
# A slow logger's first value must also be this many times any step of so many samples after it.
BEYOND_TRAFFIC, FEWEST_FOR_TRAFFIC = 3.0, 30
# Where it shows nothing to judge by, the value must be so many times the least spike.
WITHOUT_NOISE = 25
# So many jumps, each within a minute of the last, are a broken channel and not single faults.
MINUTE_US = 60 * SECOND_US
ERRATIC_JUMPS = 20


def spikes(times_us: Ints, stress: Floats, least_mpa: float, longest_s: float) -> Flags:
    """Return flags for outliers that leave a quiet signal and are back within `longest_s`.

    >>> times, stress = np.arange(400) * 10_000, np.zeros(400)
    >>> stress[200] = 80
    >>> np.flatnonzero(spikes(times, stress, least_mpa=5, longest_s=0.2)).tolist()
    [200]
    """
    false, firsts = np.zeros(len(stress), bool), jumps_of(stress, least_mpa)
    ends = _ends_of_lone_peaks(plain_times(times_us), plain(stress), firsts, longest_s * 1.01e6)
    for first, end in zip(firsts[ends > 0].tolist(), ends[ends > 0].tolist(), strict=True):
        before, after = stress[first - 1], stress[end]
        heights = stress[first:end] - np.linspace(before, after, end - first + 2)[1:-1]
        is_high = np.abs(heights).max() >= max(least_mpa, 3 * abs(after - before))
        if is_high and _is_no_wheel(heights):
            false[first:end] = True
    return false


def _is_no_wheel(heights: Floats) -> bool:
    """Whether a lone peak lacks the flanks of a wheel's, and the rest between two axles."""
    shares = heights / heights[np.abs(heights).argmax()]
    slopes = np.diff(shares, prepend=0, append=0)
    turns = np.count_nonzero(np.diff(np.sign(slopes[np.abs(slopes) > 0.1])))
    if shares.min() < -0.25:
        # Ringing dies away, and the two axles of a car leave most samples at rest.
        halves = np.array_split(np.abs(shares), 2)
        is_dense = median(np.abs(shares)) > 0.2 and halves[1].max() > 0.5
        return bool(shares.min() < -0.5 and is_dense and turns > len(shares) / 2)
    if len(shares) <= SHAPELESS:
        return turns == 1 or bool(shares.min() > 0.25)
    if turns > 1:
        return bool(shares.min() > 0.25 and min(shares[0], shares[-1]) > 0.4)
    # The two outer samples of a half sine add up to 1.24 of the highest, or less.
    return bool(shares[0] > 0.9 or shares[0] + shares[-1] > 1.3)


def edge_values(
    times_us: Ints,
    stress: Floats,
    sampled: Intervals,
    least_mpa: float,
    longest_s: float,
    triggered: bool = False,
) -> tuple[Flags, Flags]:
    """Return flags for the false first values of a record or after a gap, and the last ones.

    A slow logger may catch a truck in one sample, so its last values stand, and its first ones too
    if traffic triggers it.
    """
    false = np.zeros((2, len(stress)), bool)
    jumps = jumps_of(stress, least_mpa)
    bounds = unbroken(times_us, sampled)
    has_jump = np.searchsorted(jumps, bounds[0], "right") < np.searchsorted(jumps, bounds[1])
    for first, end in bounds[:, has_jump & (bounds[1] - bounds[0] > FEWEST_NEIGHBOURS)].T.tolist():
        step_us = max(mean_step_us(times_us[first:end]), 1)
        values, widest = stress[first:end], max(SHAPELESS, int(longest_s * SECOND_US / step_us))
        if step_us <= FAST_STEP_US:
            near = max(round(NEAR_US / step_us), FEWEST_NEIGHBOURS)
            leading = _false_start(values, least_mpa, widest, near, near)
            false[1, end - _false_start(values[::-1], least_mpa, widest, near, near) : end] = True
        elif triggered:
            continue
        else:
            far = max(round(REACH_US / step_us), FEWEST_FOR_TRAFFIC)
            shows_noise = is_alive(np.diff(values[:far]), least_mpa)
            needed_mpa = least_mpa if shows_noise else WITHOUT_NOISE * least_mpa
            leading = _false_start(values, needed_mpa, SHAPELESS, 2, far)
        # A value that carries on from before a short gap is true, and what follows it is a step.
        is_short = first > 0 and times_us[first] - times_us[first - 1] <= 2 * REACH_US
        if not (is_short and abs(values[0] - stress[first - 1]) < least_mpa):
            false[0, first : first + leading] = True
    return false[0], false[1]


def _false_start(values: Floats, least_mpa: float, widest: int, near: int, far: int) -> int:
    """How many of the first values lie far off the `near` and the `far` ones that follow them."""
    steps = np.abs(np.diff(values[: widest + far + 1]))
    for width in (np.flatnonzero(steps[:widest] >= least_mpa)[::-1][:SHAPELESS] + 1).tolist():
        later, heights = steps[width : width + far], np.abs(values[:width] - values[width])
        if len(later) < FEWEST_NEIGHBOURS - 1:
            continue
        least = max(SPIKE_RATIO * later[:near].max(), BEYOND_TRAFFIC * later.max(), least_mpa)
        is_abrupt = width <= SHAPELESS or heights[-1] > heights.max() / 2
        if is_abrupt and heights.min() >= least:
            return int(width)
    return 0


def wild_values(times_us: Ints, stress: Floats, jump_mpa: float) -> Flags:
    """Return flags for intervals that begin or end with a jump that no elastic passage makes."""
    wild = np.zeros(len(stress), bool)
    jumps = jumps_of(stress, jump_mpa)
    for chain in np.split(jumps, np.flatnonzero(np.diff(times_us[jumps]) > MINUTE_US) + 1):
        if len(chain) >= ERRATIC_JUMPS:
            wild[chain[0] : chain[-1]] = True
            chain = chain[[0, -1]]
        for index in chain.tolist():
            wild[_excursion(times_us, stress, index, jump_mpa)] = True
    return wild


def _excursion(times_us: Ints, stress: Floats, index: int, jump_mpa: float) -> slice:
    """The samples on the far side of this jump, if they come back. Otherwise it is a step."""
    around = window(times_us, index, REACH_US, fewest=0)
    values, at = stress[around], index - around.start
    if len(values) < 2 * FEWEST_NEIGHBOURS or at == 0:
        return slice(0)
    if STEP_RATIO * median(np.abs(np.diff(values))) > abs(values[at] - values[at - 1]):
        return slice(0)
    away = np.abs(values - median(values))
    forwards = away[at] > away[at - 1]
    back = (away[at:] if forwards else away[at - 1 :: -1]) <= jump_mpa / 2
    if not back.any() and len(back) > SHAPELESS:
        return slice(0)
    length = int(np.argmax(back)) if back.any() else len(back)
    return slice(index, index + length) if forwards else slice(index - length, index)


def zero_steps(
    times_us: Ints, stress: Floats, least_mpa: float, jump_mpa: float, sight_us: int = 2 * REACH_US
) -> Iterator[tuple[int, float]]:
    """Yield the index and size of each sudden change of level that lasts, as re-zeroing makes.

    Below `jump_mpa` it must stand alone, between samples at most a second apart, and not be undone
    within `sight_us`: a slower logger shows a parked load in just the same way, and a train that
    stands leaves again.
    """
    jumps = jumps_of(stress, min(least_mpa, jump_mpa))
    is_large = np.abs(stress[jumps] - stress[jumps - 1]) >= jump_mpa
    is_lone = _stand_alone(plain_times(times_us), plain(stress), jumps)
    for index in jumps[is_large | is_lone].tolist():
        start = window(times_us, index - 1, REACH_US, fewest=0).start
        end = window(times_us, index, REACH_US, fewest=0).stop
        before, after = stress[start:index], stress[index:end]
        apart = times_us[index] - times_us[index - 1] > REACH_US
        if apart or min(len(before), len(after)) < 2 * FEWEST_NEIGHBOURS:
            continue
        jump, change = after[0] - before[-1], median(after) - median(before)
        if abs(change - jump) > abs(jump) / 4:
            continue
        if (np.diff(stress[start:end]) * np.sign(jump) <= -abs(jump) / 2).any():
            continue
        is_slow = median(np.diff(times_us[start:end])) > 1.05 * SECOND_US
        if abs(jump) < jump_mpa and (is_slow or _is_undone(times_us, stress, index, sight_us)):
            continue
        # The jump holds whatever traffic did between those two samples, and the change of level
        # whatever the temperature did around them.
        traffic = max(abs(before[-1] - before[-2]), abs(after[1] - after[0]))
        yield index, float(change if 2 * traffic > abs(change - jump) else jump)


def _is_undone(times_us: Ints, stress: Floats, index: int, sight_us: int) -> bool:
    """Whether the signal later rests on the level before this jump, or did on the one after it."""
    around, jump = window(times_us, index, sight_us), stress[index] - stress[index - 1]
    for side, level, sign in (
        (slice(index, around.stop), stress[index - 1], 1),
        (slice(around.start, index), stress[index], -1),
    ):
        is_back = sign * (stress[side] - level) / jump < 1 / 4
        minutes = times_us[side] // MINUTE_US - times_us[side.start] // MINUTE_US
        samples = np.bincount(minutes)
        if ((2 * np.bincount(minutes, is_back) > samples) & (samples > FEWEST_NEIGHBOURS)).any():
            return True
    return False


@compiled
def _largest_step(times_us: Ints, stress: Floats, index: int, way: int, enough: float) -> float:
    """The largest step near this sample, going one way from it, or the first that is `enough`."""
    largest, at = 0.0, index
    while largest <= enough and 0 <= at + way < len(stress):
        is_far = abs(times_us[at + way] - times_us[index]) > NEAR_US
        if is_far and abs(at - index) >= FEWEST_NEIGHBOURS:
            return largest
        largest = max(largest, abs(stress[at + way] - stress[at]))
        at += way
    return largest if at != index else np.inf


@compiled
def _stand_alone(times_us: Ints, stress: Floats, jumps: Ints) -> Flags:
    alone = np.zeros(len(jumps), np.bool_)
    for number, index in enumerate(jumps):
        limit = abs(stress[index] - stress[index - 1]) / STEP_RATIO
        if _largest_step(times_us, stress, index - 1, -1, limit) <= limit:
            alone[number] = _largest_step(times_us, stress, index, 1, limit) <= limit
    return alone


@compiled
def _ends_of_lone_peaks(times_us: Ints, stress: Floats, firsts: Ints, longest_us: float) -> Ints:
    """For each jump, where the peak ends that it starts; 0 unless that is brief and alone."""
    ends, size = np.zeros(len(firsts), np.int64), len(stress)
    for number, first in enumerate(firsts):
        entry = abs(stress[first] - stress[first - 1])
        quiet = _largest_step(times_us, stress, first - 1, -1, entry / 2)
        if quiet > entry / 2:
            continue
        left = min(np.searchsorted(times_us, times_us[first] - NEAR_US), first - 1)
        right = np.searchsorted(times_us, times_us[first] + NEAR_US + 1) - 1
        step_us = max((times_us[right] - times_us[left]) / (right - left), 1.0)
        latest, limit, end = min(first + int(longest_us / step_us), size), 0.0, first
        for index in range(first, latest):
            limit = max(limit, abs(stress[index] - stress[index - 1]) / SPIKE_RATIO)
        for index in range(first + 1, latest):
            step = stress[index] - stress[index - 1]
            falls_back = index == end + 1 and step * (stress[index] - stress[first - 1]) < 0
            if abs(step) > limit or (falls_back and abs(step) > 2 * quiet):
                end = index
        if end > first and max(quiet, _largest_step(times_us, stress, end, 1, limit)) <= limit:
            ends[number] = end
    return ends
