"""Faults from files to warnings. A truck of 200 kN, or a `unit` train, does a damage of 5e-7."""

from datetime import date

import numpy as np
import pytest

from tests.support.simulated import FIRST, ONE, counts, day, passages, seconds, vehicles
from tests.support.site import SHORT_SPAN, approx, fleet, strain_file

YEARLY = 365.25 * ONE
PAST_DAYS = (FIRST - date(2000, 1, 1)).days
TRIGGERED = {"triggered": True, "quality": {}}
HEADER = "date,train,count"


def trains(per_day):
    return {"reference": [{"from": "2000-01-01", "trains_per_day": {"unit": per_day}}]}


def assess(site, days, *kinds, **settings):
    site.set_fleet(fleet(*kinds, **({"strain": TRIGGERED} | settings)))
    site.run(day(days))
    return site.status


def doubts(site):
    return {row.code for row in site.rows("SELECT code FROM results.warnings WHERE casts_doubt")}


def rules(site):
    return {row.rule for row in site.rows("TABLE quality_findings")}


@pytest.mark.parametrize(("days", "confidence"), [(3, "fair"), (14, "fair"), (28, "good")])
def test_faultless_records_have_no_warning(site, days, confidence):
    site.write("wim/a.csv", vehicles(seconds(days)))
    site.write("strain/a.csv", passages(seconds(days)))
    assert assess(site, days, "strain", "wim").confidence == confidence
    assert site.warnings == {}
    assert site.observed("strain").covered_hours == approx(24 * days, abs=0.2)


@pytest.mark.parametrize(
    ("peak", "rule"), [(0.2, "weak_gauge"), (50, "weak_gauge"), (85, "faded_gauge")]
)
def test_a_gauge_that_fails_hands_over_to_the_station(site, peak, rule):
    at = seconds(21)
    site.write("wim/a.csv", vehicles(at))
    site.write("strain/a.csv", passages(at, np.where(at < 14 * 86_400, 100, peak)))
    status = assess(site, 21, "strain", "wim")
    assert status.damage_per_year == approx(144 * YEARLY, rel=0.002)
    assert site.by_source["wim"] == approx(7 * 144 * ONE, rel=0.002)
    assert site.observed("strain").covered_hours == approx(14 * 24, abs=0.2)
    assert rule in rules(site)
    assert f"from {day(14)} to its last record" in site.warnings["stream_stopped"]
    assert site.value("SELECT sum(covered_hours) FROM coverage WHERE source = 'strain'") < 14 * 24


def test_a_gauge_that_was_dead_at_first_does_not_give_the_past(site):
    at = seconds(28)
    site.write("strain/a.csv", passages(at, np.where(at < 14 * 86_400, 3, 100)))
    assert assess(site, 28, "strain").damage == approx((PAST_DAYS + 28) * 144 * ONE, rel=0.002)


def test_a_lone_gauge_that_fades_keeps_its_earlier_rate_and_is_doubtful(site):
    at = seconds(28)
    site.write("strain/a.csv", passages(at, np.where(at < 14 * 86_400, 100, 70)))
    assert assess(site, 28, "strain").damage_per_year == approx(144 * YEARLY, rel=0.002)
    assert doubts(site) == {"sensor_drift", "traffic_fell"}


