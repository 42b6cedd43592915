"""The alert that a run was ended as overdue.

As a program, it takes the place of a command whose run is overdue, and exits with 1.
"""

import sys
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from pipelines import journal
from pipelines.alerts import overdue
from pipelines.alerts.outbox import Entry
from pipelines.runtime.progress import log
from service.console import logs, terminal
from service.database.connect import database_url
from service.scheduler import alert_delivery
from service.scheduler.time_limit import within
from service.scheduler.watchdog import DATABASE_S, briefly
from service.settings import Settings


def report(folder: Path, cause: str) -> None:
    """Open and deliver the alert. If the outbox is blocked too, send the alert without it."""
    log.error("%s", cause)
    try:
        briefly(folder, partial(overdue.open_alert, message=cause))
        _note_interruption(folder)
        within(
            alert_delivery.WHOLE_DELIVERY_S, lambda: alert_delivery.deliver(database_url(folder))
        )
    except Exception as error:
        log.warning("The outbox cannot be used, so the alert is sent once without it: %r", error)
        now = datetime.now(UTC)
        alert_delivery.send_unrecorded(
            Entry(None, "opened", None, "overdue_run", None, None, None, cause, "open", now)
        )


def _note_interruption(folder: Path) -> None:
    try:
        within(DATABASE_S, lambda: journal.note_interruption(database_url(folder)))
    except Exception as error:
        log.warning("The next run will record this one as interrupted: %r", error)


if __name__ == "__main__":
    # The progress bars hid it.
    terminal.console(stderr=True).show_cursor()
    logs.start(Settings(), timestamps=False)
    report(Path(sys.argv[1]), sys.argv[2])
    sys.exit(1)
