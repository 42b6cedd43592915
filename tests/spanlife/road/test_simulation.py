from dataclasses import replace

import numpy as np
import pytest
import rainflow as independent
from hypothesis import given, settings
from hypothesis import strategies as st

from spanlife import crossing, curves, damage, influence, rainflow
from spanlife.road import decks, dynamics, presets, response
from spanlife.road.flow import Jams
from spanlife.road.model import Lane, Model
from spanlife.road.response import Effect, Response
from spanlife.road.simulation import simulate
from spanlife.road.stream import HOUR_M, Tape, Tapes
from spanlife.road.trucks import TruckType, Weight
from tests.support.road import lines
from tests.support.site import approx

STEP_M = 0.005


def stepped(tapes, tape, effect, normal=0.0):
    """The plain way: every axle's ordinate at every step."""
    x = np.arange(tape.places_m[0] - 1, tape.places_m[-1] + 150, STEP_M) + 1e-4
    flowing, jammed, weight = np.zeros((3, len(x)))
    for place, number, load, stands in zip(*vars(tape).values(), strict=True):
        kind, own = tapes.types[number], effect.lines[tapes.lanes[number]]
        if own is None:
            continue
        for wheel, offset, share in zip(
            decks.wheels_of(kind.vehicle(1)), kind.offsets_m, kind.axle_shares, strict=True
        ):
            line = own[wheel] if isinstance(own, dict) else own
            (jammed if stands else flowing)[:] += load * share * line.at(x - place - offset)
        weight += load * (not stands) * ((x > place) & (x < place + kind.length_m + line.length_m))
    factor = effect.dynamic_factor
    if factor == "random":
        weights, which = np.unique(weight, return_inverse=True)
        factor = np.array([dynamics.random_factor(w, normal) for w in weights])[which]
    return jammed + factor * flowing


@pytest.mark.parametrize("merged", [40, 0], ids=["whole vehicles", "axle by axle"])
@settings(max_examples=25)
@given(
    st.integers(0, 2**32),
    st.sampled_from(["SS", "shear", "support", "wheels"]),
    st.sampled_from([1.0, 1.3, "random"]),
    st.floats(3, 40),
)
def test_the_history_equals_one_in_fine_steps(monkeypatch, merged, seed, shape, factor, span):
    monkeypatch.setattr(response, "MERGED_TYPES", merged)
    random, tapes = np.random.default_rng(seed), Tapes(presets.traffic("long_distance", "3"))
    count = int(random.integers(1, 12))
    places = np.cumsum(random.exponential(20, count))
    kinds = random.integers(len(tapes.types), size=count)
    tape = Tape(places, kinds, random.uniform(50, 600, count), random.random(count) < 0.3)
    line = influence.moment([span], span / 3)
    first = {
        "SS": line,
        "shear": influence.shear([span], span / 4),
        "support": influence.moment([span, span], span),
        "wheels": {"A": line, "B": line.mirrored().scaled(0.6), "C": line.scaled(-0.8)},
    }[shape]
    effect = Effect([first, line.scaled(-0.5), None], factor)
    found = Response(tapes, effect).history(tape, 1, np.full(count, 0.7))
    plain = stepped(tapes, tape, effect, 0.7)
    # A step can miss a peak by its length times the steepest slope.
    near = 1e-3 * np.ptp(plain) + 2 * STEP_M * tape.weights_kn.sum()
    assert found.extremes[0, :2] == approx((plain.min(), plain.max()), abs=near)
    ranges = [
        sorted((size for size, *_ in independent.extract_cycles(np.r_[0, own, 0, 0])), reverse=True)
        for own in (found.turning_points, plain)
    ]
    own, expected = (np.pad(sizes, (0, 500))[:12] for sizes in ranges)
    assert own.max() == approx(expected.max(), abs=2 * near)
    assert np.abs(np.diff(found.turning_points)).sum() == approx(
        np.abs(np.diff(plain)).sum(), rel=0.01, abs=near
    )
    assert np.sum(own**5) ** 0.2 == approx(np.sum(expected**5) ** 0.2, abs=3 * near)


@pytest.mark.parametrize("shape", [influence.moment, influence.shear])
@pytest.mark.parametrize(("spans", "at"), [([30, 30], 30), ([20, 30, 20], 35)])
def test_meetings_on_a_continuous_beam_equal_those_of_single_axles(shape, spans, at):
    tapes, line = Tapes(presets.traffic("long_distance", "1+1")), shape(spans, at)
    day, both = tapes.draw(1, np.random.default_rng(0)), [line, line.mirrored()]
    tape = Tape(*(column[day.places_m < HOUR_M] for column in vars(day).values()))
    swept = Response(tapes, Effect(both)).history(tape, 1, np.empty(0)).turning_points
    by_axle = crossing.history(tapes.as_traffic(tape), both)
    largest = [
        np.sort(rainflow.count_repeating(points).ranges)[-500:] for points in (swept, by_axle)
    ]
    assert largest[0] == approx(largest[1], abs=2 * influence.CHORD_TOLERANCE * np.ptp(by_axle))


