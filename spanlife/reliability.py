"""The probability that a detail has failed by fatigue, over time.

A detail fails when its damage, with no partial factor, reaches a limit that is itself uncertain. A
weaker weld and a higher stress are one factor on the ranges, which moves knee and cut-off too. So
damage is carried as a *profile*: its value at each of `FACTORS`.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, lru_cache
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Flags, Floats, Ints, compiled, unsigned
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
# The error of growth is rounded to one of these, in standard deviations, to spare its exponentials.
_TRENDS = np.linspace(-6, 6, 385)
# The distribution of ln D is held on a grid from 10⁻⁹ to 10⁹.
_LOG_REACH, _FINEST_STEP, _COARSEST_STEP = math.log(1e9), 0.002, 0.01
# A logarithm is read off a number's bits, to within 0.0002: its exponent, and 12 of its mantissa.
_LOG_2, _MANTISSA_LOGS = math.log(2), np.log1p((np.arange(4096) + 0.5) / 4096)
# A life is first placed between two of these.
_LADDER_YEARS = (0, 2, 5, 10, 20, 35, 60, 100, 170, 300, 500, 1000, 2000, 4000, HORIZON_YEARS)


def profile(strength: Strength, cycles: Cycles) -> Floats:
    """Return the damage of these cycles at each of `FACTORS` on their ranges."""
    return np.maximum(strength.damage_at_factors(cycles, FACTORS), 0.0)


@dataclass(frozen=True)
class Scatter:
    """Lognormal errors with median 1, by their coefficients of variation, and two normal ones.

    Modelled stress that a gauge has `calibrated` shares the gauge's error, and adds `model_cov`.
    The curve lies `category_deviations` standard deviations below the mean of log N.
    """

    sn_log10_sd: float
    miner_cov: float
    gauge_cov: float
    model_cov: float
    reference_cov: float
    growth_sd: float
    calibrated: bool = False
    category_deviations: float = CATEGORY_DEVIATIONS


@dataclass(frozen=True, eq=False)
class Exposure:
    """Profiles of damage from a gauge, from recorded traffic, and from reference traffic."""

    measured: Floats
    modelled: Floats
    reference: Floats

    @classmethod
    def of(cls, **parts: Floats) -> "Exposure":
        """Return the exposure with these parts, and no damage in the others."""
        none = np.zeros(len(FACTORS))
        return cls(**dict.fromkeys(("measured", "modelled", "reference"), none) | parts)

    def at(self, counted: Floats) -> "Exposure":
        """Return these profiles with no damage at the `FACTORS` for which `counted` is 0."""
        return Exposure(**{key: part * counted for key, part in vars(self).items()})

    def plus(self, other: "Exposure", times: float = 1.0) -> "Exposure":
        """Return the sum of these profiles and so many times the other's."""
        return Exposure(
            **{key: part + times * getattr(other, key) for key, part in vars(self).items()}
        )


@dataclass(frozen=True, eq=False)
class DailyProfiles:
    """A profile for each recorded day and source, in the order of their days."""

    days: Sequence[date]
    profiles: Floats
    is_measured: Flags

    def before(self, day: date) -> Exposure:
        """Return the sum of those before this day."""
        count = bisect_left(self.days, day)
        profiles, is_measured = self.profiles[:count], self.is_measured[:count]
        return Exposure.of(
            measured=profiles[is_measured].sum(axis=0), modelled=profiles[~is_measured].sum(axis=0)
        )


def resampled(damages: ArrayLike, seconds: ArrayLike, seed: int, count: int = 1000) -> Floats:
    """Return rates of records drawn again from these days or weeks, over the recorded rate."""
    damage, time = np.asarray(damages, dtype=np.float64), np.asarray(seconds, dtype=np.float64)
    damage, time = damage[time > 0], time[time > 0]
    if len(time) < 2 or not damage.sum() > 0:
        return np.ones(1)
    drawn = np.random.default_rng(seed).integers(len(time), size=(count, len(time)))
    rates = damage[drawn].sum(axis=1) / time[drawn].sum(axis=1) * time.sum() / damage.sum()
    # Drawing from n values understates their variance by (n − 1)/n.
    return np.asarray(np.maximum(1 + (rates - 1) * math.sqrt(len(time) / (len(time) - 1)), 0))


