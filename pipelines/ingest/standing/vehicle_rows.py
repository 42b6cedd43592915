"""Vehicles into and out of their table, with the summaries of their hours.

In memory they are an Arrow table of `COLUMNS`, which is also what a parcel on the shelf stores.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.ingest.standing.delivery import Interval
from pipelines.ingest.standing.shelf import numbers
from pipelines.ingest.standing.vehicle_hours import Summary
from pipelines.postgres import binary_copy, partitions
from pipelines.postgres.binary_arrays import POSTGRES_EPOCH_US
from pipelines.postgres.database import Connection, scalar
from spanlife._arrays import Floats, Ints
from spanlife.days import HOUR_US, from_us, to_us
from spanlife.intervals import Intervals

_TEXTS = ("direction", "lane", "number", "vehicle_class")
# A missing speed is NaN. There is a spacing before each axle, and the first is zero.
COLUMNS = pa.schema(
    {
        "line": pa.int64(),
        "time": pa.int64(),
        "fingerprint": pa.int64(),
        "speed_kmh": pa.float32(),
        "speed_suspect": pa.bool_(),
        "to_the_hour": pa.bool_(),
        **dict.fromkeys(_TEXTS, pa.string()),
        "axles_kn": pa.list_(pa.float32()),
        "spacings_m": pa.list_(pa.float32()),
    }
)
_HEAD = np.dtype(
    [
        *((name, ">i8") for name in ("file_id", "line", "time", "fingerprint")),
        *(("speed_kmh", ">f4"), ("speed_suspect", "?"), ("to_the_hour", "?"), ("axles", ">i4")),
    ]
)
_ARRAY_HEADER_WORDS = 5
_CHOSEN = """
    source_id = %(source)s AND time >= %(since)s AND time < %(until)s
    AND (%(files)s::bigint[] IS NULL OR file_id = ANY(%(files)s))
"""
# One row for each day, packed so that no number becomes a Python object.
_READ = f"""
    SELECT string_agg(
               int8send(file_id) || int8send(line) || timestamptz_send(time)
                   || int8send(fingerprint) || float4send(coalesce(speed_kmh, 'NaN'))
                   || boolsend(speed_suspect) || boolsend(to_the_hour)
                   || int4send(cardinality(axles_kn)), '') AS heads,
           string_agg(array_send(axles_kn || 0::real || spacings_m), '') AS axles,
           {", ".join(f"array_agg({name}) AS {name}" for name in _TEXTS)}
    FROM vehicles WHERE {_CHOSEN} GROUP BY time::date
"""
_HOLD_FILE = "SELECT FROM files WHERE source_id = %s AND id = %s FOR KEY SHARE"
_REMOVE = f"DELETE FROM vehicles WHERE {_CHOSEN} AND fingerprint = ANY(%(prints)b::bigint[])"
# Hour by hour, since a file with a clock fault may span years.
_STORED_FINGERPRINTS = """
    SELECT string_agg(v.prints, '')
    FROM unnest(%(hours)s::timestamptz[]) AS h (hour)
    CROSS JOIN LATERAL (
        SELECT string_agg(int8send(fingerprint), '') AS prints FROM vehicles
        WHERE source_id = %(source)s AND time >= h.hour AND time < h.hour + interval '1 hour'
    ) AS v
