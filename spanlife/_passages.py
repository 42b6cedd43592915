"""The passage of a whole vehicle as one line, over the place of its first axle."""

from collections.abc import Sequence

import numpy as np

from spanlife._arrays import Flags, Floats, compiled
from spanlife._kinks import kinks_of
from spanlife.influence import CHORD_TOLERANCE, InfluenceLine

# With more kinks than this the line stands for a curve, and needs no finer chords than it had.
EXACT_KINKS = 150


def unit_passage(
    axles: Sequence[tuple[InfluenceLine, float, float]], exact: bool = False
) -> InfluenceLine:
    """Return the effect of all the axles over the position of the first.

    Each axle is its line, its distance behind the first, and its load.
    """
    kinks = np.concatenate(
        [kinks_of(line) * [1, load, load] + [offset, 0, 0] for line, offset, load in axles]
    )
    places, which = np.unique(np.round(kinks[:, 0], 9), return_inverse=True)
    jumps, bends = (np.bincount(which, kinks[:, column]) for column in (1, 2))
    after = np.cumsum(jumps + np.append(0, np.cumsum(bends)[:-1] * np.diff(places)))
    after[-1] = 0
    distinct = np.column_stack([jumps != 0, np.ones(len(jumps), bool)]).ravel()
    x, y = np.repeat(places, 2)[distinct], np.column_stack([after - jumps, after]).ravel()[distinct]
    if len(places) > EXACT_KINKS and not exact:
        kept = _chords(x, y, CHORD_TOLERANCE * np.abs(y).max())
        x, y = x[kept], y[kept]
    return InfluenceLine(x, y)


def turning_points(line: InfluenceLine) -> Floats:
    """Return rows of position and value, from the first after zero back to zero."""
    places, values = np.append(line.positions_m, line.positions_m[-1]), np.r_[line.ordinates, 0]
    steps = np.diff(values, prepend=0.0)
    moves = np.flatnonzero(np.abs(steps) > 1e-10 * np.abs(values).max())
    rises = steps[moves] > 0
    kept = np.append(moves[:-1][rises[1:] != rises[:-1]], len(values) - 1)
    return np.column_stack([places[kept], values[kept]])


@compiled
def _chords(x: Floats, y: Floats, tolerance: float) -> Flags:
    """Flag the ends, jumps and extremes, and from each kept point the longest chord that fits."""
    kept = np.ones(len(x), np.bool_)
    start, low, high = 0, -np.inf, np.inf
    for index in range(1, len(x) - 1):
        turns = (y[index] - y[index - 1]) * (y[index + 1] - y[index]) < 0
        if not turns and x[index - 1] < x[index] < x[index + 1]:
            run, rise = x[index] - x[start], y[index] - y[start]
            low, high = max(low, (rise - tolerance) / run), min(high, (rise + tolerance) / run)
            kept[index] = not low <= (y[index + 1] - y[start]) / (x[index + 1] - x[start]) <= high
        if kept[index]:
            start, low, high = index, -np.inf, np.inf
    return kept
