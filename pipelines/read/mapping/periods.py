"""What time each row of train counts is for: one passage, a day, a month or a year."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.dates import MONTHS, Dates
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Request, Table
from pipelines.read.cells.timezones import Clock, Instants
from pipelines.read.files.errors import UnreadableError
from schemas.fleet.sources import CountSource
from spanlife._arrays import Flags, Ints
from spanlife.days import DAY_US

_YEAR = r"(?P<year>(?:18|19|20|21)[0-9]{2})"
_MONTH = r"(?P<month>[0-9]{1,2}|[^\W\d]{3,9})"
_SPELLINGS = tuple(
    re.compile(rf"{pattern}(?:[.,]0)?")
    for pattern in (_YEAR, rf"{_YEAR}[-/. ]+{_MONTH}", rf"{_MONTH}[-/. ]+{_YEAR}")
)
_TIME_OF_DAY = re.compile(r"(?<![\d:+-])(?!0?0:00(:00([.,]0+)?)?(?![\d:.,]))\d\d?:\d\d")
_UNITS = {"day": "D", "month": "M", "year": "Y"}


@dataclass(frozen=True, eq=False)
class Periods:
    times: Instants
    first_days: Ints
    days: Ints
    whole_days: Flags


class PeriodReader:
    def __init__(self, table: Table, source: CountSource, has_count: bool) -> None:
        stated = source.columns
        date, time = (
            table.choose(stated.date, *column_names.DATE),
            table.choose(stated.time, *column_names.TIME),
        )
        if stated.year or stated.month:
            date = time = None
        month = table.choose(stated.month, *column_names.MONTH, "period", "periode", "zeitraum")
        year = table.choose(stated.year, *column_names.YEAR)
        column = next((c for c in (date, time, month, year) if c is not None), None)
        if column is None:
            raise table.no_such_column("date")
        self.column, self._year = column, year if column == month else None
        times = table.cells(column if time is None else time)
        timed = 2 * sum(bool(_TIME_OF_DAY.search(cell)) for cell in times) > len(times)
        named = None if column in (date, time) else "month" if column == month else "year"
        if column == month and table.find_usual(*column_names.MONTH) is None and not stated.month:
            named = None
        self.per = source.per or named or ("passage" if timed or not has_count else None)
        if self.per == "passage":
            if times and not any(":" in cell for cell in times):
                raise UnreadableError(
                    "it has neither a column of counts nor a time of day for each passage; "
                    "name one under the source's columns"
                )
            self._clock = Clock(table, source, column if time is None else time, stated.date)
        # Dates a month apart would pass for days that follow each other.
        whole = self.per in (None, "day")
        self._dates = Dates(
            source.date_order, lambda: map(self._cells, table.rows(Request()) if whole else ())
        )
        self._seen_days: set[int] = set()

    def _cells(self, rows: Rows) -> pa.Array:
        cells = rows.as_text().column(self.column).fill_null("")
        if self._year is None:
            return cells
        joined = pc.binary_join_element_wise(rows.as_text().column(self._year), cells, "-")
        return pc.if_else(pc.match_substring_regex(cells, r"\d{4}"), cells, joined).fill_null("")

    def of(self, rows: Rows) -> Periods:
        if self.per == "passage":
            times, ones = self._clock.instants(rows), np.ones(len(rows), np.int64)
            return Periods(times, times.us // DAY_US, ones, ones > 0)
        cells = self._cells(rows).dictionary_encode()
        spelled = [_as_date(text) for text in cells.dictionary.to_pylist()]
        wall = self._dates.parse(pa.array([text for text, _ in spelled], pa.string()))
        days = (wall.us // DAY_US).astype("datetime64[D]")
        units = np.array([unit or _UNITS[self.per or "day"] for _, unit in spelled])
        self._seen_days |= set(days[wall.readable & (units == "D")].astype(int).tolist())
        first, after = days.copy(), days + 1
        for unit in "MY":
            period = days[units == unit].astype(f"datetime64[{unit}]")
            first[units == unit], after[units == unit] = period, period + 1
        index = np.asarray(cells.indices)
        return Periods(
            Instants(wall.us[index], wall.readable[index], np.ones(len(rows), bool)),
            first.astype(np.int64)[index],
            (after - first).astype(np.int64)[index],
            (wall.us % DAY_US == 0)[index],
        )

    def check_finished(self) -> None:
        """A month's total that is taken for one day's would put the rate out thirtyfold."""
        days = np.array(sorted(self._seen_days), "datetime64[D]")
        if self.per is None and len(days) > 1:
            for ends in (days, days + 1):
                if (ends.astype("datetime64[M]") == ends).all():
                    raise UnreadableError(
                        "its dates are all the first or the last of a month; "
                        "set per to day, month or year",
                        "per",
                    )


def _as_date(text: str) -> tuple[str, str | None]:
    """A year or a month as its first day, with NumPy's letter for its length."""
    found = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    if found is None:
        return text, None
    month = found.groupdict().get("month")
    if month is None:
        return f"{found['year']}-01-01", "Y"
    return f"{found['year']}-{MONTHS.get(month[:3].lower(), month):0>2}-01", "M"
