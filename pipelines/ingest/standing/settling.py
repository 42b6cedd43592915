"""Decides which records stand after files were read, withdrawn or put back.

What stands follows from the deliveries alone. Each, in their order, is held against those before
it. So a change to one is passed on to the later ones that share its time, and to no others.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import UTC
from functools import reduce

import numpy as np

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.standing import copies, corrections, notices
from pipelines.ingest.standing.counts import CountKeeper
from pipelines.ingest.standing.delivery import MARGIN_US, Deliveries, Delivery, Interval, margin_us
from pipelines.ingest.standing.keeper import Keeper, Review
from pipelines.ingest.standing.samples import SampleKeeper
from pipelines.ingest.standing.vehicles import VehicleKeeper
from pipelines.postgres.database import Connection
from pipelines.records import changes
from schemas.fleet.sources import CountSource
from spanlife.intervals import Intervals

_KEEPERS: dict[str, Callable[[Connection, int], Keeper]] = {
    "strain": SampleKeeper,
    "train_counts": CountKeeper,
    "truck_counts": CountKeeper,
}
_LATER_CONTENT = """
    SELECT f.id FROM files f WHERE f.id = ANY(%s) AND complete AND EXISTS (
        SELECT FROM files WHERE (source_id, path) = (f.source_id, f.path) AND id < f.id)
    ORDER BY 1
"""
_VERSIONS_FROM = """
    SELECT DISTINCT later.id FROM files f JOIN files later USING (source_id, path)
    WHERE f.id = ANY(%s) AND later.id >= f.id AND later.withdrawn_at IS NULL
