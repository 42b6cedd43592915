"""Reference periods that are a traffic model: a preset, or one fitted at a station."""

import json

import pytest

from spanlife.road import presets
from tests.support.road import drawn, wim_file
from tests.support.site import SOURCES, approx, axles, fleet

FIFTH = {"curve": "single_slope", "category": 100, "slope": 5}
# 100 kNm give 1 MPa.
SS50 = {"shape": "simple_span_moment", "span_m": 50, "section_modulus_m3": 0.1}
KRAUS = {
    "from": "2000-01-01",
    "model": "kraus",
    "mix": "long_distance",
    "layout": "2",
    "lanes": ["slow", "fast"],
}
GIRDER = {
    "resistance": FIFTH,
    "influence": SS50,
    "lane_factors": {"slow": 0.589, "fast": 0.482},
    "dynamic_factor": 1.2,
}
FITTED = {"from": "2000-01-01", "model": "fitted", "station": "wim"}


def motorway(*periods, **detail):
    return fleet(
        bridge={"lanes": {"slow": {}, "fast": {}}, "reference": periods}, detail=GIRDER | detail
    )


def century_knm(site):
    return 100 * 100 * (100 * site.status.damage_per_year) ** 0.2


def items(site, step):
    return site.value(
        "SELECT items FROM run_steps WHERE step = %s ORDER BY run_id DESC LIMIT 1", step
    )


def test_a_preset_gives_the_equivalent_range_of_kraus_and_says_what_it_assumes(site):
    site.set_fleet(motorway(KRAUS))
    site.run()
    assert century_knm(site) == approx(8026, rel=0.04)
    [run] = site.rows("SELECT * FROM reference_simulations")
    assert (run.days, run.trucks, run.sampling_error < 0.002) == (
        40,
        approx(400_000, rel=0.01),
        True,
    )
    assert site.assumes("the axles of truck types 8, 33, 41 and 97")
    assert site.assumes("no jams")
    assert "40 simulated days" in site.call("explain", "d")[0]


def test_the_two_point_curve_is_built_in_knm_and_gives_the_analytical_extreme(site):
    jams = {"per_day": 8500 / 1100, "percent": 100 / 11}
    site.set_fleet(motorway(KRAUS | {"method": "analytical", "return_years": 1000, "jams": jams}))
    site.run()
    assert century_knm(site) == approx(7953, rel=0.003)
    [found] = site.rows("SELECT * FROM traffic_extremes")
    assert (found.method, found.stress_mpa) == ("analytical", approx(110.2, rel=0.1))
    assert site.assumes("no true counts")
    assert site.assumes("(Table 4.2), the two-point curve is up to 5 % too low")
    explained = " ".join(site.call("explain", "d")[0].split())
    for step in ("405.3 kN · 7.360 m = 2,983 kNm", "125,162,500 trucks", "C + T governs", "55,218"):
        assert step in explained


def test_a_detail_that_the_curve_may_understate_is_simulated_and_says_so(site):
    settings = motorway(KRAUS | {"method": "analytical", "mix": "local"})
    [girder] = settings["bridges"][0]["details"]
    short = {"id": "short", "influence": SS50 | {"span_m": 4}}
    settings["bridges"][0]["details"].insert(0, girder | short)
    site.set_fleet(settings)
    site.run()
    assert [row.detail for row in site.rows("SELECT * FROM reference_simulations")] == ["short"]
    rates = dict(site.rows("SELECT detail, damage_per_year FROM detail_status"))
    assert 100 * 100 * (100 * rates["d"]) ** 0.2 == approx(3471, rel=0.003)
    explained = " ".join(site.call("explain", "short")[0].split())
    assert "simulated in place of the analytical method" in explained
    assert "may be unsafe here. Kraus checked the two-point curve on spans of 10 m" in explained
    del settings["bridges"][0]["reference"][0]["method"]
    site.set_fleet(settings)
    site.run()
    simulated = site.value("SELECT damage_per_year FROM detail_status WHERE detail = 'short'")
    assert rates["short"] == approx(simulated)