def lone_axles(weight, per_hour=20):
    lane = Lane(
        "1", "1", (TruckType("axle", 1, weight, (), (1,)),), (per_hour,) * 24, (4000,) * 24, 3500
    )
    return Model((lane,), 365.25)


def test_lone_axles_give_the_closed_form_and_an_honest_sampling_error():
    model, line = lone_axles(Weight(((1, 100, 15),))), influence.moment([4], 2)
    fifth = 100**5 + 10 * 100**3 * 15**2 + 15 * 100 * 15**4
    expected = 1.2 * (fifth * 480 * 365.25 * 100 / 2e6) ** 0.2
    runs = [simulate(model, [Effect([line], 1.2)], 20, seed)[0] for seed in range(60)]
    errors = np.array([run.equivalent_range() / expected - 1 for run in runs])
    assert errors.mean() == approx(0, abs=3 * errors.std() / 60**0.5)
    assert np.mean([run.sampling_error for run in runs]) == approx(errors.std(), rel=0.25)
    run = runs[0]
    assert (run.trucks, run.spectrum.counts.sum(), run.years) == approx((9600, 9600, 20 / 365.25))
    assert run.spectrum.means == approx(run.spectrum.ranges / 2)
    assert np.interp(120, run.levels, run.crossings.sum(axis=0)) == approx(4800, rel=0.03)
    [axle] = run.at_highest
    assert (1.2 * axle.weight_kn, axle.along_m) == approx((run.daily_highs.max(), 2))


def test_the_binned_spectrum_does_the_damage_of_the_cycles_across_shards():
    model, line = presets.traffic("local", "2"), influence.moment([20, 20], 8).scaled(0.04)
    effect = Effect([line, line.scaled(0.5)], gate=1.0)
    [run], tapes = simulate(model, [effect], 20, seed=4), Tapes(model)
    days = [tapes.draw(1, np.random.default_rng([4, day])) for day in range(20)]
    whole = np.concatenate(
        [Response(tapes, effect).history(t, 1, np.empty(0)).turning_points for t in days]
    )
    whole = np.roll(whole, -whole.argmax())
    ranges, counts = np.array(independent.count_cycles(np.append(whole, whole[0]))).T
    assert run.spectrum.counts.sum() == counts[ranges >= 1].sum()
    for curve in (curves.en1993_1_9(36), curves.en1993_1_9(71), curves.riveted(71)):
        assert damage.miner_sum(run.spectrum, curve) == approx(
            counts @ curve.damage_per_cycle(ranges), rel=1e-3
        )


def test_any_number_of_workers_and_any_company_give_the_same_bits():
    model = replace(presets.traffic("long_distance", "2+2", 1000), jams=Jams())
    effects = [Effect(lines("SS50", "2+2"), "random"), Effect(lines("SS10", "2+2"), "deck_ribs")]
    alone = [simulate(model, [effect], 47, 3, workers=1)[0] for effect in effects]
    for one, other in zip(alone, simulate(model, effects, 47, 3, workers=5), strict=True):
        assert one.spectrum.ranges.tobytes() == other.spectrum.ranges.tobytes()
        assert (one.daily_highs.tolist(), one.at_highest) == (
            other.daily_highs.tolist(),
            other.at_highest,
        )
    assert simulate(model, effects[:1], 47, 4)[0].at_highest != alone[0].at_highest


def test_an_effect_that_nothing_loads_has_no_cycles():
    [run] = simulate(presets.traffic("local", "2"), [Effect([None, None])], 3)
    assert (run.equivalent_range(), run.sampling_error, run.at_highest) == (0, None, ())


def test_a_long_jam_of_rare_trucks_finds_room(monkeypatch):
    monkeypatch.setattr(response, "MERGED_TYPES", 0)
    truck = TruckType("t", 1, Weight.fixed(100), (1.0,) * 4, (0.2,) * 5)
    model = Model(
        (Lane("1", "1", (truck,), (300,) * 24, (100,) * 24),), 250, jams=Jams(1 - 1e-9, 0)
    )
    [run] = simulate(model, [Effect([influence.table([0, 899.5], [1, 1])], 1.5)], 1)
    assert run.daily_highs[0] == approx(100 * 900 / 9)