class Reliability(ABC):
    """A probability of failure over the years from now, and the β and lives that follow from it."""

    _start_years: float

    @abstractmethod
    def failure_probability(self, years: float) -> float:
        """Return the probability of failure at any time up to then."""

    def reliability_index(self, years: float) -> float:
        """Return β = −Φ⁻¹(P_f), within ±7.9."""
        probability = min(max(self.failure_probability(years), _SMALLEST), 1 - _SMALLEST)
        return -NormalDist().inv_cdf(probability)

    def years_to_index(self, index: float) -> float | None:
        """Return the years until β falls to this; None if it stays above for 10,000 years."""
        from scipy.optimize import brentq

        ladder = (self._start_years, *_LADDER_YEARS)
        after = bisect_left(ladder, -index, key=lambda years: -self.reliability_index(years))
        if after in (0, len(ladder)):
            return None if after else ladder[0]
        between = ladder[after - 1 : after + 1]
        return float(
            brentq(lambda t: self.reliability_index(t) - index, *between, xtol=1e-5, rtol=1e-5)
        )

    def life(self, probability: float) -> float | None:
        """Return the years by which the detail has failed with this probability."""
        return self.years_to_index(-NormalDist().inv_cdf(probability))


@dataclass(frozen=True, eq=False)
class Milestones:
    """Times in the past, in years from now, and what gives the known and filled damage by each.

    A weak detail takes damage from cycles that the code-based sum leaves out. So where traffic or
    strength has changed, its past is no fixed share of its present.
    """

    years: Sequence[float]
    exposures: Callable[[float], tuple[Exposure, Exposure]]


class Outlook(Reliability):
    """Years count from now, and are negative in the past.

    `known` is the damage so far, and `filled` the part of it that was taken at the rate, so that it
    shares the rate's `sampling` error. `course` gives years up to 0, and the share of the damage
    done by each; with `milestones`, it holds only between them. `slope` turns the scatter of N into
    one of stress.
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
        milestones: Milestones | None = None,
    ) -> None:
        draws = _draws(scatter, slope, seed)
        factors = np.sort(np.asarray(sampling, dtype=np.float64))
        self._drawn = factors[(draws.sampling_shares * len(factors)).astype(np.int64)]
        self._so_far = draws.damage(known) + self._drawn * draws.damage(filled)
        self._rate = self._drawn * draws.damage(per_year)
        self.weights, self.limit_sigma = draws.weights, _sigma(scatter.miner_cov)
        self._draws, self._limit = draws, _limit(scatter.miner_cov)
        self._growth = growth, scatter.growth_sd
        self._course = (
            np.asarray(course[0], dtype=np.float64),
            np.asarray(course[1], dtype=np.float64),
        )
        self._probabilities: dict[float, float] = {}
        self._start_years, self._milestones = float(self._course[0][0]), milestones
        inner = (t for t in (milestones.years if milestones else ()) if self._start_years < t < 0)
        self._knots = sorted({self._start_years, *inner, 0.0})
        self._at_knots = {self._start_years: self._so_far * self._course[1][0], 0.0: self._so_far}

    def failure_probability(self, years: float) -> float:
        """Return that of failure at any time up to then, with no credit for survival so far."""
        if years not in self._probabilities:
            self._mass(years)
        return self._probabilities[years]

    def used(self, years: float, shares: Sequence[float]) -> Floats:
        """Return quantiles of the damage by then over that at failure. Under 10⁻⁹ it is 0."""
        mass, wanted = self._mass(years), np.asarray(shares, dtype=np.float64)
        places = _quantiles(mass, self._limit.blur, wanted)
        return np.asarray(np.exp(places * self._limit.step - _LOG_REACH) * (wanted > mass[0]))

    def damages(self, years: float) -> Floats:
        """Return each sample's damage by then."""
        if years <= 0:
            return self._past(years).copy()
        return self._so_far + self._rate * _grown(*self._growth, years)[self._draws.trends]

    def _past(self, years: float) -> Floats:
        """Each sample's damage by then, or by now if that is earlier."""
        if years >= 0 or len(self._knots) == 1:
            return self._so_far
        if years in self._knots:
            return self._at_knot(years)
        after = max(bisect_left(self._knots, years), 1)
        start, end = self._knots[after - 1 : after + 1]
        first, done, last = np.interp([start, years, end], *self._course)
        share = (done - first) / (last - first) if last > first else (years - start) / (end - start)
        before = self._at_knot(start)
        return np.asarray(before + max(float(share), 0.0) * (self._at_knot(end) - before))

    def _at_knot(self, years: float) -> Floats:
        if self._milestones and years not in self._at_knots:
            known, filled = map(self._draws.damage, self._milestones.exposures(years))
            self._at_knots[years] = known + self._drawn * filled
        return np.asarray(self._at_knots[years])

    def _mass(self, years: float) -> Floats:
        """The distribution of the damage by then on the limit's grid. Its P_f is noted."""
        draws, limit, mass = self._draws, self._limit, np.zeros(len(self._limit.reached))
        past, grown = self._past(years), _grown(*self._growth, max(years, 0))
        _spread(past, self._rate, grown, draws.trends, draws.weights, limit.step, mass)
        # Not a dot product, for which BLAS would start threads.
        self._probabilities[years] = min(float(np.einsum("i,i", mass, limit.reached)), 1.0)
        return mass


