"""What faultless instruments make of the passages."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.worlds.periods import DAY_S, Period
from benchmarks.worlds.plans import Plan
from benchmarks.worlds.traffic import Passages, Rows

_PRETRIGGER_S = 0.4


@dataclass(frozen=True, kw_only=True)
class Record(Rows):
    """The rows of one source, and how they are delivered.

    The first delivery has its values times `first_factor`; a second one then corrects them. The
    rows from `exported_again_from` on arrive once more, rounded, under another name.
    """

    period: Period
    first_factor: float = 1.0
    exported_again_from: float | None = None


@dataclass(frozen=True, kw_only=True)
class Samples(Record):
    """A gauge reads the sum of the two stresses. The background is noise, offset and warmth."""

    traffic_mpa: NDArray[np.float64]
    background_mpa: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Weighings(Record):
    """Vehicles with fewer axles than the longest are padded with zeros."""

    lane: NDArray[np.object_]
    heavy: NDArray[np.bool_]
    loads_kn: NDArray[np.float64]
    spacings_m: NDArray[np.float64]
    gross_kn: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Counts(Record):
    """A row for each passage, or for each day at its noon. An unreadable count is NaN."""

    lane: NDArray[np.object_]
    heavy: NDArray[np.bool_]
    day: NDArray[np.datetime64]
    train: NDArray[np.object_]
    count: NDArray[np.float64]
    file: NDArray[np.object_]
    operator: NDArray[np.object_] | None = None


@dataclass(frozen=True)
class Records:
    gauge: Samples | None
    station: Weighings | None
    counts: Counts | None


def record(random: Generator, plan: Plan, passages: Passages) -> Records:
    """Return what each of the plan's sources records of the passages."""
    monitoring = plan.monitoring
    return Records(
        gauge=_samples(random, plan, passages) if monitoring.logger else None,
        station=_weighings(plan, passages) if monitoring.weighs else None,
        counts=_counts(plan, passages) if monitoring.counts else None,
    )


def lane_label(lane: int) -> str:
    """Return the recorded label of the lane with this index."""
    return str(lane + 1)


def _samples(random: Generator, plan: Plan, passages: Passages) -> Samples:
    site, period = plan.site, plan.gauge_period
    corner_times, corner_mpa = [], []
    for index, flow in enumerate(plan.habits.flows):
        of_flow = passages.take(passages.flow == index)
        fronts_m, stress_mpa = site.passage(flow.vehicles)
        corner_times.append((of_flow.time[:, None] + fronts_m / site.speed_m_s).ravel())
        corner_mpa.append(stress_mpa[of_flow.vehicle].ravel() * site.lane_factors[flow.lane])
    times, stresses = np.concatenate(corner_times), np.concatenate(corner_mpa)
    order, time = np.argsort(times), _sample_times(plan, passages)
    warmth_mpa = random.uniform(0, 0.01) * stresses.max() * np.sin(2 * np.pi * time / DAY_S)
    # Noise widens every range. At this level it adds about as much as the sampling misses.
    scatter_mpa = max(0.02, random.uniform(0.0005, 0.0015) * stresses.max())
    noise_mpa = random.normal(random.uniform(-40, 40), scatter_mpa, len(time))
    return Samples(
        time,
        period=period,
        traffic_mpa=np.interp(time, times[order], stresses[order]),
        background_mpa=warmth_mpa + noise_mpa,
    )


def _sample_times(plan: Plan, passages: Passages) -> NDArray[np.float64]:
    hz, (start, *_, end) = plan.site.logger_hz, plan.gauge_period.midnights
    if plan.monitoring.logger == "continuous":
        return np.arange(start * hz, end * hz) / hz
    seen = passages.take(passages.time > start + _PRETRIGGER_S)
    crossing_s = np.array([plan.site.crossing_s(flow.vehicles) for flow in plan.habits.flows])
    lengths = ((crossing_s[seen.flow] + 2 * _PRETRIGGER_S) * hz).astype(int)
    first_ticks = np.ceil((seen.time - _PRETRIGGER_S) * hz)
    samples_before = np.cumsum(lengths) - lengths
    return (np.repeat(first_ticks - samples_before, lengths) + np.arange(lengths.sum())) / hz


def _weighings(plan: Plan, passages: Passages) -> Weighings:
    flows = plan.habits.flows
    most_axles = max(len(flow.vehicles.offsets_m) for flow in flows)
    loads_kn = np.zeros((len(passages), most_axles))
    spacings_m = np.zeros((len(passages), most_axles - 1))
    for index, flow in enumerate(flows):
        in_flow, axles = passages.flow == index, len(flow.vehicles.offsets_m)
        loads_kn[in_flow, :axles] = flow.vehicles.loads_kn[passages.vehicle[in_flow]]
        spacings_m[in_flow, : axles - 1] = flow.vehicles.spacings_m
    return Weighings(
        passages.time,
        period=plan.period,
        **_labels(plan, passages.flow),
        loads_kn=loads_kn,
        spacings_m=spacings_m,
        gross_kn=loads_kn.sum(axis=1),
    )


def _counts(plan: Plan, passages: Passages) -> Counts:
    period, flows = plan.period, plan.habits.flows
    time, flow, count = passages.time, passages.flow, np.ones(len(passages))
    day = period.day_index(time)
    if "daily counts" in plan.monitoring.feeds:
        table = np.zeros((period.days, len(flows)))
        np.add.at(table, (day, flow), 1)
        day, flow = np.nonzero((table > 0) | plan.monitoring.explicit_zeros)
        time, count = period.times(day + 0.5), table[day, flow]
    return Counts(
        time,
        period=period,
        **_labels(plan, flow),
        day=np.datetime64(period.first) + day,
        train=np.array([plan.train_name(each.vehicles.name) for each in flows], object)[flow],
        count=count,
        file=np.full(len(time), "trains", object),
    )


def _labels(plan: Plan, flow: NDArray[np.int64]) -> dict[str, NDArray]:
    flows = plan.habits.flows
    return {
        "lane": np.array([lane_label(each.lane) for each in flows], object)[flow],
        "heavy": np.array([each.vehicles.heavy for each in flows])[flow],
    }
