"""The probability of failure, given inspections that found no crack, by Bayes' rule.

Each sample of the detail has a damage D(t) and a lognormal damage at failure Δ. Its crack has the
depth that belongs to the used share u = D/Δ. It is weighted by the chance of what was seen:

    w = w(prior) · [whole at the last inspection] · Π (1 − POD(a(u at each inspection)))
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats
from spanlife.cracks import CrackPath
from spanlife.reliability import Outlook, Reliability

__all__ = ["CrackFree", "Posterior", "UpdatedOutlook"]

# A crack that is hidden stays hidden, so inspections less far apart than this count as one.
REPEAT_YEARS = 1.0
# Δ is integrated over so many cells, in each of which the crack grows by the same factor. The
# chance of a miss is averaged over so many steps of a cell.
_CELLS, _STEPS = 64, 32
_TINY = 1e-300


@dataclass(frozen=True)
class CrackFree:
    """An inspection that found no crack, `years` from now, which are negative in the past.

    `detection` gives the probability of finding each depth in mm. With none, the inspection shows
    only that the detail was whole.
    """

    years: float
    detection: Callable[[Floats], Floats] | None = None


def repeats(years: Sequence[float]) -> list[list[int]]:
    """Return the places of these rising times, in the groups that count as one inspection.

    >>> repeats([0, 0.1, 0.9, 1.2, 5])
    [[0, 1, 2], [3], [4]]
    """
    groups: list[list[int]] = []
    for place, time in enumerate(years):
        # A calendar year is a quarter of a day short of a year.
        if groups and time - years[groups[-1][0]] < REPEAT_YEARS - 0.002:
            groups[-1].append(place)
        else:
            groups.append([place])
    return groups


class Posterior:
    """Samples with their prior `weights`, which add up to 1, given the inspections.

    `damage` gives each sample's damage by a time, and ln Δ is normal with a mean of 0 and the
    standard deviation `limit_sigma`. `survival` is the prior probability of being whole at the last
    inspection, and `evidence` that of being whole with no crack found at any of them.
    """

    def __init__(
        self,
        weights: Floats,
        damage: Callable[[float], Floats],
        limit_sigma: float,
        path: CrackPath,
        inspections: Sequence[CrackFree],
    ) -> None:
        if not inspections:
            raise ValueError("an update needs at least one inspection")
        inspections = sorted(inspections, key=lambda inspection: inspection.years)
        self.last_years = inspections[-1].years
        self._weights, self._damage, self._sigma = weights, damage, max(limit_sigma, 1e-9)
        self._at_last = np.maximum(damage(self.last_years), _TINY)
        # The cells run from failure at the last inspection to an endless Δ, where u is 0.
        depths = np.geomspace(path.depths_mm[-1], path.depths_mm[0], _CELLS * _STEPS + 1)
        shares = path.share(depths)
        self._edges = -np.log(np.maximum(shares[::_STEPS], _TINY))
        self._below = self._limit_below(np.log(self._at_last)[:, np.newaxis] + self._edges)
        self._below[:, -1] = 1.0
        self._missed = np.ones((len(weights), _CELLS))
        for group in repeats([inspection.years for inspection in inspections]):
            # Repeats miss a crack if the best of them does.
            chances = [self._chance_to_miss(inspections[place], depths, shares) for place in group]
            self._missed *= np.minimum.reduce(np.broadcast_arrays(*chances))
        cells = np.diff(self._below) * self._missed
        self._before = np.cumsum(cells, axis=1) - cells
        updated = weights * cells.sum(axis=1)
        self.survival = float(np.sum(weights * (1 - self._below[:, 0])))
        self.evidence = float(updated.sum())
        self.effective_samples = self.evidence**2 / max(float(np.sum(updated**2)), _TINY)

    def failure_probability(self, years: float) -> float:
        """Return the probability of failure between the last inspection and then."""
        if not self.evidence > 0:
            raise ValueError("no sample gives what the inspections found")
        if years <= self.last_years:
            return 0.0
        damage = np.maximum(self._damage(years), self._at_last)
        grown = np.log(damage) - np.log(self._at_last)
        cells = np.minimum(np.searchsorted(self._edges, grown, "right") - 1, _CELLS - 1)
        places = np.arange(len(cells)), cells
        within = np.maximum(self._limit_below(np.log(damage)) - self._below[places], 0.0)
        failed = self._before[places] + self._missed[places] * within
        return min(float(np.sum(self._weights * failed)) / self.evidence, 1.0)

    def _limit_below(self, log_damage: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr(log_damage / self._sigma))

    def _chance_to_miss(self, inspection: CrackFree, depths: Floats, shares: Floats) -> Floats:
        """For each cell, and before the last inspection for each sample too."""
        if inspection.detection is None:
            return np.ones(_CELLS)
        missed = 1 - inspection.detection(np.sqrt(depths[1:] * depths[:-1]))
        in_cells = np.asarray(missed.reshape(_CELLS, _STEPS).mean(axis=1))
        if inspection.years == self.last_years:
            return in_cells
        middles = shares[_STEPS // 2 :: _STEPS]
        earlier = np.outer(self._damage(inspection.years) / self._at_last, middles)
        return np.asarray(np.interp(earlier, middles[::-1], in_cells[::-1]))


class UpdatedOutlook(Reliability):
    """An outlook given inspections. Its probabilities count from the last of them."""

    def __init__(self, prior: Outlook, path: CrackPath, inspections: Sequence[CrackFree]) -> None:
        self.posterior = Posterior(
            prior.weights, prior.damages, prior.limit_sigma, path, inspections
        )
        self._start_years = self.posterior.last_years
        self._probabilities: dict[float, float] = {}

    def failure_probability(self, years: float) -> float:
        """Return the probability of failure between the last inspection and then."""
        if years not in self._probabilities:
            self._probabilities[years] = self.posterior.failure_probability(years)
        return self._probabilities[years]
