"""What the sweeps over influence lines share: kinks, a heap of them, and turning points."""

import numpy as np

from spanlife._arrays import Floats, Ints, compiled
from spanlife.influence import InfluenceLine

# Kinks closer than this happen together. Rounding must not decide which of two jumps is first.
SAME_MOMENT_S = 1e-9
# Changes below this are rounding, as on the plateau between two equal axles.
SAME_STRESS = 1e-9


def kinks_of(line: InfluenceLine) -> Floats:
    """Return a row for each point: its distance from the start, jump and change of slope."""
    x = line.positions_m - line.positions_m[0]
    run, rise = np.diff(x), np.diff(line.ordinates)
    slopes = np.divide(rise, run, out=np.zeros_like(rise), where=run > 0)
    jumps = np.concatenate([line.ordinates[:1], np.where(run > 0, 0.0, rise)])
    jumps[-1] -= line.ordinates[-1]
    return np.column_stack([x, jumps, np.diff(slopes, prepend=0.0, append=0.0)])


@compiled
def push(dues: Floats, axles: Ints, place: int, due: float, axle: int) -> None:
    """Add an axle and the time of its next kink to a heap that has `place` entries."""
    while place and due < dues[(place - 1) // 2]:
        parent = (place - 1) // 2
        dues[place], axles[place], place = dues[parent], axles[parent], parent
    dues[place], axles[place] = due, axle


@compiled
def replace_first(dues: Floats, axles: Ints, size: int, due: float, axle: int) -> None:
    """Replace the earliest entry of the heap, and restore its order."""
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and dues[child + 1] < dues[child]
        if due <= dues[child]:
            break
        dues[place], axles[place] = dues[child], axles[child]
        place, child = child, 2 * child + 1
    dues[place], axles[place] = due, axle


@compiled
def extend(points: Floats, length: int, stress: float) -> int:
    """Return the number of turning points after adding a value to the first `length`."""
    if abs(stress) < SAME_STRESS:
        stress = 0.0
    if length and abs(stress - points[length - 1]) < SAME_STRESS:
        return length
    last = length - 1
    if length >= 2 and (stress > points[last]) == (points[last] > points[last - 1]):
        length = last
    points[length] = stress
    return length + 1
