"""Withdraws, supersedes and brings back the blocks whose samples retention has dropped.

They move between `dropped_blocks` and the shelf, so the hashes of their days change as they would
with the samples there. The count step then discards such a day, or says that it cannot count it.
"""

import numpy as np

from pipelines.ingest.fate import Fate
from pipelines.ingest.standing.delivery import Interval
from pipelines.ingest.standing.keeper import Review
from pipelines.postgres.database import Connection
from pipelines.records.strain_blocks import SLOT_US
from spanlife._arrays import Ints
from spanlife.days import to_us
from spanlife.intervals import Intervals

_DURING = "last_at >= %(since)s AND first_at < %(until)s"
_DROPPED = f"""
    SELECT id, channel, first_at, last_at, 'new' AS fate FROM dropped_blocks
    WHERE file_id = %(file)s AND {_DURING}
    UNION ALL
    SELECT id, channel, first_at, last_at, fate FROM shelf
    WHERE file_id = %(file)s AND parcel IS NULL AND {_DURING}
"""
_STANDING = f"""
    SELECT first_at, last_at FROM {{table}}
    WHERE source_id = %(source)s AND channel = %(channel)s AND file_id = ANY(%(files)s)
      AND first_at > %(since)s - interval '15 minutes' AND {_DURING}
"""
_BLOCK = "source_id, file_id, channel, first_at, last_at, digest"
_SHELVE = f"""
    WITH moved AS (DELETE FROM dropped_blocks WHERE id = %(id)s RETURNING *)
    INSERT INTO shelf ({_BLOCK}, fate, unit, line, records)
    SELECT {_BLOCK}, %(fate)s, '', 0, 0 FROM moved
"""
_BRING_BACK = f"""
    WITH moved AS (DELETE FROM shelf WHERE id = %(id)s RETURNING *)
    INSERT INTO dropped_blocks ({_BLOCK}) SELECT {_BLOCK} FROM moved
"""
_RENAME = "UPDATE shelf SET fate = %(fate)s WHERE id = %(id)s"


def review(db: Connection, source_id: int, review: Review) -> Interval | None:
    """Return the time in which the fates of dropped blocks change, after changing them.

    A block is superseded only as a whole, and is a duplicate if any earlier block meets it.
    """
    changed, earlier = None, [other.id for other in review.earlier]
    for block in _blocks(db, review.delivery.id, review.interval.in_whole(SLOT_US)):
        block_id, channel, interval, before = block
        ends_us = np.array([interval.start, interval.end - 1])
        after = Fate(review.own_fates(channel, ends_us, np.full(2, before, np.int8)).min())
        if after == Fate.NEW and before != Fate.NEW:
            tables = ("strain_blocks", "dropped_blocks")
            if any(of_files(db, source_id, earlier, channel, interval, t).seconds for t in tables):
                after = Fate.DUPLICATE
        if after != before:
            statement = (
                _SHELVE if before == Fate.NEW else _BRING_BACK if after == Fate.NEW else _RENAME
            )
            db.execute(statement, {"id": block_id, "fate": after.name.lower()})
            changed = interval.joined(changed)
    return changed


def of_files(
    db: Connection,
    source_id: int,
    file_ids: list[int],
    channel: str,
    interval: Interval,
    table: str = "dropped_blocks",
) -> Intervals:
    """Return the time of these files' standing blocks."""
    key = {"source": source_id, "channel": channel, "files": file_ids, **interval.bounds}
    rows = db.execute(_STANDING.format(table=table), key)
    bounds = [(to_us(row.first_at), to_us(row.last_at) + 1) for row in rows]
    return Intervals.merged(*np.array(bounds, np.int64).reshape(-1, 2).T)


def unconfirmed(
    db: Connection, earlier_id: int, later_id: int, channel: str, interval: Interval
) -> Ints:
    """Return the ends of the earlier content's dropped blocks that the later is not known to
    repeat.
    """
    repeated = [
        block
        for _, name, block, fate in _blocks(db, later_id, interval)
        if (name, fate) == (channel, Fate.DUPLICATE)
    ]
    ends = [
        (block.start, block.end - 1)
        for _, name, block, _ in _blocks(db, earlier_id, interval)
        if name == channel and not any(map(block.meets, repeated))
    ]
    return np.array(ends, np.int64).ravel()


def has_any(db: Connection, file_id: int, channel: str, interval: Interval) -> bool:
    """Return whether retention has dropped samples of this file and channel in the interval."""
    return any(name == channel for _, name, _, _ in _blocks(db, file_id, interval))


def _blocks(
    db: Connection, file_id: int, interval: Interval
) -> list[tuple[int, str, Interval, Fate]]:
    return [
        (r.id, r.channel, Interval(to_us(r.first_at), to_us(r.last_at) + 1), Fate[r.fate.upper()])
        for r in db.execute(_DROPPED, {"file": file_id, **interval.bounds})
    ]
