"""Cells as dates and wall-clock times, in their usual spellings."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.rows import as_cells
from pipelines.read.cells.scan import WALL_TIME, ZONED_TIME, Cells
from pipelines.read.files.errors import UnreadableError
from spanlife._arrays import Flags, Ints
from spanlife.days import DAY_US, HOUR_US, SECOND_US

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
_SLASHED = re.compile(r"([0-9]{1,2})[-/]([0-9]{1,2})[-/]([0-9]{4})")
MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan,jän",
            "feb",
            "mar,mär,mrz",
            "apr",
            "may,mai",
            "jun",
            "jul",
            "aug",
            "sep",
            "oct,okt",
            "nov",
            "dec,dez",
        ],
        1,
    )
    for name in names.split(",")
}
_EPOCH = date(1970, 1, 1)
_EARLIEST_US, _LATEST_US = ((date(year, 1, 1) - _EPOCH).days * DAY_US for year in (1800, 2200))


@dataclass(frozen=True, eq=False)
class WallTimes:
    """Microseconds since 1970 as the clock showed them, or in UTC where the cell is `zoned`."""

    us: Ints
    readable: Flags
    zoned: Flags


def in_range(us: Ints) -> Flags:
    return (us >= _EARLIEST_US) & (us < _LATEST_US)


class Dates:
    """Reads one column, and remembers whether its day or its month comes first.

    Where the cells at hand leave that open, it looks through the `whole` column.
    """

    def __init__(self, order: str | None, whole: Callable[[], Iterable[pa.Array]] = list) -> None:
        self._stated = self._order = order
        self._whole = whole

    def parse(self, cells: pa.Array | Cells) -> WallTimes:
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
        if self._order is None and any(map(_SLASHED.fullmatch, texts)):
            self._order = _shown_order(texts) or self._order_of_the_whole()
        days = [self._day(text) for text in texts]
        return [(day - _EPOCH).days * DAY_US if day else _LATEST_US for day in days]

    def _order_of_the_whole(self) -> str | None:
        texts: dict[str, None] = {}
        rows, timed = 0, False
        for cells in self._whole():
            parts = _parts(cells)
            texts |= dict.fromkeys(pc.struct_field(parts, "date").drop_null().unique().to_pylist())
            if order := _shown_order(texts):
                return order
            hours = pc.struct_field(parts, "hour").drop_null().unique()
            rows, timed = rows + len(cells), timed or len(hours) > 1
        return _order_in_sequence(texts, dense=timed and rows > 2 * len(texts))

    def _day(self, text: str) -> date | None:
        parts = re.split(r"[-./, ]+", text.lower().strip(" ,."))
        if re.fullmatch(r"(18|19|20)\d{6}", text):
            parts = [text[:4], text[4:6], text[6:]]
        if len(parts) != 3 or not all(p.isdecimal() or p[:3] in MONTHS for p in parts):
            return None
        first, second, third = parts
        if len(first) == 4 and first.isdecimal():
            year, month, day = parts
        elif len(third) not in (2, 4):
            return None
        elif not first.isdecimal():
            month, day, year = parts
        elif not second.isdecimal():
            day, month, year = parts
        else:
            # 01.02.2024 is day first wherever dots are written; 01/02/2024 and 01.02.24 are open.
            dotted = "." in text and len(third) == 4
            order = self._stated or ("day_first" if dotted else self._order)
            if len(third) == 2 and not self._stated:
                order = None
            if order is None and (first != second or len(third) == 2):
                raise UnreadableError(
                    f"the date '{text}' can be read in more than one way; "
                    "set date_order to day_first or month_first",
                    "date_order",
                )
            day, month, year = parts if order == "day_first" else (second, first, third)
        try:
            return date(full_year(year), MONTHS.get(month[:3]) or int(month), int(day))
        except (ValueError, OverflowError):
            return None


def _parts(cells: pa.Array) -> pa.Array:
    cells = pc.replace_substring_regex(cells, r"\p{Zs}", " ")
    for spelling, usual in _RESPELLINGS:
        cells = pc.replace_substring_regex(cells, spelling, usual)
    return pc.extract_regex(cells, _STAMP)


def _pairs(texts: Iterable[str]) -> list[tuple[int, int, int]]:
    found = filter(None, map(_SLASHED.fullmatch, texts))
    return [(int(date[1]), int(date[2]), int(date[3])) for date in found]


def _shown_order(texts: Iterable[str]) -> str | None:
    """By a day above 12."""
    orders = {
        "day_first" if first > 12 else "month_first"
        for first, second, _ in _pairs(texts)
        if (first > 12) != (second > 12)
    }
    return orders.pop() if len(orders) == 1 else None


def _order_in_sequence(texts: Iterable[str], dense: bool) -> str | None:
    """Records run on from day to day, so the number that counts up by one is the day.

    Only the first of each month is a likely other reading, unless the days are `dense` with rows.
    """
    dates = sorted(set(_pairs(texts)))
    for order, day, month in (("day_first", 0, 1), ("month_first", 1, 0)):
        months = {(date[month], date[2]) for date in dates}
        consecutive = 1 in np.diff([date[day] for date in dates])
        if len(months) == 1 and consecutive and (dense or dates[0][month] != 1):
            return order
    return None


def full_year(digits: str) -> int:
    """Two digits stand for the latest such year that does not lie ahead."""
    if len(digits) == 4:
        return int(digits)
    latest = datetime.now(UTC).year + 1
    return latest - (latest - int(digits)) % 100
