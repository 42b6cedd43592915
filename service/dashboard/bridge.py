"""All that is shown of one bridge: its details and its traffic."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

from pipelines.postgres.database import Connection
from schemas.fleet.values import label
from service.dashboard import detail, fleet, labels, structure, verdict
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
# For each kind of count: the column that names what was counted, its unit, and its ways.
_COUNTED = {
    "train_counts": ("train", "Trains a day", "on all tracks"),
    "truck_counts": ("vehicle_class", "Vehicles a day", "in all lanes"),
}
_COUNTS = """
    SELECT {name} AS name, day + n AS day, sum(count / days) AS number
    FROM results.{view}, generate_series(0, days - 1) AS n
    WHERE source = %s AND section IN ('', %s) AND day > %s::date - 366 AND day + n > %s::date
      AND NOT replaced
    GROUP BY 1, 2 ORDER BY 1, 2
"""
# Counts by the month or year would be flat over the latest days, so all of them are shown.
_PERIODS = """
    SELECT name, extract(year FROM day)::int AS day, sum(count) / sum(days) AS number
    FROM (SELECT {name} AS name, day, days, sum(count) AS count FROM results.{view}
          WHERE source = %s AND section IN ('', %s) AND days >= 28 AND NOT replaced
          GROUP BY 1, 2, 3) AS periods
    GROUP BY 1, 2 ORDER BY 1, 2
"""
# The classes that are mapped to nothing, such as cars, would dwarf the trucks.
_NO_TRUCKS = """
    SELECT key FROM spanlife.sources, jsonb_each(settings -> 'categories')
    WHERE (name, kind) = (%s, 'truck_counts') AND value @> '{"trucks": null, "station": null}'
"""
_IS_COARSE = """
    SELECT min(days) >= 28 FROM results.{view}
    WHERE source = %s AND section IN ('', %s) AND day > %s::date - 366 AND NOT replaced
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
        elif source.last_record_at and source.kind in _COUNTED:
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
    when = labels.when(planned[0])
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
    name, unit, ways = _COUNTED[source.kind]
    counts, by_name = [source.source, section], defaultdict(list)
    no_trucks = {name for [name] in db.execute(_NO_TRUCKS, [source.source])}
    [[is_coarse]] = db.execute(_IS_COARSE.format(view=source.kind), [*counts, first])
    # With no count of its own in the last year, a section shows its earlier periods.
    query, values = (_COUNTS, [*counts, first, first]) if is_coarse is False else (_PERIODS, counts)
    for row in db.execute(query.format(name=name, view=source.kind), values):
        if row.name not in no_trucks:
            by_name[row.name].append(row)
    series = [
        Series(name, [row.day for row in rows], [row.number for row in rows], place, "bars")
        for place, (name, rows) in enumerate(by_name.items())
    ]
    caption = f"Counted by {source.source} {ways}: {', '.join(by_name)}. "
    if query is _PERIODS:
        caption += "Each bar is the daily mean of the months or the year that were counted."
    else:
        caption += "A count for a longer period is spread over its days, beside any finer one."
    return [Chart(caption, "", unit, series, stacked=True)] if series else []
