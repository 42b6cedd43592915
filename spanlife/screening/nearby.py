"""The samples around one, and the steps between them, as every check sees them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals

# Longer than any train takes to cross, so that the level after a passage is seen.
REACH_US = 300 * SECOND_US
# A vehicle's other axles follow within this time, so a real peak never stands alone in it.
NEAR_US = SECOND_US
FEWEST_NEIGHBOURS = 5
# With a longer step than this, a whole truck can be one sample wide.
FAST_STEP_US = 101_000
# An oscillation is analysed in frames of at least this time and this many samples.
FRAME_US, FRAME_SAMPLES = 4 * SECOND_US, 256


def window(times_us: Ints, index: int, reach_us: int, fewest: int = FEWEST_NEIGHBOURS) -> slice:
    """Return the samples within this time of one, and at least the `fewest` on either side."""
    start = int(np.searchsorted(times_us, times_us[index] - reach_us))
    end = int(np.searchsorted(times_us, times_us[index] + reach_us, "right"))
    return slice(
        max(min(start, index - fewest), 0), min(max(end, index + fewest + 1), len(times_us))
    )


def thinned(values: Floats | Ints) -> Floats:
    """Return at most about 2,000 of the values, evenly spaced."""
    # An odd stride, so that a signal that alternates is not seen from one side only.
    return np.asarray(values[:: len(values) // 2000 * 2 + 1], np.float64)


def median(values: Floats | Ints) -> float:
    """Return the median, which for many values is estimated from a sample of them."""
    ordered = np.sort(thinned(values))
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def rms(values: Floats) -> float:
    """Return the root mean square, or 0 for no values."""
    return float(np.sqrt(np.square(values).sum() / max(len(values), 1)))


def is_alive(steps: Floats, least_mpa: float) -> bool:
    """Return whether a signal shows any noise or drift, against which a jump can be judged."""
    return bool(((steps != 0) & (np.abs(steps) < least_mpa)).any())


def mean_step_us(times_us: Ints) -> float:
    """Return the mean time between samples."""
    return float(times_us[-1] - times_us[0]) / max(len(times_us) - 1, 1)


def unbroken(times_us: Ints, sampled: Intervals) -> Ints:
    """Return the first sample and the end of each interval without a gap, as two rows."""
    return np.searchsorted(times_us, np.array([sampled.starts, sampled.ends]))


def frames(times_us: Ints, part: slice) -> Iterator[slice]:
    """Return the frames of a part. They are cut by the clock, wherever the part starts."""
    times = times_us[part]
    frames_needed = max(FRAME_SAMPLES * mean_step_us(times) / FRAME_US, 1)
    frame_us = FRAME_US * 2 ** int(np.ceil(np.log2(frames_needed)))
    first, last = (times[0] + frame_us // 2) // frame_us, (times[-1] - frame_us // 2) // frame_us
    cuts = np.searchsorted(times, np.arange(first + 1, last + 1) * frame_us) + part.start
    edges = pairwise([part.start, *cuts.tolist(), part.stop])
    return (slice(start, end) for start, end in edges if end > start)


def plain(stress: Floats) -> Floats:
    """Return the values in the one memory layout for which the kernels are compiled."""
    return np.require(stress, np.float64, ("C", "W"))


def plain_times(times_us: Ints) -> Ints:
    """Return the times in the one memory layout for which the kernels are compiled."""
    return np.require(times_us, np.int64, ("C", "W"))


def jumps_of(stress: Floats, least_mpa: float) -> Ints:
    """Return the samples that differ from the one before by at least this much."""
    if not np.isfinite(least_mpa):
        return np.empty(0, np.int64)
    return np.flatnonzero(_are_jumps(plain(stress), float(least_mpa))) + 1


def largest_step(stress: Floats, least_mpa: float) -> float:
    """Return the largest step from one sample to the next, or `least_mpa` if that is more."""
    jumps = jumps_of(stress, least_mpa)
    return float(np.abs(stress[jumps] - stress[jumps - 1]).max(initial=least_mpa))


@compiled
def _are_jumps(stress: Floats, least_mpa: float) -> Flags:
    before, after = stress[:-1], stress[1:]
    is_jump = np.empty(len(after), np.bool_)
    for index in range(len(after)):
        is_jump[index] = abs(after[index] - before[index]) >= least_mpa
    return is_jump
