"""The road methods of `spanlife calc`, against Kraus (2021) and Ogris (2016)."""

import json
import math
from statistics import NormalDist

import pytest

from service.errors import CommandError, UsageError
from tests.support.deck_spectra import OGRIS
from tests.support.site import Site, approx

SS50 = "--layout 2 --span 50 --lane-factors kraus"


def test_simulate_through_the_installed_command(tmp_path):
    line = (
        "calc simulate --traffic long-distance --layout 2 --span 50 --lane-factors 0.589,0.482 "
        "--dynamic-factor 1.2 --days 250 --seed 1 --json"
    )
    found = json.loads(Site(tmp_path, None).command(*line.split())[0])
    assert (found["equivalent_range_knm"], found["trucks"]) == (
        approx(8026, rel=0.04),
        approx(2.5e6, rel=0.002),
    )
    assert "axles of truck types" in found["warnings"][0]


@pytest.mark.parametrize("method", ["simulate --days 5", "fatigue-spectrum"])
def test_a_spectrum_goes_on_to_calc_damage(calc, method):
    found = calc(f"{method} {SS50} --section-modulus-m3 0.1 --spectrum s.csv")
    assert found["equivalent_range_mpa"] == approx(80.26, rel=0.04)
    damage = calc("damage s.csv --curve riveted --category 100")["damage"]
    assert 100 * damage == approx((found["equivalent_range_mpa"] / 100) ** 5, rel=1e-5)


def test_simulate_takes_every_kind_of_line_and_traffic(calc, tmp_path):
    (tmp_path / "l.csv").write_text("position_m,mpa_per_kn\n0,0\n25,12.5\n50,0\n")
    short = "simulate --traffic local --layout 2+2 --days 4"
    assert calc(f"{short} --influence l.csv")["equivalent_range_mpa"] == approx(
        calc(f"{short} --span 50")["equivalent_range_knm"]
    )
    assert calc(f"{short} --span 20,20 --at 20 --jams 2,20 --jam-gaps urban")["max_knm"] == 0
    assert (
        calc(f"{short} --span 20 --effect shear --permit crane-72=20 --convoys close")["max_kn"]
        > 720
    )
    assert calc(f"{short} --span 20 --effect fixed-end-moment --dynamic-factor din1072")[
        "dynamic_factor"
    ] == approx(1.24)


def test_extremes(calc, tmp_path):
    found = calc(f"extremes {SS50}")
    assert found["characteristic_knm"] == approx(11_020, rel=0.1)
    assert found["classes"][1] == {
        "arrangement": "C + C",
        "value_knm": approx(8816, rel=0.005),
        "count": approx(8520, rel=0.005),
    }
    short = "extremes --layout 2 --span 10 --lane-factors kraus --method pot --days"
    with pytest.raises(UsageError, match="too heavy for traffic loads"):
        calc(f"{short} 400")
    truck = {
        "name": "axle",
        "share": 1,
        "weight": {"parts": [[1, 100, 10]]},
        "spacings_m": [],
        "axle_shares": [1],
    }
    lane = {
        "name": "1",
        "direction": "1",
        "types": [truck],
        "trucks_per_hour": [4] * 24,
        "mean_gaps_m": [9000] * 24,
        "mode_gap_m": 8000,
    }
    (tmp_path / "m.json").write_text(json.dumps({"lanes": [lane], "days_per_year": 250}))
    simulated = calc("extremes --traffic m.json --span 4 --jams none --method rice --days 5000")
    expected = 1.1 * NormalDist(100, 10).inv_cdf(1 - 1 / (1000 * 250 * 96))
    assert simulated["characteristic_knm"] == approx(expected, rel=0.06)
    assert "under 100 simulated years" in simulated["warnings"][-1]
    (tmp_path / "m.csv").write_text("maximum\n" + "".join(f"{n}\n" for n in range(1, 5001)))
    ranked = calc("extremes --method ranks --maxima m.csv --blocks-per-year 1")
    assert (ranked["low"], ranked["high"]) == (4991, 5000)


