"""Keeps a worker that outlives its run from writing.

A run hands its workers a warrant, which holds only as long as the run's own session. A worker marks
its session and then checks the warrant. Whoever takes the run lock first ends all marked sessions.
So a worker of an earlier run is either ended, or finds its warrant void.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

import psycopg

from pipelines.postgres import locks
from pipelines.postgres.locks import Connection

Warrant: TypeAlias = locks.Holder
_WARRANT, _WORKER = ["warrant"], ["worker"]


class VoidWarrantError(Exception):
    """The run is over, or it works on another database."""


@contextmanager
def issued(db: Connection) -> Iterator[Warrant]:
    """Yield a warrant of the run that holds the run lock on `db`. No worker writes afterwards."""
    try:
        with locks.marked(db, _WARRANT, unique=True) as [key]:
            yield Warrant(_own_pid(db), key)
    finally:
        with suppress(psycopg.Error):
            dismiss_workers(db)


@contextmanager
def admitted(db: Connection, warrant: Warrant) -> Iterator[None]:
    """Let a worker write on this connection within the context, or raise `VoidWarrantError`."""
    with locks.marked(db, _WORKER, unique=True):
        if warrant not in locks.holders(db, _WARRANT):
            raise VoidWarrantError("the run that sent the work is not at work on this database")
        yield


def dismiss_workers(db: Connection) -> None:
    """End the session of every worker."""
    locks.evict(db, _WORKER)


def _own_pid(db: Connection) -> int:
    # What libpq knows is a made-up number behind a connection pooler.
    return int(db.execute("SELECT pg_backend_pid()").fetchall()[0][0])
