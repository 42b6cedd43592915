"""The reference values of Breunig (2022), by the letters of their cases, at their tolerances."""

from functools import partial

import numpy as np
import pytest

from spanlife import categories, curves, damage, gauges, hfmi, specimens, trains
from spanlife.categories import catalogue
from spanlife.rainflow import Cycles
from spanlife.strength import Strength
from tests.support.site import approx
from tests.support.specimens import SERIES


def evaluated(name, slope):
    return specimens.evaluate(*zip(*SERIES[name], strict=True), slope=slope)


@pytest.mark.parametrize(
    ("name", "where", "words", "fixed", "printed"),
    [
        ("A", "Table 5-5", "T2", 5, (174, 151, 170, 143)),
        ("B", "Table 8-9", "B1", 3, (87, 79, 87, 78)),
        ("C", "Table 8-9", "B2", 5, (207, 175, 208, 178)),
    ],
)
def test_a_to_c_strengths(published, name, where, words, fixed, printed):
    found = [(own.mean_mpa, own.category_mpa) for own in map(evaluated, [name] * 2, (fixed, None))]
    case = f"series {words}: Δσ₅₀ and Δσ_C at slope {fixed}, then at a free one"
    published("Breunig", where, case, found, printed, abs=1)


def test_a_to_c_free_slopes(published):
    found = [evaluated(name, None).slope for name in "ABC"]
    published("Breunig", "Tables 5-5, 8-9", "those free slopes", found, (4.4, 3, 7.5), abs=0.1)


@pytest.mark.parametrize(
    ("name", "fixed", "recomputed"),
    [
        ("A", 5, (5, 174.45, 151.05, 0.1581, 1.753, 1.129)),
        ("A", None, (4.35, 170.26, 143.02, 0.1615, 1.761, 1.158)),
        ("B", 3, (3, 86.63, 79.23, 0.0323, 2.132, 1.691)),
        # The mean is by scipy.stats.linregress. Rounded again, it is 87.24.
        ("B", None, (3.05, 87.235, 78.12, 0.0370, 2.353, 1.676)),
        ("C", 5, (5, 206.99, 174.85, 0.1379, 2.353, 1.129)),
        ("C", None, (7.46, 207.91, 177.69, 0.1553, 2.920, 1.123)),
    ],
)
def test_a_to_c_in_more_digits(name, fixed, recomputed):
    found = evaluated(name, fixed)
    assert (found.slope, found.mean_mpa, found.category_mpa) == approx(recomputed[:3], abs=0.005)
    assert (found.s, found.t, found.f) == approx(recomputed[3:], abs=0.0005)
    assert bool(found.warnings) == (name != "A")


def test_c_with_its_run_out_kept():
    ranges, cycles = zip(*SERIES["C"], (190, 5_000_100), strict=True)
    assert specimens.evaluate(ranges, cycles, 5).category_mpa == approx(178.6, abs=0.05)


def test_series_that_cannot_give_everything():
    with pytest.raises(ValueError, match="one stress level"):
        specimens.evaluate([100] * 3, [1e6, 2e6, 4e6])
    level = specimens.evaluate([100] * 3, [1e6, 2e6, 4e6], slope=3)
    assert (level.mean_mpa, level.f, len(level.warnings)) == approx((100, (4 / 3) ** 0.5, 2))
    assert specimens.evaluate([100, 200], [2e6, 2.5e5]).category_mpa is None
    with pytest.raises(ValueError, match="no S-N line"):
        specimens.evaluate([100, 150, 200], [1e6, 2e6, 3e6])


def test_d_crossover(published):
    printed = {
        (80, 90): (107, 826_600),
        (80, 100): (140, 375_000),
        (80, 112): (186, 160_300),
        (80, 125): (244, 70_350),
        (80, 140): (324, 30_100),
        (80, 160): (453, 11_050),
        (56, 80): (137, 137_800),
        (56, 90): (183, 57_000),
        (56, 112): (317, 11_050),
        (56, 125): (417, 4_850),
        (56, 100): (239, 28_850),
    }
    ranges, cycles = np.transpose([hfmi.crossover(*pair) for pair in printed])
    their_ranges, their_cycles = np.transpose([*printed.values()])
    state = partial(published, "Breunig", "Tables 7-4, 7-6")
    state("range at which a treatment stops helping", ranges, their_ranges, abs=1)
    state("its cycles", cycles[:-1], their_cycles[:-1], rel=0.005)
    assert cycles[-1] == approx(2e6 * (56 / 100) ** 7.5)
    case = "crossover cycles from category 56 to 100"
    published.missed("Breunig", "Table 7-6", case, cycles[-1], their_cycles[-1], "a misprint")


def test_e_iiw_classes(published):
    printed = {
        80: [(125, 90), (140, 100), (160, 112)],
        90: [(140, 100), (160, 112), (160, 112)],
        56: [(90, 63), (100, 71), (112, 80)],
    }
    found = [
        hfmi.iiw(n, grade).category_mpa([0.1, 0.5]) for n in printed for grade in (235, 355, 690)
    ]
    published(
        "Breunig", "Tables 7-7 to 7-9", "treated categories by IIW", found, [*printed.values()]
    )


