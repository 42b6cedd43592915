"""From a series of fatigue tests to a detail category (Breunig 2022, 5.2)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanlife.curves import CATEGORY_CYCLES

__all__ = ["Evaluation", "evaluate", "range_at", "thickness_exponent"]

FEWEST_FOR_A_BOUND, FEWEST_RECOMMENDED = 3, 12


@dataclass(frozen=True)
class Evaluation:
    """`category_mpa` is the one-sided 95 % prediction bound at 2·10⁶ cycles, not rounded.

    It is Δσ_50 · 10^(−t·s·f/m), and None with too few failures.
    """

    failures: int
    slope: float
    mean_mpa: float
    category_mpa: float | None = None
    s: float | None = None
    t: float | None = None
    f: float | None = None
    warnings: tuple[str, ...] = ()


def evaluate(ranges_mpa: ArrayLike, cycles: ArrayLike, slope: float | None = None) -> Evaluation:
    """Return the regression of log N on log Δσ, with a fixed `slope` or a free one.

    Leave run-outs out.
    """
    from scipy.special import stdtrit

    ranges, lives = np.asarray(ranges_mpa, dtype=np.float64), np.asarray(cycles, dtype=np.float64)
    if not len(ranges) or ranges.shape != lives.shape:
        raise ValueError("at least one failure is needed, each with a range and its cycles")
    if not np.all(np.isfinite([ranges, lives]) & (np.array([ranges, lives]) > 0)):
        raise ValueError("ranges and cycles must be above zero")
    x, y, n = np.log10(ranges), np.log10(lives), len(ranges)
    one_level, spread = np.ptp(x) < 1e-9, float(np.sum((x - x.mean()) ** 2))
    if slope is None and one_level:
        raise ValueError("all failures are on one stress level, which gives no slope; fix one")
    m = -float(np.sum((x - x.mean()) * (y - y.mean()))) / spread if slope is None else slope
    if not m >= 0.5:
        raise ValueError(f"a slope of {m:.3g} is no S-N line; fix one, such as 3 or 5")
    log_a = float(y.mean() + m * x.mean())
    middle = (log_a - math.log10(CATEGORY_CYCLES)) / m
    if n < FEWEST_FOR_A_BOUND:
        return Evaluation(n, m, 10**middle, warnings=("Fewer than 3 failures give only a mean.",))
    freedom = n - 1 - (slope is None)
    s = math.sqrt(float(np.sum((y + m * x - log_a) ** 2)) / freedom)
    f = math.sqrt(1 + 1 / n + (0 if one_level else (middle - x.mean()) ** 2 / spread))
    t = float(stdtrit(freedom, 0.95))
    warnings = []
    if n < FEWEST_RECOMMENDED:
        warnings.append(f"A reliable result needs {FEWEST_RECOMMENDED} failures, not {n}.")
    if one_level:
        warnings.append("On one stress level, the bound leaves out the error of the slope.")
    return Evaluation(n, m, 10**middle, 10 ** (middle - t * s * f / m), s, t, f, tuple(warnings))


def range_at(
    range_mpa: float, cycles: float, slope: float, to_cycles: float = CATEGORY_CYCLES
) -> float:
    """Return the range of one test, moved along its slope to `to_cycles` (Eq. 6.2)."""
    return range_mpa * math.pow(cycles / to_cycles, 1 / slope)


def thickness_exponent(thin_mm: float, thin_mpa: float, thick_mm: float, thick_mpa: float) -> float:
    """Return n of k_s, from the mean strengths at two thicknesses (Eq. 10.4)."""
    return math.log(thin_mpa / thick_mpa) / math.log(thick_mm / thin_mm)
