"""Each TDMS segment is read by the properties that stand at that point of the file."""

import csv
import struct
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, GroupObject, RootObject

from pipelines.read.cells import rows
from pipelines.read.files.errors import UnreadableError
from tests.support.formats import START, TIMES, VALUES, tdms, waveform
from tests.support.reading import (
    as_a_run,
    assert_read_alike,
    assert_refused_alike,
    counted,
    headings,
    passed_over,
    samples_of,
)

PASSAGE = [0, 10, 100, 20, 60, 0, 5, 0]
LATER = START + timedelta(hours=2)


def ticks(*starts, count=8, step_ms=10):
    return [
        datetime.fromisoformat(str(start)) + timedelta(milliseconds=step_ms * n)
        for start in starts
        for n in range(count)
    ]


def bare(values, name="g", group="Bridge", **properties):
    return ChannelObject(group, name, np.array(values), properties)


def clock(times, group="Bridge"):
    return bare(np.array(times, "datetime64[us]"), "Time", group)


def linear(slope):
    return {
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": slope,
        "NI_Scale[0]_Linear_Y_Intercept": 0.0,
    }


@pytest.fixture
def case(shared):
    return lambda name: (shared / "cases/strain" / name).read_bytes()


def test_case_of_three_bursts(case):
    content = case("tdms_three_bursts.tdms")
    starts = ["2024-03-14 10:59:59.95", "2024-03-14 12:59:59.95", "2024-03-14 23:59:59.95"]
    assert_read_alike(content, ticks(*starts), PASSAGE * 3, "G1")


def test_case_of_ten_days_equals_its_reference(case):
    _, *lines = csv.reader(case("tdms_ten_days_reference.csv").decode().splitlines())
    times, values = (
        [read(line[n]) for line in lines] for n, read in enumerate((datetime.fromisoformat, float))
    )
    assert_read_alike(case("tdms_ten_days.tdms"), times, values, "G1")


def test_case_of_a_group_for_each_event(case):
    times = ticks(*(f"2024-03-14 {hour}:00" for hour in (10, 12, 14)))
    values = [size * value for size in (1, 2, 3) for value in PASSAGE]
    assert_read_alike(case("tdms_group_per_event.tdms"), times, values, "G1")


def test_case_of_a_time_for_each_block(case):
    times = ticks("2024-03-14 10:00", count=24)
    assert_read_alike(case("tdms_block_time.tdms"), times, PASSAGE * 3, "G1")


def test_case_of_a_zero_tail(case):
    content = case("tdms_zero_tail.tdms")
    assert_read_alike(content, ticks("2024-03-14 10:00"), PASSAGE, "Dev1_ai0")
    assert "the last 512 bytes" in passed_over(content)[0]


def test_case_of_the_unit_strain(case):
    content, values = case("tdms_unit_Strain.tdms"), [value / 1e6 for value in PASSAGE]
    assert_read_alike(content, ticks("2024-03-14 10:00"), values, "cDAQ1Mod1/ai0", factor=1e6)
    with pytest.raises(UnreadableError, match="m/m"):
        as_a_run(content, ["cDAQ1Mod1/ai0"], unit="microstrain")


def test_case_of_an_unknown_scale(case):
    assert_refused_alike(case("tdms_unknown_scale.tdms"), "'G1'.*'Reciprocal' is not known", "G1")


@pytest.mark.parametrize(
    ("name", "named"), [("enlight_peaks.txt", "ENLIGHT peaks"), ("mdf4.mf4", "MDF")]
)
def test_cases_that_are_refused_by_name(case, name, named):
    assert_refused_alike(case(name), f"this is an .*{named} file")


