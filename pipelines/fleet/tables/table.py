"""From a grid to a table: its row of headings, and an entry for each row below it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from pipelines.fleet.tables import spelling
from pipelines.fleet.tables.cells import Cells, is_blank, numbers_in
from pipelines.fleet.tables.grid import Cell, Grid
from pipelines.fleet.tables.headings import ID_HEADINGS, Headings, heading_of
from pipelines.fleet.tables.text_grid import HEAD_ROWS
from schemas.fleet.composition import TableFile, TableKind
from schemas.fleet.register import OWNERS, Column, Row, Table
from schemas.fleet.shapes import Shape
from schemas.fleet.yaml_lines import Fault, FleetError
from schemas.headings import comparable
from spanlife.plurals import counted

_Rows = Sequence[tuple[int, list[Cell]]]


@dataclass(frozen=True)
class _Placed:
    index: int
    column: Column
    shape: Shape


def table_of(kind: TableKind, grid: Grid, settings: TableFile) -> Table:
    """Return the table. Raises `FleetError` if its headings do not say what each cell is."""
    headings = Headings(kind, settings)
    known = [headings.count_known(cells) for _, cells in grid.rows[:HEAD_ROWS]]
    if not any(known):
        cause = "there is no row of headings, such as bridge" if known else "it is empty"
        raise FleetError(grid.name, [Fault(0, "", f"{cause}; a table needs at least its headings")])
    start = known.index(max(known))
    above, (number, header), below = grid.rows[:start], grid.rows[start], grid.rows[start + 1 :]
    table, texts = Table(grid.name, kind, []), [heading_of(cell) for cell in header]
    placed = [*_columns(table, grid, headings, number, texts)]
    table.faults += _missing_columns(table, number, texts, settings)
    table.faults += _rows_out_of_place(grid, placed, above, below, texts)
    if table.faults:
        raise FleetError(grid.name, table.faults)
    if above:
        table.remarks.append(f"{counted(len(above), 'row')} above the headings, taken as a title")
    _add_rows(table, placed, _readers(grid, placed, below, settings), below)
    return table


def _letter(index: int) -> str:
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _columns(
    table: Table, grid: Grid, headings: Headings, number: int, texts: list[str]
) -> Iterator[_Placed]:
    ignored = []
    for index, heading in enumerate(texts):
        if not heading:
            continue
        if headings.is_ignored(heading):
            ignored.append(heading)
            continue
        path, shape = headings.key_of(heading) or ((), None)
        # Only the last key, which holds a number, can be in another unit.
        is_converted = shape and shape.number and path[-1] == shape.number.written.key
        model_path = (*path[:-1], shape.name) if shape and is_converted else path
        column = Column(heading, path, model_path, "" if grid.delimiter else _letter(index))
        if shape is None:
            cause = f"unknown column; {headings.advice_on(heading)}"
        elif twin := next((other for other in table.columns if other.path == path), None):
            cause = f"the column {twin.named_in(number)} holds this key already; keep one of them"
        else:
            table.columns.append(column)
            yield _Placed(index, column, shape)
            continue
        table.faults.append(Fault(number, f"column {column.named_in(number)}", cause, is_row=True))
    if ignored:
        table.remarks.append(f"ignored: {', '.join(ignored)}")


def _missing_columns(
    table: Table, number: int, headings: list[str], settings: TableFile
) -> Iterator[Fault]:
    paths = {column.path for column in table.columns}
    needed = {owner: owner for owner in OWNERS[table.kind]}
    if table.kind in ID_HEADINGS:
        needed["id"] = ID_HEADINGS[table.kind]
    for key, heading in settings.columns.items():
        if comparable(heading) not in map(comparable, headings):
            cause = f"this column is missing, and the fleet file names it for {key}"
            yield Fault(number, f"column {heading}", cause, is_row=True)
    for key, heading in needed.items():
        if (key,) not in paths and not settings.columns.keys() & {key, heading}:
            cause = f"this column is missing; each row names its {heading}"
            yield Fault(number, f"column {heading}", cause, is_row=True)


def _rows_out_of_place(
    grid: Grid, placed: list[_Placed], above: _Rows, below: _Rows, headings: list[str]
) -> Iterator[Fault]:
    """Yield the rows and cells that no heading accounts for, and rows that seem shifted or cut."""

    def filled(cells: list[Cell]) -> int:
        return sum(bool(cells[place.index]) for place in placed if place.index < len(cells))

    fewest = min((filled(cells) for _, cells in below), default=len(placed))
    for number, cells in above:
        if filled(cells) >= max(fewest, 2):
            cause = "this row stands above the headings; move it below them, or delete it"
            yield Fault(number, "", cause, is_row=True)
    widths, unheaded = {len(cells) for _, cells in below}, set()
    for number, cells in below:
        if grid.delimiter == "," and len(cells) > len(headings) and len(widths) > 1:
            cause = (
                f"this row has {len(cells)} cells under {counted(len(headings), 'heading')}; "
                "put a cell that holds a comma in quotation marks"
            )
            yield Fault(number, "", cause, is_row=True)
            continue
        for index, cell in enumerate(cells):
            if cell and not any(headings[index : index + 1]) and index not in unheaded:
                unheaded.add(index)
                cause = "this cell has no heading above it; give its column one, or empty it"
                if grid.delimiter:
                    cause += f", or put a cell that holds '{grid.delimiter}' in quotation marks"
                yield Fault(number, f"column {_letter(index)}", cause, is_row=True)
    if grid.open_end and below and len(below[-1][1]) < len(headings):
        cause = "the file ends within this row; export it again, or end the row with a line break"
        yield Fault(below[-1][0], "", cause, is_row=True)


def _readers(grid: Grid, placed: list[_Placed], rows: _Rows, settings: TableFile) -> list[Cells]:
    """Return a reader for each column. The table has one decimal mark, and a column one order."""

    def texts_in(place: _Placed) -> set[str]:
        cells = (cells[place.index] for _, cells in rows if place.index < len(cells))
        return {cell for cell in cells if isinstance(cell, str)}

    numbers = [
        part
        for place in placed
        if place.shape.number
        for text in texts_in(place)
        for part in numbers_in(text)
        # Alone in a list, 30,40 may be two numbers.
        if not (place.shape.item and part == text and "," in part)
    ]
    decimal = settings.decimal or spelling.shown_decimal(numbers)
    habit = spelling.Habit(decimal, bool(settings.decimal), grid.delimiter == ",", None)
    readers = []
    for place in placed:
        order = spelling.shown_date_order(texts_in(place)) if date in place.shape.types else None
        readers.append(Cells(place.shape, replace(habit, date_order=order), settings.date_order))
    return readers


def _add_rows(table: Table, placed: list[_Placed], readers: list[Cells], rows: _Rows) -> None:
    first_rows: dict[str, int] = {}
    for number, cells in rows:
        data: dict[str, Any] = {}
        filled = []
        for place, reader in zip(placed, readers, strict=True):
            if place.index < len(cells) and not is_blank(cell := cells[place.index]):
                filled.append(place.column)
                try:
                    data = _with(data, place.column.path, reader.value(cell))
                except ValueError as error:
                    key = f"column {place.column.named_in(number)}"
                    table.faults.append(Fault(number, key, str(error), table.name, is_row=True))
        first = first_rows.setdefault(repr(data), number) if table.kind == "events" else number
        owners = tuple(str(data.pop(key, None) or "") for key in OWNERS[table.kind])
        table.rows.append(row := Row(table, number, owners, data, filled))
        if first != number:
            table.faults.append(row.fault_at((), f"this event is in row {first} too; delete one"))
    table.yaml_cells += (text for reader in readers for text in reader.yaml_cells)


def _with_tags(earlier: Any, more: Any) -> Any:
    """Return the tags of two columns. Named ones stay a mapping, which `defaults` can fill."""
    if isinstance(earlier, dict) and isinstance(more, dict) and earlier.keys().isdisjoint(more):
        return earlier | more
    parts = (part if isinstance(part, list) else [part] for part in (earlier, more) if part)
    return [tag for part in parts for tag in part]


def _with(data: Any, path: tuple[str, ...], value: Any) -> Any:
    """Return the data with a value under these keys. Cells share their values, so it copies."""
    if isinstance(data, dict):
        if path[:1] == ("tags",) and "tags" in data:
            return data | {"tags": _with_tags(data["tags"], _with({}, path, value)["tags"])}
        if path:
            key, rest = path[0], path[1:]
            if key in data or rest:
                value = _with(data.get(key, {}), rest, value)
            return data | {key: value}
        if isinstance(value, dict):
            for key, inner in value.items():
                data = _with(data, (key,), inner)
            return data
    raise ValueError("another column of this row gives this key too; keep one of them")
