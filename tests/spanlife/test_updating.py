"""Updating by inspections. The reference values are closed forms, quadrature and 10⁷ samples."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from spanlife import curves, reliability
from spanlife.cracks import CrackPath, repeats_to_grow
from spanlife.detection import Detection, of_method
from spanlife.rainflow import Cycles
from spanlife.reliability import Exposure, Outlook, Scatter
from spanlife.strength import Strength
from spanlife.updating import CrackFree, Posterior, UpdatedOutlook
from tests.support.site import approx

PATH = CrackPath.of(0.15, 25)
LIFE = stats.lognorm(0.6, scale=100)
NORMAL = of_method("magnetic_particle").probability


def at_sixty(miner_cov=0.3):
    """A detail of 60 years with that life. Its scatter is split between strength and limit."""
    sd = math.sqrt(max(0.36 - math.log1p(miner_cov**2), 0)) / math.log(10)
    year = Cycles(np.array([100.0]), np.zeros(1), np.array([2e6 / 100]))
    rate = Exposure.of(measured=reliability.profile(Strength(curves.single_slope(100, 3)), year))
    scatter = Scatter(sd, miner_cov, 0, 0, 0, 0, category_deviations=0)
    known = Exposure.of().plus(rate, 60)
    return Outlook(known, Exposure.of(), rate, 0.0, 3, scatter, course=([-60, 0], [0, 1]))


def given(*inspections, prior=None):
    return UpdatedOutlook(prior or at_sixty(), PATH, [CrackFree(*seen) for seen in inspections])


@pytest.mark.parametrize("miner_cov", [0, 0.3, math.sqrt(math.expm1(0.36))])
@pytest.mark.parametrize(
    ("detection", "by_70", "by_80"),
    [
        (None, (0.09819, 1.292), (0.19646, 0.854)),
        (lambda depths: 1.0 * (depths >= 5), (0.03245, 1.846), (0.13788, 1.090)),
        (of_method("eddy_current", "bad").probability, (0.02765, 1.917), (0.08640, 1.363)),
        (NORMAL, (0.01898, 2.075), (0.06431, 1.520)),
        (of_method("eddy_current", "good").probability, (0.00516, 2.565), (0.02696, 1.927)),
    ],
)
def test_a_lognormal_life_with_an_inspection_at_60_years(detection, by_70, by_80, miner_cov):
    prior = at_sixty(miner_cov)
    assert [prior.failure_probability(t) for t in (0, 10, 20)] == approx(
        [0.19728, 0.27610, 0.35498], rel=0.002
    )
    updated = given((0, detection), prior=prior)
    for years, (probability, index) in ((10, by_70), (20, by_80)):
        assert updated.failure_probability(years) == approx(probability, rel=0.005)
        assert updated.reliability_index(years) == approx(index, abs=0.002)


def test_survival_alone_leaves_no_life_negative():
    prior, whole = at_sixty(), given((0, None))
    assert prior.life(0.05) == approx(-22.73, abs=0.02)
    assert [whole.life(0.05), whole.life(0.5)] == approx([5.13, 56.17], abs=0.02)
    assert whole.posterior.survival == approx(1 - 0.19728, rel=1e-3)
    assert PATH.share(5) == approx(0.896215, rel=1e-5)


def test_a_published_crack_growth_model():
    """Morato's inputs. ln C is the lognormal limit, and a₀ and S are integrated by quadrature."""
    ranges, weights = np.polynomial.hermite_e.hermegauss(15)
    ranges, weights = 70 + 10 * ranges, weights / weights.sum()
    edges = np.geomspace(1e-3, 20, 121)
    year, years = Cycles(np.array([70.0]), np.zeros(1), np.array([1e6])), np.array([15, 20, 30])
    seen, failed = np.zeros(2), np.zeros((2, 3))
    for depth, share in zip(np.sqrt(edges[1:] * edges[:-1]), -np.diff(np.exp(-edges)), strict=True):
        rates = (ranges / 70) ** 3.5 / repeats_to_grow(year, depth, 20, math.exp(-35.2), 3.5, 1.0)
        for row, detection in enumerate((None, lambda depths: -np.expm1(-depths / 8))):
            path, inspections = CrackPath.of(depth, 20, 3.5), [CrackFree(10, detection)]
            posterior = Posterior(weights, rates.__mul__, 0.5, path, inspections)
            seen[row] += share * posterior.evidence
            failed[row] += [
                share * posterior.evidence * posterior.failure_probability(t) for t in years
            ]
    # Flaws under a micron, a thousandth of all, neither fail nor show.
    seen += -math.expm1(-1e-3)
    assert 1 - seen[0] == approx(0.0040, rel=0.02)
    assert 1 - seen[0] + failed[0] == approx([0.0129, 0.0265, 0.0632], rel=0.02)
    assert failed[0] / seen[0] == approx([0.0089, 0.0226, 0.0595], rel=0.02)
    assert failed[1] / seen[1] == approx([0.00285, 0.0105, 0.0368], rel=0.02)


