"""The damage and the extremes of one truck of each stream, with the weights of each year."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pipelines.assess.life.eras import Era
from pipelines.count.mean_truck import NO_PASSAGE, MeanTruck, Passage
from pipelines.count.truck_loads import Stream, TruckLoads
from spanlife._arrays import Floats
from spanlife.reliability import FACTORS

# The profiles of more factors than this are interpolated, in steps of about 1 %.
MOST_FACTORS = 256


class TruckYears:
    """Each of its arrays has a row for each stream. One that is None has no trucks.

    Years differ only by a factor on the stresses, so one pass over the cycles serves them all.
    """

    def __init__(self, loads: TruckLoads, streams: Sequence[Stream | None], years: range) -> None:
        distinct = sorted({loads.alike_year(year) for year in years})
        self._places = {year: distinct.index(loads.alike_year(year)) for year in years}
        self._trucks = [
            [
                loads.truck(stream, year) if stream else MeanTruck(NO_PASSAGE, 1)
                for stream in streams
            ]
            for year in distinct
        ]
        self._summaries = np.array([[t.passage.summary for t in row] for row in self._trucks])
        self._summaries[..., 1:] *= np.array([[[t.factor] for t in row] for row in self._trucks])
        self._by_era: dict[tuple[int, bool], tuple[Era, Floats]] = {}

    def damages(self, year: int, era: Era) -> Floats:
        """Return the damage of one passage."""
        return self._in_era(era, False)[self._places[year], :, 0]

    def profiles(self, year: int, era: Era) -> Floats:
        """Return that damage at each factor of the probabilistic life."""
        return np.asarray(self._in_era(era, True)[self._places[year]])

    def cycles(self, year: int) -> Floats:
        """Return the number of cycles in one passage."""
        return self._summaries[self._places[year], :, 0]

    def extremes(self, year: int, per_day: Floats) -> tuple[float, float, float]:
        """Return the largest range of this traffic, and its lowest and highest stress."""
        _, sizes, lowest, highest = self._summaries[self._places[year]][per_day > 0].T.tolist()
        return max(sizes, default=0.0), min(lowest, default=0.0), max(highest, default=0.0)

    def _in_era(self, era: Era, is_profile: bool) -> Floats:
        # An era is not hashable. The entry holds on to it, so that its id is not used again.
        if (id(era), is_profile) not in self._by_era:
            partial_factors = np.array([era.strength.gamma_mf * era.strength.gamma_ff])
            damages = self._at_factors(era, FACTORS if is_profile else partial_factors)
            self._by_era[id(era), is_profile] = era, damages
        return self._by_era[id(era), is_profile][1]

    def _at_factors(self, era: Era, factors: Floats) -> Floats:
        strength = era.strength
        damages = np.zeros((*self._summaries.shape[:2], len(factors)))
        alike: dict[tuple[Passage, int, float], list[int]] = defaultdict(list)
        for place, trucks in enumerate(self._trucks):
            for stream, truck in enumerate(trucks):
                # Where the mean stress matters, the weight must scale it too.
                on_means = truck.factor if strength.treated or strength.reduced else 1.0
                alike[truck.passage, stream, on_means].append(place)
        for (passage, stream, on_means), places in alike.items():
            cycles = passage.cycles.scaled(era.model_factor * on_means)
            weights = [self._trucks[place][stream].factor / on_means for place in places]
            wanted = np.outer(weights, factors).ravel()
            if len(wanted) > MOST_FACTORS and len(factors) > 1:
                grid = np.geomspace(wanted.min(), wanted.max(), MOST_FACTORS)
                each = np.interp(wanted, grid, strength.damage_at_factors(cycles, grid))
            else:
                each = strength.damage_at_factors(cycles, wanted)
            damages[places, stream] = np.maximum(each, 0).reshape(len(places), -1)
        return damages
