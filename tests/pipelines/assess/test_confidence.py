"""Records that are unrepresentative or disagree, from files to warnings.

A truck of 200 kN, or a `unit` train, does a damage of 5e-7.
"""

import numpy as np
import pytest

from tests.support.assessing import HEADER, PAST_DAYS, YEARLY, assess, doubts, trains
from tests.support.simulated import ONE, counts, day, passages, seconds, vehicles
from tests.support.site import SHORT_SPAN, approx, fleet


@pytest.mark.parametrize(("days", "confidence"), [(3, "fair"), (14, "fair"), (28, "good")])
def test_faultless_records_have_no_warning(site, days, confidence):
    site.write("wim/a.csv", vehicles(seconds(days)))
    site.write("strain/a.csv", passages(seconds(days)))
    assert assess(site, days, "strain", "wim").confidence == confidence
    assert site.warnings == {}
    assert site.observed("strain").covered_hours == approx(24 * days, abs=0.2)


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
