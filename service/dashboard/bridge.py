"""All that is shown of one bridge: its details and its traffic."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

from pipelines.postgres.database import Connection
from schemas.fleet.values import label
from service.dashboard import detail, fleet, structure, verdict
from service.dashboard.charts import Chart, Series
from service.explain.confidence import WARNING_ORDER

DAYS = timedelta(days=90)
MOST_WEIGHED = 20_000
_WARNINGS = f"""
    SELECT * FROM results.warnings WHERE bridge = %s
    ORDER BY array_position(%s::text[], detail), {WARNING_ORDER}
"""
_PLANNED = "SELECT * FROM results.inspection_plan WHERE bridge = %s ORDER BY due_on, detail"
_VOLUMES = """
    SELECT (hour AT TIME ZONE 'UTC')::date AS day, sum(vehicles) AS vehicles
    FROM results.hourly_vehicles WHERE source = %s AND hour > %s GROUP BY 1 ORDER BY 1
"""
_WEIGHTS = f"""
    SELECT (floor(gross_kn / %(width)s) + 0.5) * %(width)s AS kn, count(*) AS vehicles
    FROM (SELECT gross_kn FROM results.vehicles
          WHERE source = %(source)s AND passed_at > %(last)s - interval '7 days'
          ORDER BY passed_at DESC LIMIT {MOST_WEIGHED}) AS latest
    GROUP BY 1 ORDER BY 1
"""
_TRAINS = """
    SELECT train, day + n AS day, sum(count / days) AS trains
    FROM results.train_counts, generate_series(0, days - 1) AS n
    WHERE source = %s AND section IN ('', %s) AND day > %s::date - 366 AND day + n > %s::date
      AND NOT replaced
    GROUP BY 1, 2 ORDER BY 1, 2
"""


def of(db: Connection, name: str) -> dict[str, Any] | None:
    """Return the rows, beams and charts of a bridge, or None if there is no such bridge."""
    bridge = db.execute("SELECT * FROM results.bridges WHERE bridge = %s", [name]).fetchone()
    if bridge is None:
        return None
    details = db.execute(
        f"SELECT {detail.STATUS} FROM results.detail_status WHERE bridge = %s ORDER BY "
        f"{fleet.ORDER}",
        [name],
    ).fetchall()
    sources = db.execute(
        """SELECT * FROM results.sources WHERE source = ANY(%s || ARRAY(
               SELECT unnest(sources) FROM results.details WHERE bridge = %s)) ORDER BY source""",
        [bridge.traffic_sources, name],
    ).fetchall()
    traffic: list[Chart] = []
    for source in sources:
        if source.last_record_at and source.kind == "wim":
            traffic += _weighed(db, bridge, source)
        elif source.last_record_at and source.kind == "train_counts":
            traffic += _counted(db, bridge, source)
    warnings = db.execute(_WARNINGS, [name, [row.detail for row in details]]).fetchall()
    planned = db.execute(_PLANNED, [name]).fetchall()
    return {
        "bridge": bridge,
        "beams": structure.beams(db, name),
        "planned": planned,
        "next_step": _next_step(details[0], warnings, planned) if details else None,
        "details": details,
        "warnings": warnings,
        "sources": sources,
        "alerts": detail.alerts_of(db, name, None, [source.source for source in sources]),
        "traffic": traffic,
    }


def _next_step(status: Any, warnings: list[Any], planned: list[Any]) -> str:
    inspection = next((row for row in planned if row.detail == status.detail), None)
    its_warnings = [row for row in warnings if row.detail == status.detail]
    step = verdict.next_step(status, its_warnings, inspection)
    if not planned or (inspection and inspection.due_on <= planned[0].due_on):
        return step
    when = "now" if planned[0].overdue else f"by {planned[0].due_on}"
    return f"Inspect {planned[0].detail} for cracks {when}. For {status.detail}: {step}"


def _weighed(db: Connection, bridge: Any, source: Any) -> list[Chart]:
    last, width = source.last_record_at, 20 if bridge.carries == "road" else 500
    days = db.execute(_VOLUMES, [source.source, last - DAYS]).fetchall()
    bands = db.execute(_WEIGHTS, {"source": source.source, "last": last, "width": width}).fetchall()
    weighed = sum(row.vehicles for row in bands)
    volumes = Series("Vehicles", [r.day for r in days], [r.vehicles for r in days], 0, "bars")
    weights = Series("Vehicles", [r.kn for r in bands], [r.vehicles for r in bands], 0, "bars")
    if not weighed:
        return []
    return [
        Chart(
            f"Weighed by {source.source} on each UTC day, in all lanes.", "", "Vehicles", [volumes]
        ),
        Chart(f"Its latest {weighed:,} vehicles.", "Gross weight, kN", "Vehicles", [weights]),
    ]


def _counted(db: Connection, bridge: Any, source: Any) -> list[Chart]:
    first, section = source.last_record_at - DAYS, bridge.section or label(bridge.bridge)
    by_train = defaultdict(list)
    for row in db.execute(_TRAINS, [source.source, section, first, first]):
        by_train[row.train].append(row)
    series = [
        Series(train, [row.day for row in rows], [row.trains for row in rows], place, "bars")
        for place, (train, rows) in enumerate(by_train.items())
    ]
    caption = (
        f"Counted by {source.source} on all tracks: {', '.join(by_train)}. A count for a longer "
        "period is spread over its days, beside any finer one."
    )
    return [Chart(caption, "", "Trains a day", series, stacked=True)] if series else []
