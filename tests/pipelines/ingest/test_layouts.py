"""Records are stored the same from every layout, and a file's record says what was read of it."""

import json
from datetime import timedelta

import numpy as np
import pytest

from tests.support import layouts
from tests.support.layouts import DAY, NAME
from tests.support.site import CUBIC, SHORT_SPAN, approx, fleet

BRIDGES = "\nbridges: [{id: b, carries: road, opened: 2000-01-01}]\n"


def source(site, name, kind, lines, **settings):
    folder = name.replace(" ", "-")
    site.write(f"{folder}/{NAME}", lines)
    return {"id": name, "kind": kind, "files": f"{folder}/*", "timezone": "UTC", **settings}


def grouped(rows):
    by_source = {}
    for name, *row in rows:
        by_source.setdefault(name, []).append(row)
    return by_source


def test_vehicles_and_samples_are_stored_the_same(site):
    random, times = np.random.default_rng(14), [*layouts.TIMES] * 2
    vehicles = [
        (
            DAY + timedelta(seconds=617.25 * n + 1),
            "1",
            80,
            random.integers(3000, 9000, axles).tolist(),
            random.integers(120, 600, axles - 1).tolist(),
        )
        for n, axles in enumerate([2, 5, 3, 6, 4, 5])
    ]
    series = {"G1": [0, 10, 100, 20, 60, 0], "G2": [400, 401, 410, 402, 406, 400]}
    sources = []
    for layout, time in zip(layouts.AXLES, times, strict=False):
        lines, settings = layouts.vehicle_file(vehicles, layout, time)
        sources.append(source(site, layout, "wim", lines, **settings))
    for layout, time in zip(layouts.SAMPLES, times, strict=False):
        lines, settings = layouts.sample_file(series, layout, time)
        sources.append(source(site, layout, "strain", lines, channels=[*series], **settings))
    site.set_fleet(
        {"sources": sources, "bridges": [{"id": "b", "carries": "road", "opened": "2000-01-01"}]}
    )
    site.run()
    stored = grouped(
        site.rows("SELECT source, passed_at, axles_kn, spacings_m FROM results.vehicles ORDER BY 2")
    )
    assert stored == dict.fromkeys(layouts.AXLES, stored["columns"])
    assert [row[1] for row in stored["columns"]] == [
        approx([kg * 9.80665e-3 for kg in loads], rel=1e-6) for _, _, _, loads, _ in vehicles
    ]
    for layout in layouts.SAMPLES:
        for channel, values in series.items():
            query = "SELECT value FROM strain_samples(%s, %s, '2024-01-01', '2025-01-01')"
            assert [row.value for row in site.rows(query, layout, channel.lower())] == values


def test_counts_give_the_same_damage(site):
    daily = {"en-type-1": 2, "en-type-5": 1}
    detail = {"resistance": CUBIC, "gamma_mf": 1.0, "influence": SHORT_SPAN, "dynamic_factor": 1.0}
    chosen = (
        "days",
        "hours",
        "weeks",
        "a daily mean",
        "a column for each type",
        "a row for each train",
        "tonnes alone",
    )
    sources = [source(site, name, "train_counts", layouts.COUNTS[name](daily)) for name in chosen]
    bridges = [
        {
            "id": name,
            "carries": "rail",
            "opened": "2024-01-01",
            "traffic_source": name,
            "details": [{"id": name, **detail}],
        }
        for name in chosen
    ]
    site.set_fleet({"sources": sources, "bridges": bridges})
    site.run()
    trains = site.rows("SELECT source, sum(count) FROM results.train_counts GROUP BY 1")
    assert dict(trains) == pytest.approx(dict.fromkeys(chosen, 3 * layouts.DAYS), rel=1e-4)
    damage = dict(site.rows("SELECT detail, damage FROM detail_status"))
    assert damage == pytest.approx(dict.fromkeys(chosen, damage["days"]), rel=1e-4)
    assert site.rows("SELECT detail FROM detail_status WHERE confidence = 'doubtful'") == []


def test_hours_and_single_trains_add_up_across_files(site):
    site.set_fleet(fleet("train_counts"))
    for hour in (6, 7):
        site.write(f"counts/h{hour}.csv", ["date,hour,train,count", f"2024-03-01,{hour},unit,2"])
        site.write(f"counts/t{hour}.csv", ["date,train no,train", f"2024-03-02,470{hour},unit"])
    site.run()
    assert site.observed("train_counts").cycles == 6


