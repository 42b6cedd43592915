"""How often screening misses a simulated fault, or objects to a faultless record.

Run it as `python -m benchmarks.screening [records of each kind] [first seed]`.
"""

import sys
from collections import Counter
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
from spanlife.coverage import Stretches
from spanlife.days import SECOND_US

GATE_MPA = 1.0
# A fault is mended if the damage is within this share of that without it.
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
        piece = ChannelPiece(signal, None, handling.seeing(margin_us), times[:0], Stretches.none())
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
        outcome = "mended" if rules else "harmless"
    else:
        hidden = record.times_us[record.stress != record.truth]
        is_uncovered = count.covered.contains(hidden).mean() < 0.1
        outcome = "hid traffic, uncovered" if is_uncovered else "too low"
    return Verdict(outcome, rules, ratio)


def outcomes(draw: Draw, seeds: range) -> Counter[str]:
    return Counter(judge(draw(np.random.default_rng(seed))).outcome for seed in seeds)


def main(records: int = 500, first_seed: int = 0) -> None:
    for draw in FAULTLESS + FAULTS:
        tally = outcomes(draw, range(first_seed, first_seed + records)).most_common()
        print(f"{draw.__name__:15}", ", ".join(f"{number} {name}" for name, number in tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