FIRST, REST = VALUES[:5], VALUES[5:]
TWO_BURSTS = TIMES[:5] + ticks(LATER, count=7, step_ms=100)
LAYOUTS = {
    "a new start": ([waveform("g", FIRST)], [waveform("g", REST, start=LATER)], TWO_BURSTS),
    "a new offset": ([waveform("g", FIRST)], [bare(REST, wf_start_offset=7200.0)], TWO_BURSTS),
    "a new rate": (
        [waveform("g", FIRST)],
        [bare(REST, wf_increment=0.01)],
        TIMES[:5] + ticks(TIMES[5], count=7),
    ),
    "a start that jitters": (
        [waveform("g", FIRST)],
        [waveform("g", REST, start=TIMES[5] - timedelta(milliseconds=130))],
        TIMES,
    ),
    "a new unit": (
        [waveform("g", FIRST)],
        [bare(np.divide(REST, 1e6), unit_string="Strain")],
        TIMES,
    ),
    "a new scale": (
        [waveform("g", np.divide(FIRST, 2), **linear(2.0))],
        [bare(np.divide(REST, 4), **linear(4.0))],
        TIMES,
    ),
    "a scale from half-way": (
        [waveform("g", FIRST)],
        [bare(np.divide(REST, 4), **linear(4.0))],
        TIMES,
    ),
    "a new scale of the group": (
        [GroupObject("Bridge", linear(2.0)), waveform("g", np.divide(FIRST, 2))],
        [GroupObject("Bridge", linear(4.0)), bare(np.divide(REST, 4))],
        TIMES,
    ),
    "all properties on closing": (
        [bare(np.divide(VALUES, 2))],
        [waveform("g", [], **linear(2.0))],
        TIMES,
    ),
    "the start of the file": (
        [RootObject({"DateTime": np.datetime64(START)}), waveform("g", FIRST, start=None)],
        [bare(REST)],
        TIMES,
    ),
    "events out of order, in two units": (
        [waveform("g", np.divide(REST, 1e3), unit="mm/m", group="b", start=LATER)],
        [waveform("g", FIRST, group="a")],
        TWO_BURSTS,
    ),
    "events with a time channel each": (
        [clock(TWO_BURSTS[:5], "a"), bare(FIRST, group="a", unit_string="ue")],
        [clock(TWO_BURSTS[5:], "b"), bare(REST, group="b", unit_string="ue")],
        TWO_BURSTS,
    ),
    "events with a start and seconds each": (
        [bare(np.arange(5) / 10, "Time", "a"), waveform("g", FIRST, None, group="a")],
        [bare(np.arange(7) / 10, "Time", "b"), waveform("g", REST, None, group="b", start=LATER)],
        TWO_BURSTS,
    ),
    "a stamp for each block, with a pause": (
        [clock([START]), waveform("g", FIRST, start=None)],
        [clock([LATER]), bare(REST)],
        TWO_BURSTS,
    ),
    "a stamp for each block, which jitters": (
        [clock([TIMES[5]]), waveform("g", FIRST)],
        [clock([TIMES[10] + timedelta(milliseconds=120)]), bare(REST)],
        TIMES,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_property_holds_from_where_it_is_stated(layout, monkeypatch):
    monkeypatch.setattr(rows, "MOST_ROWS", 4)
    *segments, times = LAYOUTS[layout]
    assert_read_alike(tdms(*segments), times, VALUES)
    assert passed_over(tdms(*segments)) == ()


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.integers(1, 9), st.sampled_from([10, 20, 250]), st.integers(0, 3), st.booleans()
        ),
        min_size=1,
        max_size=6,
    )
)
def test_any_bursts_keep_their_times(bursts):
    segments, times, values, start = [], [], [], START
    for number, (count, step_ms, pause_s, as_strain) in enumerate(bursts):
        start += timedelta(seconds=pause_s)
        burst = np.arange(count) + 10.0 * number + 1
        unit, factor = ("m/m", 1e6) if as_strain else ("ue", 1)
        segments.append([waveform("g", burst / factor, step_ms / 1e3, unit, start=start)])
        times += ticks(start, count=count, step_ms=step_ms)
        values += burst.tolist()
        start += timedelta(milliseconds=count * step_ms)
    stored_times, stored = samples_of(as_a_run(tdms(*segments)))
    assert (stored_times, stored) == (times, pytest.approx(values))


def test_channels_in_bursts_may_differ_in_rate_and_be_written_one_after_the_other():
    fast = [[waveform("g", FIRST)], [waveform("g", REST, start=LATER)]]
    slow = [[waveform("h", [7, 8], 0.5)], [waveform("h", [9], 0.5, start=LATER)]]
    frames = as_a_run(tdms(*fast, *slow), ["g", "h"])
    assert samples_of(frames) == (TWO_BURSTS, VALUES)
    assert samples_of(frames, 1) == ([START, TIMES[5], LATER], [7, 8, 9])


