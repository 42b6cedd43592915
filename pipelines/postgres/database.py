"""Connections to PostgreSQL, the run lock, and migrations."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import psycopg
from psycopg import pq, sql
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.rows import namedtuple_row, tuple_row

import schemas
from pipelines.postgres import fence, locks
from pipelines.runtime.progress import log

Connection: TypeAlias = psycopg.Connection[Any]

# The newest migration. A run that finds it applied need not load Alembic; a test keeps it true.
SCHEMA_REVISION = "0004"
OLDEST_SERVER = 15
OPTIONS: dict[str, Any] = {
    "autocommit": True,
    "row_factory": namedtuple_row,
    "client_encoding": "utf8",
}
_UNLESS_GIVEN: dict[str, Any] = {
    "fallback_application_name": "spanlife",
    "connect_timeout": 10,
    "keepalives_idle": 60,
    "keepalives_interval": 10,
}
# A server's limits are meant for other work: a run, a migration or a backup may take hours.
_NO_TIME_LIMITS = """
    SET statement_timeout = 0; SET lock_timeout = 0; SET idle_session_timeout = 0;
    SET idle_in_transaction_session_timeout = 0
"""
FIRST_WITH_TRANSACTION_TIMEOUT = 17


class DatabaseError(Exception):
    """The database cannot be used, for a reason that the user can act on."""


class UnreachableError(DatabaseError):
    """It may be back in a moment."""


def connect(url: str) -> Connection:
    """Return an autocommit connection that returns named rows and times in UTC."""
    try:
        db: Connection = psycopg.connect(conninfo(url), **OPTIONS)
    except psycopg.OperationalError as error:
        raise UnreachableError(f"cannot connect to the database: {error}") from None
    try:
        _refuse_unfit(db)
        configure(db)
    except BaseException:
        db.close()
        raise
    return db


def _refuse_unfit(db: Connection) -> None:
    if db.info.server_version < OLDEST_SERVER * 10_000:
        raise DatabaseError(f"Spanlife needs PostgreSQL {OLDEST_SERVER} or later")
    if (encoding := db.info.parameter_status("server_encoding")) != "UTF8":
        raise DatabaseError(
            f"the database {db.info.dbname} has the encoding {encoding}, and Spanlife needs UTF8. "
            "Make one with CREATE DATABASE ... ENCODING 'UTF8' TEMPLATE template0; pg_dump can "
            "move any data there"
        )


def conninfo(url: str) -> str:
    """Return the address as libpq takes it. SQLAlchemy's way of naming a driver is accepted too."""
    try:
        given = conninfo_to_dict(re.sub(r"^postgresql\+\w+://", "postgresql://", url))
    except psycopg.ProgrammingError:
        # libpq quotes what it cannot parse, and that may hold the password.
        raise DatabaseError(
            "SPANLIFE_DATABASE_URL is not an address such as postgresql://user@host/database"
        ) from None
    return make_conninfo("", **(_UNLESS_GIVEN | given))


def without_secrets(url: str) -> str:
    """Return the same address with none of the values that libpq hides, such as passwords."""
    shown = {
        option.keyword.decode() for option in pq.Conninfo.get_defaults() if not option.dispchar
    }
    given = conninfo_to_dict(conninfo(url))
    return make_conninfo("", **{key: value for key, value in given.items() if key in shown})


def configure(db: Connection) -> None:
    """Set all that Spanlife relies on, whatever the server, the database or the role has set."""
    if db.info.server_version >= FIRST_WITH_TRANSACTION_TIMEOUT * 10_000:
        db.execute("SET transaction_timeout = 0")
    # Compiling plans costs far more than it saves on these short statements. The server must notice
    # within minutes that this machine has gone, or the run lock would outlive it by hours.
    db.execute(
        f"""{_NO_TIME_LIMITS}; SET TimeZone = 'UTC'; SET DateStyle = ISO; SET jit = off;
            SET search_path = spanlife, results;
            SET default_transaction_isolation = 'read committed';
            SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10"""
    )
    # So a killed process loses its session even in a long statement. A server on Windows cannot.
    with suppress(psycopg.errors.InvalidParameterValue):
        db.execute("SET client_connection_check_interval = '1s'")


