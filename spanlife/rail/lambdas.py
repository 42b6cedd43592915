"""The λ factors of railway bridges, and λ₁ by simulation (Unterweger, Taras and Novak 2013)."""

import math

import numpy as np

from spanlife import curves, damage, lm71, reference, trains
from spanlife._tables import load_table
from spanlife.influence import InfluenceLine
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Mix

__all__ = [
    "lambda_1",
    "lambda_2",
    "lambda_3",
    "lambda_4",
    "million_tonnes",
    "printed_lambda_1",
    "with_tonnes",
]

STANDARD_MT, KN_PER_TONNE = 25.0, 10.0
LAMBDA_MAX = 1.40
MEETING_SHARE = 0.12


def million_tonnes(mix: Mix) -> float:
    """Return the mix's million tonnes a year, at 10 kN to the tonne as EN 1991-2 has it."""
    return (
        sum(train.weight_kn * count for train, count in mix.passages_per_year) / KN_PER_TONNE / 1e6
    )


def with_tonnes(mix: Mix, million_tonnes_per_year: float) -> Mix:
    """Return the same trains in the same proportions, scaled to this tonnage."""
    if not (present_mt := million_tonnes(mix)) > 0:
        raise ValueError("this traffic has no trains to scale")
    scale = million_tonnes_per_year / present_mt
    return Mix(
        tuple((train, count * scale) for train, count in mix.passages_per_year), mix.unchecked
    )


def lambda_1(mix: Mix, line: InfluenceLine, length_m: float, single_slope: bool = False) -> float:
    """Return λ₁: the category that 100 years of this traffic at 25 Mt use up, over Φ₂·Δσ_71.

    Each train has the dynamic factor of its own speed. The curve is that of EN 1993-1-9, or with
    `single_slope` the slope of 5 that riveted details have.
    """
    from scipy.optimize import brentq

    parts = []
    for train, count in with_tonnes(mix, STANDARD_MT).passages_per_year:
        if train.speed_kmh is None:
            raise ValueError(f"the train {train.name} needs a speed")
        dynamic = line.scaled(trains.dynamic_factor(train.speed_kmh, length_m))
        parts.append(reference.passage_spectrum(train, dynamic).repeated(100 * count))
    century = Spectrum.concatenate(parts)
    category = damage.equivalent_range(century, 5)
    if not single_slope:
        unit = curves.en1993_1_9(1.0)
        # Against 1/category, this root of the damage is nearly straight.
        category = 1 / brentq(
            lambda factor: damage.miner_sum(century, unit, gamma_mf=factor) ** 0.25 - 1,
            0.1 / category,
            100 / category,
            rtol=1e-9,
        )
    return float(category / (lm71.phi_2(length_m) * np.ptp(lm71.extremes(line))))


def printed_lambda_1(length_m: float, traffic: str = "standard") -> float:
    """Return λ₁ of ENV 1993-2, for the `standard` mix or `en-type-1` to `en-type-10`."""
    table = load_table("rail_lambda1")
    if traffic not in table["lambda1"]:
        raise ValueError(f"the table of λ₁ has no column for {traffic}")
    if not table["spans_m"][0] <= length_m <= table["spans_m"][-1]:
        raise ValueError(
            f"the table gives λ₁ for lengths from 0.5 to 100 m, not for {length_m:g} m"
        )
    return float(np.interp(length_m, table["spans_m"], table["lambda1"][traffic]))


def lambda_2(million_tonnes_per_year: float) -> float:
    """Return λ₂, the factor for the traffic volume on one track."""
    return math.pow(million_tonnes_per_year / STANDARD_MT, 0.2)


def lambda_3(years: float) -> float:
    """Return λ₃, the factor for the design life."""
    return math.pow(years / 100, 0.2)


def lambda_4(one_over_both: float, meeting_share: float = MEETING_SHARE) -> float:
    """Return λ₄, from a = Δσ₁/Δσ₁₊₂ and the share of trains that meet.

    It goes with Δσ_71 of both tracks.
    """
    apart = one_over_both**5 + (1 - one_over_both) ** 5
    return math.pow(meeting_share + (1 - meeting_share) * apart, 0.2)
