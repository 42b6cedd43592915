"""One bridge as a single HTML file with no script, to be printed and signed."""

from datetime import UTC, datetime
from importlib.resources import files

from pipelines.postgres.database import Connection
from schemas.suggestions import suggest
from service.dashboard import bridge, detail, dynamics
from service.dashboard.rendering import render
from service.errors import UsageError
from service.explain import steps

# The digest is that of the files' own, in order, so that a reader can tell if they have changed.
_FILES = """
    SELECT source, count(*) AS files, count(*) FILTER (WHERE status = 'rejected') AS rejected,
           sum(records)::bigint AS records, sum(accepted)::bigint AS accepted,
           sum(quarantined)::bigint AS quarantined, sum(duplicates)::bigint AS duplicates,
           encode(sha256(string_agg(sha256, '' ORDER BY sha256 COLLATE "C")::bytea), 'hex')
               AS digest
    FROM results.ingested_files WHERE source = ANY(%s) AND status <> 'withdrawn'
    GROUP BY 1 ORDER BY 1
"""


def of(db: Connection, name: str) -> str:
    """Read it in one snapshot, so that a run cannot change the figures between two pages."""
    sheet = bridge.of(db, name)
    if sheet is None:
        known = [row.bridge for row in db.execute("SELECT bridge FROM results.bridges")]
        raise UsageError(f"there is no bridge '{name}'; {suggest(name, known)}")
    sheets = []
    for row in sheet["details"]:
        own = detail.of(db, name, row.detail) or {}
        sheets.append(own | {"story": steps.of_detail(db, name, row.detail, with_summary=False)})
    return render(
        "report.html",
        **sheet,
        sheets=sheets,
        dynamics=dynamics.of(db, name),
        files=db.execute(_FILES, [[source.source for source in sheet["sources"]]]).fetchall(),
        made_at=datetime.now(UTC),
        style=(files("service.dashboard") / "static" / "style.css").read_text(encoding="utf-8"),
        paper=True,
        holder=None,
    )
