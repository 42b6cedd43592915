from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rainflow as oracle
from hypothesis import given, settings
from hypothesis import strategies as st
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

from spanlife import rainflow

# Few distinct values, so that ties and flat stretches are the rule.
tied = st.lists(st.integers(-4, 4), max_size=60)
gates = st.sampled_from([0, 1, 1.5, 2, 3, 5])


def totals(cycles, with_means=False):
    found = Counter()
    for size, mean, count in zip(cycles.ranges, cycles.means, cycles.counts, strict=True):
        found[(size, mean) if with_means else size] += count
    return dict(found)


def whole(block, gate=0):
    return rainflow.Cycles.concatenate([block.closed, rainflow.half_cycles(block.residue, gate)])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        pytest.param([10, 0, 10, 0, 10], {10: 2}, id="end samples"),
        pytest.param([0, 40, 0], {40: 1}, id="lone vehicle"),
        pytest.param([], {}, id="empty"),
        pytest.param([4], {}, id="one sample"),
        pytest.param([0, 7], {7: 0.5}, id="two samples"),
        pytest.param([1, 2, 4, 9], {8: 0.5}, id="nothing closes"),
        pytest.param([3, 3, 3, 3], {}, id="constant"),
        pytest.param([0, 5, 5, 0], {5: 1}, id="flat peak"),
        pytest.param([0, 3, 3, 8, 0], {8: 1}, id="shoulder"),
        pytest.param([0, 20, 10, 40, 0], {10: 1, 40: 1}, id="residue kept"),
        pytest.param([0, 50, 20, 30, -10, 0], {10: 1.5, 50: 0.5, 60: 0.5}, id="residue as halves"),
        pytest.param([0, 100, 0, 1, 0], {1: 1, 100: 1}, id="no classes"),
        pytest.param(
            pd.Series([0, 9, 2], index=[0.5, 1, 1.5]), {9: 0.5, 7: 0.5}, id="pandas index"
        ),
    ],
)
def test_inputs_that_other_counters_got_wrong(values, expected):
    assert totals(rainflow.count(values)) == expected


def test_the_example_of_astm_e1049(published):
    found = totals(rainflow.count([-2, 1, -3, 5, -1, 3, -4, 4, -2]))
    assert sorted(found) == [3, 4, 6, 8, 9]
    counts, case = [found[n] for n in sorted(found)], "cycles of the ranges 3, 4, 6, 8 and 9"
    published("ASTM", "rainflow example", case, counts, (0.5, 1.5, 0.5, 1, 0.5))


def test_a_repeating_history_closes_its_residue():
    assert totals(rainflow.count_repeating([0, 50, 20, 30, -10, 0])) == {10: 1, 60: 1}


def test_no_state_is_lost_between_pieces():
    joined = rainflow.join([rainflow.count_block([0, 10, 4]), rainflow.count_block([12, 0])])
    assert totals(whole(joined)) == {6: 1, 12: 1}


def test_a_later_sample_leaves_closed_cycles_alone():
    first = rainflow.count_block([0, 10, 4, 12])
    assert totals(first.closed) == {6: 1}
    assert totals(rainflow.join([first, rainflow.count_block([-50])]).closed) == {6: 1}


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_no_number_is_refused_with_its_position(bad):
    with pytest.raises(ValueError, match="position 2"):
        rainflow.count([0, 5, bad, 9, 0])


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_gate_hides_no_such_value_wherever_it_lies(bad):
    for at in range(200):
        values = np.append([0, 0.5, 9], np.full(197, 8.5))
        values[at] = bad
        with pytest.raises(ValueError, match=f"position {at}$"):
            rainflow.count(values, gate=1)


@settings(max_examples=100)
@given(st.integers(0, 2**32), gates)
def test_a_gate_on_a_long_quiet_signal_only_drops_the_cycles_below_it(seed, gate):
    random = np.random.default_rng(seed)
    values = random.integers(2, size=2000) + random.integers(-4, 5, 2000) * (
        random.random(2000) < 0.01
    )
    expected = Counter()
    for size, mean, count, *_ in oracle.extract_cycles(values.tolist()):
        expected[size, mean] += count * (size > 0 and size >= gate)
    assert totals(rainflow.count(values, gate), with_means=True) == +expected


def test_a_table_or_a_negative_gate_is_refused():
    with pytest.raises(ValueError, match="one series"):
        rainflow.count([[0, 1], [2, 3]])
    with pytest.raises(ValueError, match="gate"):
        rainflow.count([0, 1], gate=-1)


def test_the_input_is_not_changed():
    values = np.array([0.0, 20, 10, 40, 0])
    rainflow.count(values, gate=1)
    assert values.tolist() == [0, 20, 10, 40, 0]


@settings(max_examples=1000)
@given(tied, gates)
def test_counts_equal_the_rainflow_package_above_the_gate(values, gate):
    expected = Counter()
    for size, mean, count, *_ in oracle.extract_cycles(values):
        if size > 0 and size >= gate:
            expected[size, mean] += count
    assert totals(rainflow.count(values, gate), with_means=True) == expected


@settings(max_examples=300)
@given(tied, gates)
def test_a_cut_at_any_position_gives_the_same_count_and_residue(values, gate):
    uncut = rainflow.count_block(values, gate)
    assert uncut.residue.tolist() == rainflow.count_block(values).residue.tolist()
    for cut in range(len(values) + 1):
        pieces = [rainflow.count_block(piece, gate) for piece in (values[:cut], values[cut:])]
        joined = rainflow.join(pieces, gate)
        assert totals(joined.closed, with_means=True) == totals(uncut.closed, with_means=True)
        assert joined.residue.tolist() == uncut.residue.tolist()


@settings(max_examples=300)
@given(st.lists(tied, min_size=1, max_size=6), gates, st.randoms(use_true_random=False))
def test_neighbours_may_be_joined_in_any_order(pieces, gate, random):
    blocks = [rainflow.count_block(piece, gate) for piece in pieces]
    while len(blocks) > 1:
        at = random.randrange(len(blocks) - 1)
        blocks[at : at + 2] = [rainflow.join(blocks[at : at + 2], gate)]
    assert totals(whole(blocks[0], gate)) == totals(rainflow.count(np.concatenate(pieces), gate))


@given(tied.filter(bool))
def test_a_repeating_history_equals_the_one_rotated_to_its_peak(values):
    top = values.index(max(values))
    rotated = values[top:] + values[: top + 1]
    expected = {size: count for size, count in oracle.count_cycles(rotated) if size}
    assert totals(rainflow.count_repeating(values)) == expected


def test_closed_cycles_equal_pylife_on_a_long_signal():
    values = np.random.default_rng(1).normal(size=50_000).cumsum()
    recorder = LoopValueRecorder()
    FourPointDetector(recorder=recorder).process(values)
    expected = np.sort(np.abs(recorder.values_from - recorder.values_to))
    assert np.sort(rainflow.count_block(values).closed.ranges).tolist() == expected.tolist()


@given(tied, st.integers(0, 60), st.sampled_from([1, 1024, 8192]))
def test_a_long_signal_counts_as_its_turning_points_do(values, early, held):
    """The kernel takes a signal in pieces, whose ends may fall anywhere in a slope or plateau."""
    values = [5, *values[: 60 if held < 8192 else 12], -5]
    long = np.append(np.full(8192 - early, 5), np.repeat(values, held))
    assert totals(rainflow.count(long)) == dict(oracle.count_cycles([5, *values, -5]))
