"""Opens an alert when its condition begins to hold, and closes it when that ends."""

from collections.abc import Collection, Iterable
from dataclasses import asdict
from datetime import UTC, date, datetime, time

from psycopg.types.json import Jsonb

from pipelines.alerts import checks, falls, overdue
from pipelines.alerts.condition import Condition
from pipelines.postgres.database import Connection, analyse, scalar
from schemas.fleet.alerts import Alerts
from schemas.tables.alerts import KINDS

OF_THE_FLEET = tuple(kind for kind in KINDS if kind not in ("failed_run", "overdue_run"))
_HOLDING = """
    SELECT * FROM jsonb_to_recordset(%(holding)s) AS c (
        kind text, message text, detail_id bigint, source_id bigint, fell_from_id bigint,
        fell_to_id bigint)
"""
# A further fall gets an alert of its own, since a changed message is not delivered.
_SUPERSEDE = f"""
    UPDATE alerts a SET closed_at = clock_timestamp()
    FROM ({_HOLDING}) AS h
    WHERE a.closed_at IS NULL AND (a.kind, a.detail_id) = (h.kind, h.detail_id)
      AND h.fell_from_id <> coalesce(a.fell_from_id, 0)
"""
_SETTLE = f"""
    WITH holding AS ({_HOLDING}), paired AS (
        SELECT a.id, a.message AS said, h.*
        FROM (SELECT * FROM alerts WHERE closed_at IS NULL AND kind = ANY(%(kinds)s)) AS a
        FULL JOIN holding h ON h.kind = a.kind
            AND coalesce(h.detail_id, 0) = coalesce(a.detail_id, 0)
            AND coalesce(h.source_id, 0) = coalesce(a.source_id, 0)
    ), changed AS (
        UPDATE alerts a SET message = coalesce(p.message, a.message),
                            closed_at = CASE WHEN p.kind IS NULL THEN clock_timestamp() END
        FROM paired p WHERE p.id = a.id AND p.message IS DISTINCT FROM p.said
    )
    INSERT INTO alerts (kind, message, detail_id, source_id, fell_from_id, fell_to_id)
    SELECT kind, message, detail_id, source_id, fell_from_id, fell_to_id
    FROM paired WHERE id IS NULL
"""


def of_fleet(db: Connection, limits: Alerts, as_of: date | None) -> int:
    """Return how many alerts were opened, after closing those whose condition has gone."""
    now = datetime.combine(as_of, time(), UTC) if as_of else datetime.now(UTC)
    with db.transaction():
        holding = [*checks.of_fleet(db, limits, now), *falls.of_fleet(db, limits)]
        if opened := _settle(db, OF_THE_FLEET, holding):
            analyse(db, "alerts")
    return opened


def of_last_run(db: Connection) -> None:
    """Open or close the alerts on the latest run."""
    _settle(db, ["failed_run"], checks.of_last_run(db))
    overdue.close_alert(db)


def acknowledge(db: Connection, alert_id: int, by: str) -> bool:
    """Return whether there is such an alert. The first to acknowledge it stays on record."""
    statement = """
        UPDATE alerts SET acknowledged_at = coalesce(acknowledged_at, now()),
                          acknowledged_by = coalesce(acknowledged_by, %s)
        WHERE id = %s RETURNING true"""
    return bool(scalar(db, statement, by, alert_id))


def _settle(db: Connection, kinds: Collection[str], holding: Iterable[Condition]) -> int:
    listed = Jsonb([asdict(condition) for condition in holding])
    db.execute(_SUPERSEDE, {"holding": listed})
    return db.execute(_SETTLE, {"holding": listed, "kinds": list(kinds)}).rowcount
