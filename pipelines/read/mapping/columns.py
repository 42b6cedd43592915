"""Whole columns of a small table, such as an influence line or a spectrum. No row may be bad."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.labels import labels
from schemas.headings import stem_of
from spanlife._arrays import Floats

_YES = ("1", "true", "yes", "y", "x", "ja", "j", "wahr")
_NO = ("0", "false", "no", "n", "-", "nein", "falsch")


@dataclass(frozen=True)
class Column:
    """One of yes and no has a `flag`, which is its value where a cell or the column is missing."""

    name: str
    others: tuple[str, ...] = ()
    unit: str | None = None
    lowest: float = -np.inf
    flag: bool | None = None


def read_columns(path: Path, *columns: Column) -> list[Floats]:
    table = open_table(RecordFile.at(path), [column.name for column in columns])
    places = [_place(table, column) for column in columns]
    numbers = [Numbers(table, None) for _ in columns]
    found: list[list[Floats]] = [[np.empty(0)] for _ in columns]
    for rows in table.rows(Request()):
        if not (fits := rows.fit(0, table.width)).all():
            raise UnreadableError(f"line {rows.lines[~fits][0]} has more cells than the header")
        for column, place, reader, parts in zip(columns, places, numbers, found, strict=True):
            if place is None or column.flag is not None:
                values, what = _flags(rows, place, bool(column.flag)), "yes or no"
            else:
                values, what = reader.parse(rows.column(place)).values, "number"
                what += f" from {column.lowest:g} up" * bool(np.isfinite(column.lowest))
            if (bad := ~np.isfinite(values) | (values < column.lowest)).any():
                raise UnreadableError(
                    f"line {rows.lines[bad][0]} has no {what} under '{column.name}'"
                )
            parts.append(values)
    return [np.concatenate(parts) for parts in found]


def _place(table: Table, column: Column) -> int | None:
    place = table.locate(column.name)
    if place is None:
        place = table.find_usual(stem_of(column.name), *column.others)
    if place is None and column.flag is None:
        raise table.no_such_column(column.name)
    if (
        place is not None
        and column.unit
        and table.unit(place, None) != column.unit
        and table.stated_unit(place)
    ):
        raise UnreadableError(f"column '{table.headings[place]}' must be in {column.unit}")
    return place


def _flags(rows: Rows, place: int | None, usual: bool) -> Floats:
    meanings = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0) | {"": float(usual)}
    return np.array([meanings.get(cell, np.nan) for cell in labels(rows, place).to_pylist()])
