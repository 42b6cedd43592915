"""The parts of a text file that each have a header of their own.

Loggers write their header again after a restart, and people join files end to end. A header that
is repeated is no row, and one that differs applies from there on.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import column_names, scan
from pipelines.read.cells.rows import CellRows, TextRows
from pipelines.read.cells.scan_rows import ScannedRows
from pipelines.read.cells.split import are_comments, are_wanted, split_line
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import HEAD_LINES, Chunk, Text
from pipelines.read.formats.delimited import SAMPLE_ROWS, value_share
from schemas.headings import stem_of
from schemas.units import unit_named
from spanlife._arrays import Flags

_VALUE_OR_MISSING = r"(?i)^([-+−.,]?\d|-?nan$|-?inf$|n/?a$|null$|none$)"


@dataclass(frozen=True)
class _Lines(Text):
    lines: Sequence[str]

    def chunks(self, chunk_bytes: int | None = None) -> Generator[Chunk, None, None]:
        yield Chunk(1, pa.array(self.lines, pa.string()))


def parts(table: Table) -> Iterator[Table]:
    """Yield each part as a table. Its rows must have been read before the next is asked for."""
    if table.header is None or not table.headings:
        yield table
        return
    part: _Part | None = _Part(table, table, 0)
    while part:
        yield replace(part.table, sample=part.sample, rows=part.rows, header=None)
        part = part.following


class _Part:
    """The rows of `whole` from `first_line` up to the next header that says something else."""

    def __init__(self, whole: Table, table: Table, first_line: int) -> None:
        assert table.header
        self._whole, self.table, self._header = whole, table, table.header
        self._first_line = first_line
        self.following: _Part | None = None

    @cached_property
    def _anchor(self) -> int:
        """The first column of values. Only a line that has none there can be a header."""
        shares = (value_share(self.table.cells(c)) for c in range(self.table.width))
        return next((column for column, share in enumerate(shares) if share > 0.5), 0)

    @cached_property
    def _known_lines(self) -> set[tuple[str, ...]]:
        return {(*self._cells(line),) for line in self._header.lines}

    @property
    def sample(self) -> list[Sequence[str]]:
        """The first rows, up to any header among them."""
        rows = self.table.sample
        return [*takewhile(lambda cells: not self._is_heading(cells), rows)] or [*rows]

    def _cells(self, line: str) -> list[str]:
        return split_line(line.lstrip("#"), self.table.delimiter)

    def rows(self, request: Request) -> Iterator[CellRows]:
        # No line is passed over as loaded already, since it may be a header.
        commented = any(line.startswith("#") for line in self._header.lines[-2:])
        for rows in self._without_headers(Request(0, request.columns, commented)):
            if commented and isinstance(rows, TextRows):
                rows = rows.take(~are_comments(rows.text))
            if len(rows) and rows.lines[0] <= request.after_line:
                rows = rows.take(are_wanted(rows.lines, 0, request))
            if len(rows):
                yield rows

    def _without_headers(self, request: Request) -> Iterator[CellRows]:
        held: TextRows | None = None
        for frame in self._whole.rows(request):
            rows = frame.as_text()
            if rows.lines[-1] < self._first_line:
                continue
            if rows.lines[0] < self._first_line:
                rows = rows.take(rows.lines >= self._first_line)
            if held:
                rows, held = held.followed_by(rows.unpacked()), None
            is_text = self._is_text(rows)
            if not is_text.any():
                yield rows
                continue
            # A header is judged with the rows below it, which may come with the next frame.
            runs = _runs(is_text)
            while runs and _may_go_on(runs[-1], len(rows)):
                waits = np.arange(len(rows)) >= runs.pop().start
                held = rows.take(waits).unpacked()
            if held:
                rows = rows.take(rows.lines < held.lines[0])
            yield from self._judged(rows, runs)
            if self.following:
                return
        if held:
            yield from self._judged(held, _runs(self._is_text(held)))

    def _is_text(self, rows: CellRows) -> Flags:
        if isinstance(rows, ScannedRows) and rows.are_all_values(self._anchor):
            return np.zeros(len(rows), bool)
        cells = rows.values(self._anchor)
        if isinstance(cells, scan.Cells):
            doubtful = np.zeros(len(rows), bool)
            if cells.seen & (scan.OTHER | scan.EMPTY) or not cells.kinds.all():
                doubtful = (cells.kinds & ~np.uint8(scan.OTHER | scan.EMPTY)) == 0
            text = cells.text(np.flatnonzero(doubtful))
        else:
            doubtful, text = np.ones(len(rows), bool), cells
        is_value = pc.match_substring_regex(text.fill_null(""), _VALUE_OR_MISSING)
        doubtful[np.flatnonzero(doubtful)] = ~np.asarray(is_value)
        if isinstance(rows, TextRows):
            doubtful |= are_comments(rows.text)
        return doubtful

    def _judged(self, rows: CellRows, runs: list[range]) -> Iterator[CellRows]:
        """These rows without the runs of text that are headers, up to one that starts a part."""
        kept = np.ones(len(rows), bool)
        for run in runs:
            # No header is longer, and a file of nothing but text must not take long.
            run = run[-HEAD_LINES + SAMPLE_ROWS :]
            lines = rows.raw(np.array(run))
            split = [*map(self._cells, lines)]
            known = [(*cells,) in self._known_lines for cells in split]
            if all(known) or not any(map(self._is_heading, split)):
                kept[run.start : run.stop] = np.logical_not(known)
                continue
            # Rows that only lack their time stand above the header, and are no part of it.
            start = next(n for n, cells in enumerate(split) if value_share(cells) <= 0.5)
            kept[run[start] : run.stop] = False
            below = rows.raw(np.arange(run.stop, min(run.stop + SAMPLE_ROWS, len(rows))))
            if below and (table := self._table_under(lines[start:], below, rows.lines[run[start]])):
                self.following = _Part(self._whole, table, int(rows.lines[run.stop]))
                kept[run.stop :] = False
                break
        if kept.any():
            yield rows if kept.all() else rows.take(kept)

    def _is_heading(self, line: Sequence[str]) -> bool:
        """Whether a line has the names of columns, or their units."""
        cells = [cell for cell in line if cell]
        if not cells or value_share(cells):
            return False
        stems, present = {*map(stem_of, cells)}, {*map(stem_of, self.table.headings)}
        of_time = {*column_names.TIME, *column_names.DATE} - column_names.LETTERS
        is_named = len(stems & present) >= min(2, len(present)) or bool(stems & of_time)
        return (is_named and len(cells) >= min(2, len(present))) or self._is_only_units(line)

    @staticmethod
    def _is_only_units(line: Sequence[str]) -> bool:
        """Whether every cell is a unit. Among the rows, less would not show a header."""
        cells = [cell.strip("()[]") for cell in line if cell.strip("-")]
        return len(line) > 1 and bool(cells) and all(map(unit_named, cells))

    def _table_under(self, header: list[str], below: list[str], line: int) -> Table | None:
        """The table of the next part, or None if this header changes nothing."""
        old = self.table
        if all(self._is_only_units(self._cells(line)) for line in header):
            header = [old.delimiter.join(f'"{name}"' for name in old.headings), *header]
        try:
            new = self._header.read(_Lines([*header, *below]))
        except UnreadableError as error:
            raise UnreadableError(f"line {line} starts another header: {error}") from None
        if new.delimiter != old.delimiter and new.width > 1:
            raise UnreadableError(f"line {line} starts a header with another delimiter")
        # What the new header does not restate holds on, by the names of the columns.
        earlier = dict(zip(old.headings, old.units, strict=False))
        units = new.units or ([earlier.get(name, "") for name in new.headings] if earlier else [])
        timebases = new.timebases
        if not timebases and old.timebases:
            timebases = dict.fromkeys(range(new.width), next(iter(old.timebases.values())))
        if ([*new.headings], [*units], timebases) == ([*old.headings], [*old.units], old.timebases):
            return None
        status = new.find(old.headings[old.status.column]) if old.status else None
        return replace(
            old,
            headings=new.headings,
            units=units,
            sample=new.sample,
            timebases=timebases,
            no_series=new.no_series,
            status=replace(old.status, column=status)
            if old.status and status is not None
            else None,
            header=replace(self._header, lines=header),
        )


def _may_go_on(run: range, frame_rows: int) -> bool:
    """Whether a run of text is too near its frame's end to be judged, and short enough to wait."""
    return run.stop + SAMPLE_ROWS > frame_rows and frame_rows - run.start <= 2 * HEAD_LINES


def _runs(marked: Flags) -> list[range]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
