"""Figures and states as the pages put them."""

from datetime import UTC, datetime
from typing import Any

from service.formatting import figure, years

SOURCES = {
    "strain": "Gauge",
    "wim": "Weighed vehicles",
    "train_counts": "Counted trains",
    "estimated": "Estimated",
    "reference": "Simulated reference",
    "extrapolated": "Extrapolated past",
    "prior": "Stated prior damage",
}
ALERTS = {
    "life": "Short life",
    "doubtful": "Doubtful result",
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
    "lm71": "EN 1993-2, LM71",
    "onr_1": "ONR 24008, format 1",
    "onr_1_own_trains": "ONR 24008, format 1, λ₁ of its own trains",
    "onr_2": "ONR 24008, format 2",
}
_NEXT = {
    "used up": "Record what the inspection finds in its history in the fleet file.",
    # Its reason says what to add.
    "insufficient data": "",
    "unlimited": "Keep to the usual inspections, and check that its gauge and influence line are "
    "right.",
    "not assessed": "It has no assessment yet. Start a run, or see why the last one failed under "
    "Operations.",
}
# A week's rate that is within this of the earlier one is called steady.
STEADY_PERCENT = 10


def life(row: Any) -> str:
    if row.status == "limited":
        return f"{years(row.remaining_years)} years"
    return str(row.status).capitalize()


def verdict(row: Any) -> str:
    """Its state, and what to do next."""
    if row.status == "unlimited" and row.confidence == "doubtful":
        return f"{row.reason} This result is doubtful, so do not take the detail as safe."
    if row.status != "limited":
        return " ".join(filter(None, [row.reason, _NEXT[row.status]]))
    basis = (
        f"{figure(row.recorded_days, 3)} days of records"
        if row.rate_basis == "records"
        else "simulated reference traffic, not from records"
    )
    doubt = " This figure is doubtful." if row.confidence == "doubtful" else ""
    return (
        f"Damage reaches its limit of {row.damage_limit:g} in {life(row)}, at a rate of "
        f"{figure(row.damage_per_year, 3)} a year from {basis}.{doubt}"
    )


def shortest(details: list[Any]) -> str:
    """Name a bridge's shortest life, if a detail with a doubtful or unknown one ranks above it."""
    with_life = [row for row in details if row.remaining_years is not None]
    row = min(with_life, key=lambda row: row.remaining_years, default=details[0])
    if row is details[0]:
        return ""
    return f"The shortest calculated life is that of {row.detail}: {life(row).lower()}."


def doubts(details: list[Any]) -> str:
    """Name the doubtful ones among a bridge's details, if there are any."""
    names = [row.detail for row in details if row.confidence == "doubtful"]
    if len(names) > 1:
        return f"The results of {', '.join(names[:-1])} and {names[-1]} are doubtful."
    return f"The result of {names[0]} is doubtful." if names else ""


def damage(row: Any) -> str:
    return ("≥ " if row.unassessed_years else "") + figure(row.damage, 3)


def trend(row: Any) -> str:
    week, earlier = row.week_damage_per_year, row.earlier_damage_per_year
    if week is None or earlier is None:
        return "–"
    if not earlier:
        return "↑ from none" if week else "→ steady"
    change = 100 * (week / earlier - 1)
    if abs(change) < STEADY_PERCENT:
        return "→ steady"
    return f"{'↑' if change > 0 else '↓'} {change:+,.0f} %"


def age(moment: datetime | None) -> str:
    if moment is None:
        return "no records"
    hours = (datetime.now(UTC) - moment).total_seconds() / 3600
    if hours < 1:
        return "within the hour"
    return f"{hours:.0f} h ago" if hours < 48 else f"{hours / 24:,.0f} days ago"


def time(moment: datetime | None) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S}" if moment else "–"
