"""Stress histories of axles that cross influence lines at constant speed.

Over straight-sided lines the stress is straight in time, with a kink whenever an axle passes a
point of its line. The history is evaluated at exactly those moments, so no peak is stepped over.
Each function returns the history's turning points, which is all that rainflow counting needs.
Lines in MPa per kN give MPa.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from spanlife._arrays import Floats, Ints, compiled
from spanlife._kinks import SAME_MOMENT_S, extend, kinks_of, push, replace_first
from spanlife.influence import InfluenceLine
from spanlife.vehicles import Traffic, Vehicle

__all__ = ["history", "one_at_a_time", "passage"]

_FOREVER_US = 2**61


def passage(vehicle: Vehicle, line: InfluenceLine) -> Floats:
    """Return the stress history of one vehicle on an otherwise empty bridge.

    >>> from spanlife.influence import moment
    >>> passage(Vehicle((100, 100), (6.0,)), moment([8], at_m=4)).round(6).tolist()
    [0.0, 200.0, 100.0, 200.0, 0.0]
    """
    alone = Traffic(
        entries_us=np.zeros(1, np.int64),
        speeds_ms=np.ones(1),
        lanes=np.zeros(1, np.int64),
        axle_counts=np.array([len(vehicle.axles_kn)], np.int64),
        loads_kn=np.array(vehicle.axles_kn, np.float64),
        offsets_m=np.array(vehicle.offsets_m, np.float64),
    )
    return history(alone, [line])


def history(
    traffic: Traffic,
    lines: Sequence[InfluenceLine],
    start_us: int = -_FOREVER_US,
    end_us: int = _FOREVER_US,
) -> Floats:
    """Return the stress history of vehicles that meet as their times and speeds say.

    There is one line for each lane.

    Only the part from `start_us` up to `end_us` is returned, with the stress at both ends, so the
    histories of adjoining windows join up.
    """
    return _run(traffic.in_order(), lines, start_us, end_us, alone=False)


def one_at_a_time(traffic: Traffic, lines: Sequence[InfluenceLine]) -> Floats:
    """Return the stress history if each vehicle enters when the one before has left."""
    return _run(traffic, lines, -_FOREVER_US, _FOREVER_US, alone=True)


def _run(
    traffic: Traffic, lines: Sequence[InfluenceLine], start_us: int, end_us: int, alone: bool
) -> Floats:
    # The kernel checks no bounds.
    if not ((traffic.lanes >= 0) & (traffic.lanes < len(lines))).all():
        raise ValueError(f"every vehicle needs the index of one of the {len(lines)} lines")
    if not (np.isfinite(traffic.speeds_ms) & (traffic.speeds_ms > 0)).all():
        raise ValueError("every vehicle needs a speed above zero")
    if not traffic.axle_counts.sum() == len(traffic.loads_kn) == len(traffic.offsets_m):
        raise ValueError("the axle counts do not add up to the number of loads and offsets")
    if not np.isfinite(traffic.loads_kn + traffic.offsets_m).all():
        raise ValueError("axle loads and offsets must be finite")
    kinks = [kinks_of(line) for line in lines]
    sweep = partial(
        _sweep,
        traffic.entries_us,
        traffic.speeds_ms,
        traffic.lanes,
        np.append(traffic.first_axles, len(traffic.loads_kn)),
        traffic.loads_kn,
        traffic.offsets_m,
        np.cumsum([0, *map(len, kinks)]),
        np.concatenate([np.empty((0, 3)), *kinks]),
        int(start_us),
        int(end_us),
        alone,
    )
    # A kernel that could enlarge its array would be slower. Few histories need more.
    points = np.empty(4 * len(traffic.loads_kn) + 1024)
    while (length := sweep(points)) < 0:
        points = np.empty(8 * len(points))
    return points[:length].copy()


@compiled
def _sweep(
    entries_us: Ints,
    speeds: Floats,
    lanes: Ints,
    axle_bounds: Ints,
    loads: Floats,
    offsets: Floats,
    kink_bounds: Ints,
    kinks: Floats,
    start_us: int,
    end_us: int,
    alone: bool,
    points: Floats,
) -> int:
    """Walk through the kinks in time order, with a heap that holds the next one of each axle.

    Time and stress start from zero whenever the bridge is empty, so rounding cannot build up.
    It returns the number of `points` that it filled, or -1 if they are too few.
    """
    length = 0
    # The heap: when each axle on the bridge reaches its next kink, and which axle that is.
    dues, axles, size = np.empty(len(loads)), np.empty(len(loads), np.int64), 0
    vehicles, next_kinks = np.empty(len(loads), np.int64), np.empty(len(loads), np.int64)
    waiting = 0
    while waiting < len(entries_us):
        origin = entries_us[waiting]
        start, end = (start_us - origin) * 1e-6, (end_us - origin) * 1e-6
        now = stress = slope = 0.0
        first = waiting
        begun = False
        while size or waiting == first:
            if length + 8 > len(points):
                return -1
            # Let in every vehicle that arrives before the next kink.
            if waiting < len(entries_us) and not (alone and size):
                entry = (entries_us[waiting] - origin) * 1e-6
                if not size or entry <= dues[0] + SAME_MOMENT_S:
                    for axle in range(axle_bounds[waiting], axle_bounds[waiting + 1]):
                        vehicles[axle], next_kinks[axle] = waiting, kink_bounds[lanes[waiting]]
                        push(dues, axles, size, entry + offsets[axle] / speeds[waiting], axle)
                        size += 1
                    waiting += 1
                    continue
            due, axle = dues[0], axles[0]
            vehicle, kink = vehicles[axle], next_kinks[axle]
            if due > now + SAME_MOMENT_S or not begun:
                if start <= now < end:
                    length = extend(points, length, stress)
                if now < start <= due:
                    length = extend(points, length, stress + slope * (start - now))
                if now < end <= due:
                    length = extend(points, length, stress + slope * (end - now))
                stress += slope * (due - now)
                now, begun = due, True
                if start <= now < end:
                    length = extend(points, length, stress)
            stress += loads[axle] * kinks[kink, 1]
            slope += loads[axle] * kinks[kink, 2] * speeds[vehicle]
            if kink + 1 < kink_bounds[lanes[vehicle] + 1]:
                entry = (entries_us[vehicle] - origin) * 1e-6
                due = entry + (offsets[axle] + kinks[kink + 1, 0]) / speeds[vehicle]
                next_kinks[axle] = kink + 1
            else:
                size -= 1
                due, axle = dues[size], axles[size]
            replace_first(dues, axles, size, due, axle)
        if start <= now < end:
            length = extend(points, length, 0.0)
    return length
