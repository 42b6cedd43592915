"""Characteristic values from maxima or level crossings (Kraus 2021, 2.2 and 3.2.2).

Distributions are fitted by L-moments (Hosking 1990). A 95 % interval comes from fitting the record
again after resampling it, so it shows the scatter of the record and not the error of the model.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats

__all__ = [
    "Estimate",
    "block_maxima",
    "block_quantile",
    "by_rank",
    "gev",
    "peaks_over_threshold",
    "ranks",
    "rice",
]

RESAMPLES = 300
FEWEST_MAXIMA = 20
# Loads are bounded, so a heavier tail means that a rarer kind of event has only begun to show.
HEAVIEST_SHAPE = 0.25
_THRESHOLDS = (0.95, 0.96, 0.97, 0.98, 0.99)
# Rice's curve is fitted to the levels that are crossed so often in the whole record.
_FEWEST_CROSSINGS, _MOST_CROSSINGS = 5, 2000


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def block_quantile(return_years: float, block_years: float) -> float:
    """Return q = (1 − 1/T)^j, for maxima of j years (eq. 2.29)."""
    if not (return_years > 1 and block_years > 0):
        raise ValueError("the return period must be above one year, and a block above zero")
    return math.exp(block_years * math.log1p(-1 / return_years))


def block_maxima(maxima: ArrayLike, size: int) -> Floats:
    """Return the largest of each `size` in a row. Those that fill no block are left out."""
    values = np.asarray(maxima, dtype=np.float64)
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).max(axis=1, initial=0))


def gev(maxima: ArrayLike, quantile: float, gumbel: bool = False) -> Estimate:
    """Return the quantile of a generalised extreme-value fit, or with `gumbel` of its middle
    case.
    """

    def hosking_k(values: Floats) -> float:
        """Minus the usual shape."""
        _, second, third = _l_moments(values)
        z = 2 / (3 + third / second) - math.log(2) / math.log(3) if second > 0 else 0.0
        return 0.0 if gumbel else max(7.8590 * z + 2.9554 * z**2, -0.99)

    def fitted(values: Floats) -> float:
        first, second, _ = _l_moments(values)
        reduced, k = -math.log(quantile), hosking_k(values)
        if abs(k) < 1e-6:
            return first - second / math.log(2) * (np.euler_gamma + math.log(reduced))
        gamma = math.gamma(1 + k)
        return float(first + second * (gamma - reduced**k) / ((1 - 2**-k) * gamma))

    record = _enough(maxima, FEWEST_MAXIMA, "a GEV")
    _refuse_heavy(-hosking_k(record))
    return _resampled(record, fitted)


def peaks_over_threshold(maxima: ArrayLike, quantile: float) -> Estimate:
    """Return the quantile of a generalised Pareto tail, with Kraus's shape of zero or above.

    The threshold is the quantile from 95 to 99 % above which that tail fits best.
    """
    values = _enough(maxima, math.ceil(FEWEST_MAXIMA / 0.05), "peaks over a threshold")
    counts = [n for q in _THRESHOLDS if (n := round(len(values) * (1 - q))) >= FEWEST_MAXIMA]

    def tail(sample: Floats, count: int) -> tuple[Floats, float, float, float]:
        top = np.sort(np.partition(sample, -count - 1)[-count - 1 :])
        first, second, _ = _l_moments(excess := top[1:] - top[0])
        shape = min(max(2 - first / second, 1e-9), 0.9) if second > 0 else 1e-9
        return excess, float(top[0]), max(first * (1 - shape), 1e-300), shape

    def misfit(count: int) -> float:
        excess, _, scale, shape = tail(values, count)
        shares = -np.expm1(-np.log1p(shape * excess / scale) / shape)
        return float(np.sum((shares - (np.arange(count) + 0.5) / count) ** 2))

    count = min(counts, key=lambda n: (tail(values, n)[3] > HEAVIEST_SHAPE, misfit(n)))
    _refuse_heavy(tail(values, count)[3])

    def fitted(sample: Floats) -> float:
        _, threshold, scale, shape = tail(sample, count)
        rarer = math.log(count / len(sample) / (1 - quantile))
        if rarer < 0:
            return float(np.quantile(sample, quantile))
        return threshold + scale / shape * math.expm1(shape * rarer)

    return _resampled(values, fitted)


def rice(levels: Floats, crossings: Floats, record_years: float, return_years: float) -> Estimate:
    """Return the level that ν₀·exp(−(x − m)²/2σ²) crosses once in the period (eq. 2.33, 2.34).

    `crossings` has a row for each batch of the record. A tail that does not bend down is taken as
    straight, which is the limit of that curve.
    """

    def fitted(batches: Floats) -> float:
        counts = batches.sum(axis=0)
        beyond = (levels > 0) & (levels >= levels[np.argmax(counts * (levels > 0))])
        most = min(_MOST_CROSSINGS, counts[beyond].max(initial=0) / 2)
        used = beyond & (counts >= _FEWEST_CROSSINGS) & (counts <= most)
        if used.sum() < 3:
            raise ValueError("Rice's formula needs a longer record: too few levels are crossed")
        top = levels[used].max()
        x, weights = levels[used] - top, np.sqrt(counts[used])
        logs = np.log(counts[used] * return_years / record_years)
        bend, slope, height = np.polyfit(x, logs, 2, w=weights)
        if bend >= 0 or slope**2 < 4 * bend * height:
            slope, height = np.polyfit(x, logs, 1, w=weights)
            return float(top - height / slope)
        return float(top + (-slope - math.sqrt(slope**2 - 4 * bend * height)) / (2 * bend))

    if len(crossings) < 2 or not len(levels):
        raise ValueError("Rice's formula needs a record of two days or more, with traffic")
    return _resampled(crossings, fitted)


def ranks(count: int, quantile: float, level: float = 0.95) -> tuple[int, int] | None:
    """Return the ranks from 1 that enclose a quantile (eq. 3.33 to 3.36), or None if too few."""
    from scipy.special import bdtr

    low, high = math.floor((count + 1) * quantile), math.ceil((count + 1) * quantile)
    while low >= 1 and high <= count:
        if bdtr(high - 1, count, quantile) - bdtr(low - 1, count, quantile) >= level:
            return low, high
        low, high = low - 1, high + 1
    return None


def by_rank(maxima: ArrayLike, quantile: float) -> Estimate:
    """Return the quantile with no distribution. For 1000 years it takes 5000 yearly maxima."""
    values = np.sort(np.asarray(maxima, dtype=np.float64))
    if (bounds := ranks(len(values), quantile)) is None:
        raise ValueError(
            f"{len(values)} maxima are too few to enclose this quantile by their ranks"
        )
    return Estimate(float(np.quantile(values, quantile)), *(float(values[n - 1]) for n in bounds))


def _enough(maxima: ArrayLike, fewest: int, method: str) -> Floats:
    values = np.asarray(maxima, dtype=np.float64)
    if len(values) < fewest or not np.isfinite(values).all():
        raise ValueError(f"{method} needs {fewest} maxima or more, and there are {len(values)}")
    return values


def _refuse_heavy(shape: float) -> None:
    if shape > HEAVIEST_SHAPE:
        raise ValueError(
            f"the fitted tail has a shape of {shape:.2f}, too heavy for traffic loads: the maxima "
            "hold too few of the events that govern; take a longer record or longer blocks"
        )


def _l_moments(values: Floats) -> tuple[float, float, float]:
    ordered, count = np.sort(values), len(values)
    once = np.arange(count) / (count - 1)
    twice = once * (np.arange(count) - 1) / (count - 2)
    b0, b1, b2 = (float(np.mean(weights * ordered)) for weights in (1.0, once, twice))
    return b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0


def _resampled(record: Floats, fitted: Callable[[Floats], float]) -> Estimate:
    random, value = np.random.default_rng(0), fitted(record)
    again = [fitted(random.choice(record, len(record))) for _ in range(RESAMPLES)]
    low, high = np.quantile(again, [0.025, 0.975])
    return Estimate(float(value), float(min(low, value)), float(max(high, value)))
