"""How soon to look for a crack, once the calculated life is used up."""

import math
from datetime import date, timedelta

from pipelines.assess.life.eras import History
from pipelines.assess.life.forecast import Forecast
from schemas.assessment import Inspections
from schemas.fleet.uncertainty import CrackGrowth
from spanlife.cracks import repeats_to_grow
from spanlife.life import DAYS_PER_YEAR, years_to_limit

LONGEST_YEARS = 1000.0


def inspections(
    settings: CrackGrowth, history: History, forecast: Forecast, growth: float, today: date
) -> Inspections:
    """A crack that was found grows from its size. Any other may be just too small to see."""
    era, crack = history.eras[-1], history.open("crack", "repair", "replacement")
    looked = (
        history.latest("crack") if crack else history.latest("no_crack", "repair", "replacement")
    )
    from_mm = (looked.crack_mm if looked else None) or settings.detectable_mm
    cycles = forecast.cycles_per_year(era).scaled(era.strength.gamma_ff)
    steady = repeats_to_grow(
        cycles,
        *(from_mm, settings.critical_mm, settings.paris_c, settings.paris_m),
        *(settings.geometry_factor, settings.threshold),
    )
    years = years_to_limit(steady, 1.0, growth) if math.isfinite(steady) else None
    unsized = bool(crack and looked and not looked.crack_mm)
    interval = None if years is None or unsized else years / settings.inspections
    due: date | None = today
    if looked and not unsized:
        soon = interval is not None and interval < LONGEST_YEARS
        due = looked.date + timedelta(days=(interval or 0) * DAYS_PER_YEAR) if soon else None
    return Inspections(
        settings=settings.model_dump(mode="json"),
        from_mm=None if unsized else from_mm,
        power_sum=max(float((cycles.counts * cycles.ranges**settings.paris_m).sum()), 0.0),
        growth_years=None if unsized else years,
        interval_years=interval,
        last_on=looked.date if looked else None,
        next_on=due,
    )
