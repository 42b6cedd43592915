"""Rows of delimited text by way of `scan`: the same rows as `split.read_rows` gives, sooner."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import split
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.scan import EMPTY, OTHER, Cells, Places, Scan, scan
from pipelines.read.cells.table import Request
from pipelines.read.files import limits, text
from pipelines.read.files.text import RecordFile, Text
from pipelines.runtime import executor
from schemas.headings import PADDING
from spanlife._arrays import Flags, Ints

# A smaller file is read as soon without the kernel, which must be compiled on its first use.
FEWEST_BYTES = 2**12
_ASCII_PADDING = "".join(filter(str.isascii, PADDING))


def read_rows(file: Text, delimiter: str, first_line: int, request: Request) -> Iterator[CellRows]:
    """Yield the rows from `first_line` on, by the scan wherever that can read them."""
    if not isinstance(file, RecordFile) or file.size < FEWEST_BYTES or delimiter == split.BLANKS:
        yield from split.read_rows(file, delimiter, first_line, request)
        return
    number = 1
    for data, scanned in _scans(file, delimiter):
        parts = _parts(data, delimiter, scanned, number, first_line, request) if scanned else None
        if scanned and parts is not None:
            yield from parts
            number += len(scanned.odd)
            continue
        for chunk in file.chunks_of(data, number):
            yield from split.rows_of([chunk], delimiter, first_line, request)
            number += len(chunk.lines)


def _scans(file: RecordFile, delimiter: str) -> Iterator[tuple[bytes, Scan | None]]:
    units = ((data, partial(_scan_piece, data, delimiter)) for data in file.whole_lines())
    # A file of one piece may be part of a unit of work already.
    if file.size <= text.CHUNK_BYTES:
        return ((data, unit()) for data, unit in units)
    return ((data, future.result()) for data, future in executor.in_order(units))


def _scan_piece(data: bytes, delimiter: str) -> Scan | None:
    scanned = scan(data if data.endswith(b"\n") else data + b"\n", delimiter)
    if scanned is None:
        return None
    # The limit is on a line in UTF-8, in which a byte may have become three.
    # Lines are measured one by one only if some sixty-four in a row are too long together.
    longest = np.diff(
        scanned.starts.take(np.append(scanned.firsts[::64], scanned.firsts[-1]))
    ).max()
    if 3 * longest > limits.LONGEST_LINE_BYTES:
        longest = np.diff(scanned.starts.take(scanned.firsts)).max()
    return scanned if 3 * longest <= limits.LONGEST_LINE_BYTES else None


def _parts(
    data: bytes, delimiter: str, scanned: Scan, number: int, first_line: int, request: Request
) -> "list[ScannedRows] | None":
    """None if a line that may be a row is odd. The first line has this `number`."""
    lines = np.arange(number, number + len(scanned.odd))
    wanted = split.are_wanted(lines, first_line, request)
    if (wanted & scanned.odd).any():
        return None
    wanted &= scanned.filled > 0
    open_end = not data.endswith((b"\n", b"\r")) and bool(wanted[-1])
    parts = []
    for first in range(0, len(lines), text.MOST_LINES):
        part = slice(first, first + text.MOST_LINES)
        row_lines = lines[part] if wanted[part].all() else lines[part][wanted[part]]
        if len(row_lines):
            is_open = open_end and part.stop >= len(lines)
            parts.append(ScannedRows(row_lines, data, delimiter, scanned, number, open_end=is_open))
    return parts


@dataclass(frozen=True, eq=False)
class ScannedRows(CellRows):
    """Some of the lines of `data`, the first of which has the number `first_line`."""

    data: bytes
    delimiter: str
    scan: Scan
    first_line: int

    @cached_property
    def _in_scan(self) -> slice | Ints:
        """Which of the scan's lines these are."""
        first, last = self.lines[[0, -1]] - self.first_line
        unbroken = last - first == len(self) - 1
        return slice(first, last + 1) if unbroken else self.lines - self.first_line

    @cached_property
    def widths(self) -> Ints:
        if self._even_width:
            return np.broadcast_to(np.int64(self._even_width), len(self))
        return np.subtract(self.scan.firsts[1:][self._in_scan], self._firsts, dtype=np.int64)

    @property
    def _firsts(self) -> Places:
        return self.scan.firsts[self._in_scan]

    @cached_property
    def _even_width(self) -> int:
        """The width of every row, if they follow each other and are all alike; or else 0."""
        if not isinstance(self._in_scan, slice):
            return 0
        widths = self.scan.firsts[1:][self._in_scan] - self._firsts
        return int(widths[0]) if widths.min() == widths.max() else 0

    def at(self, rows: Ints, columns: Ints) -> pa.Array:
        """Return one cell for each pair of indices, without its padding."""
        places = pa.array(self._firsts[rows] + columns, mask=columns >= self.widths[rows])
        around = f"{_ASCII_PADDING}{self.delimiter}\r\n"
        return pc.ascii_trim(self._cells.take(places), around)

    def are_all_values(self, index: int) -> bool:
        """Return whether every row has this column, and every cell is a number or a time.

        It is quick.
        """
        if index >= self._even_width:
            return False
        kinds = self.scan.kinds[self._firsts[0] : self._firsts[-1] + self._even_width]
        return not np.bitwise_or.reduce(kinds) & (EMPTY | OTHER)

    def values(self, index: int) -> Cells:
        """Return a column as the scan has parsed it."""
        width = self._even_width
        if index >= width:
            return self.values_at(np.arange(len(self)), np.full(len(self), index))
        places = slice(self._firsts[0] + index, self._firsts[-1] + width, width)
        return Cells(
            self.scan.kinds[places].copy(),
            self.scan.values[places].copy(),
            lambda rows: self.at(rows, np.full(len(rows), index)),
        )

    def values_at(self, rows: Ints, columns: Ints) -> Cells:
        """Return one cell for each pair of indices, as the scan has parsed it."""
        places, absent = self._firsts[rows] + columns, columns >= self.widths[rows]
        kinds = self.scan.kinds.take(places, mode="clip")
        values = self.scan.values.take(places, mode="clip")
        kinds[absent], values[absent] = 0, np.nan
        return Cells(kinds, values, lambda some: self.at(rows[some], columns[some]))

    def fit(self, fewest: int, most: int) -> Flags:
        """Return which rows have this many cells, not counting empty ones at their end."""
        if self._even_width and fewest <= self._even_width <= most:
            return np.ones(len(self), bool)
        return (self.widths >= fewest) & (self.scan.filled[self._in_scan] <= most)

    def raw(self, rows: Ints) -> list[str]:
        """Return the text of these lines."""
        lines = self.lines[rows] - self.first_line
        starts, ends = (
            self.scan.starts[self.scan.firsts[at]].tolist() for at in (lines, lines + 1)
        )
        return [self.data[a:b].rstrip(b"\r\n").decode() for a, b in zip(starts, ends, strict=True)]

    def take(self, kept: Flags) -> Self:
        """Return the rows that are flagged."""
        return replace(self, lines=self.lines[kept], open_end=self.open_end and bool(kept[-1]))

    @cached_property
    def _cells(self) -> pa.Array:
        """All of the scan's, each with the delimiter or line end after it. Nothing is copied."""
        starts = self.scan.starts
        data = self.data if starts[-1] == len(self.data) else self.data + b"\n"
        return pa.StringArray.from_buffers(len(starts) - 1, *map(pa.py_buffer, (starts, data)))
