"""The settings of a source, as far as a file shows them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pipelines.read.cells import column_names
from pipelines.read.cells.table import Table
from pipelines.read.formats.delimited import value_share
from pipelines.read.mapping.axle_layout import usual_layout
from pipelines.read.mapping.file_names import likely_pattern
from schemas import units
from schemas.headings import stem_of

_NO_GAUGES = {*column_names.TIME, *column_names.DATE, "record", "linenumber", "xvalue", "comment"}


@dataclass(frozen=True)
class Setting:
    """One that is `open` is the user's to give. Its value only lets the survey go on."""

    key: tuple[str, ...]
    value: Any
    remark: str = ""
    open: bool = False


def for_refusal(key: str, file_name: str) -> Setting | None:
    """The setting that a reader asks for, with a value to try."""
    pattern = likely_pattern(file_name)
    if key == "time.start" and pattern:
        return Setting(("time", "start_in_name"), pattern, "if the name is the start of the record")
    if key == "timezone":
        return Setting((key,), "UTC", "the file names no zone: put in that of its clock")
    value, remark = {
        "date_order": ("day_first", "day_first or month_first"),
        "decimal": ("point", "point or comma"),
        "per": ("month", "day, month or year"),
        "speed_unit": ("km/h", ", ".join(units.SPEED_KMH)),
        "time.start": ("2001-01-01 00:00:00", "when the record starts; or give an epoch"),
        "time.rate_hz": (1.0, "samples per second"),
        "time.unit": ("s", ", ".join(units.TIME_S)),
        "units.load": ("kN", ", ".join(units.LOAD_KN)),
        "units.spacing": ("m", ", ".join(units.LENGTH_M)),
        "units.speed": ("km/h", ", ".join(units.SPEED_KMH)),
    }.get(key, (None, ""))
    return None if value is None else Setting(tuple(key.split(".")), value, remark, open=True)


def kind_of(table: Table) -> str:
    if table.kind:
        return table.kind
    if usual_layout(table) or _axle_groups(table):
        return "wim"
    train = table.find_usual(*column_names.TRAIN)
    if train is not None and (
        table.find_usual(*column_names.COUNT) or not value_share(table.cells(train))
    ):
        return "train_counts"
    return "strain"


def of_vehicles(table: Table) -> Iterator[Setting]:
    if table.kind or usual_layout(table) or not (groups := _axle_groups(table)):
        return
    count, fields = groups
    if not table.headings:
        time = next((i for i, cell in enumerate(table.sample[0]) if re.search(r"\d:\d\d", cell)), 0)
        yield Setting(("columns", "time"), time + 1)
        if time and not re.search(r"\d{4}", table.sample[0][time]):
            yield Setting(("columns", "date"), time)
        for key in ("direction", "lane", "speed"):
            yield Setting(("columns", key), None, "its position, if the file has one", open=True)
    yield Setting(("columns", "axle_count"), count + 1)
    yield Setting(("axles", "from_column"), count + 2)
    yield Setting(("axles", "fields"), fields, "check this against the station's manual")


def _axle_groups(table: Table) -> tuple[int, list[str]] | None:
    """The column whose number of axles explains the rows' lengths, and the axles' fields."""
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


def gauges(table: Table) -> dict[int, str]:
    """The columns that hold numbers and are no time, with the names to ask for them by."""
    names = {i: table.headings[i] if table.headings else str(i + 1) for i in range(table.width)}
    clocks = {base.column for base in table.timebases.values()} | {
        table.status and table.status.column
    }
    named_time = (
        table.timebases or table.find_usual(*column_names.TIME, *column_names.DATE) is not None
    )
    return {
        index: name if list(names.values()).count(name) == 1 and name else str(index + 1)
        for index, name in names.items()
        if index not in clocks
        and stem_of(name) not in _NO_GAUGES
        and units.unit_named(table.stated_unit(index)) not in units.TIME_S
        and (index or named_time or not _rises(table.cells(0)))
        and value_share(cells := table.cells(index)) > 0.5
        and not any(":" in cell for cell in cells)
    }


def _rises(cells: list[str]) -> bool:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return True
    return values == sorted(values)


def of_gauges(table: Table) -> Iterator[Setting]:
    found = {name: table.unit(index, None) for index, name in gauges(table).items()}
    strains = [name for name, unit in found.items() if unit in units.GAUGE]
    if "mV/V" in found.values():
        yield Setting(("gauge_factor",), None, "of the channels in mV/V", open=True)
    if strains:
        yield Setting(("channels",), strains, "stored even if no detail's gauge names them")
    else:
        yield Setting(
            ("unit",), None, f"no unit of strain is stated: {', '.join(units.GAUGE)}", open=True
        )
