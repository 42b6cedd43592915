"""Campbell TOB3, Gantner UDBF and catman's binary file."""

import struct
import tracemalloc
from datetime import timedelta

import numpy as np
import pytest

from pipelines.read.cells import rows
from pipelines.read.cells.table import Request
from pipelines.read.files import text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.growth import APPENDED
from pipelines.read.formats.registry import open_table
from tests.support import formats, native
from tests.support.formats import START, STRAIN, TIMES, VALUES
from tests.support.native import STAMP, channel, tob3_filled, tob3_frame, tob3_header
from tests.support.reading import (
    as_a_run,
    assert_read_alike,
    assert_refused_alike,
    in_memory,
    passed_over,
    samples_of,
)

PAUSED = TIMES[:5] + [time + timedelta(minutes=1) for time in TIMES[5:]]


@pytest.mark.parametrize("name", ["tob3", "udbf", "catman_binary", "xls", "mat", "hdf5"])
def test_count_inspect_and_a_run_read_alike(name):
    assert_read_alike(STRAIN[name], TIMES, VALUES)


def test_minor_frames_start_anew_after_a_lapse():
    minors = [tob3_frame(PAUSED[a], a, VALUES[a:b], minor=True) for a, b in ((0, 5), (5, 12))]
    content = tob3_header(20) + tob3_filled(*minors, per_frame=20)
    assert_read_alike(content, PAUSED, VALUES)
    assert passed_over(content) == ()


def frames_of_four(*stamps):
    return [tob3_frame(TIMES[4 * n], 4 * n, VALUES[4 * n :][:4], s) for n, s in enumerate(stamps)]


@pytest.mark.parametrize("most_rows", [3, 1000])
@pytest.mark.parametrize(
    "invalid",
    [frames_of_four(STAMP, 7)[1], bytes(40), bytes(36) + struct.pack("<HH", 0x8000 | 22, STAMP)],
    ids=["stamp", "zeros", "minor frames"],
)
def test_an_invalid_frame_costs_its_own_records_and_is_told(invalid, most_rows, monkeypatch):
    monkeypatch.setattr(rows, "MOST_ROWS", most_rows)
    first, _, last = frames_of_four(STAMP, STAMP, STAMP)
    content = tob3_header(4) + first + invalid + last
    assert_read_alike(content, TIMES[:4] + TIMES[8:], VALUES[:4] + VALUES[8:], lost=4)
    [told] = passed_over(content)
    assert f"1 invalid frame among the valid ones, from byte {len(content) - 80} on" in told


def test_frames_of_an_earlier_use_of_the_card_are_not_records():
    content = tob3_header(4) + b"".join(frames_of_four(STAMP, STAMP + 1, 0)) + b"abc"
    assert_read_alike(content, TIMES[:4], VALUES[:4])
    told = "2 unused or invalid frames at the end", "3 bytes of an unfinished last frame"
    assert passed_over(content) == told


def test_both_rounds_of_a_ring_are_read():
    _, second, third = frames_of_four(STAMP, STAMP, STAMP ^ 0xFFFF)
    content = tob3_header(4) + third + second
    assert_read_alike(content, TIMES[8:] + TIMES[4:8], VALUES[8:] + VALUES[4:8])


@pytest.mark.parametrize("name", ["tob1", "tob3"])
def test_the_bins_of_a_loggers_rainflow_count_are_no_strain(name):
    content = STRAIN[name].replace(b'"Smp"\r\n', b'"RFlow,2,3,-300,300,5,010"\r\n')
    with pytest.raises(UnreadableError, match=r"'g' is a bin of a histogram.*RFlow"):
        as_a_run(content)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("checksum", [False, True])
def test_udbf_in_either_byte_order_and_with_a_checksum(order, checksum):
    content = native.udbf(PAUSED, VALUES, order, checksum)
    assert_read_alike(content, PAUSED, VALUES)
    assert passed_over(content) == ("set (not recorded)",)


def test_udbf_with_no_time_in_its_records_has_a_start_and_a_rate():
    header = native.udbf_header([("g", 0, 12, 3, "ue")], time_type=0, start=START)
    assert_read_alike(header + np.array(VALUES).tobytes(), TIMES, VALUES)


@pytest.mark.parametrize(("name", "record_bytes"), [("udbf", 13), ("tob1", 22)])
def test_zeros_that_a_power_failure_left_are_no_values(name, record_bytes):
    content = STRAIN[name] + bytes(2 * record_bytes + 1)
    assert_read_alike(content, TIMES, VALUES, lost=2)
    assert passed_over(content)[-1] == "1 byte of an unfinished last record"


