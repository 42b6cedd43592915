"""A traffic model from the records of a WIM station (Kraus 2021, 2.1).

Each lane gets its own types, hourly flows and gaps. Lighter vehicles than trucks are left out: the
gaps from truck to truck already hold the room that they take.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spanlife._arrays import Flags, Floats, Ints
from spanlife.days import HOUR_US, SECOND_US
from spanlife.life import DAYS_PER_YEAR
from spanlife.plurals import counted
from spanlife.road import flow, population
from spanlife.road.flow import SHORTEST_GAP_M, USUAL_GAP_M
from spanlife.road.model import HOURS, Lane, Model
from spanlife.road.population import TypeFit
from spanlife.vehicles import Traffic

__all__ = ["LaneFit", "LaneRecord", "fit"]

TRUCK_KN = 35.0
FEWEST_GAPS = 30
GAP_SHARES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
# Trucks of two lanes are side by side if they pass this close, on a clock of whole seconds.
_BESIDE_US = 1_500_000
_WEEK = 7 * HOURS


@dataclass(frozen=True, eq=False)
class LaneRecord:
    """The vehicles of the covered time, in order.

    `hours` is each one's local hour of the week, from 0, and `covered_hours` how much of each of
    those 168 the record covers. Without `timed`, its times are too coarse to show gaps.
    """

    name: str
    direction: str
    vehicles: Traffic
    hours: Ints
    covered_hours: Floats
    timed: bool = True


@dataclass(frozen=True)
class LaneFit:
    """The records beside the model. The gaps are those that `GAP_SHARES` of all gaps stay under."""

    trucks: int
    covered_hours: float
    recorded_equivalent_kn: float
    fitted_equivalent_kn: float
    recorded_gaps_m: tuple[float, ...]
    fitted_gaps_m: tuple[float, ...]
    types: tuple[TypeFit, ...]


def fit(
    records: Sequence[LaneRecord], resample: bool = False, truck_kn: float = TRUCK_KN
) -> tuple[Model, list[LaneFit]]:
    """Return a model of the lanes that have trucks, and how each of them fits.

    With `resample`, recorded trucks take the place of types.
    """
    kept = [trucks for record in records if len((trucks := _trucks(record, truck_kn)).vehicles)]
    if not kept:
        raise ValueError(f"the records hold no vehicle of {truck_kn:g} kN or more")
    lanes, fits = zip(*(_lane(record, resample, truck_kn) for record in kept), strict=True)
    tied = list(lanes)
    for direction in {record.direction for record in kept}:
        own_way = [n for n, record in enumerate(kept) if record.direction == direction]
        own_way.sort(key=lambda index: -lanes[index].trucks_per_day)
        for passed, passing in pairwise(own_way):
            beside = _beside(kept[passing], kept[passed])
            tied[passing] = replace(lanes[passing], passes=passed, beside=beside)
    assumed = []
    unseen = max(int(np.sum(_by_hour(record.covered_hours) < 0.25)) for record in kept)
    if unseen:
        assumed.append(
            f"the mean recorded flow in {counted(unseen, 'hour')} of the day with no records"
        )
    if min(fit.covered_hours for fit in fits) < 0.9 * _WEEK:
        assumed.append("that records of less than a week stand for all of it")
    if not all(record.timed for record in kept):
        assumed.append(
            "the usual gap of 55 m and no overtaking, as the times are too coarse to show them"
        )
    speed = np.median(np.concatenate([record.vehicles.speeds_ms for record in kept])) * 3.6
    return Model(tuple(tied), DAYS_PER_YEAR, round(float(speed), 1), assumed=tuple(assumed)), list(
        fits
    )


def _trucks(record: LaneRecord, truck_kn: float) -> LaneRecord:
    heavy: Flags = population.gross_kn(record.vehicles) >= truck_kn
    return replace(record, vehicles=record.vehicles.take(heavy), hours=record.hours[heavy])


def _by_hour(weekly: Floats) -> Floats:
    return np.asarray(weekly.reshape(7, HOURS).sum(axis=0))


def _lane(record: LaneRecord, resample: bool, truck_kn: float) -> tuple[Lane, LaneFit]:
    trucks = record.vehicles
    types, fits = (
        (population.resampled(trucks), []) if resample else population.fitted(trucks, truck_kn)
    )
    flows = _flows(record)
    speed = float(np.median(trucks.speeds_ms))
    means = speed * 3600 / np.maximum(flows, 0.01) - float(trucks.wheelbases_m.mean())
    gaps, hours = _gaps(record)
    counts = np.bincount(hours, minlength=HOURS)
    measured = np.bincount(hours, gaps, HOURS) / np.maximum(counts, 1)
    # An hour's own gaps tell better only where it has many: they cannot reach beyond its ends.
    dense = (counts >= FEWEST_GAPS) & (flows >= FEWEST_GAPS)
    means = np.maximum(np.where(dense, np.minimum(measured, means), means), SHORTEST_GAP_M + 1)
    enough = len(gaps) >= FEWEST_GAPS
    mode = _mode(gaps, means[hours]) if enough else USUAL_GAP_M
    hourly = tuple(flows.tolist()), tuple(means.round(2).tolist())
    lane = Lane(record.name, record.direction, tuple(types), *hourly, round(mode, 2))
    return lane, LaneFit(
        trucks=len(trucks),
        covered_hours=float(record.covered_hours.sum()),
        recorded_equivalent_kn=float(np.mean(population.gross_kn(trucks) ** 5) ** 0.2),
        fitted_equivalent_kn=sum(kind.share * kind.weight.moment(5) for kind in types) ** 0.2,
        recorded_gaps_m=tuple(np.quantile(gaps, GAP_SHARES).round(1).tolist()) if enough else (),
        fitted_gaps_m=_gap_quantiles(means, counts, mode) if enough else (),
        types=tuple(fits),
    )


def _flows(record: LaneRecord) -> Floats:
    """Trucks in each hour of the day. Each day of the week counts alike, however often recorded."""
    counts = np.bincount(record.hours, minlength=_WEEK).astype(np.float64)
    covered = record.covered_hours
    weights = (np.minimum(covered, 1) / np.maximum(covered, 1e-9)).reshape(7, HOURS)
    trucks, time = (
        (weights * hourly.reshape(7, HOURS)).sum(axis=0) for hourly in (counts, covered)
    )
    seen = _by_hour(covered) >= 0.25
    return np.asarray(np.where(seen, trucks / np.maximum(time, 1e-9), counts.sum() / covered.sum()))


def _gaps(record: LaneRecord) -> tuple[Floats, Ints]:
    """Those within one hour, with their hours of the day."""
    trucks = record.vehicles
    waits = np.diff(trucks.entries_us)
    gaps = waits / SECOND_US * trucks.speeds_ms[:-1] - trucks.wheelbases_m[:-1]
    within = (np.diff(record.hours) == 0) & (waits < HOUR_US) & record.timed
    return np.maximum(gaps[within], 0), record.hours[1:][within] % HOURS


def _shorter(gaps: Floats, means: Floats, mode: float) -> Floats:
    """The share of the model's gaps that are shorter than these."""
    from scipy.special import ndtr

    middles, deviations = flow.log_gaps(means, mode)
    return np.asarray(
        ndtr((np.log(np.maximum(gaps - SHORTEST_GAP_M, 1e-9)) - middles) / deviations)
    )


