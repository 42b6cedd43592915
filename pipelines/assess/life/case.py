"""Everything that is known of one detail at one moment, from which it is assessed."""

import math
from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

import numpy as np

from pipelines.assess.life import peaks, recorded_cycles, threshold
from pipelines.assess.life.calibration import calibrations_of, factors_of
from pipelines.assess.life.counted_trucks import CountedTrucks
from pipelines.assess.life.coverage import Coverage, coverage_of
from pipelines.assess.life.eras import Era, History, history_of
from pipelines.assess.life.forecast import Forecast
from pipelines.assess.life.inputs import Inputs, gather
from pipelines.assess.life.moment import Moment
from pipelines.assess.life.overloads import first_overload
from pipelines.assess.life.peaks import Peak
from pipelines.assess.life.recorded_cycles import Recorded
from pipelines.assess.life.references import Reference, references_of
from pipelines.assess.life.shared import Shared
from pipelines.assess.life.stored_days import StoredDays
from pipelines.count.train_counts import CountSeries
from pipelines.count.truck_loads import Stream
from pipelines.fleet.lanes import LoadedLane, loaded_lanes, most_loaded
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from pipelines.records import deliveries
from pipelines.records.deliveries import Conflict, Overruled
from pipelines.records.timetable import section_of
from pipelines.runtime.hashing import digest
from schemas.assessment import Calibration, Lorries
from schemas.fleet.model import Fleet
from schemas.fleet.resistance import ClassScatter
from schemas.fleet.sources import StrainSource
from schemas.other_codes import ThresholdTest
from spanlife._arrays import Floats
from spanlife.days import SECOND_US, day_of, to_us
from spanlife.ledger import YEAR_S, Ledger, Period, Prior, Source, Terms
from spanlife.reliability import CATEGORY_DEVIATIONS, FACTORS
from spanlife.trust.account import Account, account
from spanlife.vehicles import Mix


