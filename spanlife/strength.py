"""What turns a cycle into damage at one time: a curve, partial factors and mean-stress rules."""

from dataclasses import dataclass

import numpy as np

from spanlife import hfmi
from spanlife._arrays import Floats
from spanlife.curves import Curve
from spanlife.damage import equivalent_range_from_damage, reduced_range
from spanlife.rainflow import Cycles

__all__ = ["Strength"]


@dataclass(frozen=True)
class Strength:
    """A curve with its partial factors and its rules for mean stress.

    The means of cycles are taken from the unloaded bridge, and `permanent_mpa` is added to them.
    They matter only to a `treated` weld, and where compression is `reduced`.
    """

    curve: Curve
    gamma_mf: float = 1.0
    gamma_ff: float = 1.0
    permanent_mpa: float = 0.0
    reduced: bool = False
    treated: hfmi.Treated | None = None

    def damages(self, cycles: Cycles, factor: float | None = None) -> Floats:
        """Return the damage of each entry. A `factor` stands in for both partial factors."""
        factor = self.gamma_mf * self.gamma_ff if factor is None else factor
        ranges, means = cycles.ranges, cycles.means + self.permanent_mpa
        if self.treated:
            ratios = hfmi.stress_ratio(ranges, means)
            return cycles.counts * self.treated.damage_per_cycle(
                ranges * factor, ratios, self.curve
            )
        if self.reduced:
            ranges = reduced_range(ranges, means)
        return cycles.counts * self.curve.damage_per_cycle(ranges * factor)

    def damage(self, cycles: Cycles, factor: float | None = None) -> float:
        """Return Miner's sum."""
        return float(np.sum(self.damages(cycles, factor)))

    def damage_at_factors(self, cycles: Cycles, factors: Floats) -> Floats:
        """Return Miner's sum with each factor in place of the partial factors."""
        if self.treated:
            return np.array([self.damage(cycles, factor) for factor in factors])
        means = cycles.means + self.permanent_mpa
        ranges = reduced_range(cycles.ranges, means) if self.reduced else cycles.ranges
        return self.curve.damage_at_factors(ranges, cycles.counts, factors)

    def equivalent_range(self, damage: float) -> float:
        """Return Δσ_E2 on the untreated curve."""
        return equivalent_range_from_damage(damage, self.curve, self.gamma_mf, self.gamma_ff)
