import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanlife import gauges, influence, lm71
from tests.support.site import approx


@pytest.mark.parametrize(
    ("rule", "positions"),
    [
        ("surface_linear", [0.4, 1.0]),
        ("surface_quadratic", [0.4, 0.9, 1.4]),
        ("surface_coarse", [0.5, 1.5]),
        ("edge_quadratic", [4, 8, 12]),
        ("edge_coarse", [5, 15]),
    ],
)
def test_hot_spot_weights_are_those_of_a_polynomial_through_the_gauges(rule, positions):
    each_alone = np.eye(len(positions))
    at_the_toe = np.polyfit(positions, each_alone, len(positions) - 1)[-1]
    assert gauges.hot_spot(each_alone, rule) == approx(at_the_toe, abs=0.005)


def readings(x, y, shear):
    """E·ε at 0°, 45° and 90°, by Hooke's law for the stresses along and across each gauge."""
    along = np.array([x, (x + y) / 2 + shear, y])
    return along - 0.3 * (x + y - along)


STRESS = st.integers(-200, 200)


@given(STRESS, STRESS, STRESS)
def test_a_rosette_gives_back_the_stresses_and_their_eigenvalues(x, y, shear):
    plane = gauges.rosette(*readings(x, y, shear)[:, np.newaxis])
    assert np.ravel(plane) == approx([x, y, shear], abs=1e-9)
    values = np.linalg.eigvalsh([[x, shear], [shear, y]])
    largest, angle = gauges.principal_range(x, y, shear)
    assert largest == approx(values[1], abs=1e-9)
    assert gauges.normal(*plane, angle) == approx([values[1]], abs=1e-9)
    if abs(values.sum()) > max(2.1, 0.21 * np.ptp(values)):
        assert gauges.principal(*plane) == approx([max(values, key=abs)], abs=1e-9)


def test_two_gauges_and_a_transverse_share():
    assert gauges.rosette(*readings(100, 20, 35)[:2], None, 0.2) == approx((100, 20, 35))


def test_noise_does_not_flip_the_principal_stress_in_pure_shear():
    shear = 50 * np.sin(np.linspace(0, 6 * np.pi, 3000)) ** 2
    x, y = np.random.default_rng(0).normal(0, 0.1, (2, 3000))
    assert gauges.principal(x, y, shear) == approx(shear, abs=0.6)


@pytest.mark.parametrize(("span", "knm"), [(2, 125.8), (8, 1251.2), (20, 6075.2), (50, 30735.2)])
def test_lm71_on_a_simple_span(span, knm):
    """By hand at 50 m, with the second axle at midspan: 250 × 46.8 + 80 × (312.5 − 74.56)."""
    assert lm71.extremes(influence.moment([span], span / 2)) == approx((0, knm), abs=0.05)


def test_phi_2_stays_within_its_bounds():
    assert [lm71.phi_2(length) for length in (2, 8, 100)] == approx([1.67, 1.368, 1], abs=5e-4)
