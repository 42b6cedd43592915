"""The worked examples of Kraus (2021): building blocks B, extremes E and fatigue F."""

import math
from functools import cache, partial
from statistics import NormalDist

import numpy as np
import pytest

from spanlife import influence
from spanlife.road import analytical, placing, presets
from spanlife.road.analytical import TwoPointCurve
from spanlife.road.arrangements import Arrangement, coefficients, meetings_per_day
from spanlife.road.flow import Jams
from spanlife.road.model import Lane, Model
from spanlife.road.trucks import TruckType, Weight
from tests.support.road import LINES, lines, with_jams
from tests.support.site import approx

T, C = presets.truck("98", 0.589), presets.truck("crane_60", 0.005)
SS50, F50 = LINES["SS50"][0], LINES["2F50"][0]


def named(words, layout, years=1000, as_range=False, factor=1.1):
    computed = placing.arrangements(
        with_jams(layout), lines("SS50", layout), factor, years, as_range
    )
    return next(arrangement for arrangement in computed if arrangement.words == words)


def test_b1_to_b4_coefficients(published):
    for where, words, trucks, printed, tolerance in (
        ("Eq. 3.26", "T", [T], 10.408, 0.002),
        ("Eq. 3.26", "T-T-T", [T, T, T], (2.736, 10.408, 5.457), 0.01),
        ("Eq. 3.47", "C", [C], 11.36, 0.001),
        ("Eq. 3.47", "T-C-T", [T, C, T], (5.173, 11.36, 4.957), 0.005),
    ):
        computed, case = coefficients(SS50, trucks), f"moment per kN of {words} on SS50, m"
        published("Kraus", where, case, computed, printed, rel=tolerance)


@pytest.mark.parametrize(
    ("where", "words", "truck", "printed", "tolerance"),
    [("Eq. 4.16", "T", T, (8.347, 2.028), 0.002), ("Eq. 4.25", "C", C, (9.250, 2.077), 0.001)],
)
def test_b5_b6_two_spans(published, where, words, truck, printed, tolerance):
    computed = [coefficients(F50.mirrored().scaled(sign), [truck])[0] for sign in (1, -1)]
    case = f"sagging and hogging per kN of {words} on 2F50, m"
    published("Kraus", where, case, computed, printed, rel=tolerance)


def test_b11_meetings(published):
    computed = meetings_per_day((5900, 5900), 1)
    published("Kraus", "§3.1.3.3", "trucks that meet in a day", computed, 36, rel=0.01)


def test_e1_three_trucks_in_a_jam(published):
    per_day = (0.59 / 3) ** 3 * 0.1 * 30_000
    assert per_day * 25_000 == approx(570_497)
    computed = Arrangement("", (T, T, T), (2.736, 10.408, 5.457), per_day).characteristic(1000, 250)
    published(
        "Kraus",
        "§3.1.5",
        "M_k of T-T-T in a jam on SS50, from his printed coefficients and count",
        computed,
        10_651,
        rel=0.001,
    )


def test_e2_to_e5_are_found_with_their_counts_and_values(published):
    cases = {"2": ("C + C", "T-C-T + C jammed"), "1+1": ("C / C", "T-C-T jammed / C")}
    computed = [named(words, layout) for layout, pair in cases.items() for words in pair]
    state = partial(published, "Kraus", "Fig. 3.20", rel=0.005)
    counts = [one.per_day * 250_000 for one in computed]
    state("how often four arrangements occur in 1000 years", counts, (8520, 74.0, 5380, 280))
    values = [one.characteristic(1000, 250) for one in computed]
    state("their M_k on SS50", values, (8816, 10_274, 8811, 10_751))


def test_the_other_counts_on_a_simple_span(published):
    printed = {
        "1+1": {"T-C-T jammed / C jammed": 55.3},
        "3": {"C + C + T": 112, "T-C-T + C + T jammed": 1.7},
        "2+2": {
            "C + C / T + T": 42.0,
            "T-C-T + C jammed / T + T": 14.7,
        },
    }
    counts = [named(words, n).per_day * 250_000 for n, row in printed.items() for words in row]
    values = [count for row in printed.values() for count in row.values()]
    case = "how often its five other arrangements occur in 1000 years"
    published("Kraus", "Fig. 3.20", case, counts, values, rel=0.03)
    count = named("T-C-T + C jammed / T-T-T jammed", "2+2").per_day * 250_000
    assert count == approx(74.0 * 0.589**3 * 8500 / 11 * 72 / 86_400, rel=0.002)
    case = "how often T-C-T + C jammed / T-T-T jammed occurs in 1000 years"
    published.missed("Kraus", "Eq. E.9", case, count, 4.9, "his own factors give twice his result")


