"""The files that a fleet file names: included files, tables and influence lines."""

# Paths are plain text here, as they are in a listing.
# ruff: noqa: PTH118

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pipelines.fleet.line_files import read_line
from pipelines.fleet.listing import Listing, inbox_of
from pipelines.fleet.tables.grid import Grid
from pipelines.fleet.tables.headings import Headings, heading_of
from pipelines.fleet.tables.sheet_grid import first_rows, sheet_grid
from pipelines.fleet.tables.table import table_of
from pipelines.fleet.tables.text_grid import text_grid
from pipelines.read.files import xlsx_package
from pipelines.read.files.content import ZIP, Content
from pipelines.read.files.errors import UnreadableError, damage_in
from schemas.fleet.composition import TABLE_KINDS, TableFile, TableKind
from schemas.fleet.line import Points
from schemas.fleet.register import Table
from schemas.fleet.yaml_lines import Fault, FleetError
from schemas.headings import comparable
from schemas.suggestions import suggest

# Enough to see whether a sheet that no table takes has a title, headings and rows.
_ROWS_TO_JUDGE_A_SHEET = 10


@dataclass
class _Workbook:
    """Its sheets by their comparable names, and those of them that are taken or ignored."""

    sheets: dict[str, Any]
    accounted_for: set[str] = field(default_factory=set)


class FilesOfFleet(ExitStack):
    """Reads each workbook once, and closes it on leaving. `names` has every file that it read."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._top = os.path.join(os.path.normpath(folder.absolute()), "")
        self._workbooks: dict[str, _Workbook] = {}
        self._lines: dict[tuple[str, str, str | None], Points] = {}
        self.names: set[str] = set()

    def line(self, name: str, column: str, decimal: str | None) -> Points:
        """Return the points of an influence line, which many details may share."""
        key = name, column, decimal
        if key not in self._lines:
            self._lines[key] = read_line(self._folder, *key)
        return self._lines[key]

    def matching(self, pattern: str) -> list[str]:
        """Return the files that a name or pattern stands for, in the order of their names."""
        listing = Listing()
        listing.add(*inbox_of(self._top, pattern))
        for path, cause in listing.faults.items():
            raise ValueError(f"{self._name_of(path)} cannot be read: {cause}")
        if not listing.files:
            raise ValueError(f"no file matches {pattern}; paths start at the workspace")
        return sorted(map(self._name_of, listing.files))

    def content(self, name: str) -> bytes:
        """Return the bytes of a file."""
        self.names.add(name)
        try:
            return (self._folder / name).read_bytes()
        except OSError as error:
            raise ValueError(f"{name}: {error.strerror}; paths start at the workspace") from None

    def table(self, kind: TableKind, settings: TableFile, ignored_sheets: Sequence[str]) -> Table:
        """Return a table from a CSV file or from a sheet."""
        name = self._name_of(settings.file)
        with _as_value_error(name):
            if name not in self._workbooks and not (data := self.content(name)).startswith(ZIP):
                if settings.sheet:
                    raise ValueError(f"{name} is no workbook, and so has no sheet")
                known = Headings(kind, settings).count_known
                return table_of(kind, text_grid(name, data, settings.encoding, known), settings)
            if name not in self._workbooks:
                self._workbooks[name] = self._open(name, data)
            self._workbooks[name].accounted_for.update(map(comparable, ignored_sheets))
            grid = self._sheet(name, kind, settings.sheet)
        return table_of(kind, grid, settings)

    def unread_sheets(self) -> tuple[list[Fault], list[Fault]]:
        """Return a fault for each unread sheet that looks like a table, and else a warning."""
        faults, warnings = [], []
        advice = "name it under tables, or list it under tables.ignore_sheets"
        for name, workbook in self._workbooks.items():
            for key in workbook.sheets.keys() - workbook.accounted_for:
                sheet = workbook.sheets[key]
                where = f"{name}, sheet {sheet.title}"
                try:
                    with damage_in("sheet"):
                        rows = first_rows(sheet, _ROWS_TO_JUDGE_A_SHEET)
                except UnreadableError as error:
                    raise FleetError(where, [Fault(0, "", str(error))]) from None
                headed = [n for n, row in enumerate(rows) if "bridge" in map(_comparable, row)]
                if len(rows) > 1 and (key in TABLE_KINDS or headed):
                    faults.append(Fault(0, "", f"its rows would not be read; {advice}", where))
                elif rows and not headed:
                    warnings.append(Fault(0, "", f"warning: it is not read; {advice}", where))
        return faults, warnings

    def _open(self, name: str, data: bytes) -> _Workbook:
        content = Content(self._folder / name, data=data)
        if not xlsx_package.is_workbook(content, len(data)):
            raise ValueError(f"{name} is an archive; name a CSV or xlsx file")
        with damage_in("workbook"):
            workbook = xlsx_package.loaded(self.enter_context(content.seekable()))
        self.callback(workbook.close)
        return _Workbook({comparable(sheet.title): sheet for sheet in workbook.worksheets})

    def _sheet(self, name: str, kind: TableKind, stated: str | None) -> Grid:
        workbook = self._workbooks[name]
        key, sheets = comparable(stated or kind), workbook.sheets
        with damage_in("workbook"):
            if key not in sheets and not stated:
                free = sheets.keys() - workbook.accounted_for - {*TABLE_KINDS}
                filled = [other for other in free if first_rows(sheets[other], 1)]
                if len(filled) == 1 and not sheets.keys() & {*TABLE_KINDS}:
                    key = filled[0]
            if key in sheets:
                workbook.accounted_for.add(key)
                return sheet_grid(f"{name}, sheet {sheets[key].title}", sheets[key])
        advice = suggest(key, (sheet.title for sheet in sheets.values()))
        raise ValueError(
            f"{name} has no sheet '{stated or kind}' ({advice}); "
            f"choose one with {{file: {name}, sheet: NAME}}"
        )

    def _name_of(self, path: str) -> str:
        return os.path.normpath(os.path.join(self._top, path)).removeprefix(self._top)


def _comparable(cell: Any) -> str:
    return comparable(heading_of(cell))


@contextmanager
def _as_value_error(name: str) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise ValueError(f"{name}: {error}") from None
