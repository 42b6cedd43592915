"""Which weighed vehicles stand, where deliveries share a time and a lane."""

import json
from collections.abc import Iterator
from datetime import tzinfo
from itertools import product

import numpy as np
import pyarrow as pa

from pipelines.ingest.fate import Fate, Fates
from pipelines.ingest.standing import tallies, vehicle_rows
from pipelines.ingest.standing.delivery import Delivery, Interval, margin_us
from pipelines.ingest.standing.keeper import Review, inner, instants, times_of_invalid_rows
from pipelines.ingest.standing.shelf import Outcomes, Shelf, numbers
from pipelines.ingest.standing.vehicle_matching import Matching, are_alike, pair
from pipelines.postgres.database import Connection
from spanlife import matching
from spanlife._arrays import Ints
from spanlife.days import HOUR_US, from_us
from spanlife.intervals import Intervals


class VehicleKeeper:
    slot_us = HOUR_US

    def __init__(self, db: Connection, source_id: int, zone: tzinfo) -> None:
        self._db, self._id, self._zone = db, source_id, zone

    def may_share(self, one: Delivery, other: Delivery) -> bool:
        """Return whether two deliveries may have a lane in common."""
        lanes = product(map(json.loads, one.streams), map(json.loads, other.streams))
        return any(are_alike(*both) for both in lanes)

    def times(self, delivery: Delivery) -> dict[str, Intervals]:
        """Return when the delivery has vehicles, valid or not."""
        records, _ = self._delivered(delivery.id, delivery.extent)
        invalid = times_of_invalid_rows(self._db, delivery).values()
        rows = Intervals.union([instants(numbers(records, "time")), *invalid])
        return {"": rows} if len(rows.starts) else {}

    def is_version(self, earlier: Delivery, later: Delivery) -> bool:
        """Return whether two contents of one name are the same delivery.

        Other lanes are another delivery, unless most vehicles have only changed their label.
        """
        if self.may_share(earlier, later):
            return True
        common = earlier.extent.within(later.extent)
        before, after = (self._delivered(delivery.id, common)[0] for delivery in (earlier, later))
        if not len(before) or not len(after):
            return False
        pairs = pair(before, after, self._zone)
        return pairs.log_odds > matching.CONVINCING and not pairs.conflict.any()

    def differences(
        self, earlier: Delivery, later: Delivery, channel: str, interval: Interval
    ) -> Ints:
        """Return the times of the earlier vehicles that the later content changes or lacks."""
        before, after = (self._delivered(delivery.id, interval)[0] for delivery in (earlier, later))
        kept = np.isin(numbers(before, "fingerprint"), numbers(after, "fingerprint"))
        times_us: Ints = numbers(before, "time")[~kept]
        times_us = times_us[(times_us >= interval.start) & (times_us < interval.end)]
        # Where an end of the later content is the only difference, it has cut a second in two.
        return times_us if len(inner(times_us, earlier, later)) else times_us[:0]

    def review(self, review: Review) -> Interval | None:
        """Return the time in which what stands has changed, after giving the vehicles their
        fates.
        """
        delivery, interval = review.delivery, _with_common_time(review)
        records, before = self._delivered(delivery.id, interval)
        outcomes = Outcomes.of(review.own_fates("", numbers(records, "time"), before))
        # A file may repeat a vehicle that has a record number.
        repeated = np.ones(len(records), bool)
        repeated[np.unique(numbers(records, "fingerprint"), return_index=True)[1]] = False
        outcomes.fates[repeated] = Fate.DUPLICATE
        if review.earlier and (outcomes.fates == Fate.NEW).any():
            earlier = [other.id for other in review.earlier]
            margin = margin_us(delivery, *review.earlier)
            kept, files = vehicle_rows.read(self._db, self._id, earlier, interval.widened(margin))
            Matching(kept, files, records, outcomes, self._zone, margin).decide()
        return self._apply(delivery.id, interval, records, before, outcomes)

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
    delivery = review.delivery
    common = [
        other.extent.widened(margin_us(delivery, other)).within(delivery.extent)
        for other in review.earlier
    ]
    starts, ends = np.array([part.in_whole(HOUR_US) for part in (review.interval, *common)]).T
    joined = Intervals.merged(starts, ends)
    place = np.searchsorted(joined.starts, review.interval.start, "right") - 1
    return Interval(int(joined.starts[place]), int(joined.ends[place]))


def _in_words(conflicts: pa.Table) -> Iterator[tuple[int, str, str]]:
    for row in conflicts.select(["line", "time", "lane", "axles_kn"]).to_pylist():
        loads = "|".join(f"{load:g}" for load in row["axles_kn"])
        raw = f"{from_us(row['time']).isoformat()},{row['lane']},{loads}"
        yield row["line"], "an earlier file has this vehicle with other loads", raw
