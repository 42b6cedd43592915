"""The text header and the field types of Campbell Scientific's binary files."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipelines.read.cells.split import split_line
from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.binary import as_floats
from spanlife.days import DAY_US, SECOND_US

SINCE_1970_US = 7305 * DAY_US  # The logger counts from 1990.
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


def header(file: RecordFile, name: str, count: int) -> tuple[list[list[str]], int]:
    """Return the cells of the header's `count` lines, and its length in bytes."""
    start = b""
    with file.content.open() as stream:
        for piece in stream.pieces(min(file.size, count * limits.LONGEST_LINE_BYTES), 2**16):
            start += piece
            if start.count(b"\n") >= count:
                break
    *lines, rest = start.split(b"\n", count)
    if len(lines) < count:
        raise UnreadableError(f"the {name} header ends after {len(lines)} of its {count} lines")
    encoding = file.encoding or "windows-1252"
    cells = [split_line(line.decode(encoding, "replace").strip(), ",") for line in lines]
    names, kinds = cells[-4], cells[-1]
    if not names or len(kinds) != len(names):
        raise UnreadableError(
            f"line {count - 3} names {len(names)} fields, and line {count} has {len(kinds)} types"
        )
    limits.check_columns(len(names), f"line {count - 3}")
    return [*cells[:-1], [kind.upper() for kind in kinds]], len(start) - len(rest)


def record_of(kinds: Sequence[str]) -> np.dtype:
    """Return the type of a record, whose fields are `f0`, `f1` and so on."""
    return np.dtype([(f"f{index}", _type(kind)) for index, kind in enumerate(kinds)])


def _type(kind: str) -> str:
    if letters := re.fullmatch(r"ASCII\(([1-9]\d{0,3})\)", kind):
        return f"S{letters[1]}"
    if kind not in _TYPES:
        raise UnreadableError(f"its header has the unknown type '{kind}'; convert the file to TOA5")
    return _TYPES[kind]


def decode(values: NDArray[Any], kind: str) -> pa.Array:
    """Return the values of one field as numbers, timestamps or text."""
    if kind.startswith("ASCII"):
        texts = [value.partition(b"\0")[0].decode("latin-1") for value in values.tolist()]
        return pa.array(texts, pa.string())
    if values.ndim == 2:
        seconds, nanoseconds = values.astype(np.int64).T
        us = SINCE_1970_US + seconds * SECOND_US + nanoseconds // 1000
        return pa.array(us, pa.timestamp("us"), mask=nanoseconds >= 10**9)
    if kind == "FP2":
        # A sign, two bits for the place of the decimal point, and digits up to 7999.
        digits = (values & 0x1FFF).astype(np.float64)
        sizes = np.where(digits > 7999, np.nan, digits) / 10.0 ** (values >> 13 & 3)
        return pa.array(np.where(values >> 15, -sizes, sizes))
    return pa.array(as_floats(values))
