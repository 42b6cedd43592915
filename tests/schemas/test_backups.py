"""Backups, and the dumps of released schemas, which every later version must open whole.

With SPANLIFE_TEST_WRITE_DUMP set, the round trip also writes the dump of the present schema. One
that has been released is never written again.
"""

import json
import os
import shutil
import stat
import zipfile
from pathlib import Path

import pytest

from pipelines.postgres import database
from schemas.tables import metadata
from tests.support import busy
from tests.support.site import WIM_HEADER, Site, approx, axles

DUMPS = Path(__file__).with_name("dumps")


def contents(site):
    parts = (f"SELECT '{name}', t::text FROM {name} t" for name in metadata.tables)
    return sorted(site.rows(" UNION ALL ".join(parts)))


@pytest.fixture
def backup(site):
    busy.fill(site).run(busy.AS_OF)
    site.call("token", "create", "back\\slash")
    site.call("db", "backup", "all.zip")
    return site.folder / "all.zip"


@pytest.fixture
def target(tmp_path, empty_database):
    return Site(tmp_path, empty_database)


def edited(backup, name, change):
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(backup.with_name("bad.zip"), "w") as new:
        for member in old.namelist():
            new.writestr(member, (change if member == name else bytes)(old.read(member)))
    return backup.with_name("bad.zip")


def test_a_round_trip_keeps_every_row_and_work_goes_on(site, backup, target):
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    if os.environ.get("SPANLIFE_TEST_WRITE_DUMP"):
        shutil.copyfile(backup, DUMPS / f"{database.SCHEMA_REVISION}.zip")
    target.call("db", "restore", backup)
    assert contents(target) == contents(site)
    summary = busy.fill(target).run(busy.AS_OF)
    assert (summary.files, summary.spectra, summary.assessments) == (0, 0, 0)
    for workspace in (site, target):
        workspace.write("wim/c.csv", [WIM_HEADER, *axles("2024-04-08", 10)])
        workspace.run("2024-05-01")
    assert busy.results(target) == busy.results(site)


def test_the_demo_makes_the_round_trip(demo, target):
    demo.call("db", "backup", target.folder / "demo.zip")
    target.call("db", "restore", "demo.zip")
    sums = "SELECT '{0}', sum(hashtextextended(t::text, 0)) FROM {0} t"
    query = " UNION ALL ".join(map(sums.format, metadata.tables))
    assert sorted(target.rows(query)) == sorted(demo.rows(query))


def test_what_cannot_be_restored_changes_nothing(site, backup, target):
    before = contents(site)
    assert "already holds" in site.call("db", "restore", backup, code=1)[1]
    assert contents(site) == before
    cut = site.write("cut.zip", backup.read_bytes()[:-200])
    assert "cut.zip is no whole Spanlife backup" in target.call("db", "restore", cut, code=1)[1]
    for name, change, words in [
        (
            "manifest.json",
            lambda text: text.replace(b'"revision": "0', b'"revision": "9'),
            "upgrade Spanlife",
        ),
        ("manifest.json", lambda _: b"{}", "its manifest cannot be read"),
        ("vehicles.copy", lambda rows: rows.partition(b"\n")[2], "vehicles has"),
        ("spectra.copy", lambda rows: rows[:-90], "in the table spectra"),
    ]:
        assert words in target.call("db", "restore", edited(backup, name, change), code=1)[1]
    assert contents(target) == []
    target.call("db", "restore", backup)
    assert contents(target) == before


def test_the_present_schema_has_a_dump():
    assert (DUMPS / f"{database.SCHEMA_REVISION}.zip").exists()


@pytest.mark.parametrize("dump", sorted(DUMPS.glob("*.zip")), ids=lambda path: path.stem)
def test_a_dump_of_each_schema_opens_whole(target, dump):
    target.call("db", "restore", dump)
    with zipfile.ZipFile(dump) as archive:
        tables = json.loads(archive.read("manifest.json"))["tables"]
    for name in ("files", "vehicles", "strain_blocks", "train_counts", "spectra", "assessments"):
        assert target.value(f"SELECT count(*) FROM spanlife.{name}") == tables[name]["rows"] > 0
    # With no file left: 200 axles of 200 kN, 200 of 150 kN, and 45 trains of one such axle.
    target.set_fleet(busy.settings())
    target.run("2024-04-01")
    assert target.observed("wim").damage == approx(200 * 5e-7 * (1 + 0.75**3))
    assert target.observed("train_counts").damage == approx(45 * 5e-7)
    assert "no difference" in target.call("verify")[0]
