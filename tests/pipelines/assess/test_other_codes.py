"""AASHTO, the British classes and EN 1993-1-9:2025 in a run. An axle of P kN gives P/2 MPa."""

import json
import math
from datetime import date, timedelta
from statistics import NormalDist

import pytest

from tests.support.site import SHORT_SPAN, WIM_HEADER, Site, approx, axles, fleet, strain_file
from tests.support.trucks import counted_fleet, yearly

KSI = 6.894757
# Its threshold is 68.9 MPa.
AASHTO, CLASS_C = {"curve": "aashto", "class": "C"}, 44e8 * KSI**3
AS_OF, YEARS = "2024-01-01", 24
TRAINS = {"light": 120, "unit": 200}
SPAN = {"shape": "simple_span_moment", "span_m": 30, "section_modulus_m3": 0.04}
# The moment with the middle axle at midspan, over the section modulus.
TRUCK_MPA = 4.448222 * (8 * (7.5 - 4.2672 / 2) + 32 * 7.5 + 32 * (7.5 - 9.144 / 2)) / 40


def period(year, train, per_day=100):
    return {"from": f"{year}-01-01", "trains_per_day": {train: per_day}}


def bridges(site, common, **cases):
    """Runs a bridge for each pair of reference periods and keys of a detail, and gives the rows."""
    layout = fleet(bridge=common)
    [template] = layout["bridges"]
    layout["trains"] = {name: {"axles_kn": [kn], "speed_kmh": 80} for name, kn in TRAINS.items()}
    layout["bridges"] = [
        template
        | {"id": name, "reference": periods}
        | {"details": [template["details"][0] | {"id": name, "resistance": AASHTO} | detail]}
        for name, (periods, detail) in cases.items()
    ]
    site.set_fleet(layout)
    site.run(AS_OF)
    return {row.detail: row for row in site.rows("TABLE detail_status")}


def says(row, words):
    return any(words in sentence for sentence in row.assumptions)


def scenario(site, name, *options):
    return json.loads(site.call("scenario", f"{name}/{name}", *options, "--json")[0])[-1]


def test_the_threshold_tests_all_periods_and_eras_together(site):
    light, rate = [period(2000, "light")], 100 * 365.25 * 60**3 / CLASS_C
    once_heavy = [period(2000, "unit"), period(2004, "light")]
    past = 4 * rate * (100 / 60) ** 3

    def after(event, **keys):
        return {"history": [{"date": "2004-01-01", "event": event, **keys}]}

    crack = {"date": "2003-01-01", "event": "inspection", "finding": "crack"}
    rows = bridges(
        site,
        {"carries": "rail"},
        within=(light, {"uncertainty": {"model_cov": 0}}),
        near=(light, {"gamma_mf": 1.1}),
        past=(once_heavy, {}),
        strengthened=([period(2000, "unit")], after("strengthening", stress_factor=0.6)),
        replaced=(once_heavy, after("replacement")),
        factored=(light, {"gamma_mf": 1.15}),
        prior=(light, after("prior_damage", damage=0.1)),
        repaired=(light, {"history": [crack, *after("repair")["history"]]}),
    )
    assert {name: row.damage for name, row in rows.items()} == approx(
        {
            "within": 0,
            "near": 0,
            "past": past + 20 * rate,
            "strengthened": past + 20 * rate,
            "replaced": 0,
            "factored": YEARS * rate * 1.15**3,
            "prior": 0.1 + 20 * rate,
            "repaired": YEARS * rate,
        }
    )
    for name, row in rows.items():
        is_infinite = name in ("within", "near", "replaced")
        assert row.status == ("unlimited" if is_infinite else "limited")
        assert bool(row.below_fatigue_limit) == is_infinite
    # Under 4 % of welds are so weak that the range passes their threshold.
    assert (rows["within"].life_5_years, rows["past"].life_5_years > 0) == (None, True)
    assert [rows[name].confidence for name in ("within", "near")] == ["fair", "doubtful"]
    assert "threshold of 68.9 MPa" in rows["within"].reason
    assert says(rows["within"], f"the damage would be {YEARS * rate:.3g}")
    assert says(rows["prior"], "every cycle counts since a prior damage is stated")
    assert "60 ≤ (ΔF)_TH = 68.95 MPa, so no cycle counts" in site.call("explain", "within")[0]
    assert "100 > (ΔF)_TH = 68.95 MPa, so every cycle" in site.call("explain", "past")[0]

    heavier = scenario(site, "within", "--trains", "unit=100")
    assert heavier["remaining_years"] == approx((1 - YEARS * rate) / (past / 4))
    assert "the threshold no longer holds" in heavier["note"]
    assert scenario(site, "within", "--growth", 5)["remaining_years"] is None
    relieved = scenario(site, "past", "--strengthen", "2024:0.5")
    assert relieved["remaining_years"] == approx((1 - rows["past"].damage) / (rate / 8))


