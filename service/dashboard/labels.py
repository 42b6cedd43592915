"""Figures and states as the pages put them."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import Any

from service import formatting
from service.formatting import figure

SOURCES = {
    "strain": "Gauge",
    "wim": "Weighed vehicles",
    "train_counts": "Counted trains",
    "truck_counts": "Counted trucks",
    "estimated": "Estimated",
    "reference": "Simulated reference",
    "extrapolated": "Extrapolated past",
    "prior": "Stated prior damage",
}
ALERTS = {
    "life": "Short life",
    "doubtful": "Doubtful result",
    "inspection": "Inspection due",
    "damage_fall": "Fall in damage",
    "rate_fall": "Fall in damage rate",
    "rate_jump": "Jump in damage rate",
    "overload": "Overload",
    "silence": "Silence",
    "quarantine": "Quarantine",
    "drift": "Sensor drift",
    "failed_run": "Failed run",
    "overdue_run": "Overdue run",
}
CHECKS = {
    "flm3": "EN 1993-2, FLM3",
    "aashto_lrfd": "AASHTO LRFD, fatigue truck",
    "mbe": "Manual for Bridge Evaluation",
    "lm71": "EN 1993-2, LM71",
    "onr_1": "ONR 24008, format 1",
    "onr_1_own_trains": "ONR 24008, format 1, λ₁ of its own trains",
    "onr_2": "ONR 24008, format 2",
}
# A week's rate that is within this of the earlier one is called steady.
STEADY_PERCENT = 10
EXACT_YEARS = 10


def life(row: Any) -> str:
    """Return a detail's remaining life for a table, or its status if it has none."""
    words = formatting.life(row.remaining_years) if row.status == "limited" else row.status
    return str(words).capitalize()


def probable_life(years: float | None) -> str:
    """Return a probabilistic life, which is None if it lies beyond all that is computed."""
    if years is not None and years <= 0:
        return "passed"
    return formatting.life(math.inf if years is None else years)


def shortest(details: list[Any]) -> str:
    """Return a sentence on a bridge's shortest life, if another detail ranks above it."""
    with_life = [row for row in details if row.remaining_years is not None]
    row = min(with_life, key=lambda row: row.remaining_years, default=details[0])
    if row is details[0]:
        return ""
    return f"The shortest calculated life is that of {row.detail}: {life(row).lower()}."


def doubts(details: list[Any]) -> str:
    """Return a sentence that names a bridge's doubtful details, if it has any."""
    names = [row.detail for row in details if row.confidence == "doubtful"]
    if len(names) > 1:
        return f"The results of {listed(names)} are doubtful."
    return f"The result of {names[0]} is doubtful." if names else ""


def listed(names: Sequence[str]) -> str:
    """Return the names as a sentence lists them."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else "".join(names)


def percent(share: float) -> str:
    """Return a share in whole percent, which is 0 or 100 only if the share is."""
    if 0 < share < 0.01:
        return "under 1 %"
    if 0.99 < share < 1 - 1e-9:
        return "over 99 %"
    return f"{100 * share:,.0f} %"


def due_date(day: date, as_of: date | None) -> str:
    """Return the day of an inspection, or only its year if that is too far off for a day."""
    return str(day.year if as_of and day.year > as_of.year + EXACT_YEARS else day)


def when(planned: Any) -> str:
    """Return by when a row of `results.inspection_plan` is due, to follow a verb."""
    if planned.due_on <= planned.as_of:
        return "now"
    return f"by {due_date(planned.due_on, planned.as_of)}"


def method(name: str) -> str:
    """Return a method of inspection in words."""
    return name.replace("_", " ")


def damage(row: Any) -> str:
    """Return the damage sum, as a lower bound if some time is left out."""
    return ("≥ " if row.unassessed_years else "") + figure(row.damage, 3)


def used(row: Any) -> str:
    """Return the damage as a share of its limit."""
    share = percent(row.damage / row.damage_limit)
    if not row.unassessed_years:
        return share
    return f"≥ {share}" if row.damage >= 0.01 * row.damage_limit else "unknown"


def week_rise(row: Any) -> float | None:
    """Return by how many percent the last week's damage rate exceeds the earlier one."""
    week, earlier = row.week_damage_per_year, row.earlier_damage_per_year
    if week is None or earlier is None:
        return None
    if not earlier:
        return math.inf if week else 0.0
    return float(100 * (week / earlier - 1))


def trend(row: Any) -> str:
    """Return that rise in words."""
    rise = week_rise(row)
    if rise is None:
        return "–"
    if rise == math.inf:
        return "↑ from none"
    if abs(rise) < STEADY_PERCENT:
        return "→ steady"
    return f"{'↑' if rise > 0 else '↓'} {abs(rise):,.0f} %"


@lru_cache(maxsize=2**15)
def natural(name: str) -> str:
    """Return a key that sorts names in any case, and "bridge 9" before "bridge 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def age(moment: datetime | None) -> str:
    """Return how long ago a moment was."""
    if moment is None:
        return "no records"
    hours = (datetime.now(UTC) - moment).total_seconds() / 3600
    if hours < 1:
        return "within the hour"
    return f"{hours:.0f} h ago" if hours < 48 else f"{hours / 24:,.0f} days ago"


def time(moment: datetime | None) -> str:
    """Return a moment in UTC."""
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}" if moment else "–"
