"""One run of the pipeline.

    fleet file → files → records → daily spectra → damage ledger → remaining life
                           ↓                            ↑
                       quarantine    traffic models → simulated reference spectra

Each step asks the database what is due, so a run that was missed or cut short loses nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import partial

import psycopg

from pipelines import changes, database, derived, fleet, retention, settled, sources
from pipelines.alerts import step as alerts
from pipelines.assess.evidence import Moment
from pipelines.assess.step import assess
from pipelines.database import Connection
from pipelines.dynamics import step as dynamics
from pipelines.ingest.files import ask_again, not_read_again
from pipelines.ingest.step import ingest
from pipelines.journal import Journal
from pipelines.outcome import DetailOutcome, Outcome
from pipelines.progress import Progress, log
from pipelines.spectra.step import count
from pipelines.traffic.models import fit_due
from pipelines.traffic.step import simulate
from pipelines.workspace import Workspace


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
) -> Summary:
    """With `rebuild`, no derived row is trusted. Days without their samples stay as they are."""
    progress = progress or Progress()
    with _journalled(url, started_by, as_of) as (db, journal):
        with journal.step("fleet", Outcome()) as applied:
            applied.items = fleet.apply(db, workspace.fleet, journal.run_id)
            stored = fleet.stored(db, workspace.fleet)
            retention.recall(db, workspace.fleet.retention, datetime.now(UTC))
        with journal.step("ingest", Outcome()) as files:
            ingest(db, workspace, stored, journal.run_id, progress, files)
            sources.summarise(db)
        now = datetime.now(UTC)
        problems: dict[int, str] = {}
        of_details = partial(DetailOutcome, db=db, problems=problems)
        with journal.step("count", of_details()) as spectra:
            if rebuild:
                derived.distrust(db, stored)
            states = settled.open_bridges(db, stored, as_of, now)
            due = stored.only(states)
            count(db, due, progress, spectra, anew=rebuild)
            changes.forget(db)
        with journal.step("dynamics", Outcome()) as checked:
            dynamics.check(db, due, as_of, progress, checked)
        with journal.step("fit", Outcome()) as fitted:
            versions = fit_due(db, due, journal.run_id, as_of or now, progress, fitted)
        with journal.step("reference", of_details()) as references:
            simulate(db, due, versions, progress, references)
        with journal.step("assess", of_details()) as assessments:
            again = {d.id: Moment.at(d, as_of, now) for d in due.details} if rebuild else None
            assess(db, due, journal.run_id, as_of, now, progress, assessments, again)
            fleet.note_problems(db, problems)
            if not checked.failures and not fitted.failures:
                settled.settle(db, states)
        with journal.step("retention", Outcome()) as dropped:
            retention.drop(db, workspace.fleet.retention, now, dropped)
        with journal.step("alerts", Outcome()) as opened:
            if not journal.looks_back:
                opened.items = alerts.of_fleet(db, workspace.fleet.alerts, as_of)
    return Summary(journal.run_id, files.items, spectra.items, assessments.items, journal.failures)


def retry(url: str, workspace: Workspace, source: str | None, progress: Progress) -> Summary:
    """A run for the date of the last, that reads anew each file that lost rows or was rejected."""
    with _exclusive(url) as db:
        as_of = database.scalar(db, "SELECT as_of FROM runs ORDER BY id DESC LIMIT 1")
        ask_again(db, source)
    summary = run(url, workspace, as_of, progress)
    with database.connect(url) as db:
        for path in not_read_again(db):
            log.warning("%s was not read again; if it has gone, put it back", path)
    return summary


def record_refusal(url: str, started_by: str, cause: str) -> None:
    """A run of the service could not start. Nobody is watching, so say it where they will look."""
    with (
        _journalled(url, started_by, None) as (_, journal),
        journal.step("fleet", Outcome()) as own,
    ):
        own.fail(cause)


def migrate(url: str) -> None:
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
