"""The ledger from files to views. One 200 kN axle, or one cycle of 100 MPa, does 5e-7."""

from datetime import UTC, datetime

import pytest

from tests.support.site import (
    MAY_BE_FLAT,
    SHORT_SPAN,
    WIM_HEADER,
    approx,
    axles,
    fleet,
    strain_file,
)

ONE = 5e-7
FLM4 = {"from": "2000-01-01", "model": "flm4", "mix": "long_distance", "lorries_per_year": 1000}
TEN_A_DAY = {"reference": [{"from": "2000-01-01", "trains_per_day": {"unit": 10}}]}


def daily(site, day):
    rows = site.rows("SELECT source, hours, damage FROM daily_damage WHERE day = %s::date", day)
    return {row.source: (approx(row.hours, abs=1e-6), approx(row.damage)) for row in rows}


def test_a_day_with_both_strain_and_wim_counts_once(site):
    site.set_fleet(fleet("strain", "wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01 00:00", 3 * 144 + 1)])
    site.run(as_of="2024-03-04")
    assert daily(site, "2024-03-02") == {"wim": (24, 144 * ONE)}
    # The gauge's files come late. It ran from one noon to the next midnight, and saw 50 MPa.
    site.write("strain/a.csv", strain_file([0, 50, 0] * 720, "2024-03-01 12:00", 60))
    site.run(as_of="2024-03-04")
    assert daily(site, "2024-03-01") == {"wim": (12, 72 * ONE), "strain": (12, 240 * ONE / 8)}
    assert daily(site, "2024-03-02") == {"strain": (24, 480 * ONE / 8)}
    assert daily(site, "2024-03-03") == {"wim": (24, 144 * ONE)}
    assert site.observed("wim").damage == approx(432 * ONE)
    assert site.status.damage == approx(sum(site.by_source.values())) == approx((216 + 90) * ONE)


def test_in_a_gauge_outage_the_vehicles_of_that_very_time_count(site):
    site.set_fleet(fleet("strain", "wim", strain=MAY_BE_FLAT))
    rows = (
        axles("2024-03-01 00:00", 60, load=2)
        + axles("2024-03-01 10:00", 12)
        + axles("2024-03-01 12:00", 73, load=2)
    )
    site.write("wim/a.csv", [WIM_HEADER, *rows])
    site.write("strain/a.csv", strain_file([0] * 600, "2024-03-01 00:00", 60))
    site.write("strain/b.csv", strain_file([0] * 720, "2024-03-01 12:00", 60))
    site.run(as_of="2024-03-02")
    assert daily(site, "2024-03-01") == {"strain": (22, 0), "wim": (2, 12 * ONE)}


def test_a_dead_logger_is_never_a_day_without_damage(site):
    site.set_fleet(fleet("strain"))
    for start in ("2024-03-01", "2024-03-08"):
        site.write(f"strain/{start}.csv", strain_file([0, 100, 0] * 48 * 4, start, 600))
    site.run(as_of="2024-03-13")
    assert daily(site, "2024-03-04") == {"strain": (24, 48 * ONE)}
    for day in ("2024-03-06", "2024-03-12"):
        assert daily(site, day) == {"estimated": (24, 48 * ONE)}
    assert site.status.damage_per_year == approx(365.25 * 48 * ONE)
    assert site.status.damage == approx(8838 * 48 * ONE)
    assert site.value("SELECT sum(damage) FROM daily_damage") == approx(12 * 48 * ONE)
    assert site.assumes("taken at the earliest recorded rate")


def test_a_prior_damage_stands_for_the_past(site):
    site.set_fleet(fleet("strain", detail={"prior_damage": {"damage": 0.4, "until": "2024-03-02"}}))
    site.write("strain/a.csv", strain_file([0, 100, 0] * 48 * 9, "2024-03-01", 600))
    site.run(as_of="2024-03-10")
    assert site.by_source == approx({"prior": 0.4, "strain": 8 * 48 * ONE})
    assert site.assumes("stated prior damage")
    assert site.assumes("Records on 1 day before 2024-03-02")


