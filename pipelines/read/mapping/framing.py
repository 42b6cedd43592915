"""The part of a frame that is the same for every kind of record."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pipelines.read.cells.rows import CellRows, Rows
from pipelines.read.cells.split import looks_cut
from pipelines.read.cells.table import Table
from pipelines.read.cells.timezones import Instants
from schemas.fleet.sources import FileSource
from schemas.frames import ClockFaults, ColumnUse
from spanlife._arrays import Flags


def frame_fields(
    table: Table, rows: Rows, whole: Flags, times: Instants, clock_faults: ClockFaults | None = None
) -> dict[str, Any]:
    """Return the fields of `Frame` for these rows."""
    return {
        "lines": rows.lines,
        "raw": rows.raw,
        "open_end": rows.open_end,
        "cut_short": is_cut_short(table, rows),
        "whole": whole,
        "times_us": times.us,
        "time_readable": times.readable,
        "time_settled": times.settled,
        "clock_faults": np.zeros(len(rows), np.int8) if clock_faults is None else clock_faults,
    }


def is_cut_short(table: Table, rows: Rows) -> bool:
    return rows.open_end and isinstance(rows, CellRows) and looks_cut(rows, table.delimiter)


def ignored_columns(table: Table, source: FileSource) -> set[int | None]:
    """Return those of the source's `ignore_columns` that this file has."""
    return {table.locate(name) for name in source.ignore_columns} - {None}


def column_use(table: Table, used: Iterable[int | None]) -> ColumnUse:
    """Return the names, or else the positions, of the `used` columns and of all others."""
    read, widest = set(used), max(map(len, table.sample), default=0)
    # A format of vehicles has headings for far more axles than its rows.
    if table.kind == "wim":
        width = min(table.width, widest)
    else:
        width = table.width if table.headings else max(table.width, widest)
    return ColumnUse(
        tuple(table.name_of(column) for column in range(width) if column in read),
        (*(table.name_of(c) for c in range(width) if c not in read), *table.passed_over),
    )
