"""Runs whose units go to local processes, and to a Dask cluster on the loopback.

A table lock stops the two bridges in the middle of a transaction, each in a process of its own.
Whatever happens then, the results must end as those of one undisturbed process.
"""

import logging
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import cloudpickle
import psutil
import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from benchmarks.cluster import LoopbackCluster, free_address, loopback_cluster
from pipelines import run, unchanged
from pipelines.fleet.workspace import Workspace
from pipelines.postgres import database
from pipelines.runtime import cluster, executor
from pipelines.runtime.progress import Progress
from pipelines.workers import crew
from pipelines.workers.dask_workers import DaskWorkers
from pipelines.workers.processes import Process
from service.database import embedded
from tests.support import busy
from tests.support.servers import kill

pytestmark = pytest.mark.xdist_group("workers")

AS_OF = date.fromisoformat(busy.AS_OF)
OTHERS = """SELECT pid FROM pg_stat_activity
            WHERE datname = current_database() AND backend_type = 'client backend'
              AND pid <> pg_backend_pid()"""
COORDINATOR = f"""{OTHERS} AND pid IN (SELECT pid FROM pg_locks WHERE classid = x'7370616e'::int)"""
COMMAND = """
import sys
from pipelines.workers import crew
from service.cli import main
crew.WORTH_A_PROCESS_S = 0
sys.argv[1:] = ["run", "--as-of", sys.argv[1]]
main()
"""


@dataclass
class Place:
    """Two local processes, of which one is the run's own, or two workers of a cluster."""

    cluster: LoopbackCluster | None

    @property
    def address(self):
        return self.cluster and self.cluster.address

    def run(self, site, as_of=AS_OF, progress=None, connections=16, workspace=None):
        with executor.on(self.address, 2, connections):
            return run.run(site.url, workspace or site.workspace, as_of, progress)

    def workers(self, coordinator=None):
        if self.cluster:
            return self.cluster.workers
        children = psutil.Process(coordinator).children()
        return [child for child in children if "pipelines.workers" in " ".join(child.cmdline())]


@pytest.fixture(scope="module")
def loopback(tmp_path_factory):
    with loopback_cluster(tmp_path_factory.mktemp("dask"), 2) as started:
        yield started


@pytest.fixture
def dask(loopback):
    loopback.staff(2)
    return Place(loopback)


@pytest.fixture(params=["processes", "dask"])
def place(request, monkeypatch):
    monkeypatch.setattr(crew, "WORTH_A_PROCESS_S", 0)
    return request.getfixturevalue("dask") if request.param == "dask" else Place(None)


@pytest.fixture
def pool():
    with ThreadPoolExecutor() as threads:
        yield threads


def ingested(site):
    """With its files loaded and nothing counted, which spares a worker seconds of imports."""
    with pytest.MonkeyPatch.context() as patch, suppress(ZeroDivisionError):
        patch.setattr(unchanged, "changed_bridges", lambda *_: 1 / 0)
        busy.fill(site).run(busy.AS_OF)
    return site


@contextmanager
def no_writes_to(site, table):
    """Gives a function that waits until so many sessions are stopped by a table lock."""
    with database.connect(site.url) as db, suppress(psycopg.OperationalError), db.transaction():
        db.execute(f"LOCK {table} IN SHARE MODE")

        def stopped(count):
            query = f"{OTHERS} AND wait_event = 'relation'"
            assert any(len(site.rows(query)) == count for _ in site.tries())

        yield stopped


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


class Recorded(Progress):
    def __init__(self):
        self.totals, self.amounts = [], []

    def start(self, label, total):
        self.totals.append(total)
        self.amounts.append([])

    def advance(self, amount):
        self.amounts[-1].append(amount)


