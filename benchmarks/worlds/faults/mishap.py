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
    sound_share: float
    sound_first: bool

    @property
    def witnessed(self) -> bool:
        """Whether a sound second source saw the same traffic."""
        return self.alone and self.plan.monitoring.paired

    def spell(self, may_be_throughout: bool = False) -> Spell:
        """A fault may last throughout only if it shows without sound rows to compare with."""
        if may_be_throughout and chance(self.random, 0.35):
            return THROUGHOUT
        return draw_spell(self.random, self.sound_share, self.sound_first)
