"""One content of one file, with what decides whether its records stand."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Any, NamedTuple

from pipelines.postgres.database import Connection
from spanlife._arrays import Ints
from spanlife.days import SECOND_US, from_us, to_us
from spanlife.intervals import Intervals
from spanlife.stamps import LONGEST_TICK_US, longest_tick

# Records this close may be the same, since a time may have been rounded to the second.
MARGIN_US = SECOND_US
_FILES = """
    SELECT id, path, coalesce(precedence, id) AS precedence, first_at, last_at, streams, copy_of,
           withdrawn_at IS NOT NULL AS withdrawn,
           split_part(reading_hash, '/', 1) <> split_part(%(reading)s, '/', 1) AS outdated
    FROM files WHERE source_id = %(source)s AND first_at IS NOT NULL AND
"""


class Interval(NamedTuple):
    """Half-open, in microseconds."""

    start: int
    end: int

    @classmethod
    def of(cls, times_us: Ints) -> "Interval":
        """Return the shortest interval that holds these times."""
        return cls(int(times_us.min()), int(times_us.max()) + 1)

    @classmethod
    def around(cls, intervals: Intervals) -> "Interval":
        """Return the shortest interval that holds all of these."""
        return cls(int(intervals.starts[0]), int(intervals.ends[-1]))

    def meets(self, other: "Interval") -> bool:
        """Return whether the two overlap."""
        return self.start < other.end and other.start < self.end

    def joined(self, other: "Interval | None") -> "Interval":
        """Return the shortest interval that holds both."""
        other = other or self
        return Interval(min(self.start, other.start), max(self.end, other.end))

    def within(self, other: "Interval") -> "Interval":
        """Return the part that lies in the other."""
        return Interval(max(self.start, other.start), min(self.end, other.end))

    def widened(self, by_us: int) -> "Interval":
        """Return the interval with this much added at either end."""
        return Interval(self.start - by_us, self.end + by_us)

    def in_whole(self, slot_us: int) -> "Interval":
        """Return the interval widened to whole slots."""
        return Interval(self.start // slot_us * slot_us, -(-self.end // slot_us) * slot_us)

    @property
    def bounds(self) -> dict[str, Any]:
        return {"since": from_us(self.start), "until": from_us(self.end)}


@dataclass(frozen=True)
class Delivery:
    """It is `outdated` if it was read under earlier settings.

    A record may have passed up to `lag_us` after its time, where that may be a coarse stamp.
    """

    id: int
    path: str
    precedence: int
    extent: Interval
    streams: tuple[str, ...]
    is_copy: bool
    withdrawn: bool
    outdated: bool
    lag_us: int = 0

    def reach(self, interval: Interval) -> Interval:
        """Return the time in which its records of this interval may have passed."""
        return Interval(interval.start, interval.end + max(self.lag_us - MARGIN_US - 1, 0))

    @property
    def order(self) -> tuple[bool, int, int]:
        """Of two with the same record, the first keeps it.

        An outdated file comes first, so that reading the others again leaves it as it is.
        """
        return not self.outdated, self.precedence, self.id


def margin_us(*deliveries: Delivery) -> int:
    """Return how far apart the times of one record may be in these deliveries."""
    return max(MARGIN_US, *(delivery.lag_us for delivery in deliveries))


@dataclass(frozen=True)
class Deliveries:
    """Those of one source that have a row with a time. Vehicles have the zone of their stamps."""

    db: Connection
    source_id: int
    reading: str
    stamped_in: tzinfo | None = None

    def with_ids(self, file_ids: list[int]) -> list[Delivery]:
        """Return the deliveries with these ids."""
        return self._where("id = ANY(%(ids)s)", {"ids": file_ids})

    def during(self, interval: Interval) -> list[Delivery]:
        """Return the deliveries whose time overlaps the interval."""
        return self._where("last_at >= %(since)s AND first_at < %(until)s", interval.bounds)

    def near(self, interval: Interval) -> list[Delivery]:
        """Return the deliveries that may have records of this time, even under other times."""
        return self.during(interval.widened(LONGEST_TICK_US if self.stamped_in else MARGIN_US))

    def _lag_us(self, row: Any) -> int:
        zone = self.stamped_in
        return longest_tick(to_us(row.first_at), to_us(row.last_at), zone) if zone else 0

    def _where(self, condition: str, values: dict[str, Any]) -> list[Delivery]:
        known = {"source": self.source_id, "reading": self.reading}
        return [
            Delivery(
                id=row.id,
                path=row.path,
                precedence=row.precedence,
                extent=Interval(to_us(row.first_at), to_us(row.last_at) + 1),
                streams=tuple(row.streams),
                is_copy=row.copy_of is not None,
                withdrawn=row.withdrawn,
                outdated=row.outdated,
                lag_us=self._lag_us(row),
            )
            for row in self.db.execute(f"{_FILES} {condition} ORDER BY id", known | values)
        ]
