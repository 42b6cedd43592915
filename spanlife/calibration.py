"""The factor between measured and modelled stress, from days that have both.

Each day gives Σ n·Δσ⁵ of the gauge and of the model. The fifth power weighs the cycles that do the
damage, and not noise or the gate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Factor", "drift", "estimate"]

POWER = 5
CONFIDENCE = 0.95
FEWEST_DAYS = 3
# Beyond these, the gauge or the influence line is wrong, and no factor should hide that.
PLAUSIBLE = (0.2, 5.0)


@dataclass(frozen=True)
class Factor:
    """`log_error` is the standard error of ln(value). Too few days give none, and no interval."""

    value: float
    days: int
    log_error: float | None = None
    low: float | None = None
    high: float | None = None


def estimate(measured: ArrayLike, modelled: ArrayLike) -> Factor | None:
    """Return the ratio of the sums, with a 95 % interval by leaving out one day at a time.

    >>> round(estimate([32, 64, 96], [1, 2, 3]).value, 6)
    2.0
    """
    gauge, model = np.asarray(measured, dtype=np.float64), np.asarray(modelled, dtype=np.float64)
    if not (gauge.sum() > 0 and model.sum() > 0):
        return None
    value, days = math.pow(gauge.sum() / model.sum(), 1 / POWER), len(gauge)
    others = np.array([gauge.sum() - gauge, model.sum() - model])
    if days < FEWEST_DAYS or not (others > 0).all():
        return Factor(value, days)
    error = math.sqrt((days - 1) * np.var(np.log(others[0] / others[1]) / POWER))
    reach = math.exp(_quantile(days - 1) * error)
    return Factor(value, days, error, value / reach, value * reach)


def drift(early: Factor, late: Factor, threshold: float) -> tuple[float, bool]:
    """Return the relative change, and whether it is beyond both the threshold and chance."""
    change = late.value / early.value - 1
    if early.log_error is None or late.log_error is None:
        return change, False
    chance = _quantile(min(early.days, late.days) - 1) * math.hypot(early.log_error, late.log_error)
    return change, abs(change) > threshold and abs(math.log1p(change)) > chance


def to_apply(
    whole: Factor, early: Factor | None, late: Factor | None, threshold: float
) -> tuple[float | None, float | None, bool]:
    """Return the factor that may be applied, its change from `early` to `late`, and whether that is
    drift.

    A gauge beside a crack reads less, which must not earn the detail a longer life. So a gauge that
    drifts gives the highest of its factors.
    """
    value, change, drifts = whole.value, None, False
    if early and late and early.log_error is not None:
        change, drifts = drift(early, late, threshold)
        value = max(value, early.value, late.value) if drifts else value
    usable = whole.log_error is not None and PLAUSIBLE[0] <= value <= PLAUSIBLE[1]
    return value if usable else None, change, drifts


def _quantile(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


def over_time(
    measured: Sequence[tuple[date, float, bool]], works: Sequence[date]
) -> list[tuple[date, float]]:
    """Return the factor from each date on, in order. A factor corrects only what it measured.

    Each measurement has its first day, its factor, and whether that holds for earlier traffic too.
    No factor below 1 reaches across `works` on the structure.

    >>> over_time([(date(2024, 5, 1), 0.8, True)], [date(2020, 1, 1)])[-2:]
    [(datetime.date(1, 1, 1), 1.0), (datetime.date(2020, 1, 1), 0.8)]
    """
    steps: dict[date, float] = {}
    for start, end in pairwise([date.min, *works, date.max]) if measured else ():
        later = [measurement for measurement in measured if measurement[0] >= start]
        since, factor, holds_back = later[0] if later else measured[-1]
        if start <= since < end:
            steps[start] = factor if holds_back else max(factor, 1.0)
            steps[since] = factor
        else:
            steps[start] = max(factor, 1.0)
    return [next(alike) for _, alike in groupby(steps.items(), lambda step: step[1])]
