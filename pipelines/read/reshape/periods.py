"""What time each row of counts is for: one passage, an hour, or a number of whole days."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.dates import Dates
from pipelines.read.cells.labels import labels, texts
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Request, Table
from pipelines.read.cells.timezones import Instants
from pipelines.read.reshape.clock import Clock, serials_as_dates
from pipelines.read.reshape.period_names import PeriodNames, Span, is_two_years
from pipelines.read.reshape.times import TimeLayout, has_time_of_day, time_layout
from schemas.fleet.sources import CountSource
from spanlife._arrays import Flags, Ints
from spanlife.days import DAY_US, HOUR_US

_FIRST_DAY = date(1970, 1, 1).toordinal()
_PER = "day, week, month, quarter or year"


@dataclass(frozen=True, eq=False)
class Periods:
    """`first_days` count from 1970. A row whose date has a time of day is not for `whole_days`."""

    times: Instants
    first_days: Ints
    days: Ints
    whole_days: Flags


def period_reader(
    table: Table, source: CountSource, file_name: str, has_count: bool
) -> "Moments | NamedPeriods | DateRanges":
    """Return the reader for the columns that this table has."""
    stated = source.columns
    start = table.choose(stated.start, *column_names.FROM)
    end = table.choose(stated.to, *column_names.TO)
    if start is not None and end is not None and (stated.start or _holds_dates(table, start)):
        return DateRanges(table, source, start, end)
    by_name = (stated.year or stated.month or stated.week or stated.quarter) and not (
        stated.day or stated.day_of_year
    )
    layout = (
        None if by_name else time_layout(table, source, file_name, stated, stated.time, stated.date)
    )
    if layout is None:
        return _named_periods(table, source)
    if source.per == "passage" or (source.per is None and has_time_of_day(table, layout)):
        return Moments(table, source, layout, has_count)
    if layout.has_date_apart:
        date_parts = {
            part: column
            for part, column in layout.parts.items()
            if part in ("year", "month", "day", "day_of_year")
        }
        layout = replace(layout, time=None, parts=date_parts)
    return NamedPeriods(table, source, layout, None, None)


def _holds_dates(table: Table, column: int) -> bool:
    """`from` may as well be a station, or a time of day."""
    cells = [*map(serials_as_dates, table.cells(column))]
    return not cells or any(re.search(r"(19|20)\d\d|\d[-./]\d+[-./]\d", cell) for cell in cells)


def _named_periods(table: Table, source: CountSource) -> "NamedPeriods":
    stated = source.columns
    year = table.choose(stated.year, *column_names.YEAR)
    choices = (
        ("week", table.choose(stated.week, *column_names.WEEK)),
        ("month", table.choose(stated.month, *column_names.MONTH)),
        ("quarter", table.choose(stated.quarter, *column_names.QUARTER)),
        (None, table.find_usual(*column_names.PERIOD)),
    )
    for kind, column in choices:
        # A period may as well be the day or the night, which no calendar knows.
        names = PeriodNames(kind, 1, True)
        if column is not None and (
            kind
            or any(names.span(c, "2000") or re.search(r"\d{4}", c) for c in table.cells(column))
        ):
            return NamedPeriods(table, source, TimeLayout(date=column), kind, year)
    if year is None:
        cause = f"{table.no_such_column('date')}; name it under the source's columns"
        raise ask(cause, "columns.date", None, "its name or position")
    return NamedPeriods(table, source, TimeLayout(date=year), "year", None)


class Moments:
    """Each row has a time of day: that of a passage, or the start of the hour that it counts."""

    per_passage = True

    def __init__(
        self, table: Table, source: CountSource, layout: TimeLayout, has_count: bool
    ) -> None:
        self._clock, self.columns = Clock(table, source, layout), layout.columns
        by_hour = has_count and "hour" in layout.parts and "minute" not in layout.parts
        self.hour_column = layout.parts["hour"] if by_hour else None
        if not has_time_of_day(table, layout) and not any(
            ":" in c for column in self.columns for c in table.cells(column)
        ):
            raise ask(
                "it has no time of day for each passage; name one under the source's columns",
                "columns.time",
                None,
                "its name or position",
            )

    def of(self, rows: Rows) -> Periods:
        """Return the time of each row, and its day in UTC."""
        wall = self._clock.wall(rows)
        times = self._clock.zoning.instants(wall)
        if self.hour_column is not None and not times.settled.all():
            # A table may list the hour that summer time skips. Its trains go to the next.
            later = replace(wall, us=np.where(times.settled, wall.us, wall.us + HOUR_US))
            times = self._clock.zoning.instants(later)
        ones = np.ones(len(rows), np.int64)
        return Periods(times, times.us // DAY_US, ones, ones > 0)

    def check_finished(self) -> None:
        """Do nothing, since a time of day leaves no period open."""
        pass


class NamedPeriods:
    """Each row has a date or the name of a longer period, whose year may have its own column."""

    per_passage = False
    hour_column = None

    def __init__(
        self,
        table: Table,
        source: CountSource,
        layout: TimeLayout,
        kind: str | None,
        year: int | None,
    ) -> None:
        self._clock, self._year = Clock(table, source, layout), year
        self._per = kind if source.per in (None, "passage") else source.per
        self.columns = layout.columns + (() if year is None else (year,))
        cells = {cell for column in layout.columns[:1] for cell in table.cells(column)}
        # 2009-10 is a financial year under a year's heading, or if every period looks like one.
        two_years = self._per == "year" or any(
            "/" in c or int(c[-2:]) > 12 for c in cells if is_two_years(c)
        )
        two_years |= (
            self._per is None
            and all(map(is_two_years, cells))
            and (len(cells) > 1 or bool(source.year_starts))
        )
        self._names = PeriodNames(kind, source.year_starts, two_years)
        # Dates a month apart would pass for days that follow each other.
        whole = Request() if self._per in (None, "day") else None
        self._dates = Dates(
            source.date_order, lambda: map(self._stamps, table.rows(whole) if whole else ())
        )
        self._single_days: set[int] = set()

    def _stamps(self, rows: Rows) -> pa.Array:
        return pc.cast(self._clock.stamps(rows.as_text()), pa.string()).fill_null("")

    def of(self, rows: Rows) -> Periods:
        """Return the period of each row."""
        joined = pc.binary_join_element_wise(self._stamps(rows), texts(rows, self._year), "\n")
        encoded = joined.dictionary_encode()
        cells = [text.split("\n")[:2] for text in encoded.dictionary.to_pylist()]
        spans = [self._names.span(text, year) for text, year in cells]
        dates = [
            "" if span else serials_as_dates(text)
            for (text, _), span in zip(cells, spans, strict=True)
        ]
        wall = self._dates.parse(pa.array(dates, pa.string()))
        for index in np.flatnonzero(wall.readable).tolist():
            day = int(wall.us[index] // DAY_US)
            spans[index] = self._names.of_unit(
                self._per or "day", date.fromordinal(day + _FIRST_DAY)
            )
            self._single_days.add(day)
        return _periods(spans, wall.us % DAY_US == 0, encoded.indices.to_numpy())

    def check_finished(self) -> None:
        """Reject dates that seem to stand for weeks or months, unless the source says `per`.

        A month's total that is taken for one day's would put the rate out thirtyfold.
        """
        days = np.array(sorted(self._single_days), "datetime64[D]")
        if self._per is None and len(days) > 1:
            if any((ends.astype("datetime64[M]") == ends).all() for ends in (days, days + 1)):
                cause = f"its dates are all the first or the last of a month; set per to {_PER}"
                raise ask(cause, "per", "month", _PER)
            if len(days) > 2 and not (np.diff(days).astype(int) % 7).any():
                raise ask(
                    f"its dates are whole weeks apart; set per to {_PER}", "per", "week", _PER
                )


class DateRanges:
    """Each row has the first and the last day of its period, or the names of such periods."""

    per_passage = False
    hour_column = None

    def __init__(self, table: Table, source: CountSource, start: int, end: int) -> None:
        self.columns = start, end
        self._names = PeriodNames(None, source.year_starts, False)
        self._dates = Dates(source.date_order, lambda: map(self._cells, table.rows(Request())))
        self._ends_are_excluded: bool | None = None

    def _cells(self, rows: Rows) -> pa.Array:
        return pa.concat_arrays([labels(rows, column, serials_as_dates) for column in self.columns])

    def of(self, rows: Rows) -> Periods:
        """Return the period of each row."""
        encoded = self._cells(rows).dictionary_encode()
        cells = encoded.dictionary.to_pylist()
        spans = [*map(self._names.span, cells)]
        wall = self._dates.parse(
            pa.array(["" if s else c for c, s in zip(cells, spans, strict=True)], pa.string())
        )
        named = _periods(spans, wall.readable, np.arange(len(cells)))
        firsts = np.where(wall.readable, wall.us // DAY_US, named.first_days)
        afters = firsts + np.where(wall.readable, 1, named.days)
        start, end = np.split(encoded.indices.to_numpy(), 2)
        if self._ends_are_excluded is None:
            # Where one period ends on the day that another starts, that day is the later one's.
            longer = start != end
            self._ends_are_excluded = bool(
                2 * np.isin(end[longer], start[longer]).sum() >= max(longer.sum(), 1)
            )
        days = (firsts if self._ends_are_excluded else afters)[end] - firsts[start]
        known = wall.readable | named.times.readable
        readable = known[start] & known[end] & (days >= 1)
        times = Instants(firsts[start] * DAY_US, readable, np.ones(len(rows), bool))
        return Periods(
            times, firsts[start], np.where(readable, days, 1), (wall.us % DAY_US == 0)[start]
        )

    def check_finished(self) -> None:
        """Do nothing, since each row states the length of its period."""
        pass


def _periods(spans: list[Span | None], whole_days: Flags, rows: Ints) -> Periods:
    """From the span of each distinct cell, and the cell of each row."""
    bounds = np.array(
        [[day.toordinal() - _FIRST_DAY for day in span] if span else [0, 1] for span in spans],
        np.int64,
    )[rows]
    readable = np.array([span is not None for span in spans])[rows]
    times = Instants(bounds[:, 0] * DAY_US, readable, np.ones(len(rows), bool))
    return Periods(times, bounds[:, 0], bounds[:, 1] - bounds[:, 0], whole_days[rows])
