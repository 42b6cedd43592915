"""Load Model 1 of EN 1991-2, to compare a characteristic effect with (Kraus 2021, 3.2.2)."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from spanlife._tables import load_table
from spanlife.influence import InfluenceLine
from spanlife.road.queues import Queue
from spanlife.road.trucks import TruckType, Weight

__all__ = ["LEVELS", "effect"]

LEVELS = ("en1991-2", "din-en1991-2-na", "din-fb-101")
LANE_M = 3.0
_TANDEM = TruckType("tandem", 1.0, Weight.fixed(1.0), (1.2,), (0.5, 0.5))


def effect(
    lines: Sequence[InfluenceLine | None],
    level: str = "en1991-2",
    sign: int = 1,
    remaining: InfluenceLine | None = None,
) -> float:
    """Return the magnitude of the highest effect of LM1, or with `sign` −1 of the lowest.

    Each of `lines` is a notional lane of 3 m, and they are numbered in the worst order. `remaining`
    is the line of the rest of the carriageway, times its width in m. `level` names the α factors.

    >>> from spanlife import influence
    >>> round(effect([influence.moment([20], 10)]))  # 300·(5 + 4.4) + 9·3·50
    4170
    """
    if level not in LEVELS or sign not in (1, -1):
        raise ValueError(f"the level of LM1 is one of {', '.join(LEVELS)}, and the sign 1 or -1")
    loads = load_table("road_traffic")["lm1"][level]
    turned = [line.scaled(sign) for line in lines if line]
    areas = [_area_above_zero(line) for line in turned]
    tandems = [2 * max(Queue(line, [_TANDEM]).loaded.max(), 0.0) for line in turned]
    other = loads["other_kn_per_m2"]
    everywhere = other * LANE_M * sum(areas)
    if remaining:
        everywhere += other * _area_above_zero(remaining.scaled(sign))
    numbered = list(zip(loads["axles_kn"], loads["lanes_kn_per_m2"], strict=True))[: len(turned)]
    extras = (
        sum(
            axle * tandems[lane] + (spread - other) * LANE_M * areas[lane]
            for lane, (axle, spread) in zip(order, numbered, strict=True)
        )
        for order in permutations(range(len(turned)), len(numbered))
    )
    return float(everywhere + max(extras))


def _area_above_zero(line: InfluenceLine) -> float:
    starts, ends = line.ordinates[:-1], line.ordinates[1:]
    above = np.maximum(starts, 0) + np.maximum(ends, 0)
    # A chord that crosses zero is above it for this share of its length.
    shares = above / np.maximum(np.abs(starts) + np.abs(ends), 1e-300)
    return float(np.diff(line.positions_m) @ (above / 2 * shares))