def test_e6_by_hand(published):
    quantile = analytical.hand_quantile(74)
    weights = [float(truck.weight.exceeded_by(1 - quantile)) for truck in (T, C)]
    computed = quantile, *weights, named("T-C-T + C jammed", "2").weighed_at(1 - quantile)
    case = "by hand, from his printed count: the quantile, the kN of T and C, and M_k"
    published("Kraus", "§3.4.2", case, computed, (0.935, 435, 650, 10_504), rel=0.003)


# Appendices E and F, on two spans of 50 m.
@pytest.mark.parametrize(
    ("where", "layout", "words", "printed", "tolerance"),
    [
        ("Eq. F.11", "1+1", "T-T / T-T", 195_890, 0.001),
        ("Eq. F.12", "1+1", "C-T / T-T", 1663, 0.001),
        ("Eq. F.14", "2", "T-T + T-T", 199_120, 0.001),
        ("Eq. F.15", "2", "C-T + T-T", 845, 0.001),
        ("Eq. F.17", "2+2", "T-T + T-T / T-T + T-T", 16.5, 0.005),
        ("Eq. F.18", "2+2", "C-T + T-T / T + T", 9.2, 0.01),
        ("Eq. E.11", "1+1", "C-T / C-T", 12.9, 0.01),
        ("Eq. E.12", "1+1", "C-C / T-T", 13.0, 0.01),
        ("Eq. E.22", "2", "C-T + C-T", 109, 0.005),
        ("Eq. E.30", "3", "T-T-T-T-T-T + T-T-T + T-T jammed", 15.0, 0.005),
        ("Eq. E.32", "2+2", "C-T + C-T / T + T", 1.1, 0.05),
        ("Eq. E.33", "2+2", "C-T + T-T / T-T + T", 11.2, 0.005),
        ("Eq. E.34", "2+2", "T-T + T-T / T-T + T-T", 136, 0.005),
        ("Eq. E.38", "2+2", "T-T-T-T-T-T + T-T jammed / T-T-T-T-T-T + T-T jammed", 128, 0.005),
    ],
)
def test_counts_over_a_support(published, where, layout, words, printed, tolerance):
    as_range = "F" in where
    years = 100 if as_range else 1000
    count = over_a_support(layout, years, as_range)[words].per_day * 250 * years
    case = f"how often {words} occurs on support 50 in {years} years"
    published("Kraus", where, case, count, printed, rel=tolerance)


@cache
def over_a_support(layout, years, as_range):
    arrangements = placing.arrangements(
        with_jams(layout), lines("support 50", layout), 1.1, years, as_range
    )
    return {arrangement.words: arrangement for arrangement in arrangements}


def test_a_count_is_the_product_of_its_named_factors():
    for arrangement in over_a_support("2+2", 1000, False).values():
        assert math.prod(value for _, value in arrangement.factors) == approx(arrangement.per_day)


def test_trucks_meet_more_often_when_they_keep_to_half_of_the_day():
    model = presets.traffic("long_distance", "1+1", profile=[0] * 12 + [1] * 12)
    assert analytical.two_point_curve(model, lines("SS50", "1+1"))[1].count == approx(
        2 * 76_690, rel=0.001
    )


def test_two_flowing_trucks_do_not_overlap_on_short_spans():
    """Against every place and every gap from 5 m up, in steps of 5 cm."""
    line, x = influence.moment([10, 10], 10).scaled(-1), np.arange(0, 40, 0.05)
    alone = sum(
        share * line.at(x - at) for at, share in zip(T.offsets_m, T.axle_shares, strict=True)
    )
    shifts = range(round((T.length_m + 5) / 0.05), len(x))
    best = max((alone[shift:] + alone[:-shift]).max() for shift in shifts)
    arrangements = placing.arrangements(presets.traffic("long_distance"), [line], 1, 100, True)
    [pair] = [one for one in arrangements if one.words == "T-T"]
    assert sum(pair.coefficients) == approx(best, rel=0.003)
    assert best < 1.8 * alone.max()


def test_the_rest_of_a_jam_is_its_mean_load_and_scatter_on_the_free_line():
    """Lone axles of 100 ± 20 kN every 5 m, on two plateaus of 40 m and height 1."""
    axle = TruckType("axle", 1, Weight(((1, 100, 20),)), (), (1,))
    model = Model((Lane("1", "1", (axle,), (100,) * 24, (500,) * 24),), 250, jams=Jams())
    line = influence.table([0, 10, 40, 50, 60, 90, 100], [0, 1, 1, 0, 1, 1, 0])
    queues = [one for one in placing.arrangements(model, [line], 1, 1000) if one.jammed[0]]
    for queue in queues[:3]:
        rest, squares = queue.rest_of_jam, sum(a * a for a in queue.coefficients)
        assert rest.mean + 100 * sum(queue.coefficients) == approx(100 / 5 * 80, rel=0.01)
        whole = 20 * math.sqrt((60 + 40 / 3) / 5)
        assert math.hypot(rest.deviation, 20 * math.sqrt(squares)) == approx(whole, rel=0.01)
        exceeded = 1 / (1000 * 250 * queue.per_day)
        expected = NormalDist(1600, whole).inv_cdf(1 - exceeded)
        assert queue.characteristic(1000, 250) == approx(expected, rel=0.01)


