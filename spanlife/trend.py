"""A detail's latest week of records against the time before it."""

from dataclasses import dataclass
from datetime import date, timedelta

from spanlife.days import DAY_S
from spanlife.ledger import YEAR_S, DayEntry

WEEK, EARLIER = timedelta(days=7), timedelta(days=91)
# Fewer days' worth than these say more of the weekday than of the traffic.
FEWEST_LATEST, FEWEST_EARLIER = 5, 7
# The largest range of a shorter time is passed too often to mean anything.
FEWEST_FOR_A_PEAK = 28


@dataclass(frozen=True)
class Trend:
    """The fields are columns of `assessments`. Each is None where the records are too few."""

    week_damage_per_year: float | None = None
    earlier_damage_per_year: float | None = None
    week_range_mpa: float | None = None
    week_range_on: date | None = None
    earlier_range_mpa: float | None = None


def trend_of(recorded: list[DayEntry], ranges: list[tuple[date, float]], today: date) -> Trend:
    """Return the damage rate and the largest range of the latest week, and of the time before.

    Rates are of whole days only, since a morning is not like a day. A range counts at once.
    """
    first = today - WEEK
    week = [entry for entry in recorded if first <= entry.day < today]
    earlier = [entry for entry in recorded if first - EARLIER <= entry.day < first]
    peak, peak_on = max(((size, day) for day, size in ranges if day >= first), default=(None, None))
    before = [(day, size) for day, size in ranges if day < first]
    enough = len({day for day, _ in before}) >= FEWEST_FOR_A_PEAK
    return Trend(
        _rate(week, FEWEST_LATEST),
        _rate(earlier, FEWEST_EARLIER),
        peak,
        peak_on,
        max(size for _, size in before) if enough else None,
    )


def _rate(entries: list[DayEntry], fewest_days: int) -> float | None:
    seconds = sum(entry.seconds for entry in entries)
    enough = seconds >= fewest_days * DAY_S - 3600
    return sum(entry.damage for entry in entries) * YEAR_S / seconds if enough else None
