"""A gauge's faults never become damage, and every decision shows in SQL."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipelines.count.strain import days
from tests.support.site import (
    WIM_HEADER,
    approx,
    axles,
    cubic_damage,
    fleet,
    samples,
    stamps,
    strain_file,
)

# Two hours at 1 Hz across midnight, simulated: a passage of 40 MPa every two minutes, and noise.
START = "2024-03-01 23:00:00"
SECONDS = np.arange(7200)
CLEAN = np.round(
    40 * np.sin(np.pi * np.clip(SECONDS % 120 - 50, 0, 20) / 20) ** 2
    + np.random.default_rng(3).normal(0, 0.05, 7200),
    3,
)
# Noise of 0.05 MPa at the point where a fault is mended moves a cubic sum by less than this.
NOISE = 0.005
FINDINGS = """SELECT rule, to_char(since, 'HH24:MI:SS'), extract(epoch FROM until - since)::int
              FROM quality_findings ORDER BY since"""


def run(site, values, start=START, **source):
    site.set_fleet(fleet("strain", strain=source))
    site.write("strain/a.csv", strain_file(np.round(values, 3), start))
    summary = site.run()
    return summary, site.observed("strain")


def test_a_clean_record_is_left_alone(site):
    _, seen = run(site, CLEAN)
    assert (seen.damage, seen.covered_hours) == (approx(cubic_damage(CLEAN), rel=1e-4), 2)
    assert site.rows(FINDINGS) == site.rows("TABLE gaps") == site.rows("TABLE notices") == []


def test_a_spike_is_left_out_and_its_time_is_uncovered(site):
    _, seen = run(site, np.where(SECONDS == 3600, 900, CLEAN))
    assert seen.damage == approx(cubic_damage(CLEAN), rel=1e-4)
    assert site.rows(FINDINGS) == [("spike", "00:00:00", 1)]
    assert site.value("SELECT hours * 3600 FROM gaps") == approx(1)
    assert site.assumes("1 s in all, is left uncovered by the spike check")


def test_a_threshold_is_changed_without_reading_a_file(site):
    values = np.where(SECONDS == 1000, 200, CLEAN)
    assert run(site, values)[1].max_range_mpa > 200
    (site.folder / "strain/a.csv").unlink()
    site.set_fleet(fleet("strain", strain={"quality": {"jump_mpa": 150}}))
    site.run()
    assert site.observed("strain").max_range_mpa < 41
    site.set_fleet(fleet("strain", strain={"quality": {"jump_mpa": 150, "skip": "spike"}}))
    site.run()
    assert site.observed("strain").max_range_mpa > 200
    assert site.rows(FINDINGS) == []
    assert site.assumes("switched off: spike")


def test_weighed_vehicles_fill_the_time_of_a_stuck_gauge(site):
    site.set_fleet(fleet("strain", "wim"))
    stuck = (SECONDS >= 3240) & (SECONDS < 3960)
    site.write("strain/a.csv", strain_file(np.where(stuck, 150, CLEAN), START))
    site.write("wim/a.csv", [WIM_HEADER, *axles(START, 120, step_s=60, load=80)])
    site.run()
    # Neither day has ten flat minutes of its own.
    assert site.rows(FINDINGS) == [("flat", "23:54:00", 360), ("flat", "00:00:00", 360)]
    assert site.by_source["strain"] == approx(cubic_damage(CLEAN[~stuck]), rel=1e-4)
    assert site.by_source["wim"] == approx(12 * 0.4**3 * 5e-7)


def test_a_clipped_peak_counts_as_far_as_it_was_seen(site):
    _, seen = run(site, np.minimum(CLEAN, 30))
    assert seen.damage == approx(cubic_damage(np.minimum(CLEAN, 30)), rel=1e-4)
    assert seen.covered_hours * 3600 == approx((CLEAN < 30).sum())
    assert site.assumes("The true peaks, and so the damage, were higher")


@pytest.mark.parametrize("at", [1200, 3600, 3601, 4800])
@pytest.mark.parametrize("piece", [10**6, 400])
def test_a_new_zero_makes_no_cycle(site, at, piece, monkeypatch):
    monkeypatch.setattr(days, "SAMPLES_PER_PIECE", piece)
    _, seen = run(site, CLEAN + 90 * (at <= SECONDS))
    assert seen.damage == approx(cubic_damage(CLEAN), rel=NOISE)
    assert seen.covered_hours == 2
    assert site.rows(FINDINGS) == [("step", stamps(START, at + 1, 1)[-1][11:], 0)]
    assert "by +90" in site.value("SELECT note FROM quality_findings").replace("89.9", "90")


@pytest.mark.parametrize("restart", ["2024-03-02 02:00", "2024-03-09 12:00"])
@pytest.mark.parametrize("piece", [10**6, 900])
def test_a_logger_may_come_back_from_an_outage_with_another_zero(site, restart, piece, monkeypatch):
    monkeypatch.setattr(days, "SAMPLES_PER_PIECE", piece)
    site.write("strain/b.csv", strain_file(np.round(CLEAN - 320, 3), restart))
    _, seen = run(site, CLEAN)
    assert seen.damage == approx(cubic_damage(np.tile(CLEAN, 2)), rel=NOISE)
    assert site.rows(FINDINGS) == [("step", f"{restart[11:]}:00", 0)]


def test_an_engineer_excludes_a_period_with_a_reason_and_can_take_that_back(site):
    tested = (SECONDS >= 1200) & (SECONDS < 2400)
    values = np.where(tested, 3 * CLEAN, CLEAN)
    reason = "Shunt test; <b>O'Neill's</b> crew"
    period = {"from": "2024-03-01 23:20", "until": "2024-03-01 23:40", "reason": reason}
    run(site, values)
    site.set_fleet(fleet("strain", strain={"exclude": [period]}))
    summary = site.run()
    assert (summary.files, summary.spectra) == (0, 1)
    assert site.observed("strain").damage == approx(cubic_damage(CLEAN[~tested]), rel=1e-4)
    assert site.rows(FINDINGS) == [("excluded", "23:20:00", 1200)]
    assert site.assumes(reason)
    assert run(site, values)[1].damage == approx(cubic_damage(values), rel=1e-4)


def test_calibrations_hold_between_their_dates(site):
    calibrations = [
        {"channel": "G", "factor": 1.1, "from": "2024-03-01 23:30"},
        {"channel": "g", "factor": 0.5, "from": "2024-03-02", "until": "2024-03-02 00:30"},
    ]
    _, seen = run(site, CLEAN, calibrations=calibrations)
    expected = CLEAN[:5400] * np.repeat([1, 1.1, 0.5], 1800)
    assert seen.damage == approx(cubic_damage(expected), rel=1e-4)
    assert site.rows(FINDINGS) == [("no_calibration", "00:30:00", 1800)]
    assert site.assumes("multiplied by 1.1 from 2024-03-01 23:30")


# It warms by 12 degrees, which at 10 microstrain per degree is 25.2 MPa.
DEGREES = 5 + SECONDS / 600
WARMED = np.round(CLEAN + 2.1 * DEGREES, 4)
BY_TEMPERATURE = {"channel": "g", "temperature": "T", "microstrain_per_degree": 10}
CORRECTIONS = {
    "temperature": {"compensation": [BY_TEMPERATURE]},
    "dummy": {"compensation": [{"channel": "g", "dummy": "idle"}]},
    "drift": {"drift_window_minutes": 20},
}


@pytest.mark.parametrize("correction", CORRECTIONS)
@settings(max_examples=3, phases=[Phase.generate])
@given(st.sets(st.integers(1, 7199), min_size=1, max_size=3), st.randoms(use_true_random=True))
def test_corrections_do_not_depend_on_where_files_are_cut(new_site, correction, cuts, random):
    cells = [f"{g},{t:.4f},{2.1 * t:.4f}" for g, t in zip(WARMED, DEGREES, strict=True)]
    rows, found = samples(cells, START), []
    parts = list(pairwise([0, *sorted(cuts), 7200]))
    random.shuffle(parts)
    for delivery in ([(0, 7200)], parts):
        with new_site() as site:
            site.set_fleet(fleet("strain", strain=CORRECTIONS[correction]))
            for start, end in delivery:
                site.write(f"strain/{start}.csv", ["time,g,T [°C],idle", *rows[start:end]])
                site.run()
            found.append(site.observed("strain"))
    assert found[1][3:] == approx(found[0][3:], rel=1e-9)
    assert cubic_damage(WARMED) > (1 + 3 * NOISE) * cubic_damage(CLEAN)
    assert found[0].damage == approx(cubic_damage(CLEAN), rel=NOISE)


def test_a_slow_temperature_in_files_of_its_own_with_a_false_value_and_an_early_end(site):
    degrees = DEGREES[:5401:180].copy()
    degrees[7] = 183.7
    site.write("strain/t.csv", ["time,T", *samples(degrees, START, 180)])
    _, seen = run(site, WARMED, compensation=[BY_TEMPERATURE])
    assert site.rows(FINDINGS) == [
        ("reference_spike", "23:21:00", 0),
        ("no_reference", "00:33:01", 1619),
    ]
    assert seen.damage == approx(cubic_damage(CLEAN[:5581]), rel=NOISE)
    assert run(site, WARMED)[1].damage == approx(cubic_damage(WARMED), rel=1e-4)


@pytest.mark.parametrize(("dead", "rule"), [("NAN", "lost_values"), ("7.5", "flat")])
def test_a_triggered_logger_with_a_dead_gauge_is_not_merely_silent(site, dead, rule):
    site.set_fleet(fleet("strain", strain={"triggered": True}))
    for hour in (6, 9, 12, 15):
        values = [dead] * 40 if hour == 12 else CLEAN[40:80]
        site.write(f"strain/{hour}.csv", strain_file(values, f"2024-03-01 {hour:02}:00"))
    site.run()
    assert site.rows(FINDINGS) == [(rule, "09:00:39", 6 * 3600 - 39)]
    assert site.observed("strain").covered_hours == approx(3, rel=0.01)


def test_sentinels_and_status_flags_are_on_record(site):
    site.set_fleet(fleet("strain", strain={"status": {"column": "state", "ok": ["0", "OK"]}}))
    cells = ["0,0", "-7999,0", "NAN,ok", "5,0", "900,4", "9,0.0", "-1000000,0", "0,0"]
    site.write("strain/a.csv", ["time,g,state", *samples(cells)])
    site.run()
    assert site.rows("SELECT line, rule, records FROM notices ORDER BY 1") == [
        (3, "missing_value", 2),
        (6, "status_is_ok", 1),
        (8, "missing_value", 1),
    ]
    assert site.observed("strain").max_range_mpa == 9


def test_a_clock_that_steps_back_does_not_reorder_the_signal(site):
    site.set_fleet(fleet("strain"))
    late = samples(CLEAN[60:200], "2024-03-01 12:00:47.130")
    site.write("strain/a.csv", [*strain_file(CLEAN[:60]), *late])
    site.run()
    assert site.rows("SELECT rule, count(*) FROM quarantine GROUP BY 1") == [
        ("clock_runs_forward", 12)
    ]
    kept = np.delete(CLEAN[:200], slice(60, 72))
    assert site.observed("strain").damage == approx(cubic_damage(kept), rel=1e-4)


@pytest.mark.parametrize(
    ("shown", "cause"),
    [("2000-01-01", "was reset"), ("2011-05-05", "max_jump_days"), ("2100-01-01", "future")],
)
def test_a_clock_that_jumps_is_quarantined_until_an_offset_mends_it(site, shown, cause):
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", [*strain_file(CLEAN[:100]), *samples(CLEAN[100:300], shown)])
    site.run()
    assert site.tallies == {"a.csv": (100, 200, 0)}
    assert cause in site.value("SELECT DISTINCT reason FROM quarantine")
    offset = {
        "from": shown,
        "until": f"{shown} 01:00",
        "shown": shown,
        "actual": "2024-03-01 12:01:40",
    }
    site.set_fleet(fleet("strain", strain={"clock": {"offsets": [offset]}}))
    site.run()
    assert site.observed("strain").damage == approx(cubic_damage(CLEAN[:300]), rel=1e-4)
    assert site.observed("strain").covered_hours * 3600 == approx(300)
    assert site.rows("TABLE notices") == []


@pytest.mark.parametrize(
    ("minutes", "channel", "samples_kept", "cycles", "cubes"),
    [
        (["10"], "W-S-01", 11494, 2625.5, 1691.847),
        (["10"], "B-S-04", 11494, 3075, 16021.192),
        (["10", "00"], "B-S-04", 23494, 6476.5, 28069.753),
    ],
)
def test_a_real_sensor_fault_leaves_the_clean_sum(
    site, shared, minutes, channel, samples_kept, cycles, cubes
):
    detail = {"gauge": {"source": "strain", "channel": channel}, "gate_mpa": 0}
    site.set_fleet(fleet("strain", strain={"unit": "microstrain", "timezone": None}, detail=detail))
    for minute in minutes:
        name = f"scb_20220414-13{minute}.txt.gz"
        site.write(f"strain/{name}", (shared / "data/strain/fbg" / name).read_bytes())
        site.run()
    assert site.value("SELECT sum(accepted) FROM ingested_files") == samples_kept
    assert site.rows("SELECT rule, count(*) FROM quarantine GROUP BY 1") == [("status_is_ok", 505)]
    seen = site.observed("strain")
    assert (seen.cycles, seen.damage) == (cycles, approx(cubes * 0.21**3 / 2e12, rel=1e-4))
    assert 600 * len(minutes) - seen.covered_hours * 3600 >= 505 / 20