def test_iiw_bands():
    ratios = [-1, 0.15, 0.16, 0.28, 0.4, 0.52, 0.53]
    expected = [140, 140, 125, 125, 112, 100, np.nan]
    assert hfmi.iiw(80, 355).category_mpa(ratios) == approx(expected, nan_ok=True)
    assert hfmi.iiw(80, 355, s355_gains=4).categories[0] == 125
    assert [hfmi.iiw(50, grade).categories[0] for grade in (750, 900, 960)] == [100, 112, 125]


def test_f_the_railway_bridge(published):
    ranges, state = np.array([13, 3, 13.4, 10.4]), partial(published, "Breunig")
    ratios = hfmi.stress_ratio(ranges, 4 + ranges / 2)
    state("§7.3.2.3", "R of four cycles of two trains", ratios, (0.24, 0.57, 0.23, 0.28), abs=0.01)
    strength = float(hfmi.dast("transverse_stiffener", 80, 355).category_mpa(0.3))
    state("Eq. 7.6", "treated stiffener by DASt 026 at R = 0.3", strength, 115, abs=0.5)
    state("Eq. 7.6", "its category", categories.round_down(strength), 112)
    mix = trains.standard_mix("heavy").passages_per_year
    tonnes = sum(train.weight_kn / 10 * n * 365 / 365.25 for train, n in mix)
    state("Table 7-10", "million tonnes a year of the heavy mix", tonnes / 1e6, 24.78, abs=0.01)
    factors = [trains.dynamic_factor(speed, 15) for speed in (80, 100, 120)]
    assert factors == approx([1.095, 1.120, 1.146], abs=0.0005)
    case, cause = "φ on 15 m at 120 km/h", "km/h where the formula takes m/s"
    published.missed("Breunig", "Eq. 7.3", case, factors[2], 1.67, cause)


@pytest.mark.parametrize(
    ("weld", "base", "grade", "more", "expected"),
    [
        ("transverse_stiffener", 80, 235, {}, (100, 100, 80)),
        ("transverse_stiffener", 80, 460, {}, (160, 140, 90)),
        ("transverse_stiffener", 80, 700, {}, (160, 160, 125)),
        ("transverse_stiffener", 71, 355, {}, (140, 125, 80)),
        ("butt_weld", 90, 355, {}, (160, 140, 100)),
        ("butt_weld", 90, 550, {"thickness_factor": 0.5}, (80, 80, 70)),
        ("longitudinal_stiffener", 56, 355, {}, (112, 112, 80)),
        ("longitudinal_stiffener", 71, 690, {}, (125, 125, 80)),
        ("longitudinal_stiffener", 56, 690, {"in_bending": True}, (112, 112, 71)),
    ],
)
def test_the_tables_of_dast_026(weld, base, grade, more, expected):
    found = hfmi.dast(weld, base, grade, **more).category_mpa([-1, 0.1, 0.5, 0.51])
    assert found == approx([*expected, np.nan], nan_ok=True)


def test_dast_026_rounds_108_down_and_gives_s235_butt_welds_nothing(published):
    strength = float(hfmi.dast("longitudinal_stiffener", 56, 690).category_mpa(0.25))
    assert (strength, categories.round_down(strength)) == (approx(108.1, abs=0.05), 100)
    case, cause = (
        "treated S690 longitudinal stiffener at R = 0.25",
        "her table interpolates to less",
    )
    published.missed("Breunig", "§6.5.2", case, strength, 112, cause)
    with pytest.raises(ValueError, match="only from S355"):
        hfmi.dast("butt_weld", 90, 235)


def test_g_weld_checks(published):
    factor = categories.gamma_mf("safe_life", "high")
    welds = (75.9, 112), (30.4, 80), (27.6, 100), (72, 100), (52.8, 80)
    found, printed = (
        [damage.utilisation(*weld, factor) for weld in welds],
        (0.92, 0.51, 0.37, 0.98, 0.89),
    )
    published("Breunig", "Table 9-4", "utilisation of five welds", found, printed, abs=0.01)
    thick = 112 * categories.thickness_factor(100, 0.2)
    assert damage.utilisation(75.9, thick, factor) == approx(1.21, abs=0.01)


def test_h_strain_to_stress_with_compression_at_60_percent(published):
    highest, lowest = np.array([520, -560]) * 0.21 * 0.9
    found = damage.reduced_range(highest - lowest, (highest + lowest) / 2)
    published("Breunig", "Table 5-13", "range with compression at 60 %", found, 162, abs=1)
    assert damage.reduced_range([100, 100], [50, -80]) == approx([100, 60])


def test_i_two_faces(published):
    membrane, bending = gauges.faces(430, -730)
    case = "membrane compression and bending, µm/m"
    published("Breunig", "Eq. 11.8", case, (-membrane, bending), (150, 580), abs=1)


