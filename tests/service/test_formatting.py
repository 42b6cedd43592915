import math
import re

import pytest

from service.formatting import life


@pytest.mark.parametrize(
    ("years", "words"),
    [
        (None, "–"),
        (math.nan, "–"),
        (-12.0, "used up"),
        (0.0, "used up"),
        (0.9, "under 1 year"),
        (1.0, "about 1 year"),
        (9.99, "about 9 years"),
        (10.0, "about 10 years"),
        (29.7, "about 29 years"),
        (30.0, "about 30 years"),
        (68.4, "about 65 years"),
        (149.0, "about 140 years"),
        (200.0, "about 200 years"),
        (1027.1, "over 200 years"),
        (math.inf, "over 200 years"),
    ],
)
def test_a_life_is_stated_to_what_it_is_worth(years, words):
    assert life(years) == words


def test_a_stated_life_is_never_longer_nor_of_another_class():
    for years in (hundredths / 100 for hundredths in range(100, 25_000)):
        stated = int(re.search(r"\d+", life(years))[0])
        assert stated <= years
        assert (stated < 10, stated < 30) == (years < 10, years < 30)
