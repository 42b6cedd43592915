"""Tables with a column of counts for each train type, as a row for each count."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.questions import QuestionError, Setting
from pipelines.read.cells.rows import CellRows, TextRows
from pipelines.read.cells.table import Table
from pipelines.read.formats.delimited import value_share
from pipelines.read.reshape.rates import rate_in
from schemas.headings import comparable, split_unit, stem_of
from spanlife._arrays import Ints

# Words that make a heading that of a count, and are no part of the train's name.
_OF_COUNTS = ("trains", "züge", "zuege", "count", "anzahl")


def number_columns(
    table: Table, taken: Collection[int | None], names: Mapping[str, str]
) -> list[int]:
    """Return the columns of numbers that are not `taken`, and that may therefore be counts."""
    return [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken
        and heading
        and (value_share(cells := table.cells(column)) >= 0.5 or train_of(heading, names))
        and not any(":" in cell or cell.count("-") > 1 for cell in cells)
        and stem_of(heading) not in (*column_names.TRAIN_NUMBER, *column_names.OPERATOR)
        and not any(word in stem_of(heading) for word in column_names.REMARK)
    ]


def train_of(heading: str, names: Mapping[str, str]) -> str | None:
    """Return the train or category that a heading names. `names` are keyed as they are compared."""
    bare = split_unit(rate_in(heading).rest)[0]
    words = [word for word in bare.replace("_", " ").split() if word not in _OF_COUNTS]
    spellings = (heading, split_unit(heading)[0], bare, " ".join(words), "_".join(words))
    return next((names[text] for text in map(comparable, spellings) if text in names), None)


def train_columns(
    table: Table, columns: Sequence[int], names: Mapping[str, str], decimal: str | None
) -> dict[int, str]:
    """Return the train of each of these columns. One that is the total of others is left out."""
    trains = {column: train_of(table.headings[column], names) for column in columns}
    total = _total(table, columns, decimal)
    if total is not None and (not trains[total] or any(t for c, t in trains.items() if c != total)):
        del trains[total]
    elif total is not None:
        return {total: str(trains[total])}
    for column, train in trains.items():
        if train is None:
            name = table.headings[column]
            raise QuestionError(
                f"column '{name}' seems to count trains, but the fleet file has no train or "
                "category of that name; add it to the source's categories, or to its "
                "ignore_columns",
                category_of(name),
            )
    return {column: train for column, train in trains.items() if train}


def category_of(name: str) -> Setting:
    remark = "a train type, or {type: share, ...}; or define it under trains"
    return Setting(("categories", name), "en-type-1", remark, open=True)


def _total(table: Table, columns: Sequence[int], decimal: str | None) -> int | None:
    """The column that is named as a total, or that is mostly the sum of two or more others."""
    named = [c for c in columns if stem_of(rate_in(table.headings[c]).rest) in column_names.TOTAL]
    if named and len(columns) > 1:
        return named[0]
    rows = [cells for cells in table.sample if len(cells) > max(columns)]
    if len(columns) < 3 or not rows:
        return None
    numbers = Numbers(table, decimal, totals=True)
    values = np.nan_to_num(
        [numbers.parse(pa.array([cells[c] for cells in rows])).values for c in columns]
    )
    for column, counts in zip(columns, values, strict=True):
        # Means are rounded, each on its own.
        pairs = zip(counts, values.sum(axis=0) - counts, strict=True)
        is_sum = 2 * sum(math.isclose(a, b, rel_tol=0.005) for a, b in pairs) > len(rows)
        if is_sum and np.count_nonzero(values.any(axis=1)) > 2:
            return column
    return None


@dataclass(frozen=True, eq=False)
class Unfolded:
    """Each of the `rows` once for every count in it, with that count's cell and column."""

    rows: TextRows
    cells: pa.Array
    columns: Ints


def unfolded(rows: CellRows, columns: Sequence[int]) -> Unfolded:
    """An empty cell is no count, as an absent row is none. A row with only such cells gives one."""
    row, column = np.repeat(np.arange(len(rows)), len(columns)), np.tile(columns, len(rows))
    cells = rows.at(row, column).fill_null("")
    filled = (np.asarray(cells.to_numpy(zero_copy_only=False)) != "").reshape(len(rows), -1)
    filled[:, 0] |= ~filled.any(axis=1)
    kept = filled.ravel()
    return Unfolded(rows.unpacked().picked(row[kept]), cells.filter(kept), column[kept])
