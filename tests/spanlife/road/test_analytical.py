"""The worked examples of Kraus (2021): building blocks B, extremes E and fatigue F."""

from functools import partial

import pytest

from spanlife.road import analytical, placing, presets
from spanlife.road.analytical import TwoPointCurve
from spanlife.road.arrangements import Arrangement, coefficients, meetings_per_day
from tests.support.road import LINES, lines, with_jams
from tests.support.site import approx

T, C = presets.truck("98", 0.589), presets.truck("crane_60", 0.005)
SS50, F50 = LINES["SS50"][0], LINES["2F50"][0]


def named(words, layout, years=1000, as_range=False, factor=1.1):
    found = placing.arrangements(with_jams(layout), lines("SS50", layout), factor, years, as_range)
    return next(arrangement for arrangement in found if arrangement.words == words)


def test_b1_to_b4_coefficients(published):
    for where, words, trucks, printed, tolerance in (
        ("Eq. 3.26", "T", [T], 10.408, 0.002),
        ("Eq. 3.26", "T-T-T", [T, T, T], (2.736, 10.408, 5.457), 0.01),
        ("Eq. 3.47", "C", [C], 11.36, 0.001),
        ("Eq. 3.47", "T-C-T", [T, C, T], (5.173, 11.36, 4.957), 0.005),
    ):
        found, case = coefficients(SS50, trucks), f"moment per kN of {words} on SS50, m"
        published("Kraus", where, case, found, printed, rel=tolerance)


@pytest.mark.parametrize(
    ("where", "words", "truck", "printed", "tolerance"),
    [("Eq. 4.16", "T", T, (8.347, 2.028), 0.002), ("Eq. 4.25", "C", C, (9.250, 2.077), 0.001)],
)
def test_b5_b6_two_spans(published, where, words, truck, printed, tolerance):
    found = [coefficients(F50.mirrored().scaled(sign), [truck])[0] for sign in (1, -1)]
    case = f"sagging and hogging per kN of {words} on 2F50, m"
    published("Kraus", where, case, found, printed, rel=tolerance)


def test_b11_meetings(published):
    found = meetings_per_day((5900, 5900), 1)
    published("Kraus", "§3.1.3.3", "trucks that meet in a day", found, 36, rel=0.01)


def test_e1_three_trucks_in_a_jam(published):
    per_day = (0.59 / 3) ** 3 * 0.1 * 30_000
    assert per_day * 25_000 == approx(570_497)
    found = Arrangement("", (T, T, T), (2.736, 10.408, 5.457), per_day).characteristic(1000, 250)
    published("Kraus", "§3.1.5", "M_k of T-T-T in a jam on SS50", found, 10_651, rel=0.001)


def test_e2_to_e5_are_found_with_their_counts_and_values(published):
    cases = {"2": ("C + C", "T-C-T + C jammed"), "1+1": ("C / C", "T-C-T jammed / C")}
    found = [named(words, layout) for layout, own in cases.items() for words in own]
    state = partial(published, "Kraus", "Fig. 3.20", rel=0.005)
    counts = [own.per_day * 250_000 for own in found]
    state("how often four arrangements occur in 1000 years", counts, (8520, 74.0, 5380, 280))
    values = [own.characteristic(1000, 250) for own in found]
    state("their M_k on SS50", values, (8816, 10_274, 8811, 10_751))


def test_e6_by_hand(published):
    quantile = analytical.hand_quantile(74)
    weights = [float(truck.weight.exceeded_by(1 - quantile)) for truck in (T, C)]
    found = quantile, *weights, named("T-C-T + C jammed", "2").weighed_at(1 - quantile)
    case = "by hand: the quantile, the kN of T and C, and M_k"
    published("Kraus", "§3.4.2", case, found, (0.935, 435, 650, 10_504), rel=0.003)


# M_k from 100,000 simulated years. Kraus's method claims ±10 %.
@pytest.mark.parametrize(
    ("line", "printed"),
    [("SS10", (1188, 1195, 1532, 1643)), ("SS50", (11_130, 11_020, 12_910, 14_869))],
)
@pytest.mark.parametrize("by_hand", [False, True])
def test_the_governing_arrangement_comes_within_a_tenth_of_the_simulation(
    published, line, printed, by_hand
):
    layouts = ("1+1", "2", "3", "2+2")
    found = [
        analytical.characteristic(with_jams(n), lines(line, n), by_hand=by_hand)[0].value
        for n in layouts
    ]
    method = "hand" if by_hand else "analytical"
    case = f"his simulated M_k on {line} by the {method} method; layouts {', '.join(layouts)}"
    published("Kraus", "Tables 3.3, 3.4", case, found, printed, rel=0.1)
    assert analytical.beyond_its_range(with_jams("2"), lines(line, "2"), False) == []