def test_simulated_extremes_come_with_intervals_and_permits_raise_them(site):
    def extremes(**more):
        site.set_fleet(motorway(KRAUS | {"mix": "local", "return_years": 100} | more))
        site.run()
        return {row.method: row for row in site.rows("SELECT * FROM traffic_extremes")}

    usual = extremes()
    assert "rice" in usual
    assert all(n in usual or site.assumes(f"no extreme by {n}") for n in ("gev", "pot"))
    assert all(row.low_mpa <= row.stress_mpa <= row.high_mpa for row in usual.values())
    extremes(permits=[{"percent": 0.1, "axles_kn": [2000 / 2] * 2, "spacings_m": [2]}])
    assert site.value("SELECT max_mpa FROM reference_simulations") >= 1.2 * 0.589 * 240 - 1e-6


def test_spectra_are_kept_by_their_inputs(site):
    short = KRAUS | {"days": 2}
    site.set_fleet(motorway(short))
    site.run()
    rate = site.status.damage_per_year
    changed = motorway(short | {"from": "1999-01-01"}, gamma_ff=1.1)
    changed["bridges"].append(changed["bridges"][0] | {"id": "twin"})
    site.set_fleet(changed)
    site.run()
    assert items(site, "reference") == 0
    assert [row[0] for row in site.rows("SELECT damage_per_year FROM detail_status")] == approx(
        [rate * 1.1**5] * 2
    )
    assert site.value("SELECT count(*) FROM spanlife.reference_spectra") == 2
    site.set_fleet(motorway(short | {"seed": 1}))
    site.run()
    assert (items(site, "reference"), site.status.damage_per_year != rate) == (1, True)


def station(site, *periods, bridge=None, **source):
    """A bridge with no sensors, and a station elsewhere that weighs lone axles of 200 kN."""
    own = fleet(
        "wim", wim=source, bridge={"traffic_source": [], "reference": periods, **(bridge or {})}
    )
    site.set_fleet(own)


