"""Decides where each unit of a run is done.

With a cluster, units go to its workers and the run only waits. Otherwise the run's own process
begins, and local processes join in once there is enough work to pay for their start. Whatever a
worker leaves undone is done in the run's own process, where an error ends as it always does.
"""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

from pipelines.postgres import fence
from pipelines.postgres.database import Connection
from pipelines.runtime import executor
from pipelines.runtime.progress import Progress, log
from pipelines.workers.backlog import Backlog, Batch
from pipelines.workers.dask_workers import DaskWorkers
from pipelines.workers.orders import Need, Order, Reply, Task, perform
from pipelines.workers.processes import Process
from pipelines.workers.sightings import sightings_of

Result = TypeVar("Result")

# A process takes seconds to import what it needs. One is started for each `WORTH_A_PROCESS_S` of
# work that is expected, and all are once a phase has taken `PATIENCE_S`, whatever was expected.
WORTH_A_PROCESS_S, PATIENCE_S = 5.0, 10.0
LOOK_EVERY_S = 0.25
# After so many orders in a row have come back undone, a place gets no more in this phase.
MOST_FAILURES = 3
_ADVICE: dict[Need, str] = {
    "database": "A worker has no connection to this run's database (%s). The run goes on without "
    "it, and is faster if every worker has SPANLIFE_DATABASE_URL and the server has room for "
    "SPANLIFE_MAX_CONNECTIONS",
    "inbox": "A worker does not see the inbox as this run does (%s). The run reads those files "
    "without it, and is faster if every worker has the inbox at the same path",
}


@dataclass(frozen=True)
class Phase(Generic[Result]):
    """Units that can be done in any order, and side by side.

    `costs_s` has a guess at the time of each, by its name, and `task` makes the task for some of
    these names. A local worker imports `modules` before it takes any. `files` has the paths that
    each unit reads.
    """

    label: str
    kind: str
    costs_s: Mapping[str, float]
    task: Callable[[list[str]], Task[Result]]
    modules: Sequence[str]
    files: Mapping[str, Iterable[str]] = field(default_factory=dict)

    @property
    def needs(self) -> Sequence[Need]:
        return ("database", "inbox") if self.files else ("database",)

    def locks_of(self, batch: Batch) -> list[str]:
        return [f"{self.kind} {name}" for name in batch.units]


@contextmanager
def assembled(db: Connection, url: str, progress: Progress) -> Iterator["Crew"]:
    """Yield the crew of the run that holds the run lock on `db`. No worker writes afterwards."""
    resources = executor.resources()
    count = min(resources.processes, resources.connections) - 1
    processes = [Process(url) for _ in range(count)]
    dask = DaskWorkers(resources.cluster, url) if resources.cluster else None
    with fence.issued(db) as warrant:
        try:
            yield Crew(db, warrant, progress, processes, dask, resources.connections - 1)
        finally:
            for process in processes:
                process.close()


