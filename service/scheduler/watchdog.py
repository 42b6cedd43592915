"""Watches a run from a thread, and acts when the run is overdue."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self, TypeVar

from pipelines.alerts import overdue
from pipelines.postgres import database
from pipelines.postgres.database import Connection
from pipelines.runtime.progress import Progress, log
from service.database.connect import database_url
from service.scheduler.time_limit import within
from service.settings import RunLimit

Result = TypeVar("Result")

NOTE_PROGRESS_EVERY_S = 60.0
DATABASE_S = 10


class Watchdog(Progress):
    """The run's progress passes through it to `shown`. `end_run` is given the cause in words.

    Each time it goes to sleep, it tells `sleeping` for how long.
    """

    def __init__(
        self,
        folder: Path,
        limit: RunLimit,
        end_run: Callable[[str], None],
        sleeping: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._folder, self._limit, self._end_run = folder, limit, end_run
        self.shown, self._sleeping = Progress(), sleeping
        self._started_at = self._progress_at = time.monotonic()
        self._label: str | None = None
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        self._thread.join()

    def start(self, label: str, total: float) -> None:
        """Note the start of a task as progress, and pass it on."""
        self._label, self._progress_at = label, time.monotonic()
        self.shown.start(label, total)

    def advance(self, amount: float) -> None:
        """Note the progress, and pass it on."""
        self._progress_at = time.monotonic()
        self.shown.advance(amount)

    def _watch(self) -> None:
        noted_at = counted_from = self._started_at
        while True:
            left_s = counted_from + self._limit.seconds - time.monotonic()
            if left_s <= 0:
                return self._end_run(self._cause())
            self._sleeping(nap_s := min(left_s, NOTE_PROGRESS_EVERY_S))
            if self._over.wait(nap_s):
                return None
            # Waiting for the database must not carry a run past a stated limit.
            has_time = self._limit.since_progress or left_s - nap_s > DATABASE_S
            if self._progress_at > noted_at and has_time:
                noted_at = self._progress_at
                self._ask(overdue.note_progress)
            if self._limit.since_progress:
                counted_from = self._latest_progress()
            if self._over.is_set():
                return None

    def _latest_progress(self) -> float:
        """A run that waits its turn lives on the progress of the run before it."""
        if time.monotonic() - self._progress_at < self._limit.seconds:
            return self._progress_at
        since_s = self._ask(overdue.seconds_since_progress)
        return max(self._progress_at, 0 if since_s is None else time.monotonic() - since_s)

    def _ask(self, query: Callable[[Connection], Result]) -> Result | None:
        try:
            return briefly(self._folder, query)
        except Exception as error:
            log.debug("The run's watchdog cannot use the database", exc_info=error)
            return None

    def _cause(self) -> str:
        minutes = (
            "1 minute" if self._limit.seconds == 60 else f"{self._limit.seconds / 60:g} minutes"
        )
        if self._limit.since_progress:
            cause = f"A run was ended after {minutes} without progress."
        else:
            cause = f"A run was ended at its limit of {minutes} (SPANLIFE_MAX_RUN_MINUTES)."
        if self._label:
            idle_s = time.monotonic() - self._progress_at
            cause += f" Its last progress was {idle_s:,.0f} s earlier, at '{self._label}'."
        return (
            f"{cause} Look for a lock in the database, a share or a Dask cluster that does not "
            "answer, or too short a limit. The next run takes up its work."
        )


def briefly(folder: Path, work: Callable[[Connection], Result]) -> Result:
    """Return the result of work on the database, under a time limit in case that is blocked."""

    def connected() -> Result:
        with database.connect(database_url(folder)) as db:
            db.execute("SET lock_timeout = '3s'")
            return work(db)

    return within(DATABASE_S, connected)
