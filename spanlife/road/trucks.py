"""Truck types: a fixed row of axles that share a random gross weight (Kraus 2021, Appendix A)."""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats
from spanlife.vehicles import Vehicle

__all__ = ["TruckType", "Weight"]

# A part is taken to end this many deviations from its mean.
_REACH = 9.0


@dataclass(frozen=True)
class Weight:
    """A mixture of normal `parts`, each a share, a mean and a deviation in kN.

    Limits cut it off and scale up the rest. One part with no deviation is a fixed weight.
    """

    parts: tuple[tuple[float, float, float], ...]
    lowest_kn: float | None = None
    highest_kn: float | None = None

    def __post_init__(self) -> None:
        if not self.parts or not all(0 < n <= 1 and 0 <= sd < 1e5 for n, _, sd in self.parts):
            raise ValueError("each part of a weight needs a share, and a deviation of zero or more")
        if not math.isclose(sum(share for share, _, _ in self.parts), 1, abs_tol=1e-6):
            raise ValueError("the shares of a weight's parts must add up to 1")
        if self.is_fixed:
            if len(self.parts) > 1 or not self.support[0] <= self.parts[0][1] <= self.support[1]:
                raise ValueError("a weight with no deviation has one part, within its limits")
        elif not self._inside.max() > 0.001:
            raise ValueError("the limits of this weight leave next to nothing of it")

    @classmethod
    def fixed(cls, weight_kn: float) -> "Weight":
        """Return a weight with no scatter."""
        return cls(((1.0, weight_kn, 0.0),))

    @property
    def is_fixed(self) -> bool:
        return any(sd == 0 for _, _, sd in self.parts)

    @property
    def loaded_kn(self) -> float:
        """The mean of the heaviest part, which stands for a loaded truck."""
        return max(mean for _, mean, _ in self.parts)

    @property
    def support(self) -> tuple[float, float]:
        """From the lightest weight that can be drawn to the heaviest."""
        low = min(mean - _REACH * sd for _, mean, sd in self.parts)
        high = max(mean + _REACH * sd for _, mean, sd in self.parts)
        return max(low, self.lowest_kn or 0.0, 1e-6), min(high, self.highest_kn or math.inf)

    @property
    def drawn_shares(self) -> Floats:
        """Of the parts, among the weights within the support."""
        if self.is_fixed:
            return np.ones(1)
        shares = np.array(self.parts)[:, 0] * self._inside
        return np.asarray(shares / shares.sum())

    @property
    def _inside(self) -> Floats:
        low, high = self.support
        return np.array(
            [_above((low - m) / sd) - _above((high - m) / sd) for _, m, sd in self.parts]
        )

    def survival(self, weights_kn: ArrayLike) -> Floats:
        """Return the share that is heavier. It stays accurate far into the tail."""
        weights = np.asarray(weights_kn, dtype=np.float64)
        if self.is_fixed:
            return np.asarray(weights < self.parts[0][1], dtype=np.float64)
        low, high = self._limits
        beyond = self._uncut(np.clip(weights, low, high)) - self._uncut(high)
        return np.asarray(beyond / (self._uncut(low) - self._uncut(high)))

    def density(self, weight_kn: float) -> float:
        """Return the probability density, per kN."""
        low, high = self._limits
        if self.is_fixed or not low <= weight_kn <= high:
            return 0.0
        bells = (n / sd * math.exp(-(((weight_kn - m) / sd) ** 2) / 2) for n, m, sd in self.parts)
        return sum(bells) / math.sqrt(math.tau) / float(self._uncut(low) - self._uncut(high))

    def exceeded_by(self, shares: ArrayLike) -> Floats:
        """Return the weights that these shares of the trucks exceed: the quantiles at 1 − share."""
        weights = np.linspace(*self.support, 4000)
        logs = -np.log(np.maximum(self.survival(weights), 1e-300))
        return np.asarray(np.interp(-np.log(np.maximum(shares, 1e-300)), logs, weights))

    def classes(self, count: int) -> tuple[Floats, Floats]:
        """Return the middles of so many equal steps through the support, and their shares."""
        if self.is_fixed:
            return np.array([self.parts[0][1]]), np.ones(1)
        edges = np.linspace(*self.support, count + 1)
        shares = np.maximum(-np.diff(self.survival(edges)), 0)
        return (edges[1:] + edges[:-1]) / 2, shares / shares.sum()

    def moment(self, power: float) -> float:
        """Return the mean of the weight to this power."""
        weights, shares = self.classes(1000)
        return float(shares @ weights**power)

    @property
    def _limits(self) -> tuple[float, float]:
        return self.lowest_kn or -math.inf, self.highest_kn or math.inf

    def _uncut(self, weights: ArrayLike) -> Floats:
        from scipy.special import ndtr

        return np.asarray(sum(n * ndtr((m - np.asarray(weights)) / sd) for n, m, sd in self.parts))


def _above(deviations: float) -> float:
    return math.erfc(deviations / math.sqrt(2)) / 2


@dataclass(frozen=True)
class TruckType:
    """`share` is of its lane's trucks. A `permit` vehicle is heavier than the law allows others."""

    name: str
    share: float
    weight: Weight
    spacings_m: tuple[float, ...]
    axle_shares: tuple[float, ...]
    permit: bool = False

    def __post_init__(self) -> None:
        self.vehicle(1.0)
        if not math.isclose(sum(self.axle_shares), 1, abs_tol=0.002):
            raise ValueError(f"the axle shares of type {self.name} must add up to 1")
        if not (0 <= self.share <= 1 and self.length_m < 1000):
            raise ValueError(f"type {self.name} needs a share from 0 to 1, and a length below 1 km")

    @property
    def length_m(self) -> float:
        """From its first axle to its last."""
        return sum(self.spacings_m)

    @property
    def offsets_m(self) -> tuple[float, ...]:
        return tuple(accumulate(self.spacings_m, initial=0.0))

    def vehicle(self, weight_kn: float) -> Vehicle:
        """Return a truck of this type with this gross weight."""
        axles = tuple(weight_kn * share for share in self.axle_shares)
        return Vehicle(axles, self.spacings_m, name=self.name)
