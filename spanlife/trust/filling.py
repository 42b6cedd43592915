"""Time that no record covers takes its damage from what is nearest to it.

No fill rests on a last run of lighter days unless it lies within that run. So the past does not
heal: lighter traffic that is added later leaves the damage up to an earlier date as it was.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanlife._arrays import Flags, Floats
from spanlife.days import DAY_S
from spanlife.ledger import YEAR_S
from spanlife.trust import levels, week
from spanlife.trust.levels import Daily
from spanlife.trust.ranking import Hours
from spanlife.trust.week import WEEKS_AROUND, in_weeks, week_sums

# After so many days with no record, an outage has become a gap between campaigns.
LONGEST_OUTAGE_DAYS = 28


@dataclass(frozen=True, eq=False)
class Fill:
    """For each day. `at_most` is its damage if each long gap had the traffic of its busier side.

    An outage is filled from the weeks around it.
    """

    damage: Floats
    from_reference: Flags
    is_known: Flags
    at_most: Floats
    is_outage: Flags


@dataclass(frozen=True, eq=False)
class Filler:
    """A rate needs `fewest_days` of records. `growth` is that of traffic, as a fraction a year."""

    hours: Hours
    fewest_days: float
    growth: float

    @cached_property
    def daily(self) -> Daily:
        """Damage as the detail is now. A day weighs by the share of its traffic that was seen."""
        damage, seconds = self.hours.damage(), self.hours.seconds
        by_hour = week.usual(damage, seconds).reshape(-1, 7, damage.shape[1])[0].mean(axis=0)
        by_hour = week.over(by_hour, by_hour.mean(), otherwise=1.0)
        return Daily.of(damage.sum(axis=1), seconds @ by_hour / self.hours.calendar.day_seconds)

    def is_enough(self, days: Flags) -> bool:
        """Return whether these days have enough records for a damage rate."""
        return bool(self.hours.days_worth[days].sum() >= self.fewest_days * (1 - 1e-6))

    @cached_property
    def _settled(self) -> Flags:
        """The days before the last run of lighter ones."""
        daily = Daily.of(self.hours.damage().sum(axis=1), self.hours.days_worth)
        kept = levels.before_lighter_days(daily, max(self.fewest_days, levels.LASTING_DAYS))
        end = daily.days[kept] if kept < len(daily) else len(self.hours.calendar)
        return np.asarray(np.arange(len(self.hours.calendar)) < end)

    def nearest(self, days: Flags, backwards: bool = False) -> Flags | None:
        """Return the first or the last of these days that have one level, or None if too few."""
        daily = self.daily[days[self.daily.days]]
        if not self.is_enough(days) or not len(daily):
            return None
        ordered = daily.reversed() if backwards else daily
        beyond = ordered.days[levels.first_level(ordered, self.fewest_days).stop :]
        index = np.arange(len(days)) * (-1 if backwards else 1)
        return days & (index < beyond[0]) if len(beyond) else days

    def earliest(self, usable: Flags) -> Flags | None:
        """Return the first recorded days, which stand for the past, or None if too few."""
        for days in (self._settled & usable, self._settled):
            if (chosen := self.nearest(days)) is not None:
                return chosen
        return None

    def rate(self, days: Flags, era: int) -> float:
        """Return the damage per year if the traffic of these days ran in that era."""
        return float(
            np.sum(week.repeats(self.hours.seconds, days, YEAR_S) * self.hours.damage(era))
        )

    def fill(self, open_s: Floats, reference: Floats, periods: Floats) -> Fill:
        """Return the damage of each day's uncovered time.

        `open_s` is the time to fill in each hour. For each day, `reference` is the yearly damage of
        the reference in force, or NaN, and `periods` tells its periods apart.
        """
        hours, years = self.hours, open_s.sum(axis=1) / YEAR_S
        index = np.arange(len(hours.calendar))
        latest = np.maximum.accumulate(np.where(hours.days_worth > 0, index, 0))
        near, is_thick = self._from_weeks_around(open_s, latest // 7)
        is_long = index - latest > LONGEST_OUTAGE_DAYS
        damage = np.where(is_thick & ~is_long, near, reference * years)
        at_most, from_reference = damage.copy(), is_long & (reference >= 0)
        for last in np.unique(latest[(is_long | ~is_thick) & (years > 0)]):
            gap = (latest == last) & (is_long | ~is_thick)
            stated = gap & (reference >= 0)
            # Records outweigh a lower reference only while the period that they saw is in force.
            before = self._side(gap, (index <= last) & (periods == periods[last]), last) * years
            outweighs = stated & (periods == periods[last]) & (before > damage)
            damage[outweighs] = at_most[outweighs] = before[outweighs]
            from_reference &= ~outweighs
            if (unstated := gap & ~stated).any():
                earlier = self._side(gap, index <= last, last)
                later = self._side(gap, (index > last) & self._settled)
                if np.isnan(np.fmax(earlier, later)[gap]).all():
                    later = self._side(gap, self._settled)
                highest = np.fmax(earlier, later)
                damage[unstated] = ((np.fmin(earlier, later) + highest) / 2 * years)[unstated]
                at_most[unstated] = (highest * years)[unstated]
        is_known = damage >= 0
        damage = np.where(is_known, np.maximum(damage, hours.least * (years > 0)), 0.0)
        return Fill(damage, from_reference, is_known, np.fmax(at_most, damage), is_thick & ~is_long)

    def _side(self, gap: Flags, days: Flags, last: int | None = None) -> Floats:
        """For each day of a gap, the yearly damage of the first of these days, or NaN.

        With the `last` recorded day, it is that of the last of them, and grows from there.
        """
        rates, chosen = np.full(len(gap), np.nan), self.nearest(days, backwards=last is not None)
        if chosen is None:
            return rates
        for era in np.unique(self.hours.eras[gap]):
            rates[self.hours.eras == era] = self.rate(chosen, era)
        if last is not None and self.growth > 0:
            rates[gap] *= (1 + self.growth) ** ((np.flatnonzero(gap) - last) * DAY_S / YEAR_S)
        return rates

    def _from_weeks_around(self, open_s: Floats, latest_weeks: Floats) -> tuple[Floats, Flags]:
        """Each day's fill from the same hours of the week, and whether enough days support it."""
        hours, weeks = self.hours, np.arange(len(self.hours.calendar) // 7)
        first_weeks = np.minimum(latest_weeks[::7], weeks).astype(np.int64)
        # A week that follows no record at all looks back no further than any other.
        first_weeks = np.maximum(first_weeks, weeks - WEEKS_AROUND - 1) - WEEKS_AROUND
        damage, is_thick = np.zeros(len(open_s)), np.zeros(len(open_s), bool)
        for filled, used, last_weeks in (
            (self._settled, self._settled[:, np.newaxis], weeks + WEEKS_AROUND),
            (~self._settled, np.ones((len(open_s), 1), bool), weeks),
        ):
            seen_s = week_sums(hours.seconds * used, first_weeks, last_weeks)
            # An hour is spared for the week in which the clocks go forward.
            enough = seen_s.sum(axis=1) + 3600 >= self.fewest_days * DAY_S
            is_thick[filled] = np.repeat(enough & seen_s.any(axis=1), 7)[filled]
            for era in np.unique(hours.eras[filled & open_s.any(axis=1)]):
                sums = week_sums(hours.damage(era) * used, first_weeks, last_weeks)
                hourly = week.habit(sums, seen_s) * in_weeks(open_s)
                in_era = filled & (hours.eras == era)
                damage[in_era] = hourly.reshape(len(open_s), -1).sum(axis=1)[in_era]
        return damage, is_thick
