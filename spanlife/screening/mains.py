"""Mains hum, as the logger's sample rate shows it.

A structure may ring at the same frequency. But ringing comes with a load, and dies away; hum keeps
its amplitude, and stops at once or not at all.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from spanlife._arrays import Flags, Floats, Ints, compiled
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals
from spanlife.screening import tones
from spanlife.screening.nearby import (
    FRAME_SAMPLES,
    REACH_US,
    frames,
    mean_step_us,
    median,
    plain,
    plain_times,
    rms,
    unbroken,
)
from spanlife.screening.tones import Tone

# Public grids, and the railways of central and northern Europe.
MAINS_HZ = (50.0, 60.0, 16.7)
HARMONICS = (2, 3, 4, 5)
# How far the frequency may be off: with a generator or a poor clock, and on a grid.
LOOSE, TIGHT = 0.02, 0.005
# Hum makes at least so many swings, each within this time or so many samples of the last.
FEWEST_SWINGS, PAUSE_US, PAUSE_SAMPLES = 12, 1_500_000, 8
# Near half the sample rate hum beats, and may fade for this long before it swells again.
BETWEEN_BEATS_US = 10 * SECOND_US
# Hum that is not seen to switch must last this long, and appear at this frequency or above:
# wind and walkers can keep a structure swinging slowly for minutes.
LASTING_US, LOWEST_HZ = 20 * SECOND_US, 5.0
# Less damping than any bridge has.
LEAST_DAMPING = 0.0005
# Within two cycles, hum that is switched changes by this ratio.
SUDDEN = 5.0
# Rougher than this, what is left beside a switch is not the noise of a gauge.
NOISIEST_MPA = 0.5
MOST_PASSES = 3

# "forced" is as sudden as "switched", but comes with a load.
Edge = Literal["unseen", "switched", "forced", "gradual", "gradual under load"]


def hum(
    times_us: Ints, stress: Floats, sampled: Intervals, least_mpa: float
) -> tuple[Flags, Floats]:
    """Return flags for samples with hum of at least this range, and the stress without the hum.

    >>> times = np.arange(1000) * 10_000
    >>> stress = 10 * np.sin(2 * np.pi * 60 * times / 1e6) * (times < 5e6)
    >>> humming, corrected = hum(times, stress, Intervals.between(0, 10**7), least_mpa=4)
    >>> bool(humming[250]), bool(humming[750]), bool(np.ptp(corrected) < 0.1)
    (True, False, True)
    """
    humming, corrected = np.zeros(len(stress), bool), stress
    for record, part in _oscillations(times_us, stress, sampled, least_mpa):
        # Another pass finds a second burst in the same frame, or a second grid.
        for _ in range(MOST_PASSES):
            spells = [
                spell
                for spell in _spells(times_us, corrected, record, part, least_mpa)
                if _is_hum(times_us, corrected, record, spell, least_mpa)
            ]
            if not spells:
                break
            corrected = stress.copy() if corrected is stress else corrected
            for spell in spells:
                humming[spell[0].first : spell[-1].end] = True
                corrected[spell[0].first : spell[-1].end] -= _stress_of(spell)
    return humming, corrected


def _oscillations(
    times_us: Ints, stress: Floats, sampled: Intervals, least_mpa: float
) -> Iterator[tuple[slice, slice]]:
    """Each part that swings quickly, after the record without a gap in which it lies."""
    times_us, stress = plain_times(times_us), plain(stress)
    for first, end in unbroken(times_us, sampled).T.tolist():
        series = _swinging(times_us[first:end], stress[first:end], float(least_mpa))
        if not series:
            continue
        starts, stops = np.array(series).T
        apart = times_us[first + starts[1:]] - times_us[first + stops[:-1]] > BETWEEN_BEATS_US
        for start, stop in zip(
            starts[np.append(True, apart)].tolist(),
            stops[np.append(apart, True)].tolist(),
            strict=True,
        ):
            pad = tones.FEWEST_SAMPLES + 2 * (stop - start) // FEWEST_SWINGS
            pad = min(pad, 10 * tones.FEWEST_SAMPLES)
            part = slice(max(first + start - pad, first), min(first + stop + pad, end))
            if part.stop - part.start >= tones.FEWEST_SAMPLES and mean_step_us(times_us[part]):
                yield slice(first, end), part


def _spells(
    times_us: Ints, stress: Floats, record: slice, part: slice, least_mpa: float
) -> list[list[Tone]]:
    """The tones at a frequency of the mains, in lists of those that carry on from each other."""
    rate_hz = SECOND_US / mean_step_us(times_us[part])
    spells: list[list[Tone]] = []
    for frame in frames(times_us, part):
        turn = _strongest(stress[frame], rate_hz, least_mpa)
        half = (frame.stop - frame.start) // 2
        around = slice(max(frame.start - half, record.start), min(frame.stop + half, record.stop))
        if not turn or not (tone := tones.fit(stress, frame, around, turn)):
            continue
        last = spells[-1][-1] if spells else None
        if last and tone.first <= last.end and abs(tone.turn - last.turn) * half < np.pi:
            if tone.end > last.end:
                spells[-1].append(tone)
        else:
            spells.append([tone])
    return spells


def _strongest(values: Floats, rate_hz: float, least_mpa: float) -> float | None:
    """The turn of the clearest peak at a frequency of the mains, if there is one."""
    if len(values) < tones.FEWEST_SAMPLES:
        return None
    size = 2 ** (2 * len(values)).bit_length()
    spectrum = np.abs(np.fft.rfft(values[1:] - values[:-1], size))
    fundamental, harmonic = _bands(float(f"{rate_hz:.5g}"), size)
    lowest = tones.FEWEST_CYCLES * size // len(values)
    turn = _clearest(spectrum, fundamental, harmonic, lowest, least_mpa * len(values) / 16)
    return (
        turn if turn and spectrum[round(turn * size / 2 / np.pi)] > 4 * median(spectrum) else None
    )


@lru_cache(maxsize=64)
def _bands(rate_hz: float, size: int) -> tuple[Flags, Flags]:
    """The lines of a spectrum that a fundamental can appear on, and those that a harmonic can."""
    lines_hz = np.linspace(0, rate_hz / 2, size // 2 + 1)
    return _is_mains(lines_hz, rate_hz, LOOSE, 2 * lines_hz[1])


def _is_mains(
    seen_hz: Floats, rate_hz: float, tolerance: float, slack_hz: float
) -> tuple[Flags, Flags]:
    """Whether these frequencies are the alias of a fundamental, and whether that of a harmonic."""

    def is_alias(true_hz: float, share: float) -> Flags:
        alias_hz = abs((true_hz + rate_hz / 2) % rate_hz - rate_hz / 2)
        return np.asarray(np.abs(seen_hz - alias_hz) <= share * true_hz + slack_hz)

    harmonics_hz = [order * hz for hz in MAINS_HZ for order in HARMONICS]
    # Folded at a loose tolerance, the harmonics would cover most of the spectrum.
    harmonic = [is_alias(hz, tolerance if hz < rate_hz / 2 else TIGHT) for hz in harmonics_hz]
    return np.any([is_alias(hz, tolerance) for hz in MAINS_HZ], axis=0), np.any(harmonic, axis=0)


def _is_hum(
    times_us: Ints, stress: Floats, record: slice, spell: list[Tone], least_mpa: float
) -> bool:
    if np.mean([tone.steady_share for tone in spell]) < 0.8:
        return False
    first, end, wave = spell[0].first, spell[-1].end, _stress_of(spell)
    lasts_us, turn = times_us[end - 1] - times_us[first], np.median([t.turn for t in spell])
    if np.ptp(wave) < least_mpa or not lasts_us:
        return False
    rate_hz = SECOND_US / mean_step_us(times_us[first:end])
    seen_hz, slack_hz = np.array(turn / 2 / np.pi * rate_hz), 0.1 * SECOND_US / lasts_us
    is_fundamental, is_harmonic = _is_mains(seen_hz, rate_hz, LOOSE, slack_hz)
    if not (is_fundamental or is_harmonic):
        return False
    inside = stress[first:end]
    edges = [
        _edge(inside, wave, stress[record.start : first][::-1], spell[0].turn),
        _edge(inside[::-1], wave[::-1], stress[end : record.stop], spell[-1].turn),
    ]
    if edges[1] not in ("switched", "forced") and _may_die_away(inside, float(turn)):
        return False
    is_clear = bool(seen_hz >= LOWEST_HZ and (is_fundamental or rate_hz > 4 * max(MAINS_HZ)))
    # Without a switch in sight the evidence is weaker, so more must be at stake.
    is_clear &= bool(np.ptp(wave) >= 2 * least_mpa)
    is_on_grid = any(_is_mains(seen_hz, rate_hz, TIGHT, slack_hz))
    is_loaded = bool({"forced", "gradual under load"} & set(edges))
    if is_clear and is_on_grid and lasts_us >= (REACH_US if is_loaded else LASTING_US):
        return True
    if any("gradual" in edge for edge in edges):
        return False
    fills_record = edges == ["unseen", "unseen"] and len(wave) >= FRAME_SAMPLES
    return "switched" in edges or (is_clear and fills_record)


def _may_die_away(values: Floats, turn: float) -> bool:
    if _beat(len(values), turn):
        return False
    third = len(values) // 3
    left = float(np.exp(-LEAST_DAMPING * turn * 2 * third))
    return tones.strength(values[-third:], turn) < left * tones.strength(values[:third], turn)


def _beat(samples: int, turn: float) -> int:
    """Near half the sample rate a wave beats: the samples in a beat, if there are two or more."""
    return (
        round(np.pi / (np.pi - turn)) if samples * (np.pi - turn) > 2 * np.pi and turn > 2.5 else 0
    )


def _edge(inside: Floats, wave: Floats, outside: Floats, turn: float) -> Edge:
    """How a wave begins or ends. All three arrays run away from that edge."""
    if len(outside) < tones.FEWEST_SAMPLES // 4:
        return "unseen"
    cycles = max(round(2 * 2 * np.pi / turn), tones.FEWEST_SAMPLES // 4)
    corrected = np.concatenate([outside[:cycles][::-1], inside[:cycles] - wave[:cycles]])
    # It may well start or end between two beats.
    width = max(cycles, _beat(len(wave), turn))
    if SUDDEN * tones.strength(outside[:width], turn) < tones.strength(inside[:width], turn):
        return "switched" if _runs_on(corrected, len(outside[:cycles]), rms(wave)) else "forced"
    shift = np.mean(inside[:width] - wave[:width]) - np.mean(outside[:width])
    return "gradual under load" if abs(shift) > rms(wave) / 2 else "gradual"


def _runs_on(corrected: Floats, edge: int, wave_mpa: float) -> bool:
    """Whether the signal without the wave passes its edge smoothly, and with no change of load."""
    places = np.linspace(-1, 1, len(corrected))
    design = np.column_stack([np.arange(len(corrected)) >= edge, np.vander(places, 4)])
    factors = np.linalg.lstsq(design, corrected, rcond=None)[0]
    noise_mpa = min(median(np.abs(np.diff(corrected, 2))), NOISIEST_MPA)
    is_smooth = rms(corrected - design @ factors) < wave_mpa / 30 + noise_mpa
    return bool(is_smooth and abs(factors[0]) < wave_mpa / 8 + noise_mpa)


def _stress_of(spell: list[Tone]) -> Floats:
    """Each tone holds from where it was fitted, up to where the next one was."""
    handovers = [min(max(b.origin, a.origin), a.end) for a, b in pairwise(spell)]
    bounds = np.maximum.accumulate([spell[0].first, *handovers, spell[-1].end]).tolist()
    parts = (tone.stress(*part) for tone, part in zip(spell, pairwise(bounds), strict=True))
    return np.concatenate(list(parts))


@compiled
def _clearest(
    spectrum: Floats, fundamental: Flags, harmonic: Flags, lowest: int, least: float
) -> float:
    """The turn of the highest peak of a spectrum of steps, or 0. A fundamental goes first."""
    best, highest, last = 0.0, 0.0, len(spectrum) - 1
    for line in range(max(lowest, 1), last + 1):
        height, turn = spectrum[line], np.pi * line / last
        is_peak = height >= max(spectrum[line - 1], spectrum[min(line + 1, last)])
        if is_peak and (fundamental[line] or harmonic[line]):
            weighted = height * (3 if fundamental[line] else 1)
            if weighted > highest and height >= least * 2 * np.sin(turn / 2):
                best, highest = turn, weighted
    return best


@compiled
def _swinging(times_us: Ints, stress: Floats, least_mpa: float) -> list[tuple[int, int]]:
    """The first sample and the end of each quick series of swings of at least this range."""
    series = [(0, 0) for _ in range(0)]
    if not len(stress):
        return series
    extreme, way, first, last, swings = stress[0], 1.0, 0, 0, 0
    for index in range(1, len(stress)):
        value = way * stress[index]
        if extreme - value >= least_mpa:
            if index - last > PAUSE_SAMPLES and times_us[index] - times_us[last] > PAUSE_US:
                if swings >= FEWEST_SWINGS:
                    series.append((first, last + 1))
                first, swings = index, 0
            extreme, way, last, swings = -value, -way, index, swings + 1
        elif value > extreme:
            extreme = value
    if swings >= FEWEST_SWINGS:
        series.append((first, last + 1))
    return series
