from datetime import date

import numpy as np
import pytest

from spanlife.trust.periods import Counts
from spanlife.trust.zeros import unexplained


@pytest.mark.parametrize(
    ("first", "second", "lacking"),
    [
        ([50, 50, 50, 50], [20, 20, 20, 0], [0, 0, 0, 20]),
        ([50, 50, 50, 50], [20, 0, 20, 0], [0, 0, 0, 0]),
        ([50, 50, 50, 70], [20, 20, 20, 0], [0, 0, 0, 0]),
        ([50, 50, 50, 50], [0, 0, 20, 20], [0, 0, 0, 0]),
        ([50, 50, 50, 50], [0.1, 0.1, 0, 0.1], [0, 0, 0, 0]),
    ],
    ids=["a class stops", "a season", "another class takes over", "a new class", "a rare class"],
)
def test_a_zero_is_held_against_the_same_season(first, second, lacking):
    half_years = [date(2020 + n // 2, 1 + n % 2 * 6, 1).toordinal() for n in range(5)]
    listed = np.array([first, second], float).T
    counts = Counts(np.array(half_years[:-1]), np.array(half_years[1:]), listed)
    assert unexplained(counts, np.ones(2), np.zeros((4, 2), bool)).sum(axis=1).tolist() == lacking
