"""A station's faults, and its records of other kinds than lorries with exact times."""

import numpy as np
import pytest

from tests.support import formats
from tests.support.site import WIM_HEADER, approx, axles, fleet, stamps

OWN_LAYOUT = {"axles": None, "units": {}}
NOON = "2024-03-01 12:00:00"
TWO_LANES = {"lanes": {"left": {"lane": 1}, "right": {"lane": 2}}}


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Date,Time,Lane#,Speed (mph),AS1 (ft),AW1 (kips),AW2 (kips)",
            "3/1/2024,12:00 PM,1,44.738726,13.12336,11.240447,22.480894",
        ],
        [
            "time,lane,v_m_s,AxleWeight1_kN,AxleDistance1_m,AxleWeight2_kN,AxleDistance2_m",
            f"{NOON},1,20,50,0,100,4",
        ],
        [
            "time,lane,speed [km/h],load_1_kn,spacing_1_cm,load_2_kn,spacing_2_cm",
            f"{NOON},1,72,50,400,100,150",
        ],
        [
            "ZEIT;FS;V [km/h];W1 [kN];W2 [kN];W3 [kN];W1-2 [mm];W2-3 [mm]",
            f"{NOON};1;72;50;100;0;4000;0",
        ],
        [
            "Zeitstempel;Spur;Tempo [km/h];Achsen;Achslasten [kN];Achsabstände [m]",
            f"{NOON};1;72;2;50,0 100,0;4,0",
        ],
        ["time,lane,speed_kmh,axles_kn,spacings_m", f'{NOON},1,72,"[50.0, 100.0]","[0, 4.0]"'],
        ["time,lane,speed_kmh,axles_kn,spacings_m", "1709294400000,1,72,50;100,4"],
    ],
    ids=lambda lines: lines[0],
)
def test_usual_names_need_no_mapping(site, lines):
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT | {"date_order": "month_first"}))
    site.write("wim/a.csv", lines)
    site.run()
    [vehicle] = site.rows("TABLE vehicles")
    assert (f"{vehicle.passed_at:%F %T}", vehicle.lane) == (NOON, "1")
    assert [vehicle.speed_kmh, *vehicle.axles_kn, *vehicle.spacings_m] == approx([72, 50, 100, 4])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("time,load1,spacing1_m,load2", "axle loads have no unit; set the source's units.load"),
        ("time,load1_kg,spacing1_m,load2_kn", "axle loads differ in their units"),
        ("time,p1,a1,p2", "say under the source's axles"),
    ],
)
def test_neither_unit_nor_layout_is_guessed(site, header, cause):
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT))
    site.write("wim/a.csv", [header, f"{NOON},50,4,100"])
    assert cause in site.run(failures=1).failures[0]


def test_impossible_vehicles_are_refused_and_a_very_heavy_one_is_not(site):
    def row(loads, spacings, gross="", length=""):
        return f"{NOON},{gross},{length},{'|'.join(map(str, loads))},{'|'.join(map(str, spacings))}"

    refused = {
        "axles_are_numbers": row([50, 100, 100], [4]),
        "spacing_in_limits": row([50, 100], [-4]),
        "axle_count_in_limits": row([50] * 101, [1] * 100),
        "wheelbase_in_limits": row([50] * 6, [35] * 5),
        "wheelbase_fits_length": row([50, 100], [14], length=7),
        "gross_agrees": row([50, 100], [4], gross=200),
    }
    sound = [row([250] * 30, [1.5] * 29, 7400, 48), row([50, 100], [4], gross=0, length=0)]
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT))
    site.write("wim/a.csv", ["time,gvw,length_m,loads_kn,spacings_m", *refused.values(), *sound])
    site.run()
    assert dict(site.rows("SELECT rule, raw FROM quarantine")) == refused
    assert site.value("SELECT max(gross_kn) FROM vehicles") == 7500


