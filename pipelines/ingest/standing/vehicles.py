"""Which weighed vehicles stand, where deliveries share a time and a lane."""

import json
from collections.abc import Iterator
from itertools import product
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.ingest.fate import Fate, Fates
from pipelines.ingest.standing import tallies, vehicle_rows
from pipelines.ingest.standing.delivery import MARGIN_US, Delivery, Interval
from pipelines.ingest.standing.keeper import Review, inner, instants, times_of_invalid_rows
from pipelines.ingest.standing.shelf import Outcomes, Shelf, numbers
from pipelines.postgres.database import Connection
from spanlife import matching
from spanlife._arrays import Flags, Ints
from spanlife.coverage import Stretches
from spanlife.days import HOUR_US, from_us

# A direction and a lane, as recorded.
Lane: TypeAlias = tuple[str, str]


def rows_by_lane(directions: pa.Array, lanes: pa.Array) -> dict[Lane, Ints]:
    first, second = (pc.dictionary_encode(labels) for labels in (directions, lanes))
    names = [*product(first.dictionary.to_pylist(), second.dictionary.to_pylist())]
    codes = np.asarray(first.indices, np.int64) * len(second.dictionary) + np.asarray(
        second.indices
    )
    return {names[code]: np.flatnonzero(codes == code) for code in np.unique(codes).tolist()}


def _are_alike(one: Lane, other: Lane) -> bool:
    """A label that one export lacks may be any."""
    return all(a == b or not a or not b for a, b in zip(one, other, strict=True))


class VehicleKeeper:
    slot_us = HOUR_US

    def __init__(self, db: Connection, source_id: int) -> None:
        self._db, self._id = db, source_id

    def may_share(self, one: Delivery, other: Delivery) -> bool:
        lanes = product(map(json.loads, one.streams), map(json.loads, other.streams))
        return any(_are_alike(*pair) for pair in lanes)

    def times(self, delivery: Delivery) -> dict[str, Stretches]:
        records, _ = self._delivered(delivery.id, delivery.extent)
        invalid = times_of_invalid_rows(self._db, delivery).values()
        rows = Stretches.union([instants(numbers(records, "time")), *invalid])
        return {"": rows} if len(rows.starts) else {}

    def is_version(self, earlier: Delivery, later: Delivery) -> bool:
        """Other lanes are another delivery, unless most vehicles have only changed their label."""
        if self.may_share(earlier, later):
            return True
        common = earlier.extent.within(later.extent)
        before, after = (self._delivered(own.id, common)[0] for own in (earlier, later))
        if not len(before) or not len(after):
            return False
        pairs = matching.pair_vehicles(_weighed(before), _weighed(after))
        return pairs.log_odds > matching.CONVINCING and not pairs.conflict.any()

    def differences(
        self, earlier: Delivery, later: Delivery, channel: str, interval: Interval
    ) -> Ints:
        before, after = (self._delivered(own.id, interval)[0] for own in (earlier, later))
        kept = np.isin(numbers(before, "fingerprint"), numbers(after, "fingerprint"))
        times_us: Ints = numbers(before, "time")[~kept]
        times_us = times_us[(times_us >= interval.start) & (times_us < interval.end)]
        # Where an end of the later content is the only difference, it has cut a second in two.
        return times_us if len(inner(times_us, earlier, later)) else times_us[:0]

    def review(self, review: Review) -> Interval | None:
        own, interval = review.delivery, _with_common_time(review)
        records, before = self._delivered(own.id, interval)
        outcomes = Outcomes.of(review.own_fates("", numbers(records, "time"), before))
        # A file may repeat a vehicle that has a record number.
        repeated = np.ones(len(records), bool)
        repeated[np.unique(numbers(records, "fingerprint"), return_index=True)[1]] = False
        outcomes.fates[repeated] = Fate.DUPLICATE
        if review.earlier and (outcomes.fates == Fate.NEW).any():
            earlier = [other.id for other in review.earlier]
            kept, files = vehicle_rows.read(
                self._db, self._id, earlier, interval.widened(MARGIN_US)
            )
            _match(kept, files, records, outcomes)
        return self._apply(own.id, interval, records, before, outcomes)

    def _delivered(self, file_id: int, interval: Interval) -> tuple[pa.Table, Fates]:
        """All of a file's vehicles in the hours that this time touches, and their present fates."""
        standing, _ = vehicle_rows.read(self._db, self._id, [file_id], interval.in_whole(HOUR_US))
        parts = [(standing, Fate.NEW, ""), *self._shelf(file_id).read(interval)]
        records = pa.concat_tables(part for part, _, _ in parts)
        fates = np.concatenate([np.full(len(part), fate, np.int8) for part, fate, _ in parts])
        order = np.lexsort((numbers(records, "line"), numbers(records, "time")))
        return records.combine_chunks().take(order), fates[order]

    def _shelf(self, file_id: int) -> Shelf:
        return Shelf(self._db, self._id, file_id, HOUR_US)

    def _apply(
        self, file_id: int, interval: Interval, records: pa.Table, before: Fates, outcomes: Outcomes
    ) -> Interval | None:
        after = outcomes.fates
        if (before == after).all() and not (after == Fate.CONFLICT).any():
            return None
        stood, stands = before == Fate.NEW, after == Fate.NEW
        vehicle_rows.remove(self._db, self._id, file_id, records.filter(stood & ~stands))
        self._make_room(entering := records.filter(stands & ~stood))
        vehicle_rows.write(self._db, self._id, file_id, entering)
        self._shelf(file_id).replace(interval, records, outcomes)
        tallies.adjust(
            self._db,
            file_id,
            int(np.sum(after == Fate.DUPLICATE) - np.sum(before == Fate.DUPLICATE)),
            numbers(records, "line")[before == Fate.CONFLICT],
            _in_words(records.filter(after == Fate.CONFLICT)),
        )
        moved = numbers(records, "time")[stood != stands]
        return Interval.of(moved) if len(moved) else None

    def _make_room(self, entering: pa.Table) -> None:
        """A later delivery may hold the very same vehicles, which become its duplicates."""
        if not len(entering):
            return
        interval = Interval.of(numbers(entering, "time"))
        rows = self._db.execute(
            """SELECT id FROM files
               WHERE source_id = %(source)s AND last_at >= %(since)s AND first_at < %(until)s""",
            {"source": self._id, **interval.bounds},
        )
        standing, files = vehicle_rows.read(self._db, self._id, [row.id for row in rows], interval)
        same = np.isin(numbers(standing, "fingerprint"), numbers(entering, "fingerprint"))
        for file_id in np.unique(files[same]).tolist():
            leaving = standing.filter(same & (files == file_id))
            vehicle_rows.remove(self._db, self._id, file_id, leaving)
            self._shelf(file_id).put(leaving, Outcomes.all(Fate.DUPLICATE, len(leaving)))
            tallies.adjust(self._db, file_id, len(leaving))


