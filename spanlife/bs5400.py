"""The British classes B to W and S, of BS 5400-10 and BS 7608:1993."""

import math
from dataclasses import dataclass
from functools import cache

from spanlife import curves
from spanlife._tables import load_table

__all__ = ["DetailClass", "classes"]

KNEE_CYCLES = 1e7
# The design curve lies so many standard deviations of log₁₀ N below the mean: 97.7 % survive it.
DESIGN_DEVIATIONS = 2.0


@dataclass(frozen=True)
class DetailClass:
    """A class by its mean line, log₁₀ N = log10_k0 − slope · log₁₀ Δσ, and the scatter about it."""

    name: str
    log10_k0: float
    log10_sd: float
    slope: float

    @property
    def design_constant(self) -> float:
        """K₂ = N · Δσ^m on the design curve."""
        return math.pow(10, self.log10_k0 - DESIGN_DEVIATIONS * self.log10_sd)

    def curve(self, factor: float = 1.0) -> curves.Curve:
        """Return the design curve, its ranges times a factor: slope m to σ₀, and m + 2 below.

        >>> round(classes()["D"].curve().branches[0].lowest_mpa, 1)
        53.4
        """
        category = math.pow(self.design_constant / curves.CATEGORY_CYCLES, 1 / self.slope)
        legs = [(self.slope, KNEE_CYCLES), (self.slope + 2, None)]
        return curves.piecewise(factor * category, legs)


@cache
def classes() -> dict[str, DetailClass]:
    """Return the classes by name."""
    rows = load_table("other_codes")["bs5400"]["classes"]
    return {name: DetailClass(name, **row) for name, row in rows.items()}
