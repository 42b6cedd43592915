"""Unterweger, Taras and Novak (2013): λ₁, ONR 24008, consists and trains that meet."""

import csv

import numpy as np
import pytest

from spanlife import damage, influence, lm71, reference, trains
from spanlife._tables import load_table
from spanlife.rail import consists, lambdas, meetings, onr
from spanlife.rail.onr import Action
from spanlife.vehicles import Mix, Vehicle
from tests.support.folders import RAIL_DATA
from tests.support.site import approx

TABLE = load_table("rail_lambda1")


def test_simulation_reproduces_the_printed_table(published):
    found, printed = [], np.ravel(list(TABLE["lambda1"].values()))
    for name in TABLE["lambda1"]:
        mix = (
            trains.standard_mix(name)
            if name == "standard"
            else Mix(((trains.standard_trains()[name], 1),))
        )
        found += [lambdas.lambda_1(mix, influence.moment([n], n / 2), n) for n in TABLE["spans_m"]]
    case = "λ₁ of ENV 1993-2 by simulation: ten trains and their mix, on 30 spans"
    published("Unterweger", "Table 1", case, found, printed, abs=0.035)
    assert len(found) == 330
    assert np.sum(np.abs(found - printed) <= 0.015) >= 320


def test_our_table_is_the_printed_one():
    with (RAIL_DATA / "lambda1-printed.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    assert np.array(rows, float).T.tolist() == [TABLE["spans_m"], *TABLE["lambda1"].values()]


def test_the_table_is_interpolated_and_never_extrapolated():
    assert lambdas.printed_lambda_1(8) == 0.92
    with pytest.raises(ValueError, match=r"0\.5 to 100 m"):
        lambdas.printed_lambda_1(120)


def test_one_slope_gives_the_closed_form_for_lone_axles():
    axle, line = Vehicle((200,), (), 80), influence.moment([1], 0.5)
    passages = 25e6 * 10 / 200 * 100
    expected = 200 * trains.dynamic_factor(80, 1) * (passages / 2e6) ** 0.2 / (1.67 * 250)
    assert lambdas.lambda_1(Mix(((axle, 7),)), line, 1, single_slope=True) == approx(expected)


def test_the_other_factors(published):
    assert [
        lambdas.million_tonnes(trains.standard_mix(n)) for n in ("standard", "heavy", "light")
    ] == approx([24.95, 24.78, 25.49], rel=1e-3)
    assert lambdas.lambda_2(25 / 32) == approx(0.5)
    published("Unterweger", "§3", "λ₃ for 50 years", lambdas.lambda_3(50), 0.871, abs=5e-4)
    assert [lambdas.lambda_4(a) for a in (1, 0.5)] == approx([1, (0.12 + 0.88 / 16) ** 0.2])
    assert [lm71.phi_3(length) for length in (2, 10, 100)] == approx(
        [2, 2.16 / (10**0.5 - 0.2) + 0.73, 1]
    )


ACTION = Action(60, lm71.phi_2(8), 0.92, lambda1_old=0.8)


def test_format_1():
    assert onr.damage_100([ACTION], 10, 85 / 1.1) == approx(0.3563, abs=5e-5)
    assert onr.format_1([ACTION], 10, 85 / 1.1, 73) == approx(207.7, abs=0.05)
    assert Action(60, 1, 1.6).factor(25) == 1.4


def test_local_and_global_action_add():
    local = Action(30, lm71.phi_2(8), 0.92)
    assert onr.damage_100([ACTION, local], 10, 85 / 1.1) == approx(0.3563 * (1 + 1 / 32), rel=2e-4)


def test_format_2():
    then, left = onr.format_2([ACTION], 10, 85 / 1.1, onr.Past(5, 0.9), 2010)
    assert then == approx(0.3563 * (0.8 / 0.92 * 0.9) ** 5 / 2, rel=2e-4)
    assert left == approx((1 - then) / 0.003563 - 14, rel=2e-4)
    with pytest.raises(ValueError, match="λ₁,old"):
        onr.format_2([Action(60, 1, 1)], 10, 85, onr.Past(5, 1), 2010)


def test_coupled_railcars_give_the_printed_cycles(published):
    railcar = consists.Unit((100, 100), (6.0,), (2.75, 2.75))
    pair, line = consists.compose([railcar] * 2), influence.moment([8], 4).scaled(0.25)
    found = reference.passage_spectrum(pair, line)
    ranges = sorted(np.repeat(found.ranges, found.counts.astype(int)))
    assert ranges == approx([18.75, 25, 25, 50])
    case = "ranges of two railcars on 8 m, MPa; their axles are inferred from these"
    published("Unterweger", "§4.7", case, ranges, (18.8, 25, 25, 50), abs=0.051)


def test_long_trains_that_meet_do_what_lambda_4_says():
    """Each is a steady load with one cycle, for which λ₄ is exact."""
    train, line = Vehicle((10,) * 400, (1.0,) * 399), influence.moment([10], 5)
    own = {a: meetings.static_history(train, line.scaled(a), 80) for a in (0.6, 0.4)}
    spectrum = meetings.with_meetings(
        [[(0.6, 100)], [(0.4, 100)]],
        0.12,
        lambda a: reference.passage_spectrum(train, line.scaled(a)),
        lambda a, b: meetings.meeting_spectrum(own[a], own[b]),
    )
    assert damage.equivalent_range(spectrum, 5, 100) == approx(
        125 * lambdas.lambda_4(0.6), rel=1e-3
    )
