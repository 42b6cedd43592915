"""However a run is disturbed, the next one ends where an undisturbed one does."""

import os
import threading
from collections import Counter
from contextlib import suppress
from datetime import date

import psycopg
import pytest

from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.postgres import database
from tests.support import busy
from tests.support.site import WIM_HEADER, axles, strain_file

DISK_FULL = "DO $$ BEGIN RAISE disk_full; END $$"
WAITING = """SELECT pid FROM pg_stat_activity
             WHERE wait_event = 'relation' AND datname = current_database()"""


class Killed(BaseException):
    pass


def die(connection):
    """All that the server sees of a kill: the connection ends, and nothing more comes."""
    connection.close()
    raise Killed


def fail(connection):
    connection.execute(DISK_FULL)


def attempt(site):
    with suppress(Killed, psycopg.Error):
        run.run(site.url, Workspace.open(site.folder), date.fromisoformat(busy.AS_OF))


def disturb_every_write(site, before_writes, fault):
    """Runs until no write is left whose first and second use have not each met the fault."""
    tried, uses, struck = set(), Counter(), [None]

    def interfere(connection, statement):
        uses[statement] += 1
        place = statement, min(uses[statement], 2)
        if place not in tried and not connection.closed:
            tried.add(place)
            struck.append(place)
            fault(connection)

    while struck:
        struck.clear()
        uses.clear()
        with before_writes(interfere):
            attempt(site)
        assert_adds_up(site)
    return {statement for statement, _ in tried}


def assert_adds_up(site):
    """What a reader sees in between is whole too."""
    [found] = site.rows(
        """SELECT (SELECT coalesce(sum(accepted), 0) FROM ingested_files WHERE source = 'wim')
                      - (SELECT count(*) FROM spanlife.vehicles) AS vehicles,
                  (SELECT coalesce(sum(damage), 0) FROM detail_status)
                      - (SELECT coalesce(sum(damage), 0) FROM damage_by_source) AS damage"""
    )
    assert tuple(found) == (0, pytest.approx(0, abs=1e-12))


@pytest.mark.parametrize("fault", [die, fail])
def test_at_every_write(site, clean, before_writes, fault):
    statements = disturb_every_write(busy.fill(site), before_writes, fault)
    tables = "files strain_blocks vehicles train_counts spectra day_damage assessments alerts"
    assert all(any(table in own for own in statements) for table in tables.split())
    assert busy.results(site) == clean
    assert site.value("SELECT count(*) FROM assessments") == 2
    assert site.run(busy.AS_OF).spectra == 0


def test_at_every_write_of_an_edit_that_reads_all_files_again(site, clean, before_writes):
    busy.fill(site)
    wrong = busy.settings()
    wrong["sources"][0]["unit"] = "microstrain"
    wrong["sources"][1]["timezone"] = "Europe/Vienna"
    site.set_fleet(wrong)
    site.run(busy.AS_OF)
    site.set_fleet(busy.settings())
    disturb_every_write(site, before_writes, die)
    assert busy.results(site) == clean


def test_a_real_kill_in_the_middle_of_a_file(site, clean):
    busy.fill(site)
    with database.connect(site.url) as db, db.transaction():
        db.execute("LOCK quarantine")
        with site.start("run", "--as-of", busy.AS_OF) as process:
            try:
                assert site.eventually(WAITING)
            finally:
                process.kill()
    site.run(busy.AS_OF)
    assert [row.status for row in site.rows("SELECT * FROM runs ORDER BY 1")] == [
        "interrupted",
        "succeeded",
    ]
    assert busy.results(site) == clean


def test_two_runs_at_once(site, clean):
    busy.fill(site)
    runs = [threading.Thread(target=site.run, args=[busy.AS_OF]) for _ in range(2)]
    for own in runs:
        own.start()
    for own in runs:
        own.join()
    assert site.value("SELECT count(*) FROM runs WHERE status = 'succeeded'") == 2
    assert busy.results(site) == clean


@pytest.mark.parametrize("when", ["INSERT INTO files", "COPY"])
@pytest.mark.parametrize(
    ("name", "earlier"),
    [
        ("strain/a.csv", strain_file([0, 70, 30, 50] * 100, "2024-03-01 20:00", 60)),
        ("strain/a.csv", strain_file([0, 80, 20, 60] * 50, "2024-03-01 20:00", 60)),
        ("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 300, load=100)]),
    ],
    ids=["rewritten", "grown", "shortened"],
)
def test_a_file_that_changes_while_it_is_read(site, clean, before_writes, name, earlier, when):
    final = (busy.fill(site).folder / name).read_bytes()
    path, files = site.write(name, earlier), []

    def interfere(_, statement):
        files.extend([statement] * statement.startswith("INSERT INTO files"))
        its_turn = len(files) > 2 * name.startswith("wim")
        if its_turn and statement.startswith(when) and path.read_bytes() != final:
            path.write_bytes(final)
            # A rewrite within one tick of the clock must be seen too.
            os.utime(path, ns=(0, 0))

    with before_writes(interfere):
        attempt(site)
    assert path.read_bytes() == final
    site.run(busy.AS_OF)
    assert busy.results(site) == clean
