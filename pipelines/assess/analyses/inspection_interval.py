"""How soon to look for a crack again, by the time that it takes to grow."""

import math
from datetime import date, timedelta

from pipelines.assess.analyses.inspection_record import InspectionRecord
from pipelines.assess.life.case import Case
from schemas.assessment import Inspections
from spanlife.cracks import repeats_to_grow
from spanlife.ledger import Status
from spanlife.life import DAYS_PER_YEAR, years_to_limit

LONGEST_YEARS = 1000.0


def interval_of(case: Case, record: InspectionRecord) -> Inspections | None:
    """Return the interval and the date that follows from it; None with no forecast.

    A crack that was found grows from its size. Any other may be just too small to see.
    """
    if case.forecast is None:
        return None
    settings, era, today = record.cracks, case.history.eras[-1], case.moment.day
    cycles = case.forecast.cycles_per_year(era).scaled(era.strength.gamma_ff)

    def growth_from(from_mm: float) -> float:
        steady = repeats_to_grow(
            cycles,
            *(from_mm, settings.critical_mm, settings.paris_c, settings.paris_m),
            *(settings.geometry_factor, settings.threshold),
        )
        years = years_to_limit(steady, 1.0, case.terms.growth) if math.isfinite(steady) else None
        return math.inf if years is None else years

    starts = _starts(record)
    sizes = {size for _, size in starts if size}
    years = {size: growth_from(size) for size in sizes or {settings.detectable_mm}}

    def reach(start: tuple[date, float | None]) -> tuple[float, date]:
        days = years[start[1]] / settings.inspections * DAYS_PER_YEAR if start[1] else 0.0
        return start[0].toordinal() + days, start[0]

    # A coarse inspection takes nothing from a finer one before it.
    last_on, from_mm = max(starts, key=reach) if starts else (None, settings.detectable_mm)
    growth = years[from_mm] if from_mm and math.isfinite(years[from_mm]) else None
    interval = None if growth is None else growth / settings.inspections
    next_on = after(last_on or case.terms.opened, interval)
    if from_mm is None or (last_on is None and case.ledger.status is Status.USED_UP):
        next_on = today
    elif last_on is None and next_on:
        next_on = max(next_on, today)
    return Inspections(
        settings=settings.model_dump(mode="json"),
        from_mm=from_mm,
        power_sum=max(float((cycles.counts * cycles.ranges**settings.paris_m).sum()), 0.0),
        growth_years=growth,
        interval_years=interval,
        last_on=last_on,
        next_on=next_on,
    )


def after(day: date, years: float | None) -> date | None:
    """Return the day so many years later; None if they are endless, or as good as endless."""
    if years is None or years >= LONGEST_YEARS:
        return None
    return day + timedelta(days=years * DAYS_PER_YEAR)


def _starts(record: InspectionRecord) -> list[tuple[date, float | None]]:
    """The days from which a crack may be grown, each with its depth then if that is known."""
    if record.crack:
        return [(record.crack.date, record.crack.crack_mm)]
    starts: list[tuple[date, float | None]] = [
        (inspection.date, record.missed_mm(inspection)) for inspection in record.searches
    ]
    if record.renewed_on:
        starts.append((record.renewed_on, record.cracks.detectable_mm))
    return starts
