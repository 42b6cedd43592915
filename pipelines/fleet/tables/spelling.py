"""Single numbers, dates and names as people and spreadsheets write them.

Each function returns the text that a fleet file would have. Text that is no such value comes back
as it is, for the model to refuse. What can be read in two ways raises ValueError.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from pipelines.fleet.tables.grid import Figure
from pipelines.read.cells.day_spellings import day_in, shown_order
from pipelines.read.files.errors import UnreadableError
from schemas.fleet.shapes import Shape
from schemas.fleet.slips import marks

_SIGNS = {"point": ".", "comma": ","}
_DEGREES = ("latitude", "longitude")
_FLAGS = {
    **dict.fromkeys(("x", "ja", "wahr", "oui", "vrai"), "true"),
    **dict.fromkeys(("nein", "falsch", "non", "faux"), "false"),
}
_TIME_OF_DAY = re.compile(r"(?i)(?:T|[ ,]+)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)?$")
_SHORT_YEAR = re.compile(r"(?!\d{4})\w+[-./, ]+\w+[-./, ]+\d\d")
# A number format of zeros, with any literal text around it.
_LITERAL = r'(?:"[^"]*"|\\.|[-/ ])*'
_PADDED = re.compile(rf"({_LITERAL})(0+)(?:\.(0+))?({_LITERAL})")
# A sheet counts its days from here, so the year 1935 in a date cell shows as a day of 1905.
_DAY_ZERO = date(1899, 12, 30)
_YEARS_AS_DAYS = (_DAY_ZERO + timedelta(1850), _DAY_ZERO + timedelta(2100))
_EXACT_DIGITS = 15


@dataclass(frozen=True)
class Habit:
    """How a table writes its numbers and dates: as the fleet file says, or as its cells show."""

    decimal: str | None
    is_decimal_stated: bool
    has_commas_between_cells: bool
    date_order: str | None


def shown_decimal(texts: Iterable[str]) -> str | None:
    """Return the decimal mark of the numbers that leave no doubt, if they all have the same."""
    shown: set[str] = set()
    for text in texts:
        readings = marks.by_mark(_signed(text))
        if len(readings) == 1:
            shown.update(readings)
    return shown.pop() if len(shown) == 1 else None


def shown_date_order(texts: Iterable[str]) -> str | None:
    """Return the order of day and month, if days above 12 show one and none shows the other."""
    return shown_order(_TIME_OF_DAY.sub("", text) for text in texts)


def number(text: str, shape: Shape, habit: Habit) -> str:
    """Return a number with a decimal point and no separators."""
    plain = _signed(text.removesuffix("%").strip() if "percent" in shape.name else text)
    readings = marks.by_mark(plain)
    if len(set(readings.values())) > 1:
        mark = _mark_of(plain, readings["comma" if "." in plain else "point"], shape, habit)
    elif not readings:
        return text
    elif habit.is_decimal_stated and habit.decimal not in readings:
        raise ValueError(
            f"'{text}' is no number with the decimal {habit.decimal} that tables states"
        )
    else:
        mark = next(iter(readings))
    # As it was typed, so that 500.000 is questioned as it is in a fleet file.
    if re.fullmatch(rf"-?\d+([{_SIGNS[mark]}]\d+)?", plain):
        return plain.replace(",", ".")
    return f"{readings[mark]:.15g}"


def _mark_of(text: str, as_thousands: float, shape: Shape, habit: Habit) -> str:
    """Return the decimal mark of a number such as 1.250, which may be 1¼ or 1250."""
    key = shape.number
    verdict = "impossible" if shape.name in _DEGREES else "unlikely"
    if key and key.range:
        verdict = key.range.verdict(abs(as_thousands) * key.written.factor)
    may_be_thousands = verdict == "usual"
    if verdict == "impossible" and not habit.is_decimal_stated:
        return "point" if "." in text else "comma"
    if habit.decimal:
        if habit.is_decimal_stated or _SIGNS[habit.decimal] in text or may_be_thousands:
            return habit.decimal
    elif habit.has_commas_between_cells and "." in text and not may_be_thousands:
        return "point"
    raise ValueError(
        f"'{text}' may hold a decimal mark or a thousands separator; "
        "set decimal under tables to point or comma"
    )


def _signed(text: str) -> str:
    text = text.replace("\N{MINUS SIGN}", "-").removeprefix("+")
    return re.sub(r"^(-?)(?=[.,]\d)", r"\g<1>0", text)


def figure_as_number(figure: Figure, shape: Shape) -> str:
    """Return a sheet's number. Shown as 5 %, it is 5 under a key in per cent, and else 0.05."""
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", figure.format) and "percent" in shape.name
    return f"{figure.value * 100 if is_percent else figure.value:.15g}"


def figure_as_name(figure: Figure) -> str:
    """Return a sheet's number as it is shown, so that 007 and 1.10 keep their zeros."""
    if abs(figure.value) >= 10**_EXACT_DIGITS:
        raise ValueError("a sheet rounds a number this long; format it as text and type it again")
    if parts := _PADDED.fullmatch(figure.format.partition(";")[0]):
        before, whole, decimals, after = (
            re.sub(r'["\\]', "", part or "") for part in parts.groups()
        )
        width = len(whole) + (len(decimals) + 1 if decimals else 0)
        shown = f"{figure.value:0{width}.{len(decimals)}f}"
        if float(shown) == figure.value:
            return f"{before}{shown}{after}".strip()
    return f"{figure.value:.15g}"


def day(text: str, habit: Habit, stated_order: str | None) -> str:
    """Return a date as YYYY-MM-DD. A time of day behind it is dropped, as a day has none."""
    bare = _TIME_OF_DAY.sub("", text)
    if _SHORT_YEAR.fullmatch(bare):
        raise ValueError(f"the date '{text}' leaves its century open; write the year in full")
    try:
        spelled = day_in(bare, stated_order, habit.date_order)
    except UnreadableError:
        raise ValueError(
            f"the date '{text}' can be read in more than one way; "
            "set date_order under tables to day_first or month_first"
        ) from None
    return spelled.isoformat() if spelled else text


def sheet_day(moment: datetime) -> str:
    """Return the day of a sheet's date cell."""
    if _YEARS_AS_DAYS[0] <= moment.date() <= _YEARS_AS_DAYS[1]:
        raise ValueError(
            f"this cell holds {moment.date()}, which is what a date format makes of the year "
            f"{(moment.date() - _DAY_ZERO).days}; format it as text and type the one that is meant"
        )
    return moment.date().isoformat()


def word(text: str, shape: Shape) -> str:
    """Return one of a key's choices or a truth value, in whichever letter case it is written."""
    folded = text.casefold()
    if bool in shape.types:
        return _FLAGS.get(folded, text)
    if str in shape.types or text in shape.choices:
        return text
    return next((choice for choice in shape.choices if choice.casefold() == folded), text)
