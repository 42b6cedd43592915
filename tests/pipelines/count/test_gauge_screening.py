"""Drop-outs, false first values, noise and hum are named, and leave the damage as it was."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from benchmarks import gauge_signals
from benchmarks.gauge_signals import Record
from benchmarks.screening import counted, cubes, judge, outcomes
from tests.support.site import approx, cubic_damage, fleet, samples, strain_file

# The case, its one finding, and the seconds that are uncovered.
CASES = {
    "clean": (None, 0),
    "first_sample_zero": ("first_value", 0.01),
    "noise_burst": ("noise", 2),
    "hum": ("hum", 0),
    "dropout_to_zero": ("dropout", 1),
    "four_sample_spike": ("spike", 0.04),
    "false_value_after_gap": ("first_value", 60),
    "train_stands": (None, 0),
    "slow_integers": (None, 0),
}
FINDINGS = "SELECT rule, extract(epoch FROM until - since)::float FROM quality_findings"


@pytest.fixture(scope="module")
def cases(new_site, shared):
    """One run, with a bridge for each case."""
    [bridge], sources, bridges = fleet("strain")["bridges"], [], []
    with new_site() as site:
        for name in CASES:
            site.write(f"{name}.csv", (shared / f"cases/strain/screen_{name}.csv").read_bytes())
            source = {"id": name, "kind": "strain", "files": f"{name}.csv", "timezone": "UTC"}
            sources.append(source | {"quality": {"skip": ["slow", "weak"]}})
            resistance = {"curve": "en1993-1-9", "category": 71}
            detail = {"id": "d", "resistance": resistance, "gamma_mf": 1.0}
            detail["gauge"] = {"source": name, "channel": "G1"}
            bridges.append(bridge | {"id": name, "details": [detail]})
        site.set_fleet({"sources": sources, "bridges": bridges})
        site.run()
        yield site


def observed(site, name):
    return site.rows("SELECT * FROM observed_damage WHERE bridge = %s", name)[0]


@pytest.mark.parametrize("name", CASES)
def test_each_case_has_its_true_name(cases, name):
    rule, seconds = CASES[name]
    findings = cases.rows(f"{FINDINGS} WHERE bridge = %s", name)
    assert [row.rule for row in findings] == ([rule] if rule else [])
    if seconds:
        assert findings[0][1] == approx(seconds, rel=0.02)


@pytest.mark.parametrize("name", list(CASES)[:6])
def test_a_fault_leaves_the_damage_of_the_one_passage(cases, name):
    seen = observed(cases, name)
    assert seen.damage == approx(2.04e-7, rel=0.01)
    assert seen.max_range_mpa == approx(52.6, abs=0.15)
    assert seen.covered_hours * 3600 == approx(10 - CASES[name][1], abs=0.03)


def test_a_false_value_after_a_gap_is_no_range(cases):
    assert observed(cases, "false_value_after_gap").max_range_mpa == approx(19 * 0.21, rel=1e-3)


def test_a_train_that_stands_is_one_cycle(cases):
    seen = observed(cases, "train_stands")
    assert (seen.cycles, seen.max_range_mpa) == (1, approx(63, abs=0.5))


def test_a_coarse_slow_gauge_covers_its_whole_day(cases):
    assert observed(cases, "slow_integers").covered_hours == 24


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("hum", "Mains hum was subtracted"),
        ("noise_burst", "burst of noise"),
        ("dropout_to_zero", "drop-out"),
        ("first_sample_zero", "false first value"),
        ("four_sample_spike", "the spike check"),
    ],
)
def test_the_assessment_says_what_was_done(cases, name, words):
    said = " ".join(cases.value("SELECT assumptions FROM detail_status WHERE bridge = %s", name))
    assert words in said
    assert "were higher" not in said


@pytest.mark.parametrize("stands_s", [400, 5 * 3600])
def test_a_train_may_stand_over_midnight_and_its_second_file_come_late(site, stands_s):
    values = np.random.default_rng(1).normal(0, 0.05, stands_s + 2400).round(3)
    values[1200:-1200] += 63
    rows = strain_file(values, "2024-03-01 23:37:00")
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", rows[:-1300])
    site.run()
    site.write("strain/b.csv", [rows[0], *rows[-1300:]])
    site.run()
    assert site.rows(FINDINGS) == []
    assert site.observed("strain").damage == approx(cubic_damage(values), rel=1e-4)


def test_each_check_can_be_switched_off(site):
    random, seconds = np.random.default_rng(2), np.arange(3000) / 200
    values = 100 + random.normal(0, 0.05, 3000)
    values[0], values[400:500] = 160, 0
    values[1000:1300] += random.normal(0, 10, 300)
    values[2000:2600] += 20 * np.sin(2 * np.pi * 60 * seconds[:600])
    site.write("strain/a.csv", strain_file(values.round(3), step_s=0.005))
    rules = ["dropout", "first_value", "hum", "noise"]
    for skip, expected in (([], rules), ([*rules, "clipping"], [])):
        site.set_fleet(fleet("strain", strain={"quality": {"skip": ["weak", *skip]}}))
        site.run()
        assert sorted(row.rule for row in site.rows(FINDINGS)) == expected
    assert site.observed("strain").max_range_mpa > 159


def test_faults_of_the_temperature_make_no_cycles(site):
    random = np.random.default_rng(3)
    degrees = (20 + random.normal(0, 0.02, 600)).round(3)
    degrees[0], degrees[200:260] = 85, 0
    cells = [f"{g:.3f},{t}" for g, t in zip(random.normal(0, 0.05, 600), degrees, strict=True)]
    by_temperature = {"channel": "g", "temperature": "T", "microstrain_per_degree": 10}
    site.set_fleet(fleet("strain", strain={"compensation": [by_temperature]}))
    site.write("strain/a.csv", ["time,g,T [°C]", *samples(cells)])
    site.run()
    assert (site.observed("strain").max_range_mpa or 0) < 1
    assert site.assumes("61 spikes of the reference channel")


def rules_of(times_us, microstrain, rate_hz):
    stress = 0.21 * np.asarray(microstrain, float)
    return {f.rule for f in counted(Record(rate_hz, times_us, stress, stress)).findings}


def microseconds(stamps):
    return pd.to_datetime(stamps).dt.as_unit("us").astype("int64").to_numpy()


@pytest.mark.parametrize("heavier", [1, 5])
def test_measured_load_tests_are_left_alone(shared, heavier):
    folder = shared / "data/strain"
    with zipfile.ZipFile(folder / "text/unibw_support_load_01_DMS_CN.csv.zip") as archive:
        unibw = pd.read_csv(archive.open(archive.namelist()[0])).iloc[:, -1]
    layout = {"sep": "\t", "skiprows": 37, "decimal": ",", "encoding": "cp1252", "header": None}
    openlab = pd.read_csv(folder / "catman/openlab_MD_2025_05_06_12_05_10.txt", **layout)[1]
    for values, rate_hz in ((unibw, 100), (openlab, 5)):
        times_us = np.arange(len(values)) * (10**6 // rate_hz)
        assert rules_of(times_us, heavier * values, rate_hz) == set()


def test_measured_fibre_gauges_are_left_alone(shared):
    table = pd.read_csv(shared / "data/strain/fbg/scb_20220414-1300.txt.gz", sep="\t")
    times_us = microseconds(table["Date"])
    assert [name for name in table.columns[4:] if rules_of(times_us, table[name], 20)] == []


def test_a_measured_false_value_after_a_gap_is_the_only_finding(shared):
    path = shared / "data/strain/campbell/beast_freeze_0821_cut.dat"
    names = ["G1_L4_F_M_Avg", "G1_L4_F_M_Min", "G3_L6_Exp_Max"]
    table = pd.read_csv(path, skiprows=[0, 2, 3], usecols=["TIMESTAMP", *names])
    rules = [rules_of(microseconds(table["TIMESTAMP"]), table[name], 1) for name in names]
    assert rules == [set(), {"first_value"}, {"first_value"}]


@pytest.mark.parametrize("draw", gauge_signals.FAULTLESS)
def test_simulated_traffic_and_ringing_are_left_alone(draw):
    """`benchmarks.screening` finds up to one in a hundred, where the logger is far too slow."""
    assert outcomes(draw, range(50))["false finding"] <= 1


@pytest.mark.parametrize("draw", gauge_signals.FAULTS)
def test_simulated_faults_are_found_at_100_hz_and_above(draw):
    records = [draw(np.random.default_rng(seed)) for seed in range(80)]
    verdicts = [judge(record) for record in records if record.rate_hz >= 100]
    failed = [v for v in verdicts if v.outcome in ("missed", "misnamed", "too low")]
    assert len(failed) <= len(verdicts) / 20


@pytest.mark.parametrize("draw", gauge_signals.FAULTS)
@pytest.mark.parametrize("seed", range(4))
def test_a_cut_through_a_fault_changes_nothing(draw, seed):
    record = draw(np.random.default_rng(seed))
    faulty_us = record.times_us[record.stress != record.truth]
    cuts = {int(at) for at in faulty_us[[0, len(faulty_us) // 2, -1]] if at > record.times_us[0]}
    whole, pieces = counted(record), counted(record, tuple(sorted(cuts)))
    assert cubes(pieces) == approx(cubes(whole), rel=1e-3)
    assert {f.rule for f in pieces.findings} == {f.rule for f in whole.findings}
    assert pieces.covered.seconds == approx(whole.covered.seconds, abs=2 / record.rate_hz)
