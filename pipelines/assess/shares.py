"""Which vehicles or trains do a detail's damage, each taken as if it crossed alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pipelines.assess.case import Case
from pipelines.spectra.counts import CountSeries
from pipelines.spectra.station import Station, Window
from pipelines.structure import LoadedLane
from schemas.basis import Basis
from spanlife import crossing, rainflow
from spanlife.days import day_bounds
from spanlife.life import DAYS_PER_YEAR
from spanlife.rainflow import Cycles
from spanlife.vehicles import Traffic, Vehicle

DAYS = 7
# Of a group with more vehicles, so many are run, spread evenly over its weights.
MOST_RUN, MOST_RUN_SINGLY = 400, 8
BAND_KN = {"road": 100, "rail": 2500}


@dataclass(frozen=True)
class Share:
    source: str
    vehicle: str
    per_day: float
    damage_per_year: float


class Shares:
    """For the details of a run in turn. Those of one bridge share their week of vehicles."""

    def __init__(self) -> None:
        self._station: tuple[int, Station] | None = None

    def of(self, case: Case, lanes: list[LoadedLane], basis: Basis) -> list[Share]:
        found = [*_of_reference(basis, case.moment.day)]
        for kind, seen in case.evidence.seen.items():
            days = [key.day for key in seen.days if key.day < case.moment.day]
            if kind == "train_counts" and days:
                found += _of_trains(case, lanes, days)
            elif kind == "wim" and days:
                week = [day for day in days if (days[-1] - day).days < DAYS]
                found += _of_vehicles(case, lanes, self._window(case, week), week)
        return _added(found)

    def _window(self, case: Case, days: list[date]) -> Window:
        source, zone = case.detail.sources["wim"], case.detail.bridge.zone
        if self._station is None or self._station[0] != source.id:
            self._station = source.id, Station(case.db, source)
        return self._station[1].window(day_bounds(days[0], zone)[0], day_bounds(days[-1], zone)[1])


def _of_reference(basis: Basis, today: date) -> Iterator[Share]:
    for period in [period for period in basis.periods if period.since <= today][-1:]:
        for own, each in zip(period.traffic.passages, period.damage_per_passage, strict=True):
            yield Share("reference", own.vehicle, own.per_year / DAYS_PER_YEAR, own.per_year * each)


def _of_trains(case: Case, lanes: list[LoadedLane], days: list[date]) -> Iterator[Share]:
    series = CountSeries(case.db, case.fleet, case.detail)
    for lane in lanes:
        for train, per_year in series.mix_of(lane.name, days).passages_per_year:
            damage = _rated(case, lane.passage_spectrum(train, case.detail.settings.gate_mpa))
            yield Share("train_counts", train.name, per_year / DAYS_PER_YEAR, per_year * damage)


def _of_vehicles(
    case: Case, lanes: list[LoadedLane], window: Window, days: list[date]
) -> Iterator[Share]:
    traffic, bridge = window.traffic, case.detail.bridge
    bounds = np.array([day_bounds(day, bridge.zone) for day in days]).ravel()
    on_those_days = np.searchsorted(bounds, window.times_us, "right") % 2 == 1
    if not on_those_days.any():
        return
    weights, width = np.add.reduceat(traffic.loads_kn, traffic.first_axles), BAND_KN[bridge.carries]
    bands = (weights // width).astype(np.int64)
    for lane in lanes:
        takes = np.array([lane.carries(*recorded) for recorded in window.lanes])
        own = np.flatnonzero(takes[traffic.lanes] & on_those_days)
        own = own[np.argsort(weights[own], kind="stable")]
        for group in np.split(own, np.flatnonzero(np.diff(bands[own])) + 1) if len(own) else ():
            most = min(MOST_RUN_SINGLY if lane.deck or lane.vibration else MOST_RUN, len(group))
            run = traffic.take(group[((np.arange(most) + 0.5) * len(group) / most).astype(int)])
            each = _rated(case, _alone(lane, run, case.detail.settings.gate_mpa)) / most
            per_day, low = len(group) / len(days), bands[group[0]] * width
            name = f"{low:,} to {low + width:,} kN"
            yield Share("wim", name, per_day, per_day * DAYS_PER_YEAR * each)


def _alone(lane: LoadedLane, traffic: Traffic, gate: float) -> Cycles:
    if lane.deck or lane.vibration:
        return Cycles.concatenate(lane.passage_spectrum(own, gate) for own in _singly(traffic))
    speed, axles = np.median(traffic.speeds_ms) * 3.6, int(np.median(traffic.axle_counts))
    loads = traffic.loads_kn * lane.dynamic_factor(float(speed), axles)
    on_lane = replace(traffic, lanes=np.zeros_like(traffic.lanes), loads_kn=loads)
    return rainflow.count_repeating(crossing.one_at_a_time(on_lane, [lane.line]), gate)


def _singly(traffic: Traffic) -> Iterator[Vehicle]:
    for index in range(len(traffic)):
        own = traffic.take(np.array([index]))
        spacings = np.diff(own.offsets_m).clip(1e-6)
        yield Vehicle(tuple(own.loads_kn.clip(1e-6)), tuple(spacings), own.speeds_ms[0] * 3.6)


def _rated(case: Case, cycles: Cycles) -> float:
    era = case.history.eras[-1]
    return era.strength.damage(cycles.scaled(era.stress_factor * case.evidence.calibration))


def _added(shares: Iterable[Share]) -> list[Share]:
    """Over the lanes."""
    sums: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for share in shares:
        own = sums[share.source, share.vehicle]
        own[:] = own[0] + share.per_day, own[1] + share.damage_per_year
    return [Share(*key, *values) for key, values in sums.items()]
