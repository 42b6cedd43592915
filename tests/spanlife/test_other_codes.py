"""AASHTO, its Manual for Bridge Evaluation, the British classes, and EN 1993-1-9:2025."""

import math

import pytest

from spanlife import aashto, bs5400, curves, mbe
from tests.support.site import approx

KSI, FOOT = 6.894757, 0.3048
# The threshold in MPa, the range at 2·10⁶ cycles, and the trucks a day for an infinite life.
AASHTO = {
    "A": (165.5, 160.0, 692),
    "B": (110.3, 125.3, 1120),
    "B'": (82.7, 100.0, 1350),
    "C": (68.9, 89.7, 1682),
    "C'": (82.7, 89.7, 974),
    "D": (48.3, 71.2, 2453),
    "E": (31.0, 56.5, 4616),
    "E'": (17.9, 40.0, 8485),
}
# K₂, σ₀, and the range at 2·10⁶ cycles.
BRITISH = {
    "B": (1.013e15, 100.3, 150.0),
    "C": (4.227e13, 78.2, 123.8),
    "D": (1.519e12, 53.4, 91.2),
    "E": (1.035e12, 47.0, 80.3),
    "F": (6.315e11, 39.8, 68.1),
    "F2": (4.307e11, 35.1, 59.9),
    "G": (2.477e11, 29.1, 49.8),
    "W": (1.574e11, 25.1, 42.9),
    "S": (2.086e22, 82.2, 100.5),
}


@pytest.mark.parametrize("name", AASHTO)
def test_each_aashto_class_is_one_slope_and_a_threshold(name):
    detail, (threshold, category, trucks) = aashto.classes()[name], AASHTO[name]
    assert (detail.threshold_mpa, detail.curve().category_mpa) == approx(
        (threshold, category), abs=0.05
    )
    assert detail.adtt_for_infinite_life() == approx(trucks, abs=0.5)
    assert detail.curve().endurance(1.0) == approx(2e6 * detail.curve().category_mpa ** 3)


def test_a_stud_has_slope_five():
    stud = aashto.classes()["stud"]
    assert (stud.curve().endurance(10 * KSI), stud.threshold_mpa) == approx((1040e3, 7 * KSI))


def test_the_fatigue_truck_and_its_cycles():
    truck = aashto.fatigue_truck()
    assert truck.axles_kn == approx((35.6, 142.3, 142.3), abs=0.05)
    assert truck.spacings_m == approx((4.267, 9.144), abs=5e-4)
    places = (0, 26.9, 27, 30, 34, 34.1, 70)
    assert [aashto.cycles_per_truck((30, 40), at) for at in places] == [1, 1, 1.5, 1.5, 1.5, 1, 1]


def test_the_check_by_lrfd(published):
    detail = aashto.classes()["C"]
    allowed_ksi = detail.design_resistance_mpa(1000) / KSI
    where, case = "LRFD 6.6.1.2", "class C at 1,000 trucks a day"
    published("AASHTO", where, f"{case}: resistance, ksi", allowed_ksi, 5.437, abs=0.0005)
    published("AASHTO", where, f"{case}: ratio", 0.8 * 3.723 / allowed_ksi, 0.548, abs=0.0005)
    trucks = detail.adtt_for_infinite_life()
    published("AASHTO", where, "class C: trucks a day for infinite life", trucks, 1680, abs=5)
    assert detail.design_resistance_mpa(5000) == approx(10 * KSI * 0.8 / 1.75)


def test_the_riveted_girder_of_1958(published):
    traffic = mbe.Traffic(1606, 0.01, 5100)
    used = traffic.cycles_used(62, 600)
    life = mbe.evaluate(aashto.classes()["D"], 3.686369 * KSI, 111.24 * FOOT, 2, traffic, used)
    steps = life.multiple_presence_factor, life.effective_range_mpa / KSI, life.max_range_mpa / KSI
    assert steps == approx((1.00743, 3.7138, 8.124), rel=3e-5)
    assert (life.available_cycles, life.remaining_years) == approx((4.29515e7, 28.5175), rel=3e-6)
    assert used == approx(2.35256e7, rel=3e-6)
    # The evaluator adds 0.01 years to the age.
    left = life.available_cycles - traffic.cycles_used(62.01, 600)
    assert traffic.years_for(left) == approx(28.5127, abs=1e-4)
    case = "riveted girder of 1958: years left"
    published("AASHTO", "MBE 7; NSBA XSec-1", case, life.remaining_years, 28.5128, abs=0.01)


