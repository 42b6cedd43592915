"""Stations and counts that fail, from files to warnings.

A truck of 200 kN, or a `unit` train, does a damage of 5e-7.
"""

import numpy as np
import pytest

from tests.support.assessing import HEADER, PAST_DAYS, YEARLY, assess, doubts, rules, trains
from tests.support.simulated import ONE, counts, day, seconds, vehicles
from tests.support.site import approx


def test_a_station_that_misses_trucks_on_the_last_days_of_a_short_record(site):
    at = seconds(9, 60)
    site.write("wim/a.csv", vehicles(at[(at < 7 * 86_400) | (at // 60 % 2 == 0)]))
    assess(site, 9, "wim")
    assert doubts(site) == {"traffic_fell"}


def test_a_train_that_runs_now_and_then_has_no_row_on_the_other_days(site):
    runs = np.random.default_rng(0).random(364) < 0.4
    rare = counts([1 if own else None for own in runs], "rare")
    site.write("counts/a.csv", [HEADER, *counts([1] * 364), *rare])
    status = assess(site, 364, "train_counts", train_counts={"categories": {"rare": "unit"}})
    # One week in a hundred may have a false outage, which is filled.
    assert status.damage_per_year == approx((1 + runs.mean()) * YEARLY, rel=0.03)
    assert site.warnings == {}


def test_an_unnamed_lane_that_dies_is_filled_from_its_own_past(site):
    at = seconds(28, 300)
    lanes = 1 + np.arange(len(at)) % 2
    alive = (lanes == 2) | (at < 14 * 86_400)
    site.write(
        "wim/a.csv", vehicles(at[alive], np.where(lanes == 1, 200, 100)[alive], lanes[alive])
    )
    assert assess(site, 28, "wim").damage_per_year == approx(144 * 1.125 * YEARLY, rel=0.002)
    assert "lane '1' was silent" in site.warnings["stream_stopped"]
    assert site.hours_by_source["estimated"] == approx(14 * 24, abs=0.2)


def test_refused_vehicles_are_made_up_for_once_however_many_files_repeat_them(site):
    at = seconds(14)
    rows = vehicles(at, np.where(np.arange(len(at)) % 4 == 1, 9999, 200))
    site.write("wim/a.csv", rows)
    site.write("wim/b.csv", rows[:1000])
    assert assess(site, 14, "wim").damage_per_year == approx(144 * YEARLY, rel=0.002)
    assert "504 vehicles in quarantine would add about 33%" in site.warnings["refused_records"]


def test_records_that_no_lane_takes_are_reported_until_they_are_ignored(site):
    at = seconds(14, 300)
    site.write("wim/a.csv", vehicles(at, lanes=np.resize(["1", "<b>"], len(at))))
    lanes = {"lanes": {"slow": {"lane": 1}}}
    assert assess(site, 14, "wim", bridge=lanes).confidence == "doubtful"
    assert "2,016 on lane '<b>'" in site.warnings["unassigned_records"]
    assess(site, 14, "wim", bridge=lanes | {"ignore_lanes": [{"lane": "<b>"}]})
    assert site.warnings == {}


def test_a_track_that_the_bridge_lacks_is_reported_too(site):
    rows = [f"{row},{track}" for track in ("1", "1a") for row in counts([10] * 14)]
    site.write("counts/a.csv", [f"{HEADER},track", *rows])
    assess(site, 14, "train_counts", bridge={"tracks": {"1": {}}})
    assert "140 on track '1a'" in site.warnings["unassigned_records"]
    assess(site, 14, "train_counts", bridge={"tracks": {"1": {}}, "ignore_tracks": "1a"})
    assert site.warnings == {}


@pytest.mark.parametrize(
    ("later", "rate", "codes"), [(None, 40, {"stream_stopped"}), (0, 10, set())]
)
def test_an_explicit_zero_is_a_count_and_an_absent_row_is_not(site, later, rate, codes):
    site.write(
        "counts/a.csv", [HEADER, *counts([10] * 56), *counts([30] * 28 + [later] * 28, "goods")]
    )
    status = assess(site, 56, "train_counts", train_counts={"categories": {"goods": "unit"}})
    assert status.damage_per_year == approx(rate * YEARLY)
    assert site.by_source["extrapolated"] == approx(PAST_DAYS * 40 * ONE)
    assert doubts(site) == codes


def test_a_type_that_another_replaces_in_a_new_timetable_has_not_stopped(site):
    site.write(
        "counts/a.csv", [HEADER, *counts([30] * 28), *counts([None] * 28 + [30] * 28, "new")]
    )
    status = assess(site, 56, "train_counts", train_counts={"categories": {"new": "unit"}})
    assert (status.confidence, status.recorded_days) == ("good", approx(56))


@pytest.mark.parametrize(
    ("earlier", "confidence"), [([12] * 28, "doubtful"), ([4] * 3, "fair"), ([99], "good")]
)
def test_a_file_that_keeps_replacing_its_own_counts_may_have_lost_a_column(
    site, earlier, confidence
):
    site.write("counts/a.csv", [HEADER, *counts(earlier), *counts([10] * 28)])
    assert assess(site, 28, "train_counts").confidence == confidence
    assert site.by_source["train_counts"] == approx(280 * ONE)
    assert set(site.warnings) == (set() if confidence == "good" else {"conflicting_delivery"})


def test_a_day_with_a_refused_row_does_at_least_what_its_other_rows_show(site):
    site.write("counts/a.csv", [HEADER, *counts([10] * 9 + [50] + [10] * 4), f"{day(9)},ghost,1"])
    assess(site, 14, "train_counts")
    assert site.by_source["estimated"] == approx(50 * ONE)
    assert rules(site) == {"refused_count"}


@pytest.mark.parametrize("is_stated", [True, False])
def test_a_type_that_begins_late_is_new_only_if_the_reference_says_so(site, is_stated):
    site.write(
        "counts/a.csv", [HEADER, *counts([10] * 56), *counts([None] * 28 + [30] * 28, "goods")]
    )
    periods = [*trains(10)["reference"], {"from": day(28), "trains_per_day": {"unit": 40}}]
    bridge = {"reference": periods} if is_stated else {}
    status = assess(
        site, 56, "train_counts", train_counts={"categories": {"goods": "unit"}}, bridge=bridge
    )
    assert status.damage == approx(((PAST_DAYS + 28) * (10 if is_stated else 40) + 28 * 40) * ONE)
    assert status.confidence == ("good" if is_stated else "doubtful")


def test_files_that_contradict_each_other_cast_doubt_until_one_is_withdrawn(site):
    site.write("wim/a.csv", vehicles(seconds(14), 160))
    assess(site, 14, "wim")
    site.write("wim/b.csv", vehicles(seconds(14), 200))
    assert assess(site, 14, "wim").damage_per_year == approx(144 * 0.8**3 * YEARLY, rel=0.002)
    assert doubts(site) == {"conflicting_delivery"}
    assert "wim/b.csv contradict wim/a.csv, at 1.25 times" in site.warnings["conflicting_delivery"]
    site.call("withdraw", "a.csv", "--reason", "The scale read low.")
    assert site.status.damage_per_year == approx(144 * YEARLY, rel=0.002)
    assert site.warnings == {}