@dataclass(frozen=True, eq=False)
class Case:
    """One detail at one moment.

    The damage of its days must be up to date before anything after `history` is asked for.
    """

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
    def trucks(self) -> CountedTrucks | None:
        """The loads of its counted trucks, and their counts by the month or year."""
        if "truck_counts" not in self.detail.sources:
            return None
        known = self.detail, self.moment, self.shared, self.references
        return CountedTrucks(self.db, self.fleet, *known)

    @cached_property
    def truck_streams(self) -> list[Stream]:
        """Each class and way of which any truck has been counted, for a period of any length."""
        return self.trucks.streams(self.coverage.counts) if self.trucks else []

    @cached_property
    def todays_trucks(self) -> dict[Stream, float]:
        """A year's passages of each of those, from the latest counts."""
        return self.trucks.latest(self.coverage.counts, self.account) if self.trucks else {}

    @property
    def counted_lorries(self) -> list[Lorries]:
        """Those of them that are over 100 kN, on the lanes that they are put on."""
        return self.trucks.lorries(self.todays_trucks) if self.trucks else []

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
        usable = [fitted for fitted in self._calibrations if fitted.log_error is not None]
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
        unearned = sum(n.seconds < n.records.seconds for n in self.coverage.earned.values())
        judged = [
            calendar.day(day) for day in np.flatnonzero(np.any(unearned + calendar.zeros(), 1))
        ]
        overloads = partial(first_overload, self.db, self.detail, self.factors, judged, self.trucks)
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
        listed = (
            c
            for s in self.detail.sources.values()
            for c in self.shared.read(deliveries.conflicts, s.id)
        )
        return [
            conflict
            for conflict in listed
            if conflict.since is None or to_us(conflict.since) < self.moment.us
        ]

    @cached_property
    def overruled_counts(self) -> list[Overruled]:
        source, section = self.detail.counts, section_of(self.detail.bridge)
        if source is None:
            return []
        return self.shared.read(deliveries.overruled, source.id, section, self.moment.day)

    def counted_mix(self, track: str, days: list[date]) -> Mix:
        """Return a year of one track's trains, as they were counted on these days."""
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
        days = [row.inputs_hash for row in (*self.stored_days.rows, *self.references)]
        days += [self.trucks.inputs_hash] if self.trucks else []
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
        known = coverage.calendar, offers, self.moment.us, coverage.works
        return account(self.terms, *known, self.trucks.rates(self.history) if self.trucks else None)

    @cached_property
    def ledger(self) -> Ledger:
        """That of the account, with no damage if the whole spectrum stays within a threshold."""
        ledger = self.account.ledger
        return threshold.without_damage(ledger) if self.has_infinite_life else ledger

    @cached_property
    def counting_every_cycle(self) -> "Case":
        """This case as if its curve had no threshold. Its records are judged by that damage."""
        if not self.has_infinite_life:
            return self
        twin = copy(self)
        vars(twin)["ledger"] = self.account.ledger
        return twin

    @cached_property
    def new_since(self) -> date:
        """The opening, or the last renewal of its steel."""
        return threshold.new_since(self.detail.settings, self.terms.opened, self.moment.day)

    @cached_property
    def ledger_peaks(self) -> list[Peak]:
        """The largest range of every part of the ledger, and of the forecast."""
        history, ledger, today = self.history, self.account.ledger, self.moment.day
        listed = [
            Peak(size, history.on(day), day, "recorded traffic")
            for day, size in self.inputs.largest_ranges
        ]
        listed += [
            peaks.of_year(reference, era, max(reference.since, era.start, self.terms.first_day))
            for _, reference, era in self.simulated_past()
        ]
        for stretch in ledger.past:
            if stretch.source is Source.EXTRAPOLATED and self.earliest:
                day = day_of(round(stretch.start_s * SECOND_US), self.terms.zone)
                listed.append(peaks.of_year(self.earliest, history.on(day), day))
        if self.forecast:
            listed.append(peaks.of_year(self.forecast.year, history.eras[-1], today))
        return listed

    @cached_property
    def all_peaks(self) -> list[Peak]:
        """Those of the ledger, of all that any source saw, and of eras that only estimates fill."""
        history, listed = self.history, [*peaks.of_records(self.stored_days, self.new_since)]
        listed += [
            Peak(size * history.on(day).model_factor, history.on(day), day, "counted trucks", True)
            for day, (size, _, _) in (
                self.trucks.extremes_from(self.new_since) if self.trucks else ()
            )
        ]
        seen = {peak.era.start for peak in listed}
        estimated = {
            history.index_on(entry.day): entry.day
            for entry in self.account.ledger.days
            if entry.source is Source.ESTIMATED
        }
        years = [self.earliest, self.forecast.year if self.forecast else None]
        listed += [
            peaks.of_year(year, history.eras[index], day)
            for index, day in estimated.items()
            for year in years
            if year and history.eras[index].start not in seen
        ]
        return listed + self.ledger_peaks

    @cached_property
    def threshold(self) -> ThresholdTest | None:
        """The test of the whole spectrum, if the present curve has a threshold."""
        if not self.history.eras[-1].resistance.threshold_mpa:
            return None
        known = self.history, self.new_since, self.terms, self.account.ledger
        return threshold.judge(self.all_peaks, *known)

    @property
    def has_infinite_life(self) -> bool:
        """Whether a threshold holds, so that no cycle counts."""
        return self.threshold is not None and self.threshold.holds

    @property
    def below_fatigue_limit(self) -> bool | None:
        """None where the curve has no such limit, or a part of the history is not known."""
        if test := self.threshold:
            return None if test.obstacle and not test.is_passed else test.holds
        limits = [(peak.factored_mpa, peak.era.fatigue_limit_mpa) for peak in self.ledger_peaks]
        if not limits or not all(limit for _, limit in limits):
            return None
        if any(size > (limit or 0.0) for size, limit in limits):
            return False
        prior = self.terms.prior
        is_unknown = self.ledger.unassessed_years or (prior and prior.damage) or self.terms.cracked
        return None if is_unknown else True

    @property
    def counted_factors(self) -> Floats:
        """One for each of the probabilistic life's `FACTORS` at which cycles count, and else zero.

        Where a threshold holds, a weld must be so much weaker that the largest range passes it.
        The factor below that one counts too, so that nothing between the two is understated.
        """
        if not (self.threshold and self.threshold.holds):
            return np.ones(len(FACTORS))
        raised = self.threshold.range_mpa * FACTORS * (FACTORS[1] / FACTORS[0])
        return np.asarray(raised > self.threshold.threshold_mpa, np.float64)

    @property
    def sn_scatter(self) -> ClassScatter:
        """That of its class, if it has one. Only the detail's own `sn_log10_sd` overrules it."""
        settings, of_class = self.detail.settings, self.history.eras[-1].resistance.scatter
        stated = self.fleet.uncertainty_for(settings).sn_log10_sd
        if of_class is None:
            return ClassScatter(stated, CATEGORY_DEVIATIONS)
        if "sn_log10_sd" in settings.uncertainty.model_fields_set:
            return of_class._replace(log10_sd=stated)
        return of_class

    @cached_property
    def inputs(self) -> Inputs:
        known = self.terms, self.stored_days, self.account, self.references
        return gather(self.db, self.detail.id, self.moment, *known, self.trucks)

    def skips(self, check: str) -> bool:
        """Return whether the gauge's source switches this check off."""
        source = self.detail.sources["strain"].settings
        return isinstance(source, StrainSource) and check in source.quality.skip

    def simulated_past(self, until_s: float | None = None) -> list[tuple[float, Reference, Era]]:
        """Return the years that the ledger takes from each reference period, in each era.

        With `until_s`, they end at that instant, and recorded days at the start of its day.
        """
        years: dict[tuple[Reference, int], float] = defaultdict(float)
        zone, end_s = self.terms.zone, math.inf if until_s is None else until_s
        end_day = date.max if until_s is None else day_of(round(until_s * SECOND_US), zone)
        parts = [
            (day_of(round(part.start_s * SECOND_US), zone), min(part.end_s, end_s) - part.start_s)
            for part in self.account.ledger.past
            if part.source is Source.REFERENCE and part.start_s < end_s
        ]
        parts += [
            (entry.day, entry.seconds)
            for entry in self.account.ledger.days
            if entry.source is Source.REFERENCE and entry.day < end_day
        ]
        for day, seconds in parts:
            years[self.inputs.reference_on(day), self.history.index_on(day)] += seconds / YEAR_S
        return [(length, period, self.history.eras[era]) for (period, era), length in years.items()]

    @cached_property
    def earliest(self) -> Recorded | None:
        """A year of the earliest recorded traffic, if the past is taken from it."""
        days = self.account.earliest
        if days is None or Source.EXTRAPOLATED not in self.account.ledger.by_source():
            return None
        return self.stored_days.year_of(self.account, days)

    @cached_property
    def forecast(self) -> Forecast | None:
        account = self.account
        if self.trucks and account.from_periods:
            return Forecast(self.trucks.year_of_today(self.history, self.trucks.growth_factor))
        if account.today and account.ledger.rate_from_records:
            return Forecast(
                self.stored_days.year_of(account, account.today.days, account.growth_factor)
            )
        return Forecast(self.inputs.reference_in_force) if self.inputs.begun else None
