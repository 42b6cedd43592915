"""Remaining lives under other traffic, or with works in a later year. Nothing is written."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

from pipelines.assess.life import peaks, threshold
from pipelines.assess.life.case import Case
from pipelines.assess.life.eras import Era, history_of
from pipelines.count.series import HigherRankedCoverage, Series
from pipelines.count.train_counts import CountSeries
from pipelines.count.wim import WimSeries
from pipelines.fleet.lanes import NO_CAPS, Caps
from pipelines.records.station import Station
from pipelines.reference import fit, passages
from pipelines.reference.roads import Road
from schemas.fleet.checks.detail import faults
from schemas.fleet.events import Event, Inspection
from schemas.fleet.reference import MixName, Period
from spanlife import rainflow
from spanlife.days import SECOND_US, day_bounds
from spanlife.hfmi import Treated
from spanlife.intervals import Intervals
from spanlife.ledger import YEAR_S, Status
from spanlife.life import years_in_stages
from spanlife.rainflow import Cycles

# Of recorded traffic, so many of the latest days are run again under a limit.
REPLAYED_DAYS = {"wim": 14, "train_counts": 365}


class NoAnswerError(Exception):
    """This scenario cannot be worked out for this detail. The text says why."""


@dataclass(frozen=True)
class Change:
    """Traffic changes from the assessment on. Growth is a fraction a year."""

    name: str
    growth: float | None = None
    caps: Caps = NO_CAPS
    mix: MixName | None = None
    trains_per_day: tuple[tuple[str, float], ...] = ()
    events: tuple[Event, ...] = ()
    with_planned: bool = False


@dataclass(frozen=True)
class Answer:
    """`damage_per_year` is the rate once all its works are done, before growth."""

    scenario: str
    damage_per_year: float | None
    remaining_years: float | None
    note: str | None


def answers(case: Case, changes: list[Change]) -> Iterator[Answer]:
    """Yield the life as assessed, with the fleet file's planned events, and with each change."""
    ledger = case.ledger
    status = None if ledger.status is Status.LIMITED else ledger.status.value
    yield Answer("as assessed", ledger.damage_per_year, ledger.remaining_years, status)
    if any(event.date > case.moment.day for event in case.detail.settings.history):
        changes = [Change("planned events", with_planned=True), *changes]
    for change in changes:
        try:
            yield _answer(case, change)
        except NoAnswerError as error:
            yield Answer(change.name, None, None, str(error))


def _answer(case: Case, change: Change) -> Answer:
    traffic = _Traffic(case, change)
    notes: list[str] = []
    eras, restarts = _eras_ahead(case, change, traffic, notes)
    depends_on_speed = any(lane.dynamics in ("en1991-2", "modal") for lane in case.lanes)
    if change.caps.speed_kmh < NO_CAPS.speed_kmh and not depends_on_speed:
        notes.append("the dynamic factor does not depend on speed")
    now_s, zone = case.moment.us / SECOND_US, case.terms.zone
    days = sorted({era.start for era in eras[1:]} | restarts.keys())
    starts = [max((day_bounds(day, zone)[0] / SECOND_US - now_s) / YEAR_S, 0.0) for day in days]
    ahead = [(eras[0], None)] + [
        ([era for era in eras if era.start <= day][-1], restarts.get(day)) for day in days
    ]
    spared = threshold.spared_stages(case.threshold, ahead, traffic.largest_range_mpa)
    stages = [
        (start, 0.0 if is_spared else traffic.damage_per_year(era), stated)
        for start, (era, stated), is_spared in zip([0.0, *starts], ahead, spared, strict=True)
    ]
    ledger = case.ledger if spared[0] else case.counting_every_cycle.ledger
    if case.has_infinite_life and not spared[0]:
        notes.append("the threshold no longer holds, so every cycle counts")
    if ledger.status is Status.USED_UP:
        note = "; ".join(notes) if case.has_infinite_life else "used up already"
        return Answer(change.name, stages[-1][1], ledger.remaining_years, note)
    growth = case.terms.growth if change.growth is None else change.growth
    life = years_in_stages(ledger.damage, case.terms.limit, stages, growth)
    if life is None:
        notes.append("unlimited")
    elif life < stages[-1][0]:
        notes.append("used up before the works")
    return Answer(change.name, stages[-1][1], life, "; ".join(notes) or None)


def _eras_ahead(
    case: Case, change: Change, traffic: "_Traffic", notes: list[str]
) -> tuple[list[Era], dict[date, float]]:
    """From the present one on, and the days on which the damage is restated."""
    today, settings = case.moment.day, case.detail.settings
    events = [e for e in settings.history if e.date <= today or change.with_planned]
    for event in change.events:
        if event.date.year < today.year:
            raise NoAnswerError(f"{event.date.year} is past; enter it in the detail's history")
        events.append(event.model_copy(update={"date": max(event.date, today)}))
        if event.event == "treatment":
            events.append(Inspection(event="inspection", date=events[-1].date, finding="no_crack"))
            notes.append("if an inspection finds no crack then")
    settings = settings.model_copy(update={"history": tuple(events)})
    for _, cause in faults(case.detail.bridge, settings, ()):
        raise NoAnswerError(cause)
    past = [h for h in case.history.log if h.event == "overload"]

    def overloads(era: Era, limits: Treated, until: date) -> tuple[date, str] | None:
        if earlier := [h.date for h in past if era.start <= h.date < until]:
            return earlier[0], "as recorded"
        if era.start < today or until <= era.start:
            return None
        era = replace(era, calibration=case.applied or 1.0)
        cycles, permanent = traffic.cycles_per_year(era), era.permanent_mpa or 0.0
        lowest = (cycles.means - cycles.ranges / 2).min(initial=0.0)
        highest = (cycles.means + cycles.ranges / 2).max(initial=0.0)
        words = limits.breach(permanent + lowest, permanent + highest)
        return (era.start, words) if words else None

    history = history_of(case.detail.bridge, settings, overloads).calibrated(case.factors)
    notes += [h.words for h in history.log if h.date >= today and "no credit" in h.words]
    restarts = {day: damage for day, damage in settings.restarts.items() if day > today}
    return history.eras[history.index_on(today) :], restarts


