"""One channel of a file as it stands, with no source, unit or time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pipelines.read.cells import column_names
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.table import Request
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.framing import is_cut_short
from pipelines.read.mapping.strain import status_ok
from spanlife._arrays import Floats


@dataclass(frozen=True, eq=False)
class Piece:
    """A missing value is NaN. `flagged` values are those that the logger marks as faulty."""

    values: Floats
    flagged: int
    unfinished_line: int | None


def read_channel(file: RecordFile, channel: str, decimal: str | None = None) -> Iterator[Piece]:
    """Its values in file order, less a last row that is still being written."""
    table = open_table(file, [channel, *column_names.TIME])
    index, numbers = table.require(channel), Numbers(table, decimal)
    columns = (index, table.status.column) if table.status else (index,)
    for rows in table.rows(Request(columns=columns)):
        parsed = numbers.parse(rows.values(index))
        short = not parsed.readable[-1] or not rows.fit(table.usual_width, table.width)[-1]
        cut = is_cut_short(table, rows) or (rows.open_end and short)
        kept = slice(len(rows) - cut)
        if table.headings and not (fits := rows.fit(0, table.width)[kept]).all():
            line = rows.lines[np.argmin(fits)]
            raise UnreadableError(f"line {line} has more cells than the header")
        if not parsed.readable[kept].all():
            row = int(np.argmin(parsed.readable))
            cell = rows.column(index)[row]
            raise UnreadableError(f"line {rows.lines[row]}: '{cell}' is not a number")
        present = np.isfinite(parsed.values) & ~np.isin(parsed.values, table.missing_values)
        yield Piece(
            np.where(present, parsed.values, np.nan)[kept],
            int((~status_ok(rows, table.status))[kept].sum()),
            int(rows.lines[-1]) if cut else None,
        )
