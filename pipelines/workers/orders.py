"""An order for some units of work, and how a worker carries it out."""

import logging
import os
import select
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, TypeVar

import psycopg

from pipelines.postgres import database, fence, locks
from pipelines.postgres.database import Connection, DatabaseError
from pipelines.runtime.progress import Progress, log
from pipelines.workers.sightings import Sighting

Result = TypeVar("Result")
# It can be pickled and done again. It advances the progress by 1 in all.
Task: TypeAlias = Callable[[Connection, Progress], Result]
Need: TypeAlias = Literal["database", "inbox"]

# A unit is handed out again only when its first worker is taken for dead, and that may be frozen.
EVICT_AFTER_S = 10.0
REPORT_EVERY_S, LOOK_EVERY_S, CLOSE_S = 0.2, 0.5, 2.0


class UnfitWorkerError(Exception):
    """This worker lacks something that the work needs."""

    def __init__(self, need: Need, cause: str) -> None:
        super().__init__(cause)
        self.need = need


@dataclass(frozen=True)
class Order:
    """It holds no secret. The task runs under the locks named in `units`, and reads the `files`."""

    units: Sequence[str]
    task: Task[Any]
    files: Sequence[Sighting]
    warrant: fence.Warrant
    log_level: int

    def judged(self, reply: "Reply") -> "Reply":
        """Return the reply, with no blame on the worker for a file that was replaced meanwhile.

        Call it in the run's process.
        """
        if reply.lacks == "inbox" and any(file.mismatch() for file in self.files):
            reply.lacks = None
        return reply


@dataclass
class Reply:
    """The task's result, or the `trouble` that left it undone. `logged` has levels and messages."""

    result: Any = None
    trouble: str | None = None
    lacks: Need | None = None
    logged: list[tuple[int, str]] = field(default_factory=list)


def perform(db: Connection, units: Sequence[str], task: Task[Result], progress: Progress) -> Result:
    """Return the task's result, under the locks of its units."""
    while True:
        with suppress(locks.BusyError), locks.held(db, units, EVICT_AFTER_S):
            return task(db, progress)
        locks.evict(db, units)


def carry_out(
    order: Order,
    urls: Sequence[str],
    report: Callable[[float], None],
    is_cancelled: Callable[[], bool] = lambda: False,
) -> Reply:
    """Return the reply to an order, done on the first database where its run is at work.

    `report` hears which share is done. A cancelled order loses its session within a second or two.
    """
    reply = Reply()
    with _log_kept(reply.logged, order.log_level):
        try:
            with _session(urls, order.warrant, is_cancelled) as db:
                for file in order.files:
                    if mismatch := file.mismatch():
                        raise UnfitWorkerError("inbox", mismatch)
                reply.result = perform(db, order.units, order.task, _Reporting(report))
        except UnfitWorkerError as error:
            reply.trouble, reply.lacks = str(error), error.need
        except Exception as error:
            log.debug("The traceback of a worker's failure", exc_info=error)
            reply.trouble = f"{type(error).__name__}: {error}"
    return reply


@contextmanager
def _session(
    urls: Sequence[str], warrant: fence.Warrant, is_cancelled: Callable[[], bool]
) -> Iterator[Connection]:
    causes = []
    for url in urls:
        try:
            db = database.connect(url)
        except (DatabaseError, psycopg.Error) as error:
            causes.append(str(error))
            continue
        try:
            with _watched(db, is_cancelled), fence.admitted(db, warrant):
                yield db
                return
        except fence.VoidWarrantError as error:
            causes.append(str(error))
    raise UnfitWorkerError("database", " ".join(causes[0].split()))


@contextmanager
def _watched(db: Connection, is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Cut the connection on a cancellation, and close it in the end."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(LOOK_EVERY_S):
            if is_cancelled():
                with suppress(OSError):
                    line.shutdown(socket.SHUT_RDWR)

    with socket.socket(fileno=os.dup(db.fileno())) as line:
        watcher = threading.Thread(target=watch, name="spanlife-watch", daemon=True)
        watcher.start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()
            db.close()
            # The server closes its end last. Until then, the session counts against the limit.
            with suppress(OSError, ValueError):
                while select.select([line], [], [], CLOSE_S)[0] and line.recv(4096):
                    pass


class _Reporting(Progress):
    def __init__(self, report: Callable[[float], None]) -> None:
        self._report, self._done, self._reported_at = report, 0.0, 0.0

    def advance(self, amount: float) -> None:
        self._done += amount
        if time.monotonic() - self._reported_at >= REPORT_EVERY_S:
            self._reported_at = time.monotonic()
            self._report(self._done)


_LOGGED: ContextVar[list[tuple[int, str]] | None] = ContextVar("logged", default=None)


@contextmanager
def _log_kept(logged: list[tuple[int, str]], level: int) -> Iterator[None]:
    """What an order logs belongs in the log of its run, which knows the format and the secrets."""
    log.addFilter(_keep)
    if not log.isEnabledFor(level):
        log.setLevel(level)
    token = _LOGGED.set(logged)
    try:
        yield
    finally:
        _LOGGED.reset(token)


def _keep(record: logging.LogRecord) -> bool:
    if (logged := _LOGGED.get()) is not None:
        logged.append((record.levelno, logging.Formatter().format(record)))
    return logged is None
