"""Counted trucks, from the file to the ledger."""

import csv
import shutil
from collections import Counter
from datetime import date, timedelta

import pytest
import yaml

from tests.support.site import WIM_HEADER, approx, axles, stamps
from tests.support.trucks import ONE, counted_fleet, with_station, yearly

GIRDER = {
    "resistance": {"curve": "en1993-1-9", "category": 71},
    "gamma_mf": 1.0,
    "influence": {"shape": "simple_span_moment", "span_m": 20, "peak_mpa_per_kn": 0.2},
}
LONG_DISTANCE = (20, 5, 50, 15, 10)


def days(first, count):
    return [date.fromisoformat(first) + timedelta(days=n) for n in range(count)]


def test_counted_flm4_lorries_give_the_damage_of_the_same_reference(site):
    lorries = [f"flm4-{number}" for number in range(1, 6)]
    per_day = [10 * percent for percent in LONG_DISTANCE]
    reference = {"from": "2020-01-01", "lorries_per_year": 365_250}
    shares = {name: percent / 100 for name, percent in zip(lorries, LONG_DISTANCE, strict=True)}
    settings = {
        "model": {"reference": [reference | {"model": "flm4", "mix": "long_distance"}]},
        "shares": {"reference": [reference | {"trucks": shares}]},
        **{name: {"traffic_source": "counts"} for name in ("daily", "yearly", "share")},
    }
    made = counted_fleet(categories={"all": {"trucks": "long_distance", "truck_share": 0.125}})
    bridge = {"carries": "road", "opened": "2020-01-01", "details": [GIRDER | {"id": "d"}]}
    made["bridges"] = [bridge | {"id": name} | more for name, more in settings.items()]
    site.set_fleet(made)
    cells = ",".join(map(str, per_day))
    daily = (f"daily,{day},{cells}" for day in days("2020-01-01", 14))
    site.write("counts/daily.csv", [f"section,date,{','.join(lorries)}", *daily])
    rows = [f"yearly,2020,{name},{n * 366}" for name, n in zip(lorries, per_day, strict=True)]
    site.write("counts/yearly.csv", ["section,year,class,count", *rows])
    site.write("counts/share.csv", ["section,month,class,aadt", "share,2020-01,all,8000"])
    site.run("2020-01-15")
    results = site.rows("SELECT bridge, damage, damage_per_year, life_50_years FROM detail_status")
    expected = next(row[1:] for row in results if row.bridge == "model")
    assert expected[0] > 0
    assert [row[1:3] for row in results] == [approx(expected[:2])] * 5
    assert [row[3] for row in results] == [pytest.approx(expected[2], rel=0.05)] * 5
    assert dict(site.rows("SELECT bridge, source FROM damage_by_source")) == {
        **dict.fromkeys(("model", "shares"), "reference"),
        **dict.fromkeys(("daily", "yearly", "share"), "truck_counts"),
    }


def test_counts_of_measured_vehicles_give_their_damage_when_they_cross_alone(site, shared):
    made = yaml.safe_load((shared / "examples/wim/fleet.yaml").read_text())
    counts = Counter()
    # The five hours with a sound clock.
    for path in sorted((shared / "data/traffic/road/tkb").glob("*04dec30*.csv"))[:5]:
        shutil.copy(path, site.write(f"inbox/{path.name}", ""))
        for direction, time, _, lane, _, name, *_ in csv.reader(path.read_text().splitlines()):
            hour = f"2004-12-30 {time[-8:-6]}:00"
            counts[hour, direction, lane, name] += 1
    rows = (",".join(map(str, (*key, n))) for key, n in counts.items())
    site.write("counts/tkb.csv", ["time,direction,lane,class,count", *rows])
    categories = {name: {"station": "station"} for *_, name in counts}
    source = {"id": "counts", "kind": "truck_counts", "files": "counts/*", "categories": categories}
    made["sources"].append(source)
    [bridge] = made["bridges"]
    bridge |= {"opened": "1998-05-01", "traffic_source": ["station", "counts"], "reference": []}
    for detail in bridge["details"]:
        detail["crossing"] = "alone"
    site.set_fleet(made)
    site.run("2005-01-02")
    damage = {
        row[:2]: row[2] for row in site.rows("SELECT detail, source, damage FROM observed_damage")
    }
    for detail in ("cross-girder", "girder"):
        assert damage[detail, "truck_counts"] == pytest.approx(damage[detail, "wim"], rel=0.05)


