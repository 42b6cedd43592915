"""Gaps in flowing traffic, and jams (Kraus 2021, eq. 2.1 to 2.9).

A gap runs from the last axle of one vehicle to the first of the next.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats
from spanlife._tables import load_table

__all__ = ["Jams", "gap_deviation", "mean_gap", "planned_jams"]

PLAUSIBLE = (
    "Kraus accepts under 10 jams a day, of over 10 vehicles, with under half of the traffic."
)
SHORTEST_GAP_M = 5.0
USUAL_GAP_M = 55.0
# A lognormal's mean lies above its mode. Where traffic is too dense for that, the mode gives way.
_MEAN_OVER_MODE = 1.05
_TRUCK_M, _CAR_M, _HOUR_M = 12.0, 3.0, 80_000.0


def mean_gap(vehicles_per_hour: float, lanes: int, truck_share: float = 1.0) -> float:
    """Return the mean gap in m between all vehicles of a single lane, or a main lane's trucks."""
    if lanes == 1:
        return _HOUR_M / vehicles_per_hour - (_TRUCK_M - _CAR_M) * truck_share - _CAR_M
    return 1600 * math.exp(-0.06 * vehicles_per_hour ** (0.60 if lanes == 2 else 0.57)) + 95


def mean_truck_gap(vehicles_per_hour: float, trucks_per_hour: float) -> float:
    """Return the mean gap in m between the flowing trucks of a direction with one lane.

    Trucks bunch there as in the main lane of two, where eq. 2.2 was measured. Kraus's fatigue
    results (Tables 4.2 to 4.7) and counts (eq. F.11) have no cars between them.
    """
    return min(mean_gap(vehicles_per_hour, 2), mean_gap(trucks_per_hour, 1))


def gap_deviation(mean_m: float, mode_m: float = USUAL_GAP_M) -> float:
    """Return the standard deviation of such gaps, in m."""
    return (mean_m - SHORTEST_GAP_M) * math.sqrt(math.expm1(log_gaps(mean_m, mode_m)[1] ** 2))


def log_gaps(means_m: ArrayLike, mode_m: float) -> tuple[Floats, Floats]:
    """Return the mean and the deviation of ln(gap − 5 m)."""
    means = np.asarray(means_m, dtype=np.float64) - SHORTEST_GAP_M
    variances = 2 / 3 * np.log(np.maximum(means / (mode_m - SHORTEST_GAP_M), _MEAN_OVER_MODE))
    return np.log(means) - variances / 2, np.sqrt(variances)


def lowers_the_mode(mean_m: float, mode_m: float) -> bool:
    """Return whether traffic is too dense for this usual gap."""
    return mean_m - SHORTEST_GAP_M < _MEAN_OVER_MODE * (mode_m - SHORTEST_GAP_M)


@dataclass(frozen=True)
class Jams:
    """The chances that a jammed vehicle is followed by another, and a flowing one by another.

    `gaps` is `constant` for 5 m, `rural` or `urban`. The defaults are those of Kraus's extremes.
    """

    p_jam: float = 0.99
    p_flow: float = 0.999
    gaps: str = "constant"

    def __post_init__(self) -> None:
        if not (0 <= self.p_jam < 1 and 0 <= self.p_flow < 1):
            raise ValueError("p_jam and p_flow lie from 0 to below 1")
        if self.gaps not in load_table("road_traffic")["jam_gaps"]:
            raise ValueError(f"jam gaps are constant, rural or urban, not '{self.gaps}'")

    @classmethod
    def counted(
        cls, per_day: float, share: float, vehicles_per_day: float, gaps: str = "constant"
    ) -> "Jams":
        """Return the chain of so many jams a day, which hold this share of a lane's vehicles."""
        if not (per_day > 0 and min(share, 1 - share) * vehicles_per_day >= per_day):
            raise ValueError("each jam, and the flow between two, must hold at least one vehicle")
        cycle = vehicles_per_day / per_day
        return cls(1 - 1 / (share * cycle), 1 - 1 / ((1 - share) * cycle), gaps)

    @property
    def vehicles_per_jam(self) -> float:
        return 1 / (1 - self.p_jam)

    @property
    def share(self) -> float:
        """Of the vehicles, that are in a jam."""
        return self.vehicles_per_jam / (self.vehicles_per_jam + 1 / (1 - self.p_flow))

    def per_day(self, vehicles_per_day: float) -> float:
        """Return the mean number of jams a day in a lane with this flow."""
        return vehicles_per_day * self.share / self.vehicles_per_jam

    def is_plausible(self, vehicles_per_day: float) -> bool:
        """Return whether it has under 10 jams a day, of over 10 vehicles, with under half of
        all.
        """
        return self.per_day(vehicles_per_day) < 10 < self.vehicles_per_jam and self.share < 0.5

    @property
    def log_gaps(self) -> tuple[float, float, float]:
        """The shortest gap, and the mean and deviation of the logarithm of the rest."""
        shortest, mean, deviation = load_table("road_traffic")["jam_gaps"][self.gaps]
        if not deviation:
            return 0.0, math.log(mean), 0.0
        variance = math.log1p((deviation / (mean - shortest)) ** 2)
        return shortest, math.log(mean - shortest) - variance / 2, math.sqrt(variance)


def planned_jams(road: str, vehicles_per_day: float) -> tuple[float, float]:
    """Return the jams a day and their share of the vehicles, on the safe side (Table 2.4).

    `road` is `urban` or `intercity`, then `_2` or `_3` lanes, then `_shoulder` if it has one.
    """
    table = load_table("road_traffic")["jams"]
    if road not in table["roads"]:
        raise ValueError(f"there is no road '{road}', only {', '.join(table['roads'])}")
    flows, row = table["vehicles"], table["roads"][road]
    if not flows[0] <= vehicles_per_day <= flows[-1]:
        raise ValueError(f"the table holds for {flows[0]} to {flows[-1]} vehicles a day")
    per_day, percent = (np.interp(vehicles_per_day, flows, row[k]) for k in ("per_day", "percent"))
    return float(per_day), float(percent) / 100
