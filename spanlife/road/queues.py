"""The worst place of a few trucks of one lane on an influence line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spanlife.influence import InfluenceLine
from spanlife.road.trucks import TruckType

JAM_GAP_M = 5.0


@dataclass(frozen=True)
class Stand:
    """Trucks in one place: the effect per kN of each, and the parts of the line that they take."""

    coefficients: tuple[float, ...]
    taken_m: tuple[tuple[float, float], ...]


class Queue:
    """Trucks at the gaps of a jam, in every place where their effect on a line has a kink."""

    def __init__(self, line: InfluenceLine, trucks: Sequence[TruckType]) -> None:
        fronts = np.cumsum([0, *(truck.length_m + JAM_GAP_M for truck in trucks[:-1])])
        axles = [
            front + np.array(truck.offsets_m) for front, truck in zip(fronts, trucks, strict=True)
        ]
        self.length_m = float(axles[-1][-1])
        kinks = (line.positions_m[:, np.newaxis] + np.concatenate(axles)).ravel()
        jumps = len(set(line.positions_m)) < len(line.positions_m) or line.ordinates[[0, -1]].any()
        self.fronts_m = np.sort(np.concatenate([kinks - 1e-9, kinks + 1e-9]) if jumps else kinks)
        self._each = np.array(
            [
                np.array(truck.axle_shares) @ line.at(self.fronts_m - offsets[:, np.newaxis])
                for offsets, truck in zip(axles, trucks, strict=True)
            ]
        )
        self.loaded = np.array([truck.weight.loaded_kn for truck in trucks]) @ self._each

    def at(self, index: int) -> Stand:
        """Return the trucks with their first axle at this one of `fronts_m`."""
        front = float(self.fronts_m[index])
        taken = front - self.length_m - JAM_GAP_M / 2, front + JAM_GAP_M / 2
        return Stand(tuple(self._each[:, index].tolist()), (taken,))

    def at_worst(self) -> Stand:
        """Return the trucks where they do most together when loaded."""
        return self.at(int(self.loaded.argmax()))


def on_either_side(one: Queue, other: Queue, divide_m: float) -> Stand:
    """Return two queues of a lane at their worst, with their middles on either side of a place.

    They keep the gap of a jam or more, so short spans do not hold both at their peaks.
    """
    choices: list[tuple[float, list[Stand]]] = []
    for ahead, behind in ((one, other), (other, one)):
        leading = np.where(ahead.fronts_m - ahead.length_m / 2 >= divide_m, ahead.loaded, -np.inf)
        limits = np.minimum(
            ahead.fronts_m - ahead.length_m - JAM_GAP_M, divide_m + behind.length_m / 2
        )
        reach = np.maximum(np.searchsorted(behind.fronts_m, limits, "right"), 1)
        sums = leading + np.maximum.accumulate(behind.loaded)[reach - 1]
        best = int(sums.argmax())
        stands = [ahead.at(best), behind.at(int(behind.loaded[: reach[best]].argmax()))]
        choices.append((sums[best], stands[::-1] if choices else stands))
    first, second = max(choices, key=lambda choice: choice[0])[1]
    return Stand(first.coefficients + second.coefficients, first.taken_m + second.taken_m)
