"""Changes of level in a daily quantity, and whether one is a step or a season.

Steps are found by binary segmentation (Scott and Knott 1974). Each is a t-test between the days
before and after it, with every weekday held against itself. A level in the middle of a short series
is found as by Olshen and others (2004).
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from spanlife._arrays import Flags, Floats, Ints
from spanlife.trust.week import over

# The probability that a level series is cut anywhere.
FALSE_STEP = 0.001
# A smaller change of damage is no step, and a level that holds for fewer days does not last.
SMALLEST_STEP, LASTING_DAYS = 1.1, 7
# A season of ±25 % changes by less than this between two adjacent spans of so many days.
ABRUPT, NEAR_DAYS = 1.15, 28
YEAR_DAYS = 365
# A day is far below others if one of them would be so low with this probability. Their logarithms
# are taken to scatter by the second figure at least.
STRAY_DAY, LEAST_SCATTER = 0.01, 0.02
# Among so many days or fewer, a level that comes and goes is sought with both its ends at once.
MOST_DAYS_FOR_TWO_CUTS, BRIEF_DAYS = 200, 3


@dataclass(frozen=True, eq=False)
class Daily:
    """A value for some `days` of a calendar, in order. A weight is how much of its day was seen."""

    days: Ints
    values: Floats
    weights: Floats

    @classmethod
    def of(cls, amounts: Floats, weights: Floats) -> "Daily":
        """Return amounts over weights, without the days that were seen far less than others."""
        typical = float(np.median(weights[weights > 0])) if (weights > 0).any() else 1.0
        days = np.flatnonzero(weights >= typical / 4)
        return cls(days, amounts[days] / weights[days], weights[days])

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, chosen: Flags | slice) -> "Daily":
        return Daily(self.days[chosen], self.values[chosen], self.weights[chosen])

    def reversed(self) -> "Daily":
        """Return the series with time running backwards."""
        return Daily(-self.days[::-1], self.values[::-1], self.weights[::-1])

    @cached_property
    def usual(self) -> Floats:
        """For each day, the mean of its weekday."""
        weekdays = self.days % 7
        sums = np.bincount(weekdays, self.values * self.weights, 7)
        return over(sums, np.bincount(weekdays, self.weights, 7))[weekdays]

    def level(self, chosen: Flags | slice) -> float:
        """Return the mean of these days over the mean of their weekdays."""
        weights = self.weights[chosen]
        expected = float(weights @ self.usual[chosen])
        return float(weights @ self.values[chosen]) / expected if expected else 1.0

    def between(self, first_day: int, end_day: int) -> slice:
        """Return the positions of the days from `first_day` up to, not including, `end_day`."""
        return slice(*np.searchsorted(self.days, [first_day, end_day]).tolist())

    def is_abrupt(self, cut: int) -> bool:
        """Return whether the weeks before and after a position differ by more than a season."""
        before, after = slice(max(cut - NEAR_DAYS, 0), cut), slice(cut, cut + NEAR_DAYS)
        return differ(self.level(before), self.level(after), ABRUPT)

    def recurs(self, part: slice, years: int, tolerance: float) -> bool:
        """Return whether these days have the level of the same season, so many years on."""
        first, last = (int(day) + years * YEAR_DAYS for day in self.days[part][[0, -1]])
        for slack in (0, NEAR_DAYS):
            then = self.between(first - slack, last + 1 + slack)
            if then.stop - then.start >= LASTING_DAYS:
                return not differ(self.level(part), self.level(then), tolerance)
        return False


def differ(one: float, other: float, ratio: float) -> bool:
    """Return whether the larger value exceeds the smaller by more than this ratio."""
    return max(one, other) > ratio * min(one, other)


def segments(daily: Daily, smallest: float = SMALLEST_STEP) -> list[slice]:
    """Return the parts of a series between its steps, in order."""
    cuts, waiting = [0, len(daily)], [(0, len(daily))]
    while waiting:
        start, stop = waiting.pop()
        if new_cuts := [start + cut for cut in _cuts(daily[start:stop], smallest)]:
            cuts += new_cuts
            waiting += pairwise([start, *new_cuts, stop])
    return [slice(start, stop) for start, stop in pairwise(sorted(cuts)) if stop > start]


def lasting(parts: list[slice]) -> list[slice]:
    """Return the parts that have at least `LASTING_DAYS` days."""
    return [part for part in parts if part.stop - part.start >= LASTING_DAYS]


def _cuts(daily: Daily, smallest: float) -> list[int]:
    """The place of the clearest step, or else of the clearest two, if that is beyond chance."""
    count = len(daily)
    firsts = np.arange(2, count - 1)
    if clearest := _clearest(daily, firsts, np.full(len(firsts), count), smallest):
        return [clearest[0]]
    if count > MOST_DAYS_FOR_TWO_CUTS:
        return []
    firsts, ends = np.triu_indices(max(count - 3, 0), BRIEF_DAYS)
    return [*(_clearest(daily, firsts + 2, ends + 2, smallest) or ())]


def _clearest(daily: Daily, firsts: Ints, ends: Ints, smallest: float) -> tuple[int, int] | None:
    """Of these runs of days, the one that differs most clearly from all the other days."""
    weights = daily.weights * daily.usual
    freedom = int(np.count_nonzero(weights)) - len(np.unique(daily.days[weights > 0] % 7)) - 1
    if freedom < 2 or not len(firsts):
        return None
    residuals = over(daily.values, daily.usual, otherwise=1.0) - 1
    by_weekday = weights[:, np.newaxis] * (daily.days[:, np.newaxis] % 7 == np.arange(7))
    so_far = np.vstack([np.zeros(7), np.cumsum(by_weekday, axis=0)])
    inside, sums = so_far[ends] - so_far[firsts], np.append(0, np.cumsum(weights * residuals))
    leverage = np.sum(inside * (1 - inside * over(1, so_far[-1])), axis=1)
    leverage[leverage < 1e-9 * weights.sum()] = 0
    explained = over((sums[ends] - sums[firsts]) ** 2, leverage)
    best = int(np.argmax(explained))
    scatter = max(float(weights @ residuals**2) - explained[best], 1e-12 * weights.sum()) / freedom
    if explained[best] <= scatter * stdtrit(freedom, FALSE_STEP / 2 / len(firsts)) ** 2:
        return None
    first, end = int(firsts[best]), int(ends[best])
    chosen = (np.arange(len(daily)) >= first) & (np.arange(len(daily)) < end)
    return (first, end) if differ(daily.level(chosen), daily.level(~chosen), smallest) else None


def low_end(working: Daily, smallest: float) -> tuple[int, float] | None:
    """Return the day of a change, and after over before, if one end is far below the rest.

    That end has two working days at least. This suits a record in which few weekdays have come
    twice.
    """
    logs = np.log(np.maximum(working.values, 1e-300))
    for cut in range(2, len(working) - 1):
        before, after = logs[:cut], logs[cut:]
        low, usual = (after, before) if after.mean() < before.mean() else (before, after)
        if len(usual) < BRIEF_DAYS:
            continue
        scatter = max(float(usual.std(ddof=1)), LEAST_SCATTER) * np.sqrt(1 + 1 / len(usual))
        limit = usual.mean() + stdtrit(len(usual) - 1, STRAY_DAY) * scatter
        if low.max() < limit and usual.mean() - low.mean() > np.log(smallest):
            return int(working.days[cut]), float(np.exp(after.mean() - before.mean()))
    return None


def before_lighter_days(daily: Daily, fewest: float) -> int:
    """Return how many of the first days remain without a last run of lighter ones.

    A day is lighter if it is no heavier than the mean of its weekday among those that remain. More
    such days can be added at the end, and the answer stays the same.
    """
    if not len(daily):
        return 0
    on_weekday = daily.days[:, np.newaxis] % 7 == np.arange(7)
    weights = np.cumsum(on_weekday * daily.weights[:, np.newaxis], axis=0)
    sums = np.cumsum(on_weekday * (daily.weights * daily.values)[:, np.newaxis], axis=0)
    values = np.vstack(
        [np.where(on_weekday, daily.values[:, np.newaxis], -1.0)[1:], np.full(7, -1.0)]
    )
    heaviest_later = np.maximum.accumulate(values[::-1], axis=0)[::-1]
    lighter = (heaviest_later <= over(sums, weights, otherwise=-1.0) * (1 + 1e-9) + 1e-300) | (
        heaviest_later < 0
    )
    enough = weights.sum(axis=1) >= fewest * (1 - 1e-6)
    possible = np.flatnonzero(lighter.all(axis=1) & enough)
    return int(possible[0]) + 1 if len(possible) else len(daily)


def first_level(daily: Daily, fewest: float) -> slice:
    """Return the first days, up to a year of them, that have one level apart from the seasons."""
    least = min(int(np.searchsorted(np.cumsum(daily.weights), fewest * (1 - 1e-6))) + 1, len(daily))
    # A few stray days of long before do not begin the year.
    is_stray = daily.days <= daily.days[least - 1] - YEAR_DAYS
    year = daily.between(int(daily.days[0]), int(daily.days[np.argmin(is_stray)]) + YEAR_DAYS)
    if year.stop <= least:
        return year
    stop = next(part.stop for part in segments(daily[year]) if part.stop >= least)
    if stop == year.stop or daily.recurs(slice(0, min(stop, NEAR_DAYS)), 1, ABRUPT):
        return year
    rises_gently = daily.level(year) > daily.level(slice(0, stop)) and not daily.is_abrupt(stop)
    if not rises_gently:
        return slice(0, stop)
    steps = (part.start for part in lasting(segments(daily[year])) if part.start > stop)
    return slice(0, next(filter(daily.is_abrupt, steps), year.stop))