def test_the_results_and_the_journal_are_those_of_one_process(
    site, clean, place, pool, caplog, monkeypatch
):
    password = conninfo_to_dict(site.url).get("password", "not-for-any-log")
    site.url, sent, dumps = make_conninfo(site.url, password=password), [], cloudpickle.dumps
    monkeypatch.setattr(
        cloudpickle, "dumps", lambda *a, **k: sent.append(dumps(*a, **k)) or sent[-1]
    )
    caplog.set_level(logging.DEBUG, "spanlife")
    busy.fill(site)
    with no_writes_to(site, "assessments") as bridges_stopped:
        with no_writes_to(site, "validations") as sources_stopped:
            running = pool.submit(place.run, site, progress=(progress := Recorded()))
            sources_stopped(2)
            command_lines = [" ".join(worker.cmdline()) for worker in place.workers()]
        assert any(len(progress.totals) == 2 for _ in site.tries())
        bridges_stopped(2)
        # The run hears of a unit that is still under way.
        assert any(0 < sum(progress.amounts[-1]) < progress.totals[-1] for _ in site.tries())
    summary = running.result()
    assert (summary.files, summary.assessments, summary.failures) == (5, 2, [])
    assert busy.results(site) == clean
    assert [*map(sum, progress.amounts)] == pytest.approx(progress.totals)
    steps = dict(site.rows("SELECT step, items FROM run_steps WHERE status = 'succeeded'"))
    days = site.value("SELECT count(*) FROM spanlife.spectra WHERE scope = 'observed'")
    assert [steps[name] for name in ("count", "dynamics", "reference")] == [days, 1, 2]
    assert [record.message for record in caplog.records if record.levelno > logging.INFO] == []
    assert bool(place.cluster) == any(b"pipelines.units" in task for task in sent)
    logs = place.cluster.log.read_text() if place.cluster else ""
    assert password not in repr([sent, command_lines, caplog.text, logs])
    assert Place(None).workers() == []


def test_every_unit_runs_twice(site, clean, place, pool, monkeypatch):
    kind, orders = DaskWorkers if place.cluster else Process, []

    def twice(*arguments, once=kind.carry_out):
        orders.append(arguments)
        other = pool.submit(once, *arguments)
        replies = once(*arguments), other.result()
        assert [reply.trouble for reply in replies] == [None, None]
        return replies[0]

    monkeypatch.setattr(kind, "carry_out", twice)
    with no_writes_to(
        busy.fill(site) if place.cluster else ingested(site), "assessments"
    ) as stopped:
        running = pool.submit(place.run, site)
        stopped(1 if place.cluster else 2)
    assert not running.result().failures
    assert orders
    assert site.value("SELECT count(*) FROM assessments") == 2
    assert busy.results(site) == clean


def test_two_runs_at_once(site, clean, place, pool):
    with no_writes_to(ingested(site), "assessments") as stopped:
        runs = [pool.submit(place.run, site) for _ in range(2)]
        stopped(2)
        assert site.eventually(f"{OTHERS} AND wait_event = 'advisory'")
    assert sorted(running.result().assessments for running in runs) == [0, 2]
    assert busy.results(site) == clean


def test_a_killed_coordinator_takes_its_workers_sessions_with_it(site, clean, place):
    settings = {"DATABASE_URL": site.url, "WORKERS": "2", "DASK_SCHEDULER": place.address or ""}
    environment = os.environ | {f"SPANLIFE_{name}": value for name, value in settings.items()}
    command = [sys.executable, "-c", COMMAND, busy.AS_OF]
    with no_writes_to(ingested(site), "assessments") as stopped:
        with subprocess.Popen(command, cwd=site.folder, env=environment) as coordinator:
            try:
                stopped(2)
                local = Place(None).workers(coordinator.pid)
            finally:
                coordinator.kill()
        stopped(0)
        assert len(local) == (0 if place.cluster else 1)
        assert any(all(map(is_gone, local)) for _ in site.tries())
    assert site.run(busy.AS_OF).assessments == 2
    assert busy.results(site) == clean


def test_a_worker_that_outlives_its_run_does_not_write_over_a_newer_one(site, clean, place, pool):
    with (
        no_writes_to(ingested(site), "assessments") as stopped,
        pytest.MonkeyPatch.context() as patch,
    ):
        # The earlier run is as good as frozen: it notices nothing, and ends no worker.
        patch.setattr(crew.Crew, "_check_session", lambda _: None)
        patch.setattr(Process, "close", lambda process: outliving.append(process))
        outliving = []
        earlier = pool.submit(place.run, site, date(2024, 3, 5))
        stopped(2)
        frozen = place.workers()
        for worker in frozen:
            worker.suspend()
        site.rows(f"SELECT pg_terminate_backend(pid, 60000) FROM ({COORDINATOR}) AS coordinator")
        if not place.cluster:
            earlier.exception()
    try:
        assert site.run(busy.AS_OF).assessments == 2
    finally:
        for worker in frozen:
            worker.resume()
    assert isinstance(earlier.exception(), psycopg.OperationalError)
    for process in outliving:
        # It answers only once it is through with its order.
        assert process.prepare([])
        process.close()
    assert [row.as_of for row in site.rows("SELECT as_of FROM assessments")] == [AS_OF] * 2
    assert busy.results(site) == clean


