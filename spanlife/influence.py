"""Influence lines: the load effect at one section as a function of where 1 kN stands.

Positions are in m from the left end. Sagging moments are positive. Shear is the sum of the upward
forces to the left of the section. Beams are elastic, on rigid supports, with constant stiffness.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats

__all__ = ["InfluenceLine", "fixed_end_moment", "moment", "shear", "span_at", "table"]

# The cubic lines of continuous beams are worked out on a fine grid, and then thinned to the chords
# that stay within this share of the peak: every point costs time for every axle that crosses.
GRID_PER_SPAN = 400
CHORD_TOLERANCE = 3e-4


@dataclass(frozen=True, eq=False)
class InfluenceLine:
    """Straight between its points and zero outside them. A repeated position is a jump."""

    positions_m: Floats
    ordinates: Floats

    def __post_init__(self) -> None:
        x, y = self.positions_m, self.ordinates
        if x.ndim != 1 or x.shape != y.shape or len(x) < 2:
            raise ValueError("an influence line needs two or more points, each with an ordinate")
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            raise ValueError("an influence line holds finite numbers only")
        if (np.diff(x) < 0).any() or x[-1] == x[0]:
            raise ValueError("the positions of an influence line must rise")
        if (x[2:] == x[:-2]).any():
            raise ValueError("a position may stand twice, for a jump, but not three times")

    @property
    def length_m(self) -> float:
        return float(self.positions_m[-1] - self.positions_m[0])

    @property
    def peak(self) -> float:
        """The ordinate of largest magnitude, with its sign; the positive one if they are equal."""
        high, low = float(self.ordinates.max()), float(self.ordinates.min())
        return high if high >= -low * (1 - 1e-12) else low

    def at(self, positions_m: ArrayLike) -> Floats:
        """Return the ordinates for loads at these positions."""
        positions = np.asarray(positions_m, dtype=np.float64)
        return np.asarray(np.interp(positions, self.positions_m, self.ordinates, 0.0, 0.0))

    def scaled(self, factor: float) -> "InfluenceLine":
        """Return the line with its ordinates times a factor."""
        return InfluenceLine(self.positions_m, self.ordinates * factor)

    def spanning(self, start_m: float, end_m: float) -> "InfluenceLine":
        """Return the same line with its zeros written out from `start_m` to `end_m`."""
        x, y = self.positions_m, self.ordinates
        if start_m < x[0]:
            first = int(x[0] == x[1])
            x, y = np.r_[start_m, x[0], x[first:]], np.r_[0, 0, y[first:]]
        if end_m > x[-1]:
            last = len(x) - int(x[-1] == x[-2])
            x, y = np.r_[x[:last], x[-1], end_m], np.r_[y[:last], 0, 0]
        return InfluenceLine(x, y)

    def mirrored(self) -> "InfluenceLine":
        """Return the line as traffic from the other end meets it."""
        x = self.positions_m
        return InfluenceLine(x[0] + x[-1] - x[::-1], self.ordinates[::-1].copy())


def table(positions_m: ArrayLike, ordinates: ArrayLike) -> InfluenceLine:
    """Return a line from given points, such as the output of a finite-element model."""
    return InfluenceLine(
        np.array(positions_m, dtype=np.float64), np.array(ordinates, dtype=np.float64)
    )


def moment(spans_m: Sequence[float], at_m: float) -> InfluenceLine:
    """Return the line of the bending moment at a section, in kNm per kN.

    >>> moment([20], at_m=10).peak
    5.0
    """
    return table(*_moment(tuple(spans_m), at_m))


@lru_cache(maxsize=256)
def _moment(spans_m: tuple[float, ...], at_m: float) -> tuple[Floats, Floats]:
    """Each step of a run asks for the lines of a bridge again."""
    supports, span, local = _locate(spans_m, at_m, "right")
    length = spans_m[span]
    positions = _positions(supports, at_m)
    load = positions - supports[span]
    simple = np.minimum(load * (length - local), local * (length - load)) / length
    ends = _support_moments(supports, positions)
    restraint = ends[span] * (1 - local / length) + ends[span + 1] * local / length
    line = _thinned(supports, positions, np.maximum(simple, 0) + restraint)
    return line.positions_m, line.ordinates


def fixed_end_moment(span_m: float, at_m: float) -> InfluenceLine:
    """Return the line of the moment in one span with both ends clamped, in kNm per kN."""
    supports, _, _ = _locate([span_m], at_m, "right")
    x = np.unique(np.round(np.append(np.linspace(0, span_m, GRID_PER_SPAN + 1), at_m), 9))
    simple = np.minimum(x * (span_m - at_m), at_m * (span_m - x)) / span_m
    left, right = -x * (1 - x / span_m) ** 2, -(span_m - x) * (x / span_m) ** 2
    return _thinned(supports, x, simple + left + (right - left) * at_m / span_m)


def shear(
    spans_m: Sequence[float], at_m: float, side: Literal["left", "right"] = "right"
) -> InfluenceLine:
    """Return the line of the shear force at a section, in kN per kN. Over an inner support, `side`
    says which face.
    """
    supports, span, _ = _locate(spans_m, at_m, side)
    length = spans_m[span]
    positions = _positions(supports, at_m)
    section = int(np.argmin(np.abs(positions - at_m)))
    positions = np.insert(positions, section, positions[section])
    share = (positions - supports[span]) / length
    on_span = (positions >= supports[span]) & (positions <= supports[span + 1])
    simple = np.where(np.arange(len(positions)) <= section, -share, 1 - share) * on_span
    ends = _support_moments(supports, positions)
    return _thinned(supports, positions, simple + (ends[span + 1] - ends[span]) / length)


def span_at(
    spans_m: Sequence[float], at_m: float, side: Literal["left", "right"] = "right"
) -> float:
    """Return the length of the span that holds a section, in m."""
    return spans_m[_locate(spans_m, at_m, side)[1]]


def _locate(
    spans_m: Sequence[float], at_m: float, side: Literal["left", "right"]
) -> tuple[Floats, int, float]:
    """The supports, the index of the section's span, and the section's place within it."""
    if len(spans_m) == 0 or not all(span > 0 for span in spans_m):
        raise ValueError("every span must be longer than zero")
    # Rounded, so that a section at 30.3 is over the support between spans of 10.1 and 20.2.
    supports = np.round(np.concatenate([[0.0], np.cumsum(spans_m)]), 9)
    if not 0 <= at_m <= supports[-1]:
        raise ValueError(f"the section at {at_m:g} m lies outside the beam (0 to {supports[-1]:g})")
    span = int(np.clip(np.searchsorted(supports, round(at_m, 9), side) - 1, 0, len(spans_m) - 1))
    return supports, span, float(at_m - supports[span])


def _positions(supports: Floats, at_m: float) -> Floats:
    chords = 1 if len(supports) == 2 else GRID_PER_SPAN
    grid = np.linspace(supports[:-1], supports[1:], chords + 1).ravel()
    return np.unique(np.round(np.append(grid, at_m), 9))


def _thinned(supports: Floats, positions: Floats, ordinates: Floats) -> InfluenceLine:
    """Keep tenth points, jumps and extremes; split each chord where it strays most (Ramer 1972)."""
    tenths = np.isin(positions, np.round(np.linspace(supports[:-1], supports[1:], 11), 9))
    jumps = np.flatnonzero(np.diff(positions) == 0)
    kept = {*np.flatnonzero(tenths), *jumps, *(jumps + 1), ordinates.argmin(), ordinates.argmax()}
    chords = list(pairwise(sorted(kept)))
    while chords:
        first, last = chords.pop()
        x, y = positions[first : last + 1], ordinates[first : last + 1]
        errors = np.abs(y - np.interp(x, x[[0, -1]], y[[0, -1]]))
        if len(x) > 2 and errors.max() > CHORD_TOLERANCE * np.abs(ordinates).max():
            kept.add(worst := first + errors.argmax())
            chords += [(first, worst), (worst, last)]
    return InfluenceLine(positions[sorted(kept)], ordinates[sorted(kept)])


def _support_moments(supports: Floats, positions: Floats) -> Floats:
    """Moment over each support (rows) for 1 kN at each position, by the three-moment equation."""
    spans = np.diff(supports)
    moments = np.zeros((len(supports), len(positions)))
    if len(spans) == 1:
        return moments
    lengths = spans[:, np.newaxis]
    from_left = np.clip(positions - supports[:-1, np.newaxis], 0, lengths)
    from_right = lengths - from_left
    turns_right_end = from_left * (lengths**2 - from_left**2) / lengths
    turns_left_end = from_right * (lengths**2 - from_right**2) / lengths
    flexibility = (
        np.diag(2 * (spans[:-1] + spans[1:])) + np.diag(spans[1:-1], 1) + np.diag(spans[1:-1], -1)
    )
    moments[1:-1] = np.linalg.solve(flexibility, -(turns_right_end[:-1] + turns_left_end[1:]))
    return moments
