"""The settings of a source, as far as a file shows them."""

import re
from collections import Counter
from collections.abc import Iterator

from pipelines.read.cells.questions import QuestionError, Setting
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping.axle_layout import usual_layout

# For the refusals of cells, which know no source.
_SETTINGS = {
    "timezone": Setting(("timezone",), "UTC", "the file names no zone: put in that of its clock"),
    "date_order": Setting(("date_order",), "day_first", "day_first or month_first", open=True),
    "decimal": Setting(("decimal",), "point", "point or comma", open=True),
}


def for_refusal(error: UnreadableError) -> Setting | None:
    """Return the setting that a reader asks for, with a value to try."""
    return error.proposal if isinstance(error, QuestionError) else _SETTINGS.get(error.setting)


def of_vehicles(table: Table) -> Iterator[Setting]:
    """Yield the settings that read weighed vehicles in a layout with a group per axle."""
    if table.kind or usual_layout(table) or not (groups := axle_groups(table)):
        return
    count, fields = groups
    if not table.headings:
        time = next((i for i, cell in enumerate(table.sample[0]) if re.search(r"\d:\d\d", cell)), 0)
        yield Setting(("columns", "time"), time + 1)
        if time and not re.search(r"\d{4}", table.sample[0][time]):
            yield Setting(("columns", "date"), time)
        for key in ("direction", "lane", "speed"):
            remark = "its position; or delete this line if the file has none"
            yield Setting(("columns", key), None, remark, open=True)
    yield Setting(("columns", "axle_count"), count + 1)
    yield Setting(("axles", "from_column"), count + 2)
    yield Setting(("axles", "fields"), fields, "check this against the station's manual")


def axle_groups(table: Table) -> tuple[int, list[str]] | None:
    """Return the column whose number of axles explains the rows' lengths, and the axles' fields."""
    if len({len(row) for row in table.sample}) < 2:
        return None
    fits = Counter(
        (column, len(row) - column - 1 - 2 * int(cell))
        for row in table.sample
        for column, cell in enumerate(row[:30])
        if re.fullmatch("[0-9]{1,3}", cell) and len(row) - column - 1 - 2 * int(cell) in (0, -1)
    )
    for (column, spare), rows in fits.most_common(1):
        if rows >= 0.9 * len(table.sample):
            zeros = [sum(not c.strip("0.,") for c in table.cells(column + n)) for n in (1, 2)]
            if spare or 2 * max(zeros) < rows:
                return column, ["load", "spacing_after"]
            return column, ["load", "spacing_before"][:: 1 if zeros[1] > zeros[0] else -1]
    return None
