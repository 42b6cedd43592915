import numpy as np
import pytest
from scipy import stats

from spanlife.trust import levels
from spanlife.trust.levels import Daily


def daily(values, step_days=1):
    return Daily(
        np.arange(len(values)) * step_days, np.asarray(values, float), np.ones(len(values))
    )


@pytest.mark.parametrize("days", [14, 60, 365])
def test_level_traffic_is_seldom_cut(days):
    random, habit = np.random.default_rng(days), np.resize([30, 30, 30, 30, 30, 12, 0], days)
    assert sum(len(levels.segments(daily(random.poisson(habit)))) > 1 for _ in range(500)) <= 3


def test_steps_are_found_on_their_days():
    values = np.repeat([1, 3, 0.5], [40, 25, 30]) * np.random.default_rng(1).normal(1, 0.05, 95)
    assert [part.start for part in levels.segments(daily(values))] == [0, 40, 65]


@pytest.mark.parametrize("size", np.linspace(0.15, 0.5, 15))
def test_on_one_weekday_it_is_students_test_with_bonferronis_correction(size):
    values = 1 + np.resize([0.1, -0.1], 20) + size * (np.arange(20) >= 10)
    least = min(stats.ttest_ind(values[:cut], values[cut:]).pvalue for cut in range(2, 19))
    assert (len(levels.segments(daily(values, step_days=7))) > 1) == (17 * least < 0.001)