def test_decades_of_sparse_counts_make_the_past_and_no_daily_rows(site):
    reference = [{"from": "2000-01-01", "trucks": "unit", "lorries_per_year": 36_525}]
    index = {"2004": 0.5, "2010": 1}
    site.set_fleet(
        counted_fleet(
            bridge={"reference": reference}, weight_index=index, categories={"tanker": "heavy"}
        )
    )
    site.write("counts/a.csv", yearly({2004: 100, 2010: 100, 2011: 110, 2015: 150, 2020: 200}))
    site.run("2022-01-01")
    weights = {year: (0.5 + (year - 2004) / 12) ** 3 for year in range(2004, 2010)}
    per_day = {year: 100 * weights.get(year, 1) for year in range(2004, 2011)}
    per_day |= {year: 10 * (year - 2000) for year in range(2011, 2021)} | {2021: 200}
    damage = {y: n * ONE * (365 + (y % 4 == 0)) for y, n in per_day.items()}
    in_counts = sum(damage[year] for year in (2004, 2010, 2011, 2015, 2020))
    assert site.by_source == pytest.approx(
        {
            "reference": 1461 * 100 * ONE,
            "truck_counts": in_counts,
            "estimated": sum(damage.values()) - in_counts,
        },
        rel=1e-3,
    )
    assert site.observed("truck_counts").damage == approx(in_counts)
    assert site.status.damage_per_year == approx(200 * 365.25 * ONE)
    assert site.value("SELECT count(*) FROM spanlife.spectra") == 0
    assert "has a count for 'tanker'" in site.warnings["stream_gaps"]
    assert site.assumes("0.5 in 2004, 1 in 2010")
    assert site.assumes("runs straight from one to the next")
    assert site.rows(
        "SELECT vehicle, per_day FROM damage_shares WHERE source = 'truck_counts'"
    ) == [("unit", approx(200))]
    explained = site.call("explain", "d")[0]
    assert "counted trucks: source counts" in explained
    site.call("verify")


def test_a_stations_later_weights_change_the_forecast_and_not_the_past(site):
    def weighed(year, load):
        rows = axles(f"{year}-03-01", 8 * 12, 7200, load)
        site.write(f"wim/{year}.csv", [f"class,{WIM_HEADER}", *(f"09,{row}" for row in rows)])

    made = counted_fleet(categories={"artic": {"station": "station", "class": "9"}})
    site.set_fleet(with_station(made))
    site.write("counts/a.csv", yearly(dict.fromkeys(range(2000, 2024), 100), "artic"))
    assert "station station has weighed no vehicle for the counted class 'artic'" in "".join(
        site.run("2024-01-01", failures=1).failures
    )
    weighed(2017, 200)
    site.run("2024-01-01")
    assert site.status.damage == approx(8766 * 100 * ONE)
    assert site.assumes(
        "The weights of 2017 stand for the counted trucks of the past, back to 2000"
    )
    weighed(2019, 100)
    site.run("2024-01-01")
    assert site.status.damage_per_year == approx(365.25 * 100 * ONE), "one sample confirms no fall"
    weighed(2021, 100)
    weighed(2023, 100)
    site.run("2024-01-01")
    assert site.status.damage == approx((8401 + 365 / 8) * 100 * ONE)
    assert site.status.damage_per_year == approx(365.25 * 100 * ONE / 8)
    # The index is taken relative to the year of the weighing.
    made["sources"][0]["weight_index"] = {"2009": 1, "2010": 2}
    site.set_fleet(made)
    site.run("2024-01-01")
    assert site.status.damage == approx((3653 / 8 + 4748 + 365 / 8) * 100 * ONE)
    assert "class 9 at station station" in site.call("explain", "d")[0]
    site.call("verify")


@pytest.mark.parametrize(
    ("scales", "code"),
    [((1, 1), None), ((1, 0.8), "sensor_drift"), ((1 / 9.81, 1 / 9.81), "implausible_weights")],
    ids=["true", "drifting", "tonnes-as-kn"],
)
def test_a_station_that_lends_its_weights_is_judged_too(site, scales, code):
    rows = []
    for start, scale in zip(("2023-03-01", "2023-03-09"), scales, strict=True):
        loads = ",3,".join(f"{scale * load:.2f}" for load in (60, 100, 80, 80, 80))
        rows += [f"9,{at},1,72,{loads}" for at in stamps(start, 8 * 48, 1800)]
    site.write("wim/a.csv", [f"class,{WIM_HEADER},spacing3,load4,spacing4,load5", *rows])
    site.write("counts/a.csv", yearly(dict.fromkeys(range(2000, 2024), 100), "9"))
    site.set_fleet(with_station(counted_fleet(categories={"9": {"station": "station"}})))
    site.run("2024-01-01")
    assert site.warnings.keys() & {"sensor_drift", "implausible_weights"} == {code} - {None}
    assert (site.status.confidence == "doubtful") == bool(code)
