"""For which time new content under a file's name replaces the earlier content."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from psycopg.types.multirange import Multirange, TimestamptzMultirange
from psycopg.types.range import Range

from pipelines.ingest.standing.delivery import Deliveries, Delivery, Interval
from pipelines.ingest.standing.keeper import Keeper
from pipelines.postgres.database import Connection
from spanlife._arrays import Ints
from spanlife.days import from_us, to_us
from spanlife.intervals import Intervals
from spanlife.matching import restated

_BY_LATER_CONTENT = """
    SELECT c.channel, range_agg(c.restated) AS restated, range_agg(c.changed) AS changed
    FROM files later JOIN corrections c ON c.file_id = later.id
    WHERE later.source_id = %(source)s AND later.path = %(path)s AND later.id > %(file)s
      AND later.id < coalesce(%(before)s, later.id + 1) AND later.withdrawn_at IS NULL
      AND %(file)s = ANY(c.earlier_ids)
    GROUP BY 1
"""
_OF_NAMES = """
    SELECT c.* FROM corrections c JOIN files f ON f.id = c.file_id
    WHERE (source_id, path) IN (SELECT source_id, path FROM files WHERE id = ANY(%s))
      AND withdrawn_at IS NULL AND NOT isempty(changed)
"""
_STORE = """
    INSERT INTO corrections (file_id, channel, earlier_ids, restated, changed)
    VALUES (%s, %s, %s, %s, %s)
"""


@dataclass
class Correction:
    """What the content `file_id` says of one channel of some earlier contents."""

    file_id: int
    channel: str
    earlier_ids: set[int] = field(default_factory=set)
    restated: Intervals = field(default_factory=Intervals.none)
    changed: Intervals = field(default_factory=Intervals.none)

    @classmethod
    def from_row(cls, row: Any) -> "Correction":
        intervals = _intervals(row.restated), _intervals(row.changed)
        return cls(row.file_id, row.channel, set(row.earlier_ids), *intervals)

    def add(self, earlier_ids: Iterable[int], restated: Intervals, changed: Intervals) -> None:
        """Widen the correction to further earlier contents and times."""
        self.earlier_ids.update(earlier_ids)
        self.restated = Intervals.union([self.restated, restated])
        self.changed = Intervals.union([self.changed, changed])


def of_files(db: Connection, file_ids: list[int]) -> dict[int, list[Correction]]:
    """Return, by file, the corrections that supersede some of its records."""
    by_file = defaultdict(list)
    for correction in map(Correction.from_row, db.execute(_OF_NAMES, [file_ids])):
        for file_id in correction.earlier_ids:
            by_file[file_id].append(correction)
    return by_file


def superseded(db: Connection, source_id: int, delivery: Delivery) -> dict[str, Intervals]:
    """Return, by channel, the time in which later content has replaced a delivery's records."""
    key = {"source": source_id, "path": delivery.path, "file": delivery.id, "before": None}
    return {row.channel: _intervals(row.changed) for row in db.execute(_BY_LATER_CONTENT, key)}


def find(deliveries: Deliveries, keeper: Keeper, later: Delivery) -> Interval | None:
    """Return the time in which this content changes or did change records, and store its
    corrections.
    """
    db = deliveries.db
    versions = [
        other
        for other in deliveries.during(later.extent)
        if other.path == later.path and other.id < later.id and not other.withdrawn
    ]
    deleted = db.execute("DELETE FROM corrections WHERE file_id = %s RETURNING *", [later.id])
    before = [*map(Correction.from_row, deleted)]
    by_channel = _compare(deliveries, keeper, versions, later)
    corrected = deliveries.with_ids(
        [*{n for correction in (*before, *by_channel.values()) for n in correction.earlier_ids}]
    )
    if outdated := {version.id for version in corrected if version.outdated}:
        # A new clock offset moves this content alone. What it had replaced must not come back.
        for old in (old for old in before if old.earlier_ids & outdated):
            new = by_channel.setdefault(old.channel, Correction(later.id, old.channel))
            left = old.restated.without(new.restated)
            new.add(old.earlier_ids & outdated, left, left)
    db.cursor().executemany(
        _STORE,
        [
            (
                later.id,
                channel,
                sorted(correction.earlier_ids),
                _multirange(correction.restated),
                _multirange(correction.changed),
            )
            for channel, correction in by_channel.items()
        ],
    )
    earlier_ids = {
        file_id for correction in by_channel.values() for file_id in correction.earlier_ids
    }
    precedence = min(
        (
            version.precedence
            for version in corrected
            if version.id in earlier_ids and not version.withdrawn
        ),
        default=None,
    )
    db.execute("UPDATE files SET precedence = %s WHERE id = %s", [precedence, later.id])
    touched = Intervals.union(correction.changed for correction in (*before, *by_channel.values()))
    return Interval.around(touched) if len(touched.starts) else None


def _compare(
    deliveries: Deliveries, keeper: Keeper, versions: list[Delivery], later: Delivery
) -> dict[str, Correction]:
    """By channel. Content that a newer one has restated is corrected along with that one."""
    versions = [version for version in versions if keeper.is_version(version, later)]
    passed_over = {version.id for version in versions if _is_restated(deliveries, version, later)}
    times = {
        version: keeper.times(version) for version in versions if version.id not in passed_over
    }
    by_channel: dict[str, Correction] = {}
    for channel, later_rows in keeper.times(later).items() if times else ():
        earlier = {version: of[channel] for version, of in times.items() if channel in of}
        spoken_for = restated(Intervals.union(earlier.values()), later_rows)
        for version, rows in earlier.items():
            extent = Interval.around(rows)
            if not len(later_rows.within(*extent).starts):
                continue
            span = spoken_for.within(*extent)
            differing = keeper.differences(version, later, channel, Interval.around(span))
            changed = _by_slot(differing[span.contains(differing)], keeper.slot_us)
            correction = by_channel.setdefault(channel, Correction(later.id, channel))
            correction.add({version.id, *passed_over}, span, changed.shared_with(span))
    return by_channel


def _is_restated(deliveries: Deliveries, version: Delivery, later: Delivery) -> bool:
    """Whether a content between the two has all its common time, as that of a rolling file has."""
    key = {"source": deliveries.source_id, "path": later.path, "file": version.id}
    rows = deliveries.db.execute(_BY_LATER_CONTENT, key | {"before": later.id}).fetchall()
    common = Intervals.between(*version.extent.within(later.extent))
    channels = {row.channel for row in rows if not common.without(_intervals(row.restated)).seconds}
    return "" in channels or bool(channels and channels >= set(version.streams))


def _by_slot(times_us: Ints, slot_us: int) -> Intervals:
    """From the first to the last of these times in each slot."""
    times_us = np.sort(times_us)
    _, firsts, sizes = np.unique(times_us // slot_us, return_index=True, return_counts=True)
    return Intervals.merged(times_us[firsts], times_us[firsts + sizes - 1] + 1)


def _intervals(ranges: Multirange[datetime] | None) -> Intervals:
    bounds = [
        (to_us(part.lower), to_us(part.upper)) for part in ranges or () if part.lower and part.upper
    ]
    return Intervals.merged(*np.array(bounds, np.int64).reshape(-1, 2).T)


def _multirange(intervals: Intervals) -> Multirange[datetime]:
    return TimestamptzMultirange(
        map(Range, map(from_us, intervals.starts), map(from_us, intervals.ends))
    )