def test_weighed_trains_come_in_as_vehicles_do(site):
    bridge = {"carries": "rail", "tracks": {"1": {}, "2": {"reversed": True}}}
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT, bridge=bridge))
    train = f"250;{' '.join(['200'] * 400)};{' '.join(['2,5'] * 399)}"
    rows = [f"{time};{1 + n % 2};{train}" for n, time in enumerate(stamps(NOON, 4, 4 * 3600))]
    site.write(
        "wim/a.csv", ["Zeit;Gleis;Geschwindigkeit [km/h];Achslasten [kN];Abstände [m]", *rows]
    )
    site.run()
    assert site.observed("wim").damage == approx(4 * 400 * 5e-7)
    assert site.observed("wim").covered_hours == approx(12)
    assert not site.assumes("usual speed")


def test_a_file_of_several_stations_needs_a_choice(site):
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [f"station,{WIM_HEADER}", f"A7,{NOON},1,72,200", f"B2,{NOON},1,72,100"])
    assert "stations a7, b2; set station" in site.run(failures=1).failures[0]
    site.set_fleet(fleet("wim", wim={"station": "B2"}))
    site.run()
    assert site.value("SELECT gross_kn FROM vehicles") == 100


def test_fhwa_vehicles_cross_alone_and_its_marks_say_which_hours_were_measured(site):
    line = {"shape": "simple_span_moment", "span_m": 60, "peak_mpa_per_kn": 0.5}
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT, detail={"influence": line}))
    lorries = [
        formats.fhwa([20_000], [], hour, lane=1 + n % 2) for hour in (8, 12) for n in range(900)
    ]
    marks = [
        formats.fhwa([], [], hour, kind)[:23] for hour, kind in ((9, "d"), (10, "m"), (11, "d"))
    ]
    site.write("wim/a.wgt", lorries + marks)
    site.run()
    assert site.tallies == {"a.wgt": (1803, 0, 0)}
    seen = site.observed("wim")
    assert (seen.cycles, seen.max_range_mpa) == (1800, approx(20 * 9.80665 / 2, rel=1e-4))
    assert seen.covered_hours == approx(4)
    assert site.value("SELECT rule FROM quality_findings") == "missing_hour"
    assert site.assumes("1,800 vehicles timed only to the hour")


def test_an_excluded_lane_is_uncovered_only_for_the_details_that_it_loads(site):
    period = {"from": "2024-03-01 13:00", "until": "2024-03-01 14:00", "reason": "Roadworks"}
    rows = axles(NOON, 19) + axles("2024-03-01 12:05", 18, lane=2)
    site.write("wim/a.csv", [WIM_HEADER, *rows])
    for lane, cycles, hours in ((2, 19, 3), (1, 13, 2)):
        source = {"exclude": [period | {"lane": lane}]}
        site.set_fleet(
            fleet("wim", wim=source, bridge=TWO_LANES, detail={"lane_factors": {"left": 1}})
        )
        site.run()
        assert site.observed("wim")[4::2] == (cycles, approx(hours))


def test_steer_axles_that_drift_in_one_lane_give_a_warning_and_cost_no_vehicle(site):
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT))
    random, rows = np.random.default_rng(4), []
    for day in range(1, 11):
        for lane in (1, 2):
            mean = 60 * (1.1 if lane == 2 and day > 8 else 1)
            rows += [
                f"{time},{lane},{random.normal(mean, 3):.1f}|100|70|70|70,3.6|6|1.3|1.3"
                for time in stamps(f"2024-03-{day:02} 08:00", 50, 600)
            ]
    site.write("wim/a.csv", ["time,lane,axles_kn,spacings_m", *rows])
    site.run()
    warned = site.rows("SELECT * FROM steer_axles WHERE warning ORDER BY day")
    assert [(row.lane, row.day.day) for row in warned] == [("2", 9), ("2", 10)]
    assert [row.drift_percent for row in warned] == approx([10, 10], abs=2)
    assert site.assumes("lane 2: steer axles were off their baseline on 2 days")
    assert site.tallies == {"a.csv": (1000, 0, 0)}
    drifting = "SELECT message FROM alerts WHERE kind = 'drift' AND closed_at IS NULL"
    assert "lane 2, +" in site.value(drifting)
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT | {"steer_axle": {"baseline_kn": 66}}))
    assert site.run().files == 0
    assert site.value("SELECT count(*) FROM steer_axles WHERE warning") == 18