@pytest.mark.parametrize(
    ("peaks", "codes"),
    [
        ([100] * 7 + [85, 60], {"sensor_drift", "traffic_fell"}),
        ([50] * 2 + [100] * 8, {"sensor_drift"}),
        ([100] * 5 + [60] * 2 + [100] * 5 + [60] * 2, set()),
    ],
)
def test_a_lone_gauge_that_fades_at_an_end_of_a_short_record(site, peaks, codes):
    at = seconds(len(peaks))
    site.write("strain/a.csv", passages(at, np.array(peaks)[at // 86_400]))
    assess(site, len(peaks), "strain")
    assert doubts(site) == codes


def test_a_station_that_misses_trucks_on_the_last_days_of_a_short_record(site):
    at = seconds(9, 60)
    site.write("wim/a.csv", vehicles(at[(at < 7 * 86_400) | (at // 60 % 2 == 0)]))
    assess(site, 9, "wim")
    assert doubts(site) == {"traffic_fell"}


@pytest.mark.parametrize(("calibrate", "codes"), [(True, {"stream_stopped"}), (False, set())])
def test_a_dead_gauge_casts_doubt_on_the_model_that_it_was_to_calibrate(site, calibrate, codes):
    site.write("wim/a.csv", vehicles(seconds(14)))
    site.write("strain/a.csv", passages(seconds(14), 0.2))
    assess(site, 14, "strain", "wim", detail={"calibrate": calibrate})
    assert doubts(site) == codes


def test_a_train_that_runs_now_and_then_has_no_row_on_the_other_days(site):
    runs = np.random.default_rng(0).random(364) < 0.4
    rare = counts([1 if own else None for own in runs], "rare")
    site.write("counts/a.csv", [HEADER, *counts([1] * 364), *rare])
    status = assess(site, 364, "train_counts", train_counts={"categories": {"rare": "unit"}})
    # One week in a hundred may have a false outage, which is filled.
    assert status.damage_per_year == approx((1 + runs.mean()) * YEARLY, rel=0.03)
    assert site.warnings == {}


def test_a_fall_that_both_sources_see_is_adopted(site):
    at = seconds(35)
    loads = np.where(at < 14 * 86_400, 200, 100)
    site.write("wim/a.csv", vehicles(at, loads))
    site.write("strain/a.csv", passages(at, loads / 2))
    assert assess(site, 28, "strain", "wim").damage_per_year == approx(144 * YEARLY, rel=0.01)
    assert "until that has lasted 21 days" in site.warnings["traffic_fell"]
    assert assess(site, 35, "strain", "wim").damage_per_year == approx(18 * YEARLY, rel=0.01)
    assert site.assumes("confirmed by a second source")
    assert site.warnings == {}


def test_a_triggered_logger_is_not_covered_while_trucks_were_weighed(site):
    at = seconds(14, 3600)
    site.write("wim/a.csv", vehicles(at))
    site.write("strain/a.csv", passages(np.delete(at, [50, 120, 121, 200])))
    assess(site, 14, "strain", "wim")
    # The hour in which each of the three silences begins or ends is shared out by time.
    assert 4 * ONE <= site.by_source["wim"] <= (4 + 3) * ONE
    assert rules(site) == {"missed_passages"}


def test_means_over_minutes_never_give_a_life(site):
    site.write("strain/a.csv", strain_file([0, 6, 2, 9] * 3600, day(0), 60))
    status = assess(site, 10, "strain", strain={"quality": {}})
    assert (status.status, status.confidence) == ("insufficient data", "doubtful")
    assert "every 60 s" in site.warnings["slow_logger"]


def test_a_gauge_that_is_stuck_throughout_is_doubtful(site):
    site.write("strain/a.csv", strain_file([7] * 1440 * 4, day(0), 60))
    assert assess(site, 4, "strain", strain={}).confidence == "doubtful"
    assert "4 days from 2024-03-04 that cover no time" in site.warnings["stream_stopped"]


def test_a_logger_with_one_sample_on_each_peak_is_too_slow_at_any_rate(site):
    site.write("strain/a.csv", strain_file([0, 0.1, 0.2, 0.1, 40] * 2000, day(0), 0.5))
    assess(site, 1, "strain", strain={"quality": {"skip": "spike"}})
    assert rules(site) == {"slow_logger"}


def test_the_hours_that_a_gauge_misses_take_the_counted_trains_that_it_did_not_see(site):
    site.write("counts/a.csv", [HEADER, *counts([40] * 7)])
    at = seconds(7, 3600)
    site.write("strain/a.csv", passages(at[at % 86_400 < 10 * 3600]))
    assess(site, 7, "strain", "train_counts", strain=TRIGGERED | {"max_gap_s": 4000})
    assert site.by_source["strain"] == approx(70 * ONE)
    assert site.by_source["train_counts"] == approx(7 * 30 * ONE)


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


@pytest.mark.parametrize(
    ("kept", "hours"),
    [
        (lambda at: at // 86_400 % 7 >= 5, "never covered 120"),
        (lambda at: at % 86_400 < 43_200, "never had a passage in 60"),
    ],
)
def test_hours_that_were_never_seen(site, kept, hours):
    at = seconds(42)
    site.write("wim/a.csv", vehicles(at[kept(at)]))
    assert assess(site, 42, "wim").confidence == "doubtful"
    assert hours in site.warnings["hours_never_seen"]


def test_a_triggered_logger_that_only_ever_fired_at_weekends(site):
    at = seconds(42)
    site.write("strain/a.csv", passages(at[at // 86_400 % 7 >= 5]))
    assert assess(site, 42, "strain").confidence == "doubtful"
    assert "never had a passage in 120" in site.warnings["hours_never_seen"]


def test_zeros_show_a_line_that_only_runs_at_weekends(site):
    site.write("counts/a.csv", [HEADER, *counts([0, 0, 0, 0, 0, 90, 90] * 6)])
    assert assess(site, 42, "train_counts").confidence == "good"


def test_a_record_that_is_mostly_holidays(site):
    site.write("counts/a.csv", [HEADER, *counts([None] * 293 + [10] * 10)])
    assert day(295) == "2024-12-24"
    assess(site, 303, "train_counts")
    assert doubts(site) == {"holiday_record"}


def test_stale_records_warn_and_then_cast_doubt_unless_the_engineer_accepts_them(site):
    site.write("counts/a.csv", [HEADER, *counts([10] * 28)])
    assert [assess(site, n, "train_counts").confidence for n in (28, 200, 800)] == [
        "good",
        "fair",
        "doubtful",
    ]
    accepted = {"accept_warnings": {"stale_records": "The timetable is unchanged."}}
    assert assess(site, 800, "train_counts", detail=accepted).confidence == "fair"
    assert site.rows("SELECT code, accepted_reason FROM results.warnings") == [
        *accepted["accept_warnings"].items()
    ]


def test_a_warning_that_does_not_exist_cannot_be_accepted(site):
    site.set_fleet(fleet("train_counts", detail={"accept_warnings": {"stale": "Why not"}}))
    assert "stale_records" in site.call("check", code=2)[1]


@pytest.mark.parametrize(
    ("stated", "codes"), [(3, {"reference_disagrees"}), (12, set()), (30, {"reference_disagrees"})]
)
def test_a_reference_that_disagrees_in_either_direction(site, stated, codes):
    site.write("counts/a.csv", [HEADER, *counts([10] * 28)])
    assess(site, 28, "train_counts", bridge=trains(stated))
    assert doubts(site) == codes


@pytest.mark.parametrize("peak", [85, 115])
def test_a_gauge_and_a_model_disagree_until_it_calibrates(site, peak):
    site.write("wim/a.csv", vehicles(seconds(14)))
    site.write("strain/a.csv", passages(seconds(14), peak))
    assess(site, 14, "strain", "wim")
    assert doubts(site) == {"sources_disagree"}
    assert assess(
        site, 14, "strain", "wim", detail={"calibrate": True}
    ).calibration_factor == approx(peak / 100, rel=0.002)
    assert site.warnings == {}


def test_a_checkpoint_that_weighs_fewer_trains_than_are_counted(site):
    site.write("wim/a.csv", vehicles(seconds(14, 3600)))
    site.write("counts/a.csv", [HEADER, *counts([36] * 14)])
    assess(site, 14, "wim", "train_counts")
    assert doubts(site) == {"sources_disagree"}


@pytest.mark.parametrize(
    ("peak", "detail", "factor"),
    [
        (80, {}, 1.0),
        (80, {"calibrate_past": True}, 0.8),
        (120, {}, 1.2),
        (80, {"calibrate_past": True, "history": [{"date": "2024-03-04", "event": "repair"}]}, 1.0),
        (120, {"history": [{"date": "2024-03-04", "event": "repair"}]}, 1.2),
    ],
)
def test_a_factor_corrects_only_what_it_measured(site, peak, detail, factor):
    site.write("counts/a.csv", [HEADER, *counts([144] * 14)])
    site.write("strain/a.csv", passages(seconds(14), peak))
    status = assess(
        site, 14, "strain", "train_counts", bridge=trains(144), detail={"calibrate": True, **detail}
    )
    assert status.calibration_factor == approx(peak / 100, rel=0.002)
    assert site.by_source["reference"] == approx(PAST_DAYS * 144 * ONE * factor**3, rel=0.006)


def test_a_gauge_from_after_a_strengthening_cannot_tell_the_past_alone(site):
    site.write("strain/a.csv", passages(seconds(14), 60))
    plated = {"history": [{"date": "2024-01-01", "event": "strengthening", "stress_factor": 0.8}]}
    assess(site, 14, "strain", detail=plated)
    assert doubts(site) == {"unknown_past"}
    # With a station, the model tells that the gauge's 60 MPa were 100 before, and not 75.
    site.write("wim/a.csv", vehicles(seconds(14)))
    assess(site, 14, "strain", "wim", detail=plated | {"calibrate": True})
    assert site.by_source["extrapolated"] == approx((8766 + 63 * 0.6**3) * 144 * ONE, rel=0.01)
    assert site.warnings == {}


@pytest.mark.parametrize(
    ("category", "peak", "code"),
    [
        (100, 5e-7, "implausible_stress"),
        (100, 5.0, "implausible_stress"),
        (250, 0.5, "near_cutoff"),
    ],
)
def test_a_stress_level_that_cannot_be_trusted(site, category, peak, code):
    """The cut-off of category 250 is 101.2 MPa, and a `unit` train causes 100."""
    detail = {"resistance": {"curve": "en1993-1-9", "category": category}}
    detail["influence"] = SHORT_SPAN | {"peak_mpa_per_kn": peak}
    assess(site, 0, bridge={"carries": "rail", **trains(100)}, detail=detail)
    assert doubts(site) == {code}


def test_a_figure_that_moves_says_which_input_moved_it(site):
    def movement(days, **settings):
        assess(site, days, "train_counts", **settings)
        return site.value(
            "SELECT movement FROM results.assessments ORDER BY assessment_id DESC LIMIT 1"
        )

    site.write("counts/a.csv", [HEADER, *counts([10] * 28)])
    assert [movement(28), movement(29)] == [None, None]
    assert "What changed: the resistance or partial factors." in movement(
        29, detail={"gamma_mf": 1.15}
    )
    site.write("counts/b.csv", [HEADER, *counts([None] * 28 + [30] * 14)])
    assert "What changed: the train counts." in movement(42, detail={"gamma_mf": 1.15})
    assert "no difference" in site.call("verify")[0]


def test_a_cautious_dynamic_factor_or_load_model_warns_and_casts_no_doubt(site):
    site.write("counts/a.csv", [HEADER, *counts([144] * 14)])
    site.write("strain/a.csv", passages(seconds(14)))
    bridge = {
        "reference": [{"from": "2000-01-01", "mix": "standard", "million_tonnes_per_year": 2}]
    }
    status = assess(
        site, 14, "strain", "train_counts", bridge=bridge, detail={"dynamic_factor": 1.2}
    )
    assert site.warnings.keys() == {"sources_disagree", "reference_disagrees"}
    assert status.confidence == "fair"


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
