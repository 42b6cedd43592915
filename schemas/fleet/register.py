"""The tables of the register once they are read: rows as entries, each with its place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from schemas.fleet.composition import TableFile, TableKind
from schemas.fleet.line import Points
from schemas.fleet.yaml_lines import Fault, Place

NOUNS = {"bridges": "bridge", "details": "detail", "events": "event", "reference": "period"}
# The lists of a bridge that lead to the entries of each table.
LISTS: dict[TableKind, tuple[str, ...]] = {
    "bridges": (),
    "details": ("details",),
    "events": ("details", "history"),
    "reference": ("reference",),
}
# The columns that say where a row belongs.
OWNERS: dict[TableKind, tuple[str, ...]] = {
    "bridges": (),
    "details": ("bridge",),
    "events": ("bridge", "detail"),
    "reference": ("bridge",),
}


@dataclass(frozen=True)
class Column:
    """`path` has the keys that its heading names, and `model_path` has them in Spanlife's units.

    Only a sheet's columns have a `letter`.
    """

    heading: str
    path: tuple[str, ...]
    model_path: tuple[str, ...]
    letter: str

    def named_in(self, row: int) -> str:
        """Return its heading, with the address of its cell in a sheet."""
        return f"{self.heading} ({self.letter}{row})" if self.letter else self.heading


@dataclass(frozen=True, eq=False)
class Row:
    """`data` is its entry as a YAML file would give it, and `owners` has its bridge and detail."""

    table: "Table"
    number: int
    owners: tuple[str, ...]
    data: dict[str, Any]
    filled: Sequence[Column]

    def fault_at(self, place: Place, cause: str) -> Fault:
        """Return a fault in the column of this key, or in those of the keys under it."""
        columns = self._columns_at(place, set(re.findall(r"\w+", cause)))
        named = [column.named_in(self.number) for column in columns] or [".".join(map(str, place))]
        key = f"column{'s' if len(named) > 1 else ''} {', '.join(named)}"
        return Fault(self.number, key if any(named) else "", cause, self.table.name, is_row=True)

    def _columns_at(self, place: Place, words: set[str]) -> list[Column]:
        """Return the columns of a place. Of a mapping's, those that a cause names come first."""
        under = [column for column in self.table.columns if column.path[: len(place)] == place]
        keys = [column for column in under if column.path[0] not in OWNERS[self.table.kind]]
        if mentioned := [column for column in keys if column.model_path[-1] in words]:
            return mentioned
        if not place:
            ids = [column for column in keys if column.path == ("id",)]
            return ids or [column for column in keys if column in self.filled]
        around = [column for column in self.filled if column.path == place[: len(column.path)]]
        return [column for column in under if column in self.filled] or around[-1:] or under


@dataclass(eq=False)
class Table:
    """`name` is that of its file and sheet. `faults` are those of single rows and cells."""

    name: str
    kind: TableKind
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    # What was passed over on purpose, in words.
    remarks: list[str] = field(default_factory=list)
    # The cells that were read as YAML, whose commas are judged as those of a fleet file are.
    yaml_cells: list[str] = field(default_factory=list)


class NamedFiles(Protocol):
    """The files that a fleet file names, by their paths from the workspace."""

    def line(self, name: str, column: str, decimal: str | None) -> Points:
        """Return the points of an influence line. Raises ValueError with the cause."""

    def matching(self, pattern: str) -> list[str]:
        """Return the names that a name or pattern stands for. Raises ValueError with the cause."""

    def content(self, name: str) -> bytes:
        """Return the bytes of a file. Raises ValueError with the cause."""

    def table(self, kind: TableKind, settings: TableFile, ignored_sheets: Sequence[str]) -> Table:
        """Return a table. Raises ValueError for its file, and FleetError for its headings."""

    def unread_sheets(self) -> tuple[list[Fault], list[Fault]]:
        """Return the faults and the warnings for filled sheets that no table has taken."""


@dataclass(frozen=True)
class Part:
    """What one table or included file gives to the fleet, so that a later run can miss it.

    `entries` has the ids of each row's bridge and, where it has one, of its detail. `columns` has
    the model's keys of each column, and whether any of its cells is filled.
    """

    name: str
    kind: TableKind
    entries: tuple[tuple[str, ...], ...]
    columns: tuple[tuple[tuple[str, ...], bool], ...] = ()
    remarks: tuple[str, ...] = ()
