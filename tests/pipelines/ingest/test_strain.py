import numpy as np
import pytest

from pipelines.read.files import text
from tests.support.site import approx, cubic_damage, fleet, samples, stamps, strain_file

ALL_SAMPLES = "SELECT * FROM strain_samples('strain', %s, '2000-01-01', '2030-01-01')"


@pytest.fixture(autouse=True)
def _gauged(site):
    site.set_fleet(fleet("strain"))


@pytest.mark.parametrize("missing", ["NaN", '"NAN"', "", "-7999"])
def test_a_missing_sample_is_a_gap_and_eats_no_cycle(site, missing):
    site.write("strain/a.csv", strain_file([0, 5, missing, 9, 0]))
    site.run()
    seen = site.observed("strain")
    assert (seen.cycles, seen.max_range_mpa, seen.damage) == (1, 9, approx(9**3 / 2e12))
    assert seen.covered_hours * 3600 == approx(4)
    assert len(site.value("SELECT covered FROM coverage")) == 2
    assert site.tallies == {"a.csv": (5, 0, 0)}


def test_bad_rows_are_quarantined_with_file_line_rule_and_text(site):
    rows = samples([0, "oops", 40, 9999, 0, "1,2"])
    site.write("strain/a.csv", ["time,g", *rows, "", "yesterday,5", "2024-03-01 12:00:09"])
    site.run()
    assert [
        tuple(row)
        for row in site.rows("SELECT path, line, rule, raw FROM quarantine ORDER BY line")
    ] == [
        ("strain/a.csv", 3, "value_is_a_number", rows[1]),
        ("strain/a.csv", 5, "mpa_in_limits", rows[3]),
        ("strain/a.csv", 7, "row_is_whole", rows[5]),
        ("strain/a.csv", 9, "time_is_readable", "yesterday,5"),
        ("strain/a.csv", 10, "row_is_whole", "2024-03-01 12:00:09"),
    ]
    assert "9999 MPa" in site.value("SELECT reason FROM quarantine WHERE line = 5")
    assert site.tallies == {"a.csv": (3, 5, 0)}
    assert site.observed("strain").damage == approx(40**3 / 2e12)
    assert site.assumes("5 rows in quarantine")


def test_only_a_failed_block_is_validated_sample_by_sample(site):
    site.write("strain/a.csv", strain_file([0, 1] * 2000 + [-9999] + [0] * 1119))
    site.run()
    results = site.rows(
        """SELECT suite, checked, failed, expectation FROM validations
           WHERE rule = 'mpa_in_limits' ORDER BY 1"""
    )
    assert [row[:3] for row in results] == [("strain_blocks", 5, 1), ("strain_samples", 1024, 1)]
    assert results[0].expectation["type"] == "expect_column_values_to_be_between"


def test_one_dead_gauge_costs_the_others_nothing(site):
    site.set_fleet(fleet("strain", strain={"channels": ["dead"]}))
    site.write("strain/a.csv", ["time,g,dead", *(f"{row},99999" for row in samples([0, 40, 0]))])
    site.run()
    assert site.tallies == {"a.csv": (0, 3, 0)}
    assert site.observed("strain").max_range_mpa == 40
    assert site.rows(ALL_SAMPLES, "dead") == []


@pytest.mark.parametrize(
    ("unit", "peak", "modulus", "expected"),
    [("µm/m", 100, 210_000, 21), ("m/m", 1e-4, 200_000, 20), ("N/mm²", 30, 70_000, 30)],
)
def test_units_become_stress(site, unit, peak, modulus, expected):
    gauge = {"source": "strain", "channel": "G", "youngs_modulus_mpa": modulus}
    site.set_fleet(fleet("strain", strain={"unit": unit}, detail={"gauge": gauge}))
    site.write("strain/a.csv", strain_file([0, peak, 0]))
    site.run()
    assert site.observed("strain").max_range_mpa == approx(expected)


@pytest.mark.parametrize(
    ("settings", "header", "cause"),
    [
        ({"unit": None}, "time,g", "has no unit"),
        ({"unit": None}, "time,g (mV/V)", "no unit of strain"),
        ({}, "time,g (µε)", "is in microstrain, but the fleet file says MPa"),
        ({"timezone": None}, "time,g", "give the source a timezone"),
        ({}, "time,gg", "did you mean 'gg'"),
        ({"time": {"start": "2024-03-01 12:00:00"}}, "time,g", "no row has a date and time"),
    ],
)
def test_nothing_is_guessed(site, settings, header, cause):
    site.set_fleet(fleet("strain", strain=settings))
    site.write("strain/a.csv", [header, *samples([0, 1, 0])])
    assert cause in site.run(failures=1).failures[0]