def test_j_and_k_single_tests_and_thickness(published):
    state = partial(published, "Breunig")
    state(
        "Eq. 6.2", "one test moved to 2·10⁶ cycles", specimens.range_at(315, 242_468, 5), 207, abs=1
    )
    exponent = specimens.thickness_exponent(10, 171.1, 30, 110.4)
    state("Eq. 10.4", "thickness exponent", exponent, 0.4, abs=0.01)
    state("Table 10-8", "range over k_s", 290 / categories.thickness_factor(30, 0.2), 301, abs=1)
    assert categories.thickness_factor(12, 0.4) == 1


def test_the_catalogue():
    entries = catalogue()
    lengths = [50, 51, 80, 100, 101, 301]
    assert [entries["longitudinal_stiffener"].category_mpa(n) for n in lengths] == [
        80,
        71,
        71,
        63,
        56,
        56,
    ]
    assert entries["longitudinal_stiffener_iiw"].category_mpa(301) == 50
    bending = entries["web_bending"]
    assert (bending.category_mpa(), bending.thickness_exponent, bending.weld) == (90, 0.4, None)
    assert [entries[f"deck_to_rib_{n}"].category for n in ("penetrated", "fillet")] == [71, 50]
    with pytest.raises(ValueError, match="at most 80 mm"):
        entries["transverse_stiffener"].category_mpa(81)


def test_partial_factors_and_older_treatments():
    ways = [(m, c) for m in ("damage_tolerant", "safe_life") for c in ("low", "high")]
    assert [categories.gamma_mf(*way) for way in ways] == [1.0, 1.15, 1.15, 1.35]
    cases = [
        (71, "grinding", 355),
        (90, "tig_dressing", 355),
        (80, "peening", 235),
        (90, "peening", 355),
    ]
    assert [categories.improved(*case) for case in cases] == approx([92.3, 112, 104, 125])


@pytest.mark.parametrize(
    ("miner", "at_50", "at_30"),
    [
        ("eurocode", 5e6 * (73.68 / 50) ** 5, np.inf),
        ("elementary", 2e6 * 2**3, 2e6 / 0.3**3),
        ("original", np.inf, np.inf),
        ("haibach", 5e6 * (73.68 / 50) ** 5, 5e6 * (73.68 / 30) ** 5),
        ("iiw", 1e7 * (58.48 / 50) ** 5, 1e7 * (58.48 / 30) ** 5),
    ],
)
def test_miner_variants(miner, at_50, at_30):
    found = curves.en1993_1_9(100, miner).endurance([200, 50, 30])
    assert found == approx([2.5e5, at_50, at_30], rel=1e-4)


def test_the_knees_of_the_shear_and_hfmi_curves():
    assert curves.shear(100).cutoff_mpa == approx(45.73, abs=0.005)
    assert curves.shear(80).endurance(160) == approx(2e6 / 32)
    branches = curves.piecewise(1, hfmi.KNEES["dast"]).branches
    assert [branch.lowest_mpa for branch in branches] == approx([0.8326, 0.5968], abs=5e-5)
    assert damage.interaction(0.5, 0.5) == 0.125 + 0.03125


@pytest.mark.parametrize(
    ("range_mpa", "lowest", "cycles"),
    [
        (180, 20, 2e6 * (140 / 180) ** 5),  # R = 0.1
        (180, -90, 2e6 * (160 / 180) ** 5),  # R = −1
        (180, -250, 2e6 * (160 / 180) ** 5),  # wholly in compression
        (100, 11.1111, 5e6 * (0.832553 * 140 / 100) ** 9),  # below the knee
        (100, 150, 2e6 * 0.8**3),  # R = 0.6 earns nothing
        (120, 120, 2e6 * (80 / 120) ** 3),  # above the crossover of 107 MPa at R = 0.5
    ],
)
def test_a_treated_weld_rates_each_cycle_by_its_own_ratio(range_mpa, lowest, cycles):
    treated = hfmi.dast("transverse_stiffener", 80, 355)
    strength = Strength(curves.en1993_1_9(80), permanent_mpa=lowest, treated=treated)
    one = Cycles(np.array([range_mpa]), np.array([range_mpa / 2]), np.ones(1))
    assert 1 / strength.damage(one) == approx(cycles, rel=1e-5)


def test_the_mean_stress_factor_and_the_limits():
    assert hfmi.mean_stress_factor([-1, 0.1, 0.5]) == approx([1, 1, 1.5])
    dast, iiw = hfmi.dast("butt_weld", 90, 355), hfmi.iiw(90, 355)
    assert [bool(dast.breach(*s)) for s in ((0, 355), (0, 356), (-284, 0), (-200, 340))] == [
        False,
        True,
        True,
        True,
    ]
    assert [bool(iiw.breach(*s)) for s in ((0, 284), (0, 285), (-320, 0))] == [False, True, True]
