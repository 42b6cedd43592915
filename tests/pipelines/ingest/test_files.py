"""What happens to a file, whatever kind of record it holds."""

import gc
import hashlib
import os

import pytest

from pipelines.ingest import load, planning
from pipelines.read.files import limits, text
from pipelines.read.files.content import Stream
from tests.support.site import WIM_HEADER, approx, axles, fleet, samples, strain_file

ROWS = {
    "strain": ("strain", "time,g", samples([(-1) ** n * n for n in range(30)])),
    "wim": ("wim", WIM_HEADER, axles("2024-03-01 12:00", 30)),
    "train_counts": (
        "counts",
        "date,train,count",
        [f"2024-03-{n:02},unit,{n}" for n in range(1, 31)],
    ),
}
# Halves of ranges 1, 3, ..., 57; thirty axles; 465 trains.
DAMAGE = {
    "strain": sum(r**3 for r in range(1, 58, 2)) / 4e12,
    "wim": 30 * 5e-7,
    "train_counts": 465 * 5e-7,
}


@pytest.fixture(params=ROWS)
def kind(request, site):
    site.set_fleet(fleet(request.param))
    return request.param


def deliver(site, kind, name, start=0, end=None):
    folder, header, rows = ROWS[kind]
    return site.write(f"{folder}/{name}", [header, *rows[start:end]])


def test_the_same_content_under_another_name_adds_nothing(site, kind):
    deliver(site, kind, "a.csv")
    deliver(site, kind, "b.csv")
    site.run()
    deliver(site, kind, "c.csv")
    site.run()
    assert site.tallies == {"a.csv": (30, 0, 0), "b.csv": (0, 0, 30), "c.csv": (0, 0, 30)}
    assert site.observed(kind).damage == approx(DAMAGE[kind])


def test_an_overlapping_download_adds_each_record_once(site, kind):
    deliver(site, kind, "a.csv", 10, 20)
    site.run()
    deliver(site, kind, "b.csv")
    site.run()
    assert site.tallies == {"a.csv": (10, 0, 0), "b.csv": (20, 0, 10)}
    assert site.observed(kind).damage == approx(DAMAGE[kind])


def test_a_file_that_has_grown_keeps_its_row(site, kind):
    for end in (0, 7, 20, 30):
        deliver(site, kind, "a.csv", end=end)
        site.run()
        assert site.tallies == {"a.csv": (end, 0, 0)}
    assert site.observed(kind).damage == approx(DAMAGE[kind])


@pytest.mark.parametrize("lost_bytes", [1, 2, 9])
def test_a_line_that_was_half_written_is_put_right(site, kind, lost_bytes):
    path = deliver(site, kind, "a.csv", end=20)
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    site.run()
    deliver(site, kind, "a.csv")
    site.run()
    assert site.tallies == {"a.csv": (30, 0, 0)}
    assert site.observed(kind).damage == approx(DAMAGE[kind])


def test_new_content_under_an_old_name_leaves_the_old_records(site, kind):
    deliver(site, kind, "latest.csv", end=12)
    site.run()
    deliver(site, kind, "latest.csv", start=12)
    site.run()
    assert site.value("SELECT sum(accepted) FROM ingested_files") == 30
    assert site.observed(kind).damage == approx(DAMAGE[kind])


def test_a_large_file_streams_through_to_the_same_result(site, kind, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 150)
    deliver(site, kind, "a.csv", end=22)
    site.run()
    deliver(site, kind, "a.csv")
    site.run()
    assert site.tallies == {"a.csv": (30, 0, 0)}
    assert site.observed(kind).damage == approx(DAMAGE[kind])


