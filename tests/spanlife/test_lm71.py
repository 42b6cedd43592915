import numpy as np
import pytest

from spanlife import influence, lm71
from tests.support.site import approx

RANDOM = np.random.default_rng(0)
LINES = [
    influence.moment([1.6], 0.8),
    influence.moment([20, 30, 20], 35),
    influence.shear([4.8], 1.6),
    influence.shear([10, 12], 4),
    *(influence.table(np.sort(RANDOM.uniform(0, n, 7)), RANDOM.normal(size=7)) for n in (3, 9, 40)),
]


def stepped(line):
    """The highest effect of the load model, moved over the line in steps of 0.1 mm."""
    adverse = np.maximum(line.at(np.arange(-7, line.positions_m[-1] + 7, 1e-4) + 5e-5), 0)
    area, firsts = np.cumsum(adverse) * 1e-4, np.arange(8000, len(adverse) - 56_000)
    axles = sum(adverse[firsts + 16_000 * n] for n in range(4))
    return np.max(250 * axles + 80 * (area[-1] - area[firsts + 56_000] + area[firsts - 8000]))


@pytest.mark.parametrize("line", LINES)
def test_the_extremes_are_those_of_a_load_model_that_is_moved_in_small_steps(line):
    expected = -stepped(line.scaled(-1)), stepped(line)
    assert lm71.extremes(line) == approx(expected, abs=5e-4 * np.ptp(expected))


def test_the_shear_at_a_support():
    axles = 250 * (4 - (1.6 + 3.2 + 4.8) / 20)
    assert lm71.extremes(influence.shear([20], 0))[1] == approx(axles + 80 * 14.4**2 / 40, rel=1e-9)
