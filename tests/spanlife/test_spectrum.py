import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanlife import curves
from spanlife.damage import miner_sum
from spanlife.rainflow import Cycles
from spanlife.spectrum import Spectrum
from tests.support.site import approx

SHAPES = {
    "steep tail": lambda random, n: random.exponential(6, n),
    "lorries": lambda random, n: np.abs(random.normal(30, 8, n)),
    "one vehicle type": lambda random, n: random.normal(32.4, 0.1, n),
    "quantised": lambda random, n: 0.21 * (1 + random.poisson(150, n)),
}


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=10)
@given(st.integers(0, 1000), st.sampled_from([10, 3000, 40_000]))
def test_binning_keeps_the_damage_within_a_thousandth_wherever_the_cutoff_lies(shape, seed, size):
    random = np.random.default_rng(seed)
    cycles = Cycles(SHAPES[shape](random, size), random.normal(0, 15, size), np.ones(size))
    binned = Spectrum.binned(cycles)
    cutoffs = np.quantile(cycles.ranges, [0.1, 0.5, 0.9, 0.99, 0.999]) * 1.0001
    for curve in (*(curves.en1993_1_9(c / 0.4047) for c in cutoffs), curves.riveted(85)):
        assert miner_sum(binned, curve) == approx(miner_sum(cycles, curve), rel=1e-3, abs=0)
    assert binned.counts.sum() == size
    assert binned.ranges.max() == approx(cycles.ranges.max())


def test_bins_are_sparse():
    ranges = np.random.default_rng(0).exponential(5, 1_000_000) + 1
    # A bin is full once it holds 0.075 % of the cycles above it, or is 1 % wide.
    most = np.log(len(ranges)) / 0.00075 + np.log(ranges.max()) / np.log(1.01)
    assert len(Spectrum.binned(Cycles(ranges, ranges * 0, ranges * 0 + 1)).ranges) < most


def test_mean_stresses_stay_in_their_classes():
    binned = Spectrum.binned(Cycles(np.full(3, 20.0), np.array([1.0, 3, 55]), np.ones(3)))
    assert (binned.means.tolist(), binned.counts.tolist()) == ([2, 55], [2, 1])


def test_no_cycles_give_no_bins():
    nothing = Cycles.concatenate([])
    assert len(Spectrum.binned(nothing).ranges) == len(Spectrum.exact(nothing).ranges) == 0


def test_a_far_mean_class_leaves_the_other_bins_as_they_are():
    random = np.random.default_rng(0)
    ranges, means = random.gamma(2, 5, 50_000), random.normal(0, 8, 50_000)
    near, far = (
        Spectrum.binned(Cycles(np.append(ranges, 1e-3), np.append(means, mean), np.ones(50_001)))
        for mean in (0, -1e9)
    )
    for part in ("ranges", "means", "counts"):
        assert getattr(near, part)[1:].tolist() == getattr(far, part)[1:].tolist()
