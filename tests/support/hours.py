"""Made-up records for `spanlife.trust`, with no database. Day 0 is Monday, 6 January 2020."""

from datetime import UTC, date, timedelta

import numpy as np

from spanlife import activity
from spanlife.activity import Activity, Stream
from spanlife.days import DAY_US, day_bounds
from spanlife.intervals import Intervals
from spanlife.ledger import Source, Terms
from spanlife.trust.account import account
from spanlife.trust.earning import Records, earn
from spanlife.trust.ranking import Offer
from spanlife.trust.week import Calendar

FIRST = date(2020, 1, 6)
OPENED = date(2000, 1, 6)  # exactly 20 years of 365.25 days earlier
START_US = day_bounds(FIRST, UTC)[0]


def day(number):
    return FIRST + timedelta(int(number))


def calendar_of(days, zone=UTC):
    return Calendar.spanning(FIRST, day(max(days - 1, 0)), zone)


def counted(calendar, damages, zeros=False):
    """One train type with these damages by day. None is a day with no row.

    A day with no damage has a row of 0 only with `zeros`, and else one of harmless trains.
    """
    rows = {n: damage for n, damage in enumerate(damages) if damage is not None}
    days = {
        n: Activity(
            [Stream([20.0], [damage or float(not zeros)], [0, int(calendar.day_seconds[n])])]
        )
        for n, damage in rows.items()
    }
    column = np.zeros((len(calendar), 1))
    column[[*rows], 0] = [*rows.values()]
    covered = calendar.whole_days(np.isin(np.arange(len(calendar)), [*rows]))
    return Offer(earn(Records(calendar, covered, days)), column, column)


def assessed(damages, after_days=None, zeros=False, zone=UTC, works=(), **terms):
    after_days = len(damages) if after_days is None else after_days
    calendar = calendar_of(after_days, zone)
    offers = {Source.TRAIN_COUNTS: counted(calendar, damages[:after_days], zeros)}
    until_us = day_bounds(day(after_days), zone)[0]
    return account(Terms(OPENED, zone, **terms), calendar, offers, until_us, works)


def by_source(ledger):
    return {source: damage for source, (_, damage) in ledger.by_source().items()}


def arrivals(random, per_hour, days, platoon=1):
    """Sorted random times. `per_hour` has the rates of a week, or of a day, and repeats."""
    numbers = random.poisson(np.resize(per_hour, days * 24) / platoon)
    leaders_s = 3600 * (np.repeat(np.arange(days * 24), numbers) + random.random(numbers.sum()))
    seconds = np.sort(np.add.outer(leaders_s, 2.0 * np.arange(platoon)).ravel())
    return START_US + (seconds[seconds < days * 86_400] * 1e6).astype(np.int64)


def weighed(days, lanes, **keys):
    """A station that covers these days, with the times of each lane's equal vehicles."""
    calendar, shown = calendar_of(days), {}
    for number in range(days):
        bounds = START_US + number * DAY_US, START_US + (number + 1) * DAY_US
        today = {name: t[(t >= bounds[0]) & (t < bounds[1])] for name, t in lanes.items()}
        shown[number] = Activity(
            [
                activity.timed_stream(times, np.full(len(times), 1e6), bounds, ("", name, ""))
                for name, times in today.items()
                if len(times)
            ]
        )
    return Records(calendar, Intervals.between(START_US, START_US + days * DAY_US), shown, **keys)
