"""Some rows of a file, as cells of text or as typed columns. Each row knows its line."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.scan import Cells
from schemas.headings import PADDING
from spanlife._arrays import Flags, Ints

# For binary formats: rows in one frame, and values in all its columns.
MOST_ROWS, MOST_VALUES = 250_000, 1_000_000


def rows_per_frame(columns: int) -> int:
    """Return how many rows of a binary file go into a frame of so many columns."""
    return max(min(MOST_ROWS, MOST_VALUES // max(columns, 1)), 1)


@dataclass(frozen=True, eq=False)
class Rows(ABC):
    """In a binary file, a row's line is its number from 1."""

    lines: Ints
    # The last row has no line end, so it may be one that is still being written.
    open_end: bool = field(default=False, kw_only=True)

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def column(self, index: int) -> pa.Array:
        """Return text, numbers or timestamps; null where a row ends before this column."""

    def values(self, index: int) -> pa.Array | Cells:
        """Return the column for `Numbers` or `Dates`, with whatever of it is parsed already."""
        return self.column(index)

    @abstractmethod
    def fit(self, fewest: int, most: int) -> Flags:
        """Return which rows have this many cells. Empty ones at the end of a row do not count."""

    @abstractmethod
    def raw(self, rows: Ints) -> list[str]:
        """Return these rows as a person would see them in the file."""

    @abstractmethod
    def take(self, kept: Flags) -> Self:
        """Return the rows that are flagged."""

    @abstractmethod
    def as_text(self) -> "CellRows":
        """Return the same rows with cells of text."""


@dataclass(frozen=True, eq=False)
class CellRows(Rows):
    """Rows of text, which need not have the same number of cells."""

    @property
    @abstractmethod
    def widths(self) -> Ints: ...

    @abstractmethod
    def at(self, rows: Ints, columns: Ints) -> pa.Array:
        """Return one cell for each pair of indices, without its padding."""

    def unpacked(self) -> "TextRows":
        """Return the same rows with cells of their own, so that they can be joined and
        reordered.
        """
        offsets = np.append(0, np.cumsum(self.widths))
        rows = np.repeat(np.arange(len(self)), self.widths)
        cells = self.at(rows, np.arange(len(rows)) - offsets[rows])
        return TextRows(
            self.lines,
            pa.array(self.raw(np.arange(len(self))), pa.string()),
            pa.ListArray.from_arrays(offsets.astype(np.int32), cells),
            open_end=self.open_end,
        )

    def column(self, index: int) -> pa.Array:
        """Return the cells of a column; null where a row ends before it."""
        return self.at(np.arange(len(self)), np.full(len(self), index))

    def values_at(self, rows: Ints, columns: Ints) -> pa.Array | Cells:
        """Return the cells as `at` does, with whatever of them is parsed already."""
        return self.at(rows, columns)

    def as_text(self) -> Self:
        """Return these rows, which are text already."""
        return self


@dataclass(frozen=True, eq=False)
class TextRows(CellRows):
    """The lines, and a list of cells for each. A reader may put `computed` columns over those."""

    text: pa.Array
    cells: pa.Array
    computed: Mapping[int, pa.Array] = field(default_factory=dict)

    @cached_property
    def widths(self) -> Ints:
        return np.diff(self._offsets)

    @cached_property
    def _offsets(self) -> Ints:
        return np.asarray(self.cells.offsets, dtype=np.int64)

    def column(self, index: int) -> pa.Array:
        """Return a computed column, or else the cells of that index."""
        return self.computed[index] if index in self.computed else super().column(index)

    def at(self, rows: Ints, columns: Ints) -> pa.Array:
        """Return one cell for each pair of indices, without its padding."""
        places = pa.array(self._offsets[rows] + columns, mask=columns >= self.widths[rows])
        return pc.utf8_trim(self.cells.values.take(places), PADDING)

    def fit(self, fewest: int, most: int) -> Flags:
        """Return which rows have this many cells, not counting empty ones at their end."""
        fits = self.widths >= fewest
        long = np.flatnonzero(self.widths > most)
        if len(long):
            rest = pc.binary_join(pc.list_slice(self.cells.take(long), most), "")
            fits[long] &= np.asarray(pc.equal(pc.utf8_trim(rest, PADDING), ""))
        return fits

    def raw(self, rows: Ints) -> list[str]:
        """Return the text of these lines."""
        return list(self.text.take(rows).to_pylist())

    def take(self, kept: Flags) -> Self:
        """Return the rows that are flagged."""
        return self.picked(np.flatnonzero(kept))

    def picked(self, rows: Ints) -> Self:
        """Return these rows in this order. One may be named more than once."""
        return replace(
            self,
            lines=self.lines[rows],
            text=self.text.take(rows),
            cells=self.cells.take(rows),
            computed={index: column.take(rows) for index, column in self.computed.items()},
            open_end=self.open_end and rows[-1:].tolist() == [len(self) - 1],
        )

    def followed_by(self, later: "TextRows") -> "TextRows":
        """Return these rows and then the later ones."""
        return TextRows(
            np.append(self.lines, later.lines),
            pa.concat_arrays([self.text, later.text]),
            pa.concat_arrays([self.cells, later.cells]),
            open_end=later.open_end,
        )


@dataclass(frozen=True, eq=False)
class TypedRows(Rows):
    """Those columns of a binary file that were asked for, by their index."""

    columns: Mapping[int, pa.Array]

    def column(self, index: int) -> pa.Array:
        """Return a column; null throughout if it was not asked for."""
        return self.columns.get(index, pa.nulls(len(self), pa.float64()))

    def fit(self, fewest: int, most: int) -> Flags:
        """Return true for every row, since typed rows are all whole."""
        return np.ones(len(self), bool)

    def raw(self, rows: Ints) -> list[str]:
        """Return these rows as comma-separated text."""
        cells = [as_cells(self.columns[index].take(rows)) for index in sorted(self.columns)]
        return list(pc.binary_join_element_wise(*cells, ",").to_pylist())

    def take(self, kept: Flags) -> Self:
        """Return the rows that are flagged."""
        columns = {index: column.filter(kept) for index, column in self.columns.items()}
        return replace(self, lines=self.lines[kept], columns=columns)

    def as_text(self) -> TextRows:
        """Return the same rows with cells of text."""
        columns = [as_cells(self.column(index)) for index in range(max(self.columns) + 1)]
        order = np.arange(len(columns) * len(self)).reshape(len(columns), -1).T.ravel()
        offsets = np.arange(len(self) + 1, dtype=np.int32) * len(columns)
        cells = pa.ListArray.from_arrays(offsets, pa.concat_arrays(columns).take(order))
        return TextRows(self.lines, pc.binary_join(cells, ","), cells)


def as_cells(column: pa.Array) -> pa.Array:
    """Return any column as text that reads back as the same values."""
    if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
        column = pc.binary_join(column.cast(pa.list_(pa.string())), "|")
    elif pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz and "UTC"), safe=False)
    try:
        return pc.replace_substring(column.cast(pa.string()).fill_null(""), "\0", "")
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pa.repeat("?", len(column))
