"""A detail's damage as profiles over its strength, by now or by a time in the past."""

import math
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.life.eras import Era
from pipelines.assess.life.references import Reference
from spanlife import reliability
from spanlife._arrays import Floats
from spanlife.days import SECOND_US, day_bounds, day_of
from spanlife.ledger import YEAR_S, Source, Stretch, running_sum
from spanlife.reliability import FACTORS, Exposure, Milestones


def years_to(case: Case, day: date) -> float:
    """Return the years from the assessment to the start of a local day."""
    return _years(case, day_bounds(day, case.terms.zone)[0] / SECOND_US)


def day_in(case: Case, years: float) -> date:
    """Return the local day so many years after the assessment."""
    # With a second to spare, so that rounding does not move a midnight into the day before.
    return day_of(case.moment.us + round((years * YEAR_S + 1) * SECOND_US), case.terms.zone)


def _years(case: Case, instant_s: float) -> float:
    return (instant_s - case.moment.us / SECOND_US) / YEAR_S


@dataclass(frozen=True, eq=False)
class Exposures:
    """`rate` is a year of the forecast. Damage so far counts only at the `counted` factors."""

    case: Case
    counted: Floats
    rate: Exposure
    _years: dict[tuple[Reference | None, date], Exposure] = field(default_factory=dict)

    def by(self, years: float | None = None) -> tuple[Exposure, Exposure]:
        """Return what is known by then, or by now, and what is filled in from some records."""
        case, zone = self.case, self.case.terms.zone
        until_s = None if years is None else case.moment.us / SECOND_US + years * YEAR_S
        end_day = date.max if years is None else day_in(case, years)
        known, filled = case.inputs.profiles.before(end_day), Exposure.of()
        # With a millisecond to spare, for the same reason as in `day_in`.
        for length, reference, era in case.simulated_past(until_s and until_s + 1e-3):
            known = known.plus(self._simulated_year(reference, era), length)
        for stretch in case.ledger.past:
            era = case.history.on(day_of(round(stretch.start_s * SECOND_US), zone))
            end_s = min(stretch.end_s, math.inf if until_s is None else until_s)
            if stretch.source is Source.PRIOR:
                # It was worked out with the partial factors, on a spectrum that is not known.
                relative = FACTORS / (era.strength.gamma_mf * era.strength.gamma_ff)
                slope = era.strength.curve.branches[0].slope
                damage = float(np.interp(end_s, *self._stated_course(stretch)))
                known = known.plus(Exposure.of(reference=relative**slope), damage)
            elif stretch.source is Source.EXTRAPOLATED and case.earliest:
                length = max(end_s - stretch.start_s, 0.0) / YEAR_S
                filled = filled.plus(self._earliest_year(era), length)
        return known.at(self.counted), filled.plus(*self._estimated(end_day)).at(self.counted)

    def course(self) -> tuple[Floats, Floats]:
        """Return years up to now and the ledger's share of damage by each; even if it has none."""
        ledger, now_s = self.case.ledger, self.case.moment.us / SECOND_US
        seconds, sums = map(np.array, running_sum(self.case.terms, ledger.past, ledger.days, now_s))
        years = (seconds - now_s) / YEAR_S
        if not sums[-1]:
            return np.array([min(years[0], -1e-9), 0.0]), np.array([0.0, 1.0])
        return years, sums / sums[-1]

    def milestones(self, inspected_on: list[date]) -> Milestones:
        """Return the times at which the traffic or the detail changed, or it was inspected."""
        case = self.case
        days = [*inspected_on, *case.terms.changes, *case.detail.settings.restarts]
        ends = [_years(case, stretch.end_s) for stretch in case.ledger.past]
        return Milestones([*ends, *(years_to(case, day) for day in days)], self.by)

    def _simulated_year(self, reference: Reference, era: Era) -> Exposure:
        if (reference, era.start) not in self._years:
            profile = reliability.profile(era.strength, reference.cycles.scaled(era.model_factor))
            self._years[reference, era.start] = Exposure.of(reference=profile)
        return self._years[reference, era.start]

    def _earliest_year(self, era: Era) -> Exposure:
        if self.case.earliest and (None, era.start) not in self._years:
            self._years[None, era.start] = self.case.earliest.exposure(era)
        return self._years[None, era.start]

    def _stated_course(self, prior: Stretch) -> tuple[list[float], list[float]]:
        """Stated damage accrued evenly since the opening, or since the last event that set it."""
        terms, restarts = self.case.terms, self.case.detail.settings.restarts
        instants, damages = [prior.start_s, prior.end_s], [0.0, prior.damage]
        if earlier := [day for day in restarts if terms.opened < day < terms.first_day]:
            instants.insert(1, day_bounds(max(earlier), terms.zone)[0] / SECOND_US)
            damages.insert(1, min(restarts[max(earlier)], prior.damage))
        return instants, damages

    def _estimated(self, end_day: date) -> tuple[Exposure, float]:
        """An estimate keeps its damage, on the spectrum of the forecast or else of the records."""
        case, ledger = self.case, self.case.ledger
        entries = [e for e in ledger.days if e.source is Source.ESTIMATED]
        so_far = [entry for entry in entries if entry.day < end_day]
        if any(entry.damage for entry in entries):
            damage = sum(entry.damage for entry in so_far)
            if ledger.damage_per_year:
                return self.rate, damage / ledger.damage_per_year
            if recorded := sum(e.damage for e in ledger.days if e.source in case.coverage.earned):
                return case.inputs.exposure, damage / recorded
        return self.rate, sum(entry.seconds for entry in so_far) / YEAR_S