def test_the_database_restarts(embedded_site, clean, place, pool):
    site = embedded_site
    site.url = embedded.start(site.folder)
    with no_writes_to(ingested(site), "assessments") as stopped:
        running = pool.submit(place.run, site)
        stopped(2)
        kill(site.folder, children=True)
    site.url = embedded.start(site.folder)
    assert isinstance(running.exception(), psycopg.OperationalError)
    assert place.run(site).assessments == 2
    assert busy.results(site) == clean


def test_a_run_has_no_more_connections_than_it_may(site, clean, place, pool):
    connections = 2 if place.cluster else 1
    with no_writes_to(ingested(site), "assessments") as stopped:
        running = pool.submit(place.run, site, connections=connections)
        stopped(1)
        time.sleep(1)
        # One is the lock's.
        assert len(site.rows(OTHERS)) == connections + 1
        assert Place(None).workers() == []
    assert running.result().assessments == 2
    assert busy.results(site) == clean


def test_workers_without_the_database_leave_the_work_to_the_run(
    site, clean, dask, caplog, monkeypatch, tmp_path
):
    monkeypatch.setattr(database, "without_secrets", lambda _: f"host={tmp_path}")
    assert not dask.run(busy.fill(site)).failures
    assert caplog.text.count("faster if every worker has SPANLIFE_DATABASE_URL") == 1
    assert busy.results(site) == clean


def test_a_worker_connects_by_its_own_setting(site, dask, caplog, monkeypatch, tmp_path):
    monkeypatch.setattr(database, "without_secrets", lambda _: f"host={tmp_path}")
    fit, _ = dask.cluster.client.nthreads()
    on_the_worker = partial(dask.cluster.client.run, exec, workers=[fit])
    on_the_worker(f"import os; os.environ['SPANLIFE_DATABASE_URL'] = {site.url!r}")
    try:
        ingested(site)
        monkeypatch.delattr(crew, "perform")
        assert dask.run(site).assessments == 2
    finally:
        on_the_worker("import os; del os.environ['SPANLIFE_DATABASE_URL']")


def test_workers_without_the_inbox_still_take_the_bridges(site, clean, dask, caplog, monkeypatch):
    done_here, perform = [], crew.perform
    monkeypatch.setattr(crew, "perform", lambda *a: done_here.extend(a[1]) or perform(*a))
    # This path leads each process to another folder.
    monkeypatch.chdir(busy.fill(site).folder)
    assert not dask.run(site, workspace=Workspace.open(Path("/proc/self/cwd"))).failures
    assert caplog.text.count("faster if every worker has the inbox at the same path") == 1
    assert sorted(done_here) == ["source strain", "source train_counts", "source wim"]
    assert busy.results(site) == clean


def test_without_its_cluster_a_run_goes_on_here(site, clean, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    with executor.on(free_address()):
        busy.fill(site).run(busy.AS_OF)
    assert caplog.text.count("The Dask cluster cannot be used") == 1
    assert busy.results(site) == clean


def test_long_pieces_of_one_unit_spread_over_the_cluster(dask):
    def piece():
        start = time.thread_time()
        while time.thread_time() - start < executor.WORTH_SENDING_S:
            pass
        return os.getpid()

    def unit():
        with executor.using(executor.Resources(cluster.OwnCluster())):
            return {*executor.results([piece] * (executor.THREADS + 8))}

    with executor.on(dask.address):
        link = executor.resources().cluster
        assert len(link.workers()) == 2
        assert link.call(unit, "unit") == {worker.pid for worker in dask.workers()}


def test_a_worker_is_killed(site, clean, place, pool):
    with no_writes_to(ingested(site), "assessments") as stopped:
        running = pool.submit(place.run, site)
        stopped(2)
        place.workers()[0].kill()
        stopped(1)
    assert not running.result().failures
    assert site.value("SELECT count(*) FROM assessments") == 2
    assert busy.results(site) == clean
