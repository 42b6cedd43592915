"""From a channel's stored samples to its sound ones, with a finding for each decision."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pipelines.count.series import Finding
from schemas.fleet.sources.quality import Quality
from spanlife import baseline, coverage, screening
from spanlife._arrays import Flags, Floats, Ints
from spanlife.baseline import MINUTE_US
from spanlife.coverage import Stretches
from spanlife.days import HOUR_US, SECOND_US
from spanlife.screening import REACH_US

# A temperature is slow, but says nothing of a time further from it than this.
REFERENCE_GAP_US = HOUR_US


@dataclass(frozen=True, eq=False)
class Signal:
    times_us: Ints
    stress: Floats

    def without(self, dropped: Flags) -> "Signal":
        return Signal(self.times_us[~dropped], self.stress[~dropped]) if dropped.any() else self

    def between(self, start_us: int, end_us: int) -> slice:
        return slice(*np.searchsorted(self.times_us, [start_us, end_us]))


@dataclass(frozen=True)
class Handling:
    """All that a source says of one channel for some time. Stretches are (start, end, value)."""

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

    def seeing(self, margin_us: int) -> "Handling":
        """With a shorter margin, a line that is flat through all of it counts as flat."""
        minutes = min(self.quality.flat_minutes, (margin_us - SECOND_US) / MINUTE_US)
        return replace(self, quality=self.quality.model_copy(update={"flat_minutes": minutes}))

    def least(self, check: str, threshold: float) -> float:
        return inf if check in self.quality.skip else threshold

    @property
    def gap_step_mpa(self) -> float:
        return self.least("step", self.quality.gap_step_mpa)


def clean(
    signal: Signal, reference: Signal | None, handling: Handling, bounds: tuple[int, int]
) -> tuple[Signal, list[Finding]]:
    """`signal` reaches a margin beyond the `bounds`. `reference` is what is to be taken off it."""
    work = _Work(signal, handling, bounds)
    work.exclude()
    work.calibrate()
    work.screen()
    if reference is not None:
        work.compensate(reference)
    return work.finish()


class _Work:
    def __init__(self, signal: Signal, handling: Handling, bounds: tuple[int, int]) -> None:
        self._signal, self._handling, self._bounds = signal, handling, bounds
        self._all_us, self._quality = signal.times_us, handling.quality
        self._findings: list[Finding] = []

    def exclude(self) -> None:
        for start, end, reason in self._handling.exclusions:
            stretch = Stretches.between(start, end)
            self._note("excluded", reason, stretch)
            self._signal = self._signal.without(stretch.contains(self._signal.times_us))

    def calibrate(self) -> None:
        since = self._handling.calibrated_from_us
        if since is None:
            return
        factors = np.where(self._signal.times_us < since, 1.0, np.nan)
        for start, end, factor in self._handling.calibrations:
            factors[self._signal.between(start, end)] = factor
        self._signal = replace(self._signal, stress=self._signal.stress * factors)
        self._drop("no_calibration", "the channel's calibration has expired", np.isnan(factors))

    def screen(self) -> None:
        least, quality = self._handling.least, self._quality
        if "flat" not in quality.skip:
            flat, false = screening.flat_lines(
                *self._samples,
                coverage.sampled(self._signal.times_us),
                quality.flat_minutes * 60,
                whole_bursts=self._handling.triggered,
            )
            self._drop("flat", "the signal does not change", flat, false)
        jump_mpa = least("spike", quality.jump_mpa)
        wild = screening.wild_values(*self._samples, jump_mpa)
        self._drop("spike", f"the signal jumps by {jump_mpa:g} MPa or more, and back", wild)
        spikes = screening.spikes(
            *self._samples, least("spike", quality.spike_mpa), quality.spike_s
        )
        self._drop("spike", "a lone peak, too quick for traffic", spikes)
        # A clipped peak stays in the count: the true one was at least as high.
        clipped = screening.clipping(*self._samples, least("clipping", quality.clip_mpa))
        self._drop("clipping", "a peak is cut off level", clipped, np.zeros(len(clipped), bool))

    def compensate(self, reference: Signal) -> None:
        false = baseline.outliers(
            reference.stress, self._handling.least("spike", self._quality.step_mpa)
        )
        self._note_instants(
            "reference_spike", "left out of the reference channel", reference.times_us[false]
        )
        reference = reference.without(false)
        taken = baseline.reference_at(
            self._signal.times_us, reference.times_us, reference.stress, REFERENCE_GAP_US
        )
        self._signal = replace(self._signal, stress=self._signal.stress - taken)
        self._drop("no_reference", "the reference channel has no value", np.isnan(taken))

    def finish(self) -> tuple[Signal, list[Finding]]:
        return self._signal, self._findings

    @property
    def _samples(self) -> tuple[Ints, Floats]:
        return self._signal.times_us, self._signal.stress

    def _drop(self, rule: str, note: str, suspect: Flags, false: Flags | None = None) -> None:
        """The time of the `suspect` samples is uncovered, and the `false` ones are not counted."""
        if not suspect.any():
            return
        times = self._signal.times_us
        edges = np.flatnonzero(np.diff(suspect, prepend=False, append=False))
        starts, lasts = times[edges[::2]], times[edges[1::2] - 1]
        stretches = Stretches.merged(starts, coverage.end_of_tick(self._all_us, lasts))
        if self._handling.triggered:
            stretches = coverage.with_silences(stretches, times[~suspect], *self._bounds)
        self._note(rule, note, stretches)
        self._signal = self._signal.without(suspect if false is None else false)

    def _note_instants(self, rule: str, note: str, times_us: Ints) -> None:
        self._note(rule, note, Stretches.merged(times_us, times_us + 1), uncovers=False)

    def _note(self, rule: str, note: str, stretches: Stretches, uncovers: bool = True) -> None:
        if len((own := stretches.within(*self._bounds)).starts):
            self._findings.append(Finding(rule, note, own, uncovers))
