"""The count of one piece of a gauge's record. It needs no database."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipelines.count.series import Count, Finding
from pipelines.count.strain.conditioning import Handling, Signal, clean
from pipelines.count.strain.zeroing import steady_zero
from schemas.fleet.gauge import Gauge
from spanlife import activity, coverage, ringdown, traces
from spanlife._arrays import Ints
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals
from spanlife.ringdown import RingDown


@dataclass(frozen=True, eq=False)
class ChannelPiece:
    """`faults` are the times of the values that were missing or quarantined in the files.

    For a triggered logger, `around` holds the samples next before and after the piece.
    """

    signal: Signal
    reference: Signal | None
    handling: Handling
    around: Ints
    faults: Intervals


def count_piece(
    pieces: Sequence[ChannelPiece],
    gauge: Gauge,
    bounds: tuple[int, int],
    gate: float,
    max_gap_us: int | None,
    ring_down: bool,
) -> Count:
    """Return the rainflow count of one piece, with its coverage, findings and largest passages."""
    covered, signals, findings, steps_s = Intervals.between(*bounds), [], [], []
    for name, piece in zip(gauge.names, pieces, strict=True):
        sampled, lost, step_s = _coverage(piece, bounds, max_gap_us)
        signal, of_channel = clean(piece.signal, piece.reference, piece.handling, bounds)
        note = "values are missing or in quarantine"
        if lost_values := Finding("lost_values", note, lost).within(*bounds):
            of_channel.append(lost_values)
        where = f"channel {name}: " if len(pieces) > 1 else ""
        findings += [
            f if f.rule == "excluded" else replace(f, note=where + f.note) for f in of_channel
        ]
        covered = covered.shared_with(sampled)
        signals.append(signal)
        steps_s.append(step_s)
    zeroed = steady_zero(signals, gauge, pieces[0].handling, bounds)
    findings += zeroed.findings
    covered = covered.without(Intervals.union(f.stretches for f in findings if f.uncovers))
    step_s = max(filter(None, steps_s), default=None)
    return replace(
        Count.of(zeroed.stress, gate, covered, step_s),
        rest_mpa=zeroed.rest_mpa,
        ends=zeroed.ends,
        findings=tuple(findings),
        ring_downs=_ring_downs(signals[0], covered) if ring_down else (),
        traces=traces.find(zeroed.times_us, zeroed.stress, gate),
        minutes=(activity.minutes_of(zeroed.times_us, zeroed.stress, step_s),),
    )


def _ring_downs(signal: Signal, covered: Intervals) -> tuple[RingDown, ...]:
    """Of the first channel, with their times in seconds since 1970."""
    is_covered = covered.contains(signal.times_us)
    return tuple(ringdown.find(signal.times_us[is_covered] / SECOND_US, signal.stress[is_covered]))


def _coverage(
    piece: ChannelPiece, bounds: tuple[int, int], max_gap_us: int | None
) -> tuple[Intervals, Intervals, float | None]:
    """The time that is sampled, the part of it that hides lost values, and the usual step."""
    times = piece.signal.times_us[piece.signal.between(*bounds)]
    if even := (len(times) > 1 and piece.signal.step_us) or coverage.even_step(times):
        steps = ticks = np.broadcast_to(even, len(times) - 1)
    else:
        steps = np.diff(times)
        ticks = steps[steps > 0]
    tick_us = float(np.median(ticks[:: len(ticks) // 10_000 + 1])) if len(ticks) else 0.0
    step_s = tick_us * len(ticks) / len(steps) / SECOND_US if len(ticks) else None
    if piece.handling.triggered and max_gap_us is not None:
        marks = np.sort(np.append(times, piece.around), kind="stable")
        lost = coverage.with_silences(piece.faults, marks, *bounds)
        return coverage.active(marks, max_gap_us), lost, step_s
    if even and even <= (max_gap_us or coverage.LONGEST_STEP_US):
        covered = Intervals.between(times[0], times[-1] + even)
    else:
        covered = coverage.sampled(times, max_gap_us)
    # A record that runs on over the end of a piece has no sample exactly there.
    covered = Intervals.merged(
        np.where(covered.starts - bounds[0] < tick_us, bounds[0], covered.starts),
        np.where(bounds[1] - covered.ends < tick_us / 2, bounds[1], covered.ends),
    )
    # Where each sample has a time of its own, a lost one shows as a gap and needs no notice.
    if 2 * len(ticks) >= len(steps):
        return covered, Intervals.none(), step_s
    lost = Intervals.merged(piece.faults.starts, piece.faults.ends - 1 + round(tick_us))
    return covered, lost, step_s