def tkb(site, shared, hours, **settings):
    source = {
        "timezone": "Asia/Hong_Kong",
        "columns": {"direction": 1, "time": 2, "number": 3, "lane": 4, "speed": 5, "axle_count": 7},
        "axles": {"from_column": 8, "fields": ["load", "spacing_before"]},
        "units": {"load": "kg", "spacing": "cm", "speed": "km/h"},
        "limits": {"axle_kn": [0, 600], "spacing_m": [0.001, 100]},
    }
    lanes = {"north": {"direction": 1, "lane": 1}, "south": {"direction": 2, "lane": 1}}
    layout = fleet("wim", wim=source | settings, bridge={"lanes": lanes, "opened": "1998-05-01"})
    [detail] = layout["bridges"][0]["details"]
    layout["bridges"][0]["details"] = [detail | {"id": n, "lane_factors": {n: 1}} for n in lanes]
    site.set_fleet(layout)
    for hour in hours:
        name = f"tkb_wim-{hour}00.csv"
        site.write(f"wim/{name}", (shared / "data/traffic/road/tkb" / name).read_bytes())
    site.run()
    reset = site.value("SELECT count(*) FROM quarantine WHERE rule = 'clock_is_plausible'")
    return reset, dict(site.rows("SELECT detail, covered_hours FROM observed_damage"))


def test_a_real_clock_reset_uncovers_its_lanes_until_an_offset_brings_them_back(site, shared):
    """Bound 1 is silent from 14:35:50, and back some 7.5 minutes later with a wrong clock."""
    reset, hours = tkb(site, shared, ["04dec30-14"])
    assert (reset, hours) == (677, approx({"north": 35.9 / 60, "south": 1}, abs=0.01))
    afternoon = [f"04dec30-{hour}" for hour in range(14, 24)]
    reset, hours = tkb(site, shared, afternoon)
    assert (reset, hours) == (21_230, approx({"north": 35.9 / 60, "south": 10}, abs=0.01))
    south = site.value("SELECT damage FROM observed_damage WHERE detail = 'south'")
    offset = {"from": "2000-01-01", "until": "2000-01-02", "direction": 1}
    offset |= {"shown": "2000-01-01 11:37:45", "actual": "2004-12-30 14:59:57"}
    reset, hours = tkb(site, shared, afternoon, clock={"offsets": [offset]})
    assert (reset, hours) == (0, approx({"north": 10, "south": 10}, abs=0.01))
    assert site.value("SELECT sum(records) FROM ingested_files") == 63_821 - 22_835
    assert site.value("SELECT count(DISTINCT passed_at::date) FROM vehicles") == 1
    assert site.value("SELECT damage FROM observed_damage WHERE detail = 'south'") == south


def test_true_records_of_the_year_2000_are_no_reset_and_their_copy_adds_nothing(site, shared):
    reset, _ = tkb(site, shared, ["00nov21-14", "00nov21-21"])
    assert reset == 0
    assert site.tallies["tkb_wim-00nov21-2100.csv"] == (0, 0, 2179)


@pytest.mark.parametrize(
    ("name", "tally"),
    [
        ("btls/garage_2012-07-04.mon.txt", (1000, 0, 0)),
        # One lorry states three axles and has no load on the third.
        ("btls/garage_trucks_part1.mon.txt", (3286, 1, 13)),
        ("btls/simulated_one_day.mon.txt", (9427, 0, 0)),
        ("btls/manual_example.castor.txt", (6, 0, 0)),
        ("fhwa/tmg2016_examples.wgt", (2, 1, 0)),
    ],
)
def test_real_files_load_with_no_settings_but_a_zone(site, shared, name, tally):
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT))
    site.write("wim/a", (shared / "data/traffic/road" / name).read_bytes())
    site.run()
    assert site.tallies == {"a": tally}
