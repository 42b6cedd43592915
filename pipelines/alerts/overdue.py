"""What the database knows of runs that take too long."""

from pipelines.postgres.database import Connection, scalar

_OPEN = """
    INSERT INTO alerts (kind, message) VALUES ('overdue_run', %s)
    ON CONFLICT (detail_id, source_id, kind) WHERE closed_at IS NULL
    DO UPDATE SET message = excluded.message
"""
_CLOSE = """
    UPDATE alerts SET closed_at = clock_timestamp()
    WHERE kind = 'overdue_run' AND closed_at IS NULL
      AND opened_at < (SELECT finished_at FROM runs ORDER BY id DESC LIMIT 1)
"""
# A run that is frozen or was killed outright reports nothing, and is known only by its age.
_IS_OVERDUE = """
    SELECT EXISTS (SELECT FROM alerts WHERE kind = 'overdue_run' AND closed_at IS NULL) OR EXISTS (
        SELECT FROM runs WHERE status = 'running'
          AND CASE WHEN %s THEN coalesce(progress_at, started_at) ELSE started_at END
              < now() - %s * interval '1 second')
"""


def open_alert(db: Connection, message: str) -> None:
    """Open the alert of an overdue run, unless it is open."""
    db.execute(_OPEN, [message])


def close_alert(db: Connection) -> None:
    """Close that alert if a run has since come to its end, even with failures."""
    db.execute(_CLOSE)


def is_overdue(db: Connection, limit_s: float, since_progress: bool) -> bool:
    """Return whether a run has passed its time limit."""
    return bool(scalar(db, _IS_OVERDUE, since_progress, limit_s))


def note_progress(db: Connection) -> None:
    """Note progress for the run that holds the run lock, the only one that can make any."""
    db.execute("UPDATE runs SET progress_at = now() WHERE status = 'running'")


def seconds_since_progress(db: Connection) -> float | None:
    """Return the seconds since any run noted progress, as only long runs do."""
    since = "SELECT extract(epoch FROM now() - max(progress_at))::float8 FROM runs"
    seconds: float | None = scalar(db, since)
    return seconds
