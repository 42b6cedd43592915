"""Bursts of electrical noise.

Traffic pushes a detail one way, and a structure rings at a few frequencies and dies away. Noise
swings evenly to both sides of the level around it, at all frequencies, and then stops.
"""

from collections.abc import Iterator

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.screening.nearby import (
    FAST_STEP_US,
    REACH_US,
    frames,
    mean_step_us,
    median,
    plain,
    rms,
)

# A burst is at least so many samples long, and ends where so many in a row are smooth.
FEWEST, LULL = 24, 16
# How many times rougher than the signal beside it a burst is.
CONTRAST = 5.0
# With a step up to this, no train looks random for long.
RESOLVING_STEP_US = 20_200
# The median magnitude of Gaussian values is 0.67 of their root mean square. That of a few peaks,
# among the samples or among their frequencies, is far lower.
GAUSSIAN, EVEN = 0.6745, 0.45
# Traffic lies mostly in this lowest share of the frequencies, and is told from noise at so many
# standard deviations.
SLOW_SHARE, SIGNIFICANT = 1 / 8, 4.0


def noise_bursts(times_us: Ints, stress: Floats, least_mpa: float) -> tuple[Flags, Floats]:
    """Return flags for noisy samples, and the stress with the noise filtered out of them.

    `least_mpa` is the roughness from which noise matters: the change from one step to the next.
    """
    noisy, corrected = np.zeros(len(stress), bool), stress
    if not np.isfinite(least_mpa):
        return noisy, corrected
    for burst in _bursts(times_us, stress, slice(0, len(stress)), least_mpa, least_mpa):
        corrected = stress.copy() if corrected is stress else corrected
        noisy[burst], corrected[burst] = True, _slow_part(times_us, stress, burst)
    return noisy, corrected


