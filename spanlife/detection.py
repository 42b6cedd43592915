"""The probability that an inspection finds a crack. Sizes are in mm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats
from spanlife._tables import load_table

__all__ = ["Detection", "of_method"]

Method = Literal["visual", "magnetic_particle", "eddy_current"]
Conditions = Literal["good", "normal", "bad"]


@dataclass(frozen=True)
class Detection:
    """POD(a) = 1 − 1/(1 + (a/X₀)^b), where X₀ is `median_mm` and b is `exponent`.

    The size a is the crack's depth, or `by_length` its length at the surface.
    """

    median_mm: float
    exponent: float
    by_length: bool = False

    def probability(self, sizes_mm: ArrayLike) -> Floats:
        """Return the probability of finding a crack of each size."""
        odds = (np.asarray(sizes_mm, dtype=np.float64) / self.median_mm) ** self.exponent
        return np.asarray(odds / (1 + odds))

    def size_mm(self, probability: float) -> float:
        """Return the size that is found with this probability.

        >>> round(of_method("magnetic_particle").size_mm(0.9), 1)
        5.2
        """
        return float(self.median_mm * (probability / (1 - probability)) ** (1 / self.exponent))

    def by_depth(self, aspect_ratio: float) -> "Detection":
        """Return the same curve over the depth, for cracks of this depth over length."""
        return Detection(self.median_mm * aspect_ratio, self.exponent) if self.by_length else self


def of_method(method: Method, conditions: Conditions = "normal") -> Detection:
    """Return the method's curve by DNV-RP-C210. Visual inspection has one for all conditions."""
    table = load_table("detection")
    return Detection(**(table["visual"] if method == "visual" else table["instrument"][conditions]))