def test_a_day_that_lacks_hours_is_not_a_day_of_fewer_trains(site):
    site.set_fleet(fleet("train_counts", bridge={"opened": "2024-03-01"}))
    hours = [(day, hour) for day in range(1, 11) for hour in range(24) if day != 5 or hour < 9]
    site.write(
        "counts/a.csv", ["date,hour,train,count", *(f"2024-03-{d:02},{h},unit,2" for d, h in hours)]
    )
    site.run(as_of="2024-03-11")
    # Each unit does a damage of 5e-7.
    assert site.status.damage == approx(480 * 5e-7, rel=1e-3)


def test_each_count_of_a_line_has_its_own_fate(site):
    site.set_fleet(fleet("train_counts", train_counts={"categories": {"a": "unit", "b": "unit"}}))
    site.write("counts/x.csv", ["date,a,b", "2024-03-01,3,4", "2024-03-02,-1,-2", "2024-03-03,1,1"])
    site.run()
    site.write("counts/y.csv", ["date,a,b", "2024-03-01,3,9"])
    site.run()
    assert site.tallies == {"x.csv": (4, 2, 0), "y.csv": (1, 0, 1)}
    assert site.observed("train_counts").cycles == 14
    assert site.rows("SELECT line FROM results.quarantine") == [(3,)]


def test_a_vehicle_that_was_half_written_is_made_whole(site):
    site.set_fleet(fleet("wim", wim={"axles": None, "columns": {}, "units": {}}))
    header = "time,lane,speed (km/h),valid,axle,load (kN),spacing (m),remark"
    rows = [f"2024-03-01 12:00:05,1,80,yes,{n + 1},{60 + n},{3 * bool(n)},wet" for n in range(3)]
    site.write("wim/a.csv", [header, *rows[:2]])
    site.run()
    site.write("wim/a.csv", [header, *rows, "2024-03-01 12:01:05,1,80,no,1,60,0,"])
    site.run()
    assert site.rows("SELECT axles_kn FROM results.vehicles") == [([60, 61, 62],)]
    assert site.rows("SELECT line, rule FROM results.quarantine") == [(5, "status_is_ok")]
    assert site.rows("SELECT used_columns, unused_columns FROM ingested_files") == [
        (header.split(",")[:-1], ["remark"])
    ]


def test_a_header_that_changed_holds_when_the_file_grows(site):
    site.set_fleet(fleet("strain"))
    rows = [f"2024-03-01 12:00:{n:02},{'1,9' if n < 20 else '9,1'}" for n in range(50)]
    for count in (40, 50):
        site.write("strain/a.csv", ["time,g,h", *rows[:20], "time,h,g", *rows[20:count]])
        site.run()
    stored = site.rows(
        "SELECT value FROM strain_samples('strain', 'g', '2024-01-01', '2025-01-01')"
    )
    assert (stored, site.tallies) == ([(1,)] * 50, {"a.csv": (50, 0, 0)})


def test_check_refuses_a_proposed_block_until_its_blanks_are_filled(embedded_site):
    site = embedded_site
    site.write(
        "a.csv", ["time,load1 (tons),load2 (tons),spacing1,note", "2024-03-01 12:00:05,6,9,4,"]
    )
    found = json.loads(site.call("inspect", "a.csv", "--kind", "wim", "--json")[0])
    assert found["unused_columns"] == ["note"]
    site.write("fleet.yaml", found["source"] + BRIDGES)
    assert "unit_names.tons, units.spacing" in " ".join(site.call("check", code=2)[1].split())
    filled = found["source"].replace("tons: ...", "tons: short ton").replace("...", "m")
    site.write("fleet.yaml", filled + BRIDGES)
    site.call("check")


def test_a_file_that_an_earlier_version_read_can_be_read_again(site):
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", ["time,g,h", "2024-03-01 12:00:00,1,2", "2024-03-01 12:00:01,3,4"])
    site.run()
    site.rows("UPDATE files SET (used_columns, unused_columns) = (NULL, NULL)")
    for flags, unused in (([], None), (["--all"], ["h"])):
        site.call("quarantine", "--retry", *flags)
        assert site.rows("SELECT accepted, unused_columns FROM ingested_files") == [(2, unused)]