@lru_cache(maxsize=256)
def _grown(growth: float, growth_sd: float, years: float) -> Floats:
    """The years' worth of today's traffic from now to then, for each of `_TRENDS`."""
    exponents = _exponents(growth, growth_sd)
    return np.asarray(np.expm1(np.minimum(exponents * years, 200)) / exponents)


@lru_cache(maxsize=8)
def _exponents(growth: float, growth_sd: float) -> Floats:
    exponents = np.log1p(np.maximum(growth + growth_sd * _TRENDS, -0.5))
    return np.where(exponents == 0, 1e-12, exponents)


@dataclass(frozen=True, eq=False)
class _Stresses:
    """Factors on the ranges, each as `lower` and `upper` parts of the `FACTORS` around it."""

    places: Ints
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, factors: Floats) -> "_Stresses":
        inside = np.clip(factors, FACTORS[0], FACTORS[-1])
        places = np.clip(np.searchsorted(FACTORS, inside) - 1, 0, len(FACTORS) - 2)
        upper = (inside - FACTORS[places]) / np.diff(FACTORS)[places]
        return cls(places, (1 - upper) * factors / inside, upper * factors / inside)

    def damage(self, values: Floats, slope: float) -> Floats | float:
        """From a profile. One slope with no cut-off comes out exact, even beyond its ends."""
        if not values.any():
            return 0.0
        roots = values ** (1 / slope)
        between = roots.take(self.places) * self.lower + roots[1:].take(self.places) * self.upper
        # For the usual whole slopes, a product takes a tenth of the time of a power.
        return np.asarray(
            math.prod([between] * int(slope)) if slope in (3, 4, 5) else between**slope
        )


@dataclass(frozen=True, eq=False)
class _Draws:
    """The errors at each point. `traffic` is a factor on damage, and `trends` index `_TRENDS`."""

    slope: float
    weights: Floats
    measured: _Stresses
    modelled: _Stresses
    traffic: Floats
    trends: Ints
    sampling_shares: Floats

    def damage(self, exposure: Exposure) -> Floats:
        return (
            self.measured.damage(exposure.measured, self.slope)
            + self.modelled.damage(exposure.modelled, self.slope)
            + self.modelled.damage(exposure.reference, self.slope) * self.traffic
        )


