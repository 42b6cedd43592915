"""Whether some recorded days can stand for a whole year."""

from datetime import date

import numpy as np
from dateutil.easter import easter

from spanlife._arrays import Flags
from spanlife.ledger import COUNTS
from spanlife.trust.levels import Daily, low_end
from spanlife.trust.ranking import Hours
from spanlife.trust.week import SEEN_S, Calendar, in_weeks, over

MOSTLY = 0.5
# A night ban or a nightly closure lasts for less than this share of a working day.
LONGEST_BAN = 0.45
# With fewer passages an hour in the others, an hour that has none says nothing.
BUSY_HOUR = 3
# Working days that are covered to the first share do not differ in damage by the second ratio.
WHOLE_DAY, FAR_LIGHTER = 0.9, 1.5


def unseen_hours(hours: Hours, days: Flags) -> int:
    """Return how many hours of the week these days have never covered."""
    return int(np.count_nonzero(in_weeks(hours.seconds * days[:, np.newaxis]).sum(axis=0) < SEEN_S))


def idle_working_hours(hours: Hours, days: Flags) -> int:
    """Return how many covered hours from Monday to Friday never had a passage.

    It is 0 unless the bridge is busy in the others, and they are more than a night ban explains or
    make up a whole day. Only counts can show that a bridge carries nothing but weekend traffic.
    """
    seconds, counts = (
        in_weeks(hourly * days[:, np.newaxis]).sum(axis=0).reshape(7, -1)
        for hourly in (hours.seconds, hours.events)
    )
    idle = (seconds[:5] >= SEEN_S) & (counts[:5] == 0)
    if counts[:5].any():
        is_busy = 3600 * np.median(over(counts, seconds)[:5][counts[:5] > 0]) >= BUSY_HOUR
    else:
        counted = next((hours.layers[kind] for kind in COUNTS if kind in hours.layers), None)
        is_busy = counts.any() and not (counted and counted.seconds[days].any())
    suspect = idle.mean() > LONGEST_BAN or idle.all(axis=1).any()
    return int(np.count_nonzero(idle)) if is_busy and suspect else 0


def is_holiday(day: date) -> bool:
    """From Christmas Eve to 2 January, or from Good Friday to Easter Monday."""
    at_christmas = (day.month, day.day) >= (12, 24) or (day.month, day.day) <= (1, 2)
    return at_christmas or -2 <= (day - easter(day.year)).days <= 1


def working_days(daily: Daily, calendar: Calendar) -> Daily:
    """Return the days from Monday to Friday that are no holidays."""
    is_working = [day % 7 < 5 and not is_holiday(calendar.day(day)) for day in daily.days.tolist()]
    return daily[np.array(is_working, bool)]


def unsettled_fall(hours: Hours, days: Flags) -> tuple[int, float] | None:
    """Return the day from which the last working days are far lighter, and their ratio.

    It is None unless the record is under two weeks long.
    """
    daily = Daily.of(hours.damage().sum(axis=1), hours.days_worth * days)
    working = working_days(daily[daily.weights >= WHOLE_DAY], hours.calendar)
    change = low_end(working, FAR_LIGHTER) if len(daily) < 14 else None
    return change if change and change[1] < 1 else None


def holiday_share(hours: Hours, days: Flags) -> float:
    """Return the share of these days' covered time that falls on holidays."""
    recorded = np.flatnonzero(days & (hours.days_worth > 0))
    holidays = [is_holiday(hours.calendar.day(day)) for day in recorded]
    return float(np.average(holidays, weights=hours.days_worth[recorded]))
