"""Ogris (2016): single formulas R, and the spectra S1 to S4."""

import numpy as np
import pytest

from spanlife import gauges, influence, lorries
from spanlife.rainflow import Cycles
from spanlife.road import decks, lambdas, presets
from spanlife.road.decks import Deck, Surface
from spanlife.road.lambdas import LaneTraffic
from spanlife.vehicles import Vehicle
from tests.support.deck_spectra import OGRIS
from tests.support.road import LINES, drawn
from tests.support.site import approx

FLM4, FLM4_MOD = (LaneTraffic.of(lorries.flm4("long_distance", 1e6, n)) for n in (False, True))
TABLES = "Tables 31, 33, 34, 59"


def test_r1_to_r4_weights_and_lambda_2(published):
    published("Ogris", "§3.2", "Q_m1 of FLM4, kN", FLM4.weight_kn, 445.40, abs=0.01)
    published("Ogris", "§3.2", "Q_m1 of FLM4_mod, kN", FLM4_MOD.weight_kn, 327.35, abs=0.1)
    found = [lambdas.lambda_2(n) for n in (FLM4, FLM4_MOD)]
    published("Ogris", "§3.2", "their λ₂", found, (1.066, 0.783), abs=0.001)


def test_r5_hot_spot(published):
    found = gauges.hot_spot([95.64, 84.41], "surface_exact")
    published("Ogris", "A.3.1", "hot-spot stress, MPa", found, 103.13, abs=0.01)


@pytest.mark.parametrize(
    ("where", "a", "b", "printed", "tolerance"),
    [("A.4.1.1", 6.90, 0.69, 5.72, 0.02), ("A.4.3.1", -35.94, 3.72, -20.30, 0.03)],
)
def test_r6_r7_each_wheel_takes_its_own_line(published, where, a, b, printed, tolerance):
    lorry = lorries.flm4("long_distance", 1).passages_per_year[0][0]
    lines = {
        "A": influence.table([0, 4.9, 5, 5.1], [0, 0, a / 100, 0]),
        "B": influence.table([0, 0.4, 0.5, 0.6], [0, 0, b / 100, 0]),
    }
    found, case = max(decks.history(lorry, lines), key=abs), "deck stress under lorry 1, MPa"
    published("Ogris", where, case, found, printed, abs=tolerance)


def test_r8_r9_patches_and_wheel_factors(published):
    patches = [decks.patch_mm(w, 70) for w in "ABCF"]
    printed = (460, 360), (460, 680), (460, 410), (540, 540)
    published("Ogris", "Table 91", "sides of four spread wheel patches, mm", patches, printed)
    found = [decks.pressure_mpa(w, 100, 70) for w in "ABCF"]
    printed = 0.3019, 0.1598, 0.2651, 0.1715
    published("Ogris", "Table 91", "their pressures, MPa", found, printed, abs=1e-4)
    found = list(map(decks.wheel_factor, "ABC", (-57.97, -42.61, -57.89)))
    published("Ogris", "B.3.1", "wheel factors of deck B", found, (0.52, 0.41, 0.50), abs=0.005)


def test_r10_and_the_range_of_the_figures(published):
    found = [lambdas.lambda_1(n, "support", extended=True) for n in (2, 4)]
    published("Ogris", "§4.1", "λ₁ over a support at 2 and 4 m", found, (2.12, 2.09), abs=0.005)
    assert [lambdas.lambda_1(n, "midspan") for n in (10, 80)] == approx([2.55, 1.85])
    assert [lambdas.lambda_1(n, "support") for n in (10, 30, 80)] == approx([2.0, 1.7, 2.2])
    assert [lambdas.lambda_max(n, "midspan") for n in (10, 25, 80)] == approx([2.5, 2.0, 2.0])
    assert [lambdas.lambda_max(n, "support") for n in (10, 30, 80)] == approx([1.8, 1.8, 2.7])
    for length in (9.9, 81, float("nan")):
        with pytest.raises(ValueError, match="10 to 80 m"):
            lambdas.lambda_1(length, "midspan")


