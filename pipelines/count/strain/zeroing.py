"""From the valid samples of a detail's channels to one stress history with a steady zero."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from pipelines.count.series import Finding, step_note
from pipelines.count.strain.conditioning import Handling, Signal
from schemas.fleet.gauge import Gauge
from spanlife import baseline, coverage, screening
from spanlife._arrays import Floats, Ints
from spanlife.baseline import Ends
from spanlife.intervals import Intervals
from spanlife.screening import REACH_US


@dataclass(frozen=True, eq=False)
class Zeroed:
    """`stress` has its zero as it was at the start, and is `rest_mpa` with no traffic."""

    times_us: Ints
    stress: Floats
    rest_mpa: float | None
    ends: Ends | None
    findings: list[Finding]


def steady_zero(
    signals: Sequence[Signal], gauge: Gauge, handling: Handling, bounds: tuple[int, int]
) -> Zeroed:
    """Return the gauge's stress history within the bounds, without steps and drift of its zero."""
    findings: list[Finding] = []
    # A principal stress is no sum of its channels, so their zeros must go before they are combined.
    zero_first = gauge.rosette == "principal"
    if zero_first:
        signals = [_from_baseline(signal, handling, bounds, findings) for signal in signals]
    first, readings = _together(signals, bounds, findings)
    signal, shift = first.with_stress(gauge.stress(readings)), 0.0
    if not zero_first:
        signal, shift = _without_steps(signal, handling, bounds, findings)
        if handling.drift_window_minutes:
            signal, shift = _without_drift(signal, handling.drift_window_minutes), 0.0
    inside = signal.between(*bounds)
    times, stress = signal.times_us[inside], signal.stress[inside]
    if not len(times):
        return Zeroed(times, stress, None, None, findings)
    ends = Ends.of(times, stress, handling.gap_step_mpa)
    last_mpa = None if ends.last_mpa is None else ends.last_mpa + shift
    unloaded = baseline.before_triggers(times, stress) if handling.triggered else stress
    baseline_mpa = float(np.median(unloaded[:: len(unloaded) // 20_000 * 2 + 1]))
    return Zeroed(
        times, stress, baseline_mpa, replace(ends, last_mpa=last_mpa, shift_mpa=shift), findings
    )


def _together(
    signals: Sequence[Signal], bounds: tuple[int, int], findings: list[Finding]
) -> tuple[Signal, list[Floats]]:
    """The first channel and each one's stress, where every channel has as many samples."""
    if all(np.array_equal(signal.times_us, signals[0].times_us) for signal in signals[1:]):
        return signals[0], [signal.stress for signal in signals]
    every = reduce(np.union1d, (signal.times_us for signal in signals))
    numbers = np.array(
        [
            np.searchsorted(s.times_us, every, "right") - np.searchsorted(s.times_us, every)
            for s in signals
        ]
    )
    matched = (numbers == numbers[0]).all(axis=0)
    lone = every[~matched]
    intervals = Intervals.merged(lone, coverage.end_of_tick(every, lone))
    note = "not all of the gauge's channels have a sound sample"
    if unmatched := Finding("unmatched", note, intervals).within(*bounds):
        findings.append(unmatched)
    kept = [s.without(~np.repeat(matched, n)) for s, n in zip(signals, numbers, strict=True)]
    return kept[0], [signal.stress for signal in kept]


def _from_baseline(
    signal: Signal, handling: Handling, bounds: tuple[int, int], findings: list[Finding]
) -> Signal:
    if handling.triggered:
        baseline_mpa = baseline.before_triggers(signal.times_us, signal.stress)
        return replace(signal, stress=signal.stress - baseline_mpa)
    assert handling.drift_window_minutes
    steady, _ = _without_steps(signal, handling, bounds, findings)
    return _without_drift(steady, handling.drift_window_minutes)


def _without_drift(signal: Signal, window_minutes: float) -> Signal:
    drift = baseline.drift(signal.times_us, signal.stress, window_minutes)
    return replace(signal, stress=signal.stress - drift)


def _without_steps(
    signal: Signal, handling: Handling, bounds: tuple[int, int], findings: list[Finding]
) -> tuple[Signal, float]:
    """With the zero that it has at the start of the bounds, and how far that moves within them."""
    inside, shift = signal.between(*bounds), 0.0
    steps = _zero_steps(signal, handling, inside.start)
    stress = signal.stress.copy() if steps else signal.stress
    for index, size in steps:
        if index < inside.start:
            stress[:index] += size
            continue
        stress[index:] -= size
        if index < inside.stop:
            at = Intervals.between(signal.times_us[index], signal.times_us[index] + 1)
            findings.append(Finding("step", step_note(size), at, uncovers=False))
            shift += size
    return replace(signal, stress=stress), shift


def _zero_steps(signal: Signal, handling: Handling, first: int) -> list[tuple[int, float]]:
    times, stress, quality = signal.times_us, signal.stress, handling.quality
    step_mpa, jump_mpa = (
        signal.needing(handling.least("step", mpa)) for mpa in (quality.step_mpa, quality.jump_mpa)
    )
    steps = list(screening.zero_steps(times, stress, step_mpa, jump_mpa, handling.sight_us))
    if signal.step_us and signal.step_us <= REACH_US:
        return steps
    limit = handling.gap_step_mpa
    cuts = [0, *(np.flatnonzero(np.diff(times) > REACH_US) + 1).tolist(), len(times)]
    if len(cuts) > 2:
        parts = [Ends.of(times[a:b], stress[a:b], limit) for a, b in pairwise(cuts)]
        for index, (before, after) in zip(cuts[1:], pairwise(parts), strict=False):
            # The gap before the piece's first sample is left to whoever joins the pieces.
            if index != first and (size := before.step_to(after, limit)):
                steps.append((index, size))
    return steps
