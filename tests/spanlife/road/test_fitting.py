from dataclasses import replace

import numpy as np
import pytest

from spanlife.days import HOUR_US
from spanlife.road import fitting, population, presets
from spanlife.road.fitting import LaneRecord
from spanlife.road.model import Lane, Model
from spanlife.road.trucks import TruckType, Weight
from tests.support.road import drawn
from tests.support.site import approx

PROFILE = [1] * 6 + [3] * 12 + [2] * 6


def records(model, days, hours=range(24)):
    traffic = drawn(model, days)
    of_week = traffic.entries_us // HOUR_US % 168
    covered = np.bincount([h % 168 for h in range(24 * days) if h % 24 in hours], minlength=168)
    chosen = [(traffic.lanes == n) & np.isin(of_week % 24, hours) for n in range(len(model.lanes))]
    return [
        LaneRecord(
            lane.name, lane.direction, traffic.take(own), of_week[own], covered.astype(float)
        )
        for lane, own in zip(model.lanes, chosen, strict=True)
    ]


def one_type(weight):
    kind = TruckType("t", 1, weight, (4.0,), (0.4, 0.6))
    return Model((Lane("1", "1", (kind,), (100,) * 24, (700,) * 24),), 365.25)


def test_a_model_fitted_to_simulated_traffic_recovers_its_parameters():
    truth = presets.traffic("long_distance", "2", profile=PROFILE)
    model, fits = fitting.fit(records(truth, 14), truck_kn=1)
    (main, passing), types = model.lanes, {kind.name: kind for kind in model.lanes[0].types}
    assert [lane.trucks_per_day for lane in model.lanes] == approx([8500, 1500], rel=0.015)
    assert main.trucks_per_hour == approx(truth.lanes[0].trucks_per_hour, rel=0.01)
    assert main.mean_gaps_m == approx(truth.lanes[0].mean_gaps_m, rel=0.1)
    assert main.mode_gap_m == approx(55, rel=0.02)
    assert (main.passes, passing.passes, passing.beside) == (None, 0, approx(1, abs=0.01))
    for name, source, share in (
        ("1-1-3", "98", 0.589),
        ("1-2-1-1", "41", 0.169),
        ("1-1", "8", 0.109),
    ):
        found, expected = types[name], presets.truck(source)
        assert found.share == approx(share, abs=0.004)
        assert (*found.spacings_m, *found.axle_shares) == approx(
            (*expected.spacings_m, *expected.axle_shares), rel=1e-3
        )
        for part, stated in zip(found.weight.parts, expected.weight.parts, strict=True):
            assert (part[0], *part[1:]) == (
                approx(stated[0], abs=0.02),
                approx(stated[1], rel=0.015),
                approx(stated[2], rel=0.04),
            )
    assert fits[0].fitted_equivalent_kn == approx(fits[0].recorded_equivalent_kn, rel=0.002)
    assert fits[0].fitted_gaps_m == approx(fits[0].recorded_gaps_m, rel=0.02)
    assert model.assumed == ()


def test_a_type_that_the_truck_limit_cuts_through_is_recovered_whole():
    truth = Weight(((0.5, 45.0, 12.0), (0.5, 130.0, 20.0)))
    [kind] = fitting.fit(records(one_type(truth), 14))[0].lanes[0].types
    assert np.ravel(kind.weight.parts) == approx(np.ravel(truth.parts), rel=0.04)
    assert kind.weight.lowest_kn == 35


def test_a_tail_that_no_mixture_fits_stays_as_recorded():
    [record] = records(one_type(Weight.fixed(1)), 7)
    random, count = np.random.default_rng(0), len(record.vehicles)
    weights = random.normal(200, 30, count) * (
        1 + (random.random(count) < 0.01) * random.pareto(2, count)
    )
    heavy = replace(record.vehicles, loads_kn=record.vehicles.loads_kn * np.repeat(weights, 2))
    model, [fit] = fitting.fit([replace(record, vehicles=heavy)])
    assert fit.types[0].kept_as_recorded > 0
    assert max(kind.weight.support[1] for kind in model.lanes[0].types) == approx(
        weights.max(), abs=0.01
    )
    assert fit.fitted_equivalent_kn == approx(np.mean(weights**5) ** 0.2, rel=0.005)


def test_resampling_keeps_the_damage_and_the_heaviest_in_a_bounded_pool():
    [record, _] = records(presets.traffic("long_distance", "2"), 3)
    gross, pool = population.gross_kn(record.vehicles), population.resampled(record.vehicles)
    weights, shares = np.array([(kind.weight.parts[0][1], kind.share) for kind in pool]).T
    assert len(pool) <= population.MOST_RESAMPLED
    assert [shares @ weights**m for m in (0, 3, 5)] == approx(
        [np.mean(gross**m) for m in (0, 3, 5)], rel=1e-3
    )
    assert weights.max() == approx(gross.max(), abs=0.01)


def test_independent_lanes_do_not_overtake_and_missing_hours_are_named():
    lane = one_type(Weight(((1, 200, 30),))).lanes[0]
    model, _ = fitting.fit(records(Model((lane, replace(lane, name="2")), 365.25), 5, range(8, 18)))
    assert max(own.beside for own in model.lanes) < 0.02
    assert model.lanes[0].trucks_per_day == approx(2400, rel=0.02)
    assert ("14 hours" in model.assumed[0], "less than a week" in model.assumed[1]) == (
        True,
        True,
    )


def test_each_weekday_counts_once_however_often_it_was_recorded():
    [record] = records(one_type(Weight.fixed(200)), 12)
    working = record.hours < 5 * 24
    weekdays = replace(record, vehicles=record.vehicles.take(working), hours=record.hours[working])
    assert fitting.fit([weekdays])[0].trucks_per_day == approx(2400 * 5 / 7, rel=0.01)


def test_cars_alone_give_no_model():
    with pytest.raises(ValueError, match="no vehicle of 35 kN"):
        fitting.fit(records(one_type(Weight.fixed(15)), 1))
