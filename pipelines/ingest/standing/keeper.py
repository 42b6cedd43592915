"""What each kind of record must be able to do, so that corrections and conflicts work alike."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pipelines.ingest.fate import Fate, Fates
from pipelines.ingest.standing.delivery import Delivery, Interval
from pipelines.postgres.database import Connection
from spanlife._arrays import Ints
from spanlife.days import to_us
from spanlife.intervals import Intervals

_INVALID = """
    SELECT channel, since, until FROM notices WHERE file_id = %(file)s
    UNION ALL SELECT channel, since, until FROM shelved_notices WHERE file_id = %(file)s
    UNION ALL SELECT '', at, at + interval '1 microsecond' FROM refusals WHERE file_id = %(file)s
"""


@dataclass(frozen=True)
class Review:
    """A delivery's records of some time are to be held against the `earlier` deliveries.

    `superseded` has, by channel, the time that later content under its name has corrected. The
    duplicates of `dormant` files were read under earlier settings, and are not to come back.
    """

    delivery: Delivery
    interval: Interval
    earlier: Sequence[Delivery]
    superseded: Mapping[str, Intervals]
    dormant: Container[int]

    def own_fates(self, channel: str, times_us: Ints, before: Fates) -> Fates:
        """Return the fates that depend on no other file's records.

        `before` are the present ones.
        """
        fates = np.full(len(times_us), Fate.NEW, np.int8)
        if self.delivery.id in self.dormant:
            fates[before == Fate.DUPLICATE] = Fate.DUPLICATE
        if self.delivery.withdrawn or self.delivery.is_copy:
            fates[:] = Fate.WITHDRAWN if self.delivery.withdrawn else Fate.DUPLICATE
        elif channel in self.superseded:
            fates[self.superseded[channel].contains(times_us)] = Fate.SUPERSEDED
        return fates


class Keeper(Protocol):
    """Of one source. A channel is a gauge's, a series of counts, or empty for vehicles."""

    # A correction replaces all from its first change to its last within each such slot.
    slot_us: int

    def may_share(self, one: Delivery, other: Delivery) -> bool:
        """Return whether the fates of the one's records may depend on a review of the other."""

    def times(self, delivery: Delivery) -> dict[str, Intervals]:
        """Return, by channel, when the delivery has rows, whatever became of them."""

    def is_version(self, earlier: Delivery, later: Delivery) -> bool:
        """Return whether two contents of one name are about the same lanes or operators."""

    def differences(
        self, earlier: Delivery, later: Delivery, channel: str, interval: Interval
    ) -> Ints:
        """Return the times of the earlier records that the later content changes or lacks."""

    def review(self, review: Review) -> Interval | None:
        """Return the time in which what stands has changed, after giving the records their
        fates.
        """


def instants(times_us: Ints) -> Intervals:
    """Return each time as an interval of one microsecond."""
    return Intervals.merged(times_us, times_us + 1)


def times_of_invalid_rows(db: Connection, delivery: Delivery) -> dict[str, Intervals]:
    """Return, by channel, the times of a delivery's notices and quarantined vehicles."""
    bounds = defaultdict(list)
    for row in db.execute(_INVALID, {"file": delivery.id}):
        bounds[row.channel].append((to_us(row.since), to_us(row.until)))
    return {channel: Intervals.merged(*np.array(pairs).T) for channel, pairs in bounds.items()}


def inner(times_us: Ints, earlier: Delivery, later: Delivery) -> Ints:
    """Return the times less an end of the later content that may cut a timestamp in two."""
    start, end = later.extent
    cut = (times_us == start) & (earlier.extent.start < start)
    cut |= (times_us == end - 1) & (earlier.extent.end > end)
    return np.asarray(times_us[~cut])
