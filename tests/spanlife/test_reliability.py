import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from spanlife import calibration, cracks, curves, reliability
from spanlife.life import years_in_stages
from spanlife.rainflow import Cycles
from spanlife.reliability import Exposure, Outlook, Scatter
from spanlife.strength import Strength
from tests.support.site import approx

YEAR = Cycles(np.array([30.0, 60.0]), np.zeros(2), np.array([2e5, 1e4]))
SCATTER = Scatter(0.2, 0.3, 0.05, 0.1, 0.25, growth_sd=0.0)
AGE = 30


def outlook(curve, part="modelled", scatter=SCATTER, growth=0.0, **more):
    per_year = Exposure.of(**{part: reliability.profile(Strength(curve, 1.35), YEAR)})
    known, slope = Exposure.of().plus(per_year, AGE), curve.branches[0].slope
    course = ([-AGE, 0], [0, 1])
    return Outlook(known, Exposure.of(), per_year, growth, slope, scatter, course=course, **more)


def lognormal(slope, stress_covs, amount_covs):
    """The life on one slope: each error is a normal term in its logarithm (Wirsching 1984)."""
    characteristic = 2e6 * 71**slope / np.sum(YEAR.counts * YEAR.ranges**slope)
    variance = (0.2 * math.log(10)) ** 2 + sum(math.log1p(cov**2) for cov in amount_covs)
    variance += slope**2 * sum(math.log1p(cov**2) for cov in stress_covs)
    return stats.lognorm(math.sqrt(variance), scale=characteristic * 10 ** (1.6448536 * 0.2))


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize(
    ("slope", "part", "calibrated", "stress_covs", "amount_covs"),
    [
        (3, "measured", False, [0.05], [0.3]),
        (3, "modelled", False, [0.1], [0.3]),
        (5, "reference", False, [0.1], [0.3, 0.25]),
        (5, "modelled", True, [0.05, 0.1], [0.3]),
    ],
)
def test_the_life_is_the_lognormal_one(seed, slope, part, calibrated, stress_covs, amount_covs):
    scatter = replace(SCATTER, calibrated=calibrated)
    found = outlook(curves.single_slope(71, slope), part, scatter, seed=seed)
    exact = lognormal(slope, stress_covs, amount_covs)
    shares = [0.05, 0.5, 0.95]
    assert [found.life(share) + AGE for share in shares] == approx(exact.ppf(shares), rel=0.005)
    for index in (1.5, 2.3, 3.8):
        age = exact.ppf(stats.norm.cdf(-index))
        assert found.reliability_index(age - AGE) == approx(index, abs=0.02)
        assert found.years_to_index(index) + AGE == approx(age, rel=0.015)


def test_the_share_of_life_that_is_used_is_the_age_over_the_lognormal_life():
    found, exact = outlook(curves.single_slope(71, 3)), lognormal(3, [0.1], [0.3])
    for years in (-10, 0, 50):
        expected = (AGE + years) / exact.ppf([0.95, 0.5, 0.05])
        assert found.used(years, [0.05, 0.5, 0.95]) == approx(expected, rel=0.01)


@pytest.mark.parametrize("reduced", [False, True])
def test_a_profile_is_the_damage_at_each_factor(reduced):
    random = np.random.default_rng(0)
    cycles = Cycles(random.gamma(2, 15, 300), random.normal(0, 20, 300), random.uniform(0, 9, 300))
    strength = Strength(curves.piecewise(71, [(3, 5e6), (5, 1e8)]), reduced=reduced)
    one_by_one = [strength.damage(cycles, factor) for factor in reliability.FACTORS]
    assert reliability.profile(strength, cycles) == approx(one_by_one, rel=1e-12)


def test_growth_shortens_each_quantile_as_it_does_a_certain_life():
    found, exact = outlook(curves.single_slope(71, 3), growth=0.02), lognormal(3, [0.1], [0.3])
    rate = math.log(1.02)
    assert found.life(0.5) == approx(math.log1p(rate * (exact.median() - AGE)) / rate, rel=0.005)


def test_uncertain_growth_against_a_quadrature():
    found = outlook(curves.single_slope(71, 3), scatter=replace(SCATTER, growth_sd=0.01))
    exact = lognormal(3, [0.1], [0.3])

    def failed(z):
        rate = math.log1p(0.01 * z)
        return exact.cdf(AGE + math.expm1(60 * rate) / rate) * stats.norm.pdf(z)

    assert found.failure_probability(60) == approx(integrate.quad(failed, -6, 6.1)[0], rel=0.01)


def test_knee_and_cut_off_move_with_the_strength_as_in_a_plain_simulation():
    random, curve = np.random.default_rng(5), curves.en1993_1_9(56)
    weaker = 10 ** (-0.2 * random.normal(1.6448536, 1, 400_000) / 3)
    factors = weaker * random.lognormal(0, math.sqrt(math.log(1.01)), 400_000)
    per_year = curve.damage_per_cycle(np.outer(factors, YEAR.ranges)) @ YEAR.counts
    limits = random.lognormal(0, math.sqrt(math.log(1.09)), 400_000)
    for years in (50, 300):
        expected = np.mean(per_year * (AGE + years) >= limits)
        assert outlook(curve).failure_probability(years) == approx(expected, rel=0.03)


