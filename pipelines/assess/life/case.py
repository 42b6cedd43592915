"""Everything that is known of one detail at one moment, from which it is assessed."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

import numpy as np

from pipelines.assess.life import recorded_cycles
from pipelines.assess.life.calibration import calibrations_of, factors_of
from pipelines.assess.life.coverage import Coverage, coverage_of
from pipelines.assess.life.eras import Era, History, history_of
from pipelines.assess.life.forecast import Forecast
from pipelines.assess.life.inputs import Inputs, gather
from pipelines.assess.life.moment import Moment
from pipelines.assess.life.overloads import first_overload
from pipelines.assess.life.recorded_cycles import Recorded
from pipelines.assess.life.references import Reference, references_of
from pipelines.assess.life.shared import Shared
from pipelines.assess.life.stored_days import StoredDays
from pipelines.count.train_counts import CountSeries
from pipelines.fleet.lanes import LoadedLane, loaded_lanes, most_loaded
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from pipelines.records import deliveries
from pipelines.records.deliveries import Conflict, Overruled
from pipelines.records.timetable import section_of
from pipelines.runtime.hashing import digest
from schemas.assessment import Calibration
from schemas.fleet.model import Fleet
from schemas.fleet.sources import StrainSource
from spanlife.days import SECOND_US, day_of, to_us
from spanlife.ledger import YEAR_S, Ledger, Period, Prior, Source, Terms
from spanlife.trust.account import Account, account
from spanlife.vehicles import Mix


@dataclass(frozen=True, eq=False)
class Case:
    """The damage of its days must be up to date before anything after `history` is asked for."""

    db: Connection
    fleet: Fleet
    detail: StoredDetail
    lender: StoredDetail | None
    moment: Moment
    of_bridge: Shared | None = None

    @cached_property
    def shared(self) -> Shared:
        return self.of_bridge or Shared(self.db)

    @cached_property
    def lanes(self) -> list[LoadedLane]:
        return loaded_lanes(self.detail.bridge, self.detail.settings)

    @cached_property
    def references(self) -> list[Reference]:
        return references_of(self.db, self.detail.id)

    @cached_property
    def coverage(self) -> Coverage:
        return coverage_of(
            self.db, self.shared, self.detail, self.lanes, self.moment, self.references
        )

    @cached_property
    def _gauged(self) -> "Case":
        """That of the detail whose gauge gives the calibration."""
        if self.lender is None:
            return self
        lent = partial(Case, self.db, self.fleet, self.lender, None, self.moment)
        return self.shared.once(("lender", self.lender.id, self.moment), lent)

    @cached_property
    def _calibrations(self) -> list[Calibration]:
        return calibrations_of(self._gauged.detail, self._gauged.coverage)

    @cached_property
    def calibration(self) -> Calibration | None:
        """The latest: the detail's own, or the one that it borrows."""
        usable = [own for own in self._calibrations if own.log_error is not None]
        return next(reversed(usable or self._calibrations), None)

    @cached_property
    def factors(self) -> list[tuple[date, float]]:
        """The factor on modelled stress from each date on, if one is asked for and can be had."""
        if not (self.detail.settings.calibrate or self.lender):
            return []
        works = sorted({*self.coverage.works, *self._gauged.coverage.works})
        return factors_of(self._calibrations, works, self.detail.settings.calibrate_past)

    @property
    def applied(self) -> float | None:
        """That factor as it is now."""
        return self.factors[-1][1] if self.factors else None

    @cached_property
    def whole_history(self) -> History:
        """It goes on past the moment, as the stored days may."""
        calendar = self.coverage.calendar
        unearned = sum(own.seconds < own.records.seconds for own in self.coverage.earned.values())
        judged = [
            calendar.day(day) for day in np.flatnonzero(np.any(unearned + calendar.zeros(), 1))
        ]
        overloads = partial(first_overload, self.db, self.detail, self.factors, judged)
        history = history_of(self.detail.bridge, self.detail.settings, overloads)
        return history.calibrated(self.factors)

    @cached_property
    def history(self) -> History:
        return self.whole_history.until(self.moment.day)

    @cached_property
    def gauge_ratio(self) -> float | None:
        """Measured over modelled stress at this detail, since the last works on it."""
        latest, works = self.calibration, self.coverage.works
        if self.lender or not (latest and latest.applied and latest.since):
            return None
        return latest.applied if latest.since >= max(works, default=date.min) else None

    @cached_property
    def stored_days(self) -> StoredDays:
        last_day = day_of(self.moment.us - 1, self.detail.bridge.zone)
        rows = StoredDays.read(self.db, self.detail.id, self.moment.us, last_day)
        ratio = self.gauge_ratio or 1.0
        load = recorded_cycles.Loader(self.db, self.detail.id, self.history, ratio)
        return StoredDays(rows, self.coverage, self.history, load)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        """Between the files of its sources, about times before the moment."""
        found = (
            c
            for s in self.detail.sources.values()
            for c in self.shared.read(deliveries.conflicts, s.id)
        )
        return [own for own in found if own.since is None or to_us(own.since) < self.moment.us]

    @cached_property
    def overruled_counts(self) -> list[Overruled]:
        source, section = self.detail.sources.get("train_counts"), section_of(self.detail.bridge)
        if source is None:
            return []
        return self.shared.read(deliveries.overruled, source.id, section, self.moment.day)

    def counted_mix(self, track: str, days: list[date]) -> Mix:
        """A year of one track's trains, as they were counted on these days."""
        tracks = most_loaded(self.lanes).name, *(lane.name for lane in self.lanes)
        return self.shared.once(
            ("mix", track, tracks, *days), lambda: self._counts.mix_of(track, days)
        )

    @cached_property
    def _counts(self) -> CountSeries:
        return CountSeries(self.db, self.fleet, self.detail)

    @cached_property
    def inputs_hash(self) -> str:
        """Of its records, and of all that follows from them."""
        days = [own.inputs_hash for own in (*self.stored_days.rows, *self.references)]
        derived = self.coverage.inputs_hash, self.calibration, self.factors, self.history.log
        return digest(days, self.inputs.decisions, self.conflicts, self.overruled_counts, derived)

    @cached_property
    def terms(self) -> Terms:
        bridge, settings, eras = self.detail.bridge, self.detail.settings, self.history.eras
        forecast = self.fleet.forecast_for(bridge)
        crack = self.history.open("crack", "repair", "replacement")
        stated = settings.prior_damage.until if settings.prior_damage else None
        restarts = [day for day in settings.restarts if day <= self.moment.day]
        day, periods = max(restarts, default=stated), []
        for reference in self.references:
            in_eras = [
                era.strength.damage(reference.cycles.scaled(era.model_factor)) for era in eras
            ]
            periods.append(Period(reference.since, in_eras[-1], in_eras))
        return Terms(
            opened=bridge.opened,
            zone=bridge.zone,
            periods=periods,
            prior=Prior(day, settings.restarts[day]) if day else None,
            limit=settings.damage_limit,
            growth=forecast.growth_percent_per_year / 100,
            min_days=forecast.min_days,
            window_days=forecast.window_days,
            changes=[era.start for era in eras[1:]],
            cracked=crack.date if crack else None,
        )

    @cached_property
    def account(self) -> Account:
        offers, coverage = self.stored_days.offers(), self.coverage
        return account(self.terms, coverage.calendar, offers, self.moment.us, coverage.works)

    @property
    def ledger(self) -> Ledger:
        return self.account.ledger

    @cached_property
    def inputs(self) -> Inputs:
        known = self.terms, self.stored_days, self.account, self.references
        return gather(self.db, self.detail.id, self.moment, *known)

    def skips(self, check: str) -> bool:
        """Whether the gauge's source switches this check off."""
        source = self.detail.sources["strain"].settings
        return isinstance(source, StrainSource) and check in source.quality.skip

    def simulated_past(self) -> list[tuple[float, Reference, Era]]:
        """The years that the ledger takes from each reference period, in each era."""
        years: dict[tuple[Reference, int], float] = defaultdict(float)
        parts = [
            (day_of(round(own.start_s * SECOND_US), self.terms.zone), own.end_s - own.start_s)
            for own in self.ledger.past
            if own.source is Source.REFERENCE
        ]
        parts += [
            (own.day, own.seconds) for own in self.ledger.days if own.source is Source.REFERENCE
        ]
        for day, seconds in parts:
            years[self.inputs.reference_on(day), self.history.index_on(day)] += seconds / YEAR_S
        return [(length, own, self.history.eras[era]) for (own, era), length in years.items()]

    @cached_property
    def earliest(self) -> Recorded | None:
        """A year of the earliest recorded traffic, if the past is taken from it."""
        days = self.account.earliest
        if days is None or Source.EXTRAPOLATED not in self.ledger.by_source():
            return None
        return self.stored_days.year_of(self.account, days)

    @cached_property
    def forecast(self) -> Forecast | None:
        account = self.account
        if account.today and self.ledger.rate_from_records:
            return Forecast(
                self.stored_days.year_of(account, account.today.days, account.growth_factor)
            )
        return Forecast(self.inputs.reference_in_force) if self.inputs.begun else None
