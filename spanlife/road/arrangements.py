"""Trucks in their worst places, and how often they stand so (Kraus 2021, 3.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats
from spanlife.days import DAY_S
from spanlife.influence import InfluenceLine
from spanlife.road.queues import Queue
from spanlife.road.trucks import TruckType, Weight

__all__ = ["Arrangement", "RestOfJam", "coefficients", "jointly", "meetings_per_day"]

_STEPS = 3000
# A weight cannot be negative, so this stands for the standard normal distribution.
_SHIFTED_NORMAL = Weight(((1.0, 10.0, 1.0),))


@dataclass(frozen=True)
class RestOfJam:
    """The normally distributed effect of a jam's vehicles around the trucks of an arrangement."""

    mean: float = 0.0
    deviation: float = 0.0

    def __add__(self, other: "RestOfJam") -> "RestOfJam":
        return RestOfJam(self.mean + other.mean, math.hypot(self.deviation, other.deviation))

    def exceeded_by(self, shares: ArrayLike) -> Floats:
        """Return the effects that these shares of the jams exceed."""
        return np.asarray(self.mean + self.deviation * deviations_exceeded_by(shares))


def deviations_exceeded_by(shares: ArrayLike) -> Floats:
    """Return the quantiles of the standard normal distribution at 1 − share."""
    return _SHIFTED_NORMAL.exceeded_by(shares) - _SHIFTED_NORMAL.loaded_kn


@dataclass(frozen=True)
class Arrangement:
    """Its effect is Σ aᵢ·Pᵢ. In `words`, - is behind, + is beside, and / is the other direction.

    On a line with several humps, `rest_of_jam` is added to it. `factors` names the numbers whose
    product is `per_day`.
    """

    words: str
    trucks: tuple[TruckType, ...]
    coefficients: tuple[float, ...]
    per_day: float
    jammed: tuple[bool, ...] = (False,)
    rest_of_jam: RestOfJam = RestOfJam()
    factors: tuple[tuple[str, float], ...] = ()

    def weighed_at(self, exceeded_by: float) -> float:
        """Return the effect with each truck at the weight that this share of its type exceeds."""
        pairs = zip(self.coefficients, self.trucks, strict=True)
        effects = (a * float(truck.weight.exceeded_by(exceeded_by)) for a, truck in pairs)
        return float(self.rest_of_jam.exceeded_by(exceeded_by)) + sum(effects)

    def survival(self) -> tuple[Floats, Floats]:
        """Return rising effects, and the share of such arrangements that exceeds each."""
        return self._survival

    @cached_property
    def _survival(self) -> tuple[Floats, Floats]:
        # Convolving term by term keeps the far tail, which a Fourier transform drowns in rounding.
        pairs = zip(self.coefficients, self.trucks, strict=True)
        terms, start = [(a, truck.weight) for a, truck in pairs if a > 0], self.rest_of_jam.mean
        if deviation := self.rest_of_jam.deviation:
            terms.append((deviation, _SHIFTED_NORMAL))
            start -= deviation * _SHIFTED_NORMAL.loaded_kn
        step = sum(a * np.ptp(weight.support) for a, weight in terms) / _STEPS or 1.0
        shares = np.ones(1)
        for a, weight in terms:
            low, high = weight.support
            edges = high - np.arange(math.ceil(a * (high - low) / step), -1, -1) * step / a
            if weight.is_fixed:
                start += a * high
            else:
                start += a * (edges[0] + edges[1]) / 2
                shares = np.convolve(shares, np.maximum(-np.diff(weight.survival(edges)), 0))
        places = np.arange(len(shares) + 1) - 0.5 if len(shares) > 1 else np.array([0, 1e-6])
        return start + step * places, np.append(np.cumsum(shares[::-1])[::-1], 0)

    def characteristic(self, return_years: float, days_per_year: float) -> float:
        """Return the effect that this arrangement alone exceeds once in the return period."""
        return jointly([self], return_years, days_per_year)


def jointly(
    arrangements: Sequence[Arrangement], return_years: float, days_per_year: float
) -> float:
    """Return the M of Π F(M)ⁿ = 1 − 1/T, with n of each arrangement in a year (eq. 3.24, 3.25)."""
    curves = [arrangement.survival() for arrangement in arrangements]
    effects = np.unique(np.concatenate([levels for levels, _ in curves]))
    logs = sum(
        np.log1p(-np.minimum(np.interp(effects, *curve), 1 - 1e-12)) * one.per_day * days_per_year
        for one, curve in zip(arrangements, curves, strict=True)
    )
    return float(np.interp(math.log1p(-1 / return_years), logs, effects))


def coefficients(line: InfluenceLine, trucks: Sequence[TruckType]) -> tuple[float, ...]:
    """Return the effect per kN of each truck in a jam, front to back, in their worst place."""
    return Queue(line, trucks).at_worst().coefficients


def meetings_per_day(
    per_day: tuple[float, float], length_m: float, speeds_kmh: tuple[float, float] = (80.0, 80.0)
) -> float:
    """Return how often both directions are within `length_m` of their worst place (eq. 3.18)."""
    return math.prod(per_day) * sum(length_m / (speed / 3.6) for speed in speeds_kmh) / DAY_S
