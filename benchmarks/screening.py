"""How often screening misses a simulated fault, or objects to a faultless record."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import rainflow

from benchmarks.gauge_signals import FAULTLESS, FAULTS, Draw, Record
from pipelines.count.series import Count
from pipelines.count.strain.channel import SAMPLES_IN_SIGHT
from pipelines.count.strain.conditioning import LONGEST_SIGHT_US, Handling, Signal
from pipelines.count.strain.piece import ChannelPiece, count_piece
from schemas.fleet.gauge import Gauge
from schemas.fleet.sources.quality import Quality
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals

GATE_MPA = 1.0
# A fault is corrected if the damage is within this share of that without it.
TOLERANCE = 0.05


def counted(record: Record, cuts_us: tuple[int, ...] = ()) -> Count:
    """As a run counts it with the default settings, in pieces that are cut at these times."""
    times, handling = record.times_us, Handling(Quality(), False, None, (), None, ())
    sight_us = min(SAMPLES_IN_SIGHT * SECOND_US // record.rate_hz, LONGEST_SIGHT_US)
    margin_us, gauge = max(handling.margin_us, sight_us), Gauge(source="s", channel="g")
    edges, counts = [int(times[0]), *cuts_us, int(times[-1]) + SECOND_US], []
    for bounds in pairwise(edges):
        seen = slice(*np.searchsorted(times, [bounds[0] - margin_us, bounds[1] + margin_us]))
        signal = Signal(times[seen], record.stress[seen])
        piece = ChannelPiece(signal, None, handling.seeing(margin_us), times[:0], Intervals.none())
        counts.append(count_piece([piece], gauge, bounds, GATE_MPA, None, False))
    return Count.joined(counts, GATE_MPA, handling.gap_step_mpa)


def cubes(count: Count) -> float:
    closed = np.sum(count.closed.counts * count.closed.ranges**3)
    return float(closed + np.sum(np.abs(np.diff(count.residue)) ** 3) / 2)


def true_cubes(stress: np.ndarray) -> float:
    cycles = rainflow.count_cycles(stress)
    return float(sum(count * size**3 for size, count in cycles if size >= GATE_MPA))


@dataclass(frozen=True)
class Verdict:
    outcome: str
    rules: set[str]
    damage_ratio: float


def judge(record: Record) -> Verdict:
    count = counted(record)
    rules, ratio = {f.rule for f in count.findings}, cubes(count) / max(true_cubes(record.truth), 1)
    if not record.rules:
        return Verdict("false finding" if rules else "left alone", rules, ratio)
    if ratio > 1 + TOLERANCE:
        outcome = "found, but too high" if rules else "missed"
    elif not rules <= set(record.rules):
        outcome = "misnamed"
    elif ratio >= 1 - TOLERANCE:
        outcome = "corrected" if rules else "harmless"
    else:
        hidden = record.times_us[record.stress != record.truth]
        is_uncovered = count.covered.contains(hidden).mean() < 0.1
        outcome = "hid traffic, uncovered" if is_uncovered else "too low"
    return Verdict(outcome, rules, ratio)


def outcomes(draw: Draw, seeds: range) -> Counter[str]:
    return Counter(judge(draw(np.random.default_rng(seed))).outcome for seed in seeds)


def against_simulated_faults(records: int = 500) -> Iterator[tuple[str, str]]:
    """The seeds are not those of the tests, nor those with which the checks were developed."""
    for draw in FAULTLESS + FAULTS:
        tallies: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
        for seed in range(10_000, 10_000 + records):
            record = draw(np.random.default_rng(seed))
            tallies[record.rate_hz >= 100][judge(record).outcome] += 1
        for is_fast, tally in tallies.items():
            yield (
                f"{draw.__name__.replace('_', ' ')}, {'from' if is_fast else 'below'} 100 Hz",
                ", ".join(f"{number} {name}" for name, number in tally.most_common()) or "none",
            )
