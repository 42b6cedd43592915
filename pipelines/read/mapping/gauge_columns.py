"""Which columns of a table of samples are clocks, and which hold the values of gauges."""

import re
from collections.abc import Collection
from itertools import pairwise

from pipelines.read.cells import column_names
from pipelines.read.cells.table import Table
from pipelines.read.formats.delimited import value_share
from pipelines.read.mapping.status import column_of
from schemas import units
from schemas.headings import stem_of

_NAME_OF_TIME = re.compile(
    r"(time|zeit|timestamp|xvalue|elapsed)(\d*|rel.*|abs.*)|seconds|sekunden"
)
_NO_GAUGES = {*column_names.TIME, *column_names.DATE, *column_names.COUNTER, "xvalue", "comment"}


def numbers_in(table: Table, column: int) -> list[float]:
    """Return the numbers of the sample, or none unless all its cells are numbers."""
    try:
        return [float(cell.replace(",", ".")) for cell in table.cells(column)]
    except ValueError:
        return []


def _rises(values: list[float]) -> bool:
    return values == sorted(values)


def time_columns(table: Table) -> list[int]:
    """Return the columns that their names or units show to be times."""
    return [
        column
        for column, heading in enumerate(table.headings)
        if _NAME_OF_TIME.fullmatch(stem_of(heading))
        or (
            units.factor(table.stated_unit(column), units.TIME_S)
            and _rises(numbers_in(table, column))
        )
    ]


def numbers_the_rows(table: Table, column: int) -> bool:
    """Whether it counts up by one, and its name or a better clock beside it shows why."""
    if not table.headings or units.factor(table.stated_unit(column), units.TIME_S):
        return False
    if stem_of(table.headings[column]) in ("", *column_names.COUNTER):
        return all(cell.isdecimal() for cell in table.cells(column))
    values, beside = numbers_in(table, column), numbers_in(table, column + 1)
    steps = {round(b - a, 9) for a, b in pairwise(beside)}
    counts = len(values) > 2 and all(b - a == 1 for a, b in pairwise(values))
    return counts and len(steps) == 1 and 0 < min(steps) < 1 and not table.stated_unit(column + 1)


def clock_column(table: Table, channel: int) -> int | None:
    """Return the column that times this one, where no usual name marks a time for all columns."""
    clocks = time_columns(table)
    if clocks:
        return clocks[0]
    first = 1 if numbers_the_rows(table, 0) else 0
    # Without a name, only the first column can be taken for a clock, and only if it is no gauge.
    is_clock = first < table.width and first != channel and _rises(numbers_in(table, first))
    return first if is_clock or (not first and channel) else None


def own_clock(table: Table, channel: int) -> int | None:
    """Return the time column of this channel, where each group of channels has its own."""
    clocks = time_columns(table)
    if len(clocks) < 2 or any(b - a == 1 for a, b in pairwise(clocks)):
        return None
    if clocks[-1] == table.width - 1 and clocks[0] > 0:
        return next((clock for clock in clocks if clock > channel), None)
    return next((clock for clock in reversed(clocks) if clock < channel), None)


def clocks_of_others(table: Table) -> set[int | None]:
    """Return the columns by which the format times other columns."""
    return {base.column for column, base in table.timebases.items() if base.column != column}


def gauge_columns(table: Table, taken: Collection[int | None]) -> list[int]:
    """Return the columns that hold numbers, are no time, and are not `taken` for anything else."""
    others = {*taken, *time_columns(table), *clocks_of_others(table)}
    others |= {column_of(table.status), *table.no_series}
    return [
        column
        for column in range(table.width)
        if column not in others
        and stem_of(table.name_of(column)) not in _NO_GAUGES
        and not (column == 0 and numbers_the_rows(table, 0))
        and not units.factor(table.stated_unit(column), units.TIME_S)
        and value_share(cells := table.cells(column)) > 0.5
        and not any(":" in cell for cell in cells)
    ]