def test_one_late_range_of_any_source_makes_every_earlier_day_count(site):
    layout = fleet("strain", "wim", detail={"resistance": AASHTO})
    site.set_fleet(layout)
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 432, load=100)])
    site.run("2024-03-05")
    assert (site.status.status, site.status.below_fatigue_limit) == ("insufficient data", None)
    assert site.assumes("every cycle counts since the ranges of a part of its life are not known")

    site.set_fleet(layout | {"forecast": {"min_days": 1}})
    site.run("2024-03-05")
    assert (site.status.status, site.status.damage, site.status.remaining_years) == (
        "unlimited",
        0,
        None,
    )
    assert site.value("SELECT max(damage) FROM daily_damage") == 0
    assert "reach 73% of the threshold in only 3 days" in site.warnings["near_cutoff"]

    site.write("wim/b.csv", [WIM_HEADER, "2024-03-04 00:00:00,1,72,99999"])
    site.run("2024-03-05")
    assert "threshold leaves out 1 vehicle in quarantine" in site.warnings["refused_records"]

    site.write("strain/a.csv", strain_file([0, 35, 70, 35, 0], "2024-03-04 12:00:00"))
    site.run("2024-03-05")
    assert site.status.remaining_years is not None
    first_day = "SELECT sum(damage) FROM daily_damage WHERE day = '2024-03-02'"
    assert site.value(first_day) == approx(144 * 50**3 / CLASS_C)
    assert site.assumes("70 MPa, by the gauge on 2024-03-04. It passes the threshold")
    assert site.rows("SELECT 1 FROM assessments WHERE strpos(movement, 'from unlimited to') > 0")


def test_what_may_hide_a_range_above_the_threshold_casts_doubt_on_an_unlimited_life(site):
    layout = fleet("strain", "wim", "train_counts", detail={"resistance": AASHTO})
    [template] = layout["bridges"]
    [detail] = template["details"]
    gauge = detail.pop("gauge")

    def bridge(name, source, mpa_per_kn, detail_keys=None, **keys):
        line = {"influence": SHORT_SPAN | {"peak_mpa_per_kn": mpa_per_kn}}
        # With every cycle counted, the stated growth ends each life within 200 years.
        stated = {"id": name, "traffic_source": source, "forecast": {"growth_percent_per_year": 6}}
        stated["carries"] = "road" if source == "wim" else "rail"
        details = [detail | line | {"id": name} | (detail_keys or {})]
        return template | stated | {"details": details} | keys

    layout["bridges"] = [
        bridge("tail", "wim", 0.5),
        bridge("low", "wim", 0.4),
        bridge("stray", "wim", 0.4, lanes={"slow": {"lane": 1}}),
        bridge("crane", "train_counts", 0.25),
        bridge("clipped", [], 0.25, {"gauge": gauge}, reference=[period(2000, "unit")]),
    ]
    site.set_fleet(layout)
    # The largest load of 36 days is 100 kN on 30 of them, and 106 kN on the others.
    days = [date(2024, 1, 8) + timedelta(number) for number in range(36)]
    heavy = [f"{day} 12:30:00,1,72,106" for day in days[::6]]
    rows = sorted([*axles("2024-01-08", 36 * 24, 3600, 100), *heavy, "2024-01-20 10:10:00,2,72,90"])
    site.write("wim/a.csv", [WIM_HEADER, *rows])
    counts = [f"{day},unit,100" for day in days]
    site.write("counts/a.csv", ["date,train,count", *counts, f"{days[20]},crane,1"])
    peaks = [min(40 * math.sin(second * math.pi / 30) ** 2, 30) for second in range(600)]
    site.write("strain/a.csv", strain_file(peaks, "2024-02-01 12:00:00"))
    site.run("2024-02-13")

    assert {row.status for row in site.rows("TABLE detail_status")} == {"unlimited"}
    doubts = site.rows(
        "SELECT * FROM results.warnings WHERE casts_doubt AND message LIKE '%above the threshold%'"
    )
    assert {(row.detail, row.code) for row in doubts} == {
        ("tail", "near_cutoff"),
        ("stray", "unassigned_records"),
        ("crane", "refused_records"),
        ("clipped", "near_cutoff"),
    }
    life_days = (date(2024, 2, 13) - date(2000, 1, 1)).days + 75 * 365.25
    expected = (50 + 3 * math.log(life_days * 6 / 36)) / (10 * KSI)
    assert any(f"is expected at {expected:.0%}" in row.message for row in doubts)


