"""What holds now that someone should know of."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from pipelines.alerts.condition import NEGLIGIBLE_YEARS, Condition
from pipelines.postgres.database import Connection
from schemas.fleet.alerts import Alerts
from schemas.fleet.sources.strain import TRIGGERED_SILENCE_S

_DETAILS = """
    SELECT d.detail_id, a.status, a.remaining_years, a.overload_on, a.week_damage_per_year,
           a.earlier_damage_per_year, a.week_range_mpa, a.week_range_on, a.earlier_range_mpa,
           a.damage_limit, a.gauge_drift_percent, a.confidence, a.as_of, a.inspection_due_on,
           a.inspection_method, a.inspection_reason,
           a.last_inspection_on IS NOT NULL OR own.settings -> 'inspection_method' <> 'null'
               AS is_inspected,
           CASE WHEN a.confidence = 'doubtful' THEN ARRAY(
               SELECT code FROM spanlife.warnings
               WHERE assessment_id = a.id AND casts_doubt AND accepted_reason IS NULL
               ORDER BY code) END AS doubts,
           d.detail_id IN (SELECT detail_id FROM alerts WHERE kind = 'life' AND closed_at IS NULL)
               AS has_life_alert,
           (own.settings ->> 'overload_mpa')::float8 AS overload_mpa,
           own.settings #>> '{gauge,source}' AS gauge_source,
           CASE WHEN own.settings -> 'gauge' <> 'null' THEN (
               SELECT upper(covered) FROM spectra
               WHERE detail_id = d.detail_id AND source = 'strain' AND scope = 'observed'
                 AND covered_s > 0
               ORDER BY day DESC LIMIT 1) END AS gauge_until
    FROM active_details d
    JOIN details own ON own.id = d.detail_id
    CROSS JOIN LATERAL (
        SELECT * FROM assessments
        WHERE detail_id = d.detail_id AND run_id NOT IN (TABLE backward_runs)
        ORDER BY id DESC LIMIT 1) AS a
"""
_SOURCES = """
    SELECT s.id, s.name, s.last_record_at, s.period_days, s.drift,
           (s.settings ->> 'triggered')::boolean AS triggered, f.*
    FROM sources s
    LEFT JOIN (
        SELECT source_id, sum(quarantined)::bigint AS quarantined, sum(records)::bigint AS records,
               count(*) FILTER (WHERE status <> 'duplicate' AND reason IS NOT NULL) AS unread
        FROM files
        WHERE replaced_at IS NULL AND withdrawn_at IS NULL AND copy_of IS NULL
          AND run_id >= (SELECT min(id) FROM runs WHERE started_at > now() - interval '7 days')
        GROUP BY 1
    ) AS f ON f.source_id = s.id
    WHERE s.retired_at IS NULL
"""
_LAST_RUN = """
    SELECT id, status, message FROM runs WHERE status <> 'running' ORDER BY id DESC LIMIT 1
