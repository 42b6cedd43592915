"""Units side by side. Threads stand in for processes here; tests/faults has the real ones."""

import pickle
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import psycopg
import pytest

from pipelines.fleet.stored import stored_fleet
from pipelines.postgres import database, locks, partitions
from pipelines.runtime import executor
from pipelines.runtime.progress import Progress
from pipelines.workers import crew, orders
from pipelines.workers.backlog import MOST_IN_A_BATCH, Backlog
from pipelines.workers.processes import Process
from pipelines.workers.sightings import Sighting
from tests.support import busy
from tests.support.site import WIM_HEADER, axles, fleet, strain_file


@pytest.fixture
def threads(monkeypatch):
    """Within `executor.on`, each order is pickled and carried out on its feeder's thread."""

    def carry_out(process, order, report):
        reply = orders.carry_out(pickle.loads(pickle.dumps(order)), [process._url], report)
        return pickle.loads(pickle.dumps(reply))

    monkeypatch.setattr(crew, "WORTH_A_PROCESS_S", 0)
    monkeypatch.setattr(Process, "prepare", lambda *_: True)
    monkeypatch.setattr(Process, "carry_out", carry_out)


def test_a_small_run_starts_no_process_and_an_idle_one_calls_no_cluster(site, monkeypatch, caplog):
    started = []
    monkeypatch.setattr(Process, "prepare", lambda *_: started.append(1))
    # However slow this machine is just now.
    monkeypatch.setattr(crew, "PATIENCE_S", 1e6)
    busy.fill(site).write("wim/empty.csv", ["no,such,columns", "1,2,3"])
    with executor.on(None, 8):
        site.run(busy.AS_OF, failures=1)
    monkeypatch.delattr("pipelines.runtime.cluster.Cluster.workers")
    with executor.on("unused", 8):
        site.run(busy.AS_OF)
    assert not started
    assert "empty.csv is unchanged and still not loaded" in caplog.text


@pytest.mark.parametrize("kind", ["strain", "wim"])
def test_sources_that_need_the_same_new_months_all_load(site, threads, monkeypatch, kind):
    settings, names = fleet(kind), ["a", "b", "c"]
    extra = {"channels": ["g"]} if kind == "strain" else {}
    source = settings["sources"][0] | extra
    settings["sources"] += [source | {"id": name, "files": f"{name}/*"} for name in names]
    site.set_fleet(settings)
    for shift, name in enumerate(names):
        for number, month in enumerate(np.roll([1, 2, 3], shift)):
            start = f"2024-0{month}-10"
            rows = strain_file([0, 9, 0], start) if extra else [WIM_HEADER, *axles(start, 3)]
            site.write(f"{name}/{number}.csv", rows)
    # Each has written to `files` before any makes a partition.
    together, met, provide = threading.Barrier(3, timeout=60), set(), partitions.provide

    def provide_together(db, *arguments):
        if threading.get_ident() not in met:
            met.add(threading.get_ident())
            together.wait()
        provide(db, *arguments)

    monkeypatch.setattr(partitions, "provide", provide_together)
    with executor.on(None, 3):
        assert site.run().files == 9
    assert site.rows("SELECT DISTINCT status, accepted FROM ingested_files") == [("loaded", 3)]


def test_a_deadlock_is_no_failure(site, monkeypatch):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 10)])
    execute, left = psycopg.Cursor.execute, ["INSERT INTO validations", "INSERT INTO assessments"]

    def deadlocking(cursor, statement, *arguments, **options):
        if left and left[0] in str(statement):
            left.pop(0)
            execute(cursor, "DO $$ BEGIN RAISE deadlock_detected; END $$")
        return execute(cursor, statement, *arguments, **options)

    monkeypatch.setattr(psycopg.Cursor, "execute", deadlocking)
    summary = site.run()
    assert (left, summary.files, summary.assessments) == ([], 1, 1)


