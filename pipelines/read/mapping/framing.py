"""The part of a frame that is the same for every kind of record."""

from typing import Any

import numpy as np

from pipelines.read.cells.rows import CellRows, Rows
from pipelines.read.cells.split import looks_cut
from pipelines.read.cells.table import Table
from pipelines.read.cells.timezones import Instants
from schemas.frames import ClockFaults
from spanlife._arrays import Flags


def frame_fields(
    table: Table, rows: Rows, whole: Flags, times: Instants, clock_faults: ClockFaults | None = None
) -> dict[str, Any]:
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