class Crew:
    def __init__(
        self,
        db: Connection,
        warrant: fence.Warrant,
        progress: Progress,
        processes: list[Process],
        dask: DaskWorkers | None,
        connections: int,
    ) -> None:
        self._db, self._warrant, self._progress = db, warrant, progress
        self._processes, self._dask, self._connections = processes, dask, connections
        self._advised: dict[Need, Reply] = {}

    def do(self, phase: Phase[Result]) -> list[Result]:
        """Return the result of each batch, in the order of the units."""
        if not phase.costs_s:
            return []
        backlog = Backlog(phase.costs_s, self._progress)
        self._progress.start(phase.label, backlog.waiting_s)
        try:
            if self._dask and self._connections:
                self._on_the_cluster(self._dask, phase, backlog)
            self._on_this_machine(phase, backlog)
        finally:
            backlog.close()
        return backlog.results

    def _on_the_cluster(self, dask: DaskWorkers, phase: Phase[Any], backlog: Backlog) -> None:
        places = min(dask.places(phase.needs), self._connections)

        def feed() -> None:
            failures = 0
            while failures < MOST_FAILURES and (batch := backlog.take(places)):
                reply = self._send(phase, backlog, batch, partial(dask.carry_out, phase.needs))
                failures = failures + 1 if reply.trouble else 0
                if reply.trouble and not dask.places(phase.needs):
                    return

        for feeder in [_started(feed) for _ in range(places)]:
            while feeder.is_alive():
                feeder.join(LOOK_EVERY_S)
                self._check_session()

    def _on_this_machine(self, phase: Phase[Any], backlog: Backlog) -> None:
        takers = 1 + len(self._processes)

        def feed(process: Process, number: int) -> None:
            while backlog.has_work_for_workers and not _is_wanted(process, number, backlog):
                time.sleep(LOOK_EVERY_S)
            for _ in range(MOST_FAILURES):
                if not (backlog.has_work_for_workers and process.prepare(phase.modules)):
                    return
                while batch := backlog.take(takers):
                    if (reply := self._send(phase, backlog, batch, process.carry_out)).lacks:
                        return
                    if reply.trouble:
                        break

        # Before any other can, since a lone unit needs no other process.
        batch = backlog.take(takers, failed_too=True)
        if backlog.has_work_for_workers:
            for number, process in enumerate(self._processes, 1):
                _started(partial(feed, process, number))
        while batch or not backlog.is_done(LOOK_EVERY_S):
            if batch:
                task, progress = phase.task(batch.units), _OfBatch(backlog, batch)
                backlog.finish(batch, perform(self._db, phase.locks_of(batch), task, progress))
            else:
                self._check_session()
            batch = backlog.take(takers, failed_too=True)

    def _send(
        self,
        phase: Phase[Any],
        backlog: Backlog,
        batch: Batch,
        carry_out: Callable[[Order, Callable[[float], None]], Reply],
    ) -> Reply:
        try:
            task, level = phase.task(batch.units), log.getEffectiveLevel()
            files = sightings_of(path for name in batch.units for path in phase.files.get(name, ()))
            order = Order(phase.locks_of(batch), task, files, self._warrant, level)
            reply = carry_out(order, partial(backlog.note, batch))
        except Exception as error:
            reply = Reply(trouble=f"{type(error).__name__}: {error}")
        try:
            if not backlog.is_closed:
                self._log(phase.locks_of(batch), reply)
        finally:
            # Even if the log cannot be written, or the run would wait for this batch for ever.
            if reply.trouble is None:
                backlog.finish(batch, reply.result)
            else:
                backlog.give_back(batch, has_failed=not reply.lacks)
        return reply

    def _log(self, units: list[str], reply: Reply) -> None:
        for level, message in reply.logged:
            log.log(level, "%s", message)
        if reply.lacks:
            if self._advised.setdefault(reply.lacks, reply) is reply:
                log.warning(_ADVICE[reply.lacks], reply.trouble)
        elif reply.trouble is not None:
            names = ", ".join(units)
            log.warning("A worker left %s undone, so it is done here: %s", names, reply.trouble)

    def _check_session(self) -> None:
        """A run that has lost its session has lost its lock too, and must end."""
        self._db.execute("SELECT")


class _OfBatch(Progress):
    def __init__(self, backlog: Backlog, batch: Batch) -> None:
        self._backlog, self._batch, self._done = backlog, batch, 0.0

    def advance(self, amount: float) -> None:
        self._done += amount
        self._backlog.note(self._batch, self._done)


def _is_wanted(process: Process, number: int, backlog: Backlog) -> bool:
    is_worth_it = backlog.waiting_s >= number * WORTH_A_PROCESS_S
    return process.is_started or is_worth_it or backlog.age_s >= PATIENCE_S


def _started(work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, name="spanlife-feeder", daemon=True)
    thread.start()
    return thread
