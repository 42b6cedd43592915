"""Instants, as microseconds since 1970 in UTC, and the local days that they fall on."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache

SECOND_US = 1_000_000
HOUR_US = 3600 * SECOND_US
DAY_US = 24 * HOUR_US
DAY_S = 86_400

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_us(moment: datetime) -> int:
    """Return a moment that has a zone as microseconds since 1970."""
    return (moment - _EPOCH) // timedelta(microseconds=1)


def from_us(instant_us: int) -> datetime:
    """Return an instant as a moment in UTC."""
    return _EPOCH + timedelta(microseconds=int(instant_us))


def day_of(instant_us: int, zone: tzinfo) -> date:
    """Return the local day on which an instant falls."""
    return from_us(instant_us).astimezone(zone).date()


@lru_cache(maxsize=100_000)
def day_bounds(day: date, zone: tzinfo) -> tuple[int, int]:
    """Return the start of a local day and of the next, which may be 23 to 25 hours apart."""
    start, end = (datetime.combine(d, time(), zone) for d in (day, day + timedelta(days=1)))
    return to_us(start), to_us(end)


def days_from(first: date, last: date) -> list[date]:
    """Return the days from `first` to `last`, both included."""
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]