def day_of_axles(site, day, step_s=600, **more):
    rows = axles(f"2024-03-{day:02} 00:00:00", 86_400 // step_s, step_s, **more)
    site.write(f"wim/{day}-{more.get('lane', 1)}.csv", ["time,lane,speed,load1", *rows])


@pytest.mark.parametrize("kind", ["fitted", "resampled"])
def test_a_bridge_with_no_sensors_borrows_the_traffic_of_a_station(site, kind):
    for day in range(1, 9):
        day_of_axles(site, day)
    station(
        site,
        FITTED | {"model": kind, "volume_factor": 0.5, "days": 400},
        FITTED | {"model": kind, "from": "2010-01-01", "days": 400},
    )
    site.run()
    per_year = site.rows(
        "SELECT sum(cycles_per_year * range_mpa ^ 3) / 2e12 FROM results.reference_spectra GROUP "
        "BY since ORDER BY since"
    )
    assert [row[0] for row in per_year] == approx(
        [72 * 365.25 * 5e-7, 144 * 365.25 * 5e-7], rel=0.005
    )
    assert site.assumes("borrowed from wim")
    [lane] = site.rows("SELECT * FROM traffic_lanes")
    assert (lane.trucks, lane.trucks_per_day, lane.fitted_equivalent_kn) == approx(
        (1152, 144, 200), rel=0.002
    )
    limited = json.loads(site.call("scenario", "--axle-limit-kn", 100, "--json")[0])
    assert limited[1]["damage_per_year"] == approx(limited[0]["damage_per_year"] / 8)


def test_models_are_versioned_and_refitted_when_due(site):
    def versions():
        site.run()
        return [
            (r.version, r.last_day.day, r.in_use)
            for r in site.rows("SELECT * FROM traffic_models ORDER BY 2")
        ]

    station(
        site, FITTED | {"days": 2}, traffic_model={"min_days": 1, "refit_days": 3, "window_days": 3}
    )
    for day in range(1, 5):
        day_of_axles(site, day)
    assert versions() == [(1, 3, True)]
    day_of_axles(site, 5), day_of_axles(site, 6)
    assert (versions(), items(site, "reference")) == ([(1, 3, True)], 0)
    day_of_axles(site, 7)
    assert versions() == [(1, 3, False), (2, 6, True)]
    day_of_axles(site, 5, lane=2)  # a late file within the window
    assert versions() == [(1, 3, False), (2, 6, False), (3, 6, True)]
    site.run("2024-03-05")
    assert site.value("SELECT version FROM traffic_models WHERE in_use") == 1


def test_a_dead_lane_and_an_excluded_day_do_not_thin_the_traffic(site):
    for day in range(1, 11):
        day_of_axles(site, day, load=600 if day == 3 else 200)
        if day not in (5, 6):
            day_of_axles(site, day, 1200, lane=2)
    station(
        site,
        FITTED | {"days": 2},
        exclude=[{"from": "2024-03-03", "until": "2024-03-04", "reason": "x", "lane": "1"}],
    )
    site.run()
    lanes = site.rows("SELECT * FROM traffic_lanes ORDER BY lane")
    assert [lane.trucks_per_day for lane in lanes] == approx([144, 72], rel=0.01)
    assert [lane.covered_hours for lane in lanes] == approx([216, 192], abs=1)
    assert lanes[0].fitted_equivalent_kn == approx(200)


def test_too_few_records_or_no_such_lane_fail_the_detail_with_the_cause(site):
    day_of_axles(site, 1)
    station(site, FITTED)
    site.run(failures=1)
    assert "of the 7 days that a traffic model needs" in site.status.problem
    station(site, FITTED, bridge={"lanes": {"a": {"lane": 3}}}, traffic_model={"min_days": 0.5})
    site.run(failures=1)
    assert "no lane of the bridge takes any" in site.status.problem
    assert site.status.damage is None


def test_the_traffic_command_shows_the_fit_and_hands_the_model_to_calc(site):
    site.write(
        "wim/a.csv", wim_file(drawn(presets.traffic("long_distance", "2", 3000), 2), "2024-03-01")
    )
    station(site, traffic_model={"min_days": 1})
    site.run()
    output, _ = site.call("traffic", "wim", "--output", "m.json", "--plot", "fit.svg")
    assert ("not stored" in output, "1-1-3" in output) == (True, True)
    assert "Axle groups" in (site.folder / "fit.svg").read_text()
    assert site.rows("SELECT * FROM traffic_models") == []
    options = ("calc", "simulate", "--span", 30, "--days", 40, "--json", "--traffic")
    own, preset = (
        json.loads(site.call(*options, *more)[0])["equivalent_range_knm"]
        for more in (["m.json"], ["long-distance", "--layout", 2, "--trucks-per-day", 3000])
    )
    assert own == approx(preset * (365.25 / 250) ** 0.2, rel=0.02)
    assert "did you mean 'wim'" in site.call("traffic", "wimm", code=2)[1]


def test_fitted_to_measured_hours_it_comes_within_five_percent_of_replaying_them(site, shared):
    for hour in range(9, 14):
        name = f"tkb_wim-04dec30-{hour:02}00.csv"
        (site.folder / "wim").mkdir(exist_ok=True)
        (site.folder / "wim" / name).symlink_to(shared / "data/traffic/road/tkb" / name)
    source = SOURCES["wim"] | {
        "timezone": "Asia/Hong_Kong",
        "columns": {"direction": 1, "time": 2, "number": 3, "lane": 4, "speed": 5, "axle_count": 7},
        "axles": {"from_column": 8, "fields": ["load", "spacing_before"]},
        "units": {"load": "kg", "spacing": "cm", "speed": "km/h"},
        "traffic_model": {"min_days": 0.2},
    }
    lanes = {
        f"{d}{n}": {"direction": d, "lane": n, "reversed": d == 2}
        for d in (1, 2)
        for n in (1, 2, 3)
    }
    shapes = [SS50 | {"span_m": span, "section_modulus_m3": span / 2000} for span in (4, 30, 70)]
    shapes.append(
        {"shape": "continuous_moment", "spans_m": [40, 40], "at_m": 40, "peak_mpa_per_kn": 0.1}
    )
    factors = dict(zip(lanes, (1, 0.8, 0.6, 0.1, 0.25, 0.4), strict=True))
    details = [
        {"id": str(n), "resistance": FIFTH, "influence": shape, "lane_factors": factors}
        for n, shape in enumerate(shapes)
    ]
    for kind in ("fitted", "resampled"):
        bridge = {
            "lanes": lanes,
            "timezone": "Asia/Hong_Kong",
            "reference": [FITTED | {"model": kind, "days": 2}],
            "details": details,
        }
        site.set_fleet(fleet("wim", wim=source, bridge=bridge))
        site.run("2005-01-01")
        assert [
            row[0] for row in site.rows("SELECT range_ratio FROM reference_comparison")
        ] == approx([1] * 4, rel=0.05)
