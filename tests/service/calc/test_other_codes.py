"""Other codes, the catalogue's conditions and the principal range, in `spanlife calc`."""

import math
import re
from pathlib import Path

import pytest

from service.errors import UsageError
from tests.support.docs import blocks
from tests.support.site import approx

KSI = 6.894757
CLASS_C = 44e8 * KSI**3
GIRDER = f"mbe-life --class D --range-mpa {3.686369 * KSI} --span 33.905952 --lanes 2 --adtt 1606"


@pytest.fixture
def damage(calc):
    def result(options, *rows):
        Path("s.csv").write_text("range_mpa,cycles\n" + "".join(f"{r},{n}\n" for r, n in rows))
        return calc(f"damage s.csv {options}")

    return result


def says(result, words):
    return any(words in warning for warning in result["warnings"])


def test_one_range_above_the_threshold_makes_every_cycle_count(damage):
    small, options = [(68.9, 1e5), (10, 1e7)], "--curve aashto --class C"
    counted = (68.9**3 * 1e5 + 1e10) / CLASS_C
    within = damage(options, *small, (200, 0))
    assert (within["damage"], within["remaining_years"]) == (0, None)
    assert within["below_fatigue_limit"]
    assert says(within, f"a damage of {counted:.3g}")
    assert damage(options, *small, (69, 0.5))["damage"] == approx(counted + 69**3 / 2 / CLASS_C)
    assert damage(f"{options} --gamma-mf 1.1", *small)["damage"] == approx(counted * 1.1**3)
    after = damage(f"{options} --prior-damage 0.5", *small)
    assert after["remaining_years"] == approx(0.5 / counted)


@pytest.mark.parametrize("name", ['"C\'"', "C′", "c’"])
def test_a_prime_is_any_mark_that_a_keyboard_gives(damage, name):
    result = damage(f"--curve aashto --class {name}", (80, 1))
    assert (result["damage"], result["fatigue_limit_mpa"]) == approx((0, 12 * KSI))


def test_a_british_class_has_no_cutoff(damage):
    result = damage("--curve bs5400 --class D", (100, 1e5), (10, 1e9))
    assert result["damage"] == approx(1e11 / 1.519e12 + 1e14 / 4.327e15, rel=5e-4)
    assert says(result, "Not checked")


def test_the_edition_of_2025_and_what_it_would_shorten(damage):
    older = damage("--category 56", (30, 1e6))
    newer = damage("--category 56 --edition 2025", (30, 1e6))
    assert (older["damage"], newer["damage"]) == approx((1 / 24.61, 1 / 15.50), rel=5e-4)
    assert says(older, "2025 edition of EN 1993-1-9 would shorten this life")
    assert says(damage("--category 56", (21, 1e6)), "would shorten")
    for options, size in [("--category 56", 50), ("--category 56", 15), ("--category 71", 40)]:
        assert not says(damage(options, (size, 1e6)), "2025")


def test_a_thick_plate_keeps_the_figure_of_its_category(damage):
    thick = "--detail transverse_butt_weld_on_backing --thickness-mm 60"
    older, newer = (damage(f"{thick} --edition {year}", (30, 1e6)) for year in (2005, 2025))
    assert older["category_mpa"] == approx(71 * (25 / 60) ** 0.2)
    assert newer["damage"] == older["damage"]


@pytest.mark.parametrize(
    ("detail", "category", "words", "is_unchecked"),
    [
        ("transverse_butt_weld", 90, ["10 %", "both sides", "run-off", "NDT"], False),
        ("transverse_butt_weld_ground", 112, ["ground flush", "NDT"], True),
        ("transverse_butt_weld_high_cap", 80, ["20 %"], True),
        ("transverse_butt_weld_on_backing", 71, ["at least 10 mm"], True),
        ("transverse_butt_weld_on_backing_to_edge", 50, ["less than 10 mm"], True),
        ("transverse_butt_weld_one_side_tested", 71, ["one side", "NDT"], True),
        ("transverse_butt_weld_one_side", 36, ["one side"], True),
        ("hot_spot_weld", 100, ["60°", "misalignment"], False),
        ("hot_spot_load_carrying_fillet", 90, ["60°", "misalignment"], True),
        ("riveted_web_to_angle", 85, ["slip force", "net section in tension"], False),
        ("riveted_cover_plate", 85, ["slip force", "net section in tension"], False),
        ("web_to_flange_shear", 80, ["throat"], False),
    ],
)
def test_a_result_repeats_the_conditions_of_its_detail(
    damage, detail, category, words, is_unchecked
):
    result = damage(f"--detail {detail} --thickness-mm 20", (2 * category, 2e6))
    slope = 5 if detail.startswith(("riveted", "web_to")) else 3
    assert (result["category_mpa"], result["damage"]) == approx((category, 2**slope))
    assert all(says(result, condition) for condition in words)
    assert says(result, "Not checked") == is_unchecked