def test_the_fatigue_truck_and_the_life_by_the_manual(site):
    trucks = [{"from": "2000-01-01", "model": "aashto", "trucks_per_day": 1000}]
    flm4 = [{"from": "2000-01-01", "model": "flm4", "mix": "local", "lorries_per_year": 4e6}]
    girder = {"range_mpa": 3.686369 * KSI, "span_m": 33.905952, "lanes": 2, "adtt": 1606}
    stated = {"mbe": girder | {"adtt_limit": 5100, "cycles_used": 2.35256e7}}
    changed = [{"date": "2010-01-01", "event": "strengthening", "stress_factor": 0.95}]
    rows = bridges(
        site,
        {"forecast": {"growth_percent_per_year": 1}},
        finite=(trucks, {"influence": SPAN}),
        dynamic=(trucks, {"influence": SPAN, "dynamic_factor": 1.3}),
        infinite=(trucks, {"influence": SPAN | {"section_modulus_m3": 0.06}}),
        changed=(trucks, {"influence": SPAN, "history": changed}),
        prior=(trucks, {"influence": SPAN, "prior_damage": {"damage": 0.5, "until": "2010-01-01"}}),
        lorries=(flm4, {"influence": SPAN | {"section_modulus_m3": 0.05}}),
        girder=(trucks, {"resistance": AASHTO | {"class": "D"}, "code_check": stated}),
    )
    checks = {(row.detail, row.method): row for row in site.rows("TABLE code_checks")}
    effective = 0.8 * 1.15 * TRUCK_MPA
    # It is far below the threshold, and 1.75/0.80 of it is above.
    assert effective < 68.9 < effective * 1.75 / 0.8
    assert rows["finite"].damage_per_year == approx(365_250 * effective**3 / CLASS_C)
    assert rows["dynamic"].damage == approx(rows["finite"].damage * (1.3 / 1.15) ** 3)
    assert says(rows["finite"], "the axle loads of the fatigue truck")
    allowed = (CLASS_C / (365 * 75 * 1000)) ** (1 / 3)
    assert checks["finite", "aashto_lrfd"].utilisation == approx(effective / allowed)
    presence = 0.988 + 6.87e-5 * 30 / 0.3048 + 4.01e-3 + 0.0107
    steady = CLASS_C / (presence * effective) ** 3 / 365_000 - (YEARS + 1)
    life = math.log1p(steady / 101) / math.log(1.01)
    assert checks["finite", "mbe"].code_remaining_years == approx(life)
    assert checks["girder", "mbe"].code_remaining_years == approx(28.5175, abs=1e-4)
    assert (rows["infinite"].status, rows["infinite"].confidence) == ("unlimited", "fair")
    assert checks["infinite", "mbe"].code_remaining_years is None
    assert "By the MBE the life is infinite" in checks["infinite", "mbe"].notes[0]
    assert "state the equivalent cycles_used" in checks["changed", "mbe"].notes[0]
    assert "leaves out the damage of 0.5" in str(checks["prior", "mbe"].notes)
    assert (rows["lorries"].status, rows["lorries"].confidence) == ("unlimited", "doubtful")
    explained = site.call("explain", "finite")[0]
    for step in (f"0.80 · 1.15 · {TRUCK_MPA:.4g}", f"= {presence:.5f}", f"= {life:.1f} years"):
        assert step in explained


def test_counted_trucks_meet_the_threshold_and_give_the_checks_their_traffic(site):
    layout = counted_fleet(bridge={"opened": "2022-01-01"})
    [detail] = layout["bridges"][0]["details"]
    layout["bridges"][0]["details"] = [
        detail | {"id": name, "resistance": AASHTO | {"class": name}} for name in ("B", "C")
    ] + [detail | {"id": "flm3", "influence": SPAN}]
    site.set_fleet(layout)
    site.write("counts/a.csv", yearly({2022: 400, 2023: 400}))
    site.run(AS_OF)
    damages = dict(site.rows("SELECT detail, sum(damage) FROM damage_by_source GROUP BY 1"))
    assert (damages["B"], damages["C"]) == approx((0, 730 * 400 * 100**3 / CLASS_C))
    rows = site.rows("SELECT lorries_per_year FROM code_checks WHERE method <> 'aashto_lrfd'")
    assert [row.lorries_per_year for row in rows] == approx([400 * 365.25] * 3)


