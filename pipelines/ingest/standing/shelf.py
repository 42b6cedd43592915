"""The vehicles and samples that do not stand, kept so that they can come back.

A parcel is an Arrow stream of the records of one slot of time and one fate. It is stored under its
hash, with lines that count from its first, so downloads that overlap share their parcels. Two
sources share none, since they are loaded side by side.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from pipelines.ingest.fate import Fate, Fates
from pipelines.ingest.standing.delivery import Interval
from pipelines.postgres.database import Connection
from spanlife._arrays import Floats, Ints
from spanlife.days import from_us

_OF_SLOTS = """
    file_id = %(file)s AND channel = %(channel)s AND first_at >= %(since)s AND first_at < %(until)s
    AND parcel IS NOT NULL
"""
_READ = f"""
    SELECT fate, line, unit, content FROM shelf JOIN parcels p ON p.digest = parcel
    WHERE {_OF_SLOTS}
"""
_PUT = """
    WITH packed AS (
        INSERT INTO parcels (digest, content) VALUES (%(parcel)s, %(content)s)
        ON CONFLICT DO NOTHING)
    INSERT INTO shelf (source_id, file_id, channel, unit, fate, first_at, last_at, line, records,
                       parcel, other_file_id, ratio)
    VALUES (%(source)s, %(file)s, %(channel)s, %(unit)s, %(fate)s, %(first)s, %(last)s, %(line)s,
            %(records)s, %(parcel)s, %(other)s, %(ratio)s)
"""
_UNUSED = """
    DELETE FROM parcels p WHERE digest = ANY(%s) AND NOT EXISTS (
        SELECT FROM shelf WHERE parcel = p.digest)
"""
_PACKED = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """For each record: its fate, and for a conflict the other file and the ratio to its values."""

    fates: Fates
    other_files: Ints
    ratios: Floats

    @classmethod
    def of(cls, fates: Fates) -> "Outcomes":
        """Return these fates, with no conflict described yet."""
        return cls(fates, np.zeros(len(fates), np.int64), np.full(len(fates), np.nan))

    @classmethod
    def all(cls, fate: Fate, records: int) -> "Outcomes":
        """Return one fate for so many records."""
        return cls.of(np.full(records, fate, np.int8))


@dataclass(frozen=True)
class Shelf:
    """Of one file and channel. Its records have at least the columns `time` and `line`."""

    db: Connection
    source_id: int
    file_id: int
    slot_us: int
    channel: str = ""

    def holds_any(self) -> bool:
        """Return whether the file has records on the shelf, of any channel."""
        return bool(
            self.db.execute("SELECT FROM shelf WHERE file_id = %s LIMIT 1", [self.file_id]).rowcount
        )

    def read(self, interval: Interval) -> Iterator[tuple[pa.Table, Fate, str]]:
        """Yield each parcel of the slots that this time touches, with its fate and unit."""
        for row in self.db.execute(_READ, self._key(interval), binary=True).fetchall():
            records = pa.ipc.open_stream(row.content).read_all()
            yield _lines_moved(records, row.line), Fate[row.fate.upper()], row.unit

    def replace(
        self, interval: Interval, records: pa.Table, outcomes: Outcomes, unit: str = ""
    ) -> None:
        """Replace the parcels of these slots, given all the file's records in them."""
        emptied = self.db.execute(
            f"DELETE FROM shelf WHERE {_OF_SLOTS} RETURNING parcel", self._key(interval)
        ).fetchall()
        self.put(records, outcomes, unit)
        forget(self.db, [row.parcel for row in emptied])

    def put(self, records: pa.Table, outcomes: Outcomes, unit: str = "") -> None:
        """Add those of the records that do not stand."""
        times_us, lines = numbers(records, "time"), numbers(records, "line")
        rows = np.flatnonzero(outcomes.fates != Fate.NEW)
        keys = np.array(
            [outcomes.other_files[rows], outcomes.fates[rows], times_us[rows] // self.slot_us]
        )
        order = np.lexsort(keys)
        cuts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1

        def parcels() -> Iterator[dict[str, Any]]:
            for in_parcel in np.split(rows[order], cuts) if len(rows) else ():
                line, ratios = int(lines[in_parcel].min()), outcomes.ratios[in_parcel]
                content = _packed(_lines_moved(records.take(in_parcel), -line))
                yield {
                    "source": self.source_id,
                    "file": self.file_id,
                    "channel": self.channel,
                    "unit": unit,
                    "fate": Fate(outcomes.fates[in_parcel[0]]).name.lower(),
                    "first": from_us(times_us[in_parcel].min()),
                    "last": from_us(times_us[in_parcel].max()),
                    "line": line,
                    "records": len(in_parcel),
                    "parcel": hashlib.sha256(b"%d:%b" % (self.source_id, content)).hexdigest(),
                    "content": content,
                    "other": int(outcomes.other_files[in_parcel[0]]) or None,
                    "ratio": None if np.isnan(ratios).all() else float(np.nanmean(ratios)),
                }

        self.db.cursor().executemany(_PUT, parcels())

    def _key(self, interval: Interval) -> dict[str, Any]:
        bounds = interval.in_whole(self.slot_us).bounds
        return {"file": self.file_id, "channel": self.channel, **bounds}


def clear(db: Connection, file_ids: list[int]) -> None:
    """Empty the shelf of files that are about to be read again."""
    rows = db.execute("DELETE FROM shelf WHERE file_id = ANY(%s) RETURNING parcel", [file_ids])
    forget(db, [row.parcel for row in rows.fetchall()])


def forget(db: Connection, parcels: list[str]) -> None:
    """Delete those of the parcels that no file has any more."""
    if parcels:
        db.execute(_UNUSED, [parcels])


def numbers(records: pa.Table, column: str) -> Any:
    """Return a column as a NumPy array."""
    return records[column].to_numpy()


def _lines_moved(records: pa.Table, by: int) -> pa.Table:
    place = records.schema.get_field_index("line")
    return records.set_column(place, "line", pa.array(numbers(records, "line") + by))


def _packed(records: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, records.schema, options=_PACKED) as stream:
        stream.write_table(records.combine_chunks())
    return bytes(sink.getvalue())
