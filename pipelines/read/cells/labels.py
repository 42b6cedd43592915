"""Columns of names, such as lanes and trains."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.rows import Rows, as_cells
from schemas.fleet.values import label
from spanlife._arrays import Flags, Ints


def texts(rows: Rows, column: int | None) -> pa.Array:
    """Return the cells of a column; empty text throughout if the file has no such column."""
    return pa.repeat("", len(rows)) if column is None else as_cells(rows.column(column))


def labels(rows: Rows, column: int | None, spell: Callable[[str], str] = label) -> pa.Array:
    """Return the cells of a column, with each name in its one spelling."""
    encoded = texts(rows, column).dictionary_encode()
    spelled = pa.array([spell(text) for text in encoded.dictionary.to_pylist()], pa.string())
    return spelled.take(encoded.indices)


def codes(*columns: pa.Array) -> Ints:
    """Return a number for each row, the same for rows that agree in all these columns of text."""
    joined = pc.binary_join_element_wise(*columns, "\n") if len(columns) > 1 else columns[0]
    return np.asarray(joined.dictionary_encode().indices, np.int64)


def given(names: pa.Array, column: int | None) -> Flags:
    """Return which rows fill a column that the file has."""
    return np.asarray(np.asarray(pc.not_equal(names, "")) | (column is None))
