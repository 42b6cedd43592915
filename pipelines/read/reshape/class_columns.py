"""Tables with a column of counts for each class of road vehicle."""

import re
from collections.abc import Mapping, Sequence

from pipelines.read.cells import column_names
from pipelines.read.cells.questions import QuestionError, Setting
from pipelines.read.cells.table import Table
from pipelines.read.reshape.type_columns import is_sum, sample_of, type_of
from schemas.fleet.sources.trucks import NOTHING
from schemas.headings import comparable


def class_columns(
    table: Table,
    columns: Sequence[int],
    names: Mapping[str, str],
    truck_shares: Mapping[str, float],
    decimal: str | None,
) -> dict[int, str]:
    """Return the class of each of these columns, without those that only repeat a sum.

    The heading must say that it is a sum: in the long-distance mix of FLM4, for one, a single
    lorry is as frequent as all the others together.
    """
    classes = {column: type_of(table.headings[column], names) for column in columns}
    values = sample_of(table, columns, decimal)
    totals = [column for column in columns if _says_total(table.headings[column])]
    parts = [column for column in columns if column not in totals]
    loaded = [column for column in parts if truck_shares.get(classes[column] or "")]
    for total in totals:
        groups = (loaded,) if classes[total] else (loaded, parts)
        if values and any(
            is_sum(total, {column: values[column] for column in (total, *group)}, 1)
            for group in groups
        ):
            del classes[total]
    for column in (*parts, *totals):
        if column in classes and classes[column] is None:
            name = table.headings[column]
            raise QuestionError(
                f"column '{name}' seems to count vehicles, but the fleet file has no category of "
                "that name; add it to the source's categories, or to its ignore_columns",
                category_of(name),
            )
    return {column: name for column, name in classes.items() if name}


def _says_total(heading: str) -> bool:
    words = re.split(r"[\W_]+", comparable(heading))
    return not set(words).isdisjoint(column_names.TOTAL) or words == ["count"]


def category_of(name: str) -> Setting:
    """Return the open setting that says what a class stands for."""
    remark = f"a lorry such as flm4-3, {{lorry: share, ...}}, {{station: ID}}, or {NOTHING}"
    if _says_total(name):
        remark = f"{NOTHING} if others count its trucks; or {{trucks: MIX, truck_share: SHARE}}"
    return Setting(("categories", name), "flm4-3", remark, open=True)
