"""One time for each row, read from the columns of its `TimeLayout`."""

import re
from datetime import UTC, date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.dates import MONTHS, Dates, WallTimes, full_year
from pipelines.read.cells.labels import labels, texts
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Request, Table
from pipelines.read.cells.timezones import Instants, Zoning
from pipelines.read.reshape.times import HOUR, OF_DATE, TimeLayout
from schemas.fleet.sources.files import FileSource
from spanlife._arrays import Floats
from spanlife.days import DAY_S, SECOND_US

# A spreadsheet's count of days, from 2009 to 2036.
_SERIAL = re.compile(r"(4\d{4})(?:[.,]0+)?")
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
# The seconds that one counts for, and the number that it stays below.
_SCALES = {
    "minute": (60, 60),
    "second": (1, DAY_S + 1),
    "hundredths": (0.01, 100),
    "millisecond": (0.001, 1000),
    "share_of_day": (DAY_S, 1),
}


def serials_as_dates(text: str) -> str:
    """Return a date as text that `Dates` reads. A spreadsheet may have made a number of it."""
    text = re.sub(r"^(\d{8})[.,]0+$", r"\1", text)
    serial = _SERIAL.fullmatch(text)
    return date.fromordinal(_SERIAL_ZERO + int(serial[1])).isoformat() if serial else text


class Clock:
    """Reads the times of one file, in file order."""

    def __init__(self, table: Table, source: FileSource, layout: TimeLayout) -> None:
        self._layout, self.columns = layout, layout.columns
        whole = Request(columns=self.columns)
        order = source.date_order or table.date_order
        self._dates = Dates(order, lambda: map(self.stamps, table.rows(whole)))
        self._numbers = Numbers(table, source.decimal)
        heading = "" if layout.time is None else table.name_of(layout.time)
        self.zoning = Zoning(UTC if re.search(r"(?i)(\b|_)utc\W*$", heading) else source.zone)
        self._hours_end = "minute" not in layout.parts and self._counts_to_24(table)

    def _counts_to_24(self, table: Table) -> bool:
        """Whether the hours of a day are numbered from 1 to 24, and so by their ends."""
        hours: set[float] = set()
        column = self._layout.parts.get("hour")
        for rows in () if column is None else table.rows(Request(columns=self.columns)):
            hours |= set(np.unique(self._seconds_of("hour", rows)).tolist())
            if 0 in hours:
                return False
        return DAY_S in hours

    def instants(self, rows: Rows) -> Instants:
        """Return the time of each of the next rows in UTC."""
        return self.zoning.instants(self.wall(rows))

    def wall(self, rows: Rows) -> WallTimes:
        """Return the time of each row as the clock showed it."""
        layout = self._layout
        if layout.time is not None and not layout.has_date_apart:
            wall = self._dates.parse(rows.values(layout.time))
        else:
            wall = self._dates.parse(self.stamps(rows))
        if not layout.has_clock_parts:
            return wall
        seconds = np.full(len(rows), -3600.0 if self._hours_end else 0.0)
        for part in layout.parts.keys() - OF_DATE:
            seconds += self._seconds_of(part, rows)
        readable = wall.readable & (seconds >= 0) & (seconds <= DAY_S)
        since_us = np.round(np.where(readable, seconds, 0) * SECOND_US).astype(np.int64)
        return WallTimes(np.where(readable, wall.us + since_us, 0), readable, wall.zoned)

    def stamps(self, rows: Rows) -> pa.Array:
        """Return the date of each row as text, with the time of day if one column has that."""
        layout = self._layout
        if layout.time is not None and not layout.has_date_apart:
            return rows.column(layout.time)
        days = self._days(rows)
        if layout.time is None:
            return days
        # A missing time of day must not pass for midnight.
        times = texts(rows, layout.time)
        return pc.binary_join_element_wise(days, pc.if_else(pc.equal(times, ""), None, times), " ")

    def _days(self, rows: Rows) -> pa.Array:
        layout = self._layout
        if layout.date_in_name:
            return pa.repeat(layout.date_in_name, len(rows))
        if layout.date is not None:
            days = labels(rows, layout.date, serials_as_dates)
            # A spreadsheet gives every date a midnight.
            return pc.replace_substring_regex(days, r"[ T]00:00(:00(\.0+)?)?$", "")
        parts = (labels(rows, layout.parts[part]) for part in OF_DATE if part in layout.parts)
        joined = pc.binary_join_element_wise(*parts, " ").dictionary_encode()
        dates = pa.array(map(_date_of, joined.dictionary.to_pylist()), pa.string())
        return dates.take(joined.indices)

    def _seconds_of(self, part: str, rows: Rows) -> Floats:
        """What this part adds to the time of day, or NaN where it is none."""
        column = self._layout.parts[part]
        if part == "hour":
            hours = texts(rows, column).dictionary_encode()
            return np.take([*map(_hour_s, hours.dictionary.to_pylist())], np.asarray(hours.indices))
        values = self._numbers.parse(rows.column(column)).values
        if part in _SCALES:
            scale_s, limit = _SCALES[part]
            return np.where((values >= 0) & (values < limit), values * scale_s, np.nan)
        with np.errstate(invalid="ignore"):
            rest, seconds = np.divmod(values * (100 if part == "hhmm" else 1), 100)
            hours, minutes = np.divmod(rest, 100)
        return np.where(
            (minutes < 60) & (seconds < 60), (hours * 60 + minutes) * 60 + seconds, np.nan
        )


def _hour_s(text: str) -> float:
    hour = HOUR.fullmatch(text.lower())
    return (int(hour[1]) * 60 + int(hour[2] or 0)) * 60.0 if hour else np.nan


def _date_of(parts: str) -> str:
    """From year, month and day, or from year and day of the year. It is empty if they are none."""
    try:
        year, *month, day = parts.split(" ")
        first = date(full_year(year) if len(year) <= 4 else 0, 1, 1)
        if month:
            return first.replace(
                month=MONTHS.get(month[0][:3]) or int(month[0]), day=int(day)
            ).isoformat()
        result = date.fromordinal(first.toordinal() + int(day) - 1)
    except (ValueError, OverflowError):
        return ""
    return result.isoformat() if result.year == first.year else ""
