"""Which vehicles or trains do a detail's damage, each taken as if it crossed alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from pipelines.assess.analyses.weight_bands import Weights
from pipelines.assess.life.case import Case
from pipelines.fleet.lanes import LoadedLane
from schemas.assessment import Basis
from spanlife.life import DAYS_PER_YEAR
from spanlife.rainflow import Cycles


@dataclass(frozen=True)
class Share:
    source: str
    vehicle: str
    per_day: float
    damage_per_year: float


def shares_of(case: Case, lanes: list[LoadedLane], basis: Basis, weights: Weights) -> list[Share]:
    """Return the passages per day and the damage per year of each kind of vehicle, by source."""
    shares = [*_of_reference(basis, case.moment.day)]
    for kind, seen in case.inputs.seen.items():
        days = [key.day for key in seen.days if key.day < case.moment.day]
        if kind == "train_counts" and days:
            shares += _of_trains(case, lanes, days)
        elif kind == "wim" and days:
            shares += (
                Share(kind, band, per_day, per_day * DAYS_PER_YEAR * _damage_of(case, cycles))
                for band, per_day, cycles in weights.of(case.detail, lanes, days)
            )
    return _summed_over_lanes([*shares, *_of_trucks(case)])


def _of_reference(basis: Basis, today: date) -> Iterator[Share]:
    for period in [period for period in basis.periods if period.since <= today][-1:]:
        for passage, damage in zip(period.traffic.passages, period.damage_per_passage, strict=True):
            yield Share(
                "reference",
                passage.vehicle,
                passage.per_year / DAYS_PER_YEAR,
                passage.per_year * damage,
            )


def _of_trains(case: Case, lanes: list[LoadedLane], days: list[date]) -> Iterator[Share]:
    for lane in lanes:
        for train, per_year in case.counted_mix(lane.name, days).passages_per_year:
            damage = _damage_of(case, lane.passage_spectrum(train, case.detail.settings.gate_mpa))
            yield Share("train_counts", train.name, per_year / DAYS_PER_YEAR, per_year * damage)


def _of_trucks(case: Case) -> Iterator[Share]:
    for stream, per_year in case.todays_trucks.items():
        assert case.trucks is not None
        damage = _damage_of(case, case.trucks.loads.truck(stream, case.trucks.year).cycles)
        yield Share("truck_counts", stream[1], per_year / DAYS_PER_YEAR, per_year * damage)


def _damage_of(case: Case, cycles: Cycles) -> float:
    era = case.history.eras[-1]
    return era.strength.damage(cycles.scaled(era.model_factor))


def _summed_over_lanes(shares: Iterable[Share]) -> list[Share]:
    sums: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for share in shares:
        totals = sums[share.source, share.vehicle]
        totals[:] = totals[0] + share.per_day, totals[1] + share.damage_per_year
    return [Share(*key, *values) for key, values in sums.items()]
