"""Cells as dates and wall-clock times, in their usual spellings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.day_spellings import (
    MONTHS,
    SLASHED,
    day_in,
    full_year,
    shown_order,
    slashed_dates,
)
from pipelines.read.cells.rows import as_cells
from pipelines.read.cells.scan import WALL_TIME, ZONED_TIME, Cells
from spanlife._arrays import Flags, Ints
from spanlife.days import DAY_US, HOUR_US, SECOND_US

__all__ = ["MONTHS", "Dates", "WallTimes", "full_year", "in_range"]

_STAMP = (
    r"(?i)^(?P<date>.+?)(?:(?:T|[ ,_]+)(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d+))?)? ?(?P<half>[AP]M)? ?"
    r"(?P<zone>Z|UTC|(?P<sign>[-+])(?P<zone_hours>[01]\d):?(?P<zone_minutes>[0-5]\d)?)?)?$"
)
_COMPACT = r"^((?:19|20)\d{6}|\d{4}-\d\d-\d\d)[T_ -]?(\d\d)-?(\d\d)-?(\d\d)"
# Other spellings of the time of day, each with what makes it the usual one.
_RESPELLINGS = (
    (_COMPACT, r"\1 \2:\3:\4"),
    (r"(\d:\d\d:\d\d):((?:\d{3}){1,3})\b", r"\1.\2"),
    (r"^(.{6,}\d[ T]\d\d?)\.(\d\d)\.(\d\d)\b", r"\1:\2:\3"),
)
_EPOCH = date(1970, 1, 1)
_EARLIEST_US, _LATEST_US = ((date(year, 1, 1) - _EPOCH).days * DAY_US for year in (1800, 2200))


@dataclass(frozen=True, eq=False)
class WallTimes:
    """Microseconds since 1970 as the clock showed them, or in UTC where the cell is `zoned`."""

    us: Ints
    readable: Flags
    zoned: Flags


def in_range(us: Ints) -> Flags:
    """Return which of these times lie between the years 1800 and 2200."""
    return (us >= _EARLIEST_US) & (us < _LATEST_US)


class Dates:
    """Reads one column, and remembers whether its day or its month comes first.

    Where the cells at hand leave that open, it looks through the `whole` column.
    """

    def __init__(self, order: str | None, whole: Callable[[], Iterable[pa.Array]] = list) -> None:
        self._stated = self._order = order
        self._whole = whole

    def parse(self, cells: pa.Array | Cells) -> WallTimes:
        """Return the times in these cells. Raises UnreadableError if a date can be two days."""
        if isinstance(cells, Cells):
            if cells.seen & ~(WALL_TIME | ZONED_TIME) or not cells.kinds.all():
                return self.parse(cells.all_text())
            readable = np.ones(len(cells.kinds), bool)
            return WallTimes(cells.values.view(np.int64), readable, cells.kinds == ZONED_TIME)
        zoned = pa.types.is_timestamp(cells.type) and cells.type.tz is not None
        if not pa.types.is_timestamp(cells.type):
            cells = cells if cells.type == pa.string() else as_cells(cells)
            try:
                cells = pc.cast(cells, pa.timestamp("us"))
            except pa.ArrowInvalid:
                return self._parse_any(cells)
        stamps = cells.cast(pa.timestamp("us", cells.type.tz), safe=False)
        us = np.array(stamps.cast(pa.int64()).fill_null(_LATEST_US))
        readable = in_range(us)
        return WallTimes(np.where(readable, us, 0), readable, readable & zoned)

    def _parse_any(self, cells: pa.Array) -> WallTimes:
        parts = _parts(cells)

        def text(name: str) -> pa.Array:
            return pc.struct_field(parts, name).fill_null("")

        def number(digits: pa.Array) -> Ints:
            return np.array(pc.cast(pc.utf8_lpad(digits, 1, "0"), pa.int64()))

        dates = text("date").dictionary_encode()
        days = self._days(dates.dictionary.to_pylist())
        us = np.array(days, np.int64)[np.asarray(dates.indices)]
        hours, half = number(text("hour")), pc.utf8_lower(text("half"))
        afternoon, twelve_hours = (
            np.asarray(pc.equal(half, "pm")),
            np.asarray(pc.not_equal(half, "")),
        )
        clock = np.where(twelve_hours, hours % 12 + 12 * afternoon, hours) * HOUR_US
        clock += (number(text("minute")) * 60 + number(text("second"))) * SECOND_US
        clock += number(pc.utf8_rpad(pc.utf8_slice_codeunits(text("fraction"), 0, 6), 6, "0"))
        ahead = (number(text("zone_hours")) * 60 + number(text("zone_minutes"))) * 60 * SECOND_US
        ahead *= np.where(np.asarray(pc.equal(text("sign"), "-")), -1, 1)
        readable = in_range(us) & (clock <= DAY_US) & ~(twelve_hours & (hours > 12))
        zoned = np.asarray(pc.not_equal(text("zone"), ""))
        return WallTimes(np.where(readable, us + clock - ahead, 0), readable, zoned & readable)

    def _days(self, texts: list[str]) -> list[int]:
        if self._order is None and any(map(SLASHED.fullmatch, texts)):
            self._order = shown_order(texts) or self._order_of_the_whole()
        days = [day_in(text, self._stated, self._order) for text in texts]
        return [(day - _EPOCH).days * DAY_US if day else _LATEST_US for day in days]

    def _order_of_the_whole(self) -> str | None:
        texts: dict[str, None] = {}
        rows, timed = 0, False
        for cells in self._whole():
            parts = _parts(cells)
            texts |= dict.fromkeys(pc.struct_field(parts, "date").drop_null().unique().to_pylist())
            if order := shown_order(texts):
                return order
            hours = pc.struct_field(parts, "hour").drop_null().unique()
            rows, timed = rows + len(cells), timed or len(hours) > 1
        return _order_in_sequence(texts, dense=timed and rows > 2 * len(texts))


def _parts(cells: pa.Array) -> pa.Array:
    cells = pc.replace_substring_regex(cells, r"\p{Zs}", " ")
    for spelling, usual in _RESPELLINGS:
        cells = pc.replace_substring_regex(cells, spelling, usual)
    return pc.extract_regex(cells, _STAMP)


def _order_in_sequence(texts: Iterable[str], dense: bool) -> str | None:
    """Records run on from day to day, so the number that counts up by one is the day.

    Only the first of each month is a likely other reading, unless the days are `dense` with rows.
    """
    dates = sorted(set(slashed_dates(texts)))
    for order, day, month in (("day_first", 0, 1), ("month_first", 1, 0)):
        months = {(date[month], date[2]) for date in dates}
        consecutive = 1 in np.diff([date[day] for date in dates])
        if len(months) == 1 and consecutive and (dense or dates[0][month] != 1):
            return order
    return None