@pytest.mark.parametrize(
    ("method", "conditions", "size_mm"),
    [
        ("magnetic_particle", "good", 1.9),
        ("eddy_current", "normal", 5.2),
        ("magnetic_particle", "bad", 13.3),
        ("visual", "normal", 372),
    ],
)
def test_the_size_that_each_method_finds_nine_times_in_ten(method, conditions, size_mm):
    curve = of_method(method, conditions)
    assert curve.size_mm(0.9) == pytest.approx(size_mm, abs=0.5 if size_mm > 100 else 0.05)
    assert curve.probability([0, curve.median_mm]) == approx([0, 0.5])


def test_a_length_is_the_depth_over_the_aspect_ratio():
    assert of_method("visual").by_depth(0.2).probability(37.15 * 0.2) == approx(0.5)
    assert Detection(1, 2).by_depth(0.2) == Detection(1, 2)


@pytest.mark.parametrize("constant", [0.0, 0.7])
def test_a_constant_chance_of_detection_says_no_more_than_survival(constant):
    blind = given(*((years, lambda depths: 0 * depths + constant) for years in (-20, -5)))
    for years in (0, 10, 50):
        exact = (LIFE.cdf(60 + years) - LIFE.cdf(55)) / LIFE.sf(55)
        assert blind.failure_probability(years) == approx(exact, rel=0.002)


def test_several_inspections_multiply_their_misses():
    def density(life):
        depths = ((0.15**-0.5 - age / life * (0.15**-0.5 - 0.2)) ** -2 for age in (35, 48, 57))
        return LIFE.pdf(life) * math.prod(1 / (1 + (depth / 0.45) ** 0.9) for depth in depths)

    updated, evidence = (
        given((-3, NORMAL), (-25, NORMAL), (-12, NORMAL)),
        integrate.quad(density, 57, 5000, points=[80, 300])[0],
    )
    assert updated.posterior.evidence == approx(evidence, rel=0.005)
    for years in (0, 10, 40):
        exact = integrate.quad(density, 57, 60 + years)[0] / evidence
        assert updated.failure_probability(years) == approx(exact, rel=0.005)


def test_close_repeats_count_as_the_best_of_them():
    once = given((0, NORMAL)).failure_probability(10)
    visual = of_method("visual").by_depth(0.5).probability
    repeated = given((-0.9, NORMAL), (-0.01, NORMAL), (0, NORMAL), (0, NORMAL), (0, visual))
    assert repeated.failure_probability(10) == approx(once)
    assert given((-1, NORMAL), (0, NORMAL)).failure_probability(10) < once / 2


def test_the_updated_index_starts_at_its_cap_and_falls():
    updated = given((-2, NORMAL))
    indices = [updated.reliability_index(years) for years in (-3, -2, -1.9, 0, 10)]
    assert indices[0] == indices[1] == approx(7.94, abs=0.01)
    assert indices[1:] == sorted(indices[1:], reverse=True)
    assert updated.reliability_index(updated.years_to_index(2.3)) == approx(2.3, abs=1e-4)


def test_effective_samples_are_those_that_survive():
    damages = np.where(np.arange(1000) < 30, 0.001, 5.0)
    posterior = Posterior(np.full(1000, 0.001), damages.__mul__, 0, PATH, [CrackFree(1)])
    assert (posterior.effective_samples, posterior.survival) == approx((30, 0.03))
    none_left = Posterior(np.ones(1), np.ones(1).__mul__, 0, PATH, [CrackFree(2)])
    assert none_left.effective_samples == 0
    with pytest.raises(ValueError, match="no sample"):
        none_left.failure_probability(3)


def test_the_path_of_a_crack_follows_its_geometry_factor():
    def time(depth):
        return integrate.quad(lambda a: (np.interp(a, [1, 10], [2, 1]) * a**0.5) ** -4, 0.5, depth)[
            0
        ]

    path = CrackPath.of(0.5, 20, 4, {1: 2.0, 10: 1.0})
    assert path.share(3) == approx(time(3) / time(20), rel=1e-4)
    assert path.depth_mm(path.share(3)) == approx(3)
