"""The railway methods of `spanlife calc`."""

import json

import numpy as np
import pytest

from service.errors import CommandError, UsageError
from tests.support.site import Site, approx

FARRENBACH = "--span 21.35 --additional-damping --glatz --interpolate"
BEAM = "--span 15 --ei 1.5e10 --mass-per-m 20000"


def test_lambda_1_and_a_passage_through_the_installed_command(tmp_path):
    def result(line):
        return json.loads(Site(tmp_path, None).command("calc", *line.split(), "--json")[0])

    assert result("rail-lambda1 --train en-type-5 --span 10")["lambda1"] == approx(0.66, abs=0.015)
    found = result(f"passage --train hslm-a1 --speed 390 {BEAM} --damping-percent 2 --modes 1")
    assert (found["max_acceleration_ms2"], found["frequency_hz"]) == approx(
        (25.56, 6.046), rel=0.005
    )


def test_lambda_1_of_a_mix_and_of_a_train_in_a_file(calc, tmp_path):
    assert calc("rail-lambda1 --mix standard --span 8")["lambda1"] == approx(0.92, abs=0.015)
    (tmp_path / "axle.csv").write_text("position_m,load_kn\n0,200\n")
    found = calc("rail-lambda1 --train axle.csv=3 --speed 80 --span 2 --single-slope")
    assert found["lambda1"] == approx(100 * 1.215 * 62.5**0.2 / (1.67 * 125.8), rel=1e-3)
    (tmp_path / "axle.csv").write_text("position_m,load_kn\n5,200\n0,200\n")
    with pytest.raises(CommandError, match="positions must rise"):
        calc("rail-lambda1 --train axle.csv --speed 80 --span 2")


def test_lm71_and_onr(calc):
    assert calc("lm71 --span 20 --alpha 1.21")["range_knm"] == approx(1.21 * 6075.2)
    line = (
        "onr --category 85 --gamma-mf 1.1 --range-71-mpa 60 --length-m 8 --million-tonnes 10 "
        "--opened 1937 --year 2010"
    )
    assert calc(line)["remaining_years"] == approx(207.7, abs=0.05)
    both = calc(
        f"{line} --range-71-mpa 30 --length-m 8 --lambda1-old 0.92 --lambda1-old 0.92 "
        "--lambda3-old 1 --million-tonnes-old 10"
    )
    assert (both["damage_100_years"], both["damage_1996"]) == approx(
        [0.3563 * 33 / 32] * 2, rel=2e-4
    )


def test_only_unconfirmed_values_are_marked_unchecked(calc):
    [warning] = calc("lm71 --span 20")["warnings"]
    assert "Φ₃" in warning
    assert "Φ₂" not in warning
    assert calc("rail-lambda1 --train en-type-5 --span 10")["warnings"] == []
    line = (
        "onr --category 85 --range-71-mpa 60 --length-m 8 --million-tonnes 10 --opened 1937 "
        "--year 2010"
    )
    assert calc(line)["warnings"] == []
    assert "λ₄" in calc(f"{line} --one-track-share 0.6")["warnings"][0]


def test_the_sweep_and_the_comparison_of_glatz(calc, tmp_path):
    real = "--ei 20.499612e9 --mass-per-m 7439.8"
    found = calc(f"sweep --train railjet-c19 {FARRENBACH} {real} --to-speed 250 --plot s.svg")
    assert (found["max_acceleration_ms2"], found["max_moment_knm"]) == approx(
        (5.64, 4055), rel=0.005
    )
    assert "can be unsafe" in found["warnings"][0]
    line = f"compare --train railjet --reference hslm-a10 {FARRENBACH} --speed 250"
    known, measured = (
        calc(f"{line} {real}"),
        calc(f"{line} --frequency 5.7203 --frequencies 5.7203,5.9 --plot c.svg"),
    )
    assert (known["restriction_kmh"], measured["restriction_kmh"]) == approx((200, 200), abs=3)
    assert (known["quantities"][2]["reference"], measured["quantities"][2]["reference"]) == (
        approx(5.252, rel=0.01),
        None,
    )
    assert "limit, 3.5" in (tmp_path / "s.svg").read_text()
    assert "not covered from 199" in (tmp_path / "c.svg").read_text()


def test_a_response_spectrum_over_spans(calc, tmp_path):
    calc(
        "response-spectrum --train hslm-a1 --span 10 --around-m 0.5 --glatz --output s.csv "
        "--plot s.png"
    )
    rows = np.loadtxt(tmp_path / "s.csv", delimiter=",", skiprows=1)
    assert (len(rows), (tmp_path / "s.png").exists()) == (600, True)
    [cell] = rows[(rows[:, 0] == 10) & (rows[:, 1] == 0.45)]
    assert cell[2:] == approx([3.1053e7, 9.8885e6, 2.6926e6, 3.0544e6], rel=0.005)


def test_the_frequency_of_a_history_and_none_of_noise(calc, tmp_path):
    calc(f"passage --train en-type-1 {BEAM} --history h.csv")
    history, random = (
        np.loadtxt(tmp_path / "h.csv", delimiter=",", skiprows=1).T,
        np.random.default_rng(0),
    )
    values = np.interp(np.arange(-200, 2000) / 100, *history, 0, 0), random.normal(0, 1, 2200)
    np.savetxt(
        tmp_path / "r.csv",
        np.column_stack([sum(values), values[1]]),
        "%.3f",
        ",",
        header="g,n",
        comments="",
    )
    assert calc("frequency r.csv --channel g --rate-hz 100")["frequency_hz"] == approx(
        6.046, rel=0.02
    )
    assert calc("frequency r.csv --channel n --rate-hz 100")["frequency_hz"] is None


def test_the_need_for_an_analysis(calc):
    found = calc("dynamic-need --span 15 --deflection-mm 9 --speed 160 --repeat-m 26.4")
    assert (found["needed"], found["needed_by_oebb"], found["damping_percent"]) == (
        False,
        True,
        approx(1.125),
    )
    assert found["resonances"][2]["speed_kmh"] == approx(17.75 / 3 * 26.4 / 3 * 3.6)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"passage --train hslm-a --speed 100 {BEAM}", "a single train"),
        (f"passage --train hslm-a1 {BEAM}", "needs --speed"),
        ("passage --train hslm-a1 --speed 100 --span 15 --ei 1e10", "--mass-per-m"),
        (f"passage --train hslm-a1 --speed 100 {BEAM} --type timber", "steel, prestressed"),
        (f"passage --train hslm-a1 --speed 100 {BEAM} --modes 30", "below 100 %"),
        ("sweep --train hslm-a1 --span 15 --ei 15000 --mass-per-m 20000 --to-speed 200", "up to 4"),
        (f"sweep --train hslm-a1 {BEAM} --to-speed 100 --from-speed 200", "lower to a higher"),
        (
            "compare --train hslm-a1 --reference lm71 --span 5 --frequency 9 --speed 99 "
            "--interpolate",
            "7 to 100 m",
        ),
        ("rail-lambda1 --train hslm-a1 --span 10", "needs a speed"),
        ("rail-lambda1 --train en-type-1=0 --span 10", "no trains"),
        (
            "onr --category 85 --range-71-mpa 60 --length-m 8 --length-m 2 --million-tonnes 1 "
            "--opened 1930 --year 2010",
            "once for each action",
        ),
    ],
)
def test_bad_options_are_named(calc, line, words):
    with pytest.raises(UsageError, match=words):
        calc(line)