@lru_cache(maxsize=8)
def _draws(scatter: Scatter, slope: float, seed: int) -> _Draws:
    """They do not depend on a detail's damage, so most details of a fleet share them."""
    from scipy.special import ndtri

    shares = _spread_evenly(len(_WIDER) + 1, seed)
    normals = ndtri(shares[:, :-1]) * _WIDER
    weights = np.exp(-np.sum(normals**2 * (1 - _WIDER**-2), axis=1) / 2)
    strength, gauge, model, traffic, trend = normals.T
    weaker = 10 ** (-scatter.sn_log10_sd * (scatter.category_deviations + strength) / slope)
    measured = weaker * np.exp(_sigma(scatter.gauge_cov) * gauge)
    modelled = (measured if scatter.calibrated else weaker) * np.exp(
        _sigma(scatter.model_cov) * model
    )
    return _Draws(
        slope,
        weights / weights.sum(),
        _Stresses.of(measured),
        _Stresses.of(modelled),
        np.exp(_sigma(scatter.reference_cov) * traffic),
        np.searchsorted((_TRENDS[1:] + _TRENDS[:-1]) / 2, trend),
        shares[:, -1].copy(),
    )


@dataclass(frozen=True, eq=False)
class _Limit:
    """The damage at failure, on a grid of ln D that starts at −`_LOG_REACH`.

    `reached` is its distribution function at each node, and `blur` the middle of that, falling.
    """

    step: float
    reached: Floats
    blur: Floats


@lru_cache(maxsize=8)
def _limit(miner_cov: float) -> _Limit:
    from scipy.special import ndtr

    sigma = max(_sigma(miner_cov), 1e-9)
    middle = math.ceil(_LOG_REACH / min(max(sigma / 32, _FINEST_STEP), _COARSEST_STEP))
    step = _LOG_REACH / middle
    reached = np.append(0, ndtr(np.arange(1 - middle, middle + 1) * step / sigma))
    reach = math.ceil(5 * sigma / step)
    return _Limit(step, reached, ndtr(np.arange(reach, -reach - 1, -1) * step / sigma))


@compiled
def _spread(
    so_far: Floats,
    rates: Floats,
    grown: Floats,
    trends: Ints,
    weights: Floats,
    step: float,
    mass: Floats,
) -> None:
    """Share each point's weight between the two nodes around its ln D, so that the mean is kept."""
    per_step, last = 1 / step, len(mass) - 1.000001
    for point in range(len(weights)):
        damage = so_far[point] + rates[point] * grown[unsigned(trends[point])]
        bits = np.float64(damage).view(np.int64)
        log = ((bits >> 52) - 1023) * _LOG_2 + _MANTISSA_LOGS[unsigned((bits >> 40) & 4095)]
        place = min(max((log + _LOG_REACH) * per_step, 0.0), last)
        node = int(place)
        upper = weights[point] * (place - node)
        mass[unsigned(node)] += weights[point] - upper
        mass[unsigned(node + 1)] += upper


@compiled
def _quantiles(mass: Floats, blur: Floats, shares: Floats) -> Floats:
    """The places on the grid below which these shares of the blurred mass lie, by bisection."""
    reach, places, before = len(blur) // 2, np.empty(len(shares)), np.empty(len(mass))
    total = 0.0
    for node in range(len(mass)):
        before[node] = total
        total += mass[node]
    for index in range(len(shares)):
        low, high, at_low, at_high = -reach - 1, len(mass) + reach, 0.0, 1.0
        while high - low > 1:
            middle = (low + high) // 2
            first = max(middle - reach, 0)
            below = before[first]
            for node in range(first, min(middle + reach + 1, len(mass))):
                below += mass[unsigned(node)] * blur[unsigned(node - middle + reach)]
            if below < shares[index]:
                low, at_low = middle, below
            else:
                high, at_high = middle, below
        places[index] = low + (shares[index] - at_low) / (at_high - at_low)
    return places


def _sigma(cov: float) -> float:
    return math.sqrt(math.log1p(cov**2))


@cache
def _spread_evenly(dimensions: int, seed: int) -> Floats:
    """Shares from 0 to 1 by a scrambled Sobol sequence, which settles far sooner than chance."""
    from scipy.stats import qmc

    points: Floats = qmc.Sobol(dimensions, rng=seed).random(SAMPLES)
    return points.clip(1e-12, 1 - 1e-12)
