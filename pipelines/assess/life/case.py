"""Everything that is known of one detail at one moment, from which it is assessed."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

from pipelines.assess.life.calibration import calibration_of
from pipelines.assess.life.eras import History, history_of
from pipelines.assess.life.inputs import Evidence, Moment, gather
from pipelines.assess.life.overloads import first_overload
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from schemas.assessment import Calibration
from schemas.fleet.model import Fleet
from spanlife.days import SECOND_US
from spanlife.ledger import Ledger, Period, Prior, Terms, settle


@dataclass(frozen=True, eq=False)
class Case:
    """`calibration` is the detail's own, or the one that it borrows.

    `whole_history` goes on past the moment, as the stored days may.
    """

    db: Connection
    fleet: Fleet
    detail: StoredDetail
    lender: StoredDetail | None
    moment: Moment

    @cached_property
    def calibration(self) -> Calibration | None:
        return calibration_of(self.db, self.lender or self.detail, self.moment.day)

    @property
    def applied(self) -> float | None:
        """The factor on modelled stress, if one is asked for and can be had."""
        asked = self.detail.settings.calibrate or self.lender
        return self.calibration.applied if asked and self.calibration else None

    @cached_property
    def whole_history(self) -> History:
        overloads = partial(first_overload, self.db, self.detail, self.applied or 1.0)
        return history_of(self.detail.bridge, self.detail.settings, overloads)

    @cached_property
    def history(self) -> History:
        return self.whole_history.until(self.moment.day)

    @cached_property
    def evidence(self) -> Evidence:
        """The chain of days must be up to date before this is asked for."""
        return gather(
            self.db, self.detail, self.moment, self._terms, self.history, self.applied or 1.0
        )

    @cached_property
    def _terms(self) -> Terms:
        bridge, settings = self.detail.bridge, self.detail.settings
        forecast, crack = (
            self.fleet.forecast_for(bridge),
            self.history.open("crack", "repair", "replacement"),
        )
        stated = settings.prior_damage.until if settings.prior_damage else None
        restarts = [day for day in settings.restarts if day <= self.moment.day]
        day = max(restarts, default=stated)
        return Terms(
            opened=bridge.opened,
            zone=bridge.zone,
            prior=Prior(day, settings.restarts[day]) if day else None,
            limit=settings.damage_limit,
            growth=forecast.growth_percent_per_year / 100,
            min_days=forecast.min_days,
            window_days=forecast.window_days,
            changes=[era.start for era in self.history.eras[1:]],
            cracked=crack.date if crack else None,
        )

    @cached_property
    def terms(self) -> Terms:
        periods = []
        for reference in self.evidence.references:
            in_eras = tuple(
                era.strength.damage(
                    reference.cycles.scaled(era.stress_factor * self.evidence.calibration)
                )
                for era in self.history.eras
            )
            periods.append(Period(reference.since, in_eras[-1], in_eras))
        return replace(self._terms, periods=periods)

    @cached_property
    def ledger(self) -> Ledger:
        first = self.evidence.first_record
        first_s = first.timestamp() if first else None
        return settle(self.terms, self.evidence.recorded, first_s, self.moment.us / SECOND_US)
