"""All that is shown of one detail."""

from typing import Any

from pipelines.postgres.database import Connection
from schemas.tables.fleet import SOURCE_KINDS
from service.dashboard import calendar, detail_charts, structure, verdict
from service.explain.confidence import WARNING_ORDER

# All but `urgency`, for which every other detail would be read.
STATUS = """
    bridge, detail, as_of, status, reason, remaining_years, damage, damage_limit, damage_per_year,
    rate_basis, recorded_days, unassessed_years, last_record_at, problem, life_5_years,
    week_damage_per_year, earlier_damage_per_year, next_inspection_on, confidence,
    inspection_due_on"""
_MORE = """
    assumptions, assessment_id, life_50_years, life_95_years, failure_probability,
    reliability_index, target_index, target_year, calibration_factor, inspection_interval_years,
    updated_life_5_years, updated_life_50_years, updated_life_95_years, updated_reliability_index,
    updated_failure_probability, updated_target_year, last_inspection_on, carries,
    (SELECT name FROM results.bridges b WHERE b.bridge = detail_status.bridge) AS bridge_name,
    (SELECT movement FROM spanlife.assessments WHERE id = assessment_id) AS movement"""
PASSAGES = 5
DAYS_SHOWN = 365
_RECORDED = ", ".join(f"'{kind}'" for kind in SOURCE_KINDS)


def status_of(db: Connection, bridge: str, detail: str) -> Any | None:
    """Return a detail's row of `detail_status`, or None if there is no such detail."""
    query = f"SELECT {STATUS}, {_MORE} FROM results.detail_status WHERE (bridge, detail) = (%s, %s)"
    return db.execute(query, [bridge, detail]).fetchone()


def of(db: Connection, bridge: str, detail: str) -> dict[str, Any] | None:
    """Return the rows, sentences and charts of a detail, or None if there is no such detail."""

    def rows(view: str, rest: str = "", columns: str = "*") -> list[Any]:
        query = f"SELECT {columns} FROM results.{view} WHERE bridge = %s AND detail = %s {rest}"
        return db.execute(query, [bridge, detail]).fetchall()

    status = status_of(db, bridge, detail)
    if status is None:
        return None
    [settings] = rows("details")
    warnings = rows("warnings", f"ORDER BY {WARNING_ORDER}")
    planned = next(iter(rows("inspection_plan")), None)
    sheet = {
        "status": status,
        "alerts": alerts_of(db, bridge, detail, settings.sources),
        "warnings": warnings,
        "planned": planned,
        "next_step": verdict.next_step(status, warnings, planned),
        "charts": {"influence": structure.influence_chart(db, bridge, detail)},
    }
    if status.as_of is None:
        return sheet
    [[last_recorded]] = rows("daily_damage", f"AND source IN ({_RECORDED})", "max(day)")
    # Records that ended over a year ago are shown with their own last year.
    is_old = last_recorded and (status.as_of - last_recorded).days >= DAYS_SHOWN
    last_day = last_recorded if is_old else status.as_of
    since = f"AND day > date '{last_day}' - {DAYS_SHOWN}"
    days = rows("daily_damage", f"{since} AND day <= '{last_day}' ORDER BY day")
    events = rows("detail_events", "ORDER BY day")
    bands = rows("compared_spectra", "ORDER BY from_mpa")
    passages = rows(
        "passages", f"AND day <= '{status.as_of}' ORDER BY range_mpa DESC LIMIT {PASSAGES}"
    )
    estimates = rows(
        "assessments",
        "ORDER BY as_of, assessment_id DESC",
        "DISTINCT ON (as_of) as_of, remaining_years",
    )
    history, ahead = rows("damage_history", "ORDER BY until"), rows("damage_forecast", "ORDER BY 3")
    by_source = rows("damage_by_source", "ORDER BY damage DESC")
    sheet["charts"] |= {
        "damage": detail_charts.damage(status, history, ahead, events),
        "used": detail_charts.used(status, ahead),
        "reliability": detail_charts.reliability(status, rows("reliability", "ORDER BY 3")),
        "daily": detail_charts.daily(days, last_recorded if is_old else None),
        "spectra": detail_charts.spectra(bands, rows("sn_curves"), settings),
        "ranges": detail_charts.ranges(bands),
        "traces": detail_charts.traces(passages),
        "estimates": detail_charts.estimates(estimates),
    }
    return sheet | {
        "settings": settings,
        "by_source": by_source,
        "support": verdict.support(status, by_source),
        "why_lives_differ": verdict.why_lives_differ(status, settings),
        "events": events,
        "vehicles": rows("damage_by_vehicle", "ORDER BY source DESC, damage_percent DESC, vehicle"),
        "passages": passages,
        "checks": rows("code_checks"),
        "calendar": calendar.months(days),
        "findings": rows(
            "quality_findings",
            f"{since} GROUP BY 1, 2 ORDER BY 1, 2",
            "source, rule, count(*) AS stretches, max(day) AS latest",
        ),
    }


def alerts_of(db: Connection, bridge: str, detail: str | None, sources: list[str]) -> list[Any]:
    """Return the alerts that have not closed, of a detail or a whole bridge and of its sources."""
    return db.execute(
        """SELECT * FROM results.alerts
           WHERE closed_at IS NULL
             AND (bridge = %s AND detail = coalesce(%s, detail) OR source = ANY(%s))
           ORDER BY alert_id DESC""",
        [bridge, detail, sources],
    ).fetchall()