@pytest.mark.parametrize("width", [8, 4, 2])
def test_catman_with_each_width_of_values(width):
    """Two bytes are exact for values that lie on their 32,767 steps."""
    values = [-100, 227.67, 7, 50.5, 1.01]
    content = native.catman(
        START, channel("h", values[::-1], width=2), channel("g", values, width=width)
    )
    assert_read_alike(content, TIMES[:5], values)


def test_catmans_channels_have_a_rate_each_and_mark_invalid_values():
    slow = channel("h", [7, -1e6, 9], step_ms=500, width=4)
    content = native.catman(START, channel("g", VALUES), channel("none", []), slow)
    frames = as_a_run(content, ["g", "h"])
    assert samples_of(frames) == (TIMES, VALUES)
    assert samples_of(frames, 1) == ([TIMES[0], TIMES[10]], [7, 9])
    assert passed_over(content) == ("none (no values)",)


def test_a_pause_in_catmans_time_channel_is_kept():
    seconds = [30 + (time - START).total_seconds() for time in PAUSED]
    content = native.catman(START, channel("Zeit 1", seconds, "s"), channel("g", VALUES))
    assert_read_alike(content, PAUSED, VALUES)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (native.catman(START, channel("g", [1, -1e6, 30], width=2)), "steps of 30.5"),
        (b"\x95" + STRAIN["catman_binary"][1:], "version 5013"),
        (STRAIN["catman_binary"][:300], "header is damaged or unfinished at byte 300"),
        (native.udbf_header([("g", 0, 4, 2, "ue")]), "integers with 2 decimals"),
        (native.udbf_header([("g", 0, 99, 2, "ue")]), "unknown data type 99"),
        (b"\0\x6c" + STRAIN["udbf"][2:], "version 1.08"),
        (STRAIN["udbf"].replace(b"****", b"", 1), "row of stars"),
        (STRAIN["tob3"].replace(b"100 MSEC", b"100 WEEK"), "lacks the interval"),
        (STRAIN["tob3"].replace(b'"46"', b'"20"'), "frames of 20 bytes"),
        (STRAIN["tob3"].replace(b"TOB3", b"TOB2"), "TOB2.*CardConvert"),
        (b"|CF,2,1,1;|CK,1,3,1,1;|NO", "imc FAMOS"),
        (b"MDF     3.30    ", "MDF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_as_it_is_meant_is_refused(content, cause):
    assert_refused_alike(content, cause)


@pytest.mark.parametrize("name", sorted(APPENDED))
def test_a_file_cut_anywhere_gives_the_first_rows_of_the_whole_and_tells_of_the_rest(name):
    whole, lengths = STRAIN[name], []
    for size in range(len(whole) - 130, len(whole) + 1):
        table = open_table(in_memory(whole[:size]), ["g"])
        index = table.require("g")
        parts = [part.column(index).to_pylist() for part in table.rows(Request(columns=(index,)))]
        values = [value for part in parts for value in part]
        assert values == VALUES[: len(values)]
        # Only a cut at the end of a record or frame, where the rows have just grown, is untold.
        is_told = table.passed_over != passed_over(whole)
        assert is_told or not lengths or len(values) > lengths[-1] or not values
        lengths.append(len(values))
    assert lengths == sorted(lengths)
    assert lengths[-1] == len(VALUES)


def long_file(name, values):
    if name == "tob3":
        frame = tob3_frame(START, 0, values[:100])
        return tob3_header(100) + frame * (len(values) // 100)
    if name == "udbf":
        return native.udbf_header([("g", 0, 12, 3, "ue")], time_type=0) + values.tobytes()
    if name == "tdms":
        return formats.tdms(*([formats.waveform("g", part)] for part in values.reshape(-1, 20_000)))
    if name == "hdf5":
        return native.hdf5({"g": (values, {})})
    return native.catman(START, channel("g", values))


@pytest.mark.parametrize("packed", [False, True], ids=["plain", "gzip"])
@pytest.mark.parametrize("name", ["tob3", "udbf", "catman_binary", "tdms", "hdf5"])
def test_memory_does_not_grow_with_the_file(tmp_path, name, packed, monkeypatch):
    monkeypatch.setattr(rows, "MOST_ROWS", 20_000)
    monkeypatch.setattr(text, "CHUNK_BYTES", 2**17)
    peaks = []
    for length in (400_000, 800_000):
        content = long_file(name, np.ones(length))
        (tmp_path / "a").write_bytes(formats.gzipped(content) if packed else content)
        file, read = RecordFile.at(tmp_path / "a"), 0
        tracemalloc.start()
        for part in open_table(file, ["g"]).rows(Request()):
            assert len(part) <= 30_000
            read += len(part)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert read == length
    # The second file has 2.4 or 3.2 MB more.
    assert peaks[1] < peaks[0] + 500_000
