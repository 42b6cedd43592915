"""Which database a workspace uses."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from pipelines.postgres import database
from pipelines.postgres.database import Connection, DatabaseError
from service.database import embedded
from service.settings import Settings

_NOTHING_YET = "there are no results for {} yet; `spanlife run` makes them"


def database_url(workspace: Path) -> str:
    """Return the address of the operator's server, or else start the embedded one for it."""
    url = Settings().database_url
    return url.get_secret_value() if url else embedded.start(workspace)


def open_results(workspace: Path) -> Connection:
    """Return a connection for commands that only read. Nothing is created or migrated."""
    return _open_existing(workspace, database.require_schema)


def open_any_revision(workspace: Path) -> Connection:
    """Return a connection that accepts an older schema, for a backup before migrating."""

    def check(db: Connection) -> None:
        if not 0 < int(database.applied_revision(db) or 0) < int(database.SCHEMA_REVISION):
            database.require_schema(db)

    return _open_existing(workspace, check)


def _open_existing(workspace: Path, check: Callable[[Connection], None]) -> Connection:
    if not Settings().database_url and not embedded.exists(workspace):
        raise DatabaseError(_NOTHING_YET.format(workspace.resolve()))
    return _open(database_url(workspace), check)


def open_migrated(workspace: Path) -> Connection:
    """Return a connection to the current schema. It waits for a run only to migrate."""
    url = database_url(workspace)
    return _open(url, partial(database.bring_up_to_date, url=url))


def _open(url: str, prepare: Callable[[Connection], None]) -> Connection:
    db = database.connect(url)
    try:
        prepare(db)
    except DatabaseError:
        db.close()
        raise
    return db
