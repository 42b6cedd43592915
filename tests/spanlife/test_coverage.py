import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spanlife import coverage
from spanlife.intervals import Intervals

pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


def stretches(listed):
    return Intervals.merged(*np.array(listed, np.int64).reshape(-1, 2).T)


def listed(found):
    return list(zip(found.starts.tolist(), found.ends.tolist(), strict=True))


def instants(pairs):
    return {instant for start, end in pairs for instant in range(start, end)}


@given(pairs, pairs)
def test_stretches_behave_as_sets_of_instants(one, other):
    a, b = stretches(one), stretches(other)
    assert instants(listed(a.without(b))) == instants(one) - instants(other)
    assert instants(listed(Intervals.union([a, b]))) == instants(one) | instants(other)
    assert listed(a.shared_with(b)) == listed(
        stretches([(n, n + 1) for n in instants(one) & instants(other)])
    )
    assert instants(listed(a.within(5, 20))) == instants(one) & set(range(5, 20))
    assert set(np.flatnonzero(a.contains(np.arange(31)))) == instants(one)
    assert round(a.seconds * 1e6) == len(instants(one))


def test_a_lost_sample_is_a_gap_and_jitter_is_none():
    assert listed(coverage.sampled(np.array([0, 10, 30, 40]))) == [(0, 20), (30, 50)]
    assert listed(coverage.sampled(np.array([0, 10, 21, 30, 40, 50]))) == [(0, 60)]


def test_a_logger_may_change_its_rate():
    times = np.concatenate([np.arange(0, 1000, 10), np.arange(1000, 5000, 100)])
    [(start, end)] = listed(coverage.sampled(times))
    assert start == 0
    assert 4900 < end <= 5000


def test_samples_that_share_a_timestamp_make_no_gaps():
    assert listed(coverage.sampled(np.repeat([0, 100, 200], 20))) == [(0, 300)]


def test_lone_samples_cover_nothing():
    assert listed(coverage.sampled(np.array([5]))) == []
    assert listed(coverage.sampled(np.array([0, 5 * 3_600_000_000]))) == []


def test_a_stated_gap_overrides_the_usual_step():
    assert listed(coverage.sampled(np.array([0, 10, 40, 50, 200, 210]), 30)) == [
        (0, 60),
        (200, 220),
    ]


def test_one_silent_lane_uncovers_the_station():
    busy, faulty = np.arange(0, 101, 5), np.array([5, 15, 70, 80, 95])
    covered = coverage.all_lanes_active(np.union1d(busy, faulty), [busy, faulty], 20)
    assert listed(covered) == [(0, 16), (70, 101)]


def test_a_lane_that_never_reports_leaves_nothing_covered():
    busy = np.arange(0, 101, 5)
    assert listed(coverage.all_lanes_active(busy, [busy, busy[:0]], 20)) == []


@given(st.integers(1, 2**33), st.integers(2, 40), st.sampled_from([None, 1, 2**20, 2**33]))
def test_evenly_spaced_samples_cover_what_they_do_with_one_of_them_doubled(step, size, max_gap):
    times = np.arange(size) * step - 5
    quick, general = (coverage.sampled(t, max_gap) for t in (times, np.append(times[0], times)))
    assert listed(quick) == listed(general)


def test_one_odd_step_is_seen_at_every_seam_of_a_long_record():
    times = np.arange(2**16 + 2) * 10
    assert coverage.even_step(times) == 10
    for at in (1, 2, 2**15, 2**15 + 1, 2**16, 2**16 + 1):
        assert coverage.even_step(times + (np.arange(len(times)) >= at)) is None
