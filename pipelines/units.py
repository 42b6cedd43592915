"""The units of work of a run: a source's ingestion, a station's fit, and all steps of a bridge.

Each asks the database what is due, so it can be cut short or done twice. The costs are rough
guesses, which only size the batches and the bar, and say whether further processes would pay.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial

from pipelines import derive
from pipelines.assess.life.moment import Moment
from pipelines.fleet.stored import StoredFleet, sources_of
from pipelines.ingest.step import Arrival, ingest
from pipelines.outcome import Outcome, blaming, despite_contention
from pipelines.postgres.database import Connection
from pipelines.reference import fit
from pipelines.runtime.progress import Progress
from pipelines.runtime.progress_parts import Part
from pipelines.workers.crew import Phase
from pipelines.workers.orders import Task
from schemas.fleet.model import Fleet

SOURCE_S, BYTE_S, STATION_S, BRIDGE_S, DETAIL_S = 0.15, 1e-8, 0.1, 0.005, 0.02


@dataclass(frozen=True)
class Occasion:
    """What all units of a run have in common."""

    run_id: int
    as_of: date | None
    now: datetime
    rebuild: bool


@dataclass
class Report:
    """The outcome of each step for some units, the details that failed, and the models fitted."""

    outcomes: dict[str, Outcome] = field(default_factory=dict)
    problems: dict[int, str] = field(default_factory=dict)
    fitted: fit.Fitted = field(default_factory=dict)

    def add(self, others: Iterable["Report"]) -> None:
        """Add other reports to this one."""
        for other in others:
            for step, outcome in other.outcomes.items():
                self.outcomes[step].add(outcome)
            self.problems |= other.problems
            self.fitted |= other.fitted


def sources(fleet: StoredFleet, arrivals: Iterable[Arrival], run_id: int) -> Phase[Report]:
    """Return the phase that ingests what has arrived, with a unit for each source."""
    by_name = {arrival.source.settings.id: arrival for arrival in arrivals}

    def task(names: list[str]) -> Task[Report]:
        settings = fleet.excerpt(sources=names).settings
        return partial(_ingest, settings, [by_name[name] for name in names], run_id)

    costs_s = {name: _cost_s(arrival) for name, arrival in by_name.items()}
    files = {name: arrival.paths.values() for name, arrival in by_name.items()}
    modules = __name__, "pipelines.ingest.load"
    return Phase("Reading files", "source", costs_s, task, modules, files)


def _cost_s(arrival: Arrival) -> float:
    return SOURCE_S + BYTE_S * arrival.new_bytes


def _ingest(
    fleet: Fleet, arrivals: list[Arrival], run_id: int, db: Connection, progress: Progress
) -> Report:
    outcome, total_s = Outcome(), sum(map(_cost_s, arrivals))
    with outcome.timed():
        for arrival in arrivals:
            part = Part(progress, _cost_s(arrival) / total_s)
            ingest(db, fleet, arrival, run_id, part, outcome)
            part.finish()
    return Report({"ingest": outcome})


def stations(fleet: StoredFleet, occasion: Occasion) -> Phase[Report]:
    """Return the phase that fits these bridges' traffic models, which several may share."""
    kinds = fit.kinds_by_station(fleet.bridges)

    def task(names: list[str]) -> Task[Report]:
        return partial(_fit, fleet.excerpt(sources=names), {n: kinds[n] for n in names}, occasion)

    costs_s = dict.fromkeys(kinds, STATION_S)
    return Phase("Fitting traffic models", "source", costs_s, task, [__name__])


def _fit(
    fleet: StoredFleet,
    kinds: dict[str, list[str]],
    occasion: Occasion,
    db: Connection,
    progress: Progress,
) -> Report:
    outcome, until = Outcome(), occasion.as_of or occasion.now
    report = Report({"fit": outcome})
    with outcome.timed():
        for source in fleet.sources:
            part, wanted = Part(progress, 1 / len(kinds)), kinds[source.settings.id]
            report.fitted |= fit.fit_station(
                db, source, wanted, occasion.run_id, until, part, outcome
            )
            part.finish()
    return report


def bridges(
    fleet: StoredFleet, arrivals: Iterable[Arrival], fitted: fit.Fitted, occasion: Occasion
) -> Phase[Report]:
    """Return the phase that counts and assesses, with a unit for each bridge."""

    def task(names: list[str]) -> Task[Report]:
        excerpt = fleet.excerpt(names)
        kinds = fit.kinds_by_station(excerpt.bridges)
        needed = {(name, kind): fitted[name, kind] for name in kinds for kind in kinds[name]}
        return partial(_derive, excerpt, needed, occasion)

    # Counting new records takes about as long as reading them did.
    counting_s = {arrival.source.settings.id: _cost_s(arrival) - SOURCE_S for arrival in arrivals}
    costs_s = {
        bridge.id: BRIDGE_S
        + DETAIL_S * len(bridge.details)
        + sum(counting_s.get(name, 0) for name in sources_of(bridge))
        for bridge in fleet.bridges
    }
    return Phase("Counting and assessing", "bridge", costs_s, task, [__name__])


def _derive(
    fleet: StoredFleet, fitted: fit.Fitted, occasion: Occasion, db: Connection, progress: Progress
) -> Report:
    when = occasion.as_of, occasion.now
    moments = {d.id: Moment.at(d, *when) for d in fleet.details} if occasion.rebuild else None
    work = derive.Work(db, fleet, occasion.run_id, *when, progress, moments)
    work.model_versions = fit.versions(db, fitted)
    report = Report(problems=work.problems)
    steps = [step for step in derive.STEPS if step.name != "fit"]
    for step in steps:
        outcome, work.progress = work.new_outcome(), (part := Part(progress, 1 / len(steps)))
        with outcome.timed(), blaming(step.name):
            despite_contention(db, partial(step.do, work, outcome))
        part.finish()
        report.outcomes[step.name] = Outcome(outcome.items, outcome.failures, outcome.seconds)
    return report