def test_toa5_brings_its_own_units(site):
    site.set_fleet(fleet("strain", strain={"unit": None, "timezone": "UTC+02:00"}))
    site.write(
        "strain/a.dat",
        [
            '"TOA5","site","CR6","1","os","program","2","Fast"',
            '"TIMESTAMP","RECORD","note","g"',
            '"TS","RN","","microstrain"',
            '"","","Smp","Smp"',
            '"2024-03-01 23:59:59.5",1,"a, b",0',
            '"2024-03-01 24:00:00",2,"",100',
            '"2024-03-02 00:00:00.5",3,"",0',
        ],
    )
    site.run()
    found = site.rows(ALL_SAMPLES, "g")
    assert [(f"{r.sampled_at:%H:%M:%S.%f}"[:10], r.value, r.unit) for r in found] == [
        ("21:59:59.5", 0, "microstrain"),
        ("22:00:00.0", 100, "microstrain"),
        ("22:00:00.5", 0, "microstrain"),
    ]
    assert site.value("SELECT format FROM ingested_files") == "toa5"


def test_uneven_times_come_back_as_they_went_in(site):
    seconds = [0, 0.013, 0.5, 899.999999, 900, 2000]
    site.set_fleet(
        fleet("strain", strain={"time": {"column": "t", "start": "2024-03-01 12:00:00"}})
    )
    site.write("strain/a.csv", ["t,g", *(f"{s},{n}" for n, s in enumerate(seconds))])
    site.run()
    found = site.rows(ALL_SAMPLES, "g")
    assert [(row.sampled_at - found[0].sampled_at).total_seconds() for row in found] == seconds
    assert {row.path for row in found} == {"strain/a.csv"}


@pytest.mark.parametrize("start", ["2024-03-01 12:00:02", "2024-03-01 12:00:01.500"])
def test_another_recording_of_the_same_time_is_not_mixed_in(site, start):
    site.write("strain/a.csv", strain_file([0, 10] * 5))
    site.write("strain/b.csv", strain_file([500] * 5, start))
    site.run()
    assert site.tallies["b.csv"] == (0, 5, 0)
    assert site.value("SELECT DISTINCT rule FROM quarantine") == "agrees_with_stored"
    assert site.observed("strain").max_range_mpa == 10


def test_a_mended_file_fills_its_gap(site):
    site.write("strain/a.csv", strain_file([0, 5, "?", 5, 0]))
    site.run()
    site.write("strain/a.csv", strain_file([0, 5, 50, 5, 0]))
    site.run()
    assert site.tallies == {"a.csv": (1, 0, 4)}
    assert site.observed("strain").max_range_mpa == 50
    assert not site.assumes("quarantine")


def test_downloads_pasted_into_one_file_count_once(site):
    values = [0, 30, 10, 40, -10, 20, 0]
    rows = samples(values)
    site.write("strain/a.csv", ["time,g", *rows[:5], *rows[2:]])
    site.run()
    assert site.tallies == {"a.csv": (7, 0, 3)}
    assert site.observed("strain").damage == approx(cubic_damage(values))


def test_rows_that_share_timestamps_survive_being_streamed(site, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 100)
    times = [time for time in stamps("2024-03-01 12:00", 3, 1) for _ in range(10)]
    site.write(
        "strain/a.csv", ["time,g", *(f"{time},{20 * (n % 2)}" for n, time in enumerate(times))]
    )
    site.run()
    assert site.tallies == {"a.csv": (30, 0, 0)}
    assert site.observed("strain").cycles == 14.5


def test_a_file_in_reverse_order_is_rejected(site):
    site.write("strain/a.csv", ["time,g", *reversed(samples(range(300)))])
    assert "not in time order" in site.run(failures=1).failures[0]


@pytest.mark.parametrize("order", [("first", "again"), ("again", "first")])
def test_two_real_toa5_downloads_give_460_records(site, shared, order):
    gauge = {"source": "strain", "channel": "G1_L4_F_M_Avg"}
    site.set_fleet(
        fleet("strain", strain={"unit": "microstrain"}, detail={"gauge": gauge, "gate_mpa": 0})
    )
    for name in order:
        path = shared / f"data/strain/campbell/beast_freeze_0828_{name}.dat"
        site.write(f"strain/{name}.dat", path.read_bytes())
        site.run()
    assert site.value("SELECT sum(accepted) FROM ingested_files") == 460
    assert site.observed("strain").cycles == 20
    assert site.observed("strain").damage == approx(95228.3709 * 0.21**3 / 2e12, rel=1e-4)
    assert site.assumes("Peaks between samples are missed")


def test_sql_unpacks_every_float_and_uneven_time_as_numpy_packed_it(site):
    random = np.random.default_rng(0)
    values = (random.normal(size=300) * 10.0 ** random.integers(-44, 2, 300)).astype(np.float32)
    times = np.datetime64("2024-03-01T12:00") + random.integers(1, 5e6, 300).cumsum().astype(
        "m8[us]"
    )
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", ["time,g", *map("{},{!r}".format, times, values.tolist())])
    site.run()
    found = site.rows(ALL_SAMPLES + " ORDER BY 1", "g")
    assert [row.sampled_at.replace(tzinfo=None) for row in found] == times.tolist()
    assert np.array([row.value for row in found], np.float32).tolist() == values.tolist()