"""


def of_last_run(db: Connection) -> Iterator[Condition]:
    """Return the condition of the latest run, if it failed or was interrupted."""
    run = db.execute(_LAST_RUN).fetchone()
    if run and run.status == "interrupted":
        yield Condition("failed_run", f"Run {run.id} was interrupted before it ended.")
    elif run and run.status == "failed":
        first, *others = run.message.splitlines()
        more = f" (and {len(others)} more)" if others else ""
        yield Condition("failed_run", f"Run {run.id} failed: {first}{more}")


def of_fleet(db: Connection, limits: Alerts, now: datetime) -> Iterator[Condition]:
    """Return the conditions that hold for sources and details, apart from falls."""
    sources = {row.name: row for row in db.execute(_SOURCES)}
    for row in sources.values():
        messages = {
            "silence": _silence(row, row.last_record_at, limits, now),
            "quarantine": _quarantine(row, limits),
            "drift": row.drift and f"Its steer axles are off their baseline: {row.drift}.",
        }
        yield from (Condition(k, words, source_id=row.id) for k, words in messages.items() if words)
    for row in db.execute(_DETAILS):
        messages = {
            "life": _life(row, limits),
            "inspection": _inspection(row, limits),
            "doubtful": _doubtful(row),
            "rate_jump": _rate_jump(row, limits),
            "overload": _overload(row, limits),
            "silence": _dead_gauge(row, sources.get(row.gauge_source), limits, now),
            "drift": row.gauge_drift_percent is not None
            and f"Its gauge has drifted by {row.gauge_drift_percent:+.1f} % against the model.",
        }
        yield from (Condition(k, words, row.detail_id) for k, words in messages.items() if words)


def _life(row: Any, limits: Alerts) -> str | None:
    """Missing evidence does not close an alert that is open."""
    life, is_doubtful = row.remaining_years, row.confidence == "doubtful"
    doubt = " This figure is doubtful." if is_doubtful else ""
    if row.status == "used up":
        return f"Its calculated life is used up.{doubt}"
    if life is not None and life < limits.life_years:
        threshold = "1 year" if limits.life_years == 1 else f"{limits.life_years:g} years"
        return (
            f"Remaining life is {life:.1f} years, below the alert threshold of {threshold}.{doubt}"
        )
    if not row.has_life_alert:
        return None
    stays = "This alert stays open until a reliable result shows that the life is long enough."
    if row.status == "insufficient data":
        return (
            f"Remaining life was short, and there is now too little data to calculate it. {stays}"
        )
    if is_doubtful:
        calculated = "unlimited" if life is None else f"{life:,.1f} years"
        return f"Remaining life is now calculated as {calculated}, but this is doubtful. {stays}"
    return None


def _inspection(row: Any, limits: Alerts) -> str | None:
    """Only for details whose inspections are entered, since nothing else would close it."""
    due_on = row.inspection_due_on
    if not (limits.inspection_days and row.is_inspected and due_on):
        return None
    if (due_on - row.as_of).days > limits.inspection_days:
        return None
    due = "has been overdue since" if due_on < row.as_of else "is due by"
    return (
        f"An inspection ({row.inspection_method}) {due} {due_on}. {row.inspection_reason} "
        "Enter what it finds in the detail's history."
    )


def _doubtful(row: Any) -> str | None:
    if row.confidence != "doubtful":
        return None
    warnings = "warning" if len(row.doubts) == 1 else "warnings"
    return (
        f"The result is doubtful because of the {warnings} {', '.join(row.doubts)}. The life may "
        "be shorter than calculated, and the detail's page says what to do."
    )


def _rate_jump(row: Any, limits: Alerts) -> str | None:
    week, earlier = row.week_damage_per_year, row.earlier_damage_per_year
    if week is None or earlier is None or week * NEGLIGIBLE_YEARS < row.damage_limit:
        return None
    if week <= earlier * (1 + limits.rate_jump_percent / 100):
        return None
    return (
        f"The damage rate of the last 7 days is {week:.3g} a year, up from {earlier:.3g} in the "
        "weeks before."
    )


def _overload(row: Any, limits: Alerts) -> str | None:
    words = []
    if row.overload_on:
        words.append(f"An overload on {row.overload_on} ended its treatment's credit.")
    if row.week_range_mpa is not None:
        seen = f"It saw a range of {row.week_range_mpa:.1f} MPa on {row.week_range_on}"
        if row.overload_mpa is not None:
            if row.week_range_mpa > row.overload_mpa:
                words.append(f"{seen}, over its {row.overload_mpa:g} MPa.")
        elif (largest := row.earlier_range_mpa) and (
            row.week_range_mpa > largest * (1 + limits.overload_percent / 100)
        ):
            words.append(f"{seen}; the largest before was {largest:.1f} MPa.")
    return " ".join(words)


def _silence(source: Any, last: datetime | None, limits: Alerts, now: datetime) -> str | None:
    """A count is not due before its period has ended, and a triggered logger may have no cause."""
    hours = limits.silent_hours_of.get(source.name)
    if hours is None and (hours := limits.silent_hours):
        hours = max(hours, TRIGGERED_SILENCE_S / 3600) if source.triggered else hours
        hours += 24 * (source.period_days or 0)
    if not hours or (last and (now - last) / timedelta(hours=1) <= hours):
        return None
    return f"It has no record since {last:%Y-%m-%d %H:%M} UTC." if last else "It has no record yet."


def _dead_gauge(row: Any, source: Any, limits: Alerts, now: datetime) -> str | None:
    """A logger that is silent as a whole has an alert of its own."""
    if source is None or _silence(source, source.last_record_at, limits, now):
        return None
    if not _silence(source, row.gauge_until, limits, now):
        return None
    since = f" since {row.gauge_until:%Y-%m-%d %H:%M} UTC" if row.gauge_until else ""
    return f"Its gauge has no valid sample{since}, although {source.name} still delivers."


def _quarantine(row: Any, limits: Alerts) -> str:
    words = []
    if row.unread:
        words.append(f"{row.unread} of its files of the last 7 days could not be read.")
    if row.records and (percent := 100 * row.quarantined / row.records) > limits.quarantine_percent:
        words.append(f"{percent:.1f} % of its rows of the last 7 days are in quarantine.")
    return " ".join(words)
