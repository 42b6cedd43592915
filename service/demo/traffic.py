"""Simulated traffic for the demo, and the stress that a gauge would sample under it.

The numbers here only make the demo look like traffic. They are no load model.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from spanlife import lorries
from spanlife._arrays import Floats, Ints
from spanlife.days import DAY_US, HOUR_US, from_us
from spanlife.influence import InfluenceLine
from spanlife.vehicles import Traffic, Vehicle

# Each day's traffic over that of the mean day, from Monday to Sunday.
FREIGHT_WEEK = np.array([1.2, 1.3, 1.3, 1.25, 1.15, 0.5, 0.3])
PASSENGER_WEEK = np.array([1.08, 1.08, 1.08, 1.08, 1.08, 0.85, 0.75])


def rhythm(week: Floats, start_us: int, days: int) -> Floats:
    """Return the factor of each of so many days from `start_us` on, by its day of the week."""
    return week[(from_us(start_us).weekday() + np.arange(days)) % 7]


def lorry_traffic(random: Generator, start_us: int, days: int, per_day: Sequence[int]) -> Traffic:
    """Return scattered FLM4 lorries, so many on a mean day in each lane.

    There are fewer at night and at weekends.
    """
    vehicles, shares = zip(*lorries.flm4("long_distance", 1).passages_per_year, strict=True)
    volumes = random.poisson(np.outer(per_day, rhythm(FREIGHT_WEEK, start_us, days)))
    lanes, on_days = np.divmod(np.repeat(np.arange(volumes.size), volumes.ravel()), days)
    busy = 1.5 - np.cos((np.arange(24) - 1) * np.pi / 12)
    hours = random.choice(24, len(lanes), p=busy / busy.sum())
    times = start_us + on_days * DAY_US + hours * HOUR_US
    times += random.integers(HOUR_US // 10_000, size=len(lanes)) * 10_000
    kinds = random.choice(len(vehicles), len(lanes), p=shares)
    laden = np.clip(random.normal(0.8, 0.2, len(lanes)), 0.3, 1.3)
    speeds_kmh = random.normal(82, 4, len(lanes)).round()
    traffic = of_vehicles(vehicles, kinds, times, lanes, speeds_kmh, laden)
    # A steer axle hardly feels the payload. If it did, a quiet Sunday could pass for a drift.
    loads_kn = traffic.loads_kn.copy()
    loads_kn[traffic.first_axles] = random.normal(56, 3, len(lanes)).round(1)
    return replace(traffic, loads_kn=loads_kn)


def of_vehicles(
    vehicles: Sequence[Vehicle],
    kinds: Ints,
    times_us: Ints,
    lanes: Ints,
    speeds_kmh: Floats,
    laden: Floats,
) -> Traffic:
    """Return passages of these vehicles in time order, with their loads multiplied by `laden`."""
    zeros = np.zeros(len(vehicles), np.int64)
    passages = Traffic(
        entries_us=zeros,
        speeds_ms=np.ones(len(vehicles)),
        lanes=zeros,
        axle_counts=np.array([len(vehicle.axles_kn) for vehicle in vehicles]),
        loads_kn=np.concatenate([vehicle.axles_kn for vehicle in vehicles]),
        offsets_m=np.concatenate([vehicle.offsets_m for vehicle in vehicles]),
    ).take(kinds)
    counts = passages.axle_counts
    loads = (passages.loads_kn * np.repeat(laden, counts)).round(1)
    traffic = Traffic(times_us, speeds_kmh / 3.6, lanes, counts, loads, passages.offsets_m)
    return traffic.take(np.argsort(times_us, kind="stable"))


def sampled_stress(traffic: Traffic, lines: Sequence[InfluenceLine], times_us: Ints) -> Floats:
    """Return the stress at each of these rising times."""
    stress = np.zeros(len(times_us))
    vehicle = np.repeat(np.arange(len(traffic)), traffic.axle_counts)
    for lane, line in enumerate(lines):
        axles = np.flatnonzero(traffic.lanes[vehicle] == lane)
        speeds = traffic.speeds_ms[vehicle[axles]] / 1e6
        on = traffic.entries_us[vehicle[axles]] + traffic.offsets_m[axles] / speeds
        first = np.searchsorted(times_us, on.astype(np.int64))
        sizes = np.searchsorted(times_us, (on + line.length_m / speeds).astype(np.int64)) - first
        axle = np.repeat(np.arange(len(axles)), sizes)
        sample = np.arange(len(axle)) - (np.cumsum(sizes) - sizes - first)[axle]
        ordinates = line.at(line.positions_m[0] + (times_us[sample] - on[axle]) * speeds[axle])
        stress += np.bincount(sample, ordinates * traffic.loads_kn[axles][axle], len(times_us))
    return stress
