import csv

import numpy as np
import pytest

from spanlife import curves, influence, lorries, reference, trains
from spanlife.damage import miner_sum
from spanlife.life import years_to_limit
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Vehicle
from tests.support.folders import RAIL_DATA

RAILCAR = Vehicle((100, 100), (6.0,))
PAIR = Vehicle((100, 100, 100, 100), (6.0, 5.5, 6.0))


def test_dynamic_factors_of_unterweger_at_two_metres(published):
    printed = {80: 1.215, 100: 1.239, 120: 1.266, 160: 1.325, 200: 1.395, 250: 1.495}
    found = [trains.dynamic_factor(speed, 2) for speed in printed]
    case = "φ of real trains on 2 m, from 80 to 250 km/h"
    published("Unterweger", "Table 2", case, found, [*printed.values()], abs=0.0005)


def test_the_two_formulas_for_k_meet_at_twenty_metres():
    assert trains.dynamic_factor(160, 20.001) == pytest.approx(
        trains.dynamic_factor(160, 20), abs=2e-4
    )


def worked_example(train, span, per_day, factor):
    """The static ranges of one passage, and the damage of 80 years."""
    line = influence.moment([span], span / 2).scaled(0.5 / (span / 4))
    once = reference.passage_spectrum(train, line)
    life = reference.passage_spectrum(train, line.scaled(factor)).repeated(per_day * 365 * 80)
    return np.repeat(once.ranges, once.counts.astype(int)), miner_sum(life, curves.riveted(85))


def test_the_worked_example_of_unterweger(published):
    cases = [
        (RAILCAR, 2, 20, 1.49),
        (PAIR, 2, 10, 1.49),
        (RAILCAR, 8, 20, 1.44),
        (PAIR, 8, 10, 1.44),
    ]
    ranges, damages = zip(*(worked_example(*case) for case in cases), strict=True)
    static = [[50, 50], [50, 50, 50, 50], [25, 50], [18.75, 25, 25, 50]]
    assert list(ranges) == [pytest.approx(own) for own in static]
    # His steps, without his rounding.
    assert damages == pytest.approx((0.3021, 0.3021, 0.1313, 0.06812), rel=4e-4)
    case = "damage of 80 years of railcars on 2 m"
    published("Unterweger", "§4.6", case, damages[0], 0.30, abs=0.005)
    published.missed(
        "Unterweger",
        "§4.6, §4.8",
        "years left on 2 m, and on 8 m under one railcar and two",
        [years_to_limit(1 - damage, damage / 80) for damage in damages[1:]],
        (187, 506, 1092),
        "he rounds on the way, 50.3 MPa to 51",
    )


@pytest.mark.parametrize(
    ("name", "megatonnes"), [("standard", 24.95), ("heavy", 24.78), ("light", 25.49)]
)
def test_yearly_tonnes_of_the_mixes(name, megatonnes):
    mix = trains.standard_mix(name).passages_per_year
    per_day = sum(train.weight_kn * passages for train, passages in mix) / 365.25
    assert per_day * 365 / 10 / 1e6 == pytest.approx(megatonnes, abs=0.005)


def test_the_weights_of_flm4():
    mix = lorries.flm4("long_distance", 1).passages_per_year
    assert [lorry.weight_kn for lorry, _ in mix] == [200, 310, 490, 390, 450]


@pytest.mark.parametrize("name", ["long_distance", "medium_distance", "local"])
def test_the_lorry_shares_add_up_and_say_if_they_are_unchecked(name):
    mix = lorries.flm4(name, 1000)
    assert sum(passages for _, passages in mix.passages_per_year) == 1000
    assert (mix.unchecked is None) == (name == "long_distance")


def test_every_axle_of_the_twelve_trains():
    with (RAIL_DATA / "fatigue-trains.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(trains.standard_trains()) == 12
    for name, train in trains.standard_trains().items():
        axles = [row for row in rows if name == f"en-type-{row['type']}"]
        assert list(train.axles_kn) == [float(row["load_kn"]) for row in axles]
        positions = np.array([float(row["position_m"]) for row in axles])
        assert train.offsets_m == pytest.approx(positions - positions[0])
        assert train.speed_kmh == float(axles[0]["speed_kmh"])


@pytest.mark.parametrize(
    ("span", "lm71_knm", "printed"),
    [(2, 125.8, 1.46), (8, 1251.2, 0.92), (20, 6075.2, 0.67), (50, 30735.0, 0.63)],
)
def test_the_standard_mix_gives_the_printed_lambda_1(span, lm71_knm, printed):
    """The whole chain against Unterweger's Table 1: at the category λ₁, 100 years give D = 1."""
    line = influence.moment([span], span / 2)
    century = Spectrum.concatenate(
        reference.passage_spectrum(
            train, line.scaled(trains.dynamic_factor(train.speed_kmh, span))
        ).repeated(100 * passages)
        for train, passages in trains.standard_mix("standard").passages_per_year
    )
    design_range = min(1.44 / (span**0.5 - 0.2) + 0.82, 1.67) * lm71_knm
    weaker, stronger = (curves.en1993_1_9((printed + d) * design_range) for d in (-0.015, 0.015))
    assert miner_sum(century, stronger) < 1 < miner_sum(century, weaker)
