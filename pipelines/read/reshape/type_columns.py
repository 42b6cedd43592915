"""Tables with a column of counts for each train type or class, as a row for each count."""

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
from schemas.fleet.sources.trucks import class_key
from schemas.headings import split_unit, stem_of
from spanlife._arrays import Floats, Ints

# Words that make a heading that of a count, and are no part of the type's name.
_OF_COUNTS = ("trains", "züge", "zuege", "count", "anzahl", "class", "klasse")


def number_columns(
    table: Table, taken: Collection[int | None], names: Mapping[str, str]
) -> list[int]:
    """Return the columns of numbers that are not `taken`, and that may therefore be counts."""
    return [
        column
        for column, heading in enumerate(table.headings)
        if column not in taken
        and heading
        and (value_share(cells := table.cells(column)) >= 0.5 or type_of(heading, names))
        and not any(":" in cell or cell.count("-") > 1 for cell in cells)
        and stem_of(heading) not in (*column_names.TRAIN_NUMBER, *column_names.OPERATOR)
        and not any(word in stem_of(heading) for word in column_names.REMARK)
        and stem_of(heading) not in column_names.PLACE
    ]


def type_of(heading: str, names: Mapping[str, str]) -> str | None:
    """Return the type or category that a heading names. `names` are keyed as they are compared."""
    bare = split_unit(rate_in(heading).rest)[0]
    words = [word for word in bare.replace("_", " ").split() if word not in _OF_COUNTS]
    spellings = (heading, split_unit(heading)[0], bare, " ".join(words), "_".join(words))
    return next((names[text] for text in map(class_key, spellings) if text in names), None)


def train_columns(
    table: Table,
    columns: Sequence[int],
    total: int | None,
    names: Mapping[str, str],
    decimal: str | None,
) -> dict[int, str]:
    """Return the train of each of these columns. One that is the sum of the others is left out.

    `total` is another column, which counts all trains.
    """
    trains = {column: type_of(table.headings[column], names) for column in columns}
    named = (c for c in columns if stem_of(rate_in(table.headings[c]).rest) in column_names.TOTAL)
    total = next(named, None) if total is None and len(columns) > 1 else total
    values = sample_of(table, {*columns, total} - {None}, decimal)
    if total is None and len(columns) > 2:
        # A type may be as frequent as all the others together, so only an unknown name is a total.
        total = next((c for c in columns if not trains[c] and is_sum(c, values, 2)), None)
    if (
        total is not None
        and trains.get(total)
        and not any(t for c, t in trains.items() if c != total)
    ):
        return {total: str(trains[total])}
    if total is not None and not trains.get(total) and values and not is_sum(total, values, 0):
        name = table.headings[total]
        raise QuestionError(
            f"column '{name}' seems to count all trains, but the other columns do not add up to "
            "it; add a column for the rest, or list it under the source's ignore_columns",
            Setting(
                ("ignore_columns",), [name], f"{name}, if no trains are lost by that", open=True
            ),
        )
    if total is not None and (not values or is_sum(total, values, 0)):
        trains.pop(total, None)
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
    """Return the open setting that says which trains a category stands for."""
    remark = "a train type, or {type: share, ...}; or define it under trains"
    return Setting(("categories", name), "en-type-1", remark, open=True)


def sample_of(
    table: Table, columns: Collection[int | None], decimal: str | None
) -> dict[int, Floats]:
    """Return the first counts of each column, with zero for none; nothing if there is no row."""
    numbers = Numbers(table, decimal, totals=True)
    return {
        column: np.nan_to_num(
            numbers.parse(
                pa.array(["".join(row[column : column + 1]) for row in table.sample])
            ).values
        )
        for column in columns
        if column is not None and table.sample
    }


def is_sum(total: int, values: Mapping[int, Floats], fewest_parts: int) -> bool:
    """Return whether in most rows a column is the sum of the others. Means are each rounded."""
    parts = [counts for column, counts in values.items() if column != total and counts.any()]
    if total not in values or len(parts) < fewest_parts:
        return False
    agrees = np.isclose(values[total], sum(parts), rtol=0.005)
    return bool(2 * agrees.sum() > len(agrees))


@dataclass(frozen=True, eq=False)
class Unfolded:
    """Each of the `rows` once for every count in it, with that count's cell and column."""

    rows: TextRows
    cells: pa.Array
    columns: Ints


def unfolded(rows: CellRows, columns: Sequence[int]) -> Unfolded:
    """Return a row for each count. An empty cell is none, but a row with only those gives one."""
    row, column = np.repeat(np.arange(len(rows)), len(columns)), np.tile(columns, len(rows))
    cells = rows.at(row, column).fill_null("")
    filled = (np.asarray(cells.to_numpy(zero_copy_only=False)) != "").reshape(len(rows), -1)
    filled[:, 0] |= ~filled.any(axis=1)
    kept = filled.ravel()
    return Unfolded(rows.unpacked().picked(row[kept]), cells.filter(kept), column[kept])
