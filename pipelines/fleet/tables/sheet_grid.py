"""A sheet of an xlsx workbook as a grid, with each cell as its reader sees it."""

import io
import re
from datetime import date, datetime, time
from typing import Any

from pipelines.fleet.tables.grid import Broken, Cell, Figure, Grid
from pipelines.read.files.xlsx_package import quietly

_FORMULA_OR_MERGER = re.compile(rb"<(?:\w+:)?(?:f|mergeCell)[\s>/]")
_NO_RESULT = Broken("this formula has no saved result; open the workbook and save it again")


def sheet_grid(name: str, sheet: Any) -> Grid:
    """Return the grid of a read-only sheet of openpyxl. Hidden rows and columns are part of it."""
    rows: dict[int, list[Cell]] = quietly(_filled_rows, sheet)
    # In this mode, openpyxl shows neither merged cells nor that an empty cell has a formula.
    with sheet._get_source() as source:
        xml = source.read()
    if _FORMULA_OR_MERGER.search(xml):
        _add_what_is_not_shown(rows, xml)
    return Grid(name, sorted(rows.items()))


def first_rows(sheet: Any, count: int) -> list[list[Cell]]:
    """Return the first filled rows of a sheet."""
    return [*quietly(_filled_rows, sheet, count).values()]


def _filled_rows(sheet: Any, most: int | None = None) -> dict[int, list[Cell]]:
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    rows = {}
    for number, row in enumerate(sheet.iter_rows(), 1):
        if any(cells := [_cell(cell) for cell in row]):
            rows[number] = cells
            if len(rows) == most:
                break
    return rows


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Broken(f"this cell shows the error {value}; mend its formula")
    if isinstance(value, str):
        return value.replace("_x000D_", "").strip()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Figure(value, cell.number_format or "")
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    return Broken(f"this cell holds the time {value}; format it as text and type it again")


def _add_what_is_not_shown(rows: dict[int, list[Cell]], xml: bytes) -> None:
    """Mark formulas without a result, and give a merged cell's value to each of its rows."""
    from openpyxl.utils.cell import coordinate_to_tuple
    from openpyxl.worksheet.cell_range import CellRange
    from openpyxl.xml.functions import iterparse

    def put(row: int, column: int, cell: Cell) -> None:
        cells = rows.setdefault(row, [])
        cells += [""] * (column - len(cells))
        cells[column - 1] = cell

    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        if tag == "c" and element.find("{*}f") is not None:
            # The result of a formula may be an empty text.
            if not element.findtext("{*}v") and element.get("t") not in ("str", "inlineStr"):
                put(*coordinate_to_tuple(element.get("r")), _NO_RESULT)
        elif tag == "mergeCell":
            merged = CellRange(element.get("ref"))
            first = rows.get(merged.min_row, [])[merged.min_col - 1 : merged.min_col]
            for row in range(merged.min_row + 1, merged.max_row + 1) if any(first) else ():
                if row in rows:
                    put(row, merged.min_col, first[0])
        elif tag == "row":
            element.clear()
