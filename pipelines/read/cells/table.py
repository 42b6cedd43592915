"""What every reader returns: named columns, what the file says of them, and its rows."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from pipelines.read.cells.rows import Rows
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from schemas.headings import comparable, matches, split_unit, stem_of, suffix_unit
from schemas.suggestions import suggest

_POSITION = re.compile(r"(?:column )?([1-9][0-9]{0,4})", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """What a reader may leave out, but need not.

    Rows up to `after_line` are loaded already and may be thinned. `columns` of None are all.
    """

    after_line: int = 0
    columns: tuple[int, ...] | None = None
    # Lines that start with # are rows too.
    comments: bool = False

    def columns_of(self, width: int) -> list[int]:
        """Return the indices of the columns that are asked for, in order."""
        return sorted(set(range(width) if self.columns is None else self.columns))


@dataclass(frozen=True)
class Timebase:
    """How a file times a column: by another `column`, or by a `start` and a constant step.

    With a start, the other column holds seconds since then. The start is as the file spells it.
    """

    start: str | None = None
    step_s: float | None = None
    column: int | None = None


@dataclass(frozen=True)
class Status:
    """A column in which the logger marks faults, and the pattern of a cell that marks none."""

    column: int
    valid: str


@dataclass(frozen=True)
class Header:
    """The lines above the first row of a text file, and how to read such lines further down."""

    lines: Sequence[str]
    read: Callable[[Text], "Table"]


@dataclass(frozen=True, eq=False)
class Table:
    """`sample` holds the first rows as text. The fields with defaults are what a format fixes."""

    format: str
    headings: Sequence[str]
    units: Sequence[str]
    delimiter: str
    sample: Sequence[Sequence[str]]
    rows: Callable[[Request], Iterator[Rows]]
    kind: Literal["strain", "wim", "train_counts"] | None = None
    timebases: Mapping[int, Timebase] = field(default_factory=dict)
    missing_values: tuple[float, ...] = ()
    decimal: str | None = None
    status: Status | None = None
    to_the_hour: bool = False
    date_order: str | None = None
    header: Header | None = None
    # Columns of numbers that are no samples in time, each with what it is.
    no_series: Mapping[int, str] = field(default_factory=dict)
    # Variables, channels or sheets that the file holds and this table does not offer.
    passed_over: tuple[str, ...] = ()

    def holding(self, kind: str) -> Self:
        """Return this table, or reject a format that holds another kind of record."""
        if self.kind not in (None, kind):
            raise UnreadableError(f"this is a {self.format} file, for a source of kind {self.kind}")
        return self

    def hiding(self, columns: Collection[int | None]) -> Self:
        """Return the same table, in which these columns are found by no name."""
        headings = ["" if index in columns else name for index, name in enumerate(self.headings)]
        return replace(self, headings=headings)

    def name_of(self, column: int) -> str:
        """Return a column's heading, or else its position from 1."""
        return "".join(self.headings[column : column + 1]) or str(column + 1)

    def cells(self, column: int) -> list[str]:
        """Return a column's cells in the sample that are not empty."""
        return [row[column] for row in self.sample if len(row) > column and row[column]]

    @cached_property
    def width(self) -> int:
        """The number of columns: those of the header, or of most rows if there is none."""
        return len(self.headings) or self.usual_width

    @cached_property
    def usual_width(self) -> int:
        widths = [len(row) for row in self.sample]
        return max(set(widths), key=lambda w: (widths.count(w), w), default=len(self.headings))

    def find(self, *names: str) -> int | None:
        """Return the column with the first of these names that the header has."""
        for name in names:
            exact = [i for i, heading in enumerate(self.headings) if heading == name]
            exact = exact or [i for i, h in enumerate(self.headings) if comparable(h) == name]
            columns = exact or [i for i, h in enumerate(self.headings) if matches(name, h)]
            if len(columns) > 1:
                listed = " and ".join(str(index + 1) for index in columns)
                raise UnreadableError(f"columns {listed} are each named '{name}'; give a position")
            if columns:
                return columns[0]
        return None

    def find_usual(self, *names: str) -> int | None:
        """Return the column with the first of these stems, whatever its spacing, accents and
        unit.
        """
        return next((self._stems[name] for name in names if name in self._stems), None)

    @cached_property
    def _stems(self) -> dict[str, int]:
        return {stem_of(h): index for index, h in reversed(list(enumerate(self.headings)))}

    def locate(self, column: str) -> int | None:
        """Return a column by its name, or else by its position from 1."""
        index, position = self.find(column), _POSITION.fullmatch(column)
        if index is None and position:
            widest = max([len(self.headings), *map(len, self.sample)])
            return int(position[1]) - 1 if int(position[1]) <= widest or not self.sample else None
        return index

    def require(self, column: str) -> int:
        """Return a column by its name or position, or reject a file that lacks it."""
        index = self.locate(column)
        if index is None:
            raise self.no_such_column(column)
        return index

    def choose(self, stated: str | None, *usual: str) -> int | None:
        """Return the column that the fleet file states, or else one with a usual name."""
        return self.require(stated) if stated else self.find_usual(*usual)

    def no_such_column(self, name: str) -> UnreadableError:
        """Return the error for a column that the file lacks."""
        if position := _POSITION.fullmatch(name):
            return UnreadableError(f"there is no column {position[1]}; the rows have {self.width}")
        if not self.headings:
            return UnreadableError(f"there is no header that names a column '{name}'")
        return UnreadableError(
            f"there is no column '{name}'; {suggest(name, filter(None, self.headings))}"
        )

    def stated_unit(self, index: int) -> str:
        """Return what the file says of a column's unit, in a row of units or in the heading."""
        if index < len(self.units) and self.units[index].strip("-"):
            return self.units[index]
        heading = self.headings[index] if index < len(self.headings) else ""
        return split_unit(heading)[1] or suffix_unit(heading)[1]
