"""Load model 71 of EN 1991-2 on any influence line, and its dynamic factors Φ₂ and Φ₃."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from spanlife._arrays import Floats
from spanlife.influence import InfluenceLine

__all__ = ["extremes", "on_beam", "phi_2", "phi_3"]

AXLE_KN, AXLES_M = 250.0, np.array([0.0, 1.6, 3.2, 4.8])
LINE_LOAD_KN_PER_M, CLEAR_M = 80.0, 0.8
# From the first axle: where the line load ends, the axles, and where it begins again.
_LOAD_EDGES_M = np.array([-CLEAR_M, *AXLES_M, AXLES_M[-1] + CLEAR_M])
_BESIDE_M = 1e-9


def extremes(line: InfluenceLine) -> tuple[float, float]:
    """Return the lowest and the highest effect. Each load acts only where it is adverse."""
    return -_highest(line.scaled(-1)), _highest(line)


def _highest(line: InfluenceLine) -> float:
    """The effect is a parabola in the first axle's place, until a load passes a point of the line.

    So it is highest at such a place or at the apex between two.
    """
    if line.ordinates.max() <= 0:
        return 0.0
    x, y = _adverse(line)
    area = np.append(0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2))

    def effect(firsts: Floats) -> Floats:
        places = firsts[..., np.newaxis] + _LOAD_EDGES_M
        ordinates, inside = np.interp(places, x, y, 0.0, 0.0), np.clip(places, x[0], x[-1])
        before = np.searchsorted(x, inside, "right") - 1
        areas = area[before] + (inside - x[before]) * (y[before] + ordinates) / 2
        loaded = area[-1] - areas[..., -1] + areas[..., 0]
        return np.asarray(AXLE_KN * ordinates[..., 1:-1].sum(-1) + LINE_LOAD_KN_PER_M * loaded)

    corners = np.sort((x[:, np.newaxis] - _LOAD_EDGES_M).ravel())
    middles = (corners[1:] + corners[:-1]) / 2
    # Just short of each corner, since a line may jump there.
    halves = np.diff(corners) / 2 - _BESIDE_M
    start, middle, end = effects = effect(middles + np.array([[-1], [0], [1]]) * halves)
    bends = np.maximum(2 * middle - start - end, 1e-300)
    shifts = np.clip((end - start) / 2, -bends, bends) / bends
    return float(max(effects.max(), effect(middles + shifts * halves).max()))


def _adverse(line: InfluenceLine) -> tuple[Floats, Floats]:
    """The positions and ordinates of a line's positive part."""
    x, y = line.positions_m, line.ordinates
    if len(cuts := np.flatnonzero(y[1:] * y[:-1] < 0)):
        zeros = x[cuts] + np.diff(x)[cuts] * y[cuts] / (y[cuts] - y[cuts + 1])
        x, y = np.insert(x, cuts + 1, zeros), np.insert(y, cuts + 1, 0.0)
    return x, np.maximum(y, 0)


def phi_2(length_m: float) -> float:
    """Return Φ₂, for carefully maintained track, at the determinant length.

    >>> round(phi_2(8), 3)
    1.368
    """
    return min(max(1.44 / max(math.sqrt(length_m) - 0.2, 1e-9) + 0.82, 1.0), 1.67)


def phi_3(length_m: float) -> float:
    """Return Φ₃, for track with standard maintenance, at the determinant length."""
    return min(max(2.16 / max(math.sqrt(length_m) - 0.2, 1e-9) + 0.73, 1.0), 2.0)


@lru_cache(maxsize=1000)
def on_beam(span_m: float) -> tuple[float, float, float]:
    """Return the largest EI·w, EI·φ and M anywhere on a simple span, in N and m."""
    x = np.linspace(0, span_m, 201)
    rotation = InfluenceLine(x, x * (span_m - x) * (2 * span_m - x) / (6 * span_m))
    deflections, moments = [], []
    # Both are largest close to midspan.
    for at in x[88:101:2]:
        near, far = np.minimum(x, at), span_m - np.maximum(x, at)
        deflections.append(
            InfluenceLine(x, near * far * (span_m**2 - near**2 - far**2) / (6 * span_m))
        )
        moments.append(InfluenceLine(x, near * far / span_m))
    deflection, moment = (max(map(_highest, lines)) for lines in (deflections, moments))
    return 1000 * deflection, 1000 * _highest(rotation), 1000 * moment


def stress_ratio(
    tracks: Iterable[tuple[InfluenceLine, float]], permanent_mpa: float, stress_factor: float = 1.0
) -> float:
    """Return κ, the smaller stress over the larger, under permanent stress and Φ₂·LM71.

    Each track has its line in MPa/kN and its determinant length. The two worst tracks are loaded.
    """
    effects = [[phi_2(length_m) * e for e in extremes(line)] for line, length_m in tracks]
    lowest = sum(sorted(low for low, _ in effects)[:2])
    highest = sum(sorted(high for _, high in effects)[-2:])
    smaller, larger = sorted(
        (permanent_mpa + stress_factor * s for s in (lowest, highest)), key=abs
    )
    return smaller / larger
