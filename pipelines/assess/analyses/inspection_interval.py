"""How soon to look for a crack again, by the time that it takes to grow."""

import math
from datetime import date, timedelta
from functools import cache

from pipelines.assess.analyses.inspection_record import InspectionRecord
from pipelines.assess.life.case import Case
from schemas.assessment import Inspections
from spanlife.cracks import repeats_to_grow
from spanlife.ledger import Status
from spanlife.life import DAYS_PER_YEAR, years_to_limit
from spanlife.rainflow import Cycles

LONGEST_YEARS = 1000.0


def interval_of(case: Case, record: InspectionRecord) -> Inspections | None:
    """Return the interval and the date that follows from it; None with no forecast.

    A crack that was found grows from its size. Any other may be just too small to see.
    """
    if case.forecast is None:
        return None
    settings, history, forecast = record.cracks, case.history, case.forecast
    present, today = len(history.eras) - 1, case.moment.day

    @cache
    def cycles_in(era: int) -> Cycles:
        return forecast.cycles_per_year(history.eras[era]).scaled(case.detail.settings.gamma_ff)

    @cache
    def growth_from(from_mm: float, era: int) -> float:
        steady = repeats_to_grow(
            cycles_in(era),
            *(from_mm, settings.critical_mm, settings.paris_c, settings.paris_m),
            *(settings.geometry_factor, settings.threshold),
        )
        years = years_to_limit(steady, 1.0, case.terms.growth) if math.isfinite(steady) else None
        return math.inf if years is None else years

    def end_of(start: date, from_mm: float | None) -> date | None:
        """Each era uses up its share of the interval, so works do not slow the growth before."""
        if from_mm is None:
            return start
        left = 1 / settings.inspections
        for era in range(history.index_on(start), present):
            end, growth = history.eras[era + 1].start, growth_from(from_mm, era)
            length = (end - start).days / DAYS_PER_YEAR
            if length >= left * growth:
                return after(start, left * growth)
            start, left = end, left - length / growth
        return after(start, left * growth_from(from_mm, present))

    # A coarse inspection takes nothing from a finer one before it.
    last_on: date | None = None
    from_mm: float | None = settings.detectable_mm
    if starts := _starts(record):
        last_on, from_mm = max(starts, key=lambda start: (end_of(*start) or date.max, start[0]))
    years = growth_from(from_mm, present) if from_mm else math.inf
    growth, cycles = years if math.isfinite(years) else None, cycles_in(present)
    interval = None if growth is None else growth / settings.inspections
    next_on = due_on = end_of(last_on or case.terms.opened, from_mm)
    if from_mm is None or (last_on is None and case.ledger.status is Status.USED_UP):
        next_on = today
    elif last_on is None and due_on:
        next_on = max(due_on, today)
    return Inspections(
        settings=settings.model_dump(mode="json"),
        from_mm=from_mm,
        power_sum=max(float((cycles.counts * cycles.ranges**settings.paris_m).sum()), 0.0),
        growth_years=growth,
        interval_years=interval,
        last_on=last_on,
        next_on=next_on,
        due_on=due_on,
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
