"""MAT, HDF5, xls and Dewesoft files, which libraries read in a process of their own."""

import random
from datetime import UTC

import h5py
import numpy as np
import pytest

from pipelines.read.cells import rows
from pipelines.read.files import isolation
from pipelines.read.files.content import contents
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import arrays, dewesoft, xls
from pipelines.read.mapping import strain
from pipelines.read.preview.summary import preview_of
from schemas.fleet.sources import StrainSource
from tests.support import formats, native
from tests.support.formats import SECONDS, START, STRAIN, TIMES, VALUES
from tests.support.native import hdf5, mat, mat73
from tests.support.reading import (
    as_a_run,
    assert_read_alike,
    assert_refused_alike,
    counted,
    headings,
    in_memory,
    passed_over,
    samples_of,
)

UNIX_S = [time.replace(tzinfo=UTC).timestamp() for time in TIMES]
DATENUM = 739_325.5  # MATLAB's datenum(2024, 3, 14, 12, 0, 0)
MATRIX = np.column_stack([np.zeros(12), VALUES])
UE = {"units": "µm/m"}
LAYOUTS = {
    "MAT, a rate and a datenum": mat(g=VALUES, unit="ue", Fs=10, t0=DATENUM, compressed=True),
    "MAT, a struct": mat(run={"time": UNIX_S, "g_ue": np.array(VALUES)[:, None]}),
    "MAT, a matrix with names": mat(
        t=UNIX_S, data=MATRIX, names=np.array(["h", "g"], object), units=["mm", "ue"]
    ),
    "MAT 7.3": mat73(t=SECONDS, g=VALUES, g_unit="µm/m", start_time=str(START)),
    "HDF5, a channel to a row": hdf5(
        {"time": (UNIX_S, {}), "data": (MATRIX.T, {"channels": ["h", "g"]} | UE)}
    ),
    "HDF5, a table": hdf5(
        {
            "log": (
                np.array([*zip(UNIX_S, VALUES, strict=True)], [("time", "f8"), ("g_ue", ">f4")]),
                {},
            )
        }
    ),
    "HDF5, times as text": hdf5({"time": ([str(t) for t in TIMES], {}), "g": (VALUES, UE)}),
    "HDF5, a time in each group": hdf5(
        {
            "a/g": (VALUES, UE),
            "a/time": (UNIX_S, {}),
            "b/h": (VALUES, UE),
            "b/time": (np.add(UNIX_S, 60), {}),
        }
    ),
    "HDF5 by the CF conventions": hdf5(
        {
            "time": (np.arange(12) * 100, {"units": f"ms since {START} UTC"}),
            "g": (
                (np.array(VALUES) * 4 - 8).astype("i2"),
                {"scale_factor": 0.25, "add_offset": 2} | UE,
            ),
        }
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_usual_layouts_need_no_mapping(layout, monkeypatch):
    monkeypatch.setattr(rows, "MOST_ROWS", 5)
    assert_read_alike(LAYOUTS[layout], TIMES, VALUES)
    assert passed_over(LAYOUTS[layout]) == ()


@pytest.mark.parametrize("write", [mat, mat73])
def test_a_bare_matrix_is_mapped_by_the_source(write):
    content = write(data=MATRIX)
    assert headings(content) == ["data(1)", "data(2)"]
    time = {"start": str(START), "rate_hz": 10}
    assert samples_of(as_a_run(content, ["data(2)"], unit="microstrain", time=time)) == (
        TIMES,
        VALUES,
    )


def test_a_variable_is_not_timed_by_a_time_of_another_length():
    content = mat(time=UNIX_S, g_ue=VALUES, h_ue=VALUES[:3])
    with pytest.raises(UnreadableError, match="rate_hz"):
        as_a_run(content, ["h"])
    assert (
        samples_of(as_a_run(content, ["h"], time={"start": str(START), "rate_hz": 10}))[0]
        == TIMES[:3]
    )


def test_variables_that_are_no_series_are_told():
    content = mat(g=VALUES, cube=np.ones((2, 2, 2)), spectrum=[1j, 2], remark="dry", k=2.1)
    assert [told.split()[0] for told in passed_over(content)] == ["cube", "spectrum", "remark", "k"]


def test_an_unreadable_variable_that_nobody_asks_for_stops_no_command():
    assert_read_alike(mat(time=UNIX_S, g_ue=VALUES, v=np.ones((2, 2, 2))), TIMES, VALUES)


def test_a_source_may_name_its_time_variable_in_full():
    content = hdf5({"log/time": (UNIX_S, {}), "log/g": (VALUES, UE)})
    assert samples_of(as_a_run(content, ["log/g"], time={"column": "log/time"})) == (TIMES, VALUES)


def test_a_fill_value_is_missing():
    content = hdf5({"g": ([1.0, -999, 3], {"_FillValue": -999.0})})
    assert np.isnan(counted(content)).tolist() == [False, True, False]


def test_nothing_outside_an_hdf5_file_is_read(tmp_path):
    other, raw = tmp_path / "other.h5", tmp_path / "raw"
    other.write_bytes(hdf5({"g": (VALUES, {})}))
    raw.write_bytes(np.array(VALUES).tobytes())

    def refer(file):
        file["linked"], file["soft"] = h5py.ExternalLink(other, "/g"), h5py.SoftLink("/linked")
        file.create_dataset("stored", (12,), "f8", external=[(raw, 0, 96)])
        layout = h5py.VirtualLayout((12,), "f8")
        layout[:] = h5py.VirtualSource(other, "g", (12,))
        file.create_virtual_dataset("virtual", layout)
        file.create_group("loop")["again"] = file["/"]

    content = hdf5({"g": (VALUES, {})}, refer)
    assert headings(content) == ["g"]
    assert len(passed_over(content)) == 5
    for name in ("linked", "soft", "stored", "virtual"):
        with pytest.raises(UnreadableError, match=r"not (followed|opened)"):
            counted(content, name)


def half_written(file):
    file.create_dataset("g", (12,), "f8", chunks=(4,))[:4] = 1


def table_object(file):
    file.create_dataset("g", data=np.ones((1, 6), "u4")).attrs["MATLAB_class"] = b"timetable"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (hdf5({}, half_written), "not all of its values are written"),
        (hdf5({"g": ([1, 2], {"gain": 0.5})}), "integers have a scale of 0.5"),
        (mat73(table_object), "MATLAB object"),
        (mat(remark="dry"), "no series of numbers; it has only remark"),
        (STRAIN["hdf5"][:-10], "HDF5 file is damaged or unfinished"),
        (STRAIN["mat"][:-10], "MAT file is damaged or unfinished"),
        (STRAIN["xls"].replace("Workbook".encode("utf-16-le"), bytes(16)), "no workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_as_it_is_meant_is_refused(content, cause):
    assert_refused_alike(content, cause)


def test_files_that_are_read_whole_have_a_limit(monkeypatch):
    monkeypatch.setattr(arrays, "MOST_MAT_BYTES", 100)
    monkeypatch.setattr(xls, "MOST_BYTES", 100)
    for name in ("mat", "xls"):
        assert_refused_alike(STRAIN[name], "is read whole, and the limit is")


def test_an_xls_sheet_with_dates_and_times_of_day_apart():
    lines = [
        [t.date(), t.replace(second=n).time(), v]
        for n, (t, v) in enumerate(zip([START] * 12, VALUES, strict=True))
    ]
    content = native.xls(data=[["Datum", "Uhrzeit", "g [ue]"], *lines], notes=[["dry"]])
    assert_read_alike(content, [START.replace(second=n) for n in range(12)], VALUES)
    assert passed_over(content) == ("sheet 'notes'",)


def test_dewesoft_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr(dewesoft, "find_spec", lambda name: None)
    assert_refused_alike(b"MULTI_STREAM_FILE_VER02105", r"pip install '\.\[dewesoft\]'")


def test_a_dewesoft_file_that_is_cut_or_altered_is_read_or_refused(shared, monkeypatch):
    monkeypatch.setattr(isolation, "PATIENCE_S", 15)
    whole, draws = (shared / "data/strain/dewesoft/data_01.dxd").read_bytes(), random.Random(1)
    outcomes = set()
    for _ in range(2):
        at = draws.randrange(30, draws.choice([1000, len(whole)]))
        for content in (whole[:at], whole[:at] + draws.randbytes(8) + whole[at + 8 :]):
            try:
                outcomes.add(preview_of(in_memory(content)).table.format)
            except UnreadableError:
                outcomes.add("refused")
    assert outcomes == {"dewesoft", "refused"}


def test_a_packed_dewesoft_file_gives_a_run_its_times(shared, tmp_path):
    (tmp_path / "a").write_bytes(
        formats.zipped(a=(shared / "data/strain/dewesoft/data_01.dxd").read_bytes())
    )
    [content] = contents(tmp_path / "a").values()
    source = StrainSource(id="s", kind="strain", files="*", gauge_factor=2)
    frames = strain.read(source, ["Scale_1"], [], RecordFile(content, content.size()), 0)[1]
    times, values = samples_of(frames)
    assert (len(times), str(times[0])) == (12_500, "2017-09-21 07:45:26.445000")
    assert max(values) == pytest.approx(0.000140807824 * 4000 / 2)


FAULTY_LIBRARY = """
import os, re, signal

class Reader:
    def __init__(self, path): print("a library may print")
    def close(self): pass
    def answer(self): return 42
    def crash(self): os.abort()
    def hang(self): re.match("(a+)+b", "a" * 99)
    def harm(self): Reader.answer = Reader.crash
    def swell(self): return len(bytearray(2**32))
    def be_stopped(self): os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    """Calls one method of that library, as for one file."""
    path = tmp_path / "faulty_library.py"
    path.write_text(FAULTY_LIBRARY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(isolation, "_waiting", [])

    def read(method):
        with isolation.isolated("faulty_library:Reader", path, "file") as call:
            return call(method)

    yield read
    isolation._end_all()


@pytest.mark.parametrize(
    ("method", "error", "cause"),
    [
        ("crash", UnreadableError, "the library that reads it crashed"),
        ("hang", UnreadableError, "gave no answer in 2 s"),
        ("swell", UnreadableError, "more than 2 GB of memory"),
        ("be_stopped", ChildProcessError, "was stopped"),
    ],
)
def test_a_library_that_fails_costs_only_that_file(faulty, monkeypatch, method, error, cause):
    monkeypatch.setattr(isolation, "PATIENCE_S", 2 if method == "hang" else 60)
    with pytest.raises(error, match=cause):
        faulty(method)
    monkeypatch.setattr(isolation, "PATIENCE_S", 60)
    assert faulty("answer") == 42


def test_harm_from_an_earlier_file_is_not_held_against_the_next(faulty):
    faulty("harm")
    assert faulty("answer") == 42
