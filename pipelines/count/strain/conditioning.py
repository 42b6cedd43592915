"""From a channel's stored samples to its valid ones, with a finding for each decision.

A finding's note is part of its stored key, which `verify` compares. So a note keeps its words.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from pipelines.count.series import Finding
from schemas.fleet.sources.quality import Quality
from spanlife import baseline, coverage, screening
from spanlife._arrays import Flags, Floats, Ints
from spanlife.baseline import MINUTE_US
from spanlife.days import HOUR_US, SECOND_US
from spanlife.intervals import Intervals
from spanlife.screening import REACH_US

# A temperature is slow, but says nothing of a time further from it than this.
REFERENCE_GAP_US = HOUR_US
# How long a train may stand, or a coarse gauge rest on one value. A fast logger is seen less far.
LONGEST_SIGHT_US = 6 * HOUR_US
# Steps below this are too many to list, and too small for any check by default.
SMOOTH_MPA = 2.0

_SPIKE = "a lone peak, too quick for traffic"
_DROPOUT = "the signal drops out to zero or to another fixed value"
_FIRST_VALUE = "a false value at the start of a record or after a gap"


@dataclass(frozen=True, eq=False)
class Signal:
    """`step_us` is the one step between all the samples, where that is known without looking."""

    times_us: Ints
    stress: Floats
    step_us: int | None = None

    @cached_property
    def sampled(self) -> Intervals:
        if self.step_us and len(self.times_us) > 1 and self.step_us <= coverage.LONGEST_STEP_US:
            return Intervals.between(self.times_us[0], self.times_us[-1] + self.step_us)
        return coverage.sampled(self.times_us)

    def with_stress(self, stress: Floats) -> "Signal":
        """Return the signal with other values at the same times."""
        return self if stress is self.stress else replace(self, stress=stress)

    def needing(self, jump_mpa: float) -> float:
        """Return this threshold, or infinity if no step reaches it, which spares a check its
        search.
        """
        return inf if jump_mpa > self._largest_step_mpa else jump_mpa

    @cached_property
    def _largest_step_mpa(self) -> float:
        return screening.largest_step(self.stress, SMOOTH_MPA)

    def without(self, dropped: Flags) -> "Signal":
        """Return the signal without the flagged samples."""
        return Signal(self.times_us[~dropped], self.stress[~dropped]) if dropped.any() else self

    def between(self, start_us: int, end_us: int) -> slice:
        """Return the indices of the samples from `start_us` up to `end_us`."""
        return slice(*np.searchsorted(self.times_us, [start_us, end_us]))


@dataclass(frozen=True)
class Handling:
    """All that a source says of one channel for some time. Intervals are (start, end, value)."""

    quality: Quality
    triggered: bool
    drift_window_minutes: float | None
    calibrations: tuple[tuple[int, int, float], ...]
    calibrated_from_us: int | None
    exclusions: tuple[tuple[int, int, str], ...]

    @property
    def margin_us(self) -> int:
        """How far beyond a piece of record the samples bear on its handling."""
        screened = max(2 * REACH_US, self.quality.flat_minutes * MINUTE_US) + MINUTE_US
        return round(screened + (self.drift_window_minutes or 0) / 2 * MINUTE_US)

    @property
    def sight_us(self) -> int:
        """How far to either side of a sample the signal is known."""
        return 2 * REACH_US

    def seeing(self, margin_us: int) -> "Handling":
        """Return the settings for the margin that is read.

        A line that is flat through all of that margin counts as flat.
        """
        minutes = min(self.quality.flat_minutes, (margin_us - SECOND_US) / MINUTE_US)
        quality = self.quality.model_copy(update={"flat_minutes": minutes})
        return _Seeing(**vars(replace(self, quality=quality)), read_us=margin_us)

    def least(self, check: str, threshold: float) -> float:
        """Return the threshold of a check, or infinity if the check is skipped."""
        return inf if check in self.quality.skip else threshold

    @property
    def gap_step_mpa(self) -> float:
        return self.least("step", self.quality.gap_step_mpa)


@dataclass(frozen=True)
class _Seeing(Handling):
    """The fields of `Handling` are hashed into stored days, so this one stands apart."""

    read_us: int

    @property
    def sight_us(self) -> int:
        return self.read_us - SECOND_US


def clean(
    signal: Signal, reference: Signal | None, handling: Handling, bounds: tuple[int, int]
) -> tuple[Signal, list[Finding]]:
    """Return the valid samples and the findings.

    `signal` reaches a margin beyond the `bounds`. `reference` is what is to be taken off it.
    """
    conditioning = _Conditioning(signal, handling, bounds)
    conditioning.exclude()
    conditioning.calibrate()
    conditioning.screen()
    if reference is not None:
        conditioning.compensate(reference)
    return conditioning.finish()


class _Conditioning:
    def __init__(self, signal: Signal, handling: Handling, bounds: tuple[int, int]) -> None:
        self._signal, self._handling, self._bounds = signal, handling, bounds
        self._all_us, self._quality = signal.times_us, handling.quality
        self._findings: list[Finding] = []

    def exclude(self) -> None:
        for start, end, reason in self._handling.exclusions:
            interval = Intervals.between(start, end)
            self._note("excluded", reason, interval)
            self._signal = self._signal.without(interval.contains(self._signal.times_us))

    def calibrate(self) -> None:
        since = self._handling.calibrated_from_us
        if since is None:
            return
        factors = np.where(self._signal.times_us < since, 1.0, np.nan)
        for start, end, factor in self._handling.calibrations:
            factors[self._signal.between(start, end)] = factor
            # It is cut off at the day's margin, and is taken to hold as far as the sight.
            if end >= self._bounds[1] + self._handling.margin_us:
                factors[self._signal.times_us >= end] = factor
        self._signal = replace(self._signal, stress=self._signal.stress * factors)
        self._drop("no_calibration", "the channel's calibration has expired", np.isnan(factors))

    def screen(self) -> None:
        """The order matters: each fault is taken out before a check that would misname it."""
        # The gaps of the record itself, and not those that the checks make.
        recorded = self._signal.sampled
        self._drop_held_values(recorded)
        self._remove_oscillations()
        self._drop_jumps(recorded)
        # A clipped peak stays in the count: the true one was at least as high.
        least_mpa = self._handling.least("clipping", self._quality.clip_mpa)
        clipped = screening.clipping(*self._samples, least_mpa)
        self._uncover("clipping", "a peak is cut off level", clipped)

    def _drop_held_values(self, recorded: Intervals) -> None:
        handling, quality = self._handling, self._quality
        if "flat" not in quality.skip:
            flat, false = screening.flat_lines(
                *self._samples,
                self._signal.sampled,
                quality.flat_minutes * 60,
                handling.triggered,
                handling.sight_us,
            )
            self._uncover("flat", "the signal does not change", flat)
            self._signal = self._signal.without(false)
        held = screening.dropouts(*self._samples, self._least("dropout", quality.dropout_mpa))
        if held.any():
            first = held & self._edge_values(recorded)[0]
            # A brief one that is not to zero is a spike, whether or not its top is level.
            spikes = held & ~first & (self._signal.stress != 0) & self._spikes()
            self._uncover("first_value", _FIRST_VALUE, first)
            self._uncover("spike", _SPIKE, spikes)
            self._uncover("dropout", _DROPOUT, held & ~first & ~spikes)
            self._signal = self._signal.without(held)

    def _remove_oscillations(self) -> None:
        quality = self._quality
        if "hum" not in quality.skip:
            humming, stress = screening.hum(*self._samples, self._signal.sampled, quality.hum_mpa)
            self._signal = self._signal.with_stress(stress)
            if humming.any():
                self._note("hum", "mains hum is subtracted", self._time_of(humming), uncovers=False)
        if "noise" not in quality.skip:
            # The change from one step to the next is at most twice the larger of them.
            least_mpa = 2 * self._signal.needing(quality.noise_mpa / 2)
            noisy, stress = screening.noise_bursts(*self._samples, least_mpa)
            self._signal = self._signal.with_stress(stress)
            self._uncover("noise", "a burst of noise, to both sides and at all frequencies", noisy)

    def _drop_jumps(self, recorded: Intervals) -> None:
        quality = self._quality
        first, last = self._edge_values(recorded)
        self._uncover("first_value", _FIRST_VALUE, first)
        self._uncover("spike", _SPIKE, last)
        self._signal = self._signal.without(first | last)
        jump_mpa = self._least("spike", quality.jump_mpa)
        wild = screening.wild_values(*self._samples, jump_mpa)
        self._drop("spike", f"the signal jumps by {jump_mpa:g} MPa or more, and back", wild)
        spikes = self._spikes()
        if spikes.any() and "dropout" not in quality.skip:
            is_zero = spikes & (self._signal.stress == 0)
            self._drop("dropout", _DROPOUT, is_zero)
            spikes = spikes[~is_zero]
        self._drop("spike", _SPIKE, spikes)

    def _edge_values(self, recorded: Intervals) -> tuple[Flags, Flags]:
        handling, quality = self._handling, self._quality
        least_mpa = handling.least("first_value", self._least("spike", quality.spike_mpa))
        return screening.edge_values(
            *self._samples, recorded, least_mpa, quality.spike_s, handling.triggered
        )

    def _spikes(self) -> Flags:
        least_mpa = self._least("spike", self._quality.spike_mpa)
        return screening.spikes(*self._samples, least_mpa, self._quality.spike_s)

    def compensate(self, reference: Signal) -> None:
        least_mpa = self._handling.least("spike", self._quality.step_mpa)
        samples, sampled = (
            (reference.times_us, reference.stress),
            reference.sampled,
        )
        false = baseline.outliers(reference.stress, least_mpa)
        false |= screening.dropouts(*samples, self._handling.least("dropout", least_mpa))
        false |= screening.edge_values(*samples, sampled, least_mpa, self._quality.spike_s)[0]
        self._note_instants(
            "reference_spike", "left out of the reference channel", reference.times_us[false]
        )
        reference = reference.without(false)
        correction = baseline.reference_at(
            self._signal.times_us, reference.times_us, reference.stress, REFERENCE_GAP_US
        )
        self._signal = replace(self._signal, stress=self._signal.stress - correction)
        self._drop("no_reference", "the reference channel has no value", np.isnan(correction))

    def finish(self) -> tuple[Signal, list[Finding]]:
        return self._signal, self._findings

    @property
    def _samples(self) -> tuple[Ints, Floats]:
        return self._signal.times_us, self._signal.stress

    def _least(self, check: str, jump_mpa: float) -> float:
        return self._signal.needing(self._handling.least(check, jump_mpa))

    def _drop(self, rule: str, note: str, false: Flags) -> None:
        self._uncover(rule, note, false)
        self._signal = self._signal.without(false)

    def _uncover(self, rule: str, note: str, suspect: Flags) -> None:
        if not suspect.any():
            return
        intervals = self._time_of(suspect)
        if self._handling.triggered:
            valid_us = self._signal.times_us[~suspect]
            intervals = coverage.with_silences(intervals, valid_us, *self._bounds)
        self._note(rule, note, intervals)

    def _time_of(self, flags: Flags) -> Intervals:
        times = self._signal.times_us
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
        starts, lasts = times[edges[::2]], times[edges[1::2] - 1]
        return Intervals.merged(starts, coverage.end_of_tick(self._all_us, lasts))

    def _note_instants(self, rule: str, note: str, times_us: Ints) -> None:
        self._note(rule, note, Intervals.merged(times_us, times_us + 1), uncovers=False)

    def _note(self, rule: str, note: str, intervals: Intervals, uncovers: bool = True) -> None:
        if len((inside := intervals.within(*self._bounds)).starts):
            self._findings.append(Finding(rule, note, inside, uncovers))
