"""Miner's sum and equivalent stress ranges (EN 1993-1-9, Annex A)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from spanlife._arrays import Floats
from spanlife.curves import CATEGORY_CYCLES, Curve
from spanlife.rainflow import Cycles

__all__ = [
    "equivalent_range",
    "equivalent_range_from_damage",
    "interaction",
    "miner_sum",
    "reduced_range",
    "utilisation",
]


def miner_sum(cycles: Cycles, curve: Curve, gamma_mf: float = 1.0, gamma_ff: float = 1.0) -> float:
    """Return the Palmgren-Miner sum Σ nᵢ/Nᵢ, with the ranges times γ_Ff and γ_Mf."""
    if not (gamma_mf > 0 and gamma_ff > 0):
        raise ValueError("partial factors must be above zero")
    per_cycle = curve.damage_per_cycle(cycles.ranges * (gamma_mf * gamma_ff))
    return float(np.sum(cycles.counts * per_cycle))


def equivalent_range(cycles: Cycles, slope: float, over_cycles: float = CATEGORY_CYCLES) -> float:
    """Return Δσ_e = (Σ nᵢ Δσᵢᵐ / n_e)^(1/m), in MPa. Over 2·10⁶ cycles it is Δσ_E2."""
    return math.pow(float(np.sum(cycles.counts * cycles.ranges**slope)) / over_cycles, 1 / slope)


def equivalent_range_from_damage(
    damage: float, curve: Curve, gamma_mf: float = 1.0, gamma_ff: float = 1.0
) -> float:
    """Return Δσ_E2 in MPa, such that γ_Ff Δσ_E2 / (Δσ_C/γ_Mf) = D^(1/m) on the first slope."""
    return (
        math.pow(damage, 1 / curve.branches[0].slope) * curve.category_mpa / (gamma_mf * gamma_ff)
    )


def utilisation(
    equivalent_range_mpa: float, category_mpa: float, gamma_mf: float = 1.0, gamma_ff: float = 1.0
) -> float:
    """Return η = γ_Ff Δσ_E2 / (Δσ_C/γ_Mf)."""
    return gamma_ff * equivalent_range_mpa * gamma_mf / category_mpa


def interaction(direct: float, shear: float) -> float:
    """Return η_σ³ + η_τ⁵ of a direct and a shear stress that are checked apart. It may reach 1."""
    return direct**3 + shear**5


def reduced_range(ranges_mpa: ArrayLike, means_mpa: ArrayLike) -> Floats:
    """Return the ranges with compression at 60 %, for unwelded or stress-relieved details."""
    ranges = np.asarray(ranges_mpa, dtype=np.float64)
    return np.asarray(ranges - 0.4 * np.clip(ranges / 2 - np.asarray(means_mpa), 0, ranges))
