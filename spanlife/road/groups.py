"""The groups of trucks in one lane that may govern an influence line (Kraus 2021, 3.1.3).

Only two vehicles of a lane take part: the truck that does most of its damage, and its heaviest
permit vehicle.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, product

import numpy as np

from spanlife.influence import InfluenceLine
from spanlife.road import presets
from spanlife.road.arrangements import RestOfJam
from spanlife.road.model import Lane
from spanlife.road.queues import JAM_GAP_M, Queue, Stand, on_either_side
from spanlife.road.trucks import TruckType

# Places count as equally bad when their effects are within this share of each other.
EQUALLY_BAD = 0.95
# A passing truck stands beside the middle one of three, or at the near end of a neighbour. Each of
# two that straddle the middle one has those ends alone (eq. 3.13, 3.14).
_BESIDE_THREE, _STRADDLING = 1.5, 0.5
_LONGEST_QUEUE = 12


@lru_cache(maxsize=64)
def governing_types(lane: Lane) -> tuple[TruckType, TruckType | None]:
    """Return the truck that does most of a lane's damage, and its heaviest permit vehicle."""
    usual = [kind for kind in lane.types if not kind.permit and kind.share]
    permits = [kind for kind in lane.types if kind.permit and kind.share]
    truck = max(usual or permits, key=lambda kind: kind.share * kind.weight.moment(5))
    return truck, max(permits, key=lambda kind: kind.weight.moment(1), default=None)


def humps(line: InfluenceLine, least_share: float = 0.25) -> list[InfluenceLine]:
    """Return the parts above zero, highest first, down to this share of the highest."""
    x, y = line.positions_m, np.maximum(line.ordinates, 0)
    above = np.flatnonzero(np.diff(y > 1e-9 * y.max(), prepend=False, append=False)).reshape(-1, 2)
    parts = [InfluenceLine(x[max(a - 1, 0) : b + 1], y[max(a - 1, 0) : b + 1]) for a, b in above]
    high = (hump for hump in parts if hump.peak >= y.max() * least_share)
    return sorted(high, key=lambda hump: -hump.peak)


def leading_line(lines: Sequence[InfluenceLine | None]) -> InfluenceLine:
    """Return the line with the largest peak, turned so that this is positive."""
    line = max(filter(None, lines), key=lambda line: abs(line.peak))
    return line.scaled(math.copysign(1, line.peak))


@dataclass(frozen=True)
class Group:
    """Trucks of one lane. `chance` is the product of the factors for their gaps and places.

    `places` has the coefficients with the usual truck in every place, which rank those places.
    """

    trucks: tuple[TruckType, ...]
    coefficients: tuple[float, ...]
    places: tuple[float, ...]
    chance: float
    rest_of_jam: RestOfJam

    @property
    def loaded(self) -> float:
        """The effect with every truck loaded."""
        pairs = zip(self.coefficients, self.trucks, strict=True)
        return sum(a * truck.weight.loaded_kn for a, truck in pairs)


