"""Who runs the query of `spanlife sql`.

A read-only transaction still lets a query end other sessions or make a replication slot, and a
query can undo `SET ROLE`. So it gets a login of its own wherever there is one to be had.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
from psycopg.conninfo import make_conninfo

from pipelines.postgres import database
from pipelines.postgres.database import Connection, DatabaseError, scalar
from service.database import connect, reader_role
from service.settings import Settings

EMBEDDED_ROLE = "spanlife_query"
# A superuser counts as a member of every role.
_PRIVILEGED = """
    SELECT bool_or(rolsuper OR rolreplication OR rolname IN (%s, 'pg_signal_backend'))
    FROM pg_roles WHERE pg_has_role(oid, 'MEMBER')
"""
# PostgreSQL marks as volatile every function that has a side effect or runs a query given as text.
# Those that take `internal` cannot be called from SQL.
_VOLATILE = """
    SELECT min(proname::text) FROM pg_proc
    WHERE provolatile = 'v' AND lower(proname) = ANY(%s) AND proname !~ %s
          AND 'internal'::regtype <> ALL(proargtypes)
"""
_HARMLESS = (
    r"^(random(_normal)?|gen_random_uuid|uuidv\d|clock_timestamp|timeofday|array_(sample|shuffle)"
    r"|pg_sleep\w*|pg_\w+_size|pg_partition_\w+|pg_is_in_recovery)$"
)


@contextmanager
def connection_for(workspace: Path, query: str) -> Iterator[Connection]:
    """Yield the least privileged connection.

    If that is the owner's, the query is screened first.
    """
    with connect.open_results(workspace) as owner:
        owner_name, login = owner.info.user, _unprivileged_login(owner, Settings())
        if login is None:
            _refuse_side_effects(owner, query)
            yield owner
            return
    url = make_conninfo(database.conninfo(connect.database_url(workspace)), **login)
    with database.connect(url) as db:
        if scalar(db, _PRIVILEGED, owner_name):
            raise DatabaseError(
                f"the role {login['user']} can do more than read; "
                "set SPANLIFE_READER_ROLE to one that `spanlife db reader` has made"
            )
        yield db


def _unprivileged_login(owner: Connection, settings: Settings) -> dict[str, str] | None:
    # With no name in the address, libpq would take the role's for that of the database.
    login = {"dbname": owner.info.dbname}
    if not settings.database_url:
        _provide_embedded_role(owner)
        return login | {"user": EMBEDDED_ROLE}
    name = settings.reader_role or reader_role.DEFAULT_NAME
    # A password alone may be meant for a role of another name, or for one that is yet to be made.
    if not settings.reader_role and not (settings.reader_password and _reads_results(owner, name)):
        return None
    # Empty, so that the owner's password is not sent and libpq looks in its password file.
    password = settings.reader_password.get_secret_value() if settings.reader_password else ""
    return login | {"user": name, "password": password}


def _reads_results(db: Connection, name: str) -> bool:
    statement = (
        "SELECT has_schema_privilege(oid, 'results', 'USAGE') FROM pg_roles WHERE rolname = %s"
    )
    return bool(scalar(db, statement, name))


def _provide_embedded_role(db: Connection) -> None:
    """It needs no password, since only the workspace's user can reach the server's socket."""
    if not scalar(db, "SELECT true FROM pg_roles WHERE rolname = %s", EMBEDDED_ROLE):
        # Another command may be making it at this moment.
        with suppress(psycopg.errors.DuplicateObject, psycopg.errors.UniqueViolation):
            db.execute(f"CREATE ROLE {EMBEDDED_ROLE} LOGIN IN ROLE pg_read_all_data")


def _refuse_side_effects(db: Connection, query: str) -> None:
    """Every word counts, in strings and comments too, so no quoting can hide a function's name."""
    words = re.findall(r"\w+", query.lower(), re.ASCII)
    if name := scalar(db, _VOLATILE, words, _HARMLESS):
        cause = f"it names the function {name}, which can do more than read"
    elif 'u&"' in query.lower():
        cause = 'a name written as U&"…" could be any function\'s'
    else:
        return
    raise DatabaseError(
        f"the query is refused: {cause}. To run queries as a role that can only read, set "
        "SPANLIFE_READER_PASSWORD and run `spanlife db reader`"
    )
