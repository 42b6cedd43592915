"""Welds treated by high-frequency mechanical impact, by DASt 026 (2019) and by IIW (2016).

The gain is a compressive residual stress at the toe. It shrinks as the stress ratio R rises, and an
overload relaxes it. Roots, and welds nearby that are not treated, gain nothing.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spanlife import curves
from spanlife._arrays import Floats
from spanlife._tables import load_table
from spanlife.categories import classes_from

__all__ = ["Treated", "crossover", "dast", "iiw", "mean_stress_factor", "stress_ratio"]

WELDS = ("transverse_stiffener", "butt_weld", "longitudinal_stiffener")
HIGHEST_CATEGORY = 160.0
# Slope and the cycles up to which it holds.
KNEES: dict[str, tuple[tuple[float, float | None], ...]] = {
    "dast": ((5, 5e6), (9, 1e8)),
    "iiw": ((5, 1e7), (9, None)),
    "none": ((5, None),),
}


@dataclass(frozen=True)
class Treated:
    """The resistance of a treated weld, with the limits of stress within which it lasts.

    Its `categories` hold at its `ratios`: straight between, or each up to its own if `stepped`.
    With `by_factor`, the category at R = 0.1 is kept and the ranges are raised instead.
    """

    ratios: tuple[float, ...]
    categories: tuple[float, ...]
    stepped: bool
    knee: str
    highest_range_mpa: float
    highest_mpa: float
    lowest_mpa: float | None
    by_factor: bool = False

    def category_mpa(self, ratio: ArrayLike) -> Floats:
        """Return the category at each R; NaN above the last ratio, where there is no credit."""
        ratios = np.asarray(ratio, dtype=np.float64)
        if self.stepped:
            return np.asarray(
                np.append(self.categories, np.nan)[np.searchsorted(self.ratios, ratios)]
            )
        return np.asarray(np.interp(ratios, self.ratios, self.categories, right=np.nan))

    def damage_per_cycle(
        self, ranges_mpa: Floats, ratios: Floats, as_welded: curves.Curve
    ) -> Floats:
        """Return 1/N on the treated curve for each cycle's R, or on the as-welded one if less."""
        if self.by_factor:
            relative = ranges_mpa * mean_stress_factor(ratios) / self.category_mpa(0.1)
        else:
            relative = ranges_mpa / self.category_mpa(ratios)
        treated = curves.piecewise(1.0, KNEES[self.knee]).damage_per_cycle(np.nan_to_num(relative))
        untreated = as_welded.damage_per_cycle(ranges_mpa)
        return np.where(np.isnan(relative), untreated, np.minimum(treated, untreated))

    def breach(self, lowest_mpa: float, highest_mpa: float) -> str | None:
        """Return the limit that these extremes break, permanent stress included, in words."""
        if highest_mpa > self.highest_mpa:
            return f"a stress of {highest_mpa:.0f} MPa is above the limit of {self.highest_mpa:.0f}"
        if self.lowest_mpa is not None and lowest_mpa <= self.lowest_mpa:
            return f"a stress of {lowest_mpa:.0f} MPa is below the limit of {self.lowest_mpa:.0f}"
        if (size := highest_mpa - lowest_mpa) > self.highest_range_mpa:
            return f"a range of {size:.0f} MPa is above the limit of {self.highest_range_mpa:.0f}"
        return None


def dast(
    weld: str,
    as_welded_mpa: float,
    yield_mpa: float,
    thickness_factor: float = 1.0,
    in_bending: bool = False,
) -> Treated:
    """Return the resistance by DASt 026, for the nominal grade `yield_mpa`.

    `in_bending` is for the plate under a longitudinal stiffener.

    >>> float(dast("transverse_stiffener", 80, 355).category_mpa(0.3))
    115.0
    """
    table = load_table("hfmi")["dast"]
    if weld not in WELDS:
        raise ValueError(f"DASt 026 covers these welds: {', '.join(WELDS)}")
    row = table[weld]
    if as_welded_mpa not in row["from_categories"]:
        listed = ", ".join(map(str, row["from_categories"]))
        raise ValueError(f"DASt 026 covers a {weld} of category {listed}, not {as_welded_mpa:g}")
    grades = [int(grade) for grade in row["grades"]]
    if not grades[0] <= yield_mpa <= table["highest_yield_mpa"]:
        raise ValueError(f"DASt 026 gives a {weld} credit only from S{grades[0]} to S700")
    lost = as_welded_mpa in row.get("one_class_lower", ())
    lost |= in_bending and weld == "longitudinal_stiffener"
    categories = row["grades"][str(max(grade for grade in grades if grade <= yield_mpa))]
    return Treated(
        tuple(table["ratios"]),
        tuple(classes_from(category, -lost) * thickness_factor for category in categories),
        stepped=False,
        knee="dast",
        highest_range_mpa=curves.highest_range_mpa(yield_mpa),
        highest_mpa=yield_mpa,
        lowest_mpa=-0.8 * yield_mpa,
    )


def iiw(
    as_welded_mpa: float, yield_mpa: float, thickness_factor: float = 1.0, s355_gains: int = 5
) -> Treated:
    """Return the resistance by IIW. Breunig gives S355 five classes; IIW's chart may mean four."""
    table = load_table("hfmi")["iiw"]
    if as_welded_mpa not in table["from_categories"]:
        raise ValueError(f"IIW covers the categories from 50 to 90, not {as_welded_mpa:g}")
    gained = next(classes for highest, classes in table["gains"] if yield_mpa <= highest)
    best = classes_from(as_welded_mpa, s355_gains if yield_mpa == 355 else gained)
    best = min(best, HIGHEST_CATEGORY)
    return Treated(
        tuple(table["ratios"]),
        tuple(classes_from(best, -lost) * thickness_factor for lost in range(len(table["ratios"]))),
        stepped=True,
        knee="iiw",
        highest_range_mpa=0.9 * yield_mpa,
        highest_mpa=0.8 * yield_mpa,
        lowest_mpa=None,
    )


def stress_ratio(ranges_mpa: ArrayLike, means_mpa: ArrayLike) -> Floats:
    """Return R = σ_min/σ_max, taken as −1 below that and for a cycle wholly in compression."""
    half, means = (
        np.asarray(ranges_mpa, dtype=np.float64) / 2,
        np.asarray(means_mpa, dtype=np.float64),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(means > 0, (means - half) / (means + half), -1.0)


def mean_stress_factor(ratio: ArrayLike) -> Floats:
    """Return f = max(1, 0.5 R² + 0.95 R + 0.9), on ranges that meet the curve for R = 0.1."""
    ratios = np.asarray(ratio, dtype=np.float64)
    return np.asarray(np.maximum(1.0, 0.5 * ratios**2 + 0.95 * ratios + 0.9))


def crossover(as_welded_mpa: float, treated_mpa: float) -> tuple[float, float]:
    """Return the range and cycles where slope 5 cuts the as-welded slope 3 (Breunig 2022, 7.1)."""
    return (
        math.sqrt(treated_mpa**5 / as_welded_mpa**3),
        curves.CATEGORY_CYCLES * math.pow(as_welded_mpa / treated_mpa, 7.5),
    )
