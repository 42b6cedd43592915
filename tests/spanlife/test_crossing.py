from dataclasses import replace

import numpy as np
import pytest
import rainflow as oracle
from hypothesis import given, settings
from hypothesis import strategies as st

from spanlife import crossing, influence, rainflow
from spanlife.vehicles import Traffic, Vehicle, hold_back

LINES = [
    influence.moment([12], at_m=4),
    influence.moment([8, 10], at_m=4).mirrored().scaled(0.6),
    influence.shear([10], at_m=3).scaled(2),
]


def traffic(*vehicles):
    """Each vehicle is (entry in s, speed in m/s, lane, loads, offsets)."""
    entries, speeds, lanes, loads, offsets = zip(*vehicles, strict=True)
    return Traffic(
        np.round(np.array(entries) * 1e6).astype(np.int64),
        np.array(speeds, float),
        np.array(lanes),
        np.array([len(axles) for axles in loads]),
        np.concatenate(loads).astype(float),
        np.concatenate(offsets).astype(float),
    )


def random_vehicles(seed):
    random = np.random.default_rng(seed)
    return [
        (
            round(random.uniform(0, 4), 6),
            random.uniform(12, 30),
            random.integers(3),
            random.uniform(20, 150, axles),
            np.cumsum([0, *random.uniform(1, 6, axles - 1)]),
        )
        for axles in random.integers(1, 6, size=random.integers(1, 8))
    ]


def cubes(points):
    cycles = rainflow.count(points)
    return float(np.sum(cycles.counts * cycles.ranges**3))


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_the_history_agrees_with_fine_time_steps(seed):
    vehicles = random_vehicles(seed)
    times = np.arange(-0.1, 8, 4e-5)
    stepped = sum(
        load * LINES[lane].at((times - entry) * speed - offset)
        for entry, speed, lane, loads, offsets in vehicles
        for load, offset in zip(loads, offsets, strict=True)
    )
    exact = crossing.history(traffic(*vehicles), LINES)
    expected = sum(count * size**3 for size, count in oracle.count_cycles(stepped.tolist()))
    assert cubes(exact) == pytest.approx(expected, rel=3e-3)
    assert exact.max() >= stepped.max() - 1e-6
    assert exact.min() <= stepped.min() + 1e-6


@given(st.integers(0, 10_000), st.integers(0, 5_000_000), st.booleans())
def test_adjoining_windows_join_up(seed, cut_us, at_an_entry):
    vehicles = traffic(*random_vehicles(seed))
    cut_us = int(vehicles.entries_us[0]) if at_an_entry else cut_us
    before = crossing.history(vehicles, LINES, end_us=cut_us)
    after = crossing.history(vehicles, LINES, start_us=cut_us)
    assert cubes(np.append(before, after)) == pytest.approx(
        cubes(crossing.history(vehicles, LINES))
    )


def test_a_jump_exactly_at_the_end_of_a_window_counts_once():
    vehicles, line = traffic((0, 10, 0, [100], [0])), [influence.shear([10], at_m=5)]
    assert crossing.history(vehicles, line, end_us=500_000).tolist() == [0, -50]
    assert crossing.history(vehicles, line, start_us=500_000).tolist() == [-50, 50, 0]


def test_vehicles_side_by_side_add_up_unless_they_cross_alone():
    pair = traffic((0, 20, 0, [100], [0]), (0, 20, 1, [100], [0]))
    lines = [influence.moment([4], at_m=2), influence.moment([4], at_m=2).scaled(0.5)]
    assert crossing.history(pair, lines) == pytest.approx([0, 150, 0])
    assert crossing.one_at_a_time(pair, lines) == pytest.approx([0, 100, 0, 50, 0])


def test_the_direction_matters_on_an_uneven_line():
    lorry, line = Vehicle((50, 150), (2.0,)), influence.moment([10], at_m=2)
    assert crossing.passage(lorry, line).max() == pytest.approx(150 * 1.6 + 50 * 1.2)
    assert crossing.passage(lorry, line.mirrored()).max() == pytest.approx(50 * 1.6 + 150 * 1.2)


def test_one_axle_that_leaves_as_another_enters_makes_no_spike():
    block = influence.table([0, 0.3], [1, 1])
    assert crossing.passage(Vehicle((100,) * 4, (0.3, 0.3, 0.3)), block) == pytest.approx(
        [0, 100, 0]
    )


def test_a_plateau_makes_no_cycles_of_rounding():
    points = crossing.passage(Vehicle((110.3, 110.3), (1.7,)), influence.moment([9.1], at_m=4.55))
    assert len(points) == 3


def test_precision_does_not_depend_on_the_date():
    vehicles = traffic(*random_vehicles(3))
    later = replace(vehicles, entries_us=vehicles.entries_us + 2 * 10**15)
    assert crossing.history(later, LINES).tolist() == crossing.history(vehicles, LINES).tolist()


def test_vehicles_are_held_back_within_their_own_lane():
    lorry = ([100, 100], [0, 15])
    queue = traffic(
        (0, 20, 0, *lorry),
        (0, 20, 1, *lorry),
        (0, 10, 0, *lorry),
        (1, 20, 0, *lorry),
        (9, 20, 0, *lorry),
    )
    assert (hold_back(queue, gap_m=5) / 1e6).tolist() == [0, 0, 1, 3, 9]


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [
        ((0, 0, 0, [1], [0]), "speed"),
        ((0, 1, 7, [1], [0]), "lines"),
        ((0, 1, 0, [np.nan], [0]), "finite"),
    ],
)
def test_impossible_traffic_is_refused(vehicle, cause):
    with pytest.raises(ValueError, match=cause):
        crossing.history(traffic(vehicle), LINES)


def test_a_history_of_many_more_turning_points_than_axles_is_whole():
    teeth = influence.InfluenceLine(np.arange(3001.0), np.arange(3001) % 2.0)
    assert crossing.passage(Vehicle((8,), ()), teeth).round(6).tolist() == [0, 8] * 1500 + [0]
