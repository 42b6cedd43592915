"""Load model 71 of EN 1991-2 on any influence line, and its dynamic factors Φ₂ and Φ₃."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from spanlife.influence import InfluenceLine

__all__ = ["extremes", "on_beam", "phi_2", "phi_3"]

AXLE_KN, AXLES_M = 250.0, np.array([0.0, 1.6, 3.2, 4.8])
LINE_LOAD_KN_PER_M, CLEAR_M = 80.0, 0.8
_STEPS = 4000


def extremes(line: InfluenceLine) -> tuple[float, float]:
    """The lowest and the highest effect. Each load acts only where it is adverse."""
    return -_highest(line.scaled(-1)), _highest(line)


def _highest(line: InfluenceLine) -> float:
    if line.ordinates.max() <= 0:
        return 0.0
    # Just beside each point too, since a line may jump there.
    points = (line.positions_m[:, np.newaxis] + [-1e-9, 0, 1e-9]).ravel()
    along = np.union1d(points, np.linspace(points[0], points[-1], _STEPS))
    adverse = np.maximum(line.at(along), 0)
    area = np.append(0, np.cumsum(np.diff(along) * (adverse[1:] + adverse[:-1]) / 2))
    firsts = (along[:, np.newaxis] - AXLES_M).ravel()
    axles = np.maximum(line.at(firsts[:, np.newaxis] + AXLES_M), 0).sum(axis=1)
    clear = np.interp(firsts + AXLES_M[-1] + CLEAR_M, along, area) - np.interp(
        firsts - CLEAR_M, along, area
    )
    return float(np.max(AXLE_KN * axles + LINE_LOAD_KN_PER_M * (area[-1] - clear)))


def phi_2(length_m: float) -> float:
    """For carefully maintained track, at the determinant length.

    >>> round(phi_2(8), 3)
    1.368
    """
    return min(max(1.44 / max(math.sqrt(length_m) - 0.2, 1e-9) + 0.82, 1.0), 1.67)


def phi_3(length_m: float) -> float:
    """For track with standard maintenance."""
    return min(max(2.16 / max(math.sqrt(length_m) - 0.2, 1e-9) + 0.73, 1.0), 2.0)


@lru_cache(maxsize=1000)
def on_beam(span_m: float) -> tuple[float, float, float]:
    """The largest EI·w, EI·φ and M anywhere on a simple span, in N and m."""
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
    """κ, the smaller stress over the larger, under the permanent stress and Φ₂ times LM71.

    Each track has its line in MPa/kN and its determinant length. The two worst tracks are loaded.
    """
    effects = [[phi_2(length_m) * e for e in extremes(line)] for line, length_m in tracks]
    lowest = sum(sorted(low for low, _ in effects)[:2])
    highest = sum(sorted(high for _, high in effects)[-2:])
    smaller, larger = sorted(
        (permanent_mpa + stress_factor * s for s in (lowest, highest)), key=abs
    )
    return smaller / larger
