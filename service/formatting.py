"""Figures as people read them, and values as JSON holds them."""

import math
from datetime import date, time
from decimal import Decimal
from typing import Any


def figure(value: float | None, digits: int = 4) -> str:
    """To so many significant digits, and with no exponent where an engineer would write none."""
    if value is None:
        return "–"
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:.{digits}g}"


def years(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.1f}" if value < 1e6 else "over 1,000,000"


def counted(number: int, noun: str) -> str:
    """For a noun whose plural takes an s."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        value = int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, (bool, int, float, str, dict)):
        return value
    if isinstance(value, (list, tuple)):
        return [plain(item) for item in value]
    return value.isoformat() if isinstance(value, (date, time)) else str(value)
