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
    """The operator's server, or else the embedded one, started."""
    url = Settings().database_url
    return url.get_secret_value() if url else embedded.start(workspace)


def open_results(workspace: Path) -> Connection:
    """For commands that only read. They create and migrate nothing."""
    return _open_existing(workspace, database.require_schema)


def open_any_revision(workspace: Path) -> Connection:
    """So that a backup can be made before a migration."""

    def check(db: Connection) -> None:
        if not 0 < int(database.applied_revision(db) or 0) < int(database.SCHEMA_REVISION):
            database.require_schema(db)

    return _open_existing(workspace, check)


def _open_existing(workspace: Path, check: Callable[[Connection], None]) -> Connection:
    if not Settings().database_url and not embedded.exists(workspace):
        raise DatabaseError(_NOTHING_YET.format(workspace.resolve()))
    return _open(database_url(workspace), check)


def open_migrated(workspace: Path) -> Connection:
    """It waits for a run only if there is a migration to make."""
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