def test_over_the_support_of_a_two_way_road(calc):
    beam = "simulate --layout 1+1 --span 30,30 --at 30 --lane-factors kraus --days 2"
    level = calc(beam)
    assert level["equivalent_range_knm"] == approx(2711, rel=0.04)
    assert calc(f"{beam} --no-bunching")["equivalent_range_knm"] < 0.93 * 2711
    by_day = calc(f"{beam} --hourly-profile {','.join('0' * 12 + '1' * 12)}")
    assert by_day["trucks"] == approx(level["trucks"], rel=0.002)
    assert by_day["equivalent_range_knm"] > level["equivalent_range_knm"]
    assumes_level = [any("every hour" in n for n in run["warnings"]) for run in (level, by_day)]
    assert assumes_level == [True, False]


def test_a_support_extreme_shows_its_workings_and_its_bounds(calc):
    result = calc("extremes --traffic local --layout 2 --span 50,50 --at 50 --lane-factors kraus")
    percent = 100 * (result["characteristic_knm"] / 5969 - 1)
    assert -10 < result["deviation_from_percent"] <= percent <= result["deviation_to_percent"]
    per_day = math.prod(row["value"] for row in result["count_per_day"])
    assert per_day * 250_000 == approx(result["classes"][0]["count"])
    assert 0 < result["rest_of_jam_knm"] < result["alone_knm"] < result["characteristic_knm"]
    curve = calc("fatigue-spectrum --layout 1+1 --span 70,70 --at 70 --lane-factors kraus")
    assert curve["equivalent_range_knm"] > (1 - 0.18) * 7996
    assert "up to 18 % too low" in curve["warnings"][0]


def test_an_extreme_is_held_against_lm1(calc):
    result = calc(f"extremes {SS50} --lm1")
    assert [row["lm1_knm"] for row in result["lm1"][1:]] == approx([16_743, 12_049], rel=0.001)
    assert result["lm1"][1]["ratio"] == approx(result["characteristic_knm"] / 16_743, rel=0.001)
    assert result["warnings"] == []
    lane = calc("extremes --span 20 --lm1")
    assert (lane["lm1"][0]["lm1_knm"], len(lane["warnings"])) == (approx(4170), 1)
    wider = calc("extremes --span 20 --lm1 --remaining-area 2,0.5")
    assert (wider["lm1"][0]["lm1_knm"], wider["warnings"]) == (approx(4170 + 2.5 * 50), [])


def test_the_lambda_check(calc):
    found = calc(
        "road-lambda --span 50 --lane-factors 0.589 --lorries-per-year 1e6 --modified "
        "--section-modulus-m3 0.1 --category 80 --gamma-mf 1.15"
    )
    assert (found["flm3_range_mpa"], found["lambda1"], found["lambda2"]) == approx(
        (30.25, 2.15, 0.7834), rel=3e-4
    )
    assert found["utilisation"] == approx(30.25 * 2.15 * 0.7834 * 1.15 / 80, rel=3e-4)
    deck = calc("road-lambda --deck D1-open --flm3-range-mpa 123.76 --lorries-per-year 1e6")
    assert (deck["equivalent_range_mpa"], deck["lambda_max"]) == (
        approx(5.4 * 1.0659 * 123.76, rel=1e-4),
        None,
    )


@pytest.mark.parametrize(("mode", "expected"), [("ogris", 3.10), ("miner", 2.613)])
def test_lambda_1_from_a_spectrum(calc, tmp_path, mode, expected):
    rows = [
        f"{size},{n}"
        for own, n in zip(OGRIS["S3"][0], (20, 5, 50, 15, 10), strict=True)
        for size in own
    ]
    (tmp_path / "s.csv").write_text("\n".join(["range_mpa,cycles", *rows]))
    options = (
        "--spectrum s.csv --flm3-range-mpa 86.48 --category 100 --modified --lorries-per-year 1e6"
    )
    assert calc(f"road-lambda1 {options} --mode {mode}")["lambda1"] == approx(expected, abs=0.005)