def test_the_silence_of_a_triggered_logger_is_covered_up_to_its_last_record(site):
    site.set_fleet(fleet("strain", strain={"triggered": True}))
    for start in ("2024-03-01 12:00", "2024-03-09 12:00", "2024-06-01 12:00"):
        site.write(f"strain/{start[:10]}.csv", strain_file([0, 100, 0], start, 0.01))
        site.run(as_of="2024-06-03")
    assert daily(site, "2024-03-05") == {"strain": (24, 0)}
    assert site.hours_by_source["strain"] == approx(8 * 24, abs=1e-3)
    assert list(daily(site, "2024-04-15")) == ["estimated"]


def test_a_silent_lane_uncovers_the_details_that_it_loads(site):
    bridge = {"lanes": {"a": {"lane": 1}, "b": {"lane": 2}}, "reference": [FLM4]}
    settings = fleet("wim", bridge=bridge, wim={"max_silence_minutes": 60})
    [both] = settings["bridges"][0]["details"]
    settings["bridges"][0]["details"].append(both | {"id": "only-a", "lane_factors": {"a": 1}})
    site.set_fleet(settings)
    silent_for_six_hours = axles("2024-03-01 00:05", 36, lane=2) + axles(
        "2024-03-01 11:55", 73, lane=2
    )
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01 00:00", 145), *silent_for_six_hours])
    site.run(as_of="2024-03-02")
    rows = site.rows("SELECT detail, source, hours, damage FROM daily_damage")
    assert {row[:2]: row.hours for row in rows} == approx(
        {("d", "wim"): 18, ("d", "estimated"): 6, ("only-a", "wim"): 24}
    )
    assert {r.detail: r.damage for r in rows if r.source == "wim"} == approx(
        {"d": (108 + 109) * ONE, "only-a": 144 * ONE}
    )


def test_lanes_that_match_no_record_are_not_taken_for_an_empty_road(site):
    site.set_fleet(fleet("wim", bridge={"lanes": {"a": {"lane": 7}}}))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 2000)])
    site.run()
    assert site.status.status == "insufficient data"
    assert site.assumes("has no record of all loaded lanes")


def test_counts_fill_what_the_gauge_leaves_and_missing_days_are_estimated(site):
    site.set_fleet(fleet("strain", "train_counts", bridge=TEN_A_DAY))
    site.write("counts/a.csv", ["date,train,count", "2024-03-01,unit,40", "2024-03-03,unit,0"])
    site.write("strain/a.csv", strain_file([0, 100, 0] * 120, "2024-03-01 06:00", 60))
    site.run(as_of="2024-03-04")
    assert daily(site, "2024-03-01") == {"strain": (6, 120 * ONE), "train_counts": (18, 30 * ONE)}
    assert daily(site, "2024-03-02") == {"estimated": (24, 10 * ONE)}
    assert daily(site, "2024-03-03") == {"train_counts": (24, 0)}
    assert site.by_source["reference"] == approx(8826 * 10 * ONE)
    assert site.status.rate_basis == "reference"


def test_weighed_trains_outrank_counts_and_take_the_factor_of_their_own_speed(site):
    site.set_fleet(fleet("wim", "train_counts", detail={"dynamic_factor": "en1991-2"}))
    site.write("counts/a.csv", ["date,train,count", "2024-03-01,unit,2"])
    site.write(
        "wim/a.csv",
        [WIM_HEADER, *(row.replace(",72,", ",200,") for row in axles("2024-03-01", 73))],
    )
    site.run(as_of="2024-03-02")
    # Unterweger's factors at L = 2 m, printed to four digits.
    assert site.observed("wim").max_range_mpa == approx(139.5, abs=0.05)
    assert site.observed("train_counts").max_range_mpa == approx(121.5, abs=0.05)
    assert site.hours_by_source == approx({"wim": 12, "train_counts": 12})