"""
_STORED_HOURS = "SELECT hour FROM vehicle_hours WHERE source_id = %s AND hour = ANY(%s)"
_STORED_COLUMNS = ("source_id", "file_id", *COLUMNS.names)
# So many are put into the form of COPY while the server takes those before them.
_ROWS_AT_ONCE = 20_000


def as_lists(values: Floats, counts: Ints) -> pa.Array:
    """Return the values of all vehicles in turn as a list for each."""
    offsets = np.append(0, np.cumsum(counts)).astype(np.int32)
    with np.errstate(over="ignore"):
        return pa.ListArray.from_arrays(offsets, values.astype(np.float32))


def from_lists(records: pa.Table, column: str) -> tuple[Floats, Ints]:
    """Return the values of all vehicles in turn, and how many each has."""
    values, counts = pc.list_flatten(records[column]), pc.list_value_length(records[column])
    return values.to_numpy().astype(np.float64), counts.to_numpy().astype(np.int64)


def read(
    db: Connection, source_id: int, file_ids: list[int] | None, interval: Interval
) -> tuple[pa.Table, Ints]:
    """Return the standing vehicles of these files, or of all, by time and line; and the file of
    each.
    """
    chosen = {"source": source_id, "files": file_ids, **interval.bounds}
    days = db.execute(_READ, chosen, binary=True).fetchall() if file_ids != [] else []
    heads = np.frombuffer(b"".join(day.heads for day in days), _HEAD)
    words = np.frombuffer(b"".join(day.axles for day in days), ">f4")
    counts = heads["axles"].astype(np.int64)
    # Each vehicle is a header, then a length and a value for each load and each spacing.
    vehicle = np.repeat(np.arange(len(counts)), counts)
    firsts = np.cumsum(counts) - counts
    at = (vehicle + 1) * _ARRAY_HEADER_WORDS + 2 * (firsts[vehicle] + np.arange(len(vehicle))) + 1
    columns: dict[str, Any] = {
        name: heads[name].astype(_HEAD[name].newbyteorder("=")) for name in _HEAD.names or ()
    }
    columns["time"] += POSTGRES_EPOCH_US
    columns |= {name: [text for day in days for text in getattr(day, name)] for name in _TEXTS}
    columns["axles_kn"] = as_lists(words[at], counts)
    columns["spacings_m"] = as_lists(words[at + 2 * counts[vehicle]], counts)
    order = np.lexsort((columns["line"], columns["file_id"], columns["time"]))
    return pa.table(columns, COLUMNS).take(order), columns["file_id"][order]


def fingerprints(db: Connection, source_id: int, times_us: Ints) -> Ints:
    """Return the fingerprints of all standing vehicles in the hours of these times."""
    span = {"source": source_id, "hours": _hours(times_us)}
    [[sent]] = db.execute(_STORED_FINGERPRINTS, span, binary=True).fetchall()
    return np.frombuffer(sent or b"", ">i8").astype(np.int64)


def write(db: Connection, source_id: int, file_id: int, records: pa.Table) -> None:
    """Store a file's vehicles as standing, and update the summaries of their hours."""
    if not len(records):
        return
    times_us = numbers(records, "time")
    partitions.provide(db, "vehicles", np.unique(times_us // HOUR_US) * HOUR_US)
    # Through the table itself, its trigger would keep a copy of each row to find the file.
    if not db.execute(_HOLD_FILE, [source_id, file_id]).rowcount:
        raise ValueError(f"source {source_id} has no file {file_id}")
    hours = _hours(times_us)
    standing = pa.concat_tables([_of_hours(db, source_id, hours), records])
    with ThreadPoolExecutor(1, "spanlife") as pool:
        parts = {
            partition: [
                pool.submit(_encoded, source_id, file_id, records, part)
                for part in np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
            ]
            for partition, rows in _by_partition(times_us)
        }
        summary = pool.submit(Summary.of, standing)
        for partition, encoded in parts.items():
            binary_copy.send(
                db, partition, _STORED_COLUMNS, (future.result() for future in encoded)
            )
        summary.result().replace(db, source_id, hours)


def _by_partition(times_us: Ints) -> Iterator[tuple[str, Ints]]:
    hours, which = np.unique(times_us // HOUR_US, return_inverse=True)
    months = np.maximum(
        hours.astype("datetime64[h]").astype("datetime64[M]"), partitions.FIRST_MONTH
    )
    for month in np.unique(months):
        yield partitions.name_of("vehicles", month), np.flatnonzero((months == month)[which])


def _encoded(source_id: int, file_id: int, records: pa.Table, rows: Ints) -> memoryview:
    fields = dict(_fields(source_id, file_id, records.take(rows)))
    return binary_copy.encoded({name: fields[name] for name in _STORED_COLUMNS})


def _fields(
    source_id: int, file_id: int, records: pa.Table
) -> Iterator[tuple[str, binary_copy.Field]]:
    yield "source_id", binary_copy.bigints(np.full(len(records), source_id))
    yield "file_id", binary_copy.bigints(np.full(len(records), file_id))
    yield "time", binary_copy.times(numbers(records, "time"))
    yield "speed_kmh", binary_copy.reals(numbers(records, "speed_kmh"))
    for name in ("line", "fingerprint"):
        yield name, binary_copy.bigints(numbers(records, name))
    for name in ("speed_suspect", "to_the_hour"):
        yield name, binary_copy.booleans(numbers(records, name))
    for name in _TEXTS:
        yield name, binary_copy.texts(records[name].combine_chunks())
    yield "axles_kn", binary_copy.real_arrays(*from_lists(records, "axles_kn"))
    spacings_m, counts = from_lists(records, "spacings_m")
    between_m = np.delete(spacings_m, np.cumsum(counts) - counts)
    yield "spacings_m", binary_copy.real_arrays(between_m, counts - 1)


def remove(db: Connection, source_id: int, file_id: int, records: pa.Table) -> None:
    """Delete these vehicles of a file, and update the summaries of their hours."""
    if not len(records):
        return
    times_us = numbers(records, "time")
    chosen = {"source": source_id, "files": [file_id], **Interval.of(times_us).bounds}
    prints = numbers(records, "fingerprint").tolist()
    # Planned with its values, the list of fingerprints is hashed.
    db.execute(_REMOVE, chosen | {"prints": prints}, prepare=False)
    _summarise(db, source_id, _hours(times_us))


def remove_files(db: Connection, source_id: int, file_ids: list[int]) -> None:
    """Delete all vehicles of these files, and update the summaries of their hours."""
    hours = scalar(
        db,
        """WITH gone AS (
               DELETE FROM vehicles WHERE source_id = %s AND file_id = ANY(%s) RETURNING time)
           SELECT array_agg(DISTINCT date_trunc('hour', time)) FROM gone""",
        source_id,
        file_ids,
    )
    _summarise(db, source_id, hours or [])


def _hours(times_us: Ints) -> list[datetime]:
    return [*map(from_us, np.unique(times_us // HOUR_US) * HOUR_US)]


def _of_hours(db: Connection, source_id: int, hours: list[datetime]) -> pa.Table:
    """The standing vehicles of those of these hours that have a summary."""
    stored = db.execute(_STORED_HOURS, [source_id, hours])
    starts = np.array([to_us(hour) for [hour] in stored], np.int64)
    runs = Intervals.merged(starts, starts + HOUR_US)
    intervals = map(Interval, runs.starts.tolist(), runs.ends.tolist())
    parts = (read(db, source_id, None, interval)[0] for interval in intervals)
    return pa.concat_tables([COLUMNS.empty_table(), *parts])


def _summarise(db: Connection, source_id: int, hours: list[datetime]) -> None:
    Summary.of(_of_hours(db, source_id, hours)).replace(db, source_id, hours)
