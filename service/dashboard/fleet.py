"""The fleet, most urgent first."""

from dataclasses import dataclass
from typing import Any

from pipelines.postgres.database import Connection
from service.dashboard.detail import STATUS

PAGE = 50
# The order of `urgency`, without ranking the whole fleet for it.
ORDER = """spanlife.urgency_class(status, remaining_years, confidence), status = 'unlimited',
           remaining_years, bridge, detail"""
_RANKED = f"""
    WITH alerted AS (
        SELECT bridge, detail, count(*) AS alerts FROM results.alerts
        WHERE closed_at IS NULL AND bridge IS NOT NULL GROUP BY 1, 2
    ), chosen AS (
        SELECT {STATUS}, b.name, b.carries, coalesce(alerts, 0) AS alerts
        FROM results.detail_status JOIN results.bridges b USING (bridge)
        LEFT JOIN alerted USING (bridge, detail)
        WHERE strpos(lower(concat_ws(' ', bridge || '/' || detail, b.name)), lower(%(search)s)) > 0
          AND %(carries)s IN ('', b.carries)
          AND %(confidence)s IN ('', coalesce(confidence, 'not rated'))
          AND (%(state)s IN ('', status) OR %(state)s = 'alerts' AND alerts > 0
               OR %(state)s = 'out of date' AND problem IS NOT NULL)
    ), grouped AS ({{rows}}), page AS (
        SELECT *, count(*) OVER () AS total FROM grouped
        ORDER BY {ORDER} LIMIT {PAGE} OFFSET %(offset)s
    )
    -- For this page's bridges alone, and whatever the filters, so that none of them hides a doubt.
    SELECT * FROM page CROSS JOIN LATERAL (
        SELECT count(*) FILTER (WHERE s.confidence = 'doubtful') AS others_doubtful,
               count(*) FILTER (WHERE s.status IN ('not assessed', 'insufficient data'))
                   AS others_unknown
        FROM results.detail_status s
        WHERE %(show)s = 'bridges' AND s.bridge = page.bridge AND s.detail <> page.detail
    ) AS others
    ORDER BY {ORDER}
"""
_DETAILS = (
    "SELECT *, 1 AS details, alerts AS all_alerts, (problem IS NOT NULL)::int AS stale FROM chosen"
)
_BRIDGES = f"""
    SELECT * FROM (SELECT DISTINCT ON (bridge) * FROM chosen ORDER BY bridge, {ORDER}) AS governing
    JOIN (SELECT bridge, count(*) AS details, sum(alerts) AS all_alerts, count(problem) AS stale
          FROM chosen GROUP BY 1) AS sums USING (bridge)
"""
_OF_OPERATIONS = """
    SELECT * FROM results.alerts WHERE closed_at IS NULL AND bridge IS NULL
    ORDER BY source IS NOT NULL, alert_id DESC
"""


@dataclass(frozen=True)
class Choice:
    search: str = ""
    carries: str = ""
    state: str = ""
    confidence: str = ""
    show: str = "bridges"


def of(db: Connection, choice: Choice, page: int) -> dict[str, Any]:
    query = _RANKED.format(rows=_BRIDGES if choice.show == "bridges" else _DETAILS)
    rows = db.execute(query, vars(choice) | {"offset": (page - 1) * PAGE}).fetchall()
    run = db.execute(
        "SELECT * FROM results.runs WHERE finished_at IS NOT NULL ORDER BY run_id DESC LIMIT 1"
    )
    return {
        "rows": rows,
        "total": rows[0].total if rows else 0,
        "last_run": run.fetchone(),
        "alerts": db.execute(_OF_OPERATIONS).fetchall(),
    }
