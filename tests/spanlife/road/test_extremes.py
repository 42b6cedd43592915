import numpy as np
import pytest
from scipy import stats

from spanlife import influence
from spanlife.road import characteristic, extremes
from spanlife.road.model import Lane, Model
from spanlife.road.response import Effect
from spanlife.road.simulation import simulate
from spanlife.road.trucks import TruckType, Weight
from tests.support.site import approx


def test_b7_quantiles_of_blocks(published):
    assert extremes.block_quantile(1000, 100) == approx(0.90479, abs=5e-6)
    found, case = extremes.block_quantile(1000, 1 / 250), "quantile of daily maxima for 1000 years"
    published("Kraus", "Table 3.2", case, found, 0.999995998, abs=5e-10)


def test_b8_ranks(published):
    ranks = extremes.ranks(4000, 0.999, 0.9), extremes.ranks(5000, 0.999, 0.95)
    case = "ranks of the 90 % and 95 % intervals"
    published("Kraus", "Table 3.2", case, ranks, ((3993, 4000), (4991, 5000)))
    assert extremes.ranks(4000, 0.999, 0.95) is None
    found = extremes.by_rank(np.arange(5000, 0, -1), 0.999)
    assert (found.low, found.high) == ranks[1]


@pytest.mark.parametrize("shape", [0.2, 0, -0.1])
def test_a_gev_recovers_the_quantile_of_scipy(shape):
    truth = stats.genextreme(shape, 1000, 50)
    found = extremes.gev(truth.rvs(5000, random_state=1), 0.999, gumbel=not shape)
    assert found.low < truth.ppf(0.999) < found.high < 1.1 * found.low


def test_the_interval_of_a_gev_covers_the_truth_at_about_its_rate(monkeypatch):
    monkeypatch.setattr(extremes, "RESAMPLES", 150)
    truth = stats.genextreme(0.1, 1000, 50)
    fits = [extremes.gev(truth.rvs(100, random_state=n), 0.999) for n in range(100)]
    assert np.mean([fit.low < truth.ppf(0.999) < fit.high for fit in fits]) == approx(
        0.95, abs=0.08
    )


@pytest.mark.parametrize("shape", [0, 0.1])
def test_peaks_over_a_threshold_recover_a_pareto_tail(shape):
    truth = stats.genpareto(shape, 1000, 50)
    found = extremes.peaks_over_threshold(truth.rvs(50_000, random_state=2), 1 - 1e-5)
    assert found.low < truth.isf(1e-5) < found.high
    assert found.value == approx(truth.isf(1e-5), rel=0.08)


def test_rice_inverts_its_own_formula():
    levels = np.linspace(0, 200, 400)
    counts = 1e6 * np.exp(-((levels - 60) ** 2) / (2 * 20**2))
    found = extremes.rice(levels, np.tile(counts / 4, (4, 1)), 2, 1000)
    assert found.value == approx(60 + 20 * np.sqrt(2 * np.log(1e6 / 2 * 1000)))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["gev", "gumbel", "pot", "rice"])
def test_each_method_comes_near_the_closed_form_for_lone_normal_axles(method, sign):
    axle = TruckType("axle", 1, Weight(((1, 100, 10),)), (), (1,))
    model = Model((Lane("1", "1", (axle,), (4,) * 24, (9000,) * 24, 8000),), 250)
    [run] = simulate(model, [Effect([influence.moment([4], 2).scaled(sign)])], 10_000)
    expected = stats.norm.isf(1 / (1000 * 250 * 96), 100, 10)
    assert characteristic.of_simulation(run, method, 1000, sign).value == approx(expected, rel=0.06)


@pytest.mark.parametrize(
    ("method", "words"),
    [("gev", "20 maxima"), ("pot", "400 maxima"), ("ranks", "too few"), ("x", "not by 'x'")],
)
def test_too_few_maxima_give_no_figure(method, words):
    with pytest.raises(ValueError, match=words):
        characteristic.of_maxima(np.arange(10.0), method, 0.999)
