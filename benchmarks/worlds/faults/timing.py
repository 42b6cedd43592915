"""When a fault strikes."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.worlds.draws import chance
from benchmarks.worlds.records import Record


@dataclass(frozen=True)
class Spell:
    """A part of a source's period, in shares of it. A gradual fault grows over `ramp`."""

    start: float
    end: float
    ramp: float = 0.0

    def holds(self, rows: Record) -> NDArray[np.bool_]:
        """Return which rows lie in the spell."""
        progress = _progress(rows)
        return (progress >= self.start) & (progress < self.end)

    def severity(self, rows: Record) -> NDArray[np.float64]:
        """Return each row's share of the fault, from 0 to 1.

        A fault that was there from the first record has no time to grow.
        """
        if not (self.ramp and self.start):
            return self.holds(rows).astype(float)
        return self.holds(rows) * np.clip((_progress(rows) - self.start) / self.ramp, 0, 1)

    def __str__(self) -> str:
        return f"from {self.start:.0%} to {self.end:.0%}"


THROUGHOUT = Spell(0, 1)


def draw_spell(random: Generator, spared_share: float, spares_first: bool) -> Spell:
    """Return a spell that spares the first or the last `spared_share` of the period."""
    near = random.uniform(spared_share, 0.85)
    far = 1.0 if chance(random, 0.65) else random.uniform(near + 0.08, 0.97)
    ramp = random.uniform(0.2, 1) * (far - near) if chance(random, 0.5) else 0.0
    return Spell(near, far, ramp) if spares_first else Spell(1 - far, 1 - near, ramp)


def outages(random: Generator, rows: Record, length_s: float, share: float) -> NDArray[np.bool_]:
    """Return which rows lie in about this share of the pieces of time of this length."""
    start, *_, end = rows.period.midnights
    lost = random.random(int((end - start) // length_s) + 1) < share
    return lost[((rows.time - start) // length_s).astype(int).clip(0)]


def _progress(rows: Record) -> NDArray[np.float64]:
    return rows.period.elapsed_days(rows.time) / rows.period.days
