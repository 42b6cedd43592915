"""Starts a run at once, then on the fleet file's schedule and on request, and delivers alerts."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler

from pipelines import journal
from pipelines.runtime.progress import log
from schemas.fleet.schedule import Schedule
from service.database.connect import database_url
from service.scheduler import alert_delivery, overdue_report
from service.scheduler.run_process import RunProcess
from service.scheduler.time_limit import within
from service.scheduler.watchdog import DATABASE_S, Watchdog
from service.settings import Settings

RUN, DELIVERY = "run", "delivery"
DELIVER_EVERY_S = 30
# After a run that could not reach its database, or died, the next need not wait for the schedule.
FIRST_RETRY_S, LONGEST_RETRY_S = 5.0, 900.0
GRACE_S = 20


class Runs:
    """A tick only wakes the run, which reads from the database what is due."""

    def __init__(self, folder: Path, schedule: Schedule) -> None:
        self._folder, self.schedule = folder, schedule
        self._scheduler = BackgroundScheduler(
            timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None}
        )
        self._thread = threading.Thread(target=self._work, name="runs", daemon=True)
        self._wanted, self._started_by = threading.Event(), "schedule"
        self._stopping, self._changing = False, threading.Lock()
        # From when a run is ended as overdue until one comes to its end.
        self.is_overdue = False
        self._process: RunProcess | None = None

    def start(self) -> None:
        """Start a run now, and the schedule of later runs and deliveries."""
        log.info("Running now, and then %s", self.schedule.describe())
        self._scheduler.add_job(self._wanted.set, self.schedule.build(), id=RUN)
        self._scheduler.add_job(self._deliver, "interval", seconds=DELIVER_EVERY_S, id=DELIVERY)
        self._scheduler.start()
        self._wanted.set()
        self._thread.start()

    def request(self) -> None:
        """Ask for a run. If one is at work, another follows it and reads what came meanwhile."""
        self._started_by = "request"
        self._wanted.set()

    @property
    def is_alive(self) -> bool:
        return bool(self._scheduler.running) and self._thread.is_alive()

    @property
    def working(self) -> bool:
        return self._process is not None

    @property
    def next_at(self) -> datetime | None:
        job = self._scheduler.get_job(RUN)
        return job.next_run_time if job else None

    def stop(self, hurried: Callable[[], bool]) -> None:
        """Stop the schedule, and give a run some time to finish.

        Ending the run loses only the work in hand.
        """
        with self._changing:
            self._stopping, process = True, self._process
        self._wanted.set()
        for _ in range(10 * GRACE_S):
            self._thread.join(0.1)
            if hurried() or not self._thread.is_alive():
                break
        if process:
            process.kill()
        self._thread.join()
        self._scheduler.shutdown()

    def _work(self) -> None:
        retry_s = None
        while not self._stopping:
            self._wanted.wait(retry_s)
            self._wanted.clear()
            ended = False
            with _surviving("The run could not be started"):
                ended = self._run()
            retry_s = None if ended else min(2 * (retry_s or FIRST_RETRY_S / 2), LONGEST_RETRY_S)
            self._scheduler.modify_job(DELIVERY, next_run_time=datetime.now(UTC))

    def _run(self) -> bool:
        """Make one run, and return whether it came to its end, even with failures."""
        with self._changing:
            if self._stopping:
                return True
            started_by, self._started_by = self._started_by, "schedule"
            limit = Settings().run_limit
            process = self._process = RunProcess(self._folder, started_by)
        try:
            with Watchdog(self._folder, limit, self._end_overdue) as watchdog:
                exit_code = process.follow(watchdog, self._follow)
        finally:
            self._process = None
        if exit_code == 0:
            self.is_overdue = False
        elif exit_code < 0 and not self.is_overdue:
            log.warning("The run was ended by signal %d; the next takes up its work", -exit_code)
            within(DATABASE_S, lambda: journal.note_interruption(database_url(self._folder)))
        if process.succeeded:
            alert_delivery.beat()
        return exit_code == 0

    def _end_overdue(self, cause: str) -> None:
        self.is_overdue = True
        if process := self._process:
            process.kill()
        overdue_report.report(self._folder, cause)

    def _follow(self, schedule: Schedule) -> None:
        if schedule != self.schedule:
            self.schedule = schedule
            self._scheduler.reschedule_job(RUN, trigger=schedule.build())
            log.info("From now on, running %s", schedule.describe())

    def _deliver(self) -> None:
        with _surviving("Alerts could not be delivered"):
            alert_delivery.deliver(database_url(self._folder))


@contextmanager
def _surviving(what: str) -> Iterator[None]:
    """No failure ends the service."""
    try:
        yield
    except Exception as error:
        log.error("%s: %s", what, error)
        log.debug("Its traceback", exc_info=error)
