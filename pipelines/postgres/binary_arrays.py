"""NumPy arrays in PostgreSQL's binary form, so that values never become Python objects."""

import struct
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spanlife._arrays import Ints

REAL, DOUBLE = ">f4", ">f8"
POSTGRES_EPOCH_US = 946_684_800_000_000
_TYPE_OIDS = {REAL: 700, DOUBLE: 701}
# Dimensions, has nulls, element type, length, lower bound. Each element follows its own length.
HEADER = np.dtype((">i4", 5))


def encode(values: NDArray[Any], element: str) -> bytes:
    """Return an array as a field for binary COPY, which names no types and so takes bytes."""
    header = struct.pack(">5i", 1, 0, _TYPE_OIDS[element], len(values), 1)
    return header + sized(values, element).tobytes()


def doubles(values: NDArray[Any]) -> bytes:
    """Return an array of doubles as a field for binary COPY."""
    return encode(values, DOUBLE)


def decode(sent: bytes, element: str) -> NDArray[Any]:
    """Return the values from `array_send` of an array with one dimension and no nulls."""
    cells = np.frombuffer(sent[HEADER.itemsize :], _cell(element))
    return cells["value"].astype(element.lstrip(">"))


def decode_rows(sent: list[bytes], length: int) -> NDArray[np.float64]:
    """Return the values of many such arrays of `length` doubles, as the rows of a table."""
    cells = np.frombuffer(b"".join(array[HEADER.itemsize :] for array in sent), _cell(DOUBLE))
    return cells["value"].astype(np.float64).reshape(len(sent), length)


def headers(lengths: Ints, element: str) -> NDArray[Any]:
    """Return the header of an array of each of these lengths."""
    rows = np.empty(len(lengths), HEADER)
    rows[:], rows[:, 3] = (1, 0, _TYPE_OIDS[element], 0, 1), lengths
    return rows


def sized(values: NDArray[Any], element: str) -> NDArray[Any]:
    """Return each value after its length in bytes."""
    cells = np.empty(len(values), _cell(element))
    cells["length"], cells["value"] = np.dtype(element).itemsize, values
    return cells


@cache
def _cell(element: str) -> np.dtype[Any]:
    return np.dtype([("length", ">i4"), ("value", element)])
