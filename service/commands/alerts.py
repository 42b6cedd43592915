"""`spanlife alerts`."""

import getpass

from pipelines.alerts import step
from pipelines.postgres.database import Connection
from service.console import rows, terminal
from service.errors import UsageError


def acknowledge(db: Connection, alert_ids: list[int]) -> None:
    """Acknowledge all these alerts in the user's name, or none if one does not exist."""
    with db.transaction():
        for alert_id in alert_ids:
            if not step.acknowledge(db, alert_id, _user()):
                raise UsageError(f"there is no alert {alert_id}")


def show(db: Connection, as_json: bool) -> None:
    """List the alerts that are not closed."""
    alerts = db.execute("SELECT * FROM results.alerts WHERE closed_at IS NULL ORDER BY alert_id")
    if as_json:
        rows.write_json([column.name for column in alerts.description or ()], alerts)
    elif alerts.rowcount:
        listed = (
            [
                r.alert_id,
                r.kind,
                f"{r.bridge}/{r.detail}" if r.bridge else r.source,
                r.state,
                r.message,
            ]
            for r in alerts
        )
        rows.write_table(["Alert", "Kind", "Subject", "State", "Message"], listed)
    else:
        terminal.say("No alert is open.")


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "the command line"
