import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from pipelines.postgres import database, fence, locks
from tests.support.roles import owned_database
from tests.support.site import WIM_HEADER, Site, axles, fleet

KEYS = """SELECT classid::bigint << 32 | objid::bigint FROM pg_locks
          WHERE locktype = 'advisory' AND pid = %s"""
RELEASED_KEY = int.from_bytes(b"spanlife")


@pytest.fixture(scope="module")
def owned(server):
    with owned_database(server) as addresses:
        yield addresses


def keys_of(db, reader):
    return [key for [key] in reader.execute(KEYS, [db.info.backend_pid])]


def test_a_reader_that_takes_every_key_it_sees_holds_up_no_run(owned, tmp_path):
    site = Site(tmp_path, owned.owner)
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 10)])
    names = [locks.RUN, "source wim", "bridge b", "worker", "warrant"]
    with database.connect(owned.reader) as reader, database.connect(owned.owner) as db:
        reader.execute("SELECT pg_advisory_lock(%s)", [RELEASED_KEY])
        for _ in range(2):
            with locks.held(db, names, wait_s=0):
                seen = keys_of(db, reader)
            assert len(seen) == len(names)
            for key in seen:
                reader.execute("SELECT pg_advisory_lock(%s)", [key])
        # First in an empty database, and then in one with tables.
        assert site.run().files == 1
        assert site.run("2024-04-02").assessments == 1
        assert len(keys_of(reader, reader)) == 2 * len(names) + 1


def test_a_reader_that_queues_for_the_key_does_not_keep_a_waiting_run_out(owned):
    with (
        database.connect(owned.owner) as first,
        database.connect(owned.owner) as second,
        database.connect(owned.reader) as reader,
        ThreadPoolExecutor() as pool,
    ):

        def run():
            with database.run_lock(second, wait_s=60):
                return True

        def queued(count):
            waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND pid = ANY(%s)"
            pids = [reader.info.backend_pid, second.info.backend_pid]
            return any(database.scalar(first, waiting, pids) == count for _ in Site.tries())

        with database.run_lock(first):
            pool.submit(reader.execute, "SELECT pg_advisory_lock(%s)", keys_of(first, reader))
            assert queued(1)
            ran = pool.submit(run)
            assert queued(2)
        assert ran.result()


def test_writers_exclude_each_other_though_a_reader_has_the_first_key(owned, server):
    inside, crowded = [], threading.Event()

    def work(url):
        with database.connect(url) as db:
            for _ in range(15):
                with database.run_lock(db, wait_s=120):
                    inside.append(db)
                    time.sleep(0.002)
                    if len(inside) > 1:
                        crowded.set()
                    inside.remove(db)

    with database.connect(owned.reader) as reader, ThreadPoolExecutor() as pool:
        reader.execute("SELECT pg_advisory_lock(%s)", [RELEASED_KEY])
        assert len([*pool.map(work, [owned.owner, owned.owner, owned.administrator])]) == 3
    assert not crowded.is_set()


def test_a_run_of_the_first_release_and_one_of_today_exclude_each_other(site):
    with database.connect(site.url) as old, database.connect(site.url) as new:
        with database.run_lock(new):
            assert not database.scalar(old, "SELECT pg_try_advisory_lock(%s)", RELEASED_KEY)
        old.execute("SELECT pg_advisory_lock(%s)", [RELEASED_KEY])
        with pytest.raises(locks.BusyError), database.run_lock(new, wait_s=0.05):
            pass


def test_a_worker_of_an_earlier_run_is_ended_or_refused(owned):
    with (
        database.connect(owned.owner) as earlier,
        database.connect(owned.owner) as worker,
        database.connect(owned.owner) as late,
        database.connect(owned.owner) as later,
        fence.issued(earlier) as warrant,
        fence.admitted(worker, warrant),
    ):
        earlier.close()
        assert any(not locks.holders(later, ["warrant"]) for _ in Site.tries())
        with database.run_lock(later), fence.issued(later):
            with pytest.raises(psycopg.OperationalError):
                worker.execute("SELECT 1")
            with pytest.raises(fence.VoidWarrantError), fence.admitted(late, warrant):
                pass