def test_lambda_3_and_4():
    assert lambdas.lambda_3(50) == approx(0.871, abs=5e-4)
    slow = LaneTraffic(2e6, 480)
    assert lambdas.lambda_4(slow, [LaneTraffic(2e5, 480)] * 2) == approx(1.2**0.2)
    assert lambdas.lambda_4(slow, [LaneTraffic(1e6, 240, -0.5)]) == approx((1 + 0.5 / 4**5) ** 0.2)


def test_kraus_b12_flm3_ranges(published):
    printed = {"SS50": 3025, "2F50": 3037, "support 50": 1328}
    found = [lambdas.flm3_range(LINES[line][0].scaled(0.589)) for line in printed]
    case = f"range of FLM3 on {', '.join(printed)}"
    published("Kraus", "Tables 4.8, 4.11, 4.14", case, found, [*printed.values()], rel=0.002)


def test_flm3_on_short_spans_follows_from_its_axles(published):
    """On 10 m one pair of axles is near midspan, and on 20 m both pairs stand on the span."""
    spans = {10: 0.768, 20: 0.724}
    ranges = [lambdas.flm3_range(influence.moment([n], n / 2).scaled(f)) for n, f in spans.items()]
    assert ranges == approx([120 * 0.768 * (2.5 + 1.9), 120 * 0.724 * (4.4 + 5 + 2 + 1.4)])
    case, cause = "range of FLM3 on 10 and 20 m", "they do not follow from his lines"
    published.missed("Kraus", "Table 4.8", case, ranges, (438, 1149), cause)


def test_the_second_vehicle_counts_only_where_it_reaches_another_span():
    support, short = LINES["support 50"][0], LINES["SS10"][0]
    assert lambdas.flm3_range(support, True) == approx(1.3 * lambdas.flm3_range(support), rel=1e-3)
    assert lambdas.flm3_range(short, True) == approx(lambdas.flm3_range(short))


@pytest.mark.parametrize(
    ("at", "shear", "expected"),
    [
        (20, False, (40, "midspan")),
        (35, False, (50, "support")),
        (48, False, (50, "support")),
        (2, False, (40, "midspan")),
        (70, True, (24, "midspan")),
        (41, True, (60, "support")),
    ],
)
def test_critical_lengths(at, shear, expected):
    assert lambdas.critical_length([40, 60], at, shear) == expected


def calibrated(name, load=1.0, reference=1.0, **more):
    ranges, flm3 = OGRIS[name]
    counts = [
        share * 1e4 for own, share in zip(ranges, (20, 5, 50, 15, 10), strict=True) for _ in own
    ]
    cycles = Cycles(np.concatenate(ranges) * load, np.zeros(len(counts)), np.array(counts))
    return lambdas.calibrate(
        cycles, FLM4_MOD if name == "S3" else FLM4, flm3 * reference, 100, **more
    )


@pytest.mark.parametrize(
    ("words", "case", "printed"),
    [
        ("as they are", {}, (5.37, 2.98, 3.10, 3.41)),
        ("load +20 %", {"load": 1.2, "reference": 1.2}, (5.37, 3.07, 3.07, 3.38)),
        ("load +50 %", {"load": 1.5, "reference": 1.5}, (5.37, 3.16, 3.07, 3.55)),
        ("load −20 %", {"load": 0.8, "reference": 1 / 1.2}, (5.12, 2.95, 2.91, 3.13)),
        ("load −50 %, where two do no damage", {"load": 0.5, "reference": 1 / 1.5}, (3.67, 2.24)),
        ("slope 3", {"slope": 3}, (5.37, 3.27, 3.29, 3.60)),
        ("slope 5", {"slope": 5}, (4.68, 3.13, 3.15, 3.41)),
    ],
)
def test_the_published_lambda_1(published, words, case, printed):
    found = [calibrated(name, mode="ogris", **case).lambda1 for name in OGRIS]
    damaging, harmless = found[: len(printed)], found[len(printed) :]
    published("Ogris", TABLES, f"λ₁ of four spectra, {words}", damaging, printed, abs=0.01)
    assert harmless == [None] * len(harmless)


def test_the_published_load_ratios(published):
    found = [calibrated(name).load_ratio for name in OGRIS]
    published("Ogris", TABLES, "their f_load", found, (1.24, 0.86, 0.86, 0.65), abs=0.01)