class _Traffic:
    """The forecast's own traffic, or another that is simulated in its place."""

    def __init__(self, case: Case, change: Change) -> None:
        self._case, self._change = case, change
        self._forecast = case.forecast
        self._other = bool(change.mix or change.trains_per_day)
        if (self._other or change.caps != NO_CAPS) and not case.detail.settings.is_modelled:
            raise NoAnswerError("other traffic needs an influence line")
        if self._forecast is None and (not self._other or case.ledger.unassessed_years):
            raise NoAnswerError("insufficient data")
        self._modelled = cache(self._model)

    def cycles_per_year(self, era: Era) -> Cycles:
        if self._other or self._forecast is None:
            return self._modelled(self._change.caps).scaled(era.model_factor)
        return self._forecast.cycles_per_year(era)

    def largest_range_mpa(self, era: Era) -> float:
        """Return it without the scenario's limits, which one vehicle may break."""
        if self._other or self._forecast is None:
            return peaks.largest_range(self._modelled(NO_CAPS)) * era.model_factor
        return peaks.of_year(self._forecast.year, era, era.start).range_mpa

    def damage_per_year(self, era: Era) -> float:
        if self._other or self._forecast is None:
            return era.strength.damage(self.cycles_per_year(era))
        rate = self._forecast.damage_per_year(era)
        if self._change.caps == NO_CAPS or not rate:
            return rate
        # The limit changes the rate as it does the model's, at the stresses that the gauge shows.
        measured = self._case.calibration if "strain" in self._forecast.sources else None
        scale = era.stress_factor * (
            measured.applied if measured and measured.applied else era.calibration
        )
        free, limited = (
            era.strength.damage(self._modelled(c).scaled(scale))
            for c in (NO_CAPS, self._change.caps)
        )
        if not free:
            raise NoAnswerError("the modelled traffic does no damage, so it cannot tell")
        return rate * limited / free

    def _model(self, caps: Caps) -> Cycles:
        case = self._case
        if not self._other and self._forecast and self._forecast.sources:
            for source in REPLAYED_DAYS:
                if source in case.inputs.seen:
                    return self._replayed(source, caps)
            if case.trucks and case.todays_trucks:
                return case.trucks.capped(case.todays_trucks, caps)
        meeting = passages.of_meeting_trains(case.fleet, case.detail, self._periods(), caps)
        return meeting or Cycles.concatenate(
            passages.of_road(
                case.detail, Road.of(case.detail.bridge, period, fit.in_use(case.db)), caps
            )
            if period.is_random
            else passages.of_period(case.fleet, case.detail, period, caps)[1]
            for period in self._periods()
        )

    def _replayed(self, source: str, caps: Caps) -> Cycles:
        db, detail = self._case.db, self._case.detail
        series: Series
        if source == "wim":
            series = WimSeries(Station(db, detail.sources[source]), detail, caps)
        else:
            series = CountSeries(db, self._case.fleet, detail, caps)
        days = self._case.inputs.seen[source].days[-REPLAYED_DAYS[source] :]
        alone = HigherRankedCoverage(Intervals.none(), Intervals.none())
        counts = [next(series.units(day.day, alone))[1]() for day in days]
        gate = detail.settings.gate_mpa
        whole = rainflow.join([rainflow.Block(c.closed, c.residue) for c in counts], gate)
        return Cycles.concatenate([whole.closed, rainflow.half_cycles(whole.residue, gate)])

    def _periods(self) -> list[Period]:
        """The reference in force, with the scenario's traffic on each of its lanes or tracks."""
        case, change = self._case, self._change
        since = case.inputs.reference_in_force.since if case.inputs.begun else None
        periods = [period for period in case.detail.bridge.reference if period.start == since]
        if not self._other:
            if not periods:
                raise NoAnswerError("a limit needs traffic records or reference traffic")
            return periods
        other = {
            "mix": change.mix,
            "trains_per_day": dict(change.trains_per_day) or None,
            "model": None,
        }
        blank = Period.model_construct(start=case.moment.day, mix=change.mix)
        if blank.is_road != (case.detail.bridge.carries == "road"):
            raise NoAnswerError(f"this is no traffic for a {case.detail.bridge.carries} bridge")
        if blank.is_road:
            lorries = case.counted_lorries
            if not lorries and not periods:
                raise NoAnswerError(
                    "an FLM4 mix takes its lorries a year from truck counts or a reference period"
                )
            return [
                blank.model_copy(
                    update={"lane": lorries.lane, "lorries_per_year": lorries.per_year}
                )
                for lorries in lorries or case.inputs.reference_in_force.traffic.lorries
            ]
        tracks = {period.lane or period.track: period for period in periods or [blank]}
        return [period.model_copy(update=other) for period in tracks.values()]
