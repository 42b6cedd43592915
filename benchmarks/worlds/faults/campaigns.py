"""Records that are right in themselves, but do not stand for the bridge as it is."""

from dataclasses import replace
from datetime import date, timedelta

from benchmarks.worlds.draws import chance, whole
from benchmarks.worlds.faults.mishap import Mishap
from benchmarks.worlds.periods import AS_OF
from benchmarks.worlds.plans import Plan
from benchmarks.worlds.records import Records
from benchmarks.worlds.traffic import Change


def christmas_campaign(mishap: Mishap, plan: Plan) -> tuple[Plan, str]:
    """Return a plan whose short campaign lies over Christmas."""
    days, until = whole(mishap.random, 10, 13), date(AS_OF.year, 1, whole(mishap.random, 3, 4))
    monitoring = replace(plan.monitoring, until=until, days=days, gauge_days=days)
    holidays = tuple(date(AS_OF.year - 1, 12, 23) + timedelta(index) for index in range(11))
    habits = replace(plan.habits, holidays=holidays, season_amplitude=0, change=None)
    return replace(plan, monitoring=monitoring, habits=habits), f"of {days} d"


def stale_campaign(mishap: Mishap, plan: Plan) -> tuple[Plan, str]:
    """Return a plan whose records are years old. Freight has grown since, as any reference says."""
    years = whole(mishap.random, 3, 12)

    def earlier(day: date) -> date:
        return date(day.year - years, day.month, 1) + timedelta(day.day - 1)

    until = earlier(plan.monitoring.until)
    rise = Change(
        until + (AS_OF - until) * mishap.random.uniform(0.1, 0.8),
        round(mishap.random.uniform(1.3, 3), 1),
    )
    habits = replace(plan.habits, holidays=tuple(map(earlier, plan.habits.holidays)), change=rise)
    monitoring = replace(plan.monitoring, until=until)
    return replace(plan, monitoring=monitoring, habits=habits), f"of {years} years ago"


def model_wrong(mishap: Mishap, plan: Plan) -> tuple[Plan, str]:
    """Return a plan whose influence line is too low, as a gauge shows that does not calibrate."""
    error = mishap.random.uniform(0.7, 0.92)
    monitoring = replace(plan.monitoring, calibrate=False, model_error=error)
    return replace(plan, monitoring=monitoring), "and not calibrated"


def weekends_only(mishap: Mishap, records: Records) -> tuple[Records, str]:
    """Return only the records of weekends, perhaps with Fridays."""
    first_weekday = 4 if chance(mishap.random, 0.25) else 5
    kept = {
        source: rows.take(rows.period.weekday(rows.time) >= first_weekday)
        for source, rows in vars(records).items()
        if rows is not None
    }
    return replace(records, **kept), "with Fridays" if first_weekday == 4 else ""
