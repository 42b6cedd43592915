"""What a fault is given to work with."""

from dataclasses import dataclass

from numpy.random import Generator

from benchmarks.worlds.draws import chance
from benchmarks.worlds.faults.timing import THROUGHOUT, Spell, draw_spell
from benchmarks.worlds.plans import Plan


@dataclass(frozen=True)
class Mishap:
    """The faults of a world spare the same end of each record, so that neither hides the other.

    A fault returns its rows and a few words on what it drew.
    """

    random: Generator
    plan: Plan
    alone: bool
    spared_share: float
    spares_first: bool

    @property
    def witnessed(self) -> bool:
        """Whether a faultless second source saw the same traffic."""
        return self.alone and self.plan.monitoring.paired

    def spell(self, may_be_throughout: bool = False) -> Spell:
        """Return when a fault lasts: throughout only if it shows with no valid rows to compare."""
        if may_be_throughout and chance(self.random, 0.35):
            return THROUGHOUT
        return draw_spell(self.random, self.spared_share, self.spares_first)
