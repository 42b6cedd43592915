"""One run of the pipeline.

    fleet file → files → records → daily spectra → damage ledger → remaining life
                           ↓                            ↑
                       quarantine    traffic models → simulated reference spectra

Each step asks the database what is due, so a run that was missed or cut short loses nothing.
This process plans, keeps the journal and raises the alerts. The work itself is in `units.py`.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime

import psycopg

from pipelines import derive, unchanged, units
from pipelines.alerts import step as alerts
from pipelines.fleet import step as fleet
from pipelines.fleet.stored import StoredFleet, stored_fleet
from pipelines.fleet.workspace import Workspace
from pipelines.ingest import source_summary
from pipelines.ingest.file_register import ask_again, not_read_again
from pipelines.ingest.step import Arrival, arrivals, ingest
from pipelines.journal import Journal
from pipelines.outcome import Outcome, blaming
from pipelines.postgres import database
from pipelines.postgres.database import Connection
from pipelines.records import changes
from pipelines.records.read_settings import reading_hash
from pipelines.reference import fit
from pipelines.runtime.progress import Progress, log
from pipelines.upkeep import retention
from pipelines.upkeep.invalidate import invalidate
from pipelines.workers.crew import Crew, assembled


@dataclass(frozen=True)
class Summary:
    run_id: int
    files: int
    spectra: int
    assessments: int
    failures: list[str]

    def __str__(self) -> str:
        return (
            f"Run {self.run_id}: files read {self.files}, daily spectra counted {self.spectra}, "
            f"assessments made {self.assessments}, failures {len(self.failures)}"
        )


def run(
    url: str,
    workspace: Workspace,
    as_of: date | None = None,
    progress: Progress | None = None,
    started_by: str = "command",
    rebuild: bool = False,
    confirms_removals: bool = False,
) -> Summary:
    """Return the summary of one run.

    With `rebuild`, no derived row is trusted, and days without their samples stay as they are.
    Unless it `confirms_removals`, it raises `FleetError` where a table has lost too much.
    """
    progress = progress or Progress()
    with _journalled(url, started_by, as_of) as (db, journal):
        with journal.step("fleet") as applied:
            applied.items = fleet.apply(db, workspace, journal.run_id, confirms_removals)
            stored = stored_fleet(db, workspace.fleet)
            retention.recall(db, workspace.fleet.retention, datetime.now(UTC))
        with assembled(db, url, progress) as crew:
            with journal.step("ingest") as files:
                news = _ingest(db, crew, workspace, stored, journal.run_id, files)
                occasion = units.Occasion(journal.run_id, as_of, datetime.now(UTC), rebuild)
                if rebuild:
                    invalidate(db, stored)
                states = unchanged.changed_bridges(db, stored, as_of, occasion.now)
            with journal.steps(*(step.name for step in derive.STEPS)) as done:
                problems = _derive(db, crew, stored.only(states), news, occasion, done)
        changes.forget(db)
        fleet.note_problems(db, problems)
        if not any(done[step.name].failures for step in derive.STEPS if step.of_bridges):
            unchanged.record(db, states)
        with journal.step("retention") as dropped:
            retention.drop(db, workspace.fleet.retention, occasion.now, dropped)
        with journal.step("alerts") as opened:
            if not journal.looks_back:
                opened.items = alerts.of_fleet(db, workspace.fleet.alerts, as_of)
    spectra, assessments = done["count"].items, done["assess"].items
    return Summary(journal.run_id, files.items, spectra, assessments, journal.failures)


def _ingest(
    db: Connection,
    crew: Crew,
    workspace: Workspace,
    stored: StoredFleet,
    run_id: int,
    outcome: Outcome,
) -> list[Arrival]:
    """Return what has arrived. A source with nothing new is no work to hand out."""
    news = []
    for arrival in arrivals(db, workspace, stored, outcome):
        if arrival.has_news:
            news.append(arrival)
        else:
            ingest(db, workspace.fleet, arrival, run_id, Progress(), outcome)
    units.Report({"ingest": outcome}).add(crew.do(units.sources(stored, news, run_id)))
    source_summary.summarise(db)
    return news


def _derive(
    db: Connection,
    crew: Crew,
    due: StoredFleet,
    news: list[Arrival],
    occasion: units.Occasion,
    outcomes: dict[str, Outcome],
) -> dict[int, str]:
    """Return the problem of each detail that failed."""
    report = units.Report(outcomes)
    with blaming("fit"):
        report.add(crew.do(units.stations(due, occasion)))
        fit.put_in_use(db, due.settings, report.fitted)
    report.add(crew.do(units.bridges(due, news, report.fitted, occasion)))
    return report.problems


def retry(
    url: str, workspace: Workspace, source: str | None, progress: Progress, every_file: bool = False
) -> Summary:
    """Return the summary of a run that reads again the files that lost rows, or `every_file`.

    It is for the date of the last run.
    """
    with _exclusive(url) as db:
        ask_again(db, source, every_file)
    return _run_again(url, workspace, progress, None)


def withdraw(
    url: str,
    workspace: Workspace,
    source: str,
    file_ids: list[int],
    reason: str | None,
    by_name: bool,
    progress: Progress,
) -> Summary:
    """Return the summary of a run after files are withdrawn, or without a reason put back.

    The run is for the date of the last. With `by_name`, all past and future content of their names
    is withdrawn or restored.
    """
    # It loads Arrow, which a run with nothing new is spared.
    from pipelines.ingest.standing.withdrawal import set_withdrawn

    with _exclusive(url) as db:
        if not fleet.is_applied(db, workspace.fleet):
            raise database.DatabaseError(
                "fleet.yaml has changed since the last run; do `spanlife run` first"
            )
        [stored] = (s for s in stored_fleet(db, workspace.fleet).sources if s.settings.id == source)
        reading = reading_hash(workspace.fleet, stored)
        asked = set_withdrawn(db, stored, reading, file_ids, reason, by_name)
    return _run_again(url, workspace, progress, asked)


def _run_again(
    url: str, workspace: Workspace, progress: Progress, asked: list[int] | None
) -> Summary:
    """For the date of the last run. It warns of the files that it was `asked` to read in vain."""
    with database.connect(url) as db:
        as_of = database.scalar(db, "SELECT as_of FROM runs ORDER BY id DESC LIMIT 1")
    summary = run(url, workspace, as_of, progress)
    with database.connect(url) as db:
        for path in not_read_again(db, asked):
            log.warning("%s was not read again; if it has gone, put it back", path)
    return summary


def record_refusal(url: str, started_by: str, cause: str) -> None:
    """Record a run of the service that could not start, since nobody is watching its log."""
    with (
        _journalled(url, started_by, None) as (_, journal),
        journal.step("fleet") as outcome,
    ):
        outcome.fail(cause)


def migrate(url: str) -> None:
    """Bring the schema of the database up to date."""
    with database.connect(url) as db:
        database.bring_up_to_date(db, url)


@contextmanager
def _journalled(
    url: str, started_by: str, as_of: date | None
) -> Iterator[tuple[Connection, Journal]]:
    with _exclusive(url) as db:
        journal = Journal(db, started_by, as_of)
        # Now, in case whatever killed the last run kills this one too.
        alerts.of_last_run(db)
        try:
            yield db, journal
            journal.finish()
        finally:
            with suppress(psycopg.Error):
                alerts.of_last_run(db)


@contextmanager
def _exclusive(url: str) -> Iterator[Connection]:
    """A connection that holds the run lock, to a database whose schema is up to date."""
    with database.connect(url) as db, database.run_lock(db):
        database.migrate(db, url)
        yield db