def test_the_life_by_the_manual_from_its_cycles_or_its_age(calc):
    future = f"{GIRDER} --adtt-limit 5100 --growth 1"
    assert calc(f"{future} --cycles-used 23525600")["remaining_years"] == approx(28.5175, abs=1e-4)
    aged = calc(f"{future} --age 62 --adtt-opening 600")
    assert aged["remaining_years"] == approx(28.5175, abs=1e-4)
    stronger = calc(f"{GIRDER} --cycles-used 0 --resistance-factor 1.3 --stress-factor 0.95")
    assert stronger["available_cycles"] == approx(4.29515e7 * 1.3 / 0.95**3, rel=1e-5)
    infinite = calc(f"{GIRDER} --cycles-used 1e9 --stress-factor 0.85")
    assert (infinite["infinite_life"], infinite["remaining_years"]) == (True, None)
    assert calc(f"{GIRDER} --cycles-used 1e8 --growth 5")["remaining_years"] < 0


def test_the_principal_range_and_the_bending_of_the_web(calc):
    weld = "principal-range --range-mpa 100 --shear-range-mpa 30 --category 125 --thickness-mm 50"
    estimated = calc(f"{weld} --gamma-mf 1.15")
    assert (estimated["principal_range_mpa"], estimated["utilisation"]) == approx((110, 1.012))
    assert estimated["angle_deg"] == approx(math.degrees(math.atan(1 / 3)))
    assert says(estimated, "estimated as 0.2")
    bent = calc(f"{weld} --transverse-range-mpa 100")
    assert (bent["principal_range_mpa"], bent["utilisation"]) == approx((130, 100 / 90 * 2**0.4))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("damage s.csv --class C", "--class needs --curve aashto or --curve bs5400"),
        ("damage s.csv --curve aashto", "needs --class"),
        (
            "damage s.csv --curve aashto --class F",
            "--class: AASHTO has no class 'F', only A, B, B'",
        ),
        ("damage s.csv --curve bs5400 --class A", "BS 5400 has no class 'A'"),
        ("damage s.csv --curve aashto --class C --category 80", "--category: this curve takes no"),
        ("damage s.csv --curve aashto --class C --thickness-mm 40", "takes no thickness_mm"),
        ("damage s.csv --curve bs5400 --class D --edition 2025", "--edition: this curve takes no"),
        ("damage s.csv --category 56 --edition 2024", "the editions 2005 and 2025"),
        ("damage s.csv --category 56 --figure 8.1a", "figure goes with edition: 2025"),
        ("damage s.csv --category 56 --edition 2025 --miner iiw", "has its own knee"),
        ("damage s.csv --curve en1993-1-9 --detail riveted_cover_plate", "takes curve: riveted"),
        (GIRDER, "either --cycles-used or --age"),
        (f"{GIRDER} --cycles-used 1 --age 3", "either --cycles-used or --age"),
        (f"{GIRDER} --cycles-used 1 --adtt-opening 3", "goes with --age"),
        (f"{GIRDER} --age 3 --adtt-limit 1000", "below the present 1606"),
        (f"{GIRDER} --age 3 --adtt-opening 0", "must be above 0"),
        (f"{GIRDER} --age 3 --resistance-factor 0", "must be above zero"),
        (f"{GIRDER} --age 3 --class stud", "A to E' alone"),
        (f"{GIRDER} --age 3 --span nan", "no numbers"),
        (f"{GIRDER} --age 3 --range-mpa 1e200", "too large or too small"),
    ],
)
def test_a_wrong_option_is_named(calc, line, words):
    Path("s.csv").write_text("range_mpa,cycles\n50,1\n")
    with pytest.raises(UsageError, match=re.escape(words)):
        calc(line)


def test_the_documented_commands_run(calc):
    Path("spectrum.csv").write_text("range_mpa,cycles\n50,1000\n")
    text = "".join(blocks("methods/other-codes.md", "console")).replace("\\\n", " ")
    commands = re.findall(r"^\$ spanlife calc (.*)", text, re.M)
    assert len(commands) > 3
    assert all("Quantity" in calc(command, as_json=False) for command in commands)