def test_files_are_never_changed_and_may_be_taken_away(site, kind):
    path = deliver(site, kind, "a.csv")
    before = path.read_bytes(), path.stat().st_mtime_ns
    site.run()
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before
    os.utime(path)
    assert site.run().files == 0
    path.unlink()
    site.run()
    assert site.observed(kind).damage == approx(DAMAGE[kind])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "not a text file"),
        (b"some,other\n1,2\n", "no column"),
        (b"x" * 3_000_000, "line 1 is longer"),
    ],
    ids=["empty", "binary", "other columns", "endless line"],
)
def test_an_unreadable_file_is_rejected_while_the_others_load(site, kind, content, cause):
    deliver(site, kind, "a.csv", end=15)
    site.write(f"{ROWS[kind][0]}/b.csv", content)
    deliver(site, kind, "c.csv", start=15)
    [failure] = site.run(failures=1).failures
    assert "b.csv" in failure
    assert cause in site.value("SELECT reason FROM ingested_files WHERE status = 'rejected'")
    assert site.observed(kind).damage == approx(DAMAGE[kind])
    assert site.assumes("1 file not read")
    assert site.run().files == 0
    deliver(site, kind, "b.csv", end=3)
    site.run()
    assert site.tallies["b.csv"] == (0, 0, 3)


def test_a_fault_late_in_a_large_file_leaves_nothing_of_it(site, kind, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 300)
    monkeypatch.setattr(text, "HEAD_LINES", 5)
    monkeypatch.setattr(text, "HEAD_BYTES", 200)
    monkeypatch.setattr(limits, "LONGEST_LINE_BYTES", 400)
    path = deliver(site, kind, "a.csv")
    path.write_bytes(path.read_bytes() + b"x" * 1000)
    [failure] = site.run(failures=1).failures
    assert "line 32" in failure
    tables = ("vehicles", "vehicle_hours", "strain_blocks", "train_counts", "validations")
    assert [site.value(f"SELECT count(*) FROM {table}") for table in tables] == [0] * 5


def test_a_file_rewritten_during_the_read_is_read_next_time(site, monkeypatch):
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", strain_file([0, 10, 0]))
    check = load._check_finished

    def rewrite_first(reading):
        site.write("strain/a.csv", strain_file([0, 90, 0]))
        check(reading)

    with monkeypatch.context() as patch:
        patch.setattr(load, "_check_finished", rewrite_first)
        site.run(failures=1)
    site.run()
    assert site.observed("strain").max_range_mpa == 90


@pytest.mark.parametrize("chunk_bytes", [4000, 10**6], ids=["streamed", "read whole"])
@pytest.mark.parametrize("meanwhile", ["emptied", "half new", "grown"])
def test_a_file_that_changes_and_changes_back_is_read_as_it_was_or_not_at_all(
    site, monkeypatch, chunk_bytes, meanwhile
):
    values = [0, 10] * 1000
    during = {"emptied": values[:9], "half new": values[:1000] + [0, 90] * 500, "grown": values * 2}
    site.set_fleet(fleet("strain"))
    site.write("strain/a.csv", strain_file(values))
    pieces = Stream.pieces

    def disturbed(stream, end, piece_bytes=0):
        for number, piece in enumerate(pieces(stream, end, 4000)):
            if number == 1 and piece_bytes == chunk_bytes:
                site.write("strain/a.csv", strain_file(during[meanwhile]))
            yield piece
        if piece_bytes == chunk_bytes:
            site.write("strain/a.csv", strain_file(values))

    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    with monkeypatch.context() as patch:
        patch.setattr(Stream, "pieces", disturbed)
        failures = site.run(failures=int(meanwhile != "grown")).failures
    assert all("a.csv" in failure and "rewritten" in failure for failure in failures)
    site.run()
    assert site.tallies == {"a.csv": (2000, 0, 0)}
    assert site.observed("strain").max_range_mpa == 10


def test_file_endings_match_in_any_case_and_hidden_files_do_not(site):
    site.set_fleet(fleet("strain", strain={"files": "strain/*.csv"}))
    site.write("strain/A.CSV", strain_file([0, 10, 0]))
    site.write("strain/.a.csv", b"\0")
    site.run()
    assert site.tallies == {"A.CSV": (3, 0, 0)}


def test_a_large_file_has_the_hash_of_its_bytes_and_leaves_garbage_collected(site, monkeypatch):
    monkeypatch.setattr(planning, "HASHED_AT_ONCE", 50)
    site.set_fleet(fleet("strain"))
    path = site.write("strain/a.csv", strain_file([0, 10] * 9))
    site.run()
    assert site.value("SELECT sha256 FROM files") == hashlib.sha256(path.read_bytes()).hexdigest()
    assert gc.isenabled()
