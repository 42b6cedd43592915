"""All that is shown of one detail."""

from typing import Any

from pipelines.postgres.database import Connection
from service.dashboard import calendar, detail_charts
from service.explain.confidence import WARNING_ORDER

# All but `urgency`, for which every other detail would be read.
STATUS = """
    bridge, detail, as_of, status, reason, remaining_years, damage, damage_limit, damage_per_year,
    rate_basis, recorded_days, unassessed_years, last_record_at, problem, life_5_years,
    week_damage_per_year, earlier_damage_per_year, next_inspection_on, confidence"""
_MORE = """
    assumptions, assessment_id, life_50_years, life_95_years, failure_probability,
    reliability_index, target_index, target_year, calibration_factor, inspection_interval_years,
    (SELECT movement FROM spanlife.assessments WHERE id = assessment_id) AS movement"""
PASSAGES = 5


def of(db: Connection, bridge: str, detail: str) -> dict[str, Any] | None:
    def rows(view: str, rest: str = "", columns: str = "*") -> list[Any]:
        query = f"SELECT {columns} FROM results.{view} WHERE bridge = %s AND detail = %s {rest}"
        return db.execute(query, [bridge, detail]).fetchall()

    found = rows("detail_status", columns=f"{STATUS}, {_MORE}")
    if not found:
        return None
    [status], [settings] = found, rows("details")
    sheet = {"status": status, "alerts": alerts_of(db, bridge, detail, settings.sources)}
    if status.as_of is None:
        return sheet
    events, bands = (
        rows("detail_events", "ORDER BY day"),
        rows("compared_spectra", "ORDER BY from_mpa"),
    )
    days = rows("daily_damage", f"AND day > date '{status.as_of}' - 365 ORDER BY day")
    passages = rows(
        "passages", f"AND day <= '{status.as_of}' ORDER BY range_mpa DESC LIMIT {PASSAGES}"
    )
    estimates = rows(
        "assessments",
        "ORDER BY as_of, assessment_id DESC",
        "DISTINCT ON (as_of) as_of, remaining_years, life_5_years",
    )
    history, ahead = rows("damage_history", "ORDER BY until"), rows("damage_forecast", "ORDER BY 3")
    return sheet | {
        "settings": settings,
        "warnings": rows("warnings", f"ORDER BY {WARNING_ORDER}"),
        "by_source": rows("damage_by_source", "ORDER BY damage DESC"),
        "events": events,
        "vehicles": rows("damage_by_vehicle", "ORDER BY source DESC, damage_percent DESC, vehicle"),
        "passages": passages,
        "checks": rows("code_checks"),
        "calendar": calendar.months(days),
        "findings": rows(
            "quality_findings",
            f"AND day > date '{status.as_of}' - 365 GROUP BY 1, 2 ORDER BY 1, 2",
            "source, rule, count(*) AS stretches, max(day) AS latest",
        ),
        "charts": {
            "damage": detail_charts.damage(status, history, ahead, events),
            "daily": detail_charts.daily(days),
            "spectra": detail_charts.spectra(bands, rows("sn_curves"), settings),
            "ranges": detail_charts.ranges(bands),
            "traces": detail_charts.traces(passages),
            "estimates": detail_charts.estimates(estimates),
        },
    }


def alerts_of(db: Connection, bridge: str, detail: str | None, sources: list[str]) -> list[Any]:
    """Those that have not closed, of a detail or a whole bridge and of its sources."""
    return db.execute(
        """SELECT * FROM results.alerts
           WHERE closed_at IS NULL
             AND (bridge = %s AND detail = coalesce(%s, detail) OR source = ANY(%s))
           ORDER BY alert_id DESC""",
        [bridge, detail, sources],
    ).fetchall()
