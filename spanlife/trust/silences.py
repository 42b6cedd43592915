"""Which silences of a stream are outages: those that its own habit makes improbable.

A silence's surprise is −ln of the probability that no event falls in it, given the events at the
same hours of the weeks around it. Of a week's silences, the most surprising are outages, by the
rule of Benjamini and Hochberg (1995). So a station that often fails is more readily suspected.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Flags, Floats, Ints
from spanlife.activity import HOURS, SHORTEST_SILENCE_US
from spanlife.days import HOUR_US
from spanlife.intervals import Intervals
from spanlife.trust.week import SEEN_S, WEEKS_AROUND, Calendar, in_weeks, over, week_sums

# In a week with several outages a missed one costs more than a false one, which is filled by habit.
FALSE_DISCOVERY_RATE, FALSE_DISCOVERIES_WHILE_FAILING = 0.01, 0.15
MOST_PASSES = 5
# A day whose busy hours run under this share of their habit is a quiet one, such as a holiday.
QUIET_DAY = 0.7
# From so many short outages in a week, others are presumed in the hours too quiet to show them.
FEWEST_FOR_A_PATTERN = 3
# With no such pattern, a shorter silence may be traffic that was held up.
SHORTEST_LONE_OUTAGE_US = HOUR_US // 6
# Fewer events say nothing of hours that no other day has shown.
FEWEST_FOR_A_RATE = 10


@dataclass(frozen=True, eq=False)
class Arrivals:
    """A stream over a calendar. `trials` is the number of silences that each day could have had.

    `dispersion` is 1 for random arrivals, more for platoons and less for a timetable.
    """

    events: Floats
    busy: Intervals
    trials: Floats
    dispersion: float = 1.0
    is_timed: bool = True


@dataclass(frozen=True, eq=False)
class Outages:
    """`silences` reach over uncovered time too. `unseen` is the presumed loss in each hour, over
    what was recorded in it.
    """

    silences: Intervals
    unseen: Floats


def outages(calendar: Calendar, arrivals: Arrivals, covered: Intervals) -> Outages:
    """Return the silences of a stream that are outages, and the loss presumed beside them."""
    none = Outages(Intervals.none(), calendar.zeros())
    if not len(covered.starts):
        return none
    silent = Intervals.between(covered.starts[0], covered.ends[-1]).without(arrivals.busy)
    long_enough = silent.ends - silent.starts >= SHORTEST_SILENCE_US
    starts, ends = silent.starts[long_enough], silent.ends[long_enough]
    if not len(starts):
        return none
    # Traffic may begin within an hour, or an hour late when the clocks change.
    margins = np.clip((ends - starts - HOUR_US) // 2, 0, HOUR_US * arrivals.is_timed)
    covered_hours, failed = calendar.seconds(covered) / 3600, np.zeros(len(starts), bool)
    weeks, trials = calendar.index_at(starts) // 7, arrivals.trials.reshape(-1, 7).sum(axis=1)
    is_failing, is_short = np.zeros(len(trials), bool), ends - starts < HOUR_US // 2
    of_short = _integrator(calendar, Intervals(starts[is_short], ends[is_short]), covered)
    inner = Intervals((starts + margins)[~is_short], (ends - margins)[~is_short])
    of_long, surprises = _integrator(calendar, inner, covered), np.empty(len(starts))
    # Each time, the habit is free of the outages that have been found.
    for _ in range(MOST_PASSES):
        live = covered.without(Intervals(starts[failed], ends[failed]))
        events, hours = _expectation(arrivals.events, calendar.seconds(live) / 3600, is_failing)
        # The chance that all those events fell outside a further quarter hour, or a whole one.
        quick, slow = (
            events * np.log1p(over(part, hours)) / part / arrivals.dispersion for part in (0.25, 1)
        )
        surprises[is_short], surprises[~is_short] = of_short(quick), of_long(slow)
        allowed = np.where(is_failing, FALSE_DISCOVERIES_WHILE_FAILING, FALSE_DISCOVERY_RATE)
        suspected = failed | _discoveries(surprises, weeks, trials, allowed)
        is_failing = np.bincount(weeks, suspected, len(trials)) >= FEWEST_FOR_A_PATTERN
        suspected &= is_failing[weeks] | (ends - starts >= SHORTEST_LONE_OUTAGE_US)
        if (suspected == failed).all():
            break
        failed = suspected
    if not failed.any():
        return none
    # Only a silence's middle is lost: its ends are the wait that any two events have between them.
    rates, starts, ends = over(events, hours).ravel(), starts[failed], ends[failed]
    first, last = (
        np.minimum(over(np.full(len(starts), HOUR_US / 2), rates[at]), (ends - starts) / 4)
        for at in np.clip(np.searchsorted(calendar.edges_us, [starts, ends]) - 1, 0, len(rates) - 1)
    )
    is_timed = arrivals.is_timed
    lost = Intervals(
        starts + is_timed * (starts > covered.starts[0]) * first.astype(np.int64),
        ends - is_timed * (ends < covered.ends[-1]) * last.astype(np.int64),
    )
    return Outages(lost, _unseen(calendar, lost, covered_hours, quick, surprises[failed]))


def _integrator(
    calendar: Calendar, silent: Intervals, covered: Intervals
) -> Callable[[Floats], Floats]:
    """A function that integrates an hourly quantity over the covered part of each silence."""
    parts = silent.shared_with(covered)
    owners = np.searchsorted(silent.starts, parts.starts, "right") - 1

    def integrals(hourly: Floats) -> Floats:
        sums = calendar.integral(hourly, parts.starts, parts.ends)
        return np.bincount(owners, sums, len(silent.starts)).astype(np.float64)

    return integrals


def _expectation(events: Floats, hours: Floats, is_failing: Flags) -> tuple[Floats, Floats]:
    """For each hour, the events that tell what to expect in it, and the hours that they took.

    They are of the same hour in other weeks, or else of other days, or else of the hours nearest.
    In a week that `is_failing`, the same hour of the other weeks may well be lost too. So that hour
    of the other days is taken, at the level of its own day.
    """
    weeks = np.arange(len(events) // 7)
    around = [
        week_sums(hourly, weeks - WEEKS_AROUND, weeks + WEEKS_AROUND).reshape(-1, 7, HOURS)
        for hourly in (events, hours)
    ]
    other_weeks, other_days = (
        [
            (pooled - hourly.reshape(-1, 7, HOURS)).reshape(-1, HOURS).clip(0)
            for pooled, hourly in zip(sums, (events, hours), strict=True)
        ]
        for sums in (around, [hourly.sum(axis=1, keepdims=True) for hourly in around])
    )
    is_new = np.maximum(other_days[1], other_weeks[1]) < SEEN_S / 3600
    known_events = _nearest_rate(events, hours) if is_new.any() else events
    known_hours = np.ones_like(hours)
    for pooled_events, pooled_hours in (other_days, other_weeks):
        seen = pooled_hours >= SEEN_S / 3600
        known_events = np.where(seen, pooled_events, known_events)
        known_hours = np.where(seen, pooled_hours, known_hours)
    known_events *= _day_levels(events, over(known_events, known_hours) * hours)[:, np.newaxis]
    pooled_events, pooled_hours = other_days
    expected = np.sum(over(pooled_events, pooled_hours) * hours, axis=1, keepdims=True)
    levels = over(events.sum(axis=1, keepdims=True), expected)
    pooled = np.repeat(is_failing, 7)[:, np.newaxis] & (pooled_hours >= 1) & (levels > 0)
    return np.where(pooled, pooled_events * levels, known_events), np.where(
        pooled, pooled_hours, known_hours
    )


def _nearest_rate(events: Floats, hours: Floats) -> Floats:
    """Events an hour, in the quieter of the nearest hours on either side that have any."""
    rates = over(events, np.maximum(hours, SEEN_S / 3600)).ravel()
    active = np.flatnonzero(rates)
    if events.sum() < FEWEST_FOR_A_RATE:
        return np.zeros_like(events)
    # The hour next to a silence may be partly in it, so each side has the busier of two.
    following = np.searchsorted(active, np.arange(len(rates)))
    places = np.clip(following + np.array([[[-2], [-1]], [[0], [1]]]), 0, len(active) - 1)
    nearest = rates[active[places]].max(axis=1).min(axis=0)
    return np.where(rates > 0, rates, nearest).reshape(-1, HOURS)


def _day_levels(events: Floats, expected: Floats) -> Floats:
    """Each day's traffic over its habit, as its median event met it. Outages do not lower it."""
    ratios = over(events, expected, otherwise=1.0)
    order = np.argsort(ratios, axis=1)
    so_far = np.cumsum(np.take_along_axis(events, order, axis=1), axis=1)
    middle = np.argmax(so_far >= so_far[:, -1:] / 2, axis=1)
    days = np.arange(len(events))
    levels = ratios[days, order[days, middle]]
    return np.where((np.count_nonzero(events, axis=1) >= 3) & (levels < QUIET_DAY), levels, 1.0)


