"""The traffic that the forecast rests on: a year of today's records, or the reference in force."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from pipelines.assess.life.eras import Era
from pipelines.assess.life.recorded_cycles import Recorded
from pipelines.assess.life.references import Reference
from spanlife import reliability
from spanlife._arrays import Floats
from spanlife.rainflow import Cycles
from spanlife.reliability import Exposure

# From so many weeks on they are resampled whole, since a week's days are not alike.
FEWEST_WEEKS = 8


@dataclass(frozen=True, eq=False)
class Forecast:
    year: Recorded | Reference

    @property
    def sources(self) -> set[str]:
        """The kinds of record that it rests on, if any."""
        return {day.source for day in self.year.days} if isinstance(self.year, Recorded) else set()

    def cycles_per_year(self, era: Era) -> Cycles:
        """Return the cycles of one forecast year, as the detail is in that era."""
        if isinstance(self.year, Reference):
            return self.year.cycles.scaled(era.model_factor)
        return self.year.in_era(era)

    def damage_per_year(self, era: Era, factor: float | None = None) -> float:
        """Return the damage of a year. A `factor` on the ranges replaces both partial factors."""
        if isinstance(self.year, Reference):
            return era.strength.damage(self.cycles_per_year(era), factor)
        return float(self.year.damage_by_day(era, factor).sum())

    def exposure_per_year(self, era: Era) -> Exposure:
        """Return a year's damage at each stress factor, for the probabilistic life."""
        if isinstance(self.year, Reference):
            return Exposure.of(
                reference=reliability.profile(era.strength, self.cycles_per_year(era))
            )
        return self.year.exposure(era)

    def sampling(self, era: Era, seed: int) -> tuple[Floats, str | None]:
        """Return bootstrap factors on the damage rate, and whether days or weeks were resampled."""
        if isinstance(self.year, Reference) or len(self.year.days) < 2:
            return np.ones(1), None
        # At about the stresses that make a weak detail fail, or failing that at any that count.
        for factor in (1.0, float(reliability.FACTORS[-1])):
            if (damages := self.year.damage_by_day(era, factor)).any():
                break
        days = np.array([date.toordinal(day.day) for day in self.year.days])
        weeks = (days - days.min()) // 7
        by_weeks = len(np.unique(days)) >= 7 * FEWEST_WEEKS
        blocks = weeks if by_weeks else days - days.min()
        seconds = np.bincount(blocks, [day.seconds for day in self.year.days])
        drawn = reliability.resampled(np.bincount(blocks, damages), seconds, seed)
        return drawn, "weeks" if by_weeks else "days"
