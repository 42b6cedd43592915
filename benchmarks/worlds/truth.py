"""The true damage: cycles from the `rainflow` package, on curves written from their definitions."""

from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

import numpy as np
import rainflow
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.worlds.periods import AS_OF, YEAR_DAYS, Period
from benchmarks.worlds.sites import Site
from benchmarks.worlds.traffic import Flow, Habits, Passages
from benchmarks.worlds.vehicles import FLM4, Vehicles

# From 10 % less to 10 % more stress, a slope of 5 gives 2.7 times the damage. Much more than that
# comes from cycles that cross the cut-off.
_STEADY_RATIO = 3.0


@dataclass(frozen=True)
class Truth:
    damage: float
    damage_per_year: float


def true_damage(site: Site, habits: Habits) -> Truth:
    """Return the damage and rate of the long-run traffic, from the opening to the assessment."""
    changed = habits.change.day if habits.change else AS_OF
    before, now = (daily_damage(site, habits, day) for day in (site.opened, AS_OF))
    damage = before * (changed - site.opened).days + now * (AS_OF - changed).days
    return Truth(damage, now * YEAR_DAYS)


def daily_damage(site: Site, habits: Habits, day: date) -> float:
    """Return a day's mean damage over weeks and seasons, under the traffic in force that day."""
    return sum(
        habits.mean_per_day(flow, day) * float(_flow_damages(site, flow).mean())
        for flow in habits.flows
    )


def flm4_damage(site: Site) -> float:
    """Return the damage of the average lorry, in the lane that loads the detail most."""
    return sum(share * float(passage_damages(site, lorry)[0]) for share, lorry in FLM4)


def luck(site: Site, habits: Habits, period: Period, passages: Passages) -> float:
    """Return the damage that these passages did, over that expected of their days."""
    done = expected = 0.0
    for index, flow in enumerate(habits.flows):
        damages = _flow_damages(site, flow)
        done += damages[passages.vehicle[passages.flow == index]].sum()
        expected += damages.mean() * sum(habits.expected(flow, day) for day in period.dates)
    return float(done / expected) if expected else 1.0


def passage_damages(site: Site, vehicles: Vehicles, factor: float = 1.0) -> NDArray[np.float64]:
    """Miner's sum of one passage of each vehicle, with its stress times `factor`."""
    vehicle, unit_ranges, cycles = _unit_cycles(replace(site, peak_mpa_per_kn=1.0), vehicles)
    ranges_mpa = unit_ranges * site.peak_mpa_per_kn * factor * site.gamma_ff * site.gamma_mf
    return np.bincount(vehicle, cycles * cycle_damage(site, ranges_mpa))


def with_stress_level(random: Generator, site: Site, habits: Habits, flm4: bool) -> Site:
    """Return the site with its line scaled so that damaging traffic is clear of the cut-off.

    Where no plausible level does that, the detail becomes a riveted one, which has no cut-off.
    """
    largest_mpa = max(site.passage(flow.vehicles)[1].max(axis=1).mean() for flow in habits.flows)
    factored_mpa = largest_mpa * site.gamma_ff * site.gamma_mf

    def at_level(detail: Site, share_of_category: float) -> Site:
        peak = share_of_category * detail.category / factored_mpa
        return replace(detail, peak_mpa_per_kn=float(f"{peak:.4g}"))

    lowest = random.uniform(0.45, 1)
    for level in np.geomspace(lowest, 1.3, 25):
        scaled = at_level(site, level)
        lower, higher = (_damages_at(scaled, habits, flm4, factor) for factor in (0.9, 1.1))
        if np.all(higher < _STEADY_RATIO * lower):
            return scaled
    return at_level(replace(site, curve="riveted", category=85), lowest)


def _damages_at(site: Site, habits: Habits, flm4: bool, factor: float) -> NDArray[np.float64]:
    stressed = replace(site, peak_mpa_per_kn=site.peak_mpa_per_kn * factor)
    damages = [daily_damage(stressed, habits, day) for day in (site.opened, AS_OF)]
    return np.array([*damages, flm4_damage(stressed)] if flm4 else damages)


def _flow_damages(site: Site, flow: Flow) -> NDArray[np.float64]:
    return passage_damages(site, flow.vehicles, site.lane_factors[flow.lane])


def cycle_damage(site: Site, ranges_mpa: NDArray[np.float64]) -> NDArray[np.float64]:
    """1/N by EN 1993-1-9, 7.1, or for rivets with a slope of 5 throughout."""
    relative = ranges_mpa / site.category
    if site.curve == "riveted":
        return relative**5 / 2e6
    limit = (2e6 / 5e6) ** (1 / 3)
    damage = np.where(relative < limit, (relative / limit) ** 5 / 5e6, relative**3 / 2e6)
    return np.where(damage < 1e-8, 0, damage)


@lru_cache(maxsize=64)
def _unit_cycles(site: Site, vehicles: Vehicles) -> tuple[NDArray, NDArray, NDArray]:
    """The vehicle, range and count of every cycle. Stress is least before and after a passage."""
    counted = [
        (vehicle, stress_range, cycles)
        for vehicle, history in enumerate(site.passage(vehicles)[1].round(6).tolist())
        for stress_range, cycles in rainflow.count_cycles(history)
    ]
    vehicle, ranges, cycles = np.transpose(counted)
    return vehicle.astype(int), ranges, cycles
