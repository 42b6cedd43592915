"""What surrounds a run that a command starts, as the scheduler surrounds its own."""

import faulthandler
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psycopg

from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import UnreachableError
from pipelines.runtime import executor
from pipelines.runtime.progress import Progress, log
from service.console import terminal
from service.console.escapes import harmless
from service.database.connect import database_url
from service.scheduler import alert_delivery
from service.scheduler.time_limit import within
from service.scheduler.watchdog import Watchdog
from service.settings import Settings

# Native code that never lets go of Python's lock also stops the watchdog.
WATCHDOG_LATE_S = 300
_STANDARD_ERROR = 2


@contextmanager
def attended(folder: Path) -> Iterator[tuple[str, Workspace, Progress]]:
    """Yield the database's address, the workspace, and what a run reports its progress to.

    The run gets its time limit and its workers, and its alerts are delivered however it ends.
    """
    settings, url = Settings(), None
    watchdog = Watchdog(folder, settings.run_limit, partial(_end_run, folder), _exit_if_late)
    try:
        with watchdog:
            # The fleet file first, so that a bad one makes no database.
            workspace, url = Workspace.open(folder), database_url(folder)
            with (
                terminal.progress_bars() as watchdog.shown,
                executor.on(settings.dask_scheduler, settings.workers, settings.max_connections),
            ):
                yield url, workspace, watchdog
    finally:
        faulthandler.cancel_dump_traceback_later()
        if url:
            _deliver(url)


def _end_run(folder: Path, cause: str) -> None:
    """Replace this process. That ends every thread and connection, whatever it waits for."""
    program = [sys.executable, "-P", "-m", "service.scheduler.overdue_report"]
    try:
        os.execv(sys.executable, [*program, str(folder), harmless(cause)])
    except OSError:
        log.error("%s", cause)
        os._exit(1)


def _exit_if_late(nap_s: float) -> None:
    faulthandler.dump_traceback_later(nap_s + WATCHDOG_LATE_S, file=_STANDARD_ERROR, exit=True)


def _deliver(url: str) -> None:
    try:
        within(alert_delivery.WHOLE_DELIVERY_S, partial(alert_delivery.deliver, url))
    except UnreachableError:
        # The run has failed for the same cause, and says so.
        pass
    except (psycopg.Error, TimeoutError) as error:
        log.warning("Alerts could not be delivered, and wait for the next run: %r", error)
