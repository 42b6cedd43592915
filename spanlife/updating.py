"""The probability of failure, given inspections that found no crack, by Bayes' rule.

Each sample of the detail has a damage D(t) and a lognormal damage at failure Δ. Its crack has the
depth that belongs to the used share u = D/Δ. It is weighted by the chance of what was seen:

    w = w(prior) · [whole at the last inspection] · Π (1 − POD(a(u at each inspection)))
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from spanlife._arrays import Floats, compiled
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
        self._missed = np.ones((len(weights), _CELLS))
        for group in repeats([inspection.years for inspection in inspections]):
            # Repeats miss a crack if the best of them does.
            misses = (self._chance_to_miss(inspections[place], depths, shares) for place in group)
            self._missed *= reduce(np.minimum, misses)
        self._log_at_last = np.log(self._at_last)
        self._below, self._before, whole, seen = _integrate(
            self._log_at_last, self._edges, self._sigma, self._missed
        )
        updated = weights * seen
        self.survival = float(np.sum(weights * whole))
        self.evidence = float(updated.sum())
        self.effective_samples = self.evidence**2 / max(float(np.sum(updated**2)), _TINY)

    def failure_probability(self, years: float) -> float:
        """Return the probability of failure between the last inspection and then."""
        if not self.evidence > 0:
            raise ValueError("no sample gives what the inspections found")
        if years <= self.last_years:
            return 0.0
        logs = np.log(np.maximum(self._damage(years), self._at_last))
        cells = self._edges, self._sigma, self._missed, self._below, self._before
        failed = _failed(logs, self._log_at_last, *cells)
        return min(float(np.sum(self._weights * failed)) / self.evidence, 1.0)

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


@compiled
def _normal_below(deviations: float) -> float:
    """Φ. Beyond nine standard deviations it differs from 0 or 1 by less than 10⁻¹⁸."""
    if abs(deviations) > 9:
        return 1.0 if deviations > 0 else 0.0
    return 0.5 * math.erfc(-deviations / math.sqrt(2))


@compiled
def _integrate(
    log_at_last: Floats, edges: Floats, sigma: float, missed: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """At the start of each sample's cells, P(Δ is below it), and the same with all cracks missed.

    Then, for each sample, the chance of being whole, and that of all that was seen.
    """
    samples, cells = missed.shape
    below, before, seen = np.empty((samples, cells)), np.empty((samples, cells)), np.zeros(samples)
    for sample in range(samples):
        lower = _normal_below(log_at_last[sample] / sigma)
        for cell in range(cells):
            below[sample, cell], before[sample, cell] = lower, seen[sample]
            upper = 1.0
            if cell < cells - 1:
                upper = _normal_below((log_at_last[sample] + edges[cell + 1]) / sigma)
            seen[sample] += (upper - lower) * missed[sample, cell]
            lower = upper
    return below, before, 1 - below[:, 0], seen


@compiled
def _failed(
    logs: Floats,
    log_at_last: Floats,
    edges: Floats,
    sigma: float,
    missed: Floats,
    below: Floats,
    before: Floats,
) -> Floats:
    """Each sample's chance of what was seen, and of failure by the damage exp(`logs`)."""
    failed = np.zeros(len(logs))
    for sample in range(len(logs)):
        reached = _normal_below(logs[sample] / sigma)
        if reached > 0:
            place = np.searchsorted(edges, logs[sample] - log_at_last[sample], "right")
            cell = min(max(place - 1, 0), len(edges) - 2)
            within = max(reached - below[sample, cell], 0.0)
            failed[sample] = before[sample, cell] + missed[sample, cell] * within
    return failed
