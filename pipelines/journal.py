"""The record of a run and its steps."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import cached_property

import psycopg

import spanlife
from pipelines.alerts import step as alerts
from pipelines.outcome import Outcome
from pipelines.postgres.database import Connection, connect, run_lock, scalar
from pipelines.postgres.locks import BusyError

_MARK_INTERRUPTED = """
    WITH dead AS (UPDATE runs SET status = 'interrupted' WHERE status = 'running' RETURNING id)
    UPDATE run_steps SET status = 'interrupted' WHERE run_id IN (TABLE dead) AND status = 'running'
"""
_CUT_SHORT = "UPDATE run_steps SET status = 'interrupted' WHERE run_id = %s AND status = 'running'"


def note_interruption(url: str) -> None:
    """Mark a run that died as interrupted. If the lock stays held, the next run does so."""
    with connect(url) as db, suppress(BusyError), run_lock(db, wait_s=5), db.transaction():
        db.execute(_MARK_INTERRUPTED)
        alerts.of_last_run(db)


class Journal:
    """Open it only under the run lock: whatever is still marked as running then has died."""

    def __init__(self, db: Connection, started_by: str, as_of: date | None) -> None:
        self._db, self._as_of = db, as_of
        self.failures: list[str] = []
        with db.transaction():
            db.execute(_MARK_INTERRUPTED)
            self.run_id: int = scalar(
                db,
                """INSERT INTO runs (started_by, as_of, software_version, status)
                   VALUES (%s, %s, %s, 'running') RETURNING id""",
                *(started_by, as_of, spanlife.__version__),
            )

    @cached_property
    def looks_back(self) -> bool:
        """Whether it is for a date before that of another run, and so says nothing of today."""
        later = """SELECT EXISTS (
            SELECT FROM runs
            WHERE finished_at IS NOT NULL AND least(as_of, started_at::date) > %s)"""
        return bool(self._as_of and scalar(self._db, later, self._as_of))

    @contextmanager
    def step(self, name: str) -> Iterator[Outcome]:
        """Yield the outcome of a step, which is recorded when the context ends."""
        with self.steps(name) as outcomes:
            yield outcomes[name]

    @contextmanager
    def steps(self, *names: str) -> Iterator[dict[str, Outcome]]:
        """Yield the outcomes of steps that go on side by side.

        An error that escapes a step ends the run, since later steps would build on it.
        """
        outcomes = {name: Outcome() for name in names}
        for name in names:
            self._db.execute(
                "INSERT INTO run_steps (run_id, step, status) VALUES (%s, %s, 'running')",
                [self.run_id, name],
            )
        try:
            yield outcomes
        except Exception as error:
            name = next((n for n in getattr(error, "__notes__", ()) if n in names), names[0])
            outcomes[name].failures.append(f"step {name}: {error}")
            with suppress(psycopg.OperationalError):
                self._end_step(name, outcomes[name])
                self._db.execute(_CUT_SHORT, [self.run_id])
                self.finish()
            raise
        for name, outcome in outcomes.items():
            self._end_step(name, outcome)

    def _end_step(self, name: str, outcome: Outcome) -> None:
        self.failures += outcome.failures
        self._db.execute(
            """UPDATE run_steps SET (finished_at, status, message, items, work_seconds)
                   = (clock_timestamp(), %s, %s, %s, %s)
               WHERE run_id = %s AND step = %s""",
            [*_ending(outcome.failures), outcome.items, outcome.seconds or None, self.run_id, name],
        )

    def finish(self) -> None:
        """Record the end of the run, with its failures."""
        self._db.execute(
            """UPDATE runs SET (finished_at, status, message) = (clock_timestamp(), %s, %s)
               WHERE id = %s""",
            [*_ending(self.failures), self.run_id],
        )


def _ending(failures: list[str]) -> tuple[str, str | None]:
    return ("failed", "\n".join(failures)) if failures else ("succeeded", None)
