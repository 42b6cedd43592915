"""Figures as people read them, and values as JSON holds them."""

import math
from datetime import date, time
from decimal import Decimal
from typing import Any

from spanlife.plurals import counted

LONGEST_STATED_YEARS = 200
# From so many years on, a life is stated in steps of so many years. The limits of the classes
# of lives, 10 and 30 years, lie on a step.
_LIFE_STEPS = ((100, 10), (30, 5), (1, 1))


def figure(value: float | None, digits: int = 4) -> str:
    """Return the value to so many significant digits, with an exponent only where one is usual."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def life(years: float | None) -> str:
    """Return a remaining life in words, such as "about 65 years".

    It is rounded down, so it never seems longer than it is and never changes its class.
    """
    if years is None or math.isnan(years):
        return "–"
    if years <= 0:
        return "used up"
    if years > LONGEST_STATED_YEARS:
        return f"over {LONGEST_STATED_YEARS} years"
    for start, step in _LIFE_STEPS:
        if years >= start:
            return f"about {counted(int(years // step) * step, 'year')}"
    return "under 1 year"


def years(value: float | None) -> str:
    """Return a number of years to one decimal, for workings and comparisons."""
    if value is None:
        return "–"
    return f"{value:,.1f}" if value < 1e6 else "over 1,000,000"


def plain(value: Any) -> Any:
    """Return a value from the database as one that JSON can hold, with every digit."""
    if isinstance(value, Decimal):
        value = int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, (bool, int, float, str, dict)):
        return value
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    return value.isoformat() if isinstance(value, (date, time)) else str(value)