def test_a_file_that_a_lost_worker_rejected_still_fails_the_run(site, monkeypatch):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", ["no,such,columns", "1,2,3"])
    monkeypatch.setattr(crew, "perform", lambda *a: [orders.perform(*a), orders.perform(*a)][1])
    assert "wim/a.csv was rejected" in site.run(failures=1).failures[0]


def test_an_error_that_escapes_is_filed_under_its_step(site, threads, monkeypatch):
    monkeypatch.setattr("pipelines.derive.simulate", lambda *_: 1 / 0)
    with executor.on(None, 2), pytest.raises(ZeroDivisionError):
        busy.fill(site).run()
    steps = dict(site.rows("SELECT step, status FROM run_steps"))
    assert (steps["ingest"], steps["reference"], steps["assess"]) == (
        "succeeded",
        "failed",
        "interrupted",
    )
    assert site.rows("SELECT status, message FROM runs") == [
        ("failed", "step reference: division by zero")
    ]


def test_a_unit_waits_for_its_lock_and_then_takes_it_from_a_frozen_holder(site, monkeypatch):
    def task(db, _):
        return locks.holders(db, ["bridge b"])

    monkeypatch.setattr(orders, "EVICT_AFTER_S", 0.2)
    with (
        database.connect(site.url) as frozen,
        database.connect(site.url) as db,
        locks.held(frozen, ["bridge b"]),
    ):
        assert orders.perform(db, ["bridge other"], task, Progress())
        assert orders.perform(db, ["bridge a", "bridge b"], task, Progress()) == []
        with pytest.raises(psycopg.OperationalError):
            frozen.execute("SELECT")


def test_an_order_does_not_grow_with_the_fleet_and_keeps_the_defaults_of_its_sources(site):
    settings, sizes = fleet("wim"), []
    [bridge] = settings["bridges"]
    for count in (1, 40):
        rail = [bridge | {"id": f"rail {n}", "carries": "rail"} for n in range(count)]
        site.set_fleet(settings | {"bridges": [bridge, *rail]})
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(crew.Crew, "do", lambda *_: [])
            site.run()
        with database.connect(site.url) as db:
            whole = stored_fleet(db, site.workspace.fleet)
        sizes.append(len(sent := pickle.dumps(whole.excerpt(["b"]))))
        assert pickle.loads(sent).settings.sources_by_id == whole.settings.sources_by_id
    assert sizes[0] == sizes[1]


def test_each_unit_is_handed_out_once_in_batches_that_shrink():
    names = [f"bridge {n}" for n in range(1000)]
    backlog = Backlog(dict.fromkeys(names, 0.01), Progress())

    def take_all(_):
        while batch := backlog.take(4):
            backlog.finish(batch, batch.units)

    with ThreadPoolExecutor() as pool:
        [*pool.map(take_all, range(4))]
    assert backlog.is_done()
    assert [name for batch in backlog.results for name in batch] == names
    assert (len(backlog.results[0]), len(backlog.results[-1])) == (MOST_IN_A_BATCH, 1)


def test_a_worker_knows_a_file_that_has_grown_from_a_copy(tmp_path):
    (path := tmp_path / "a.csv").write_text("1\n")
    seen = Sighting.of(str(path))
    assert seen.mismatch() is None
    # As if it had been seen before the last tick of the file system's clock.
    seen = replace(seen, changed_ns=seen.changed_ns - 10**9)
    with path.open("a") as file:
        file.write("2\n")
    assert seen.mismatch() is None
    shutil.copy2(path, tmp_path / "copy").replace(path)
    assert seen.mismatch() == f"{path} is another file"
    path.unlink()
    assert seen.mismatch() == f"{path}: No such file or directory"


def test_the_long_pieces_of_one_unit_run_on_all_cores():
    together = threading.Barrier(executor.THREADS, timeout=60)
    assert {*executor.results([together.wait] * executor.THREADS)} == {*range(executor.THREADS)}