class LaneOnLine:
    """One lane on its line, which is turned so that the effect in question is positive."""

    def __init__(self, lane: Lane, line: InfluenceLine | None, as_range: bool) -> None:
        self.lane, self._as_range = lane, as_range
        self._line = line or InfluenceLine(np.array([0.0, 1.0]), np.zeros(2))
        self._humps = humps(self._line)
        self._kinds = [kind for kind in governing_types(lane) if kind]
        self._usual = self._kinds[0]
        self._stands: dict[tuple[tuple[TruckType, ...], ...], Stand] = {}
        self.has_two_humps = len(self._humps) > 1
        # What stands on one of two equal humps is as bad on the other (eq. E.32, F.18).
        twins = self.has_two_humps and self._humps[1].peak >= EQUALLY_BAD * self._humps[0].peak
        self._sides = 2 if twins else 1

    def flowing(self, gap_chance: float) -> Iterator[Group]:
        """Yield the groups of a main lane in flow: one truck, or one on each of two humps."""
        yield from self._singles(self._sides)
        yield from self._pairs(gap_chance)

    def jammed(self) -> Iterator[Group]:
        """Yield the groups of a main lane in a jam: the worst order of each length and make-up."""
        if not self._humps:
            yield from self._singles(1.0)
            return
        ends = np.concatenate([hump.positions_m[[0, -1]] for hump in self._humps])
        usual, permit = self._usual, self._kinds[-1]
        longest = min(int(np.ptp(ends) / (usual.length_m + JAM_GAP_M)) + 2, _LONGEST_QUEUE)
        for count, permits in product(range(1, longest + 1), range(3 if permit != usual else 1)):
            orders = (
                [permit if place in chosen else usual for place in range(count)]
                for chosen in combinations(range(count), permits)
            )
            queues = [self._group([order], 1.0, self.has_two_humps) for order in orders]
            yield from sorted(queues, key=lambda group: group.loaded)[-1:]
        yield from self._pairs(1.0, True)

    def beside(self, passed: int, jammed: bool, passes_main: bool) -> Iterator[Group]:
        """Yield the groups of a passing lane beside so many trucks (eq. 3.14, E.23 to E.25)."""
        one, two = [self._usual], [self._usual] * 2
        in_jam = jammed and passes_main
        if not self.has_two_humps:
            yield from self._singles(1 + 0.25 * min(passed - 1, 2) if in_jam else 1.0)
            if jammed and passed > 2 and self._humps:
                for order in self._twos():
                    yield self._group([order], _STRADDLING**2)
            return
        factor = _BESIDE_THREE if in_jam else 1.0
        yield from self._singles(factor * self._sides if passed > 1 else factor)
        if passed > 1:
            yield from self._pairs(factor**2)
        if in_jam and passed > 3:
            yield self._group([two, one], _STRADDLING**2 * factor * self._sides)
            yield self._group([two, two], _STRADDLING**4)

    def _singles(self, factor: float) -> Iterator[Group]:
        return (self._group([[kind]], factor) for kind in self._kinds)

    def _pairs(self, factor: float, filled: bool = False) -> Iterator[Group]:
        if self.has_two_humps:
            for first, second in self._twos():
                yield self._group([[first], [second]], factor, filled)

    def _twos(self) -> list[tuple[TruckType, TruckType]]:
        """Two trucks, with a permit vehicle first."""
        return [(a, b) for a, b in product(self._kinds, repeat=2) if a.permit or not b.permit]

    def _group(
        self, queues: Sequence[Sequence[TruckType]], factor: float, filled: bool = False
    ) -> Group:
        """One queue, or one on each of two humps. If `filled`, a jam takes the rest of the line."""
        trucks = tuple(truck for queue in queues for truck in queue)
        stand = self._stand(queues)
        first, *others = stand.coefficients
        if self._as_range:
            first += Queue(self._line.scaled(-1), trucks[:1]).at_worst().coefficients[0]
        return Group(
            trucks,
            (first, *others),
            self._stand([[self._usual] * len(queue) for queue in queues]).coefficients,
            factor,
            self._rest_of_jam(stand) if filled else RestOfJam(),
        )

    def _stand(self, queues: Sequence[Sequence[TruckType]]) -> Stand:
        key = tuple(map(tuple, queues))
        if key not in self._stands:
            first, *second = (Queue(self._line, queue) for queue in queues)
            self._stands[key] = (
                on_either_side(first, second[0], self._divide_m) if second else first.at_worst()
            )
        return self._stands[key]

    @cached_property
    def _divide_m(self) -> float:
        """Half way between the two highest humps."""
        ends = np.sort(np.concatenate([hump.positions_m[[0, -1]] for hump in self._humps[:2]]))
        return float(ends[1:3].mean())

    @cached_property
    def _jam_load(self) -> tuple[float, float]:
        """The mean and the variance of the weight on each metre of a jam, in kN/m and kN²/m."""
        trucks, car = self.lane.trucks_per_day / self.lane.vehicles_per_day, presets.truck("car")
        kinds = [*self.lane.types, car]
        shares = np.array([*(kind.share * trucks for kind in self.lane.types), 1 - trucks])
        lengths = np.array([kind.length_m + JAM_GAP_M for kind in kinds])
        means, squares = (np.array([kind.weight.moment(n) for kind in kinds]) for n in (1, 2))
        per_m = shares @ means / (shares @ lengths)
        # A vehicle scatters about the mean load of the length that it takes.
        scatter = shares @ (squares - means**2 + (means - per_m * lengths) ** 2)
        return float(per_m), float(scatter / (shares @ lengths))

    def _rest_of_jam(self, stand: Stand) -> RestOfJam:
        """The effect of the lane's vehicles wherever these trucks do not stand."""
        edges = np.linspace(self._line.positions_m[0], self._line.positions_m[-1], 1001)
        middles, step = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
        free = np.all([(middles < start) | (middles > end) for start, end in stand.taken_m], axis=0)
        ordinates, (mean, variance) = self._line.at(middles[free]), self._jam_load
        area, squares = float(ordinates.sum() * step), float(ordinates @ ordinates * step)
        return RestOfJam(mean * area, math.sqrt(variance * squares))
