import math

import fatpack
import numpy as np
import pytest

from spanlife import curves, damage, rainflow
from spanlife.rainflow import Cycles
from tests.support.site import approx


def cycles(*pairs):
    ranges, counts = np.array(pairs, float).T
    return Cycles(ranges, np.zeros(len(ranges)), counts)


def test_a_range_is_no_amplitude():
    assert damage.miner_sum(rainflow.count([0, 80, 0]), curves.en1993_1_9(80)) == approx(5e-7)


def test_the_curve_is_anchored_at_two_million_cycles():
    endurance = curves.en1993_1_9(80).endurance([80, 50, 30])
    assert endurance.tolist() == approx([2e6, 1.1385e7, math.inf], rel=1e-4)


def test_knee_and_cutoff():
    curve = curves.en1993_1_9(100)
    assert curve.branches[0].lowest_mpa == approx(73.68, abs=0.005)
    assert curve.cutoff_mpa == approx(40.47, abs=0.005)
    assert curve.endurance(curve.cutoff_mpa) == approx(1e8)


@pytest.mark.parametrize("category", [36, 56, 71, 90, 160])
def test_the_eurocode_curve_equals_fatpack(category):
    ranges = np.linspace(5, 400, 200)
    expected = 1 / fatpack.TriLinearEnduranceCurve(category).get_endurance(ranges)
    assert curves.en1993_1_9(category).damage_per_cycle(ranges) == approx(
        expected, rel=1e-9, abs=1e-30
    )


def test_single_slopes_have_no_cutoff():
    assert curves.riveted(85).endurance(8.5) == approx(2e11)
    assert curves.single_slope(80, 3).endurance(8) == approx(2e9)


def test_partial_factors_move_the_cutoff_too():
    curve, spectrum = curves.en1993_1_9(80), cycles((30, 1e6))
    assert damage.miner_sum(spectrum, curve) == 0
    expected = 1e6 / fatpack.TriLinearEnduranceCurve(80 / 1.15).get_endurance(30 * 1.1)
    assert damage.miner_sum(spectrum, curve, gamma_mf=1.15, gamma_ff=1.1) == approx(expected)


def test_equivalent_ranges_of_unterweger(published):
    alone, coupled = cycles((50, 1), (25, 1)), cycles((50, 1), (25, 2), (18.75, 1))
    found = damage.equivalent_range(alone, 5, 2), damage.equivalent_range(coupled, 5, 4)
    case = "Δσ_e of one railcar and of two, MPa"
    published("Unterweger", "§4.7", case, found, (43.8, 38.4), abs=0.05)


def test_the_equivalent_range_is_free_of_the_partial_factors_on_one_slope():
    curve, spectrum = curves.riveted(85), cycles((60, 2e6))
    total = damage.miner_sum(spectrum, curve, 1.1, 1.2)
    assert damage.equivalent_range_from_damage(total, curve, 1.1, 1.2) == approx(60)


def test_nonsense_is_refused():
    with pytest.raises(ValueError, match="above zero"):
        curves.en1993_1_9(0)
    with pytest.raises(ValueError, match="stress range"):
        curves.riveted(85).endurance([np.nan])
    with pytest.raises(ValueError, match="partial factors"):
        damage.miner_sum(cycles((1, 1)), curves.riveted(85), gamma_mf=0)
