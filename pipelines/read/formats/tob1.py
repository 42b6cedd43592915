"""Campbell Scientific TOB1: five lines of text, then records of one size."""

import re
from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipelines.read.cells.rows import TypedRows, rows_per_frame
from pipelines.read.cells.split import split_line
from pipelines.read.cells.table import Request, Table
from pipelines.read.files import limits, text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.binary import numbered, typed_table
from pipelines.read.formats.toa5 import CAMPBELL_MISSING
from spanlife.days import DAY_US, SECOND_US

HEADER_LINES = 5
_SINCE_1970_US = 7305 * DAY_US  # The logger counts from 1990.
_TYPES = {
    "FP2": ">u2",
    "IEEE4": "<f4",
    "IEEE4L": "<f4",
    "IEEE4B": ">f4",
    "IEEE8": "<f8",
    "IEEE8L": "<f8",
    "IEEE8B": ">f8",
    "ULONG": "<u4",
    "LONG": "<i4",
    "USHORT": "<u2",
    "SHORT": "<i2",
    "UINT2": ">u2",
    "UINT4": ">u4",
    "INT2": ">i2",
    "INT4": ">i4",
    "BOOL": "i1",
    "BOOL2": "<i2",
    "BOOL4": "<i4",
    "BOOL8": "u1",
    "SECNANO": "(2,)<u4",
    "NSEC": "(2,)>u4",
}


def read(file: RecordFile) -> Table | None:
    if not file.start.startswith(b'"TOB1"'):
        return None
    with file.content.open() as stream:
        start = stream.read(min(file.size, HEADER_LINES * limits.LONGEST_LINE_BYTES))
    *lines, rest = start.split(b"\n", HEADER_LINES)
    if len(lines) < HEADER_LINES:
        raise UnreadableError(f"the TOB1 header ends after {len(lines)} of its five lines")
    _, names, units, _, kinds = (
        split_line(line.decode(file.encoding or "windows-1252", "replace").strip(), ",")
        for line in lines
    )
    if not names or len(kinds) != len(names):
        raise UnreadableError(
            f"line 2 names {len(names)} fields, and line 5 has {len(kinds)} types"
        )
    kinds = [kind.upper() for kind in kinds]
    if names[:2] == ["SECONDS", "NANOSECONDS"] and kinds[:2] == ["ULONG", "ULONG"]:
        names[:2], units[:2], kinds[:2] = ["TIMESTAMP"], ["TS"], ["SECNANO"]
    record = np.dtype([(f"f{index}", _type(kind)) for index, kind in enumerate(kinds)])
    rows = partial(_rows, file, len(start) - len(rest), record, kinds)
    return typed_table("tob1", names, units, rows, missing_values=CAMPBELL_MISSING)


def _type(kind: str) -> str:
    if letters := re.fullmatch(r"ASCII\(([1-9]\d{0,3})\)", kind):
        return f"S{letters[1]}"
    if kind not in _TYPES:
        raise UnreadableError(f"line 5 has the unknown type '{kind}'; convert the file to TOA5")
    return _TYPES[kind]


def _rows(
    file: RecordFile, offset: int, record: np.dtype, kinds: list[str], size: int, request: Request
) -> Generator[TypedRows, None, None]:
    """Bytes after the last whole record belong to one that is still being written."""
    wanted = request.columns_of(len(kinds))
    size = size or min(rows_per_frame(len(wanted)), max(text.CHUNK_BYTES // record.itemsize, 1))
    first = 0
    with file.content.open() as stream:
        stream.skip_to(offset)
        for piece in file.pieces(stream, size * record.itemsize):
            records = np.frombuffer(piece, record, len(piece) // record.itemsize)
            if not len(records):
                continue
            columns = {index: _decode(records[f"f{index}"], kinds[index]) for index in wanted}
            yield numbered(first, len(records), columns)
            first += len(records)


def _decode(values: NDArray[Any], kind: str) -> pa.Array:
    if kind.startswith("ASCII"):
        return pa.array([v.partition(b"\0")[0].decode("latin-1") for v in values.tolist()])
    if values.ndim == 2:
        seconds, nanoseconds = values.astype(np.int64).T
        us = _SINCE_1970_US + seconds * SECOND_US + nanoseconds // 1000
        return pa.array(us, pa.timestamp("us"), mask=nanoseconds >= 10**9)
    if kind == "FP2":
        # A sign, two bits for the place of the decimal point, and digits up to 7999.
        digits = (values & 0x1FFF).astype(np.float64)
        sizes = np.where(digits > 7999, np.nan, digits) / 10.0 ** (values >> 13 & 3)
        return pa.array(np.where(values >> 15, -sizes, sizes))
    with np.errstate(invalid="ignore"):
        return pa.array(values.astype(np.float64))
