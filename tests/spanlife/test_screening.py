from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanlife import baseline, coverage, screening
from spanlife.screening import held
from tests.support.site import approx


def record(seconds=60, rate_hz=100, peak=40.0):
    """Times, and simulated stress: noise, and a passage of two seconds in every twenty."""
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    noise = np.random.default_rng(1).normal(0, 0.1, len(t))
    passing = np.sin(np.pi * np.clip(t % 20 - 9, 0, 2) / 2) ** 2
    return np.round(t * 1e6).astype(np.int64), peak * passing + noise


def verdicts(times, stress):
    """The samples that each check objects to, with the default thresholds."""
    sampled = coverage.sampled(times)
    found = {
        "spike": screening.spikes(times, stress, 5, 0.2),
        "wild": screening.wild_values(times, stress, 235),
        "flat": screening.flat_lines(times, stress, sampled, 600, whole_bursts=False)[0],
        "clipping": screening.clipping(times, stress, 10),
        "dropout": screening.dropouts(times, stress, 5),
        "edge": np.logical_or(*screening.edge_values(times, stress, sampled, 5, 0.2)),
        "hum": screening.hum(times, stress, sampled, 4)[0],
        "noise": screening.noise_bursts(times, stress, 5)[0],
    }
    listed = {name: np.flatnonzero(flags).tolist() for name, flags in found.items()}
    listed["step"] = [index for index, _ in screening.zero_steps(times, stress, 10, 235)]
    return {name: indices for name, indices in listed.items() if indices}


@pytest.mark.parametrize("at", [300, 950, 1000], ids=["at rest", "on the flank", "at the peak"])
@pytest.mark.parametrize("heights", [[30], [-30], [60, 55], [90, 100, 80]])
def test_a_spike_is_found_wherever_it_falls(at, heights):
    times, stress = record()
    stress[at : at + len(heights)] += heights
    assert verdicts(times, stress) == {"spike": list(range(at, at + len(heights)))}


def test_a_slow_logger_may_show_a_whole_lorry_as_one_sample():
    times, stress = record(600, rate_hz=1, peak=0)
    stress[[100, 400]] += 200, 900
    assert verdicts(times, stress) == {"wild": [400]}


def test_axles_on_a_deck_plate_are_no_spikes_since_each_has_another_near_it():
    times, stress = record(peak=0)
    stress[[1000, 1016, 1040, 1046]] += 60, 110, 90, 90
    assert verdicts(times, stress) == {}


@pytest.mark.parametrize("wrong", [slice(0, 1), slice(500, 1700), slice(5998, 6000)])
def test_a_wild_stretch_is_found_to_its_ends(wrong):
    times, stress = record()
    stress[wrong] -= 700
    assert verdicts(times, stress)["wild"] == list(range(6000))[wrong]


def test_a_plateau_with_flanks_is_no_drop_out_among_higher_peaks():
    wagon = np.array([0, 4.6, 12.8, 20.9, 31.9, 46.7, 46.7, 46.7, 46.7, 33.1, 21.7, 16, 10.5, 2.5])
    stress = np.concatenate([np.zeros(300), 1.1 * wagon, wagon, np.zeros(300)])
    stress += np.random.default_rng(3).normal(0, 0.1, len(stress))
    stress[319:323] = 46.7
    assert not screening.dropouts(np.arange(len(stress)) * 20_000, stress, 5).any()


@pytest.mark.parametrize(("rate_hz", "is_found"), [(100, True), (1, False)])
def test_a_noisy_zero_is_a_drop_out_only_where_no_load_can_come_so_fast(rate_hz, is_found):
    times, stress = record(1000 / rate_hz, rate_hz, peak=0)
    stress[:300] += 80
    stress[400:] += 80
    assert verdicts(times, stress) == ({"dropout": list(range(300, 400))} if is_found else {})


def test_a_loose_contact_is_found_in_each_of_its_moments():
    times, stress = record()
    loose = [300, 301, 302, 303, 304, 310, 325, 326, 990, 1004]
    stress[loose] = -120
    assert verdicts(times, stress)["dropout"] == loose


def test_a_broken_wire_is_left_out_whole():
    times, stress = record(1200, rate_hz=10)
    stress[3000:9000] = np.random.default_rng(2).uniform(-1400, 1400, 6000)
    kept = stress[~screening.wild_values(times, stress, 235)]
    assert len(kept) == approx(6000, abs=2)
    assert np.ptp(kept) < 235


@pytest.mark.parametrize(("level", "ends_kept"), [(0.0, True), (120.0, False)])
def test_a_flat_line_keeps_its_ends_only_at_a_level_that_the_signal_has(level, ends_kept):
    times, stress = record(1500, rate_hz=2)
    stress[800:2100] = level
    flat, false = screening.flat_lines(times, stress, coverage.sampled(times), 600, False)
    assert np.flatnonzero(flat).tolist() == list(range(800, 2100))
    assert false.sum() == 1300 - 2 * ends_kept
    stress[1900] += 0.1
    assert "flat" not in verdicts(times, stress)


