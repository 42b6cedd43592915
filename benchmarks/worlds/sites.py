"""A simply supported span with one detail, and the stress that axles cause in it."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.worlds.draws import by_weight, chance, log_uniform, one_of, whole
from benchmarks.worlds.monitoring import Monitoring
from benchmarks.worlds.vehicles import Vehicles

# At this spacing of samples, the peaks that a logger misses cost about 2 % of the damage.
SAMPLES_PER_SPAN = 22
_TIMEZONES = (
    "UTC",
    "Europe/Vienna",
    "Europe/London",
    "America/Chicago",
    "Asia/Kolkata",
    "Australia/Sydney",
)


@dataclass(frozen=True)
class Site:
    """`lane_factors` has one entry for each lane or track, and `peak_mpa_per_kn` is static."""

    opened: date
    span_m: float
    at_m: float
    curve: str
    category: float
    gamma_mf: float = 1.0
    gamma_ff: float = 1.0
    dynamic_factor: float = 1.0
    peak_mpa_per_kn: float = 1.0
    lane_factors: tuple[float, ...] = (1.0,)
    lanes_named: bool = False
    timezone: str = "UTC"
    speed_m_s: float = 20.0
    logger_hz: int = 1

    def passage(self, vehicles: Vehicles) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the first axle's positions at which stress has a kink, and each vehicle's stress.

        The stress is that of a lane with the factor 1.
        """
        corners_m = [0, self.at_m, self.span_m]
        fronts_m = np.unique((vehicles.offsets_m[:, None] + corners_m).round(6))
        ordinates = np.interp(fronts_m - vehicles.offsets_m[:, None], corners_m, [0, 1, 0])
        return fronts_m, vehicles.loads_kn @ ordinates * self.peak_mpa_per_kn * self.dynamic_factor

    def crossing_s(self, vehicles: Vehicles) -> float:
        """Return the time from the entry of the first axle to the exit of the last."""
        return (float(vehicles.offsets_m[-1]) + self.span_m) / self.speed_m_s

    def __str__(self) -> str:
        lanes = f"{len(self.lane_factors)} {'named' if self.lanes_named else 'unnamed'}"
        return f"{self.span_m:g} m, {self.curve} {self.category:g}, {lanes}, {self.timezone}"


def draw_site(random: Generator, monitoring: Monitoring) -> Site:
    """Return a random site. Its stress level is still to be set, as that depends on the traffic."""
    continuous = monitoring.logger == "continuous"
    least_m = 20 if continuous else 10 if monitoring.logger else 4
    span_m = round(log_uniform(random, least_m, 45 if monitoring.rail else 70), 1)
    step_m = span_m / SAMPLES_PER_SPAN
    if continuous:
        # Vehicles crawl, so that weeks of samples fit in a small file.
        logger_hz = 2 if monitoring.rail else 1
        speed_m_s = step_m * logger_hz
    else:
        speed_m_s = random.uniform(50, 110 if monitoring.rail else 90) / 3.6
        logger_hz = next(hz for hz in (10, 20, 25, 50, 100, 200) if hz * step_m >= speed_m_s)
    riveted = chance(random, 0.4 if monitoring.rail else 0.15)
    year = whole(random, 1905, 1950) if riveted else whole(random, 1955, 1998)
    lanes, named = by_weight(random, {1: 3, 2: 4, 3: 2}), chance(random, 0.5)
    weighted = named and chance(random, 0.6)
    others = random.uniform(0.5, 1, lanes - 1).round(2) if weighted else np.ones(lanes - 1)
    return Site(
        opened=date(year, whole(random, 1, 12), whole(random, 1, 28)),
        span_m=span_m,
        at_m=round(span_m * one_of(random, (0.5, 0.5, 0.4, 0.35)), 2),
        curve="riveted" if riveted else "en1993-1-9",
        category=one_of(random, (71, 80, 85) if riveted else (36, 45, 56, 71, 80, 90, 112)),
        gamma_mf=one_of(random, (1.0, 1.15, 1.35)),
        gamma_ff=one_of(random, (1.0, 1.0, 1.1)),
        dynamic_factor=one_of(random, (1.0, 1.0, 1.1, 1.2)),
        lane_factors=(1.0, *others.tolist()),
        lanes_named=named,
        timezone=one_of(random, _TIMEZONES),
        speed_m_s=speed_m_s,
        logger_hz=logger_hz,
    )
