"""How the service is doing: the lists of the operations page, a page of each at a time."""

from typing import Any

from pipelines.postgres.database import Connection

PAGE = 50
# A source of '' stands for any.
LISTS = {
    "runs": """
        SELECT *, extract(epoch FROM finished_at - started_at)::float8 AS seconds,
               (SELECT string_agg(step || ' ' || items, ', ' ORDER BY started_at)
                FROM results.run_steps s WHERE s.run_id = r.run_id AND items > 0) AS changed
        FROM results.runs r ORDER BY run_id DESC""",
    "sources": "SELECT * FROM results.sources ORDER BY last_record_at NULLS FIRST, source",
    "files": """
        SELECT f.*, (SELECT max(name) FROM results.uploads u WHERE u.path = f.path) AS sent_as
        FROM results.ingested_files f WHERE %(source)s IN ('', source) ORDER BY file_id DESC""",
    "validation": """
        SELECT source, suite, rule, sum(checked) AS checked, sum(failed) AS failed
        FROM results.validations
        WHERE file_id = ANY(ARRAY(SELECT file_id FROM results.ingested_files
                                  WHERE %(source)s IN ('', source)
                                  ORDER BY file_id DESC LIMIT 1000))
        GROUP BY 1, 2, 3 ORDER BY 5 DESC, 1, 2, 3""",
    "quarantine": """
        SELECT * FROM results.quarantine WHERE %(source)s IN ('', source)
        ORDER BY file_id DESC, line DESC""",
    "deliveries": """
        SELECT d.*, a.message FROM results.deliveries d JOIN results.alerts a USING (alert_id)
        ORDER BY delivery_id DESC""",
}
ALERTS = """
    SELECT * FROM results.alerts WHERE (closed_at IS NOT NULL) = %(closed)s
    ORDER BY state <> 'open', alert_id DESC
"""


def page_of(db: Connection, query: str, page: int, **values: Any) -> dict[str, Any]:
    """Return a page of `rows`, and whether there are `more`, without counting them all."""
    bounds = f" LIMIT {PAGE + 1} OFFSET {(page - 1) * PAGE}"
    rows = db.execute(query + bounds, values, prepare=False).fetchall()
    return {"rows": rows[:PAGE], "more": len(rows) > PAGE}