def _bursts(
    times_us: Ints, stress: Floats, part: slice, rough_mpa: float, least_mpa: float
) -> Iterator[slice]:
    """A rough interval that is no noise as a whole is searched again for a rougher one."""
    rough = np.flatnonzero(_are_rough(plain(stress[part]), float(rough_mpa))) + part.start + 1
    if not len(rough):
        return
    breaks = np.flatnonzero(np.diff(rough) > LULL)
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, len(rough) - 1)
    lengths = rough[lasts] - rough[firsts] + 1
    for chain in np.flatnonzero((lengths >= FEWEST) & (lasts - firsts >= FEWEST // 2)):
        burst = slice(int(rough[firsts[chain]]), int(rough[lasts[chain]]) + 1)
        is_dense = 4 * (lasts[chain] - firsts[chain]) >= lengths[chain]
        if is_dense and _is_noise(times_us, stress, whole := _widened(stress, burst), least_mpa):
            yield whole
        else:
            yield from _bursts(times_us, stress, burst, 3 * rough_mpa, least_mpa)


def _widened(stress: Floats, burst: slice) -> slice:
    """With the samples at its edges that happened to be less rough, up to the record's ends."""
    least_mpa, (before, after) = _roughness(stress[burst]) / 4, _sides(stress, burst)
    added = [
        len(side)
        if len(side) <= 3
        else int(np.flatnonzero(np.abs(np.diff(side[:12], 2)) > least_mpa).max(initial=-1)) + 1
        for side in (before, after)
    ]
    return slice(burst.start - added[0], burst.stop + added[1])


def _is_noise(times_us: Ints, stress: Floats, burst: slice, least_mpa: float) -> bool:
    times, values = times_us[burst], stress[burst]
    # The second difference of white noise has six times its variance.
    deviation = _roughness(values) / np.sqrt(6)
    # Each edge as the samples inside it and outside it, both running away from it.
    edges = [
        (inside[:LULL], outside)
        for inside, outside in zip((values, values[::-1]), _sides(stress, burst), strict=True)
        if len(outside) > 3
    ]
    if times[-1] - times[0] > REACH_US and mean_step_us(times) <= FAST_STEP_US:
        # A gauge that is always a little noisy still shows the traffic.
        if deviation < least_mpa:
            return False
    elif not edges or not all(_is_switched(*edge, _roughness(values)) for edge in edges):
        return False
    # A logger that is too slow for the axles of a train shows them at random too, but to one side.
    is_resolved = mean_step_us(times) <= RESOLVING_STEP_US and len(values) >= 3 * LULL
    line = _level(stress, burst)
    # One edge of a long burst may lie on a passage.
    levels = [line, line[0], line[-1]] if len(values) >= 4 * LULL else [line]
    if not (is_resolved or any(_is_two_sided(values - level, deviation) for level in levels)):
        return False
    verdicts = [_is_white(stress[frame]) for frame in frames(times_us, burst)]
    return 2 * sum(verdicts) >= len(verdicts)


def _roughness(values: Floats) -> float:
    return rms(np.diff(values, 2))


def _is_switched(inside: Floats, outside: Floats, roughness: float) -> bool:
    at_edge = _roughness(inside[: LULL * 3 // 4])
    return at_edge > roughness / 3 and min(at_edge, roughness) > CONTRAST * _roughness(outside[:8])


def _is_two_sided(swings: Floats, deviation: float) -> bool:
    """Whether they reach both ways alike, as far as chance lets so few of them."""
    lesser, greater = sorted([rms(np.maximum(swings, 0)), rms(np.minimum(swings, 0))])
    is_even = greater < lesser * (1.1 + 4.5 / np.sqrt(len(swings)))
    # Passages add to one side of a long burst, but take little from the other.
    is_full = len(swings) >= 4 * LULL and lesser > 0.55 * deviation
    return bool((is_even or is_full) and np.mean(np.abs(swings) < deviation / 4) < 0.45)


def _is_white(values: Floats) -> bool:
    """Whether the quick part of these values is spread evenly over time, sign and frequency."""
    from scipy import fft

    if len(values) < FEWEST:
        return False
    terms = fft.dct(values, norm="ortho")
    slow = int(SLOW_SHARE * len(terms)) + 1
    terms[:slow] = 0
    quick = fft.idct(terms, norm="ortho")
    for spread in (terms[slow:], quick):
        halves = [rms(half) for half in np.array_split(spread, 2)]
        if median(np.abs(spread)) <= EVEN * rms(spread) or max(halves) > 2.5 * min(halves):
            return False
    skewness = np.mean(quick**3) / rms(quick) ** 3
    return bool(abs(skewness) < 0.2 + 2 * np.sqrt(6 / len(values)))


def _sides(stress: Floats, burst: slice) -> tuple[Floats, Floats]:
    """The samples before a burst and after it, each running away from it."""
    before = stress[max(burst.start - LULL, 0) : burst.start]
    return before[::-1], stress[burst.stop : burst.stop + LULL]


def _level(stress: Floats, burst: slice) -> Floats:
    """A straight line from the level before a burst to the level after it."""
    levels = [median(side[:3]) for side in _sides(stress, burst) if len(side) > 3]
    levels = levels or [median(stress[burst])]
    return np.linspace(levels[0], levels[-1], burst.stop - burst.start)


def _slow_part(times_us: Ints, stress: Floats, burst: slice) -> Floats:
    """The passages under a burst: the terms of its cosine series that rise above the noise."""
    from scipy import fft

    slow = _level(stress, burst)
    for frame in frames(times_us, burst):
        line = slow[frame.start - burst.start : frame.stop - burst.start]
        terms = fft.dct(stress[frame] - line, norm="ortho")
        variance = (median(np.abs(terms)) / GAUSSIAN) ** 2
        gains = np.cumsum(terms[: len(terms) // 4 + 1] ** 2 - 2.5 * variance)
        terms[gains.argmax() + 1 if gains.max() > SIGNIFICANT**2 * variance else 0 :] = 0
        terms *= np.maximum(1 - variance / np.maximum(terms**2, 1e-30), 0)
        line += fft.idct(terms, norm="ortho")
    return slow


@compiled
def _are_rough(stress: Floats, rough_mpa: float) -> Flags:
    before, at, after = stress[:-2], stress[1:-1], stress[2:]
    rough = np.empty(len(after), np.bool_)
    for index in range(len(after)):
        rough[index] = abs(before[index] - 2 * at[index] + after[index]) >= rough_mpa
    return rough
