"""LabVIEW measurement files: a file header, then segments that may each have a header too."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import TextRows
from pipelines.read.cells.split import read_rows, split_line
from pipelines.read.cells.table import Request, Table, Timebase
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from spanlife._arrays import Floats

_MARK = re.compile(r"\W*LabVIEW Measurement", re.IGNORECASE)
_TAG = (
    r"(?i)^\W*(\*\*\*|LabVIEW|Channels|Samples|Date|Time|Notes|X0|Delta_X|[XY]_|UUT_|Test_"
    r"|Writer_|Reader_|Separator|Decimal_|Multi_|Operator|Description|Project)"
)
# A row of names that starts empty.
_NAMES = r"^[\t,;] *\"?([^\d\s,;.+\-nNiI]|[nN][^aA]|[iI][^nN])"
_DATE = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)")

Tags = dict[str, list[str]]


def read(file: Text) -> Table | None:
    """Return the table of a LabVIEW measurement file; None for any other format."""
    if not any(map(_MARK.match, file.head[:10])):
        return None
    matches = [re.match(r'\W*X_Value"? *([\t,;])', line, re.IGNORECASE) for line in file.head]
    line = next((number for number, match in enumerate(matches, 1) if match), None)
    delimiter = next(filter(None, matches))[1] if line else _separator(file.head)
    rows = [split_line(text, delimiter) for text in file.head]
    line = line or _line_of_names(rows)
    tags = {cells[0].lower(): cells for cells in rows[:line] if cells}
    headings = [rows[line - 1][0] or "X_Value", *rows[line - 1][1:]]
    tags["x_value"] = headings
    # Only some rows have a comment.
    numeric = len(headings) - (headings[-1].lower() == "comment")
    table = Table(
        format="lvm",
        headings=headings,
        units=["", *tags.get("y_unit_label", [])[1:]],
        delimiter=delimiter,
        sample=[c[:numeric] for c in rows[line:] if c and not re.match(_TAG, c[0])][:50],
        rows=lambda _: _Segments(table, tags).rows(read_rows(file, delimiter, line + 1, Request())),
        kind="strain",
        timebases={
            index: Timebase(str(start) if (start := _start(tags)) else None, column=x)
            for x in _x_columns(headings)
            for index in range(x, len(headings))
        },
    )
    return table


def _separator(head: Sequence[str]) -> str:
    stated = (re.match(r'\W*Separator"? *([\t,;])', line, re.IGNORECASE) for line in head)
    return next((match[1] for match in stated if match), "\t")


def _line_of_names(rows: Sequence[list[str]]) -> int:
    """Without an X column, the row of names below the segment's header may start empty."""
    for number, (above, cells) in enumerate(pairwise(rows), 2):
        if above[:1] == ["***End_of_Header***"] and len(cells) > 1 and not cells[0]:
            return number
    raise UnreadableError("the LabVIEW header has no row of names that starts with X_Value")


def _x_columns(headings: Sequence[str]) -> list[int]:
    return [index for index, name in enumerate(headings) if name.lower() == "x_value"]


def _start(tags: Tags) -> datetime | None:
    day, clock = (" ".join(tags.get(key, [])[1:2]) for key in ("date", "time"))
    parts = _DATE.fullmatch(day)
    try:
        day = "-".join(part.zfill(2) for part in parts.groups()) if parts else ""
        return datetime.fromisoformat(f"{day} {clock}").replace(tzinfo=None)
    except ValueError:
        return None


@dataclass
class _Axis:
    """One column of X values within a segment."""

    rows_before: int = 0
    offset_s: float | None = 0.0
    latest_s: float = -np.inf


class _Segments:
    """Takes the headers out of the rows, and turns X into seconds since the first segment."""

    def __init__(self, table: Table, tags: Tags) -> None:
        self._table, self._tags, self._first = table, dict(tags), tags
        self._axes = {x: _Axis() for x in _x_columns(table.headings)}
        self._numbers = Numbers(
            table, "comma" if "," in tags.get("decimal_separator", []) else None
        )
        self._has_x = [cell.lower() for cell in tags.get("x_columns", [])[1:2]] != ["no"]

    def rows(self, frames: Iterator[TextRows]) -> Iterator[TextRows]:
        for rows in frames:
            is_tag = np.asarray(pc.match_substring_regex(rows.text, f"{_TAG}|{_NAMES}"))
            cells = {x: rows.column(x) for x in self._axes}
            seconds = {x: np.zeros(len(rows)) for x in self._axes}
            for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(is_tag)) + 1):
                if is_tag[run[0]]:
                    for line, text in zip(rows.lines[run], rows.raw(run), strict=True):
                        self._note(int(line), split_line(text, self._table.delimiter))
                else:
                    for x in self._axes:
                        seconds[x][run] = self._seconds(x, cells[x].take(run))
            if not is_tag.all():
                computed = {x: pa.array(values) for x, values in seconds.items()}
                yield replace(rows, computed=computed).take(~is_tag)

    def _note(self, line: int, cells: list[str]) -> None:
        cells = [cells[0] or "X_Value", *cells[1:]]
        key = cells[0].lower()
        if key in ("x_value", "y_unit_label") and cells != self._first.get(key, cells):
            raise UnreadableError(
                f"line {line}: this segment has other channels or units than the first; "
                "save each kind of segment in a file of its own"
            )
        self._tags[key] = cells
        if key == "channels":
            self._axes = {x: _Axis(0, None, axis.latest_s) for x, axis in self._axes.items()}

    def _seconds(self, x: int, cells: pa.Array) -> Floats:
        axis = self._axes[x]
        if self._has_x:
            values = self._numbers.parse(cells).values
        else:
            values = self._of_all("x0") + (axis.rows_before + np.arange(len(cells))) * self._of_all(
                "delta_x"
            )
        if axis.offset_s is None:
            # X either runs on through the segments, or starts again at each one's date and time.
            first, start = _start(self._first), _start(self._tags)
            restarts = first and start and not values[0] > axis.latest_s
            axis.offset_s = (start - first).total_seconds() if first and start and restarts else 0.0
        axis.rows_before += len(cells)
        axis.latest_s = max(axis.latest_s, np.nanmax(values, initial=-np.inf))
        return values + axis.offset_s

    def _of_all(self, key: str) -> float:
        values = self._numbers.parse(pa.array(self._tags.get(key, [])[1:], pa.string())).values
        if len(set(values.tolist())) != 1 or not np.isfinite(values[0]):
            raise UnreadableError(
                f"the channels have no common {key.upper()}; save one X column per channel"
            )
        return float(values[0])
