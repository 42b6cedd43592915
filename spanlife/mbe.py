"""The fatigue life by AASHTO's Manual for Bridge Evaluation (MBE), section 7, in its 2018 form.

It is Miner's sum on one slope, in whole years of 365 days. ADTT is the trucks a day in one lane.
"""

import math
from dataclasses import dataclass

from spanlife.aashto import DAYS_PER_YEAR, FOOT_M, LARGEST_OVER_EFFECTIVE, DetailClass

__all__ = ["Evaluation", "Traffic", "evaluate"]

UNCHECKED = "the formulas of section 7, which one published source gives"


@dataclass(frozen=True)
class Traffic:
    """The present `adtt`, which grows by the fraction `growth` a year up to `adtt_limit`."""

    adtt: float
    growth: float = 0.0
    adtt_limit: float | None = None
    cycles_per_truck: float = 1.0

    def __post_init__(self) -> None:
        if not (self.adtt > 0 and self.cycles_per_truck > 0 and self.growth > -1):
            raise ValueError(
                "the trucks a day and their cycles must be above zero, and growth above -100 %"
            )
        if self.adtt_limit is not None and self.adtt_limit < self.adtt:
            raise ValueError(
                f"the limit of {self.adtt_limit:g} trucks a day is below the present "
                f"{self.adtt:g}; give both for one lane"
            )

    @property
    def cycles_per_year(self) -> float:
        return DAYS_PER_YEAR * self.cycles_per_truck * self.adtt

    @property
    def years_to_limit(self) -> float | None:
        """Y_lim, after which growth stops. None if it never does."""
        if self.adtt_limit is None or self.growth <= 0:
            return None
        return math.log(self.adtt_limit / self.adtt) / math.log1p(self.growth)

    def cycles_used(self, age_years: float, opening_adtt: float) -> float:
        """Return N_1, for traffic that has grown at one rate from the opening to the present.

        >>> Traffic(1000).cycles_used(9, 1000)
        3650000.0
        """
        if age_years < 0 or opening_adtt <= 0:
            raise ValueError("the age cannot be negative, and the opening traffic must be above 0")
        rise = math.log(self.adtt / opening_adtt)
        if not rise or not age_years:
            return self.cycles_per_year * (age_years + 1)
        earlier_years = -math.expm1(-rise) / math.expm1(min(rise / age_years, 700))
        return self.cycles_per_year * (earlier_years + 1)

    def years_for(self, cycles: float) -> float | None:
        """Return Y_rem, the years that so many more cycles take; None if traffic dies away first.

        Cycles that are overdrawn give negative years, at the present traffic.
        """
        steady, growth = cycles / self.cycles_per_year, self.growth
        if steady <= 0 or not growth:
            return steady
        grown = growth / (1 + growth) * steady
        if grown <= -1:
            return None
        years, capped = math.log1p(grown) / math.log1p(growth), self.years_to_limit
        if capped is None or years <= capped:
            return years
        full = math.pow(1 + growth, capped)
        return steady / full - (full - 1) * (1 + growth) / (growth * full) + capped


@dataclass(frozen=True)
class Evaluation:
    """R_p, Δf_eff, the largest range, N_av and Y_rem. An infinite life has no `remaining_years`."""

    multiple_presence_factor: float
    effective_range_mpa: float
    max_range_mpa: float
    infinite_life: bool
    available_cycles: float
    remaining_years: float | None


def multiple_presence_factor(span_m: float, adtt: float, lanes: int) -> float:
    """Return R_p, by which trucks that cross together raise the range of one."""
    return 0.988 + 6.87e-5 * span_m / FOOT_M + 4.01e-6 * adtt + 0.0107 / lanes


def evaluate(
    detail: DetailClass,
    range_mpa: float,
    span_m: float,
    lanes: int,
    traffic: Traffic,
    cycles_used: float,
    resistance_factor: float = 1.0,
    stress_factor: float = 1.0,
) -> Evaluation:
    """Return the life for `range_mpa`, the fatigue truck's range with 0.80 and 1.15 in it.

    A `resistance_factor` R_R of 1 gives the minimum life. `stress_factor` is R_s.
    """
    if detail.slope != 3:
        raise ValueError("the Manual for Bridge Evaluation covers the classes A to E' alone")
    if not min(range_mpa, span_m, lanes, resistance_factor, stress_factor) > 0 or cycles_used < 0:
        raise ValueError("the range, span, lanes and factors must be above zero")
    presence = multiple_presence_factor(span_m, traffic.adtt, lanes)
    effective = stress_factor * presence * range_mpa
    largest = LARGEST_OVER_EFFECTIVE * effective
    available = resistance_factor * detail.constant / effective**3
    is_infinite = largest <= detail.threshold_mpa
    years = None if is_infinite else traffic.years_for(available - cycles_used)
    return Evaluation(presence, effective, largest, is_infinite, available, years)
