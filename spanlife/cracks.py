"""Crack growth under a spectrum, by Paris and Erdogan: da/dN = C·ΔK^m, with ΔK = Y·Δσ·√(πa).

Lengths are in mm and ΔK in N/mm^1.5. The order of the cycles plays no part, so an overload slows
nothing down, and compressive ranges count in full, as residual tension makes them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats
from spanlife.rainflow import Cycles

__all__ = ["CrackPath", "repeats_to_grow"]

_STEPS = 2000


def repeats_to_grow(
    cycles: Cycles,
    from_mm: float,
    to_mm: float,
    paris_c: float,
    paris_m: float,
    geometry: float | Mapping[float, float],
    threshold: float = 0.0,
) -> float:
    """Return how many times these cycles take to grow the crack; infinite if it stops.

    `geometry` is Y, or Y at some crack sizes, straight in between and constant beyond.
    """
    if from_mm >= to_mm:
        return 0.0
    edges, per_mpa = _steps(from_mm, to_mm, geometry)
    order = np.argsort(cycles.ranges)
    ranges = cycles.ranges[order]
    from_each_on = np.append(np.cumsum((cycles.counts[order] * ranges**paris_m)[::-1])[::-1], 0.0)
    growth = paris_c * per_mpa**paris_m * from_each_on[np.searchsorted(ranges, threshold / per_mpa)]
    return float(np.sum(np.diff(edges) / growth)) if (growth > 0).all() else math.inf


@dataclass(frozen=True, eq=False)
class CrackPath:
    """A crack's depths from the initial to the critical one, and the share of life used at each.

    It ties an S-N life to a crack: all of the life is growth, with no threshold.
    """

    depths_mm: Floats
    shares: Floats

    @classmethod
    def of(
        cls,
        initial_mm: float,
        critical_mm: float,
        paris_m: float = 3.0,
        geometry: float | Mapping[float, float] = 1.0,
    ) -> "CrackPath":
        """Return the path on which u(a) is ∫ da/(Y·√a)^m up to a, over the same up to the end.

        >>> round(float(CrackPath.of(0.15, 25).share(5)), 4)
        0.8962
        """
        if not 0 < initial_mm < critical_mm:
            raise ValueError("the initial depth must lie between 0 and the critical one")
        edges, per_mpa = _steps(initial_mm, critical_mm, geometry)
        times = np.append(0.0, np.cumsum(np.diff(edges) / per_mpa**paris_m))
        return cls(edges, times / times[-1])

    def share(self, depths_mm: ArrayLike) -> Floats:
        """Return the share of the life that is used at each depth."""
        return np.asarray(np.interp(np.asarray(depths_mm, float), self.depths_mm, self.shares))

    def depth_mm(self, shares: ArrayLike) -> Floats:
        """Return the depth at each share of the life."""
        return np.asarray(np.interp(np.asarray(shares, float), self.shares, self.depths_mm))


def _steps(
    from_mm: float, to_mm: float, geometry: float | Mapping[float, float]
) -> tuple[Floats, Floats]:
    """The sizes between the steps of growth, and ΔK per MPa in the middle of each step."""
    edges = np.geomspace(from_mm, to_mm, _STEPS + 1)
    sizes = np.sqrt(edges[1:] * edges[:-1])
    points = sorted(geometry.items()) if isinstance(geometry, Mapping) else [(0.0, geometry)]
    return edges, np.interp(sizes, *np.transpose(points)) * np.sqrt(np.pi * sizes)
