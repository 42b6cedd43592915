"""Where a table has its times: in a timestamp, in several columns, or partly in its name."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from pipelines.read.cells import column_names
from pipelines.read.cells.file_names import likely_date_pattern, start_in
from pipelines.read.cells.questions import QuestionError, Setting, ask
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from schemas.fleet.sources.files import FileSource, TimeParts

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_TIMESTAMP = re.compile(r".*\d{2}.*[-./].*\d[ T]\d\d?:\d\d.*")
_NOT_MIDNIGHT = re.compile(r"(?<![\d:+-])(?!0?0:00(:00([.,]0+)?)?(?![\d:.,]))\d\d?:\d\d")
_FRACTION = re.compile(r":\d\d[.,:]\d|^\d+[.,]\d*[1-9]")
# An hour such as 8, 08:00 or 8-9, which counts from its start.
HOUR = re.compile(r"(\d\d?)(?:[:.,]([0-5]\d?)(?::00)?)? ?(?:h|uhr)?( ?[-–] ?[\d:.]+ ?(?:h|uhr)?)?")
OF_DATE = ("year", "month", "day", "day_of_year")
_OF_CLOCK = ("hhmmss", "hhmm", "hour", "minute", "second")


@dataclass(frozen=True)
class TimeLayout:
    """The columns of a time. `time` is a whole timestamp if nothing else gives the date."""

    time: int | None = None
    date: int | None = None
    parts: Mapping[str, int] = field(default_factory=dict, hash=False)
    date_in_name: str | None = None

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(c for c in (self.time, self.date, *self.parts.values()) if c is not None)

    @property
    def has_date_apart(self) -> bool:
        return self.date is not None or bool(self.date_in_name) or "year" in self.parts

    @property
    def has_clock_parts(self) -> bool:
        return any(part not in OF_DATE for part in self.parts)


def time_layout(
    table: Table,
    source: FileSource,
    file_name: str,
    stated: TimeParts,
    time_name: str | None,
    date_name: str | None,
) -> TimeLayout | None:
    """Return where the rows have their times, or None if no column is known to hold one."""
    parts = {
        part: column
        for part, names in column_names.TIME_PARTS.items()
        if (column := table.choose(getattr(stated, part), *names)) is not None
    }
    clock_stated = any(getattr(stated, part) for part in _OF_CLOCK) or "hhmmss" in parts
    time = table.choose(time_name, *(() if clock_stated else column_names.TIME))
    if time is not None and not date_name and not _lacks_date(table.cells(time)):
        return _with_fraction(table, TimeLayout(time), parts)
    layout = _date_layout(table, source, file_name, parts, date_name)
    if (
        layout.date is not None
        and time is None
        and _mostly(_NOT_MIDNIGHT, table.cells(layout.date))
    ):
        return _with_fraction(table, TimeLayout(layout.date), parts)
    if time is None and not any(part in parts for part in _OF_CLOCK):
        # A time is known by its spelling, whatever its heading.
        spelling = _TIME_OF_DAY if layout.has_date_apart else _TIMESTAMP
        columns = (c for c in range(table.width) if not _is_remark(table.name_of(c)))
        time = next((c for c in columns if _all(spelling, table.cells(c))), None)
    if not layout.has_date_apart:
        if time is not None and _mostly(_TIME_OF_DAY, table.cells(time), at_start=True):
            raise _no_date(table, time, file_name)
        return None if time is None else _with_fraction(table, TimeLayout(time), parts)
    return _with_fraction(table, _with_clock(table, layout, time, parts), parts)


def _is_remark(heading: str) -> bool:
    return any(word in heading.lower() for word in column_names.REMARK)


def _all(spelling: re.Pattern[str], cells: list[str]) -> bool:
    return bool(cells) and all(map(spelling.match, cells))


def _mostly(spelling: re.Pattern[str], cells: list[str], at_start: bool = False) -> bool:
    look = spelling.match if at_start else spelling.search
    return 2 * sum(bool(look(cell)) for cell in cells) > len(cells)


def has_time_of_day(table: Table, layout: TimeLayout) -> bool:
    """Return whether most rows are timed within their day.

    A spreadsheet gives each date a midnight.
    """
    cells = [] if layout.time is None else table.cells(layout.time)
    return layout.has_clock_parts or _mostly(_NOT_MIDNIGHT, cells)


def _lacks_date(cells: list[str]) -> bool:
    """Whether these are times of day, or numbers that are too small to count from an epoch."""
    return any(map(_TIME_OF_DAY.match, cells)) or _mostly(
        re.compile(r"^\d{1,6}$|^0[.,]\d+$"), cells
    )


def _date_layout(
    table: Table, source: FileSource, file_name: str, parts: Mapping[str, int], name: str | None
) -> TimeLayout:
    column = table.choose(name, *column_names.DATE)
    # A column named "day" may hold whole dates.
    has_dates = column is not None and not _mostly(
        re.compile(r"^\d\d?(\.0)?$"), table.cells(column)
    )
    for needed in () if has_dates or name else (("year", "month", "day"), ("year", "day_of_year")):
        if all(part in parts for part in needed):
            return TimeLayout(parts={part: parts[part] for part in needed})
    if column is None and source.date_in_name:
        start = start_in(file_name, source.date_in_name)
        if start is None:
            raise UnreadableError(f"its name has no date of the form {source.date_in_name}")
        return TimeLayout(date_in_name=start.date().isoformat())
    return TimeLayout(date=column)


def _with_clock(
    table: Table, layout: TimeLayout, time: int | None, parts: Mapping[str, int]
) -> TimeLayout:
    if time is None:
        packed = [part for part in ("hhmmss", "hhmm") if part in parts][:1]
        loose = [part for part in ("hour", "minute", "second") if part in parts]
        chosen = {"hhmmss": packed, "hhmm": [*packed, "second"] if "second" in loose else packed}
        clock = {part: parts[part] for part in (chosen[packed[0]] if packed else loose)}
        return replace(layout, parts={**layout.parts, **clock})
    cells = table.cells(time)
    if cells and all((hour := HOUR.fullmatch(cell.lower())) and hour[3] for cell in cells):
        return replace(layout, parts={**layout.parts, "hour": time})
    if _all(re.compile(r"0$|0[.,]\d{5}"), cells):
        return replace(layout, parts={**layout.parts, "share_of_day": time})
    return replace(layout, time=time)


def _with_fraction(table: Table, layout: TimeLayout, parts: Mapping[str, int]) -> TimeLayout:
    seconds = layout.parts.get("second", layout.parts.get("hhmmss", layout.time))
    if seconds is None or any(map(_FRACTION.search, table.cells(seconds))):
        return layout
    for part in ("millisecond", "hundredths"):
        if part in parts and _all(re.compile(r"\d{1,3}$"), table.cells(parts[part])):
            return replace(layout, parts={**layout.parts, part: parts[part]})
    return layout


def _no_date(table: Table, time: int, file_name: str) -> QuestionError:
    pattern = likely_date_pattern(file_name)
    cause = (
        f"column '{table.name_of(time)}' has times of day, and no column has their date; name that "
        f"column, or set the source's date_in_name to a pattern such as '{pattern or '%Y%m%d'}'"
    )
    remark = "if the name has the date of the records"
    return QuestionError(cause, Setting(("date_in_name",), pattern, remark, open=not pattern))


def refuse_bare_numbers(table: Table, layout: TimeLayout) -> None:
    """Reject a time of day such as 80005, which may be 08:00:05 or seconds since midnight."""
    if layout.time is not None and _all(re.compile(r"\d{1,6}$"), table.cells(layout.time)):
        name = table.name_of(layout.time)
        cause = (
            f"column '{name}' has plain numbers for the time of day; under the source's columns, "
            "name it as hhmmss, hhmm, hour or second"
        )
        raise ask(cause, "columns.hhmmss", name, f"{name}; or make this key hhmm, hour or second")
