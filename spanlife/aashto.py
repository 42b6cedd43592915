"""Fatigue by AASHTO LRFD (6.6.1.2): the detail categories, the fatigue truck and the design check.

The code works in ksi, kip and feet. Everything here is in MPa, kN and m.
"""

import math
from dataclasses import dataclass, replace
from functools import cache

from spanlife import curves
from spanlife._tables import load_table
from spanlife.vehicles import Vehicle

__all__ = ["DetailClass", "classes", "fatigue_truck"]

KSI_MPA, KIP_KN, FOOT_M = 6.894757, 4.448222, 0.3048
# The load factors on the truck: of the largest range in a life, and of the effective one.
FATIGUE_I, FATIGUE_II = 1.75, 0.80
LARGEST_OVER_EFFECTIVE = FATIGUE_I / FATIGUE_II
DYNAMIC_ALLOWANCE = 1.15
DAYS_PER_YEAR, DESIGN_LIFE_YEARS = 365, 75.0
TRUCK_NAME = "AASHTO fatigue truck"
UNCHECKED_TRUCK = "the axle loads of the fatigue truck"


@dataclass(frozen=True)
class DetailClass:
    """A detail category, with N = constant / Δf^slope for Δf in MPa.

    `threshold_mpa` is the constant-amplitude fatigue threshold (ΔF)_TH. It is no cut-off: once one
    range of a detail's life passes it, every cycle counts.
    """

    name: str
    constant: float
    threshold_mpa: float
    slope: float = 3.0

    def resistance_mpa(self, cycles: float) -> float:
        """Return the range (A/N)^(1/m) that is endured so many times.

        >>> round(classes()["C"].resistance_mpa(2e6), 1)
        89.7
        """
        return math.pow(self.constant / cycles, 1 / self.slope)

    def curve(self) -> curves.Curve:
        """Return the curve for finite life, which has one slope and no cut-off."""
        return curves.single_slope(self.resistance_mpa(curves.CATEGORY_CYCLES), self.slope)

    def adtt_for_infinite_life(
        self, cycles_per_truck: float = 1.0, years: float = DESIGN_LIFE_YEARS
    ) -> float:
        """Return the trucks a day in one lane from which Fatigue I applies, and not Fatigue II."""
        cycles = self.constant * math.pow(LARGEST_OVER_EFFECTIVE / self.threshold_mpa, self.slope)
        return cycles / (DAYS_PER_YEAR * years * cycles_per_truck)

    def design_resistance_mpa(
        self, adtt: float, cycles_per_truck: float = 1.0, years: float = DESIGN_LIFE_YEARS
    ) -> float:
        """Return the effective range that is allowed, by Fatigue I or II as the traffic decides."""
        finite = self.resistance_mpa(DAYS_PER_YEAR * years * cycles_per_truck * adtt)
        return max(finite, self.threshold_mpa / LARGEST_OVER_EFFECTIVE)


@cache
def classes() -> dict[str, DetailClass]:
    """Return the detail categories A to E′ by name, with an apostrophe for the prime."""
    return {
        name: DetailClass(
            name, row["constant"] * 1e8 * KSI_MPA**slope, row["threshold_ksi"] * KSI_MPA, slope
        )
        for name, row in load_table("other_codes")["aashto"]["classes"].items()
        for slope in [row.get("slope", 3)]
    }


def fatigue_truck(load_factor: float = 1.0) -> Vehicle:
    """Return the fatigue truck times a load factor, without its dynamic allowance.

    >>> round(fatigue_truck().weight_kn)
    320
    """
    truck = load_table("other_codes")["aashto"]["truck"]
    return Vehicle(
        tuple(load_factor * KIP_KN * load for load in truck["axles_kip"]),
        tuple(FOOT_M * spacing for spacing in truck["spacings_ft"]),
        name=TRUCK_NAME,
    )


def with_allowance(truck: Vehicle, dynamic_factor: float) -> Vehicle:
    """Return the truck with the part of its allowance that a detail's dynamic factor lacks."""
    rest = max(DYNAMIC_ALLOWANCE / dynamic_factor, 1.0)
    return replace(truck, axles_kn=tuple(rest * load for load in truck.axles_kn))


def cycles_per_truck(spans_m: tuple[float, ...], at_m: float) -> float:
    """Return n for a girder: 1.5 within a tenth of the span from an inner support, and else 1.

    >>> cycles_per_truck((30, 40), 34), cycles_per_truck((30, 40), 26)
    (1.5, 1.0)
    """
    for index in range(1, len(spans_m)):
        beyond_m = at_m - sum(spans_m[:index])
        if -0.1 * spans_m[index - 1] - 1e-9 <= beyond_m <= 0.1 * spans_m[index] + 1e-9:
            return 1.5
    return 1.0