def _mode(gaps: Floats, means: Floats) -> float:
    """By the distance of Cramér and von Mises, which false gaps of a few metres hardly move."""
    from scipy.optimize import minimize_scalar

    every = slice(None, None, len(gaps) // 50_000 + 1)
    gaps, means = gaps[every], means[every]
    even = (np.arange(len(gaps)) + 0.5) / len(gaps)

    def misfit(log: float) -> float:
        return float(
            np.sum((np.sort(_shorter(gaps, means, SHORTEST_GAP_M + np.exp(log))) - even) ** 2)
        )

    bounds = 0.0, float(np.log(np.median(means)))
    return float(
        SHORTEST_GAP_M + np.exp(minimize_scalar(misfit, bounds=bounds, method="bounded").x)
    )


def _gap_quantiles(means: Floats, counts: Ints, mode: float) -> tuple[float, ...]:
    gaps = SHORTEST_GAP_M + np.geomspace(0.1, 1e5, 600)
    shares = _shorter(gaps[:, np.newaxis], means, mode) @ counts / counts.sum()
    return tuple(np.interp(GAP_SHARES, shares, gaps).round(1).tolist())


def _beside(passing: LaneRecord, passed: LaneRecord) -> float:
    """The share that is beside a truck of the other lane more often than chance would have it."""
    if not (passing.timed and passed.timed) or len(passing.vehicles) < FEWEST_GAPS:
        return 0.0
    others = passed.vehicles.entries_us

    def near(shift_s: int) -> float:
        times = passing.vehicles.entries_us + shift_s * SECOND_US
        first, last = (np.searchsorted(others, times + side) for side in (-_BESIDE_US, _BESIDE_US))
        return float(np.mean(last > first))

    by_chance = float(np.mean([near(shift) for shift in (-90, -60, -30, 30, 60, 90)]))
    return round(max(near(0) - by_chance, 0.0) / max(1 - by_chance, 1e-9), 4)
