"""Simulated trucks and trains, and the lorries of FLM4."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.worlds.draws import whole

_TRUCKS_OF_A_TYPE, _TRAINS_OF_A_TYPE = 600, 30


@dataclass(frozen=True, eq=False)
class Vehicles:
    """All vehicles of one type, a row of loads for each. Traffic picks among them evenly.

    `heavy` marks the freight, which is what a rise or a ban changes.
    """

    name: str
    spacings_m: tuple[float, ...]
    loads_kn: NDArray[np.float64]
    heavy: bool = False

    @property
    def offsets_m(self) -> NDArray[np.float64]:
        return np.r_[0, np.cumsum(self.spacings_m)]


# EN 1991-2, Table 4.7: the share in long-distance traffic, spacings and axle loads.
FLM4 = [
    (share, Vehicles("lorry", spacings_m, np.array([loads_kn], float)))
    for share, spacings_m, loads_kn in (
        (0.20, (4.5,), (70, 130)),
        (0.05, (4.2, 1.3), (70, 120, 120)),
        (0.50, (3.2, 5.2, 1.3, 1.3), (70, 150, 90, 90, 90)),
        (0.15, (3.4, 6.0, 1.8), (70, 140, 90, 90)),
        (0.10, (4.8, 3.6, 4.4, 1.3), (70, 130, 90, 80, 80)),
    )
]


def draw_trucks(random: Generator) -> dict[Vehicles, float]:
    """Return three types, each with its share of the trucks."""
    laden_share, laden_kn = random.uniform(0.45, 0.8), random.uniform(370, 440)

    def trucks(
        name: str, spacings_m: tuple[float, ...], rear_shares: tuple[float, ...], size: float
    ) -> Vehicles:
        laden = random.random(_TRUCKS_OF_A_TYPE) < laden_share
        gross_kn = size * laden_kn * np.where(laden, 1, 0.52) * random.normal(1, 0.08, len(laden))
        steer_kn = random.normal(40 + 22 * size, 3, len(laden)) + 0.01 * gross_kn
        rear_kn = (gross_kn - steer_kn).clip(15)[:, None] * rear_shares
        rear_kn *= random.normal(1, 0.03, rear_kn.shape)
        return Vehicles(name, spacings_m, np.c_[steer_kn, rear_kn].round(1), heavy=size > 0.6)

    trailer_m = round(random.uniform(5, 6.2), 1)
    types = (
        trucks("rigid", (4.6,), (1,), 0.42),
        trucks("four-axle", (3.7, 6.4, 1.3), (0.4, 0.3, 0.3), 0.8),
        trucks("five-axle", (3.7, trailer_m, 1.3, 1.3), (0.34, 0.22, 0.22, 0.22), 1),
    )
    return dict(zip(types, random.dirichlet((6, 4, 16)).tolist(), strict=True))


def draw_trains(random: Generator) -> dict[Vehicles, float]:
    """Return two to four types, each with its trains on a working day."""

    def trains(name: str, cars: int, inner_m: float, axle_kn: float, heavy: bool) -> Vehicles:
        bogie_m, coupling_m = (1.8, 3.4) if heavy else (2.6, 4.6)
        car_m = (bogie_m, round(inner_m, 1), bogie_m, coupling_m)
        nominal_kn = np.full(4 * cars, axle_kn)
        nominal_kn[:4] = max(axle_kn, 200) if cars > 3 else axle_kn
        payloads = random.normal(1, 0.02, (_TRAINS_OF_A_TYPE, 1))
        return Vehicles(name, (car_m * cars)[:-1], (payloads * nominal_kn).round(1), heavy)

    uniform = random.uniform
    regional = trains("regional", whole(random, 2, 3), uniform(12, 16), uniform(120, 170), False)
    freight = trains("freight", whole(random, 5, 10), uniform(6, 11), uniform(195, 225), True)
    express = trains("express", whole(random, 4, 6), uniform(14, 17), uniform(115, 150), False)
    ore = trains("ore", whole(random, 6, 10), uniform(4, 6), uniform(225, 250), True)
    per_day = {regional: uniform(18, 60), freight: uniform(8, 36)}
    rarer = {express: uniform(6, 20), ore: uniform(2, 8)}
    return per_day | {each: number for each, number in rarer.items() if random.random() < 0.4}
