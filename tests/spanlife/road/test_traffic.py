"""The traffic model and what is drawn from it. Ids such as B9 follow Kraus's building blocks."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from spanlife import influence
from spanlife.road import dynamics, flow, presets
from spanlife.road.flow import Jams
from spanlife.road.stream import HOUR_M, Tapes
from spanlife.road.trucks import TruckType, Weight
from tests.support.site import approx


def draw(model, days=5):
    tapes = Tapes(model)
    tape = tapes.draw(days, np.random.default_rng(1))
    return tapes, tape, tapes.lanes[tape.kinds]


def gaps_of(tapes, tape, chosen):
    """Within each hour, and whether the vehicle behind is jammed."""
    places, lengths = tape.places_m[chosen], np.array([kind.length_m for kind in tapes.types])
    within = np.diff(places // HOUR_M) == 0
    return (np.diff(places) - lengths[tape.kinds[chosen]][:-1])[within], tape.jammed[chosen][1:][
        within
    ]


def test_b9_the_jam_chain(published):
    jams = Jams(0.99, 0.999)
    found = jams.per_day(10_000), jams.vehicles_per_jam, 100 * jams.share
    assert found == approx((100 / 11, 100, 100 / 11))
    case = "jams a day, vehicles in each, and their share in %"
    published("Kraus", "Table 2.3", case, found, (9.1, 100, 9.1), abs=0.05)
    assert (jams.is_plausible(10_000), jams.is_plausible(12_000)) == (True, False)
    assert Jams.counted(100 / 11, 1 / 11, 10_000).p_flow == approx(0.999)


def test_planning_values_for_jams():
    assert flow.planned_jams("intercity_2", 30_000) == approx((1.6, 0.238))
    assert flow.planned_jams("urban_3_shoulder", 45_000) == approx((0.86, 0.1625))
    with pytest.raises(ValueError, match="5000 to 60000"):
        flow.planned_jams("urban_2", 70_000)


def test_b10_gaps():
    mean = flow.mean_gap(1250, 2)
    assert (mean, flow.gap_deviation(mean)) == approx((116.11, 93.15), rel=1e-3)
    assert flow.mean_gap(1250, 1, 1 / 3) == approx(58)


def test_a_lane_too_full_for_the_usual_gap_says_so_and_one_that_cannot_flow_is_refused():
    cars = presets.traffic("local", "1", 500, 40_000, bunching=False)
    for full in (cars, presets.traffic("local", "1", 35_000, 40_000)):
        assert any("below 55 m" in what for what in full.assumed)
    assert not any("below 55 m" in what for what in presets.traffic("long_distance", "1").assumed)
    with pytest.raises(ValueError, match="too full"):
        presets.traffic("local", "1", 115_000, 115_000)


def test_weights_equal_scipy():
    crane, truck = presets.truck("crane_60").weight, presets.truck("98").weight
    expected = stats.truncnorm(-9 / 36, 60 / 36, 600, 36)
    assert crane.survival([500, 620, 659.9, 700]) == approx(expected.sf([500, 620, 659.9, 700]))
    assert (crane.moment(5), crane.density(610)) == approx((expected.moment(5), expected.pdf(610)))
    assert crane.exceeded_by(0.065) == approx(expected.isf(0.065))
    assert truck.survival(900) == approx(0.62 * stats.norm.sf(900, 259.6, 92))
    assert truck.density(405.3) == approx(0.006880, abs=5e-7)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Weight(((0.5, 100, 10),)), "add up to 1"),
        (lambda: Weight(((1, 100, 10),), 200, 300), "next to nothing"),
        (lambda: Weight(((1, 100, float("nan")),)), "deviation"),
        (lambda: Weight.fixed(-5), "within its limits"),
        (lambda: TruckType("x", 1, Weight.fixed(100), (3,), (0.5, 0.4)), "add up to 1"),
        (lambda: presets.traffic("local", "1", 500, 100), "no more than the vehicles"),
        (lambda: presets.traffic("local", "1", profile=[1] * 23), "24 hours"),
        (lambda: replace(presets.traffic("local"), convoys="close"), "has cars"),
        (lambda: presets.lane_factors(2, 90), "10 to 70 m"),
    ],
)
def test_what_cannot_be_traffic_is_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_three_lanes_are_drawn_as_stated():
    tapes, tape, lanes = draw(presets.traffic("long_distance", "3"), 10)
    assert np.bincount(lanes) / 100_000 == approx([0.80, 0.19, 0.01], abs=0.004)
    names = np.array([kind.name for kind in tapes.types])[tape.kinds]
    assert [np.mean(names == n) for n in ("8", "98", "crane_60")] == approx(
        [0.109, 0.589, 0.005], abs=0.004
    )
    cranes = tape.weights_kn[names == "crane_60"]
    assert stats.kstest(cranes, stats.truncnorm(-9 / 36, 60 / 36, 600, 36).cdf).pvalue > 0.01
    assert tape.weights_kn.min() > 0
    mean = 1600 * np.exp(-0.06 * 1250**0.57) + 95
    variance = 2 / 3 * np.log((mean - 5) / 50)
    expected = stats.lognorm(variance**0.5, 5, 50 * np.exp(variance))
    assert stats.kstest(gaps_of(tapes, tape, lanes == 0)[0], expected.cdf).pvalue > 0.01
    assert min(gaps_of(tapes, tape, lanes == n)[0].min() for n in (1, 2)) >= 5 - 1e-6
    main, passing = tape.places_m[lanes == 0], tape.places_m[lanes == 1]
    nearest = np.abs(passing - main[np.searchsorted(main, passing - 16.5).clip(max=len(main) - 1)])
    assert np.mean(nearest < 16.5) > 0.99


def test_a_single_lane_has_its_cars_and_its_profile():
    profile = [0] * 6 + [1] * 12 + [2] * 6
    tapes, tape, _ = draw(presets.traffic("local", "1", profile=profile, bunching=False), 20)
    assert (len(tape.kinds), tapes.is_truck[tape.kinds].sum()) == approx(
        (200_000, 10_000), rel=0.03
    )
    by_hour = np.bincount((tape.places_m // HOUR_M % 24).astype(int)) / 20
    assert by_hour[[3, 12, 20]] == approx([0, 10_000 / 24, 10_000 / 12], abs=1)


def test_bunched_trucks_flow_at_the_measured_gaps_and_have_cars_between_them_in_a_jam():
    model = presets.traffic("long_distance", "1")
    tapes, tape, _ = draw(model, 2)
    assert (len(tape.kinds), tapes.is_truck[tape.kinds].all()) == (approx(20_000, abs=24), True)
    lengths = np.array([kind.length_m for kind in tapes.types])[tape.kinds]
    gaps = np.diff(tape.places_m) - lengths[:-1]
    assert gaps[gaps < HOUR_M / 2].mean() == approx(116.11, rel=0.02)
    tapes, tape, _ = draw(replace(model, jams=flow.Jams(0.9, 0.99)), 5)
    trucks = tapes.is_truck[tape.kinds]
    assert trucks[~tape.jammed].all()
    shares = trucks[tape.jammed].mean(), tape.jammed[trucks].mean()
    assert shares == approx((1 / 3, 1 / 11), rel=0.1)
    assert trucks.sum() == approx(50_000, rel=0.02)


def test_bunched_trucks_still_fit_into_their_hour():
    [lane] = presets.traffic("long_distance", "1", 12_000, 12_000).lanes
    assert lane.mean_gaps_m[0] == approx(80_000 / 500 - 12)


@pytest.mark.parametrize(("gaps", "mean", "deviation"), [("constant", 5, 0), ("rural", 8.1, 1.7)])
def test_jams_hold_their_share_at_their_gaps(gaps, mean, deviation):
    tapes, tape, lanes = draw(
        replace(presets.traffic("long_distance", "2"), jams=Jams(0.9, 0.99, gaps)), 10
    )
    found, jammed = gaps_of(tapes, tape, lanes == 0)
    assert jammed.mean() == approx(1 / 11, rel=0.1)
    assert jammed.sum() / np.sum(np.diff(jammed.astype(int)) == 1) == approx(10, rel=0.1)
    assert (found[jammed].mean(), found[jammed].std()) == approx((mean, deviation), abs=0.06)


@pytest.mark.parametrize(("convoys", "gap", "share"), [("platoons", 15, 0.4), ("close", 20, 0.55)])
def test_convoys_close_up_and_keep_the_mean_gap(convoys, gap, share):
    """Half of the trucks in fives is 4 gaps in 10; and 55 % of the gaps are from 20 to 100 m."""
    tapes, tape, lanes = draw(replace(presets.traffic("long_distance", "2"), convoys=convoys), 10)
    found, _ = gaps_of(tapes, tape, lanes == 0)
    assert np.mean(np.abs(found - gap) < 1e-4) == approx(share, abs=0.01)
    assert found.mean() == approx(116.11, rel=0.015)


def test_scaling_and_permit_vehicles():
    model = presets.traffic("variant_1", "2")
    half = model.scaled(0.5).lanes[0]
    assert half.trucks_per_day == approx(4250)
    assert half.mean_gaps_m[0] + half.mean_length_m == approx(
        2 * (116.108 + half.mean_length_m), rel=1e-5
    )
    shares = {
        t.name: t.share
        for t in model.with_permits([presets.truck("crane_60", 0.02)]).lanes[1].types
    }
    assert (shares["crane_60"], shares["98"]) == approx((0.02, 0.589 * 0.98))


@pytest.mark.parametrize(
    ("model", "lanes", "points"),
    [
        ("din1072", 1, {10: 1.32, 60: 1.0}),
        ("schuetz", 1, {2: 1.65, 6: 1.5, 30: 1.2, 70: 1.05, 120: 1.0}),
        ("merzenich", 1, {3: 1.7, 10: 1.55, 40: 1.4}),
        ("merzenich", 2, {10: 1.18, 80: 1.1}),
        ("steel", 1, {5: 1.3, 20: 1.225, 45: 1.225, 80: 1.3}),
    ],
)
def test_dynamic_factors_by_length(model, lanes, points):
    assert {x: dynamics.by_length(model, x, lanes) for x in points} == approx(points)


@pytest.mark.parametrize(("weight", "rare"), [(50, 2.0), (150, 1.8), (600, 1.3), (2000, 1.15)])
def test_the_random_dynamic_factor_has_its_mean_deviation_and_95_percent_value(weight, rare):
    normals, shares = np.polynomial.hermite_e.hermegauss(30)
    factors, shares = (
        np.array([dynamics.random_factor(weight, z) for z in normals]),
        shares / shares.sum(),
    )
    assert shares @ factors == approx((rare + 1) / 2)
    assert np.sqrt(shares @ (factors - (rare + 1) / 2) ** 2) == approx(0.26423 * (rare - 1))
    assert dynamics.random_factor(weight, 1.6448536) == approx(rare, rel=1e-4)


def test_factors_for_deck_ribs_and_joints():
    assert [dynamics.by_axles(4), *map(dynamics.near_joint, (0, 2.6, 10))] == approx(
        [1.25, 1.3, 1.17, 1]
    )


def test_a_span_with_fixed_ends():
    x = np.linspace(0, 20, 11)
    assert influence.fixed_end_moment(20, 0).at(x) == approx(-x * (1 - x / 20) ** 2, abs=1e-9)
    assert influence.fixed_end_moment(20, 10).at(x) == approx(
        np.minimum(x, 20 - x) ** 2 / 40, abs=1e-9
    )


def test_a_line_is_the_same_with_its_zeros_written_out():
    line, x = influence.shear([10], 0), np.array([-3, -0.01, 0.01, 5, 9.99, 12])
    for own in (line, line.mirrored()):
        wide = own.spanning(-5, 15)
        assert (wide.length_m, *wide.at(x)) == approx((20, *own.at(x)))
