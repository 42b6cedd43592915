"""Files under two names that describe the same traffic are counted once."""

import numpy as np
import pytest

from tests.support.deliveries import MARCH, Axles, conflicts, deliver
from tests.support.site import WIM_HEADER, approx, cubic_damage, fleet, strain_file

AXLES = Axles.at_random(1, 200)
SIGNAL = (40 * np.sin(np.arange(300) * 0.7) * np.cos(np.arange(300) * 0.05)).round(3)


def stored_kn(site):
    return [kn for [kn] in site.rows("SELECT gross_kn FROM vehicles ORDER BY passed_at")]


@pytest.mark.parametrize(
    "again",
    [
        AXLES.weighing(AXLES.kn.round()),
        AXLES.timed(AXLES.ms // 1000 * 1000),
        AXLES.timed(AXLES.ms.round(-3)).weighing(AXLES.kn.round()),
        AXLES.weighing(AXLES.kn + np.resize([3, -3], 200)),
    ],
    ids=["loads rounded", "times cut", "both rounded", "re-weighed without bias"],
)
def test_another_export_of_some_vehicles_adds_only_the_others(site, again):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", AXLES[:120].file())
    deliver(site, "wim/b.csv", again[80:].file())
    assert site.tallies == {"a.csv": (120, 0, 0), "b.csv": (80, 0, 40)}
    assert site.observed("wim").damage == approx(AXLES[:120].damage + again[120:].damage)
    assert conflicts(site, "wim") == []


def test_an_export_without_lanes_and_in_another_column_order_is_the_same(site):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", AXLES.file())
    rows = (f"72,{MARCH + ms},{kn:.0f}" for ms, kn in zip(AXLES.ms, AXLES.kn, strict=True))
    deliver(site, "wim/b.csv", ["speed,time,load1", *rows])
    assert site.tallies["b.csv"] == (0, 0, 200)


def test_other_loads_under_another_name_are_a_conflict_until_the_first_file_is_corrected(site):
    site.set_fleet(fleet("wim"))
    low = AXLES.weighing(0.8 * AXLES.kn)
    site.write("wim/a.csv", low.file())
    deliver(site, "wim/b.csv", AXLES.file())
    [conflict] = conflicts(site, "wim")
    assert (conflict.path, conflict.other_path, conflict.records) == ("wim/b.csv", "wim/a.csv", 200)
    assert conflict.ratio == pytest.approx(1.25, abs=0.001)
    assert (conflict.until - conflict.since).total_seconds() == np.ptp(AXLES.ms) / 1000
    assert site.observed("wim").damage == approx(low.damage)
    assert site.tallies["b.csv"] == (0, 200, 0)
    assert site.rows("TABLE standing_refusals") == []
    deliver(site, "wim/a.csv", AXLES.file())
    assert site.observed("wim").damage == approx(AXLES.damage)
    assert (conflicts(site, "wim"), site.rows("TABLE results.quarantine")) == ([], [])


@pytest.mark.parametrize("first", ["whole", "pieces"])
def test_re_weighed_vehicles_are_matched_however_the_files_are_cut(site, first):
    site.set_fleet(fleet("wim"))
    heavier = AXLES[:40].weighing(1.1 * AXLES.kn[:40])
    whole, pieces = (AXLES[:40], heavier) if first == "whole" else (heavier, AXLES[:40])
    site.write(f"wim/{'a' if first == 'whole' else 'z'}.csv", whole.file())
    size = 5 if first == "whole" else 1
    for start in range(0, 40, size):
        site.write(f"wim/m{start:02}.csv", pieces[start : start + size].file())
    site.run()
    assert stored_kn(site) == approx(AXLES.kn[:40])


@pytest.mark.parametrize("lane", [1, 2], ids=["the same label", "a file for each lane"])
def test_other_vehicles_of_the_same_time_count_though_some_share_a_second(site, lane):
    site.set_fleet(fleet("wim"))
    one, other = (Axles.at_random(seed, 1500, headway_s=4) for seed in (2, 3))
    one, other = (own.timed(own.ms // 1000 * 1000) for own in (one, other))
    assert len(np.intersect1d(one.ms, other.ms)) > 200
    other = other.weighing(other.kn + 0.1 * np.isin(other.ms + other.kn, one.ms + one.kn))
    site.write("wim/a.csv", one.file())
    deliver(site, "wim/b.csv", other.file(lane))
    assert site.tallies == {"a.csv": (1500, 0, 0), "b.csv": (1500, 0, 0)}


@pytest.mark.parametrize("second_name", ["a.csv", "b.csv"])
def test_two_vehicles_in_the_second_between_two_deliveries_both_count(site, second_name):
    site.set_fleet(fleet("wim"))
    seconds = np.array([0, 600, 1200, 1200, 1800, 2400])
    axles = Axles(seconds * 1000, np.array([100.0, 110, 120, 180, 140, 150]))
    deliver(site, "wim/a.csv", axles[:3].file())
    deliver(site, f"wim/{second_name}", axles[3:].file())
    assert sorted(stored_kn(site)) == sorted(axles.kn)


def test_a_bad_row_is_one_unknown_load_and_none_if_another_file_has_the_vehicle(site):
    site.set_fleet(fleet("wim"))
    good, bad = AXLES[:9].file(), AXLES[:9].weighing(np.where(np.arange(9) == 4, -5, AXLES.kn[:9]))
    site.write("wim/a.csv", bad[:7].file())
    deliver(site, "wim/b.csv", bad[2:].file())
    assert site.value("SELECT count(*) FROM refusals") == 2
    assert site.value("SELECT line FROM standing_refusals") == 6
    deliver(site, "wim/c.csv", [WIM_HEADER, good[5]])
    assert site.rows("TABLE standing_refusals") == []


@pytest.mark.parametrize("digits", [(3, 1), (0, 3)])
def test_rounded_samples_are_duplicates(site, digits):
    site.set_fleet(fleet("strain", detail={"gate_mpa": 0}))
    first, second = (SIGNAL.round(own) for own in digits)
    site.write("strain/a.csv", strain_file(first[:200]))
    deliver(site, "strain/b.csv", strain_file(second[100:], "2024-03-01 12:01:40"))
    assert site.tallies == {"a.csv": (200, 0, 0), "b.csv": (100, 0, 100)}
    assert site.observed("strain").damage == approx(cubic_damage([*first[:200], *second[200:]]))


@pytest.mark.parametrize("names", ["ab", "ba"])
@pytest.mark.parametrize("shift_ms", [0, 500], ids=["cut", "rounded"])
def test_samples_with_their_times_in_whole_seconds_are_duplicates(site, names, shift_ms):
    site.set_fleet(fleet("strain"))
    exact = 885_000 + np.arange(300) * 100
    for name, ms in zip(names, (exact, (exact + shift_ms) // 1000 * 1000), strict=True):
        site.write(f"strain/{name}.csv", ["time,g", *map("{},{}".format, MARCH + ms, SIGNAL)])
    site.run()
    assert site.tallies == {"a.csv": (300, 0, 0), "b.csv": (0, 0, 300)}


def test_other_samples_under_another_name_are_a_conflict_with_their_ratio(site):
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", strain_file([10, 50] * 10))
    deliver(site, "strain/b.csv", strain_file([15, 75] * 10))
    [conflict] = conflicts(site, "strain")
    assert (conflict.other_path, conflict.records, conflict.ratio) == ("strain/a.csv", 20, 1.5)


def test_passages_whose_times_are_rounded_are_the_same_trains(site):
    site.set_fleet(fleet("train_counts"))
    exact, rounded = ("06:10:00.4", "23:59:59.7"), ("01 06:10:00", "02 00:00:00", "02 07:00:00")
    site.write("counts/a.csv", ["time,train", *(f"2024-03-01 {at},unit" for at in exact)])
    deliver(site, "counts/b.csv", ["time,train", *(f"2024-03-{at},unit" for at in rounded)])
    assert site.tallies == {"a.csv": (2, 0, 0), "b.csv": (1, 0, 2)}
