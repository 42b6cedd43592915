"""Whole columns of a small table, such as an influence line or a spectrum. No row may be bad."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipelines.read.cells.labels import labels
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from schemas import quantities
from schemas.fleet.slips.key_units import converted
from schemas.headings import stem_of
from schemas.quantities import Quantity
from spanlife._arrays import Floats

_YES = ("1", "true", "yes", "y", "x", "ja", "j", "wahr")
_NO = ("0", "false", "no", "n", "-", "nein", "falsch")


@dataclass(frozen=True)
class Column:
    """One of yes and no has a `flag`, which is its value where a cell or the column is missing.

    One with a `quantity` may be in any unit of that, and is read into ours.
    """

    name: str
    others: tuple[str, ...] = ()
    quantity: Quantity | None = None
    lowest: float = -np.inf
    flag: bool | None = None


POSITIONS = Column("position_m", quantity=quantities.LENGTH)
ORDINATES = Column("mpa_per_kn", ("ordinate", "influence"), quantities.ORDINATE)
RANGES = Column("range_mpa", quantity=quantities.STRESS, lowest=0)
CYCLES = Column("cycles", ("count", "counts", "n"), quantities.CYCLES, lowest=0)


def read_columns(
    path: Path, *columns: Column, decimal: str | None = None, remedy: str | None = None
) -> list[Floats]:
    """Return the values of each column in Spanlife's units.

    The `remedy` tells the user how to state the `decimal` mark, if the file leaves it open.
    """
    try:
        return _read(path, columns, decimal)
    except UnreadableError as error:
        if error.setting != "decimal":
            raise
        remedy = remedy or "write it with no thousands separator, and with two or four decimals"
        raise UnreadableError(f"{str(error).rpartition('; ')[0]}; {remedy}") from None


def _read(path: Path, columns: Sequence[Column], decimal: str | None) -> list[Floats]:
    table = _opened(RecordFile.at(path), columns)
    places = [_place(table, column) for column in columns]
    numbers = [Numbers(table, decimal) for _ in columns]
    by_column: list[list[Floats]] = [[np.empty(0)] for _ in columns]
    for rows in table.rows(Request()):
        if not (fits := rows.fit(0, table.width)).all():
            raise UnreadableError(f"line {rows.lines[~fits][0]} has more cells than the header")
        for column, (place, factor), reader, parts in zip(
            columns, places, numbers, by_column, strict=True
        ):
            if place is None or column.flag is not None:
                values, what = _flags(rows, place, bool(column.flag)), "yes or no"
            else:
                values, what = reader.parse(rows.column(place)).values, "number"
                if factor != 1:
                    values = np.array([converted(value, factor) for value in values])
                if np.isfinite(column.lowest):
                    what += f" from {column.lowest:g} up"
            if (bad := ~np.isfinite(values) | (values < column.lowest)).any():
                raise UnreadableError(
                    f"line {rows.lines[bad][0]} has no {what} under '{column.name}'"
                )
            parts.append(values)
    return [np.concatenate(parts) for parts in by_column]


def _opened(file: RecordFile, columns: Sequence[Column]) -> Table:
    """A heading such as `position in mm` shows its name only if it is wrongly cut at its spaces."""
    named = open_table(file, [column.name for column in columns])
    if named.delimiter.strip() or named.width == named.usual_width:
        return named
    plain = open_table(file, [])
    return plain if plain.headings and plain.width == plain.usual_width > 1 else named


def _place(table: Table, column: Column) -> tuple[int | None, float]:
    """Its index, and the factor to our unit."""
    place, names = table.locate(column.name), (column.name, *column.others)
    if place is None and column.quantity:
        place = quantities.column_of(table.headings, names, column.quantity)
    elif place is None:
        place = table.find_usual(stem_of(column.name), *column.others)
    if place is None and column.flag is None:
        raise table.no_such_column(column.name)
    if place is None or column.quantity is None:
        return place, 1.0
    heading, below = ("".join(row[place : place + 1]) for row in (table.headings, table.units))
    try:
        return place, quantities.factor_of(heading, below, names, column.quantity)
    except ValueError as error:
        raise UnreadableError(str(error)) from None


def _flags(rows: Rows, place: int | None, usual: bool) -> Floats:
    meanings = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0) | {"": float(usual)}
    return np.array([meanings.get(cell, np.nan) for cell in labels(rows, place).to_pylist()])