@pytest.mark.parametrize(
    ("member", "ksi", "steps", "cycles", "years"),
    [
        ("L0-L1", 4.97913, (1.03837, 5.1702, 11.310), 3.18373e7, 12.1146),
        ("U1-L1", 6.98999, (1.03837, 7.2582, 15.877), 1.15071e7, 4.37868),
    ],
)
def test_the_truss_of_1917(published, member, ksi, steps, cycles, years):
    life = mbe.evaluate(
        aashto.classes()["C"], ksi * KSI, 261 * FOOT, 3, mbe.Traffic(7200, 0, 7200), 0
    )
    ranges = life.effective_range_mpa / KSI, life.max_range_mpa / KSI
    assert (life.multiple_presence_factor, *ranges) == approx(steps, rel=3e-5)
    assert life.available_cycles == approx(cycles, rel=1e-5)
    case = "truss of 1917: years left"
    published("AASHTO", f"MBE 7; NSBA {member}", case, life.remaining_years, years, abs=1e-4)


@pytest.mark.parametrize(("growth", "limit_after"), [(0.03, None), (0.03, 10), (-0.01, None)])
def test_the_years_are_those_of_a_sum_year_by_year(growth, limit_after):
    limit = 1000 * (1 + growth) ** limit_after if limit_after else None
    trucks = [min(1000 * (1 + growth) ** year, limit or math.inf) for year in range(1, 41)]
    assert mbe.Traffic(1000, growth, limit, 1.5).years_for(365 * 1.5 * sum(trucks)) == approx(40)


@pytest.mark.parametrize("opening", [250, 1000, 3000])
def test_the_cycles_used_are_a_sum_from_the_opening_to_the_present_year(opening):
    trucks = [opening * (1000 / opening) ** (year / 30) for year in range(31)]
    assert mbe.Traffic(1000).cycles_used(30, opening) == approx(365 * sum(trucks))


def test_a_life_that_is_overdrawn_or_never_ends():
    assert mbe.Traffic(1000, 0.05).years_for(-365e3 * 50) == approx(-50)
    assert mbe.Traffic(1000, -0.05).years_for(365e3 * 50) is None


@pytest.mark.parametrize("name", BRITISH)
def test_each_british_class_has_its_knee_at_ten_million_cycles(name):
    detail, (constant, knee, category) = bs5400.classes()[name], BRITISH[name]
    curve, sigma_0 = detail.curve(), detail.curve().branches[0].lowest_mpa
    assert detail.design_constant == approx(constant, rel=5e-4)
    assert (sigma_0, curve.category_mpa) == approx((knee, category), abs=0.05)
    assert curve.endurance([sigma_0, sigma_0 / 10]) == approx([1e7, 10 ** (9 + detail.slope)])


def test_the_printed_british_curves(published):
    listed = [bs5400.classes()[name] for name in "BCD"]
    constants = [detail.design_constant for detail in listed]
    knees = [detail.curve().branches[0].lowest_mpa for detail in listed]
    categories = [detail.curve().category_mpa for detail in listed]
    where = "ship rules, Table 2"
    published("BS", where, "K₂ of B, C and D", constants, [1.013e15, 4.227e13, 1.519e12], rel=5e-4)
    published("BS", where, "their range at 10⁷ cycles", knees, [100.2, 78.2, 53.4], abs=0.15)
    published("BS", where, "their range at 2·10⁶", categories, [149.9, 123.9, 91.3], abs=0.15)
    lower = [bs5400.classes()[name].curve().endurance(1.0) for name in list(BRITISH)[1:-1]]
    printed = [2.55e17, 4.18e15, 2.29e15, 1.02e15, 5.25e14, 2.05e14, 9.77e13]
    case = "N·Δσ^(m+2) of C to W, printed with σ₀ in whole MPa"
    published("BS", "PD 5500, Table C.1", case, lower, printed, rel=0.036)
    exact = [2.584e17, 4.327e15, 2.283e15, 1.002e15, 5.293e14, 2.105e14, 9.886e13]
    assert lower == approx(exact, rel=5e-4)


@pytest.mark.parametrize(
    ("figure", "slope", "knee", "cutoff"),
    [
        ("8.1a", 5, 1, 0.647),
        ("8.1b", 3, 1, 0.457),
        ("8.2a", 3, 0.737, 0.405),
        ("8.2b", 3, 0.585, 0.369),
        ("8.3", 5, 0.725, 0.561),
    ],
)
def test_each_figure_of_2025(figure, slope, knee, cutoff):
    curve = curves.en1993_1_9_2025(1, figure=figure)
    assert (curve.branches[0].lowest_mpa, curve.cutoff_mpa) == approx((knee, cutoff), abs=5e-4)
    assert curve.endurance(2) == approx(2e6 / 2**slope)


def test_the_edition_of_2025_is_harsher_below_category_71_alone():
    ranges = [50, 35, 30, 21]
    older, newer = curves.en1993_1_9(56), curves.en1993_1_9_2025(56)
    assert older.endurance(ranges) == approx([2.810e6, 1.139e7, 2.461e7, math.inf], rel=5e-4)
    assert newer.endurance(ranges) == approx([2.810e6, 8.192e6, 1.550e7, 9.223e7], rel=5e-4)
    assert curves.en1993_1_9_2025(71) == curves.en1993_1_9(71)
