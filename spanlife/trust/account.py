"""From the recorded hours of a detail to its whole ledger: the past, the gaps and the forecast."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from spanlife._arrays import Flags, Floats, Ints
from spanlife.days import DAY_S, SECOND_US, day_of
from spanlife.intervals import Intervals
from spanlife.ledger import (
    INSTANT_S,
    YEAR_S,
    Counted,
    DayEntry,
    Ledger,
    Rate,
    Source,
    Terms,
    settle,
)
from spanlife.trust import week
from spanlife.trust.confirming import Witnesses
from spanlife.trust.filling import Fill, Filler
from spanlife.trust.levels import YEAR_DAYS
from spanlife.trust.period_rates import PeriodRates, filled
from spanlife.trust.present import Present, present
from spanlife.trust.ranking import Hours, Offer, rank
from spanlife.trust.week import Calendar


@dataclass(frozen=True, eq=False)
class Account:
    """The ledger with what it rests on.

    `today` is None where the records are too few for a rate, and `earliest` marks the days that
    stand for the past. `growth_factor` takes the recorded rate from the middle of its days to now.

    `counted` are the spans of monthly or yearly counts that it may take, and `counted_s` the time
    that they fill on each recorded day. With `from_periods` they give the forecast.
    """

    ledger: Ledger
    filler: Filler
    fill: Fill
    window: Flags
    today: Present | None
    earliest: Flags | None
    growth_factor: float
    counted: Sequence[Counted]
    counted_s: Floats
    from_periods: bool

    @property
    def hours(self) -> Hours:
        return self.filler.hours

    def repeats(self, days: Flags) -> dict[Source, tuple[Floats, Floats]]:
        """Return how often each source's day recurs in a year of the traffic of these days.

        With it come the seconds of that year which the day stands for.
        """
        weights = week.repeats(self.hours.seconds, days, YEAR_S)
        return {
            source: (
                np.sum(weights * (layer.shares + layer.made_up), axis=1),
                np.sum(weights * layer.seconds, axis=1),
            )
            for source, layer in self.hours.layers.items()
        }


def in_force(calendar: Calendar, starts: Sequence[date]) -> Ints:
    """Return for each day how many of these sorted dates it has reached."""
    return np.searchsorted(
        [calendar.index(day) for day in starts], np.arange(len(calendar)), "right"
    )


def account(
    terms: Terms,
    calendar: Calendar,
    offers: Mapping[Source, Offer],
    until_us: int,
    works: Sequence[date] = (),
    by_period: PeriodRates | None = None,
) -> Account:
    """Return the ledger up to `until_us`. `by_period` are counts by the month or year."""
    hours = rank(calendar, offers, in_force(calendar, terms.changes), until_us)
    filler, index = Filler(hours, terms.min_days, terms.growth), np.arange(len(calendar))
    now = calendar.index(day_of(until_us - 1, terms.zone))
    begun = sorted(
        (p for p in terms.periods if p.start <= day_of(until_us, terms.zone)), key=lambda p: p.start
    )
    periods = in_force(calendar, [period.start for period in begun])
    rates = np.array([[np.nan] * terms.eras, *(period.by_era(terms) for period in begun)])
    window = _window(filler, now, terms.window_days)
    today, usable = None, np.ones(len(calendar), bool)
    if filler.is_enough(window):
        as_it_is_now = np.append(rates[periods[:-1], -1], rates[-1, -1])
        witnesses = Witnesses(hours, offers, as_it_is_now, [*map(calendar.index, works)])
        today = present(filler.daily, window, filler.is_enough, witnesses.confirm)
        for dip in today.dips:
            usable[dip.after : dip.last + 1] = False
    rate = Rate(begun[-1].damage_per_year if begun else None, False, hours.days_worth[window].sum())
    growth_factor, of_records, last_record = 1.0, None, None
    if today:
        worth = hours.days_worth * today.days
        age_years = (now + 0.5 - np.average(index, weights=worth)) * DAY_S / YEAR_S
        growth_factor = float((1 + terms.growth) ** age_years)
        recorded = filler.rate(today.days, -1) * growth_factor
        of_records = Rate(recorded, True, float(worth.sum()))
        last_record = calendar.day(np.flatnonzero(hours.days_worth)[-1])
        since_reference = index >= (calendar.index(begun[-1].start) if begun else 0)
        # A period that the records have not seen is newer than they are.
        is_old = now - np.flatnonzero(worth)[-1] > YEAR_DAYS
        is_newer = begun and not filler.is_enough(window & since_reference)
        if not (is_newer and (is_old or begun[-1].damage_per_year > recorded)):
            rate = of_records
    from_periods = False
    if by_period and by_period.outweighs(of_records, last_record, calendar.day(now)):
        today, rate = None, by_period.forecast
        from_periods = not (begun and by_period.yields_to(begun[-1], calendar.day(now)))
        rate = rate if from_periods else Rate(begun[-1].damage_per_year, False, rate.recorded_days)
    earliest = filler.earliest(usable)
    first_us = int(hours.time.starts[0]) if len(hours.time.starts) else until_us
    open_s = calendar.seconds(Intervals.between(first_us, until_us).without(hours.time))
    fill = filler.fill(open_s, rates[periods, hours.eras], periods.astype(np.float64))
    counted, open_s, counted_s = [], open_s.sum(axis=1), np.zeros(len(calendar))
    if by_period:
        first_day = None if earliest is None else day_of(first_us, terms.zone)
        counted = by_period.beside(terms, first_day)
        earliest = None if first_day and by_period.first <= first_day else earliest
        fill, is_counted = filled(fill, counted, hours, open_s)
        counted_s = open_s * is_counted * (open_s > INSTANT_S)
    ledger = settle(
        terms,
        [*_entries(hours, fill, open_s, counted_s)],
        first_us / SECOND_US,
        until_us / SECOND_US,
        rate,
        None if earliest is None else [filler.rate(earliest, era) for era in range(terms.eras)],
        counted,
    )
    return Account(
        ledger,
        filler,
        fill,
        window,
        today,
        earliest,
        growth_factor,
        counted,
        counted_s,
        from_periods,
    )


def _window(filler: Filler, now: int, length: int) -> Flags:
    """So many days up to now, or else up to the latest day that gives enough records."""
    worth = filler.hours.days_worth
    index, so_far = np.arange(len(worth)), np.cumsum(worth)
    within = so_far - np.where(index >= length, so_far[np.maximum(index - length, 0)], 0)
    enough = within >= filler.fewest_days * (1 - 1e-6)
    recorded = np.flatnonzero(worth)
    # As records age, none drops out of the window until a new one takes its place.
    ends = recorded[enough[recorded]]
    end = ends[-1] if len(ends) else recorded[-1] if len(recorded) else now
    return np.asarray((index > end - length) & (index <= end))


def _entries(hours: Hours, fill: Fill, open_s: Floats, counted_s: Floats) -> Iterator[DayEntry]:
    days, made_up = np.arange(len(open_s)), np.zeros(len(open_s))
    columns = {}
    for source, layer in hours.layers.items():
        damage = layer.damage[days, hours.eras]
        columns[source] = layer.seconds.sum(axis=1), layer.shares.sum(axis=1) * damage
        made_up += layer.made_up.sum(axis=1) * damage
    seconds, damage = columns.get(Source.TRUCK_COUNTS, np.zeros((2, len(days))))
    columns[Source.TRUCK_COUNTS] = seconds + counted_s, damage + fill.damage * (counted_s > 0)
    filled_s = (open_s - counted_s) * fill.is_known * (open_s > INSTANT_S)
    simulated = fill.from_reference
    columns[Source.ESTIMATED] = (
        filled_s * ~simulated,
        fill.damage * ~simulated * (filled_s > 0) + made_up,
    )
    columns[Source.REFERENCE] = filled_s * simulated, fill.damage * simulated
    for source, (seconds, damage) in columns.items():
        for day in np.flatnonzero((seconds > 0) | (damage > 0)).tolist():
            yield DayEntry(hours.calendar.day(day), source, float(seconds[day]), float(damage[day]))