def test_tracks_have_their_own_lines_and_need_their_own_counts(site):
    bridge = {"tracks": {"up": {"track": 1}, "down": {"track": 2}}}
    detail = {
        "lane_factors": {"up": 1},
        "lane_influences": {"down": SHORT_SPAN | {"peak_mpa_per_kn": 0.25}},
    }
    site.set_fleet(fleet("train_counts", bridge=bridge, detail=detail))
    site.write(
        "counts/a.csv",
        [
            "date,track,train,count",
            "2024-03-01,1,unit,1",
            "2024-03-01,2,unit,8",
            "2024-03-02,1,unit,1",
        ],
    )
    site.write("counts/b.csv", ["date,train,count", "2024-03-03,unit,5"])
    site.run()
    assert daily(site, "2024-03-01") == {"train_counts": (24, 2 * ONE)}
    assert daily(site, "2024-03-02") == {}
    assert daily(site, "2024-03-03") == {"train_counts": (24, 5 * ONE)}
    assert site.assumes("Counts that name no track")


def test_an_assessment_of_the_present_takes_only_the_part_of_today_that_has_passed(site):
    today = datetime.now(UTC).date()
    site.set_fleet(fleet("train_counts", bridge=TEN_A_DAY))
    site.write("counts/a.csv", ["date,train,count", f"{today},unit,24", "2199-01-01,unit,99"])
    site.run(as_of=None)
    hours = min(
        (site.status.assessed_until - datetime.fromisoformat(f"{today}T00Z")).total_seconds()
        / 3600,
        24,
    )
    assert daily(site, str(today)) == {"train_counts": (hours, hours * ONE)}


def test_flm4_on_a_span_that_holds_one_axle_at_a_time(site):
    line = SHORT_SPAN | {"span_m": 1}
    site.set_fleet(
        fleet(
            bridge={"reference": [FLM4], "forecast": {"growth_percent_per_year": 2}},
            detail={"influence": line, "gamma_mf": 1.35, "damage_limit": 0.5},
        )
    )
    site.run(as_of="2020-01-01")
    lorries = {
        200: [70, 130],
        50: [70, 120, 120],
        500: [70, 150, 90, 90, 90],
        150: [70, 140, 90, 90],
        100: [70, 130, 90, 80, 80],
    }
    rate = sum(n * (1.35 * load / 2) ** 3 / 2e12 for n, loads in lorries.items() for load in loads)
    assert (site.status.damage, site.status.damage_per_year) == approx((20 * rate, rate))
    grown = rate * (1.02**site.status.remaining_years - 1) / 0.0198026273
    assert site.status.damage + grown == approx(0.5)
    assert site.value("SELECT sum(cycles_per_year) FROM reference_spectra") == 4150


@pytest.mark.parametrize(
    ("period", "words"),
    [
        (FLM4 | {"mix": "local"}, "lorry shares of the local mix"),
        ({"from": "2000-01-01", "mix": "light"}, "trains per day of the light mix"),
    ],
)
def test_unchecked_values_are_marked_in_the_results_that_use_them(site, period, words):
    carries = "road" if "model" in period else "rail"
    site.set_fleet(fleet(bridge={"carries": carries, "reference": [period]}))
    site.run()
    assert site.assumes(words)


def test_no_damaging_cycle_means_no_figure_but_a_reason(site):
    strong = {
        "resistance": {"curve": "en1993-1-9", "category": 160},
        "influence": SHORT_SPAN | {"peak_mpa_per_kn": 0.1},
    }
    site.set_fleet(fleet(bridge={"reference": [FLM4]}, detail=strong))
    site.run()
    assert (site.status.status, site.status.remaining_years, site.status.damage) == (
        "unlimited",
        None,
        0,
    )
    assert "no reference cycle does damage" in site.status.reason
