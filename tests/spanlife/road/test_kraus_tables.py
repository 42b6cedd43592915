"""The whole of Kraus's (2021) simulated tables, and the bounds that the warnings take from them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from spanlife import influence
from spanlife.road import accuracy, analytical, lm1, placing, presets
from spanlife.road.flow import Jams
from spanlife.road.response import Effect
from spanlife.road.simulation import simulate
from tests.support.kraus_tables import BEAMS, EXTREMES, RANGES, TO_50, lane_lines
from tests.support.site import approx


def by_number(table):
    return table.number


def both_methods(case, fatigue, monkeypatch):
    """The full method's value and the hand method's. They share their arrangements, for speed."""
    factor, years = (1.2, 100) if fatigue else (1.1, 1000)
    shared = placing.arrangements(*case, factor, years, fatigue)
    with monkeypatch.context() as patched:
        patched.setattr(placing, "arrangements", lambda *_: shared)
        if fatigue:
            curves = (analytical.two_point_curve(*case, by_hand=hand)[0] for hand in (False, True))
            return [curve.equivalent_range() for curve in curves]
        return [analytical.characteristic(*case, by_hand=hand)[0].value for hand in (False, True)]


@pytest.mark.parametrize("table", [*EXTREMES, *RANGES], ids=by_number)
def test_each_bound_is_the_range_of_its_table(published, monkeypatch, table):
    fatigue, where = table in RANGES, f"Table {table.number}"
    full, hand = np.array([both_methods(case, fatigue, monkeypatch) for case in table.cases]).T
    methods = {"two-point curve" if fatigue else "analytical": full, "hand method": hand}
    for method, computed in methods.items():
        [stated] = {accuracy.of_method(*case, fatigue, computed is hand) for case in table.cases}
        assert (stated.tables, stated.outside) == ((table.number,), ())
        percents, bounds = (
            100 * (computed / table.values - 1),
            (stated.low_percent, stated.high_percent),
        )
        assert bounds == (math.floor(percents.min()), math.ceil(percents.max()))
        case = f"{'ΔM_E' if fatigue else 'M_k'}, {table.words}: {method}"
        published.spread(
            "Kraus", where, case, computed, table.values, within=np.divide(bounds, 100)
        )


@pytest.mark.parametrize("table", EXTREMES, ids=by_number)
def test_the_analytical_extremes_are_never_a_tenth_too_low(table):
    assert accuracy.of_method(*table.cases[0], fatigue=False).unsafe == []


# Stand-in axles and a level profile leave 4 %. Over a support the gaps count too, and the rare
# cranes of local traffic add a sampling error of about 1 %.
@pytest.mark.parametrize("table", RANGES, ids=by_number)
def test_simulated_equivalent_ranges(published, table):
    days, tolerance = 3 if table.traffic == "long_distance" else 200, 0.04
    if table.beam == "support":
        tolerance = 0.07 if table.traffic == "local" else 0.05
    computed = [
        run.equivalent_range()
        for layout in table.printed
        for run in simulate(
            table.model(layout), [Effect(lines, 1.2) for lines in table.lines(layout)], days, 1
        )
    ]
    where, case = f"Table {table.number}", f"ΔM_E, {table.words}: simulation"
    published.spread("Kraus", where, case, computed, table.values, within=(-tolerance, tolerance))


def test_one_lane(published):
    effect = Effect(lane_lines("field", 50, "1"), 1.2)
    [run] = simulate(presets.traffic("long_distance"), [effect], 4, 1)
    case = "simulated ΔM_E on 2F50, long-distance; layout 1"
    published("Kraus", "§4.1.6", case, run.equivalent_range(), 11_077, rel=0.04)


def test_cars_mixed_in_at_random_miss_the_support(published):
    model = presets.traffic("long_distance", "1+1", bunching=False)
    [run] = simulate(model, [Effect(lane_lines("support", 30, "1+1"), 1.2)], 2, 1)
    assert run.equivalent_range() < 0.93 * 2711
    case = "simulated ΔM_E over the support of 2 × 30 m with `--no-bunching`; layout 1+1"
    cause = "cars part the trucks, which his fatigue results do not show"
    published.missed("Kraus", "Table 4.6", case, run.equivalent_range(), 2711, cause)


def mean_daily_maxima(span, layouts):
    models = (replace(presets.traffic("long_distance", n), jams=Jams()) for n in layouts)
    return [
        simulate(model, [Effect(lane_lines("midspan", span, layout), 1.1)], 100, 1)[
            0
        ].daily_highs.mean()
        for model, layout in zip(models, layouts, strict=True)
    ]


@pytest.mark.parametrize(
    ("span", "where", "printed"),
    [
        (10, "Table D.1", {"1+1": 876, "2": 888, "2+2": 1103}),
        (50, "Table D.9", {"1+1": 7024, "2+2": 9752}),
    ],
)
def test_mean_daily_maxima(published, span, where, printed):
    case = f"simulated mean daily maximum on SS{span}; layout {', '.join(printed)}"
    published("Kraus", where, case, mean_daily_maxima(span, printed), [*printed.values()], rel=0.04)


@pytest.mark.parametrize(
    ("span", "where", "printed", "cause"),
    [
        (10, "Table D.1", {"3": 1092}, "the assumed axles and profile"),
        (50, "Table D.9", {"2": 7095, "3": 8356}, "how passing trucks stand in a jam"),
    ],
)
def test_mean_daily_maxima_that_are_missed(published, span, where, printed, cause):
    computed = mean_daily_maxima(span, printed)
    assert computed == approx([*printed.values()], rel=0.1)
    case = f"simulated mean daily maximum on SS{span}; layout {', '.join(printed)}"
    published.missed("Kraus", where, case, computed, [*printed.values()], cause)


def test_bunching_overstates_the_daily_maxima_of_light_two_way_traffic(published):
    model = replace(presets.traffic("local", "1+1"), jams=Jams())
    [run] = simulate(model, [Effect(lane_lines("support", 50, "1+1"), 1.1)], 100, 1)
    assert -run.daily_lows.mean() > 2031
    case = "simulated mean daily maximum on support 50, local, with bunching; layout 1+1"
    cause = "his extremes have cars between the trucks, as `calc extremes` has"
    published.missed("Kraus", "Table D.20", case, -run.daily_lows.mean(), 2031, cause)


# By the number of lanes: five midspan moments, and then five support moments.
LM1 = {
    "din-en1991-2-na": {
        "2": (1866, 4676, 8149, 12_199, 16_743, 1065, 2962, 5589, 8864, 12_704),
        "3": (2347, 5835, 10_092, 15_002, 20_446, 1328, 3657, 6844, 10_776, 15_336),
        "2+2": (2514, 6223, 10_727, 15_896, 21_598, 1424, 3911, 7306, 11_482, 16_310),
    },
    "din-fb-101": {
        "2": (1437, 3522, 6028, 8893, 12_049, 796, 2150, 3980, 6225, 8818),
        "3": (1714, 4175, 7114, 10_450, 14_104, 953, 2568, 4748, 7416, 10_492),
        "2+2": (1809, 4409, 7516, 11_043, 14_908, 1011, 2731, 5057, 7909, 11_201),
    },
}


@pytest.mark.parametrize("level", LM1)
def test_lm1(published, level):
    def effect(layout, beam, span):
        lines = lane_lines(beam, span, layout)
        width, factor = presets.remaining_area(presets.lane_factors(len(lines), span))
        sign = 1 if beam == "midspan" else -1
        return lm1.effect(lines, level, sign, BEAMS[beam](span).scaled(width * factor))

    computed = [
        effect(layout, beam, span)
        for layout in LM1[level]
        for beam in ("midspan", "support")
        for span in TO_50
    ]
    case = f"LM1 at `{level}`; the widths of his carriageways are inferred from these"
    printed = [*LM1[level].values()]
    published.spread("Kraus", "Tables 3.7–3.14", case, computed, printed, within=(-0.003, 0.003))


def test_lm1_numbers_the_lanes_in_the_worst_order_and_leaves_out_what_relieves():
    line, tandem, area = influence.moment([20], 10), 5 + 4.4, 50
    lanes = [line.scaled(factor) for factor in (0.2, -0.5, 1.0, 0.1, 0.6)] + [None]
    axles, spread = 300 + 0.6 * 200 + 0.2 * 100, 3 * (9 + 2.5 * 0.9)
    assert lm1.effect(lanes) == approx(axles * tandem + spread * area)
    assert lm1.effect(lanes, sign=-1) == approx(0.5 * (300 * tandem + 27 * area))
    shear = influence.shear([20], 5)
    assert lm1.effect([shear]) == approx(300 * (0.75 + 0.69) + 27 * 0.75 * 15 / 2)
    assert lm1.effect([influence.table([0, 10], [1, -1])]) == approx(300 * 1.76 + 27 * 2.5)


def beam(spans, at, factors=(1.0, 0.8)):
    return [influence.moment(spans, at).scaled(factor) for factor in factors]


LONG, LOCAL = presets.traffic("long_distance", "2"), presets.traffic("local", "2")
CRANES = LONG.with_permits([presets.truck("crane_72", 0.05)])


@pytest.mark.parametrize(
    ("model", "lines", "fatigue", "words"),
    [
        (LONG, beam([70, 70], 30), True, None),
        (LONG, beam([60, 70, 60], 95), True, None),
        (LOCAL, beam([70, 70], 70), True, None),
        (LONG, beam([50, 50], 50), False, None),
        (LONG, beam([100], 50), False, None),
        (LONG, beam([70, 70], 70), True, "up to 18 % too low"),
        (presets.traffic("local", "2", 5000), beam([70, 70], 70), True, "Tables 4.6 and 4.7"),
        (LONG, beam([75], 30), True, "no span is over 70 m"),
        (LONG, beam([40, 90], 17), True, "no span is over 70 m"),
        (LONG, beam([6], 3), True, "10 m or more"),
        (LONG, beam([6], 3), False, "10 m or more"),
        (LONG, beam([30], 15, (0.2, 1)), True, "A passing lane"),
        (LONG, beam([30], 15, (0.2, 1)), False, "A passing lane"),
        (CRANES, beam([30], 15), True, "long-distance and local trucks only"),
        (LONG, beam([70, 70], 70), False, "loaded length of up to 100 m"),
    ],
)
def test_where_a_method_may_be_unsafe(model, lines, fatigue, words):
    reasons = accuracy.of_method(model, lines, fatigue).unsafe
    assert [words in reason for reason in reasons] == ([True] if words else [])
    assert set(reasons) <= set(analytical.beyond_its_range(model, lines, fatigue))


def test_a_warning_is_for_large_errors_on_either_side():
    assert analytical.beyond_its_range(LONG, beam([50, 50], 21.875), True) == []
    [warning] = analytical.beyond_its_range(LOCAL, beam([50], 25), True)
    assert warning.endswith("(Table 4.3), the two-point curve is up to 18 % too high.")
