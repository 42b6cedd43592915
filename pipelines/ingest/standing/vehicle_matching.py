"""Finds the vehicles of one delivery that earlier deliveries have too."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from itertools import product

import numpy as np
import pyarrow as pa

from pipelines.ingest.fate import Fate
from pipelines.ingest.standing import vehicle_rows
from pipelines.ingest.standing.delivery import Interval
from pipelines.ingest.standing.shelf import Outcomes, numbers
from pipelines.ingest.standing.vehicle_hours import Lane, rows_by_lane
from spanlife import matching, stamps
from spanlife._arrays import Flags, Ints
from spanlife.activity import MINUTE_US
from spanlife.days import DAY_US, HOUR_US


def are_alike(one: Lane, other: Lane) -> bool:
    """Return whether two lanes may be the same. A label that one export lacks may be any."""
    return all(a == b or not a or not b for a, b in zip(one, other, strict=True))


@dataclass(frozen=True, eq=False)
class Matching:
    """Of `records` against the `kept` vehicles of these `files`. It writes into the `outcomes`.

    The two times of one vehicle may be `margin_us` apart.
    """

    kept: pa.Table
    files: Ints
    records: pa.Table
    outcomes: Outcomes
    zone: tzinfo
    margin_us: int

    def decide(self) -> None:
        """Find the duplicates and conflicts among the records that would stand."""
        live = self.outcomes.fates == Fate.NEW
        prints, kept_prints = (numbers(table, "fingerprint") for table in (self.records, self.kept))
        self.outcomes.fates[live & np.isin(prints, kept_prints)] = Fate.DUPLICATE
        identical = np.isin(kept_prints, prints[live])
        by_file = np.argsort(self.files, kind="stable")
        undecided = []
        for rows in np.split(by_file, np.flatnonzero(np.diff(self.files[by_file])) + 1):
            if not self._match_group(rows, identical):
                undecided.append(rows)
        # Files that are each too short to tell may be clear together.
        if len(undecided) > 1:
            self._match_group(np.concatenate(undecided), identical)

    def _match_group(self, rows: Ints, identical: Flags) -> bool:
        """Against these kept rows, lane by lane. Return whether the odds were clear, either way."""
        kept, records, outcomes = self.kept, self.records, self.outcomes
        free = rows[~identical[rows]]
        if not len(free):
            return False
        near = Interval.of(numbers(kept, "time")[rows]).widened(max(self.margin_us, HOUR_US))
        nearby = np.arange(*np.searchsorted(numbers(records, "time"), near))
        nearby = nearby[outcomes.fates[nearby] == Fate.NEW]
        proven = _lanes(kept, rows[identical[rows]])
        lanes = []
        for (lane, old), (other, new) in product(
            _lanes(kept, free).items(), _lanes(records, nearby).items()
        ):
            if are_alike(lane, other):
                pairs = pair(kept.take(old), records.take(new), self.zone)
                log_odds = pairs.log_odds + matching.log_odds_of_identical(
                    len(proven.get(lane, ()))
                )
                lanes.append((log_odds, pairs, old[pairs.kept], new[pairs.later]))
        total = sum(log_odds for log_odds, *_ in lanes)
        taken = np.zeros(len(kept), bool)
        for log_odds, pairs, old, new in sorted(lanes, key=lambda lane: -lane[0]):
            if log_odds > (0 if total > matching.CONVINCING else matching.CONVINCING):
                unpaired = (outcomes.fates[new] == Fate.NEW) & ~taken[old]
                taken[old[unpaired]] = True
                outcomes.fates[new[unpaired]] = Fate.DUPLICATE
                conflict = unpaired & pairs.conflict
                outcomes.fates[new[conflict]] = Fate.CONFLICT
                outcomes.other_files[new[conflict]] = self.files[old[conflict]]
                outcomes.ratios[new[conflict]] = pairs.ratio or np.nan
        return bool(taken.any()) or total < -matching.CONVINCING


def pair(kept: pa.Table, later: pa.Table, zone: tzinfo) -> matching.Pairs:
    """Return the vehicles that two tables share.

    Where one side has coarse stamps, both are compared on its clock, cut off or rounded.
    """
    sides = _weighed(kept, zone), _weighed(later, zone)
    finer, coarser = sorted(sides, key=lambda side: side.tick_us)
    tick_us = coarser.tick_us
    if tick_us < MINUTE_US or tick_us == finer.tick_us:
        return matching.pair_vehicles(*sides)
    common_us = np.intersect1d(coarser.times_us, stamps.stamps_of(finer.times_us, tick_us, zone))
    if len(common_us) < 2 and not (finer.times_us % MINUTE_US).any():
        # A short file may only seem coarser, and the other may hold the stamps that follow it.
        return matching.pair_vehicles(*(replace(side, tick_us=MINUTE_US) for side in sides))
    trials = []
    for shift_us in (0,) if tick_us == DAY_US else (0, tick_us // 2):
        times_us = stamps.stamps_of(finer.times_us + shift_us, tick_us, zone)
        stamped = replace(finer, times_us=times_us, tick_us=tick_us)
        trials.append(matching.pair_vehicles(*(stamped if s is finer else s for s in sides)))
    return max(trials, key=lambda pairs: pairs.log_odds)


def _lanes(records: pa.Table, rows: Ints) -> dict[Lane, Ints]:
    labels = (records[name].take(rows).combine_chunks() for name in ("direction", "lane"))
    return {lane: rows[in_lane] for lane, in_lane in rows_by_lane(*labels).items()}


def _weighed(records: pa.Table, zone: tzinfo) -> matching.Weighed:
    times_us = numbers(records, "time")
    loads_kn, counts = vehicle_rows.from_lists(records, "axles_kn")
    spacings_m, _ = vehicle_rows.from_lists(records, "spacings_m")
    coarse_us = HOUR_US if numbers(records, "to_the_hour").all() else stamps.tick_of(times_us, zone)
    return matching.Weighed(
        times_us=times_us,
        tick_us=coarse_us or matching.tick_us(times_us),
        speeds_kmh=np.where(
            numbers(records, "speed_suspect"), np.nan, numbers(records, "speed_kmh")
        ),
        wheelbases_m=np.add.reduceat(spacings_m, np.cumsum(counts) - counts),
        axle_counts=counts,
        loads_kn=loads_kn,
    )
