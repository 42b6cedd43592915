"""Whole weeks of local days, hour by hour, and the habit of a quantity by the hour of the week."""

from dataclasses import dataclass
from datetime import date, timedelta, tzinfo
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Flags, Floats, Ints
from spanlife.activity import HOURS
from spanlife.days import SECOND_US, day_bounds
from spanlife.intervals import Intervals

WEEK_HOURS = 7 * HOURS
# A habit is that of so many weeks on either side.
WEEKS_AROUND = 4
# An hour of the week has been seen once records cover this much of it in all.
SEEN_S = 900.0


@dataclass(frozen=True, eq=False)
class Calendar:
    """It starts on a Monday. A quantity on it has a row for each day and a column for each hour.

    On a day on which the clocks change, the 24 hours are a little shorter or longer.
    """

    monday: date
    midnights_us: Ints

    @classmethod
    def spanning(cls, first: date, last: date, zone: tzinfo) -> "Calendar":
        """Return the calendar of the whole weeks that hold these days."""
        monday = first - timedelta(days=first.weekday())
        length = (max((last - monday).days, 0) // 7 + 1) * 7
        starts = (day_bounds(monday + timedelta(days=n), zone)[0] for n in range(length + 1))
        return cls(monday, np.fromiter(starts, np.int64))

    def __len__(self) -> int:
        return len(self.midnights_us) - 1

    def index(self, day: date) -> int:
        """Return the row of a day, which may lie outside the calendar."""
        return (day - self.monday).days

    def day(self, index: int | np.integer) -> date:
        """Return the day of a row."""
        return self.monday + timedelta(days=int(index))

    def index_at(self, instants_us: Ints) -> Ints:
        """Return the row of the day of each instant."""
        return np.searchsorted(self.midnights_us, instants_us, "right") - 1

    @cached_property
    def edges_us(self) -> Ints:
        lengths = np.diff(self.midnights_us)[:, np.newaxis]
        starts = self.midnights_us[:-1, np.newaxis] + lengths * np.arange(HOURS) // HOURS
        return np.append(starts, self.midnights_us[-1])

    @cached_property
    def day_seconds(self) -> Floats:
        return np.diff(self.midnights_us) / SECOND_US

    def zeros(self) -> Floats:
        """Return a zero for each day and hour."""
        return np.zeros((len(self), HOURS))

    def seconds(self, time: Intervals) -> Floats:
        """Return the seconds of each hour that lie within this time."""
        if not len(time.starts):
            return self.zeros()
        lengths = time.ends - time.starts
        latest = np.maximum(time.starts.searchsorted(self.edges_us, "right") - 1, 0)
        into_latest = np.minimum(
            np.maximum(self.edges_us - time.starts[latest], 0), lengths[latest]
        )
        so_far = (lengths.cumsum() - lengths)[latest] + into_latest
        return np.asarray((so_far[1:] - so_far[:-1]).reshape(-1, HOURS) / SECOND_US)

    def integral(self, hourly: Floats, starts_us: Ints, ends_us: Ints) -> Floats:
        """Return the sum over each interval of a quantity that is even within its hours."""
        sums = np.append(0, np.cumsum(hourly))
        first, last = (np.interp(at, self.edges_us, sums) for at in (starts_us, ends_us))
        return np.asarray(last - first)

    def cut(self, time: Intervals) -> tuple[Ints, Ints, Ints]:
        """Return the day, start and end of each part of a time, when it is cut at every
        midnight.
        """
        time = time.within(*self.midnights_us[[0, -1]])
        inner = self.midnights_us[
            time.contains(self.midnights_us) & time.contains(self.midnights_us - 1)
        ]
        starts, ends = (np.sort(np.append(edges, inner)) for edges in (time.starts, time.ends))
        return self.index_at(starts), starts, ends

    def whole_days(self, chosen: Flags) -> Intervals:
        """Return the chosen days as intervals from midnight to midnight."""
        return Intervals.merged(self.midnights_us[:-1][chosen], self.midnights_us[1:][chosen])


def over(amounts: ArrayLike, totals: ArrayLike, otherwise: float = 0.0) -> Floats:
    """Return the quotient wherever the total is above zero, and else `otherwise`."""
    quotients: Floats = np.full(np.broadcast(amounts, totals).shape, otherwise)
    np.divide(amounts, totals, out=quotients, where=np.greater(totals, 0))
    return quotients


def on_days(hourly: Floats) -> Flags:
    """Return the days that have any of it."""
    return np.asarray(hourly.any(axis=1))


def in_weeks(hourly: Floats) -> Floats:
    """Return an hourly quantity with a row for each week."""
    return hourly.reshape(-1, WEEK_HOURS)


def week_sums(hourly: Floats, first_weeks: Ints, last_weeks: Ints) -> Floats:
    """Return the sums by hour of the week over each range of weeks, both ends included."""
    weekly = in_weeks(hourly)
    sums = np.vstack([np.zeros(WEEK_HOURS), np.cumsum(weekly, axis=0)])
    ends, starts = (np.clip(weeks, 0, len(weekly)) for weeks in (last_weeks + 1, first_weeks))
    return np.asarray(np.maximum(sums[ends] - sums[starts], 0))


def habit(amounts: Floats, seconds: Floats) -> Floats:
    """Return the amount a second in each hour of the week, from sums whose last axis has those
    hours.

    An hour that has not been seen takes the same hour of the other days, or else the mean of all.
    """
    amounts, seconds = (sums.reshape(*sums.shape[:-1], 7, HOURS) for sums in (amounts, seconds))
    rates = over(*(sums.sum((-2, -1), keepdims=True) for sums in (amounts, seconds)))
    of_days = amounts.sum(-2, keepdims=True), seconds.sum(-2, keepdims=True)
    for pooled_amounts, pooled_seconds in (of_days, (amounts, seconds)):
        rates = np.where(pooled_seconds >= SEEN_S, over(pooled_amounts, pooled_seconds), rates)
    return rates.reshape(*rates.shape[:-2], WEEK_HOURS)


def usual(amounts: Floats, seconds: Floats) -> Floats:
    """Return the habit of the whole calendar, as an amount a second in each of its hours."""
    rates = habit(in_weeks(amounts).sum(axis=0), in_weeks(seconds).sum(axis=0))
    return np.tile(rates.reshape(7, HOURS), (len(amounts) // 7, 1))


def repeats(seconds: Floats, days: Flags, length_s: float) -> Floats:
    """Return how often each hour of these days recurs in a time of that length with their `habit`.

    So hours of the week weigh by their share of the week, however often each was recorded.
    """
    seen_s = in_weeks(seconds * days[:, np.newaxis]).sum(axis=0).reshape(7, HOURS)
    weights, unserved_s = np.zeros((7, HOURS)), np.full((7, HOURS), length_s / WEEK_HOURS)
    for axes, least_s in (((), SEEN_S), ((0,), SEEN_S), ((0, 1), 0.0)):
        pooled_s = seen_s.sum(axes, keepdims=True)
        serves = pooled_s >= least_s
        weights += serves * over(unserved_s.sum(axes, keepdims=True), pooled_s)
        unserved_s *= ~serves
    return np.tile(weights, (len(seconds) // 7, 1)) * days[:, np.newaxis]
