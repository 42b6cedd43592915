"""S-N curves: both editions of EN 1993-1-9 with the variants of Miner's rule, and any other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats

__all__ = [
    "Branch",
    "Curve",
    "en1993_1_9",
    "en1993_1_9_2025",
    "piecewise",
    "riveted",
    "shear",
    "single_slope",
]

CATEGORY_CYCLES = 2e6
CUTOFF_CYCLES = 1e8
# The first slope, the cycles at the knee and the second slope, by figure of EN 1993-1-9:2025.
# Figure 8.2a is the one curve for direct stress of 2005.
FIGURES_2025 = {
    "8.1a": (5, 2e6, 9),
    "8.1b": (3, 2e6, 5),
    "8.2a": (3, 5e6, 5),
    "8.2b": (3, 1e7, 5),
    "8.3": (5, 1e7, 9),
}


@dataclass(frozen=True)
class Branch:
    """N = cycles · (range_mpa / Δσ)^slope, valid from `lowest_mpa` up to the branch above."""

    range_mpa: float
    cycles: float
    slope: float
    lowest_mpa: float = 0.0


@dataclass(frozen=True)
class Curve:
    r"""Straight branches in log-log axes, highest ranges first. Below the last lies no damage.

    ::

        Δσ |\
           | \  branches[0]
           |  o category_mpa, at 2·10⁶ cycles
           |   \__
           |      \__  branches[1]
           |         \______ cutoff_mpa
           +------------------- N
    """

    branches: tuple[Branch, ...]

    def __post_init__(self) -> None:
        if not all(b.range_mpa > 0 and b.cycles > 0 and b.slope > 0 for b in self.branches):
            raise ValueError("the category and slope of an S-N curve must be above zero")

    @property
    def category_mpa(self) -> float:
        """Δσ_C, the range that is endured 2·10⁶ times."""
        top = self.branches[0]
        return float(top.range_mpa * (top.cycles / CATEGORY_CYCLES) ** (1 / top.slope))

    @property
    def cutoff_mpa(self) -> float:
        """Δσ_L, below which a cycle does no damage; zero for a curve without one."""
        return self.branches[-1].lowest_mpa

    def damage_per_cycle(self, ranges_mpa: ArrayLike) -> Floats:
        """Return 1/N for each range."""
        ranges = np.asarray(ranges_mpa, dtype=np.float64)
        if not (ranges >= 0).all():
            raise ValueError("a stress range must be a number, zero or more")
        damage, is_left = np.zeros(ranges.shape), np.ones(ranges.shape, bool)
        for branch in self.branches:
            # Most ranges lie below the cut-off, and need no power.
            on_branch = is_left & (ranges >= branch.lowest_mpa)
            damage[on_branch] = (
                ranges[on_branch] / branch.range_mpa
            ) ** branch.slope / branch.cycles
            is_left ^= on_branch
        return damage

    def damage_at_factors(self, ranges_mpa: Floats, counts: Floats, factors: Floats) -> Floats:
        """Return Miner's sum with all ranges scaled by each factor."""
        if not (ranges_mpa >= 0).all():
            raise ValueError("a stress range must be a number, zero or more")
        scaled, sums = np.outer(factors, ranges_mpa), np.zeros(len(factors))
        above = np.zeros(scaled.shape, bool)
        for branch in self.branches:
            reached = scaled >= branch.lowest_mpa
            # The power is taken once for all factors.
            damages = counts * (ranges_mpa / branch.range_mpa) ** branch.slope / branch.cycles
            sums += np.einsum("ij,j->i", reached & ~above, damages) * factors**branch.slope
            above |= reached
        return sums

    def endurance(self, ranges_mpa: ArrayLike) -> Floats:
        """Return the cycles to failure N for each range; infinite below the cut-off."""
        with np.errstate(divide="ignore"):
            return 1 / self.damage_per_cycle(ranges_mpa)


def piecewise(category_mpa: float, legs: Sequence[tuple[float, float | None]]) -> Curve:
    """Return the curve of these legs: each a slope and the cycles up to which it holds.

    Cycles on the last leg are a cut-off.
    """
    branches: list[Branch] = []
    through, cycles = category_mpa, CATEGORY_CYCLES
    for slope, until in legs:
        if not cycles or (until is not None and until < cycles):
            raise ValueError(
                "each branch but the last must end, at more cycles than the one before"
            )
        lowest = through * (cycles / until) ** (1 / slope) if until else 0.0
        branches.append(Branch(through, cycles, slope, lowest))
        through, cycles = lowest, until or 0.0
    return Curve(tuple(branches))


def en1993_1_9(category_mpa: float, miner: str = "eurocode") -> Curve:
    """Return the curve of 2005: slope 3 to Δσ_D at 5·10⁶ cycles, then 5 to the cut-off at 10⁸.

    Below Δσ_D, `elementary` keeps the slope, `original` counts nothing, and `haibach` has no
    cut-off. `iiw` is that with the knee at 10⁷.

    >>> round(en1993_1_9(100).cutoff_mpa, 2)
    40.47
    """
    return _two_slopes(category_mpa, *FIGURES_2025["8.2a"], miner)


def en1993_1_9_2025(
    category_mpa: float, miner: str = "eurocode", figure: str | None = None
) -> Curve:
    """Return the curve of a figure of the 2025 edition; by default that of a weld of this category.

    >>> round(float(en1993_1_9_2025(56).endurance(35)))
    8192000
    """
    figure = figure or welded_figure_2025(category_mpa)
    if figure not in FIGURES_2025:
        raise ValueError(f"the figure is one of {', '.join(FIGURES_2025)}")
    return _two_slopes(category_mpa, *FIGURES_2025[figure], miner)


def welded_figure_2025(category_mpa: float) -> str:
    """Return the figure for a weld. Below category 71 its knee lies at 10⁷ cycles."""
    return "8.2b" if category_mpa < 71 else "8.2a"


def _two_slopes(category_mpa: float, first: float, knee: float, second: float, miner: str) -> Curve:
    variants: dict[str, list[tuple[float, float | None]]] = {
        "eurocode": [(first, knee), (second, CUTOFF_CYCLES)],
        "elementary": [(first, None)],
        "original": [(first, knee)],
        "haibach": [(first, knee), (second, None)],
        "iiw": [(first, 1e7), (second, None)],
    }
    if miner not in variants or not category_mpa > 0:
        raise ValueError(f"the category must be above zero, and miner one of {', '.join(variants)}")
    return piecewise(category_mpa, variants[miner])


def shear(category_mpa: float) -> Curve:
    """Return the curve of slope 5 to the cut-off Δτ_L at 10⁸ cycles, alike in both editions."""
    return piecewise(category_mpa, [(5, CUTOFF_CYCLES)])


def riveted(category_mpa: float) -> Curve:
    """Return slope 5 with no cut-off (Unterweger, Taras and Novak 2013, for ONR 24008)."""
    return single_slope(category_mpa, 5)


def single_slope(category_mpa: float, slope: float) -> Curve:
    """Return one slope through Δσ_C at 2·10⁶ cycles, with no cut-off."""
    return Curve((Branch(category_mpa, CATEGORY_CYCLES, slope),))


def highest_range_mpa(yield_mpa: float, in_shear: bool = False) -> float:
    """Return the largest range for the curves: 1.5·f_y, over √3 in shear (EN 1993-1-9, 8).

    >>> highest_range_mpa(355)
    532.5
    """
    return 1.5 * yield_mpa / (math.sqrt(3) if in_shear else 1.0)
