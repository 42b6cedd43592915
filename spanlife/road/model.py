"""A model of road traffic: what runs in each lane, hour by hour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from spanlife.road.flow import SHORTEST_GAP_M, USUAL_GAP_M, Jams
from spanlife.road.trucks import TruckType
from spanlife.vehicles import Mix

__all__ = ["Lane", "Model"]

HOURS = 24
_MOST_PER_HOUR = 5000


@dataclass(frozen=True)
class Lane:
    """The hourly values start at midnight. Gaps are between its vehicles, cars included.

    The share `beside` of its trucks is overtaking one in the lane with the index `passes`. With
    `cars_in_jams_only`, flowing traffic is of trucks alone, and the gaps are between those.
    """

    name: str
    direction: str
    types: tuple[TruckType, ...]
    trucks_per_hour: tuple[float, ...]
    mean_gaps_m: tuple[float, ...]
    mode_gap_m: float = USUAL_GAP_M
    cars_per_hour: tuple[float, ...] = (0.0,) * HOURS
    passes: int | None = None
    beside: float = 0.0
    cars_in_jams_only: bool = False

    def __post_init__(self) -> None:
        flows = (self.trucks_per_hour, self.cars_per_hour)
        if any(len(hourly) != HOURS for hourly in (*flows, self.mean_gaps_m)):
            raise ValueError(f"lane {self.name} needs its flows and gaps for each of 24 hours")
        if not all(0 <= count <= _MOST_PER_HOUR for hourly in flows for count in hourly):
            raise ValueError(f"lane {self.name} takes 0 to {_MOST_PER_HOUR} vehicles an hour")
        if not all(SHORTEST_GAP_M < gap < math.inf for gap in (*self.mean_gaps_m, self.mode_gap_m)):
            raise ValueError(f"lane {self.name} is too full: its gaps must be above 5 m")
        if not math.isclose(sum(kind.share for kind in self.types), 1, abs_tol=1e-6):
            raise ValueError(f"the shares of the types in lane {self.name} must add up to 1")
        if not 0 <= self.beside <= (self.passes is not None):
            raise ValueError("beside is a share from 0 to 1, and needs the lane that is passed")

    @property
    def label(self) -> str:
        """Its direction and name, as tables and plots show them."""
        return "/".join(filter(None, [self.direction, self.name])) or "all"

    @property
    def trucks_per_day(self) -> float:
        return sum(self.trucks_per_hour)

    @property
    def vehicles_per_day(self) -> float:
        return self.trucks_per_day + sum(self.cars_per_hour)

    @property
    def mean_length_m(self) -> float:
        return sum(kind.share * kind.length_m for kind in self.types)


@dataclass(frozen=True)
class Model:
    """A year has `days_per_year` days of this traffic. `assumed` names what has no source.

    With `convoys`, `close` shrinks each gap under 100 m to 20 m, and `platoons` puts half of the
    trucks in fives at 15 m. The next free gap takes up the difference.
    """

    lanes: tuple[Lane, ...]
    days_per_year: float
    speed_kmh: float = 80.0
    jams: Jams | None = None
    convoys: Literal["close", "platoons"] | None = None
    assumed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (self.trucks_per_day > 0 and 0 < self.days_per_year <= 366 and self.speed_kmh > 0):
            raise ValueError("a model needs trucks, a speed, and up to 366 days a year")
        for lane in self.lanes:
            ahead, steps = lane, 0
            while ahead.passes is not None:
                if not 0 <= ahead.passes < len(self.lanes) or (steps := steps + 1) > len(
                    self.lanes
                ):
                    raise ValueError(f"what lane {lane.name} passes must lead to a main lane")
                ahead = self.lanes[ahead.passes]
            if self.convoys and any(lane.cars_per_hour):
                raise ValueError("convoys are for trucks alone, and this traffic has cars")

    @property
    def trucks_per_day(self) -> float:
        return sum(lane.trucks_per_day for lane in self.lanes)

    def scaled(self, factor: float) -> "Model":
        """Return so many times the vehicles, with the gaps that this leaves."""
        lanes = (
            replace(
                lane,
                trucks_per_hour=tuple(count * factor for count in lane.trucks_per_hour),
                cars_per_hour=tuple(count * factor for count in lane.cars_per_hour),
                mean_gaps_m=tuple(
                    (gap + lane.mean_length_m) / factor - lane.mean_length_m
                    for gap in lane.mean_gaps_m
                ),
            )
            for lane in self.lanes
        )
        return self if factor == 1 else replace(self, lanes=tuple(lanes))

    def with_permits(self, permits: Sequence[TruckType]) -> "Model":
        """Return it with permit vehicles, which take their share of each lane's trucks."""
        rest = 1 - sum(permit.share for permit in permits)
        if rest <= 0:
            raise ValueError("permit vehicles cannot be all of the trucks")
        added = tuple(replace(permit, permit=True) for permit in permits)
        lanes = (
            replace(lane, types=(*(replace(t, share=t.share * rest) for t in lane.types), *added))
            for lane in self.lanes
        )
        return replace(self, lanes=tuple(lanes)) if added else self

    def mix(self, lane: int, classes: int = 120) -> Mix:
        """Return a year of one lane's trucks, with each type's weights in so many classes."""
        per_year = self.lanes[lane].trucks_per_day * self.days_per_year
        return Mix(
            tuple(
                (kind.vehicle(float(weight)), float(per_year * kind.share * share))
                for kind in self.lanes[lane].types
                for weight, share in zip(*kind.weight.classes(classes), strict=True)
                if share * kind.share > 1e-12
            )
        )

    def lorries(self, lane: int, above_kn: float) -> tuple[float, float]:
        """Return a lane's trucks above a weight: their number a year, and Σ n·Q⁵ of their
        weights.
        """
        count = powers = 0.0
        for kind in self.lanes[lane].types:
            weights, shares = kind.weight.classes(2000)
            heavy = weights > above_kn
            count += kind.share * shares[heavy].sum()
            powers += kind.share * float(shares[heavy] @ weights[heavy] ** 5)
        per_year = self.lanes[lane].trucks_per_day * self.days_per_year
        return float(count * per_year), float(powers * per_year)
