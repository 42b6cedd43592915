"""Detail categories: their ladder, the catalogue of bridge details, and the factors on them."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

from spanlife._tables import load_table

__all__ = [
    "CatalogueDetail",
    "catalogue",
    "classes_from",
    "gamma_mf",
    "improved",
    "round_down",
    "thickness_factor",
]

LADDER = (36, 40, 45, 50, 56, 63, 71, 80, 90, 100, 112, 125, 140, 160, 180, 200)
REFERENCE_THICKNESS_MM = 25.0


@dataclass(frozen=True)
class CatalogueDetail:
    """A detail with one `category`, or with one for each longest attachment in `by_length`."""

    name: str
    conditions: str
    origin: str
    category: float | None = None
    by_length: tuple[tuple[float, float], ...] = ()
    thickness_exponent: float | None = None
    concept: str = "nominal"
    shear: bool = False
    welded: bool = True
    weld: str | None = None
    fewest_cycles: float | None = None
    unchecked: str | None = None
    riveted: bool = False

    @property
    def curve(self) -> str:
        """The name of its S-N curve in the fleet file."""
        if self.riveted:
            return "riveted"
        return "shear" if self.shear else "en1993-1-9"

    def category_mpa(self, length_mm: float | None = None) -> float:
        """Return Δσ_C before the thickness factor.

        >>> catalogue()["transverse_stiffener"].category_mpa(length_mm=60)
        71.0
        """
        if self.category is not None:
            return float(self.category)
        if length_mm is None:
            raise ValueError(f"the category of a {self.name} depends on its length_mm")
        for longest, category in self.by_length:
            if length_mm <= longest:
                return float(category)
        raise ValueError(f"a {self.name} is at most {self.by_length[-1][0]:g} mm long")


@cache
def catalogue() -> dict[str, CatalogueDetail]:
    """Return the bridge details by name."""
    return {
        name: CatalogueDetail(
            name, **row | {"by_length": tuple(map(tuple, row.get("by_length", ())))}
        )
        for name, row in load_table("details").items()
    }


def round_down(strength_mpa: float) -> float | None:
    """Return the highest category of the ladder that this strength reaches."""
    return max((float(step) for step in LADDER if step <= strength_mpa * (1 + 1e-9)), default=None)


def classes_from(category_mpa: float, classes: int) -> float:
    """Return the category so many positions up or down the ladder, as far as it goes."""
    if category_mpa not in LADDER:
        raise ValueError(f"{category_mpa:g} is no category of the ladder")
    return float(LADDER[min(max(LADDER.index(category_mpa) + classes, 0), len(LADDER) - 1)])


def thickness_factor(thickness_mm: float, exponent: float) -> float:
    """Return k_s = (25/t)^n above 25 mm, and 1 up to there (Breunig 2022, Eq. 4.3 and 4.4)."""
    return math.pow(min(REFERENCE_THICKNESS_MM / thickness_mm, 1.0), exponent)


def gamma_mf(
    method: Literal["damage_tolerant", "safe_life"], consequence: Literal["low", "high"]
) -> float:
    """Return the recommended value of EN 1993-1-9. National annexes differ."""
    factors = {
        "damage_tolerant": {"low": 1.0, "high": 1.15},
        "safe_life": {"low": 1.15, "high": 1.35},
    }
    return factors[method][consequence]


def improved(
    category_mpa: float, method: Literal["grinding", "tig_dressing", "peening"], yield_mpa: float
) -> float:
    """Return the category after these older treatments, by IIW (Breunig 2022, Table 2-1)."""
    if category_mpa > 90:
        raise ValueError(f"{method} earns credit only up to category 90")
    if method == "peening" and yield_mpa >= 355:
        return min(1.5 * category_mpa, 125.0)
    return min(1.3 * category_mpa, 112.0)
