"""Columns that hold a mean, such as trains per day, and the totals that follow from them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pipelines.read.cells.questions import ask
from pipelines.read.cells.table import Table
from schemas.headings import comparable
from spanlife._arrays import Floats, Ints
from spanlife.life import DAYS_PER_YEAR

_DIVISORS = {
    "hour": "h hr hour std stunde",
    "day": "d day tag tg 24h calendarday kalendertag",
    "week": "week wk woche",
    "month": "month monat",
    "year": "a yr year annum jahr",
    "train": "train zug",
}
# A daily mean over a year is "annual average daily traffic", so the shortest period goes first.
_WORDS = {
    "hour": "hourly stündlich",
    "day": "daily täglich aadt aadtt adt adtt aadf dtv tagesmittel",
    "week": "weekly wöchentlich",
    "month": "monthly monatlich",
    "year": "annual yearly jährlich",
}
_MEAN = "mean average avg mittel durchschnitt mittelwert"
_DIVIDED = re.compile(r"(?:(?<![^\s(\[])1 ?)?(?:/|(?<![^\W_])(?:per|pro|je)[ _])\s*([^\W_]+)")
_POWER_OF_TEN = re.compile(r"(?<=[(\[])(10{2,}|1([,. ]000)+)(?=[)\]])")
_DAYS_IN = {"hour": 1 / 24, "day": 1, "week": 7, "month": DAYS_PER_YEAR / 12, "year": DAYS_PER_YEAR}
# So many days from a whole number of months or years, a period is taken to be that number.
_CALENDAR_SLACK_DAYS = 3


def _word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])({'|'.join(words.split())})(?![^\W_])")


@dataclass(frozen=True)
class Rate:
    """What the values under a heading are `per`. It is `?` for anything unknown."""

    per: str | None
    rest: str


def rate_in(text: str) -> Rate:
    """Return the rate that a heading or unit states, and the text without it."""
    text = comparable(text)
    pers = [per for per, words in _WORDS.items() if _word(words).search(text)]
    is_mean = bool(_word(_MEAN).search(text))
    for divided in _DIVIDED.finditer(text):
        pers.insert(
            0, next((per for per, names in _DIVISORS.items() if divided[1] in names.split()), "?")
        )
    rest = _word(" ".join([*_WORDS.values(), _MEAN])).sub("", _DIVIDED.sub("", text))
    rest = re.sub(r"\(\s*\)|\[\s*\]", "", rest).strip(" _")
    per = "?" if "?" in pers or (is_mean and not pers) else pers[0] if pers else None
    return Rate(per, rest if rest or per is None else "count")


def without_rates(table: Table, columns: list[int]) -> Table:
    """Return the table in which these columns are named for what they count or weigh."""
    headings, units = [*table.headings], [*table.units]
    for column in columns:
        for texts in (headings, units):
            if column < len(texts) and (rate := rate_in(texts[column])).per:
                texts[column] = rate.rest
        if column < len(headings):
            # Elsewhere a number in brackets is an index, and no unit.
            headings[column] = _POWER_OF_TEN.sub(r"x\g<0>", headings[column])
    return replace(table, headings=headings, units=units)


def stated_rate(
    table: Table, column: int, declared: str | None, key: str, choices: str
) -> str | None:
    """Return what the values of a column are per, by its header or else by the source's `key`."""
    name = table.name_of(column)
    per = rate_in("".join(table.units[column : column + 1])).per or rate_in(name).per
    if per == "?" and not declared:
        cause = (
            f"column '{name}' holds a mean over a time that is not clear; set the source's {key} "
            f"to {choices}"
        )
        raise ask(cause, key, "day", choices)
    return declared if per in (None, "?") else per


def times_in(per: str | None, days: Ints) -> Floats:
    """Return how many such hours, days, weeks, months or years each period has."""
    if per not in _DAYS_IN:
        return np.ones(len(days))
    times = days / _DAYS_IN[per]
    if per in ("month", "year"):
        is_whole = (np.abs(times - times.round()) * _DAYS_IN[per] <= _CALENDAR_SLACK_DAYS) & (
            times > 0.5
        )
        return np.where(is_whole, times.round(), times)
    return np.asarray(times, np.float64)
