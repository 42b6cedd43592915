"""Fits the gross weights of one truck type, and checks the tail of the fit."""

import math
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats
from spanlife.road.trucks import Weight

_CLASSES, _ROUNDS = 160, 400
# The fit must give (mean of P⁵)^(1/5) this closely.
TOLERANCE = 0.01


@dataclass(frozen=True)
class TailCheck:
    """The recorded figures of a type beside those of its model, all in kN."""

    recorded_equivalent_kn: float
    fitted_equivalent_kn: float
    recorded_99_kn: float
    fitted_99_kn: float
    passed: bool


def fit_weights(weights_kn: Floats, lowest_kn: float, highest_kn: float | None = None) -> Weight:
    """Return two normal parts, or three if the tail needs it, seen only between these limits."""
    if np.ptp(weights_kn) < 1e-3 * weights_kn.max():
        return Weight.fixed(float(weights_kn.mean()))
    for parts in (2, 3):
        tries = (
            _mixture(weights_kn, lowest_kn, highest_kn, parts, start)
            for start in ("split", "nested")
        )
        weight = max(tries, key=lambda attempt: attempt[1])[0]
        if check(weights_kn, weight).passed:
            break
    return weight


def check(weights_kn: Floats, weight: Weight) -> TailCheck:
    """Return how well the equivalent weight and the number of the heaviest trucks agree.

    The counts above the model's 99 % and 99.9 % weights may stray by three deviations.
    """
    recorded, fitted = float(np.mean(weights_kn**5) ** 0.2), weight.moment(5) ** 0.2
    shares = np.array([0.01, 0.001])
    limits, expected = weight.exceeded_by(shares), shares * len(weights_kn)
    beyond = (weights_kn[:, np.newaxis] > limits * (1 + 1e-3 * weight.is_fixed)).sum(axis=0)
    passed = abs(fitted / recorded - 1) <= TOLERANCE and bool(
        weight.is_fixed or (np.abs(beyond - expected) <= 3 * np.sqrt(expected) + 1).all()
    )
    top = float(np.quantile(weights_kn, 0.99))
    return TailCheck(recorded, fitted, top, float(limits[0]), passed)


def _mixture(
    weights: Floats, lowest: float, highest: float | None, parts: int, start: str
) -> tuple[Weight, float]:
    """By expectation and maximisation on classes. Gives the log-likelihood too.

    Classes beyond the limits cannot be seen, and are filled each round from the fit so far.
    """
    top = highest or float(weights.max()) + 1e-6
    step = (top - lowest) / _CLASSES
    places = np.arange(-_CLASSES // 2, _CLASSES * 3 // 2)
    middles = lowest + (places + 0.5) * step
    seen = (places >= 0) & ((places < _CLASSES) | (highest is None))
    counts = np.zeros(len(places))
    counts[(places >= 0) & (places < _CLASSES)] = np.histogram(weights, _CLASSES, (lowest, top))[0]
    groups = np.array_split(np.sort(weights), parts)
    shares = np.full(parts, 1 / parts)
    means, sds = np.array([g.mean() for g in groups]), np.array([g.std() for g in groups]) + step
    if start == "nested":
        means, sds = (
            np.full(parts, np.median(weights)),
            weights.std() * np.geomspace(0.3, 1.5, parts),
        )
    likelihood = -math.inf
    for _ in range(_ROUNDS):
        bells = shares / sds * np.exp(-(((middles[:, np.newaxis] - means) / sds) ** 2) / 2) + 1e-300
        density = bells.sum(axis=1)
        density_seen = density / density[seen].sum()
        before, likelihood = likelihood, float(counts @ np.log(density_seen))
        if abs(likelihood - before) < 1e-4:
            break
        owned = (
            bells * (np.where(seen, counts, len(weights) * density_seen) / density)[:, np.newaxis]
        )
        sizes = owned.sum(axis=0) + 1e-12
        shares, means = sizes / sizes.sum(), middles @ owned / sizes
        sds = np.sqrt(np.maximum(middles**2 @ owned / sizes - means**2, step**2))
    ordered = sorted(
        zip(shares.tolist(), means.tolist(), sds.tolist(), strict=True), key=lambda p: p[1]
    )
    return Weight(tuple(ordered), lowest, highest), likelihood