def test_lambda_1_for_the_model_of_a_site(calc, tmp_path):
    """Its one lorry is FLM3, with one cycle: so λ₁ = (10⁸/2·10⁶)^(1/3) / 2^(1/5)."""
    truck = {
        "name": "t",
        "share": 1,
        "weight": {"parts": [[1, 480, 0]]},
        "spacings_m": [1.2, 6, 1.2],
        "axle_shares": [0.25] * 4,
    }
    lane = {
        "name": "1",
        "direction": "1",
        "types": [truck],
        "trucks_per_hour": [4000 / 24] * 24,
        "mean_gaps_m": [400] * 24,
    }
    (tmp_path / "m.json").write_text(json.dumps({"lanes": [lane], "days_per_year": 250}))
    found = calc("road-lambda1 --mix m.json --span 50 --section-modulus-m3 0.05 --category 71")
    assert found["lambda1"] == approx(50 ** (1 / 3) / 2**0.2)
    (tmp_path / "m.json").write_text(
        json.dumps({"lanes": [lane | {"mean_gaps_m": [400]}], "days_per_year": 250})
    )
    with pytest.raises(CommandError, match=r"m\.json: lanes\.0: .*24 hours"):
        calc("simulate --traffic m.json --span 5")
    typo = {"lanes": [lane | {"mode_gap": 9}], "days_per_year": 250}
    (tmp_path / "m.json").write_text(json.dumps(typo), encoding="utf-16")
    with pytest.raises(CommandError, match=r"lanes\.0\.mode_gap"):
        calc("simulate --traffic m.json --span 5")


def test_decks_jams_and_dynamic_factors(calc):
    deck = calc("deck --peaks-mpa=-57.97,-42.61,-57.89 --plate-mm 10 --rib-spacing-mm 360")
    assert (deck["wheels"][1]["f_w"], deck["details"][4]["lambda1"], len(deck["warnings"])) == (
        approx(0.41, abs=0.005),
        3.6,
        3,
    )
    assert calc("jams --vehicles-per-day 10000")["jams_per_day"] == approx(9.09, abs=0.005)
    assert calc("road-dynamics --span 30 --weight-kn 600")["random_95"] == approx(1.3, rel=1e-4)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("simulate", "either --span or --influence"),
        ("simulate --span 0", "longer than zero"),
        ("simulate --span nan", "takes numbers"),
        ("simulate --span 50 --at 60", "outside the beam"),
        ("simulate --span 50 --at 0", "zero everywhere"),
        ("simulate --span 50 --layout 4", "layout one of"),
        ("simulate --span 50 --layout 2 --lane-factors 1", "needs 2 number"),
        ("simulate --span 50 --dynamic-factor 0.5", "from 1 to 5"),
        ("simulate --span 50 --traffic heavy", "is neither"),
        ("simulate --span 50 --permit bus=1", "no vehicle 'bus'"),
        ("simulate --span 50 --jams urban_2", "--vehicles-per-day"),
        ("simulate --span 50 --profile 1,2", "each of the 24 hours"),
        ("extremes --span 50 --remaining-area 2,1", "needs --lm1"),
        ("extremes --span 50 --lm1 --remaining-area 2", "a width in m and its"),
        ("extremes --span 50 --dynamic-factor random", "constant dynamic factor"),
        ("extremes --span 50 --method hand --return-years 50", "1000 for the hand method"),
        ("extremes --span 50 --method pot --days 3 --traffic local", "400 maxima"),
        ("road-lambda --span 6 --lorries-per-year 1e6", "10 to 80 m"),
        ("road-lambda --span 30", "--lorries-per-year"),
        ("road-lambda1 --span 30 --lorries-per-year 1e6 --category 80", "depends on the stress"),
    ],
)
def test_bad_options_are_named(calc, line, words):
    with pytest.raises(UsageError, match=words):
        calc(line)