def test_the_same_seed_gives_the_same_figures_and_no_cycle_gives_no_risk():
    curve = curves.en1993_1_9(56)
    assert outlook(curve, seed=3).life(0.05) == outlook(curve, seed=3).life(0.05)
    safe = outlook(curves.en1993_1_9(1000))
    assert (safe.failure_probability(100), safe.life(0.05)) == (0, None)


def test_resampling_gives_the_standard_error_of_the_mean():
    days = np.random.default_rng(1).gamma(4, 1, 10)
    drawn = reliability.resampled(days, np.full(10, 86_400), seed=0, count=20_000)
    assert (drawn.mean(), drawn.std()) == approx((1, stats.sem(days) / days.mean()), rel=0.02)
    wider = outlook(curves.single_slope(71, 3), sampling=[0.5, 1, 1.5])
    assert wider.life(0.05) < outlook(curves.single_slope(71, 3)).life(0.05)


def test_a_life_in_stages():
    stages = [(0, 0.02, None), (10, 0.01, None)]
    rate, first = math.log(1.01), 0.02 * (1.01**10 - 1) / math.log(1.01)
    expected = math.log(1.01**10 + (0.5 - first) * rate / 0.01) / rate
    assert years_in_stages(0.5, 1, stages, 0.01) == approx(expected)
    assert years_in_stages(0.9, 1, stages) == approx(5)
    assert years_in_stages(0.5, 1, [(0, 0.02, None), (10, 0.02, 0.0)]) == approx(60)


@pytest.mark.parametrize(("m", "c"), [(3, 5.21e-13), (2, 1e-10), (4.5, 1e-17)])
def test_crack_growth_with_constant_geometry(m, c):
    per_year = c * (1.12 * math.sqrt(math.pi)) ** m * np.sum(YEAR.counts * YEAR.ranges**m)
    way = math.log(30 / 2) if m == 2 else (30 ** (1 - m / 2) - 2 ** (1 - m / 2)) / (1 - m / 2)
    assert cracks.repeats_to_grow(YEAR, 2, 30, c, m, 1.12) == approx(way / per_year, rel=1e-5)


def test_crack_growth_with_a_threshold_and_changing_geometry():
    def slowness(size):
        ranges = np.interp(size, [2, 10], [1.5, 1.1]) * YEAR.ranges * math.sqrt(math.pi * size)
        return 1 / np.sum(YEAR.counts * 5.21e-13 * ranges**3 * (ranges >= 170))

    expected = integrate.quad(slowness, 2, 30, limit=500)[0]
    found = cracks.repeats_to_grow(YEAR, 2, 30, 5.21e-13, 3, {2: 1.5, 10: 1.1}, threshold=170)
    assert found == approx(expected, rel=0.002)
    assert cracks.repeats_to_grow(YEAR, 0.1, 30, 5.21e-13, 3, 1.12, threshold=170) == math.inf


def simulated_days(random, days, factor=0.85):
    """Σ Δσ⁵ of 300 lorries a day, each of which the gauge sees with an error of 8 %."""
    modelled = random.gamma(9, 4, (days, 300))
    measured = factor * modelled * random.lognormal(-2.5 * 0.08**2, 0.08, (days, 300))
    return (measured**5).sum(axis=1), (modelled**5).sum(axis=1)


def test_the_calibration_interval_covers_the_truth_as_often_as_it_says_and_narrows():
    random, widths = np.random.default_rng(7), []
    for days in (4, 16, 64):
        found = [calibration.estimate(*simulated_days(random, days)) for _ in range(500)]
        assert np.mean([factor.value for factor in found]) == approx(0.85, rel=0.002)
        # Three standard errors of a share of 0.95 in 500 trials.
        assert np.mean([f.low <= 0.85 <= f.high for f in found]) == approx(0.95, abs=0.03)
        widths.append(np.mean([factor.high - factor.low for factor in found]))
    assert widths[0] > 2 * widths[1] > 3.6 * widths[2]


def test_drift_needs_both_size_and_certainty():
    random = np.random.default_rng(8)
    early = calibration.estimate(*simulated_days(random, 14))
    for factor, drifts in ((0.85, False), (0.83, False), (0.78, True)):
        late = calibration.estimate(*simulated_days(random, 7, factor))
        assert calibration.drift(early, late, 0.05) == (approx(factor / 0.85 - 1, abs=0.02), drifts)
    assert not calibration.drift(early, calibration.estimate([1, 30, 2], [9, 9, 900]), 0.05)[1]


@pytest.mark.parametrize("miner_cov", [0.0, 0.02, 1.0])
def test_the_life_is_the_lognormal_one_whatever_the_scatter_of_the_limit(miner_cov):
    found = outlook(curves.single_slope(71, 3), scatter=replace(SCATTER, miner_cov=miner_cov))
    exact, shares = lognormal(3, [0.1], [miner_cov]), [0.05, 0.5, 0.95]
    assert [found.life(share) + AGE for share in shares] == approx(exact.ppf(shares), rel=0.005)
    assert found.used(0, shares) == approx(AGE / exact.ppf(shares[::-1]), rel=0.01)


@pytest.mark.parametrize("category", [20, 71, 160])
def test_with_no_scatter_every_life_is_that_of_miners_rule(category):
    found = outlook(curves.single_slope(category, 3), scatter=Scatter(0, 0, 0, 0, 0, 0))
    life = 2e6 * category**3 / np.sum(YEAR.counts * YEAR.ranges**3)
    assert [found.life(share) + AGE for share in (0.05, 0.95)] == approx([life] * 2, rel=0.005)
