import math

import pytest

from spanlife.life import years_to_limit


@pytest.mark.parametrize("growth", [0.03, -0.004])
def test_growth_agrees_with_summing_small_steps(growth):
    years = years_to_limit(0.6, 0.005, growth)
    steps = 10_000
    total = math.fsum(0.005 * (1 + growth) ** ((n + 0.5) * years / steps) for n in range(steps))
    assert total * years / steps == pytest.approx(0.6)


def test_declining_traffic_may_never_reach_the_limit():
    assert years_to_limit(0.6, 0.005, -0.05) is None