def test_a_stated_start_moves_all_bursts():
    content = tdms(*LAYOUTS["a new start"][:2])
    times, _ = samples_of(as_a_run(content, time={"start": "2024-03-15 12:00:00"}))
    assert times == [time + timedelta(days=1) for time in TWO_BURSTS]


def test_groups_of_the_same_time_are_different_gauges():
    content = tdms([waveform("g", FIRST, group="Pier 1"), waveform("g", REST, group="Pier 2")])
    assert headings(content) == ["Pier 1/g", "Pier 2/g"]


def test_one_event_can_still_be_asked_for_by_its_group():
    content = tdms(*LAYOUTS["events with a time channel each"][:2])
    assert samples_of(as_a_run(content, ["b/g"])) == (TWO_BURSTS[5:], REST)


@pytest.mark.parametrize(
    ("segments", "cause"),
    [
        ([[waveform("g", FIRST)], [bare(REST, unit_string="mV/V")]], "changes from 'ue' to 'mV/V'"),
        ([[waveform("g", FIRST)], [bare(REST, unit_string="MPa")]], "changes from 'ue' to 'MPa'"),
        (
            [[waveform("g", FIRST)], [bare(REST, **{"NI_Scale[0]_Scale_Type": "Map"})]],
            "'Map' is not known",
        ),
        ([[waveform("g", FIRST, **{"NI_Scale[0]_Scale_Type": "Linear"})]], "scale is incomplete"),
        ([[waveform("g", FIRST, None, start=t)] for t in (START, TIMES[5], LATER)], "after pauses"),
    ],
)
def test_what_cannot_be_read_as_it_is_meant_is_refused(segments, cause):
    assert_refused_alike(tdms(*segments), cause)


@pytest.mark.parametrize(
    "segments",
    [
        [[waveform("g", VALUES[n : n + 4], None, start=TIMES[n])] for n in (0, 4, 8)],
        [[clock([TIMES[n]]), bare(VALUES[n : n + 4], unit_string="ue")] for n in (0, 4, 8)],
        [[clock(TIMES * 3), waveform("g", VALUES, None)]],
    ],
    ids=["starts of blocks", "stamps of blocks", "the time of faster channels"],
)
def test_a_rate_that_is_not_stated_is_asked_for(segments):
    content = tdms(*segments)
    with pytest.raises(UnreadableError, match="rate_hz"):
        as_a_run(content)
    assert samples_of(as_a_run(content, time={"rate_hz": 10})) == (TIMES, VALUES)
    assert "states no rate" in passed_over(content)[0]


def test_an_unknown_scale_costs_only_its_own_channel():
    content = tdms(
        [waveform("g", VALUES), waveform("h", VALUES, **{"NI_Scale[0]_Scale_Type": "Map"})]
    )
    assert_read_alike(content, TIMES, VALUES)
    assert passed_over(content)[0].startswith("h (its values are raw")
    with pytest.raises(UnreadableError, match="'h' cannot be read"):
        as_a_run(content, ["g", "h"])


def test_a_scale_that_changes_after_the_last_value_is_told():
    content = tdms([waveform("g", VALUES, **linear(1.0))], [waveform("g", [], **linear(2.0))])
    assert counted(content).tolist() == VALUES
    assert "after its last value" in passed_over(content)[0]


def test_an_unfinished_segment_does_not_cut_a_fast_channel_to_a_slow_one():
    whole = tdms([waveform("g", FIRST), waveform("h", [7], 0.5)], [bare(REST), bare([8.0], "h")])
    frames = as_a_run(whole[:-20], ["g", "h"])
    assert samples_of(frames) == (TIMES[:10], VALUES[:10])
    assert "unfinished end" in passed_over(whole[:-20])[0]


def test_interleaved_chunks_of_a_segment_that_was_never_closed(monkeypatch):
    monkeypatch.setattr(rows, "MOST_ROWS", 4)
    first = tdms([waveform("g", VALUES[:2]), waveform("h", [0, 0])])
    lead_in = b"TDSm" + struct.pack("<IIQQ", 0b101000, 4712, 2**64 - 1, 0)
    pairs = np.column_stack([VALUES[2:], np.zeros(10)]).tobytes()
    assert_read_alike(first + lead_in + pairs[:-3], TIMES[:-1], VALUES[:-1])
