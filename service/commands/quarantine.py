"""`spanlife quarantine`: what was not accepted, by cause, and another try at it."""

from pathlib import Path

from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import Connection
from schemas.suggestions import suggest
from service.console import rows, terminal
from service.database import connect
from service.errors import UsageError
from service.scheduler.attended import attended

# The rows of a file that has been replaced are history: nothing can be done about them.
_REFUSED = """
    WITH refused AS (
        SELECT q.source, q.rule, q.path, q.line, q.reason, q.raw
        FROM results.quarantine q JOIN results.ingested_files f USING (file_id)
        WHERE f.replaced_at IS NULL
        UNION ALL
        SELECT source, 'file_is_readable', path, NULL, reason, NULL FROM results.ingested_files
        WHERE replaced_at IS NULL AND status IN ('loaded', 'rejected') AND reason IS NOT NULL
    ), chosen AS (
        SELECT * FROM refused
        WHERE source = coalesce(%(source)s, source) AND rule = coalesce(%(rule)s, rule)
    )
"""
_CAUSES = """
    SELECT source, rule, count(line) AS rows, count(DISTINCT path) AS files,
           min(path || coalesce(', line ' || line, '') || ': ' || reason) AS example
    FROM chosen GROUP BY 1, 2 ORDER BY 1, 3 DESC, 2
"""
_ROWS = "SELECT * FROM chosen ORDER BY source, path, line"


def show(db: Connection, source: str | None, rule: str | None, as_json: bool) -> None:
    """List the rows that broke one rule, or without a rule their number for each."""
    known = [row.name for row in db.execute("SELECT name FROM sources")]
    if source is not None and source not in known:
        raise UsageError(f"there is no source '{source}'; {suggest(source, known)}")
    cursor = db.execute(_REFUSED + (_ROWS if rule else _CAUSES), {"source": source, "rule": rule})
    names = [column.name for column in cursor.description or ()]
    if as_json:
        rows.write_json(names, cursor)
    elif not cursor.rowcount:
        under_rule = f" under the rule '{rule}'" if rule else ""
        terminal.say(f"Nothing is in quarantine{under_rule}.")
    else:
        rows.write_table(names, cursor)
        if not rule:
            terminal.say("\n--rule RULE lists the rows; --retry reads their files again.")


def retry(folder: Path, source: str | None, every_file: bool) -> bool:
    """Return whether a run succeeded that reads the files again."""
    workspace = Workspace.open(folder)
    sources = [s for s in workspace.fleet.sources if source in (None, s.id)]
    if source is not None and not sources:
        known = workspace.fleet.sources_by_id
        raise UsageError(f"there is no source '{source}'; {suggest(source, known)}")
    with connect.open_results(folder) as db:
        before = _rows_in_quarantine(db, source)
        with attended(folder) as (url, _, progress):
            summary = run.retry(url, workspace, source, progress, every_file)
        terminal.complain(f"{summary}")
        terminal.complain(
            f"Rows in quarantine: {before:,} before, {_rows_in_quarantine(db, source):,} now."
        )
    return not summary.failures


def _rows_in_quarantine(db: Connection, source: str | None) -> int:
    cursor = db.execute(
        f"{_REFUSED} SELECT count(line) FROM chosen", {"source": source, "rule": None}
    )
    return int(cursor.fetchall()[0][0])