@contextmanager
def snapshot(db: Connection) -> Iterator[None]:
    """Read all within the context as of one moment, whatever a run does meanwhile."""
    with db.transaction():
        db.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


@contextmanager
def run_lock(db: Connection, wait_s: float = math.inf) -> Iterator[None]:
    """Let one run at a time work on a database. The lock ends with the connection at the latest.

    Raises `locks.BusyError` after `wait_s`. Any worker of an earlier run loses its session.
    """

    def say_so() -> None:
        if wait_s == math.inf:
            log.warning("Another run is at work on this database; waiting for it")

    with locks.held(db, [locks.RUN], wait_s, say_so):
        fence.dismiss_workers(db)
        yield


def scalar(db: Connection, statement: str, *arguments: Any) -> Any:
    """Return the first value of the first row, or None if there is no row."""
    row = db.execute(statement, arguments).fetchone()
    return row[0] if row else None


def qualified(table: str) -> sql.Identifier:
    """Return a table's identifier with its schema."""
    return sql.Identifier("spanlife", table)


def analyse(db: Connection, *tables: str) -> None:
    """Update the planner's statistics of these tables.

    Autovacuum comes up to a minute later. Until then, a join of new rows can take seconds.
    """
    db.execute(sql.SQL("ANALYZE {}").format(sql.SQL(", ").join(map(qualified, tables))))


def applied_revision(db: Connection) -> str | None:
    """Return the revision of the database's schema; None if it has no schema yet."""
    if scalar(db, "SELECT to_regclass('spanlife.alembic_version')") is None:
        return None
    revision: str | None = scalar(db, "SELECT version_num FROM spanlife.alembic_version")
    return revision


def require_schema(db: Connection) -> None:
    """Raise `DatabaseError` unless the schema is that of this version."""
    revision = applied_revision(db)
    refuse_newer(revision)
    if revision is None:
        raise DatabaseError("there are no results in this database yet; `spanlife run` makes them")
    if revision < SCHEMA_REVISION:
        raise DatabaseError(
            "the database is from an earlier Spanlife; `spanlife db migrate` updates it"
        )


def refuse_newer(revision: str | None, what: str = "the database") -> None:
    """Raise `DatabaseError` if the revision is from a later version."""
    if revision is not None and revision > SCHEMA_REVISION:
        raise DatabaseError(
            f"{what} has schema {revision}, and this Spanlife knows only up to "
            f"{SCHEMA_REVISION}; upgrade Spanlife"
        )


def bring_up_to_date(db: Connection, url: str) -> None:
    """Migrate the schema if it is older. Only then is the run lock taken."""
    refuse_newer(revision := applied_revision(db))
    if revision != SCHEMA_REVISION:
        with run_lock(db):
            migrate(db, url)


def migrate(db: Connection, url: str, target: str = SCHEMA_REVISION) -> None:
    """Bring the schema up to date, in one transaction. Hold the run lock while calling this."""
    refuse_newer(revision := applied_revision(db))
    if revision == target:
        return
    import sqlalchemy as sa
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config()
    config.set_main_option("script_location", str(migrations_folder()).replace("%", "%%"))
    engine = sa.create_engine(
        "postgresql+psycopg://",
        creator=lambda: _for_migration(url),
        poolclass=sa.NullPool,
    )
    try:
        with engine.begin() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, target)
    except sa.exc.DBAPIError as error:
        raise DatabaseError(f"cannot migrate the database: {error.orig}") from None
    except CommandError as error:
        raise DatabaseError(f"cannot migrate the database: {error}") from None


def _for_migration(url: str) -> Connection:
    db = connect(url)
    db.execute("RESET search_path")
    db.autocommit, db.row_factory = False, tuple_row
    return db


def migrations_folder() -> Path:
    """Return the folder: inside `schemas` in a wheel, and beside it in a checkout."""
    package = Path(schemas.__file__).parent
    return (
        package / "migrations" if (package / "migrations").is_dir() else package.parent / "alembic"
    )