def test_a_british_class_has_its_own_scatter_and_an_edition_its_own_knee(site):
    exact = dict.fromkeys(("model_cov", "reference_cov", "miner_cov", "growth_sd_percent"), 0)
    trains = [period(2000, "unit")]

    def british(name, **uncertainty):
        return {
            "resistance": {"curve": "bs5400", "class": name},
            "uncertainty": exact | uncertainty,
        }

    def eurocode(peak, **keys):
        return {
            "resistance": {"curve": "en1993-1-9", "category": 56, **keys},
            "influence": SHORT_SPAN | {"peak_mpa_per_kn": peak / 200},
        }

    rows = bridges(
        site,
        {"carries": "rail"},
        e=(trains, british("E")),
        g=(trains, british("G")),
        stated=(trains, british("E", sn_log10_sd=0.1)),
        older=(trains, eurocode(30)),
        newer=(trains, eurocode(30, edition=2025)),
        alike=(trains, eurocode(50)),
    )
    cycles, tail = 100 * 365.25, NormalDist().inv_cdf(0.95)
    for name, design, sd in [
        ("e", 1.035e12, 0.2509),
        ("g", 2.477e11, 0.1793),
        ("stated", 1.035e12, 0.1),
    ]:
        row, years = rows[name], design / 100**3 / cycles
        assert row.damage == approx(YEARS / years, rel=5e-4)
        lives = [YEARS + row.life_5_years, YEARS + row.life_50_years]
        assert lives == approx([years * 10 ** (sd * d) for d in (2 - tail, 2)], rel=0.02)
    rates = [rows[name].damage_per_year for name in ("older", "newer")]
    assert rates == approx([cycles / 2.461e7, cycles / 1.550e7], rel=5e-4)
    assert says(
        rows["older"], f"would shorten this life: the damage per year would be {rates[1]:.3g}"
    )
    assert not any(says(rows[name], "would shorten") for name in ("newer", "alike"))
    assert "Figure 8.2b, the knee lies at 10,000,000" in site.call("explain", "newer")[0]
    assert "log₁₀ K₂ = 12.5169 − 2 · 0.2509" in site.call("explain", "e")[0]


def test_what_two_sources_confirm_is_not_marked(site):
    heavy, shear = [{"from": "2000-01-01", "mix": "heavy"}], {"curve": "shear", "category": 80}
    safety = {"gamma_mf": None, "safety": {"method": "safe_life", "consequence": "low"}}
    hot = {"influence": SHORT_SPAN | {"concept": "hot_spot"}}
    rows = bridges(
        site,
        {"carries": "rail"},
        shear=(heavy, {"resistance": shear, **safety}),
        toe=(heavy, hot | {"resistance": {"curve": "en1993-1-9", "detail": "hot_spot_weld"}}),
        rivet=(heavy, {"resistance": {"curve": "riveted", "detail": "riveted_cover_plate"}}),
    )
    assert not any(says(row, "Not checked") for row in rows.values())
    assert "Not checked" not in str(site.rows("SELECT notes FROM code_checks"))
    assert says(rows["shear"], "a national annex may differ")
    assert says(rows["toe"], "toe angle of at most 60°")
    assert says(rows["rivet"], "below the lower slip force")


@pytest.mark.parametrize(
    ("detail", "words"),
    [
        ({"code_check": {"mbe": {"adtt": 100}}}, "this is for a detail with curve: aashto"),
        ({"resistance": {"curve": "aashto", "category": 80}}, "class"),
        ({"resistance": AASHTO | {"stress_relieved": True}}, "takes no stress_relieved"),
        (
            {"resistance": AASHTO, "code_check": {"mbe": {"adtt": 900, "adtt_limit": 800}}},
            "adtt_limit cannot be below adtt",
        ),
    ],
)
def test_settings_that_would_do_nothing_are_faults(tmp_path, detail, words):
    site = Site(tmp_path, None)
    site.set_fleet(fleet(detail=detail))
    assert words in site.call("check", code=2)[1]
