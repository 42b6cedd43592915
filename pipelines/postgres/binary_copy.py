"""Many rows into a table by binary COPY, put together column by column.

A field is a list of parts, each of which has some bytes for every row.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipelines.postgres import binary_arrays
from pipelines.postgres.binary_arrays import POSTGRES_EPOCH_US, REAL
from pipelines.postgres.database import Connection
from spanlife._arrays import Flags, Floats, Ints

Field: TypeAlias = list[pa.Array]

_START, _END, _NULL = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff" * 2, b"\xff" * 4


def encoded(fields: Mapping[str, Field]) -> memoryview:
    """Return the rows that these fields make, in the binary format of COPY."""
    parts = [part for field in fields.values() for part in field]
    rows = pc.binary_join_element_wise(len(fields).to_bytes(2), *parts, b"")
    return memoryview(rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()])


def send(db: Connection, table: str, columns: Iterable[str], rows: Iterable[memoryview]) -> None:
    """Copy `encoded` rows into a table. They may come in several parts."""
    with db.cursor().copy(
        f"COPY {table} ({', '.join(columns)}) FROM STDIN (FORMAT binary)"
    ) as into:
        into.write(_START)
        for part in rows:
            into.write(part)
        into.write(_END)


def bigints(values: Ints) -> Field:
    """Return a field of type bigint."""
    return [_bytes_of(binary_arrays.sized(values, ">i8"))]


def times(us: Ints) -> Field:
    """Return a field of type timestamptz, from microseconds since 1970."""
    return bigints(us - POSTGRES_EPOCH_US)


def booleans(values: Flags) -> Field:
    """Return a field of type boolean."""
    return [_bytes_of(binary_arrays.sized(values, "?"))]


def reals(values: Floats) -> Field:
    """Return a field of type real. NaN is stored as null."""
    return [pc.if_else(np.isnan(values), _NULL, _bytes_of(binary_arrays.sized(values, REAL)))]


def texts(values: pa.Array) -> Field:
    """Return a field of type text."""
    return [_bytes_of(np.asarray(pc.binary_length(values)).astype(">i4")), values.cast(pa.binary())]


def real_arrays(values: Floats, lengths: Ints) -> Field:
    """Return a field of type real[], from the `values` of all rows in turn and their lengths."""
    cells = binary_arrays.sized(values, REAL)
    sizes = (binary_arrays.HEADER.itemsize + cells.itemsize * lengths).astype(">i4")
    return [
        _bytes_of(sizes),
        _bytes_of(binary_arrays.headers(lengths, REAL)),
        _bytes_of(cells, lengths),
    ]


def _bytes_of(items: NDArray[Any], lengths: Ints | None = None) -> pa.Array:
    """One of the items for each row, or else so many."""
    bounds = np.arange(len(items) + 1) if lengths is None else np.append(0, np.cumsum(lengths))
    offsets = (bounds * items[:1].nbytes).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(items.reshape(-1).view(np.uint8))]
    return pa.Array.from_buffers(pa.binary(), len(offsets) - 1, buffers)