def test_without_the_orderings_the_count_is_the_product_of_the_shares():
    computed = placing.arrangements(with_jams("2"), lines("SS50", "2"), 1.1, 1000, orderings=False)
    assert next(a.per_day for a in computed if a.words == "T-C-T + C jammed") * 250_000 == approx(
        6 * 73.9, rel=0.002
    )


def test_f1_one_lane_on_two_spans(published):
    curve, worst = analytical.two_point_curve(presets.traffic("long_distance"), [F50.mirrored()])
    crane = Arrangement("", (C,), (11.327 * 1.2,), 50).characteristic(100, 250)
    equivalent = TwoPointCurve(curve.density, curve.knee_knm, crane).equivalent_range()
    state = partial(published, "Kraus", "§4.1.6", rel=0.001)
    state("two-point curve on 2F50: ΔM₁ and n̂", (curve.knee_knm, curve.density), (5046, 81_372))
    case = "its ΔM_k and ΔM_E, from his printed coefficient and count of C"
    state(case, (crane, equivalent), (8971, 11_325))
    assert (worst.arrangement.words, curve.largest_knm > crane) == ("T", True)
    case = "two-point ΔM_E on 2F50, from the traffic alone"
    cause = "the heaviest T of the life passes his C, which he does not check"
    published.missed("Kraus", "§4.1.6", case, curve.equivalent_range(), 11_325, cause)
    assert TwoPointCurve(81_372, 5046, 8971).spectrum().counts.sum() == approx(4.4e8, rel=0.01)


def test_f2_two_lanes(published):
    curve, worst = analytical.two_point_curve(
        presets.traffic("long_distance", "2"), lines("SS50", "2")
    )
    assert worst.arrangement.words == "C + T"
    state = partial(published, "Kraus", "Fig. 4.11")
    state("C + T on SS50: how often in 100 years", worst.count, 55_220, rel=0.001)
    state("C + T: ΔM₁", curve.knee_knm, 2980, rel=0.002)
    computed = curve.largest_knm, curve.equivalent_range()
    state("C + T: ΔM_k and ΔM_E", computed, (8840, 7953), rel=0.003)


def test_f3_two_trucks(published):
    pair, state = named("T + T", "2", 100, True, 1.2), partial(published, "Kraus", "Fig. 4.11")
    largest = pair.characteristic(100, 250)
    state("T + T on SS50: how often in 100 years", pair.per_day * 25_000, 13.01e6, rel=0.001)
    state("T + T: ΔM_k", largest, 8030, rel=0.015)
    curve, _ = analytical.two_point_curve(presets.traffic("long_distance", "2"), lines("SS50", "2"))
    computed = TwoPointCurve(curve.density, curve.knee_knm, largest).equivalent_range()
    state("T + T: ΔM_E", computed, 7551, rel=0.01)


def test_f4_by_hand(published):
    quantile, state = (
        analytical.hand_quantile(55_220, fatigue=True),
        partial(published, "Kraus", "§4.4.2"),
    )
    state("fatigue by hand, from his printed count: the quantile", quantile, 0.99987, abs=5e-6)
    weights = [float(t.weight.exceeded_by(1 - quantile)) for t in (T, C)]
    state("the kN of T and C at that quantile", weights, (588, 660), rel=0.01)
    crane, truck = named("C + T", "2", 100, True, 1.2).coefficients
    computed = 660 * crane + 588 * truck, TwoPointCurve(122_500, 2980, 8840).equivalent_range()
    printed = 8840, 8013
    state("ΔM_k and ΔM_E, from his printed weights and points", computed, printed, rel=0.001)
    curve, _ = analytical.two_point_curve(
        presets.traffic("long_distance", "2"), lines("SS50", "2"), by_hand=True
    )
    state("ΔM_E without the charts", curve.equivalent_range(), printed[1], rel=0.015)


def test_local_traffic_gives_what_follows_from_the_printed_points(published):
    curves = [
        analytical.two_point_curve(presets.traffic("local", layout), lines("SS50", layout))[0]
        for layout in ("1+1", "2")
    ]
    ranges = [curve.equivalent_range() for curve in curves]
    assert ranges == approx([3422, 3471], rel=0.002)
    case = "two-point ΔM_E on SS50, local; layout 1+1, 2"
    cause = "they do not follow from his printed points"
    published.missed("Kraus", "Fig. 4.14", case, ranges, (3213, 3291), cause)


def test_the_curve_is_guarded():
    with pytest.raises(ValueError, match="over one cycle"):
        TwoPointCurve(0.5, 100, 200)
    with pytest.raises(ValueError, match="100 for the hand method"):
        analytical.two_point_curve(with_jams("2"), lines("SS50", "2"), years=50, by_hand=True)