"""


class Settling:
    """Use it within the transaction that changed the files."""

    def __init__(self, db: Connection, source: StoredSource, reading: str) -> None:
        self._db, self._source = db, source
        zone = (source.settings.zone or UTC) if source.settings.kind == "wim" else None
        self._deliveries = Deliveries(db, source.id, reading, zone)
        self._keeper: Keeper = (
            VehicleKeeper(db, source.id, zone)
            if zone
            else _KEEPERS[source.settings.kind](db, source.id)
        )
        self._due: dict[int, tuple[Delivery, Interval]] = {}
        self._wakes_outdated = False

    def after_reading(self, read: Mapping[int, Interval | None]) -> None:
        """Review the files that were just read, and those that share their time.

        `read` has the time of each file's new rows. They were stored as if they all stood.
        """
        corrected = self._find_corrections([*read])
        turned = self._mark_copies([*read])
        arrived = self._deliveries.with_ids([*read])
        new = [(delivery, rows) for delivery in arrived if (rows := read[delivery.id])]
        hull = reduce(Interval.joined, (rows for _, rows in new)) if new else None
        near = self._deliveries.near(hull) if hull else []
        for delivery, rows in new:
            sharing = [
                other for other in self._sharing(delivery, rows, near) if not other.withdrawn
            ]
            # Counts correct each other within a file too.
            if sharing or delivery.is_copy or isinstance(self._source.settings, CountSource):
                self._add(delivery, rows)
            for other in sharing:
                if other.order > delivery.order:
                    self._add(other, rows.widened(margin_us(delivery, other)))
        self._review_all(corrected, turned)

    def after_reading_again(self, former_extents: list[Interval]) -> None:
        """Review every delivery in the time that re-read files used to span.

        Files that were read again may have left the times at which they had records.
        """
        self._review_all([], self._add_all(former_extents))

    def after_withdrawal(self, file_ids: list[int]) -> None:
        """Review the time of these files, after they were withdrawn or put back."""
        self._wakes_outdated = True
        extents = [delivery.extent for delivery in self._deliveries.with_ids(file_ids)]
        versions = [row.id for row in self._db.execute(_VERSIONS_FROM, [file_ids])]
        before = {delivery.id: delivery.order for delivery in self._deliveries.with_ids(versions)}
        corrected = self._find_corrections(versions)
        extents += [
            delivery.extent
            for delivery in self._deliveries.with_ids(versions)
            if delivery.order != before[delivery.id]
        ]
        self._review_all(corrected, self._add_all(extents, file_ids))

    def _add_all(self, intervals: list[Interval], file_ids: Sequence[int] = ()) -> list[int]:
        """Everything in these times is due. Return the files whose being a copy has changed."""
        joined = Intervals.merged(*np.array(intervals, np.int64).reshape(-1, 2).T)
        wide = [
            Interval(*bounds).widened(MARGIN_US)
            for bounds in zip(joined.starts.tolist(), joined.ends.tolist(), strict=True)
        ]
        near = {
            delivery.id
            for interval in wide
            for delivery in self._deliveries.during(interval)
            if self._is_awake(delivery)
        }
        turned = self._mark_copies([*near, *file_ids])
        for interval in wide:
            changes.note(self._db, self._source.id, interval.start)
            for delivery in filter(self._is_awake, self._deliveries.during(interval)):
                self._add(delivery, interval)
        return turned

    def _is_awake(self, delivery: Delivery) -> bool:
        """Only a withdrawal brings back records that were read under earlier settings."""
        return self._wakes_outdated or not delivery.outdated

    def _find_corrections(self, file_ids: list[int]) -> list[tuple[int, Interval | None]]:
        """The earlier contents under these files' names, each with the time that may change."""
        corrected: list[tuple[int, Interval | None]] = []
        for [file_id] in self._db.execute(_LATER_CONTENT, [file_ids]).fetchall():
            for later in self._deliveries.with_ids([file_id]):
                changed = corrections.find(self._deliveries, self._keeper, later)
                for earlier in self._deliveries.during(later.extent.joined(changed)):
                    if earlier.path == later.path and earlier.id < later.id:
                        corrected.append((earlier.id, changed))
        return corrected

    def _mark_copies(self, file_ids: list[int]) -> list[int]:
        return [] if self._source.settings.reads_names else copies.mark(self._db, file_ids)

    def _add(self, delivery: Delivery, interval: Interval) -> None:
        if interval.meets(delivery.extent):
            _, before = self._due.get(delivery.id, (None, None))
            self._due[delivery.id] = delivery, interval.within(delivery.extent).joined(before)

    def _sharing(
        self, delivery: Delivery, interval: Interval, near: list[Delivery]
    ) -> list[Delivery]:
        wide = delivery.reach(interval).widened(MARGIN_US)
        return [
            other
            for other in near
            if other.reach(other.extent).meets(wide)
            and other.id != delivery.id
            and self._keeper.may_share(delivery, other)
        ]

    def _review_all(self, corrected: list[tuple[int, Interval | None]], turned: list[int]) -> None:
        reviewed = {file_id for file_id, _ in corrected}
        known = {
            delivery.id: delivery for delivery in self._deliveries.with_ids([*reviewed, *turned])
        }
        for file_id, changed in corrected:
            if changed:
                self._add(known[file_id], changed)
        for file_id in known.keys() & turned:
            self._add(known[file_id], known[file_id].extent)
        while self._due:
            delivery, interval = min(self._due.values(), key=lambda due: due[0].order)
            del self._due[delivery.id]
            self._review(delivery, interval)
            reviewed.add(delivery.id)
        notices.review(self._db, [*reviewed])

    def _review(self, delivery: Delivery, interval: Interval) -> None:
        near = self._deliveries.near(delivery.extent)
        sharing = [
            other for other in self._sharing(delivery, delivery.extent, near) if not other.withdrawn
        ]
        earlier = [other for other in sharing if other.order < delivery.order]
        superseded = corrections.superseded(self._db, self._source.id, delivery)
        dormant = {other.id for other in near if not self._is_awake(other)}
        if changed := self._keeper.review(Review(delivery, interval, earlier, superseded, dormant)):
            changes.note(self._db, self._source.id, changed.start)
            for other in sharing:
                if other.order > delivery.order:
                    self._add(other, changed.widened(margin_us(delivery, other)))