def test_over_a_support_it_is_as_low_as_its_warning_says(published):
    model, own = with_jams("2"), lines("support 50", "2")
    assert "15 % too low" in analytical.beyond_its_range(model, own, False)[0]
    found, printed = analytical.characteristic(model, own)[0].value, 8343
    assert 0.85 < found / printed < 1
    case = "his simulated M_k on support 50 by the analytical method; layout 2"
    cause = "beyond the method's range, as its warning says"
    published.missed("Kraus", "Tables 3.3, 3.4", case, found, printed, cause)


def test_without_the_orderings_the_count_is_the_product_of_the_shares():
    found = placing.arrangements(with_jams("2"), lines("SS50", "2"), 1.1, 1000, orderings=False)
    assert next(a.per_day for a in found if a.words == "T-C-T + C jammed") * 250_000 == approx(
        6 * 73.9, rel=0.002
    )


def test_f1_one_lane_on_two_spans(published):
    curve, _ = analytical.two_point_curve(presets.traffic("long_distance"), [F50.mirrored()])
    crane = Arrangement("", (C,), (11.327 * 1.2,), 50).characteristic(100, 250)
    equivalent = TwoPointCurve(curve.density, curve.knee_knm, crane).equivalent_range()
    found = curve.knee_knm, curve.density, crane, equivalent
    case = "two-point curve on 2F50: ΔM₁, n̂, ΔM_k and ΔM_E"
    published("Kraus", "§4.1.6", case, found, (5046, 81_372, 8971, 11_325), rel=0.001)
    assert TwoPointCurve(81_372, 5046, 8971).spectrum().counts.sum() == approx(4.4e8, rel=0.01)


def test_f2_two_lanes(published):
    curve, worst = analytical.two_point_curve(
        presets.traffic("long_distance", "2"), lines("SS50", "2")
    )
    assert worst.arrangement.words == "C + T"
    state = partial(published, "Kraus", "Fig. 4.11")
    state("C + T on SS50: how often in 100 years", worst.count, 55_220, rel=0.001)
    state("C + T: ΔM₁", curve.knee_knm, 2980, rel=0.002)
    found = curve.largest_knm, curve.equivalent_range()
    state("C + T: ΔM_k and ΔM_E", found, (8840, 7953), rel=0.003)


def test_f3_two_trucks(published):
    pair, state = named("T + T", "2", 100, True, 1.2), partial(published, "Kraus", "Fig. 4.11")
    largest = pair.characteristic(100, 250)
    state("T + T on SS50: how often in 100 years", pair.per_day * 25_000, 13.01e6, rel=0.001)
    state("T + T: ΔM_k", largest, 8030, rel=0.015)
    curve, _ = analytical.two_point_curve(presets.traffic("long_distance", "2"), lines("SS50", "2"))
    found = TwoPointCurve(curve.density, curve.knee_knm, largest).equivalent_range()
    state("T + T: ΔM_E", found, 7551, rel=0.01)


def test_f4_by_hand(published):
    quantile, state = (
        analytical.hand_quantile(55_220, fatigue=True),
        partial(published, "Kraus", "§4.4.2"),
    )
    state("fatigue by hand: the quantile", quantile, 0.99987, abs=5e-6)
    weights = [float(t.weight.exceeded_by(1 - quantile)) for t in (T, C)]
    state("the kN of T and C", weights, (588, 660), rel=0.01)
    crane, truck = named("C + T", "2", 100, True, 1.2).coefficients
    found = 660 * crane + 588 * truck, TwoPointCurve(122_500, 2980, 8840).equivalent_range()
    printed = 8840, 8013
    state("ΔM_k and ΔM_E from his chart readings", found, printed, rel=0.001)
    curve, _ = analytical.two_point_curve(
        presets.traffic("long_distance", "2"), lines("SS50", "2"), by_hand=True
    )
    state("ΔM_E without the charts", curve.equivalent_range(), printed[1], rel=0.015)


@pytest.mark.parametrize(("layout", "expected"), [("1+1", 3422), ("2", 3471)])
def test_local_traffic_gives_what_follows_from_the_printed_points_and_warns(layout, expected):
    model, own = presets.traffic("local", layout), lines("SS50", layout)
    assert analytical.two_point_curve(model, own)[0].equivalent_range() == approx(
        expected, rel=0.002
    )
    assert "15 % too high" in analytical.beyond_its_range(model, own, True)[0]


def test_the_curve_is_guarded():
    assert (
        "single spans" in analytical.beyond_its_range(with_jams("2"), lines("2F50", "2"), True)[0]
    )
    with pytest.raises(ValueError, match="over one cycle"):
        TwoPointCurve(0.5, 100, 200)
    with pytest.raises(ValueError, match="100 for the hand method"):
        analytical.two_point_curve(with_jams("2"), lines("SS50", "2"), years=50, by_hand=True)
