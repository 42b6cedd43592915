"""Withdrawing a file equals never having had it."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import busy
from tests.support.deliveries import MARCH, Axles, deliver, standing
from tests.support.site import Site, approx, cubic_damage, fleet

AXLES = Axles.at_random(1, 60, headway_s=300)
FOLDERS = {"wim": "wim", "strain": "strain", "train_counts": "counts"}
SIGNAL = np.random.default_rng(0).uniform(0, 80, 60).round(2)


def some_content(kind, random):
    """Part of one record: perhaps scaled or rounded, with a row dropped and another spoilt."""
    start = random.integers(0, 4) * 10
    rows = np.arange(start, start + random.integers(2, 4) * 10)
    if random.random() < 0.4:
        rows = np.delete(rows, random.integers(len(rows)))
    values = {"wim": AXLES.kn, "strain": SIGNAL, "train_counts": SIGNAL / 4}[kind][rows]
    values = (values * random.choice([1, 1, 0.8])).round(random.choice([2, 2, 0])).astype(object)
    if random.random() < 0.5:
        values[random.integers(len(rows))] = "bad"
    if kind == "wim":
        tick = random.choice([1, 1000])
        return Axles(AXLES.ms[rows] // tick * tick, values).file()
    if kind == "strain":
        return ["time,g", *map("{},{}".format, MARCH + 885_000 + rows * 1000, values)]
    days, operators = MARCH.astype("M8[D]") + rows // 2, np.array(["A", "B"])[rows % 2]
    return ["date,train,operator,count", *map("{},unit,{},{}".format, days, operators, values)]


def history(kind, seed):
    """Three runs, each after two deliveries, of which some overwrite and some are copies."""
    random, contents = np.random.default_rng(seed), []
    for _ in range(6):
        copies = contents and random.random() < 0.2
        contents.append(
            contents[random.integers(len(contents))] if copies else some_content(kind, random)
        )
    names = [name for _ in range(3) for name in random.choice([*"abc"], 2, replace=False)]
    return [dict(zip(names[n : n + 2], contents[n : n + 2], strict=True)) for n in (0, 2, 4)]


def live_through(site, seed, without=None):
    """The names that each source has had. No file is left on the disk."""
    site.set_fleet(fleet(*FOLDERS))
    histories = {kind: history(kind, [seed, n]) for n, kind in enumerate(FOLDERS)}
    for number in range(3):
        for kind, runs in histories.items():
            for name, content in runs[number].items():
                if name != (without or {}).get(kind):
                    site.write(f"{FOLDERS[kind]}/{name}.csv", content)
        site.run()
    for folder in FOLDERS.values():
        for path in (site.folder / folder).iterdir():
            path.unlink()
    return {kind: [name for run in runs for name in run] for kind, runs in histories.items()}


@pytest.mark.parametrize("seed", range(4))
def test_withdrawing_equals_never_having_had_and_restoring_undoes_it(site, new_site, seed):
    chosen = {kind: names[seed % 3] for kind, names in live_through(site, seed).items()}
    before, paths = standing(site), [f"{FOLDERS[k]}/{name}.csv" for k, name in chosen.items()]
    for path in paths:
        site.call("withdraw", path, "--reason", "wrong")
    with new_site() as fresh:
        live_through(fresh, seed, without=chosen)
        assert standing(site) == standing(fresh)
    for path in paths:
        site.call("withdraw", path, "--restore")
    assert standing(site) == before


@pytest.fixture
def wim(site):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", AXLES[:40].file())
    deliver(site, "wim/b.csv", AXLES[30:].file())
    return site


def test_a_withdrawn_file_is_shown_with_its_reason_and_not_read_until_it_is_restored(wim, caplog):
    assert "Withdrew wim/a.csv." in wim.call("withdraw", "a.csv", "--reason", "test drive")[0]
    shown = "SELECT status, reason, withdrawn_reason FROM ingested_files WHERE path = 'wim/a.csv'"
    assert wim.rows(shown) == [("withdrawn", "test drive", "test drive")]
    assert wim.assumes("withdrawn wim/a.csv (test drive)")
    assert not wim.assumes("not read")
    assert "Nothing is in quarantine" in wim.call("quarantine")[0]
    deliver(wim, "wim/a.csv", AXLES[:40].weighing(np.r_[99, AXLES.kn[1:40]]).file())
    assert "wim/a.csv has changed, but is withdrawn" in caplog.text
    wim.set_fleet(fleet("wim", wim={"limits": {"axle_kn": [1, 400]}}))
    assert wim.run().files == 1
    assert wim.observed("wim").damage == approx(AXLES[30:].damage)
    assert "no difference" in wim.call("verify")[0]
    wim.call("withdraw", wim.folder / "wim/a.csv", "--restore")
    assert wim.observed("wim").damage == approx(AXLES.weighing(np.r_[99, AXLES.kn[1:]]).damage)


def test_one_content_can_be_withdrawn_so_that_the_earlier_comes_back(wim):
    deliver(wim, "wim/b.csv", AXLES.weighing(AXLES.kn / 2)[30:].file())
    file_id = wim.value("SELECT max(file_id) FROM ingested_files")
    wim.call("withdraw", "b.csv", "--file-id", file_id, "--reason", "the wrong factor")
    assert wim.observed("wim").damage == approx(AXLES.damage)
    more = Axles(AXLES.ms + 86_400_000, AXLES.kn)
    deliver(wim, "wim/b.csv", more.file())
    assert wim.observed("wim").damage == approx(2 * AXLES.damage)


def test_a_backup_keeps_what_can_come_back(wim, tmp_path, empty_database):
    wim.call("withdraw", "a.csv", "--reason", "test drive")
    wim.call("db", "backup", tmp_path / "all.zip")
    target = Site(tmp_path, empty_database)
    target.set_fleet(fleet("wim"))
    target.call("db", "restore", "all.zip")
    target.call("withdraw", "a.csv", "--restore")
    assert target.observed("wim").damage == approx(AXLES.damage)


def test_a_wish_that_is_not_clear_changes_nothing(wim):
    settings = fleet("wim")
    settings["sources"].append(settings["sources"][0] | {"id": "twin"})
    wim.set_fleet(settings)
    wim.run()
    for arguments, words in [
        (["a.csv"], "--reason TEXT"),
        (["a.csv", "--reason", " "], "--reason TEXT"),
        (["a.csv", "--restore", "--reason", "x"], "takes no --reason"),
        (["a.csv", "--reason", "x"], "sources twin, wim; name one with --source"),
        (["a.csv", "--reason", "x", "--source", "wimm"], "did you mean 'wim'"),
        (["wim/aa.csv", "--reason", "x"], "did you mean 'wim/a.csv'"),
        (["a.csv", "--restore", "--source", "wim"], "is not withdrawn"),
        (["a.csv", "--reason", "x", "--source", "wim", "--file-id", 99], "file id 99"),
    ]:
        assert words in wim.call("withdraw", *arguments, code=2)[1]
    wim.call("withdraw", "a.csv", "--reason", "x", "--source", "twin")
    assert wim.value("SELECT source FROM ingested_files WHERE status = 'withdrawn'") == "twin"


def test_a_file_of_the_first_release_can_be_withdrawn(tmp_path, empty_database):
    site = Site(tmp_path, empty_database)
    site.call("db", "restore", Path(__file__).parents[2] / "schemas/dumps/0001.zip")
    site.set_fleet(busy.settings())
    site.run()
    for path in ("wim/a.csv", "counts/a.csv", "strain/b.csv"):
        site.call("withdraw", path, "--reason", "wrong")
    assert site.observed("wim").damage == approx(200 * 5e-7 * 0.75**3)
    assert site.observed("strain").damage == approx(cubic_damage([0, 80, 20, 60] * 100))
    assert site.rows("TABLE standing_counts") == []
