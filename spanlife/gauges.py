"""From the readings of several gauges to the stress that a category refers to.

Each reading is E·ε in MPa, and all are taken at the same instants: combine first, then count.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats

__all__ = ["faces", "hot_spot", "normal", "principal", "principal_range", "rosette"]

POISSON = 0.3
# Where the gauges sit from the toe, nearest first, and their weights (IIW-1823-07, 2.2.3.4).
HOT_SPOTS = {
    "surface_linear": ("0.4 t and 1.0 t", (1.67, -0.67)),
    "surface_exact": ("0.4 t and 1.0 t", (5 / 3, -2 / 3)),
    "surface_quadratic": ("0.4 t, 0.9 t and 1.4 t", (2.52, -2.24, 0.72)),
    "surface_coarse": ("0.5 t and 1.5 t", (1.5, -0.5)),
    "edge_quadratic": ("4, 8 and 12 mm", (3.0, -3.0, 1.0)),
    "edge_coarse": ("5 and 15 mm", (1.5, -0.5)),
}
# The centre of Mohr's circle decides the sign once it is this far from zero, and this share of the
# radius.
_CLEAR_MPA, _CLEAR_SHARE = 1.0, 0.2


def hot_spot(readings: Sequence[ArrayLike], rule: str) -> Floats:
    """Return the structural stress at the toe.

    >>> float(hot_spot([100, 80], "surface_coarse"))
    110.0
    """
    return np.asarray(np.tensordot(HOT_SPOTS[rule][1], np.asarray(readings, dtype=np.float64), 1))


def faces(near: ArrayLike, far: ArrayLike) -> tuple[Floats, Floats]:
    """Return membrane stress, and bending stress on the near face (Breunig 2022, Eq. 11.8)."""
    one, other = np.asarray(near, dtype=np.float64), np.asarray(far, dtype=np.float64)
    return (one + other) / 2, (one - other) / 2


def rosette(
    at_0: ArrayLike, at_45: ArrayLike, at_90: ArrayLike | None, transverse_share: float = 0.2
) -> tuple[Floats, Floats, Floats]:
    """Return σ_x, σ_y and τ_xy on a free surface (Breunig 2022, Eq. 11.1 to 11.7).

    With no gauge at 90°, σ_y is taken as a share of σ_x (Eq. 11.16).
    """
    x, diagonal = np.asarray(at_0, dtype=np.float64), np.asarray(at_45, dtype=np.float64)
    y = x * (transverse_share - POISSON) / (1 - transverse_share * POISSON)
    if at_90 is not None:
        y = np.asarray(at_90, dtype=np.float64)
    return (
        (x + POISSON * y) / (1 - POISSON**2),
        (y + POISSON * x) / (1 - POISSON**2),
        (2 * diagonal - x - y) / (2 * (1 + POISSON)),
    )


def normal(x: Floats, y: Floats, shear: Floats, angle_deg: float) -> Floats:
    """Return the direct stress in a fixed direction, turned from x towards the 45° gauge."""
    double = math.radians(2 * angle_deg)
    return (x + y) / 2 + (x - y) / 2 * math.cos(double) + shear * math.sin(double)


def principal(x: Floats, y: Floats, shear: Floats) -> Floats:
    """Return the history of the principal stress of larger magnitude.

    The stresses are zero at rest.

    Near pure shear they are equal and opposite, and noise would flip between them and make cycles
    of twice the size. So there the sign stays as it last was.
    """
    centre, radius = (x + y) / 2, np.hypot((x - y) / 2, shear)
    clear = np.abs(centre) >= np.maximum(_CLEAR_MPA, _CLEAR_SHARE * radius)
    latest = np.maximum.accumulate(np.where(clear, np.arange(1, len(centre) + 1), 0))
    return np.asarray(centre + np.where(np.append(0.0, centre)[latest] < 0, -radius, radius))


def principal_range(x_mpa: float, y_mpa: float, shear_mpa: float) -> tuple[float, float]:
    """Return Δσ_1 of ranges that act together, and its angle from x in degrees (Eq. 11.17 and
    11.12).
    """
    largest = (x_mpa + y_mpa) / 2 + math.hypot((x_mpa - y_mpa) / 2, shear_mpa)
    return largest, math.degrees(math.atan2(2 * shear_mpa, x_mpa - y_mpa)) / 2
