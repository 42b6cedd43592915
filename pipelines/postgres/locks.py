"""Named locks that end with their session, and that only a role which may write can hold.

Any role can take any advisory lock, and `pg_locks` shows every key. So a name here is only the
upper half of a key, and the lower half is any that is free. A session takes such a key, and then
looks in `pg_locks` for a writer that has another of the same name. If there is one, it lets go and
waits. Of two that come at once, at least one sees the other. Keys that readers hold do not count.
"""

import math
import secrets
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeAlias

import psycopg
from psycopg import sql

Connection: TypeAlias = psycopg.Connection[Any]

RUN = "run"
# The first key that a run tries is "spanlife" in ASCII, which is the whole lock of version 0.1.0.
_RUN_HALF, _FIRST_HALF = int.from_bytes(b"span"), int.from_bytes(b"life")
LOOK_AGAIN_MS = 1000

# Until there are tables, a writer is a role that could make them.
_HOLDERS = """
    SELECT l.pid, classid::bigint << 32 | objid::bigint AS key
    FROM pg_locks l
    WHERE locktype = 'advisory' AND objsubid = 1 AND mode = 'ExclusiveLock' AND granted
      AND classid::bigint = ANY(%s) AND l.pid <> pg_backend_pid()
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
      AND EXISTS (
          SELECT FROM pg_stat_get_activity(l.pid) AS a, pg_roles r
          WHERE a.pid = l.pid AND pg_has_role(a.usesysid, r.oid, 'member') AND coalesce(
              has_table_privilege(r.oid, to_regclass('spanlife.runs'), 'insert'),
              has_database_privilege(r.oid, l.database, 'create')))
"""
_TAKE = "SELECT key FROM unnest(%s::bigint[]) AS key WHERE pg_try_advisory_lock(key)"
_RELEASE = "SELECT pg_advisory_unlock(key) FROM unnest(%s::bigint[]) AS key"
# For a limited time, since a reader may get the key next. The server logs no error that is caught.
_AWAIT = """
    DO $$ BEGIN
        PERFORM set_config('lock_timeout', {milliseconds}::text, true);
        PERFORM pg_advisory_xact_lock_shared({key}::bigint);
    EXCEPTION WHEN lock_not_available THEN NULL;
    END $$
"""


class BusyError(Exception):
    """Another session holds the lock."""


class Holder(NamedTuple):
    pid: int
    key: int


@contextmanager
def held(
    db: Connection,
    names: Sequence[str],
    wait_s: float = math.inf,
    on_wait: Callable[[], None] = lambda: None,
) -> Iterator[None]:
    """Hold all these locks, or raise `BusyError` after `wait_s`. Call it outside a transaction.

    `on_wait` is called once, if another session has one of them.
    """
    deadline, waited = time.monotonic() + wait_s, False
    while True:
        with marked(db, names):
            if not (rivals := holders(db, names)):
                yield
                return
        if (left_s := deadline - time.monotonic()) <= 0:
            raise BusyError(f"the database session {rivals[0].pid} holds the lock")
        if not waited:
            on_wait()
        waited = True
        _await(db, rivals[0], left_s)
        # Or two that saw each other might do so again and again.
        time.sleep(secrets.randbelow(20) / 1000)


@contextmanager
def marked(db: Connection, names: Sequence[str], unique: bool = False) -> Iterator[list[int]]:
    """Yield a held key of each name, whoever else has one. A `unique` key was not used before."""
    keys: list[int] = []
    try:
        wanted = {_upper_half(name) for name in names}
        while wanted:
            lower = secrets.randbits(32) if unique else _FIRST_HALF
            tried = [upper << 32 | lower for upper in wanted]
            keys += [key for [key] in db.execute(_TAKE, [tried])]
            wanted, unique = wanted - {key >> 32 for key in keys}, True
        yield keys
    finally:
        with suppress(psycopg.Error):
            db.execute(_RELEASE, [keys])


def holders(db: Connection, names: Sequence[str]) -> list[Holder]:
    """Return the other sessions that may write and have a key of one of these names."""
    return [Holder(*row) for row in db.execute(_HOLDERS, [[*map(_upper_half, names)]])]


def evict(db: Connection, names: Sequence[str]) -> None:
    """End the sessions that hold these locks, and wait until they are gone.

    One that this role may not end is waited for all the same.
    """
    while rivals := holders(db, names):
        for rival in rivals:
            with suppress(psycopg.errors.InsufficientPrivilege):
                db.execute("SELECT pg_terminate_backend(%s)", [rival.pid])
        _await(db, rivals[0], math.inf)


def _await(db: Connection, holder: Holder, most_s: float) -> None:
    milliseconds = math.ceil(min(1000 * most_s, LOOK_AGAIN_MS))
    db.execute(sql.SQL(_AWAIT).format(milliseconds=milliseconds, key=holder.key))


def _upper_half(name: str) -> int:
    return _RUN_HALF if name == RUN else zlib.crc32(name.encode()) >> 1
