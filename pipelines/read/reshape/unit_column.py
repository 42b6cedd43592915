"""A column that states the unit of a table's loads or counts, in place of their headings."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import labels
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.stated_units import unit_text
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.reshape.series import holds_names
from schemas.fleet.values import label


def unit_column(table: Table) -> int | None:
    """Return the column that states units, if the table has one."""
    column = table.find_usual(*column_names.UNIT)
    return column if column is not None and holds_names(table, column) else None


def with_unit_of(table: Table, column: int | None, measured: Iterable[int]) -> Table:
    """Return the table in which the `measured` columns that state no unit have that of `column`."""
    if column is None:
        return table
    unit, units = table.cells(column)[0], [*table.units, *[""] * (table.width - len(table.units))]
    for other in measured:
        if other < table.width and not unit_text(table, other):
            units[other] = unit

    def rows(request: Request) -> Iterator[Rows]:
        for frame in table.rows(request):
            for row, cell in enumerate(labels(frame, column).to_pylist()):
                if cell not in ("", label(unit)) and not (frame.open_end and row == len(frame) - 1):
                    raise UnreadableError(
                        f"line {frame.lines[row]} is in '{cell}', and the first row in '{unit}'; "
                        "give each unit a file of its own, or list column "
                        f"'{table.name_of(column)}' under the source's ignore_columns"
                    )
            yield frame

    return replace(table, units=units, rows=rows)