def _discoveries(surprises: Floats, weeks: Ints, trials: Floats, rates: Floats) -> Flags:
    """In each week, the most surprising silences down to the last that passes for its rank."""
    suspects = np.flatnonzero(surprises > -np.log(rates)[weeks])
    suspects = suspects[np.lexsort((-surprises[suspects], weeks[suspects]))]
    week = weeks[suspects]
    ranks = np.arange(1, len(week) + 1) - np.searchsorted(week, week)
    tests = np.maximum(np.maximum(trials, np.bincount(week, minlength=len(trials))), 7)
    passes = surprises[suspects] >= -np.log(rates[week] * ranks / tests[week])
    last_ranks, failed = np.zeros(len(trials), np.int64), np.zeros(len(surprises), bool)
    np.maximum.at(last_ranks, week[passes], ranks[passes])
    failed[suspects] = ranks <= last_ranks[week]
    return failed


def _unseen(
    calendar: Calendar, lost: Intervals, covered_hours: Floats, hourly: Floats, surprises: Floats
) -> Floats:
    """Quiet hours are taken to lose the share of their time that busy ones are seen to lose.

    `hourly` is the surprise of an hour's silence.
    """
    unseen, lengths = in_weeks(calendar.zeros()), (lost.ends - lost.starts) / HOUR_US
    short = lengths < 2
    lost_hours = in_weeks(calendar.seconds(Intervals(lost.starts[short], lost.ends[short]))) / 3600
    weeks = calendar.index_at(lost.starts) // 7
    for week in np.flatnonzero(np.bincount(weeks[short]) >= FEWEST_FOR_A_PATTERN):
        in_week, rates = short & (weeks == week), in_weeks(hourly)[week]
        shows = rates * np.median(lengths[in_week]) >= surprises[in_week].min()
        expected, missed = in_weeks(covered_hours)[week] * rates, lost_hours[week] * rates
        in_busy, in_quiet = (
            float(missed[part].sum() / max(expected[part].sum(), 1e-9)) for part in (shows, ~shows)
        )
        unseen[week, ~shows] = max((1 - in_quiet) / max(1 - in_busy, 0.25) - 1, 0)
    return unseen.reshape(-1, HOURS)