@pytest.mark.parametrize(
    ("name", "ogris", "expected"),
    [
        ("S1", 192.17, (192.17, 707.95, 5.367, 354.8)),
        ("S2", 74.55, (74.55, 274.65, 2.979, 20.72)),
        ("S3", 57.02, (48.06, 177.04, 2.613, 5.549)),
        ("S4", 63.62, (57.69, 212.55, 3.091, 9.602)),
    ],
)
def test_miner_mode(name, ogris, expected):
    found = calibrated(name)
    assert (found.per_lorry_mpa, found.equivalent_range_mpa, found.lambda1, found.damage) == approx(
        expected, rel=0.002
    )
    assert calibrated(name, mode="ogris").per_lorry_mpa == approx(ogris, rel=0.002)


def test_lambda_1_on_a_line_under_one_axle_is_the_closed_form():
    mix = lorries.flm4("long_distance", 1e6)
    cubes = sum(n * sum(load**3 for load in lorry.axles_kn) for lorry, n in mix.passages_per_year)
    line = influence.table([0, 0.5, 1], [0, 1, 0])
    found = lambdas.calibrate(
        lambdas.cycles_per_year(mix, line), FLM4, lambdas.flm3_range(line), 36
    )
    assert found.lambda1 == approx((cubes * 100 / 2e6) ** (1 / 3) / (120 * 1.0659), rel=1e-4)


def test_deck_presets_rise_with_more_lorries_and_decks_are_checked():
    assert [lambdas.deck_lambda_1("d1_open", n) for n in (5e7, 1e8, 2e8)] == approx(
        [5.4, 5.4, 5.4 * 1.097], rel=1e-3
    )
    assert [
        len(decks.shortcomings(*deck)) for deck in ((10, 360, 70), (12, 300, 70), (16, 300, 40))
    ] == [2, 1, 0]


def test_lateral_scatter_weights_the_counts():
    peaks = (0.2, 0.6, 1.0, 0.7, 0.3)
    own = [influence.table([0, 1, 2], [0, peak, 0]) for peak in peaks]
    cycles = Deck.of({"A": own, "B": own[2:3], "C": own}).passage(Vehicle((100,), ()))
    assert dict(zip(cycles.ranges.round(6), cycles.counts, strict=True)) == approx(
        {20: 0.07, 60: 0.18, 100: 0.5, 70: 0.18, 30: 0.07}
    )


def test_recorded_vehicles_cross_a_deck_as_they_would_alone():
    assert [decks.wheels_of(presets.truck(n).vehicle(1)) for n in ("8", "97", "98")] == [
        "AB",
        "ABBB",
        "ABCCC",
    ]
    lines = {
        w: [influence.table([0, 1, 3], [0, peak, 0])]
        for w, peak in zip("ABC", (1, 0.5, 0.8), strict=True)
    }
    deck, traffic = Deck.of(lines), drawn(presets.traffic("long_distance", "2", 50), 1)
    [(_, points)] = deck.one_at_a_time(traffic)
    rises = 0
    for first, count in zip(traffic.first_axles, traffic.axle_counts, strict=True):
        axles = slice(first, first + count)
        rises += deck.passage(
            Vehicle(tuple(traffic.loads_kn[axles]), tuple(np.diff(traffic.offsets_m[axles])))
        ).ranges.sum()
    assert np.abs(np.diff(points)).sum() / 2 == approx(rises)


def test_a_patch_takes_the_mean_of_a_surface_under_each_wheel():
    along, across = np.meshgrid([-1, 0, 1], [-0.5, 0, 0.5])
    surface = Surface.from_points(
        along.ravel(), across.ravel(), ((along == 0) & (across == 0)).ravel()
    )
    # The mean of a tent of half-width h over a centred width b is 1 − b/4h. One wheel is on it.
    expected = [
        (1 - a / 4000) * (1 - b / 2000) / 2 for a, b in ((460, 360), (460, 680), (540, 540))
    ]
    assert [surface.line(w, 1.0, 70).peak for w in "ABF"] == approx(expected)
    assert surface.line("A", 1.2, 70).at(0.5) == approx(0.5 * 0.6 / 2)
    assert [len(surface.deck(1.0, 70, scatter).paths) for scatter in (True, False)] == [5, 1]
    with pytest.raises(ValueError, match="each point of a grid"):
        Surface.from_points([0, 0, 1], [0, 1, 0], [1, 2, 3])
