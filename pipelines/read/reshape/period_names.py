"""The days that the name of a week, month, quarter, half-year or year stands for."""

import re
from dataclasses import dataclass
from datetime import date

from pipelines.read.cells.dates import MONTHS, full_year
from pipelines.read.cells.questions import ask

_YEAR = r"(?:18|19|20|21)\d\d"
_TWO_YEARS = re.compile(rf"(?:fy|gj)? ?({_YEAR}) ?[-/–] ?(\d\d|{_YEAR})")
_WITHIN_YEAR = (
    r"(?P<week>(?:w|kw|cw|week|woche) ?\d\d?)|(?P<quarter>q ?[1-4]|[1-4]\.? ?(?:q|quartal|quarter))"
    r"|(?P<half>h[12]|[12]\.? ?halbjahr)|(?P<month>[^\W\d]{3,9}\.?)|(?P<number>\d\d?)"
)
_PART = re.compile(_WITHIN_YEAR)
_SPELLINGS = (
    re.compile(rf"(?P<year>{_YEAR}(?:/\d\d)?)(?:[-/. ]+|(?=[a-z]))(?:{_WITHIN_YEAR})"),
    re.compile(rf"(?:{_WITHIN_YEAR})[-/. ]+(?P<year>{_YEAR}(?:/\d\d)?|(?<=[a-z][-/ ])\d\d)"),
)
_MONTHS_IN = {"month": 1, "quarter": 3, "half": 6, "year": 12}

# The first day, and the day after the last.
Span = tuple[date, date]


def is_two_years(text: str) -> bool:
    """Return whether this may be a financial year, as 2009-10 may."""
    years = _TWO_YEARS.fullmatch(text.lower())
    return years is not None and int(years[2]) % 100 == (int(years[1]) + 1) % 100


@dataclass(frozen=True)
class PeriodNames:
    """`kind` is what a bare number counts, as the heading says. Weeks are those of ISO 8601.

    With `two_years`, 2009-10 is a financial year and not a month. Such a year begins with the month
    `year_starts`, and so does any year if that is given.
    """

    kind: str | None
    year_starts: int | None
    two_years: bool

    def span(self, text: str, year: str = "") -> Span | None:
        """Return the days of a period, whose `year` may stand apart; or None if it names none."""
        text = re.sub(r"[.,]0$", "", text.lower().strip())
        try:
            if re.fullmatch(_YEAR, text) or (self.two_years and is_two_years(text)):
                return self.of_unit("year", self._start_of(text))
            if parts := next(filter(None, (s.fullmatch(text) for s in _SPELLINGS)), None):
                return self._within(parts["year"], parts, self.kind or "month")
            if year and (parts := _PART.fullmatch(text)):
                return self._within(
                    re.sub(r"[.,]0$", "", year.lower()), parts, self.kind or "month"
                )
        except (ValueError, OverflowError):
            pass
        return None

    def of_unit(self, unit: str, day: date) -> Span:
        """Return the week, month, quarter or year that holds this day. A week starts on it."""
        if unit in ("day", "week"):
            return day, date.fromordinal(day.toordinal() + (7 if unit == "week" else 1))
        months, since_zero = _MONTHS_IN[unit], day.year * 12 + day.month - 1
        first = since_zero - (day.month - (self.year_starts or 1)) % months
        return _month(first), _month(first + months)

    def _start_of(self, year: str) -> date:
        if year.isdecimal() and len(year) in (2, 4):
            return date(full_year(year), self.year_starts or 1, 1)
        years = _TWO_YEARS.fullmatch(year)
        if not years or not is_two_years(year):
            raise ValueError(year)
        if self.year_starts is None:
            cause = f"'{year}' is a financial year; set the source's year_starts to its first month"
            raise ask(
                cause, "year_starts", 4, "the first month of the financial year, from 1 to 12"
            )
        return date(int(years[1]), self.year_starts, 1)

    def _within(self, year: str, parts: re.Match[str], kind: str) -> Span:
        start = self._start_of(year)
        unit = next(name for name in ("week", "quarter", "half", "month", "number") if parts[name])
        number = (
            MONTHS.get(parts[unit][:3], 0)
            if unit == "month"
            else int(re.sub(r"\D", "", parts[unit]))
        )
        is_financial = not year.isdecimal()
        if unit == "number" and is_financial and self.kind is None:
            # The periods of a financial year may be of four weeks.
            unit = "week"
        elif unit == "number":
            unit = "month" if kind == "year" else kind
        if unit == "week":
            if is_financial:
                raise ValueError(year)
            return self.of_unit(unit, date.fromisocalendar(start.year, number, 1))
        if not 1 <= number <= 12 // _MONTHS_IN[unit]:
            raise ValueError(number)
        if unit == "month":
            return self.of_unit(
                unit, date(start.year + (is_financial and number < start.month), number, 1)
            )
        first = start.year * 12 + start.month - 1 + (number - 1) * _MONTHS_IN[unit]
        return _month(first), _month(first + _MONTHS_IN[unit])


def _month(since_zero: int) -> date:
    return date(since_zero // 12, since_zero % 12 + 1, 1)
