"""What every request can draw on: the workspace, its settings, its database and its runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any, Protocol

from fastapi import Depends, Request
from psycopg_pool import ConnectionPool

from pipelines.postgres import database
from pipelines.postgres.database import Connection
from service.database.connect import database_url
from service.settings import Settings

LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "::1"})
CONNECTIONS, WAIT_S = 8, 4


class Scheduler(Protocol):
    @property
    def is_alive(self) -> bool: ...

    @property
    def is_overdue(self) -> bool: ...

    def request(self) -> None:
        """Start a run now, or after the one that is at work."""


class Site:
    def __init__(self, folder: Path, settings: Settings, host: str, runs: Scheduler) -> None:
        self.folder, self.settings, self.runs = folder, settings, runs
        named = {name.lower() for name in settings.allowed_hosts}
        self.hosts = LOOPBACK_NAMES | named | {host.lower()}
        self.base = settings.base_path
        # Of two services on one host, neither must be sent the other's cookie under its own name.
        self.cookie = "spanlife" + self.base.replace("/", ".")
        # Another name or a sub-path means a proxy, through which anyone may come.
        is_local = all(map(_is_loopback, self.hosts)) and not self.base
        self.is_guarded = settings.require_token or not is_local
        self.pool: ConnectionPool[Any] = ConnectionPool(
            lambda: database.conninfo(database_url(folder)),
            kwargs=database.OPTIONS,
            configure=_configure,
            check=self._check,
            min_size=1,
            max_size=CONNECTIONS,
            timeout=WAIT_S,
            # Soon given up: each request tries again, and a long outage must leave no long wait.
            reconnect_timeout=WAIT_S,
            open=False,
        )

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """Yield a connection of the pool, to a database with this version's schema."""
        with self.pool.connection() as db:
            database.require_schema(db)
            yield db

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """Yield a read-only connection on which all queries see one moment."""
        with self.connection() as db, database.snapshot(db):
            yield db

    def _check(self, db: Connection) -> None:
        try:
            ConnectionPool.check_connection(db)
        except Exception:
            # After a restart all are dead, and the pool would wait ever longer between them.
            self.pool.drain()
            raise


def _configure(db: Connection) -> None:
    database.configure(db)
    # A plan for any bridge is a poor one for most, and a page must not hold a connection for long.
    db.execute("SET plan_cache_mode = force_custom_plan; SET statement_timeout = '60s'")
    # Each detail is looked up once, so remembering the look-ups only costs time.
    db.execute("SET work_mem = '32MB'; SET enable_memoize = off")


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


async def _of_request(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_of_request)]
