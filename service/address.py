"""Which database a workspace uses."""

from pathlib import Path

from pipelines import database
from pipelines.database import Connection, DatabaseError
from service import embedded
from service.settings import Settings

_NOTHING_YET = "there are no results for {} yet; `spanlife run` makes them"


def database_url(workspace: Path) -> str:
    """The operator's server, or else the embedded one, started."""
    url = Settings().database_url
    return url.get_secret_value() if url else embedded.start(workspace)


def open_results(workspace: Path) -> Connection:
    """For commands that only read. They create and migrate nothing."""
    if not Settings().database_url and not embedded.exists(workspace):
        raise DatabaseError(_NOTHING_YET.format(workspace.resolve()))
    db = database.connect(database_url(workspace))
    try:
        database.require_schema(db)
    except DatabaseError:
        db.close()
        raise
    return db


def open_migrated(workspace: Path) -> Connection:
    """It waits for a run only if there is a migration to make."""
    url = database_url(workspace)
    db = database.connect(url)
    try:
        database.bring_up_to_date(db, url)
    except DatabaseError:
        db.close()
        raise
    return db
