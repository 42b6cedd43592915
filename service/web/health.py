"""For whatever watches the service: whether it lives, whether it is ready, and its metrics."""

from collections.abc import Iterable, Iterator
from typing import Any

import psycopg
from fastapi import APIRouter, Depends, Response
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric

from pipelines.alerts import overdue
from pipelines.postgres.database import Connection, DatabaseError
from schemas.tables.alerts import KINDS
from service.explain.confidence import CASTS_DOUBT
from service.web import access
from service.web.site import Site, TheSite
from spanlife.confidence import Code, Confidence

router = APIRouter(tags=["health"])


def _tally(label: str, values: Iterable[str], rows: str) -> str:
    """Count the rows by a label. A value with no row gives 0, so that its series does not end."""
    return f"""
        SELECT {label}, coalesce(tally, 0)
        FROM unnest(ARRAY{[str(value) for value in values]}) AS known ({label})
        FULL JOIN (SELECT {label}, count(*) AS tally FROM {rows} GROUP BY 1) AS t USING ({label})"""


# Each query gives its labels, and then the value.
_GAUGES = {
    "details": (
        "Details by status.",
        "SELECT status, count(*) FROM results.detail_status GROUP BY 1",
    ),
    "details_by_confidence": (
        "Details by confidence.",
        _tally(
            "confidence",
            [*Confidence, "not rated"],
            "(SELECT coalesce(confidence, 'not rated') AS confidence FROM results.detail_status) s",
        ),
    ),
    "warnings": ("Warnings on the latest assessments.", _tally("code", Code, "results.warnings")),
    "warnings_casting_doubt": (
        "Warnings that cast doubt and are not accepted.",
        _tally("code", Code, f"results.warnings WHERE {CASTS_DOUBT}"),
    ),
    "details_out_of_date": (
        "Details that the latest run could not assess.",
        "SELECT count(problem) FROM results.detail_status",
    ),
    "alerts": (
        "Alerts that have not closed.",
        _tally("kind", KINDS, "results.alerts WHERE closed_at IS NULL"),
    ),
    "deliveries_waiting": (
        "Messages in the outbox.",
        "SELECT count(*) FROM results.deliveries WHERE delivered_at IS NULL",
    ),
    "last_run_timestamp_seconds": (
        "When the latest run of each outcome ended.",
        """SELECT status, extract(epoch FROM (
               SELECT finished_at FROM results.runs r WHERE r.status = s.status
               ORDER BY run_id DESC LIMIT 1))
           FROM (VALUES ('succeeded'), ('failed')) AS s (status)""",
    ),
    "last_run_duration_seconds": (
        "How long the latest run took.",
        """SELECT extract(epoch FROM finished_at - started_at) FROM results.runs
           WHERE finished_at IS NOT NULL ORDER BY run_id DESC LIMIT 1""",
    ),
    "last_record_timestamp_seconds": (
        "The end of each source's latest record.",
        "SELECT source, extract(epoch FROM last_record_at) FROM results.sources",
    ),
    "remaining_life_years": (
        "The remaining life of each detail that has one.",
        "SELECT bridge, detail, remaining_years FROM results.detail_status",
    ),
    "damage": ("Miner's sum.", "SELECT bridge, detail, damage FROM results.detail_status"),
    "doubtful": (
        "1 if a detail's result is doubtful, and 0 if it is good or fair.",
        "SELECT bridge, detail, (confidence = 'doubtful')::int FROM results.detail_status",
    ),
}


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def health(site: TheSite, response: Response) -> dict[str, str]:
    """Whether the scheduler is alive. It does not ask the database."""
    response.status_code = 200 if site.runs.is_alive else 503
    return {"status": "ok" if site.runs.is_alive else "stopped"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
def ready(site: TheSite, response: Response) -> dict[str, str]:
    """Whether the database answers and has the schema of this version, and no run is overdue."""
    status = "run overdue"
    try:
        if not site.runs.is_overdue:
            with site.connection() as db, db.transaction():
                db.execute("SET LOCAL lock_timeout = '2s'")
                status = status if _is_overdue(site, db) else "ok"
    except psycopg.errors.LockNotAvailable:
        status = "database locked"
    except (psycopg.Error, DatabaseError):
        status = "no database"
    response.status_code = 200 if status == "ok" else 503
    return {"status": status}


def _is_overdue(site: Site, db: Connection) -> bool:
    """Whether a run of this service or of a command is overdue."""
    limit = site.settings.run_limit
    return site.runs.is_overdue or overdue.is_overdue(db, limit.seconds, limit.since_progress)


@router.get("/metrics", dependencies=[Depends(access.reader)], response_class=Response)
def metrics(site: TheSite) -> Response:
    """In Prometheus's text format."""
    with site.snapshot() as db:
        collector: Any = _Collector(site, db)
        return Response(generate_latest(collector), media_type="text/plain; version=0.0.4")


class _Collector:
    def __init__(self, site: Site, db: Connection) -> None:
        self._site, self._db = site, db

    def collect(self) -> Iterator[Metric]:
        for name, (description, query) in _GAUGES.items():
            cursor = self._db.execute(query)
            labels = [column.name for column in cursor.description or ()][:-1]
            family = GaugeMetricFamily(f"spanlife_{name}", description, labels=labels)
            for *values, number in cursor:
                if number is not None:
                    family.add_metric(values, float(number))
            yield family
        is_overdue = _is_overdue(self._site, self._db)
        yield GaugeMetricFamily("spanlife_run_overdue", "1 while a run is overdue.", is_overdue)
