"""The column in which a logger or station marks its faulty rows."""

import re

import numpy as np
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import labels
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Status, Table
from schemas.fleet.sources.files import StatusColumn
from schemas.fleet.values import label
from spanlife._arrays import Flags

_YES, _NO = "1|true|t|yes|y|ja|j|wahr|ok|valid", "0|false|f|no|n|nein|falsch"


def stated_status(table: Table, stated: StatusColumn | None) -> Status | None:
    """Return the one that the source states, or else the one of the format."""
    if stated is None:
        return table.status
    valid = "|".join(re.escape(label(value)) for value in stated.ok)
    return Status(table.require(stated.column), valid)


def usual_status(table: Table) -> Status | None:
    """Return a column named `valid`, `error` or the like. An empty cell marks no fault."""
    if (column := table.find_usual(*column_names.VALID)) is not None:
        return Status(column, f"{_YES}|")
    column = table.find_usual(*column_names.ERROR)
    # An error with decimals is a measure, and no flag.
    if column is None or any(re.search(r"[.,]\d*[1-9]", cell) for cell in table.cells(column)):
        return None
    return Status(column, f"{_NO}|ok|none|-|")


def column_of(status: Status | None) -> int | None:
    """Return the status column, if there is one."""
    return status.column if status else None


def status_ok(rows: Rows, status: Status | None) -> Flags:
    """Return which rows the status column marks as valid; all if there is none."""
    if status is None:
        return np.ones(len(rows), bool)
    cells = labels(rows, status.column)
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{status.valid})$"))