def test_clipped_peaks_are_found_and_round_ones_of_a_coarse_gauge_are_not():
    times, stress = record()
    clipped = verdicts(times, np.minimum(stress, 30))
    assert clipped == {"clipping": np.flatnonzero(stress >= 30).tolist()}
    assert verdicts(times, np.round(stress / 0.21) * 0.21) == {}
    assert verdicts(times, np.round(stress / 2) * 2) == {}


@pytest.mark.parametrize(("size", "rate_hz"), [(25, 100), (-80, 10), (400, 1 / 7)])
def test_a_new_zero_is_found_with_its_size(size, rate_hz):
    times, stress = record(2000, rate_hz, peak=10)
    at = round(1001 * rate_hz)
    stress[at:] += size
    assert list(screening.zero_steps(times, stress, 10, 235)) == [(at, approx(size, abs=0.5))]


@pytest.mark.parametrize(("seconds", "rate_hz"), [(120, 1), (3000, 1 / 20)])
def test_a_long_train_or_a_parked_load_is_no_new_zero(seconds, rate_hz):
    times, stress = record(6000, rate_hz, peak=0)
    stress[(times >= 1e9) & (times < 1e9 + seconds * 1e6)] += 60
    assert verdicts(times, stress) == {}


MEASURED = {
    "lorry": ("bdi-sts/waterloo_R23_data.csv", {"delimiter": ",", "skiprows": 1}, 0.21),
    "slow lorry": ("bdi-sts/waterloo_R10_data.csv", {"delimiter": ",", "skiprows": 1}, 0.21),
    "train": ("text/lerelva_1603161045.txt", {}, 210_000),
}


@pytest.mark.parametrize("name", MEASURED)
@pytest.mark.parametrize("heavier", [1, 5])
@pytest.mark.parametrize("every", [1, 2, 5, 10, 20, 100, 500])
def test_a_measured_passage_is_never_taken_for_a_fault(shared, name, heavier, every):
    """On every channel, as measured and five times as heavy, and as slower loggers would see it."""
    path, layout, mpa = MEASURED[name]
    table = np.loadtxt(shared / "data/strain" / path, **layout)[::every]
    times = np.round(table[:, 0] * 1e6).astype(np.int64)
    assert [verdicts(times, values * mpa * heavier) for values in table.T[1:]] == [{}] * (
        table.shape[1] - 1
    )


LEVELS = st.sampled_from([0.0, 0.1, 20.0, 300.0, -900.0])
RUNS = st.tuples(LEVELS, st.integers(1, 40), st.sampled_from([0, 1, 10**4, 10**6, 10**9]))


@given(st.lists(RUNS, max_size=12), st.booleans())
def test_any_record_gets_verdicts_that_lie_within_it(runs, noisy):
    stress = np.array([level for level, length, _ in runs for _ in range(length)])
    times = np.cumsum([step for _, length, step in runs for _ in range(length)], dtype=np.int64)
    stress[::2] += 0.05 * noisy
    assert all(0 <= at < len(stress) for found in verdicts(times, stress).values() for at in found)
    flat, false = screening.flat_lines(times, stress, coverage.sampled(times), 600, True)
    assert not (false & ~flat).any()
    assert np.isfinite(baseline.drift(times, stress, 5)).all()


@settings(max_examples=25)
@given(st.integers(0, 30_000), st.floats(-0.01, 0.01))
def test_a_steady_drift_is_removed_exactly_wherever_the_record_starts(first, slope):
    times = (np.arange(first, first + 7200) * 1e6).astype(np.int64)
    stress = 7 + slope * times / 1e6
    assert baseline.drift(times, stress, 20)[60:-60] == approx(stress[60:-60], abs=1e-9)


def test_a_reference_is_straight_between_its_samples_and_unknown_in_its_gaps():
    at, values = np.array([10, 20, 30, 130, 140]), np.array([1.0, 2, 4, 8, 9])
    found = baseline.reference_at(np.array([-5, 5, 15, 30, 35, 80, 125, 145, 160]), at, values, 50)
    assert found == approx([np.nan, 1, 1.5, 4, 4, np.nan, 8, 9, np.nan], nan_ok=True)


@given(st.lists(st.integers(0, 1), max_size=40), st.integers(2, 10))
def test_runs_of_equal_values_are_those_that_itertools_groups(values, fewest):
    bounds = np.cumsum([0, *(len(list(run)) for _, run in groupby(values))])
    found = held.equal_runs(np.array(values, float), fewest)
    assert [*zip(*found, strict=True)] == [(a, b) for a, b in pairwise(bounds) if b - a >= fewest]


@pytest.mark.parametrize("hz", [50.03, 60.0, 16.7])
def test_hum_that_never_stops_is_taken_off_the_passages(hz):
    times, stress = record(90)
    wave = 8 * np.sin(2 * np.pi * hz * times / 1e6 + 1)
    _, mended = screening.hum(times, stress + wave, coverage.sampled(times), 4)
    assert mended == approx(stress, abs=0.5)
