"""The probability that a detail has failed by fatigue, over time.

A detail fails when its damage, with no partial factor, reaches a limit that is itself uncertain. A
weaker weld and a higher stress are one factor on the ranges, which moves knee and cut-off too. So
damage is carried as a *profile*: its value at each of `FACTORS`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats
from spanlife.rainflow import Cycles
from spanlife.strength import Strength

__all__ = ["Exposure", "Outlook", "Scatter", "profile", "resampled"]

FACTORS = 2.0 ** (np.arange(-30, 21) / 12)
HORIZON_YEARS = 10_000.0
# A category is survived by 95 % of details.
CATEGORY_DEVIATIONS = NormalDist().inv_cdf(0.95)
SAMPLES = 8192
# The causes of early failure are drawn this much wider, and weighted back, to reach small risks.
_WIDER = np.array([1.8, 1.2, 1.5, 1.2, 1.0])
_SMALLEST = 1e-15


def profile(strength: Strength, cycles: Cycles) -> Floats:
    return np.maximum(strength.damage_at_factors(cycles, FACTORS), 0.0)


@dataclass(frozen=True)
class Scatter:
    """Lognormal errors with median 1, by their coefficients of variation, and two normal ones.

    Modelled stress that a gauge has `calibrated` shares the gauge's error, and adds `model_cov`.
    """

    sn_log10_sd: float
    miner_cov: float
    gauge_cov: float
    model_cov: float
    reference_cov: float
    growth_sd: float
    calibrated: bool = False


@dataclass(frozen=True, eq=False)
class Exposure:
    """Profiles of damage from a gauge, from recorded traffic, and from reference traffic."""

    measured: Floats
    modelled: Floats
    reference: Floats

    @classmethod
    def of(cls, **parts: Floats) -> "Exposure":
        none = np.zeros(len(FACTORS))
        return cls(**dict.fromkeys(("measured", "modelled", "reference"), none) | parts)

    def plus(self, other: "Exposure", times: float = 1.0) -> "Exposure":
        return Exposure(
            **{key: own + times * getattr(other, key) for key, own in vars(self).items()}
        )


def resampled(damages: ArrayLike, seconds: ArrayLike, seed: int, count: int = 1000) -> Floats:
    """The rates of records drawn again from these whole days or weeks, over the recorded rate."""
    damage, time = np.asarray(damages, dtype=np.float64), np.asarray(seconds, dtype=np.float64)
    damage, time = damage[time > 0], time[time > 0]
    if len(time) < 2 or not damage.sum() > 0:
        return np.ones(1)
    drawn = np.random.default_rng(seed).integers(len(time), size=(count, len(time)))
    rates = damage[drawn].sum(axis=1) / time[drawn].sum(axis=1) * time.sum() / damage.sum()
    # Drawing from n values understates their variance by (n − 1)/n.
    return np.asarray(np.maximum(1 + (rates - 1) * math.sqrt(len(time) / (len(time) - 1)), 0))


class Outlook:
    """Years count from now, and are negative in the past.

    `known` is the damage so far, and `filled` the part of it that was taken at the rate, so that it
    shares the rate's `sampling` error. `course` gives years up to 0, and the share of the damage
    done by each. `slope` turns the scatter of N into one of stress.
    """

    def __init__(
        self,
        known: Exposure,
        filled: Exposure,
        per_year: Exposure,
        growth: float,
        slope: float,
        scatter: Scatter,
        sampling: ArrayLike = (1.0,),
        course: tuple[ArrayLike, ArrayLike] = ((0.0,), (1.0,)),
        seed: int = 0,
    ) -> None:
        from scipy.special import ndtri

        shares = _spread_evenly(len(_WIDER) + 1, seed)
        normals = ndtri(shares[:, :-1]) * _WIDER
        weights = np.exp(-np.sum(normals**2 * (1 - _WIDER**-2), axis=1) / 2)
        strength, gauge, model, traffic, trend = normals.T
        weaker = 10 ** (-scatter.sn_log10_sd * (CATEGORY_DEVIATIONS + strength) / slope)
        measured = weaker * np.exp(_sigma(scatter.gauge_cov) * gauge)
        modelled = (measured if scatter.calibrated else weaker) * np.exp(
            _sigma(scatter.model_cov) * model
        )
        factors = np.sort(np.asarray(sampling, dtype=np.float64))
        drawn = factors[(shares[:, -1] * len(factors)).astype(int)]

        def damage(exposure: Exposure) -> Floats:
            reference = _at(exposure.reference, modelled, slope)
            reference *= np.exp(_sigma(scatter.reference_cov) * traffic)
            return (
                _at(exposure.measured, measured, slope)
                + _at(exposure.modelled, modelled, slope)
                + reference
            )

        self._weights, self._sigma = weights / weights.sum(), max(_sigma(scatter.miner_cov), 1e-9)
        self._so_far, self._rate = damage(known) + drawn * damage(filled), drawn * damage(per_year)
        self._exponent = np.log1p(np.maximum(growth + scatter.growth_sd * trend, -0.5))
        self._exponent[self._exponent == 0] = 1e-12
        self._course = (
            np.asarray(course[0], dtype=np.float64),
            np.asarray(course[1], dtype=np.float64),
        )
        self._known: dict[float, float] = {}

    def failure_probability(self, years: float) -> float:
        """Of failure at any time up to then. It is not updated by the detail's survival so far."""
        from scipy.special import ndtr

        if years not in self._known:
            with np.errstate(divide="ignore"):
                failed = ndtr(np.log(self._damage(years)) / self._sigma)
            self._known[years] = min(float(self._weights @ failed), 1.0)
        return self._known[years]

    def used(self, years: float, shares: Sequence[float]) -> Floats:
        """Quantiles of the damage by then over the damage at failure. Under 10⁻⁹ it is 0."""
        from scipy.special import ndtr

        step, least = 0.01, math.log(1e-9)
        logs = np.log(np.clip(self._damage(years), 1e-9, 1e9))
        mass = np.bincount(np.rint((logs - least) / step).astype(np.int64), self._weights)
        reach = math.ceil(5 * self._sigma / step)
        miner = np.diff(ndtr((np.arange(-reach, reach + 2) - 0.5) * step / self._sigma))
        below = np.cumsum(np.convolve(mass, miner))
        found = np.interp(shares, below, least + (np.arange(len(below)) - reach + 0.5) * step)
        used: Floats = np.where(np.asarray(shares) > mass[0], np.exp(found), 0.0)
        return used

    def _damage(self, years: float) -> Floats:
        if years <= 0:
            return np.asarray(self._so_far * np.interp(years, *self._course))
        grown = np.expm1(np.minimum(self._exponent * years, 200)) / self._exponent
        return np.asarray(self._so_far + self._rate * grown)

    def reliability_index(self, years: float) -> float:
        """β = −Φ⁻¹(P_f), within ±7.9."""
        probability = min(max(self.failure_probability(years), _SMALLEST), 1 - _SMALLEST)
        return -NormalDist().inv_cdf(probability)

    def years_to_index(self, index: float) -> float | None:
        """None if β stays above it for 10,000 years."""
        earliest = float(self._course[0][0])
        if self.reliability_index(HORIZON_YEARS) > index:
            return None
        if self.reliability_index(earliest) <= index:
            return earliest
        return _root(lambda years: self.reliability_index(years) - index, earliest, HORIZON_YEARS)

    def life(self, probability: float) -> float | None:
        """The years by which the detail has failed with this probability."""
        return self.years_to_index(-NormalDist().inv_cdf(probability))


def _root(falling: Callable[[float], float], start: float, end: float) -> float:
    from scipy.optimize import brentq

    bounds = math.asinh(start), math.asinh(end)
    return math.sinh(
        brentq(lambda x: falling(math.sinh(x)), bounds[0] - 1e-9, bounds[1] + 1e-9, xtol=1e-5)
    )


def _sigma(cov: float) -> float:
    return math.sqrt(math.log1p(cov**2))


def _at(values: Floats, factors: Floats, slope: float) -> Floats:
    """Between its points and beyond them, so that one slope with no cut-off comes out exact."""
    roots = values ** (1 / slope)
    inside = np.clip(factors, FACTORS[0], FACTORS[-1])
    return np.asarray((np.interp(inside, FACTORS, roots) * factors / inside) ** slope)


@cache
def _spread_evenly(dimensions: int, seed: int) -> Floats:
    """Shares from 0 to 1 by a scrambled Sobol sequence, which settles far sooner than chance."""
    from scipy.stats import qmc

    points: Floats = qmc.Sobol(dimensions, rng=seed).random(SAMPLES)
    return points.clip(1e-12, 1 - 1e-12)
