"""New content under a file's name corrects the same times and adds later ones."""

import numpy as np
import pytest

from tests.support.deliveries import Axles, conflicts, deliver
from tests.support.site import approx, cubic_damage, fleet, samples, strain_file

AXLES = Axles.at_random(1, 200)
LOW = AXLES.weighing(0.8 * AXLES.kn)


@pytest.fixture
def wim(site):
    site.set_fleet(fleet("wim"))
    return site


def test_a_rolling_file_corrects_drops_and_adds(wim):
    deliver(wim, "wim/a.csv", LOW[:100].file())
    kept = np.delete(np.arange(50, 200), [10, 11, 30])
    deliver(wim, "wim/a.csv", AXLES[kept].file())
    assert wim.observed("wim").damage == approx(LOW[:50].damage + AXLES[kept].damage)
    assert wim.value("SELECT sum(vehicles) FROM hourly_vehicles") == 197
    assert conflicts(wim, "wim") == []
    assert wim.assumes("corrected the records of wim/a.csv")
    assert "no difference" in wim.call("verify")[0]


def test_a_rolling_file_stores_each_vehicle_once_and_can_still_correct_it(wim):
    for start in (0, 20, 40, 60):
        deliver(wim, "wim/a.csv", AXLES[start : start + 100].file())
    assert wim.value("SELECT sum(accepted) FROM ingested_files") == 160
    assert not wim.assumes("corrected")
    deliver(wim, "wim/a.csv", LOW[70:170].file())
    assert wim.observed("wim").damage == approx(AXLES[:70].damage + LOW[70:170].damage)


@pytest.mark.parametrize("rest", [150, 60], ids=["later times", "rolling"])
def test_one_late_vehicle_does_not_erase_the_time_after_it(wim, rest):
    deliver(wim, "wim/a.csv", AXLES[np.delete(np.arange(150), 5)].file())
    deliver(wim, "wim/a.csv", AXLES[np.r_[5, rest:200]].file())
    assert wim.observed("wim").damage == approx(AXLES.damage)


def test_another_lane_under_the_same_name_adds_and_a_new_label_corrects(wim):
    other = Axles.at_random(2, 200)
    lanes = "SELECT lane, count(*) FROM vehicles GROUP BY 1"
    deliver(wim, "wim/a.csv", AXLES.file(lane=1))
    deliver(wim, "wim/a.csv", other.file(lane=2))
    assert dict(wim.rows(lanes)) == {"1": 200, "2": 200}
    deliver(wim, "wim/a.csv", other.file(lane=3))
    assert dict(wim.rows(lanes)) == {"1": 200, "3": 200}


@pytest.mark.parametrize("row", [0, 4, 8])
def test_a_mended_vehicle_is_no_longer_an_unknown_load(wim, row):
    deliver(
        wim, "wim/a.csv", AXLES[:9].weighing(np.where(np.arange(9) == row, -5, AXLES.kn[:9])).file()
    )
    assert wim.value("SELECT line FROM standing_refusals") == row + 2
    deliver(wim, "wim/a.csv", AXLES[:9].file())
    assert wim.rows("TABLE standing_refusals") == []
    assert wim.observed("wim").damage == approx(AXLES[:9].damage)


def test_a_correction_outlasts_an_old_copy_and_new_settings(wim):
    wim.write("wim/b.csv", LOW.file())
    deliver(wim, "wim/a.csv", LOW.file())
    deliver(wim, "wim/a.csv", AXLES.file())
    assert (wim.observed("wim").damage, conflicts(wim, "wim")) == (approx(AXLES.damage), [])
    wim.set_fleet(fleet("wim", wim={"limits": {"axle_kn": [1, 400]}}))
    wim.run()
    assert wim.observed("wim").damage == approx(AXLES.damage)


def test_corrected_vehicles_stay_out_when_the_clock_is_read_otherwise(wim):
    deliver(wim, "wim/a.csv", LOW.file())
    deliver(wim, "wim/a.csv", AXLES.file())
    for zone in ("UTC+01:00", "UTC+09:00"):
        wim.set_fleet(fleet("wim", wim={"timezone": zone}))
        wim.run()
        assert wim.observed("wim").damage == approx(AXLES.damage)


@pytest.mark.parametrize("per_second", [1, 4])
def test_a_rolling_strain_file_corrects_drops_and_adds(site, per_second):
    def rows(values, start):
        times = (
            samples([0], f"2024-03-01 12:{n // per_second // 60:02}:{n // per_second % 60:02}")
            for n in range(start, 200)
        )
        return [
            "time,g",
            *(f"{at[0][:-2]},{value}" for at, value in zip(times, values, strict=False)),
        ]

    site.set_fleet(fleet("strain"))
    low, right = [0, 40, 8, 24] * 25, [0, 50, 10, 30] * 40
    deliver(site, "strain/a.csv", rows(low, 0))
    corrected = rows(right, 40)
    del corrected[21:25]
    deliver(site, "strain/a.csv", corrected)
    stored = site.rows(
        "SELECT value FROM strain_samples('strain', 'g', '2024-01-01', '2025-01-01')"
    )
    assert [value for [value] in stored] == low[:40] + right[4:]
    assert conflicts(site, "strain") == []


def test_a_mended_sample_closes_its_gap(site):
    site.set_fleet(fleet("strain"))
    deliver(site, "strain/a.csv", strain_file([0, 5, "?", 5, 0, "", 0]))
    deliver(site, "strain/a.csv", strain_file([0, 5, 50, 5, 0]))
    assert site.value("SELECT rule FROM notices") == "missing_value"
    assert site.observed("strain").damage == approx(cubic_damage([0, 50, 0]))


def test_a_corrected_file_of_counts_drops_the_rows_that_it_lacks(site):
    site.set_fleet(fleet("train_counts", train_counts={"categories": {"local": "unit"}}))
    rows = [f"2024-03-0{day},unit,{day}" for day in range(1, 6)]
    deliver(
        site,
        "counts/a.csv",
        ["date,train,count", *rows, "2024-03-05,local,100", "2024-03-02,lokal,7"],
    )
    assert site.value("SELECT train FROM standing_refusals") == "lokal"
    del rows[2]
    deliver(site, "counts/a.csv", ["date,train,count", *rows, "2024-03-02,local,7"])
    assert site.observed("train_counts").cycles == 1 + 2 + 4 + 5 + 7
    assert site.rows("TABLE standing_refusals") == []
    deliver(site, "counts/b.csv", ["date,train,count", "2024-03-03,unit,3"])
    assert site.observed("train_counts").cycles == 22


def test_a_late_count_does_not_drop_the_days_after_it(site):
    site.set_fleet(fleet("train_counts"))
    for days in ([1, 2], [3], [4], [1, 5]):
        deliver(
            site, "counts/a.csv", ["date,train,count", *(f"2024-03-0{d},unit,{d}" for d in days)]
        )
    assert site.value("SELECT sum(count) FROM standing_counts WHERE day > '2024-03-02'") == 12
    assert site.value("SELECT count FROM standing_counts WHERE day = '2024-03-02'") == 2
