"""Counts for any period, place and kind of train. One `unit` train does a damage of 5e-7."""

import pytest

from tests.support.site import approx, fleet, strain_file

ONE = 5e-7
UNIT_T = 200 / 9.80665
TRACKS = {"tracks": {"1": {}, "2": {}}}
DAILY = "SELECT day::text, damage FROM daily_damage WHERE source = 'train_counts'"


def count(site, lines, failures=0, bridge=None, detail=None, **source):
    site.set_fleet(fleet("train_counts", train_counts=source, bridge=bridge, detail=detail))
    site.write("counts/a.csv", lines)
    return site.run(failures=failures).failures or site.observed("train_counts")


@pytest.mark.parametrize(
    ("lines", "source", "days"),
    [
        (["month,train,count", "2024-02,unit,58"], {}, 29),
        (["Datum;Zugart;Anzahl", "02/2024;unit;58"], {}, 29),
        (["Jahr;Monat;Zugtyp;Züge", "2024;Feb;unit;58"], {}, 29),
        (["year,month,type,trains", "2023,2,unit,56"], {}, 28),
        (["month,train,count", "2024-02-01,unit,58"], {}, 29),
        (["date,train,count", "2024-02-29,unit,58"], {"per": "month"}, 29),
        (["year,train,count", "2020,unit,732"], {}, 366),
        (["date,train,count", "2023,unit,730"], {}, 365),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else None,
)
def test_a_month_or_a_year_is_spread_over_its_days(site, lines, source, days):
    assert count(site, lines, **source).covered_hours == 24 * days
    assert [damage for _, damage in site.rows(DAILY)] == approx([2 * ONE] * days)
    assert site.status.damage_per_year == approx(2 * ONE * 365.25)


def test_monthly_totals_do_not_pass_for_days(site):
    lines = ["date,train,count", "2024-01-01,unit,620", "2024-02-01,unit,580"]
    assert "set per to day, week, month" in count(site, lines, failures=1)[0]
    assert count(site, lines, per="month").covered_hours == 24 * 60


def test_passages_fall_on_the_bridges_local_day_and_a_quiet_day_is_covered(site):
    times = ["01 06:00Z", "01 23:30Z", "02 10:00", "02 10:00", "04 10:00", "20 10:00"]
    lines = ["time,train", *(f"2024-03-{time},unit" for time in times)]
    seen = count(site, lines, bridge={"timezone": "Europe/Vienna"})
    assert site.tallies == {"a.csv": (6, 0, 0)}
    expected = {"01": 1, "02": 3, "03": 0, "04": 1, "20": 1}
    assert dict(site.rows(DAILY)) == approx({f"2024-03-{d}": n * ONE for d, n in expected.items()})
    assert seen.covered_hours == 5 * 24


@pytest.mark.parametrize(("peak_mpa", "counted"), [(100, 1), (0.5, 4)])
def test_a_gauge_takes_the_place_of_exactly_the_passages_that_it_saw(site, peak_mpa, counted):
    site.set_fleet(
        fleet("strain", "train_counts", strain={"quality": {"skip": ["flat", "slow", "spike"]}})
    )
    stress = [peak_mpa * (minute in (10, 20, 30)) for minute in range(60)]
    site.write("strain/a.csv", strain_file(stress, "2024-03-01 06:00", 60))
    passages = [f"01.03.2024;{time};unit" for time in ("06:10", "06:20", "06:30", "18:00")]
    site.write("counts/a.csv", ["Datum;Uhrzeit;Zug", *passages])
    site.run()
    assert site.by_source["train_counts"] == approx(counted * ONE)


def test_a_passage_that_is_repeated_to_the_second_is_one_train(site):
    count(site, ["time,train", *(f"2024-03-02 10:00:{second},unit" for second in ("00", "00", 31))])
    assert site.tallies == {"a.csv": (2, 0, 1)}


def test_a_finer_count_stands_for_its_own_days_and_other_trains_stay(site):
    lines = ["date,train,count", "2024-02,unit,290", "2024-02,local,29", "2024-02-10,unit,3"]
    count(site, lines, categories={"local": "unit"})
    days = dict(site.rows(DAILY))
    assert (days["2024-02-09"], days["2024-02-10"]) == approx((11 * ONE, 4 * ONE))
    assert site.assumes("the shorter stands")


@pytest.mark.parametrize(("scale", "factor"), [("passages", 1.5), ("axle_loads", 1.5**3)])
def test_trains_are_scaled_to_the_reported_tonnes(site, scale, factor):
    lines = ["date,train,count,gross tonnes", f"2024-03-01,unit,10,{15 * UNIT_T}"]
    assert count(site, lines, tonnes_scale=scale).damage == approx(10 * factor * ONE)
    assert site.assumes("scaled to the reported gross tonnes")


def test_a_stated_speed_sets_the_dynamic_factor_and_an_implausible_one_costs_no_train(site):
    def damage(speed_kmh):
        k = speed_kmh / 3.6 / 160
        return ONE * (1 + (k / (1 - k + k**4) + 0.28 * 2.718281828 ** (-(2**2) / 100)) / 2) ** 3

    rows = [
        "2024-03-02,unit,1,160,",
        "2024-03-03,unit,1,999,1e9",
        "2024-03-04,unit,1,160,",
        "2024-03-04,unit,1,40,",
    ]
    count(site, ["date,train,count,speed_kmh,tonnes", *rows], detail={"dynamic_factor": "en1991-2"})
    assert dict(site.rows(DAILY)) == approx({"2024-03-02": damage(160), "2024-03-03": damage(80)})
    assert site.value("SELECT rule FROM quarantine") == "one_speed_per_count"
    assert site.rows("SELECT day::text, rule FROM quality_findings") == [
        ("2024-03-04", "refused_count")
    ]
    assert site.assumes("2 implausible speed or tonnage values")


def test_a_corrected_year_replaces_the_earlier_one_which_stays_on_record(site):
    count(site, ["year,train,count", "2023,unit,365"])
    site.write("counts/b.csv", ["year,train,count", "2023,unit,730"])
    site.run()
    assert site.observed("train_counts").cycles == approx(730)
    assert site.rows("SELECT count, replaced FROM train_counts ORDER BY 1") == [
        (365, True),
        (730, False),
    ]


def test_one_file_serves_many_bridges(site):
    layout = fleet("train_counts")
    [bridge] = layout["bridges"]
    sections = {
        "x": {"section": "North"},
        "y": {"section": "north"},
        "south": {},
        "z": {"section": "Nort"},
    }
    layout["bridges"] = [bridge | {"id": name, **own} for name, own in sections.items()]
    site.set_fleet(layout)
    rows = ["NORTH,2024-03-02,unit,3", "South,2024-03-02,unit,5", "West,2024-03-02,unit,7"]
    site.write("counts/a.csv", ["section,date,train,count", *rows])
    site.run()
    assert dict(site.rows("SELECT bridge, cycles FROM observed_damage")) == {
        "x": 3,
        "y": 3,
        "south": 5,
    }
    notes = site.value("SELECT assumptions FROM detail_status WHERE bridge = 'z'")
    assert any("did you mean 'north'" in note for note in notes)


def test_both_directions_of_one_track_add_up(site):
    rows = ["2024-03-02,1,up,unit,3", "2024-03-02,1,down,unit,4", "2024-03-02,2,up,unit,0"]
    seen = count(site, ["date,track,direction,train,count", *rows], bridge=TRACKS)
    assert (seen.cycles, seen.covered_hours) == (7, 24)


def test_an_excluded_half_day_takes_half_the_count(site):
    period = {"from": "2024-03-02 12:00", "until": "2024-03-03", "reason": "Counter replaced"}
    seen = count(site, ["date,train,count", "2024-03-02,unit,8"], exclude=[period])
    assert (seen.cycles, seen.covered_hours) == (4, 12)
    assert site.value("SELECT note FROM quality_findings") == "Counter replaced"


def test_sbb_zugzahlen(site, shared):
    categories = {"Personenverkehr": "unit", "Gueterverkehr": {"unit": 0.25, "half": 0.75}}
    tracks = {"out": {"track": "True"}, "back": {"track": "False", "reversed": True}}
    bridge = {"section": "SBB_ALL_ETOY", "tracks": tracks}
    layout = fleet("train_counts", train_counts={"categories": categories}, bridge=bridge)
    layout["trains"]["half"] = {"axles_kn": [100]}
    site.set_fleet(layout)
    site.write("counts/a.csv", (shared / "data/traffic/rail/sbb/zugzahlen_2019_a.csv").read_bytes())
    site.run()
    assert site.tallies == {"a.csv": (3464, 0, 0)}
    assert site.value("SELECT count(DISTINCT section) FROM train_counts") == 905
    assert site.rows(
        "SELECT train, count(*), sum(count), sum(tonnes) t FROM train_counts GROUP BY 1 ORDER BY 1"
    ) == [
        ("Gueterverkehr", 1679, 7_830_761, 6_319_105_933),
        ("Personenverkehr", 1785, 48_676_920, 15_596_985_216),
    ]
    # The section's four rows. A freight train weighs 0.625 units and does 0.34375 of their damage.
    passenger_t, freight_t = 23_723_517 + 23_779_387, 3_003_485 + 3_066_022
    assert passenger_t + freight_t == 53_572_411
    expected = (passenger_t + freight_t / 0.625 * 0.34375) / UNIT_T * ONE
    assert site.observed("train_counts")[3::3] == (approx(expected), 365 * 24)
