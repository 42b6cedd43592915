"""A run that hangs is ended, leaves nothing behind, and is heard of."""

import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from pipelines.postgres import database
from schemas.fleet.schedule import Schedule
from service.scheduler import overdue_report, watchdog
from service.scheduler.loop import Runs
from service.scheduler.watchdog import Watchdog
from service.settings import RunLimit, Settings
from tests.support.proxy import free_port
from tests.support.site import COMMAND, WIM_HEADER, axles, fleet

WAITING = """SELECT pid FROM pg_stat_activity
             WHERE wait_event = 'relation' AND datname = current_database()"""
HELD = """SELECT pid FROM pg_locks WHERE (locktype = 'advisory' OR NOT granted)
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""


@contextmanager
def locked(site, table):
    with database.connect(site.url) as db, db.transaction():
        db.execute(f"LOCK spanlife.{table}")
        yield


def heard(webhook, kind="overdue_run"):
    return [alert for body in webhook.bodies for alert in body["alerts"] if alert["kind"] == kind]


@contextmanager
def overdue_command(site, imports="pipelines.run", **variables):
    """`spanlife run`, which must end at its limit. It imports first, so that it then only waits."""
    command = [sys.executable, "-c", f"import {imports}, service.cli as c; c.main()", "run"]
    variables |= {"SPANLIFE_DATABASE_URL": site.url, "SPANLIFE_MAX_RUN_MINUTES": "0.1"}
    options = {"cwd": site.folder, "env": os.environ | variables, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **options, text=True) as run:
        try:
            yield
            errors = run.communicate(timeout=200)[1]
        finally:
            run.kill()
    assert run.returncode == 1
    assert "at its limit of 0.1 minutes" in errors


def test_a_command_that_waits_on_a_table_is_ended_and_the_next_run_mends_it(site, webhook, web):
    site.set_fleet(fleet("wim"))
    with locked(site, "files"):
        with overdue_command(site):
            pass
        assert site.eventually(f"SELECT 1 WHERE NOT EXISTS ({HELD})")
    assert site.value("SELECT status FROM runs") == "interrupted"
    assert [alert["event"] for alert in heard(webhook)] == ["opened"]
    client = web(site)
    assert client.get("/readyz").json() == {"status": "run overdue"}
    assert "spanlife_run_overdue 1.0" in client.get("/metrics").text
    assert webhook.beats == []
    site.call("run")
    assert [alert["event"] for alert in heard(webhook)] == ["opened", "closed"]
    assert (client.get("/readyz").status_code, webhook.beats) == (200, ["/beat"])


def test_a_command_whose_dask_scheduler_freezes_is_ended(site, webhook):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 3)])
    address = f"tcp://127.0.0.1:{free_port()}"
    command = [COMMAND.with_name("dask"), "scheduler", "--host", address, "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, cwd=site.folder) as scheduler:
        # So that the test ends even if no line comes.
        (patience := threading.Timer(200, scheduler.kill)).start()
        try:
            assert any("Scheduler at" in line for line in scheduler.stderr)
            with overdue_command(
                site, "pipelines.run, distributed", SPANLIFE_DASK_SCHEDULER=address
            ):
                assert any("Receive client connection" in line for line in scheduler.stderr)
                scheduler.send_signal(signal.SIGSTOP)
        finally:
            patience.cancel()
            scheduler.kill()
    assert (len(heard(webhook)), site.rows(HELD)) == (1, [])


def test_the_service_ends_a_frozen_run_and_shows_it_until_one_finishes(
    site, webhook, web, monkeypatch
):
    site.set_fleet(fleet("wim"))
    runs, client = Runs(site.folder, Schedule()), web(site)
    client.app.state.site.runs = runs
    monkeypatch.setenv("SPANLIFE_MAX_RUN_MINUTES", "0.03")
    runs.start()
    try:
        run = next(child for _ in site.tries() for child in ticks())
        monkeypatch.delenv("SPANLIFE_MAX_RUN_MINUTES")
        run.send_signal(signal.SIGSTOP)
        # So that the next run does not finish before the service has been asked.
        with locked(site, "files"):
            assert any(heard(webhook) for _ in site.tries())
            codes = [client.head(path).status_code for path in ("/healthz", "/readyz")]
            assert (codes, run.is_running(), runs.is_overdue) == ([200, 503], False, True)
        runs.request()
        assert any(webhook.beats for _ in site.tries())
        assert client.head("/readyz").status_code == 200
    finally:
        runs.stop(lambda: True)


def ticks():
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if "service.scheduler.tick" in child.cmdline():
                yield child


def test_a_run_ends_with_its_service(site, monkeypatch):
    site.set_fleet(fleet("wim"))
    monkeypatch.setenv("SPANLIFE_DATABASE_URL", site.url)
    command = [sys.executable, "-m", "service.scheduler.tick", site.folder, "schedule"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    with locked(site, "files"), subprocess.Popen(command, **pipes) as run:
        try:
            assert site.eventually(WAITING)
            run.stdin.close()
            assert run.wait(60) == 1
        finally:
            run.kill()


def test_the_alert_goes_out_even_if_the_outbox_is_locked(site, webhook, mailbox, web):
    client = web(site)
    with locked(site, "alerts"):
        overdue_report.report(site.folder, "A run was ended.")
        assert client.get("/readyz").json() == {"status": "database locked"}
    assert [(alert["alert_id"], alert["message"]) for alert in heard(webhook)] == [
        (None, "A run was ended.")
    ]
    assert mailbox.mails[0][1]["Subject"] == "[Spanlife] Opened: the service: A run was ended."


@pytest.fixture
def watched(site, monkeypatch):
    """Makes a watchdog with a limit of 1 s, and a queue of the causes for which it ends its run."""
    monkeypatch.setenv("SPANLIFE_DATABASE_URL", site.url)
    monkeypatch.setattr(watchdog, "NOTE_PROGRESS_EVERY_S", 0.1)

    def make(since_progress):
        causes = queue.Queue()
        return Watchdog(site.folder, RunLimit(1, since_progress), causes.put), causes

    return make


def begin_run(site, ago="0", progress_ago=None):
    site.rows(
        """INSERT INTO spanlife.runs (started_by, software_version, status, started_at, progress_at)
           VALUES ('command', '', 'running', now() - %s::interval, now() - %s::interval)""",
        *(ago, progress_ago),
    )


def test_progress_spares_a_run_and_the_one_behind_it_unless_a_limit_is_stated(site, watched):
    begin_run(site)
    (working, its_end), (waiting, waiting_end) = watched(True), watched(True)
    limited, limited_end = watched(False)
    with working, waiting, limited:
        working.start("Counting", 1)
        for _ in range(50):
            working.advance(0)
            limited.advance(0)
            time.sleep(0.05)
        assert (its_end.empty(), waiting_end.empty()) == (True, True)
        assert "SPANLIFE_MAX_RUN_MINUTES" in limited_end.get_nowait()
        assert "at 'Counting'" in its_end.get(timeout=60)
        assert "without progress" in waiting_end.get(timeout=60)


def test_the_limit_by_default_and_as_stated():
    assert Settings().run_limit == RunLimit(3600, since_progress=True)
    assert Settings(max_run_minutes=90).run_limit == RunLimit(5400, since_progress=False)


@pytest.mark.parametrize(
    ("progress_ago", "minutes", "code"),
    [("1 minute", None, 200), ("2 hours", None, 503), (None, None, 503), ("1 minute", 90, 503)],
)
def test_readiness_sees_a_run_that_nothing_ends(site, web, progress_ago, minutes, code):
    begin_run(site, "5 hours", progress_ago)
    assert web(site, max_run_minutes=minutes).get("/readyz").status_code == code


def test_only_a_good_run_beats_and_a_dead_heartbeat_fails_no_run(site, webhook):
    site.set_fleet(fleet("wim"))
    site.write("wim/bad.csv", b"\0\1\2\3")
    site.call("run", code=1)
    assert webhook.beats == []
    webhook.answer = 500
    errors = site.call("run")[1]
    assert "The heartbeat address answered 500" in errors
    assert "s3cret" not in errors
