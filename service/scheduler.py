"""Runs the pipeline at start and then on the fleet file's schedule, until it is told to stop."""

import logging
import signal
import threading
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler

from pipelines import run
from pipelines.progress import log
from pipelines.workspace import Workspace
from schemas.fleet.document import FleetError
from service import api
from service.address import database_url

JOB = "run"


class Service:
    """A tick only wakes the run, which reads from the database what is due."""

    def __init__(self, workspace: Workspace) -> None:
        self._folder, self._schedule = workspace.folder, workspace.fleet.schedule
        self._scheduler = BackgroundScheduler(timezone=UTC)
        self._working = threading.Lock()

    def start(self) -> None:
        log.info("Running now, and then %s", self._schedule.describe())
        # A tick that falls into a running run is dropped, which is no cause for a warning.
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        self._scheduler.add_job(
            self.tick,
            self._schedule.build(),
            id=JOB,
            next_run_time=datetime.now(UTC),
            coalesce=True,
            max_instances=1,
            misfire_grace_time=None,
        )
        self._scheduler.start()

    def is_alive(self) -> bool:
        return bool(self._scheduler.running)

    def stop(self) -> None:
        """Lets a run that is under way finish."""
        # Waiting inside shutdown() would hold a lock that the run needs to change the schedule.
        self._scheduler.pause()
        with self._working:
            self._scheduler.shutdown(wait=False)

    def tick(self) -> None:
        """No failure ends the service: the next tick tries again."""
        with self._working:
            try:
                self._run(database_url(self._folder))
            except Exception as error:
                log.error("The run failed: %s", error)
                log.debug("Its traceback", exc_info=error)

    def _run(self, url: str) -> None:
        try:
            workspace = Workspace.open(self._folder)
        except FleetError as error:
            run.record_refusal(url, "schedule", str(error))
            return
        if workspace.fleet.schedule != self._schedule:
            self._schedule = workspace.fleet.schedule
            self._scheduler.reschedule_job(JOB, trigger=self._schedule.build())
            log.info("From now on, running %s", self._schedule.describe())
        log.info("%s", run.run(url, workspace, started_by="schedule"))


def serve(folder: Path, port: int | None) -> None:
    service = Service(Workspace.open(folder))
    told_to_stop = threading.Event()
    stop_signals = (signal.SIGINT, signal.SIGTERM)
    for number in stop_signals:
        signal.signal(number, lambda *_: told_to_stop.set())
    with ExitStack() as stack:
        if port is not None:
            port = stack.enter_context(api.listening(api.create_app(service.is_alive), port))
            log.info("Health is at http://%s:%d/healthz", api.HOST, port)
        service.start()
        told_to_stop.wait()
        log.info("Stopping once the present run is done; a second signal stops at once")
        for number in stop_signals:
            signal.signal(number, signal.SIG_DFL)
        service.stop()
