"""Gauges and loggers that fail, from files to warnings.

A truck of 200 kN, or a `unit` train, does a damage of 5e-7.
"""

import numpy as np
import pytest

from tests.support.assessing import HEADER, PAST_DAYS, TRIGGERED, YEARLY, assess, doubts, rules
from tests.support.simulated import ONE, counts, day, passages, seconds, vehicles
from tests.support.site import approx, strain_file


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


@pytest.mark.parametrize(("calibrate", "codes"), [(True, {"stream_stopped"}), (False, set())])
def test_a_dead_gauge_casts_doubt_on_the_model_that_it_was_to_calibrate(site, calibrate, codes):
    site.write("wim/a.csv", vehicles(seconds(14)))
    site.write("strain/a.csv", passages(seconds(14), 0.2))
    assess(site, 14, "strain", "wim", detail={"calibrate": calibrate})
    assert doubts(site) == codes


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


def test_a_triggered_logger_that_only_ever_fired_at_weekends(site):
    at = seconds(42)
    site.write("strain/a.csv", passages(at[at // 86_400 % 7 >= 5]))
    assert assess(site, 42, "strain").confidence == "doubtful"
    assert "never had a passage in 120" in site.warnings["hours_never_seen"]
