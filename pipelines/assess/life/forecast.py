"""The traffic that the forecast rests on: the latest records, or else the reference in force."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from pipelines.assess.life.eras import Era
from pipelines.assess.life.inputs import Evidence
from spanlife import reliability
from spanlife._arrays import Floats
from spanlife.ledger import YEAR_S, Ledger
from spanlife.rainflow import Cycles
from spanlife.reliability import Exposure

# From so many weeks on they are resampled whole, since a week's days are not alike.
FEWEST_WEEKS = 8


@dataclass(frozen=True, eq=False)
class Forecast:
    evidence: Evidence
    from_records: bool

    @classmethod
    def of(cls, evidence: Evidence, ledger: Ledger) -> "Forecast | None":
        return None if ledger.damage_per_year is None else cls(evidence, ledger.rate_from_records)

    def cycles_per_year(self, era: Era) -> Cycles:
        if not self.from_records:
            return self.evidence.reference_in_force.cycles.scaled(
                era.stress_factor * self.evidence.calibration
            )
        window = self.evidence.window
        cycles = window.cycles.scaled(era.stress_factor)
        return Cycles(cycles.ranges, cycles.means, cycles.counts * YEAR_S / window.seconds)

    def damage_per_year(self, era: Era) -> float:
        if not self.from_records:
            return era.strength.damage(self.cycles_per_year(era))
        window = self.evidence.window
        return float(window.damage_by_day(era).sum()) * YEAR_S / window.seconds

    def exposure_per_year(self, era: Era) -> Exposure:
        if not self.from_records:
            return Exposure.of(
                reference=reliability.profile(era.strength, self.cycles_per_year(era))
            )
        window = self.evidence.window
        return Exposure.of().plus(window.exposure(era), YEAR_S / window.seconds)

    def sampling(self, era: Era, seed: int) -> tuple[Floats, str | None]:
        """Factors on the rate that other records as long would give, and what was resampled."""
        if not self.from_records:
            return np.ones(1), None
        window = self.evidence.window
        # At about the stresses that make a weak detail fail, or failing that at any that count.
        for factor in (1.0, float(reliability.FACTORS[-1])):
            if (damages := window.damage_by_day(era, factor)).any():
                break
        days = np.array([date.toordinal(day.day) for day in window.days])
        weeks = (days - days.min()) // 7
        by_weeks = len(np.unique(days)) >= 7 * FEWEST_WEEKS
        blocks = weeks if by_weeks else days - days.min()
        seconds = np.bincount(blocks, [day.seconds for day in window.days])
        drawn = reliability.resampled(np.bincount(blocks, damages), seconds, seed)
        return drawn, "weeks" if by_weeks else "days"
