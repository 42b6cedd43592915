"""From damage so far and a damage rate to the years that are left."""

import math
from collections.abc import Sequence

__all__ = ["DAYS_PER_YEAR", "years_in_stages", "years_to_limit"]

DAYS_PER_YEAR = 365.25


def years_to_limit(reserve: float, damage_per_year: float, growth: float = 0.0) -> float | None:
    """Return the years until `reserve` more damage is done; None if that never happens.

    The rate grows by the fraction `growth` a year, compounded continuously, so the years t solve
    reserve = rate · ((1 + growth)^t − 1) / ln(1 + growth).

    >>> years_to_limit(0.5, 0.01)
    50.0
    """
    if reserve < 0 or damage_per_year < 0 or growth <= -1:
        raise ValueError("reserve and rate cannot be negative, and growth must be above -100 %")
    if damage_per_year == 0:
        return None
    steady = reserve / damage_per_year
    if growth == 0:
        return steady
    exponent = math.log1p(growth)
    return math.log1p(steady * exponent) / exponent if steady * exponent > -1 else None


def years_in_stages(
    damage: float,
    limit: float,
    stages: Sequence[tuple[float, float, float | None]],
    growth: float = 0.0,
) -> float | None:
    """Return the years until the damage reaches `limit`, at a rate that changes in stages.

    Each stage is the years from now at which it begins, its rate under today's traffic, and the
    damage that it starts from if that is reset. Traffic grows on through all the stages.

    >>> round(years_in_stages(0.5, 1.0, [(0, 0.02, None), (10, 0.01, None)]), 9)
    40.0
    """
    ends = [*(start for start, _, _ in stages[1:]), math.inf]
    for (start, rate, stated), end in zip(stages, ends, strict=True):
        damage, grown = damage if stated is None else stated, rate * (1 + growth) ** start
        years = years_to_limit(max(limit - damage, 0.0), grown, growth)
        if years is not None and start + years <= end:
            return start + years
        if end < math.inf:
            exponent = math.log1p(growth)
            damage += grown * (
                math.expm1(exponent * (end - start)) / exponent if growth else end - start
            )
    return None