def _with_common_time(review: Review) -> Interval:
    """Whole hours that cut no earlier delivery's common time, since all of that is matched."""
    common = [
        other.extent.widened(MARGIN_US).within(review.delivery.extent) for other in review.earlier
    ]
    starts, ends = np.array([own.in_whole(HOUR_US) for own in (review.interval, *common)]).T
    joined = Stretches.merged(starts, ends)
    place = np.searchsorted(joined.starts, review.interval.start, "right") - 1
    return Interval(int(joined.starts[place]), int(joined.ends[place]))


def _match(kept: pa.Table, files: Ints, records: pa.Table, outcomes: Outcomes) -> None:
    """Find the duplicates and conflicts among the records that would stand."""
    live = outcomes.fates == Fate.NEW
    prints, kept_prints = numbers(records, "fingerprint"), numbers(kept, "fingerprint")
    outcomes.fates[live & np.isin(prints, kept_prints)] = Fate.DUPLICATE
    identical = np.isin(kept_prints, prints[live])
    by_file = np.argsort(files, kind="stable")
    undecided = []
    for rows in np.split(by_file, np.flatnonzero(np.diff(files[by_file])) + 1):
        if not _match_group(kept, files, rows, identical, records, outcomes):
            undecided.append(rows)
    # Files that are each too short to tell may be clear together.
    if len(undecided) > 1:
        _match_group(kept, files, np.concatenate(undecided), identical, records, outcomes)


def _match_group(
    kept: pa.Table, files: Ints, rows: Ints, identical: Flags, records: pa.Table, outcomes: Outcomes
) -> bool:
    """Against these kept rows, lane by lane. Return whether the odds were clear, either way."""
    free = rows[~identical[rows]]
    if not len(free):
        return False
    near = Interval.of(numbers(kept, "time")[rows]).widened(HOUR_US)
    own = np.arange(*np.searchsorted(numbers(records, "time"), near))
    own = own[outcomes.fates[own] == Fate.NEW]
    proven = _lanes(kept, rows[identical[rows]])
    lanes = []
    for (lane, old), (other, new) in product(
        _lanes(kept, free).items(), _lanes(records, own).items()
    ):
        if _are_alike(lane, other):
            pairs = matching.pair_vehicles(_weighed(kept.take(old)), _weighed(records.take(new)))
            log_odds = pairs.log_odds + matching.log_odds_of_identical(len(proven.get(lane, ())))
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
            outcomes.other_files[new[conflict]] = files[old[conflict]]
            outcomes.ratios[new[conflict]] = pairs.ratio or np.nan
    return bool(taken.any()) or total < -matching.CONVINCING


def _lanes(records: pa.Table, rows: Ints) -> dict[Lane, Ints]:
    labels = (records[name].take(rows).combine_chunks() for name in ("direction", "lane"))
    return {lane: rows[own] for lane, own in rows_by_lane(*labels).items()}


def _weighed(records: pa.Table) -> matching.Weighed:
    times_us = numbers(records, "time")
    loads_kn, counts = vehicle_rows.from_lists(records, "axles_kn")
    spacings_m, _ = vehicle_rows.from_lists(records, "spacings_m")
    return matching.Weighed(
        times_us=times_us,
        tick_us=HOUR_US if numbers(records, "to_the_hour").all() else matching.tick_us(times_us),
        speeds_kmh=np.where(
            numbers(records, "speed_suspect"), np.nan, numbers(records, "speed_kmh")
        ),
        wheelbases_m=np.add.reduceat(spacings_m, np.cumsum(counts) - counts),
        axle_counts=counts,
        loads_kn=loads_kn,
    )


def _in_words(conflicts: pa.Table) -> Iterator[tuple[int, str, str]]:
    for row in conflicts.select(["line", "time", "lane", "axles_kn"]).to_pylist():
        loads = "|".join(f"{load:g}" for load in row["axles_kn"])
        raw = f"{from_us(row['time']).isoformat()},{row['lane']},{loads}"
        yield row["line"], "an earlier file has this vehicle with other loads", raw
