"""The same record gives the same stored values in every format, packed or not."""

import random
from datetime import UTC, timedelta

import nptdms
import numpy as np
import pytest

from pipelines.read.cells import rows
from pipelines.read.files import limits, text
from tests.support import formats
from tests.support.formats import (
    SECONDS,
    START,
    STRAIN,
    TIMES,
    VALUES,
    lines,
    lvm,
    lvm_segment,
    timed,
)
from tests.support.site import approx, fleet

SAMPLES = "SELECT sampled_at, value FROM strain_samples('strain', %s, '2000-01-01', '2030-01-01')"
PACKINGS = {
    "plain": lambda content: content,
    "gzip": formats.gzipped,
    "zip": lambda content: formats.zipped(**{"__MACOSX/._a": b"\0", "folder/a.bin": content}),
    "gzip in zip": lambda content: formats.zipped(a=formats.gzipped(content)),
}
OWN_LAYOUT = {"axles": None, "units": {}}


def load(site, content, name="a.dat", failures=0, **settings):
    site.set_fleet(fleet("strain", strain={"unit": None, **settings}))
    site.write(f"strain/{name}", content)
    return site.run(failures=failures).failures


def assert_record(site, times=TIMES, values=VALUES, channel="g"):
    found = site.rows(SAMPLES, channel)
    assert [row.sampled_at.astimezone(UTC).replace(tzinfo=None) for row in found] == times
    assert [row.value for row in found] == approx(values)


@pytest.mark.parametrize("name", STRAIN)
def test_strain_formats_are_recognised_by_content(new_site, name, monkeypatch):
    for number, pack in enumerate(PACKINGS.values()):
        if number == 1:
            monkeypatch.setattr(text, "CHUNK_BYTES", 100)
            monkeypatch.setattr(rows, "MOST_ROWS", 5)
        with new_site() as site:
            load(site, pack(STRAIN[name]), "misleading.csv")
            assert_record(site)
            assert site.rows("SELECT format, records FROM ingested_files") == [(name, len(VALUES))]


def test_one_record_in_every_format_is_stored_once(site):
    for name, content in STRAIN.items():
        site.write(f"strain/{name}", content)
    load(site, formats.gzipped(formats.CSV), "z.gz")
    assert_record(site)
    assert site.value("SELECT status FROM ingested_files WHERE path LIKE '%z.gz'") == "duplicate"


UNIX_S = [time.replace(tzinfo=UTC).timestamp() for time in TIMES]
EXCEL_DAYS = [45365.5 + seconds / 86400 for seconds in SECONDS]
CLOCKS = {
    "date and time": (["Datum;Uhrzeit;g_ue", *timed("{t:%d.%m.%Y};{t:%T.%f};{v}")], {}),
    "compact": (["t,g_ue", *timed("{t:%Y%m%dT%H%M%S.%f},{v}")], {}),
    "UTC in the heading": (["time_utc,g_ue", *timed("{t},{v}")], {"timezone": "Asia/Tokyo"}),
    "Unix seconds": (["time,g_ue", *timed("{t},{v}", UNIX_S)], {"timezone": None}),
    "Unix milliseconds": (["time,g_ue", *timed("{t:.0f},{v}", [t * 1e3 for t in UNIX_S])], {}),
    "since 1904": (["time,g_ue", *timed("{t},{v}", [t + 2082844800 for t in UNIX_S])], {}),
    "since 1990": (
        ["time,g_ue", *timed("{t},{v}", [t - 631152000 + 3600 for t in UNIX_S])],
        {"time": {"epoch": "campbell"}, "timezone": "Europe/Vienna"},
    ),
    "Excel days": (["time,g_ue", *timed("{t},{v}", EXCEL_DAYS)], {"time": {"epoch": "excel"}}),
    "MATLAB days": (
        ["time,g_ue", *timed("{t},{v}", [days + 693960 for days in EXCEL_DAYS])],
        {"time": {"epoch": "matlab"}},
    ),
    "milliseconds after a start": (
        ["t [ms],g_ue", *timed("{n}00,{v}")],
        {"time": {"start": "2024-03-14 13:00+01:00"}},
    ),
    "seconds after the name": (
        ["t,g_ue", *timed("{t},{v}", SECONDS)],
        {"time": {"start_in_name": "%Y%m%d-%H%M"}},
    ),
    "a rate": (["g_ue", *VALUES], {"time": {"start": str(START), "rate_hz": 10}}),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_every_kind_of_clock_gives_the_same_times(site, clock, monkeypatch):
    monkeypatch.setattr(text, "CHUNK_BYTES", 60)
    content, settings = CLOCKS[clock]
    load(site, lines(content), "run7_20240314-1200.csv", **settings)
    assert_record(site)


def test_equal_content_is_another_record_if_its_name_is_its_start(site):
    content, settings = CLOCKS["seconds after the name"]
    site.write("strain/20240314-1100.csv", content)
    load(site, content, "20240314-1200.csv", **settings)
    assert site.value("SELECT sum(accepted) FROM ingested_files") == 2 * len(VALUES)
    assert "no time of the form" in load(site, content, "late.csv", 1, **settings)[0]


def test_numbers_with_no_start_are_refused_with_the_setting(site):
    [failure] = load(site, CLOCKS["seconds after the name"][0], "20240314-1200.csv", failures=1)
    assert "start_in_name: '%Y%m%d-%H%M'" in failure


def test_millivolts_per_volt_become_strain(site):
    """catman scales 8 mV/V on a quarter bridge with k = 2.1 to 15238.1 µm/m."""
    content = lines(["time,g [mV/V]", f"{START},0.8"])
    assert "gauge_factor" in load(site, content, failures=1)[0]
    load(site, content, gauge_factor=2.1)
    assert_record(site, [START], [1523.81])
    load(site, content, gauge_factor=2.1, bridge_factor=2)
    assert_record(site, [START], [761.905])


@pytest.mark.parametrize("x_columns", ["One", "No"])
@pytest.mark.parametrize("restarts", [True, False])
def test_lvm_segments_follow_each_other(site, x_columns, restarts):
    x0 = 0 if restarts else 60
    cell = "{:.1f}".format if x_columns == "One" else lambda x: ""
    first = [f"{cell(n / 10)}\t{value}" for n, value in enumerate(VALUES[:5])]
    second = [f"{cell(x0 + n / 10)}\t{value}\ta remark" for n, value in enumerate(VALUES[5:])]
    load(site, lvm(lvm_segment(first), lvm_segment(second, "12:01:00.0", x0), x_columns=x_columns))
    assert_record(site, TIMES[:5] + [time + timedelta(minutes=1) for time in TIMES[:7]])


@pytest.mark.parametrize(
    "content",
    [
        formats.tdms([formats.waveform("g", VALUES), formats.waveform("h", [7, 8], step_s=0.5)]),
        formats.catman(
            [f"0\t{v}\t{h}".strip() for v, h in zip(VALUES, [7, 8] + [""] * 10, strict=True)],
            "dt =100 ms\tdt =100 ms\tdt =0,5 s",
        ),
    ],
    ids=["tdms", "catman"],
)
def test_channels_of_one_file_may_have_different_rates(site, content):
    load(site, content, channels=["h"])
    assert_record(site)
    assert_record(site, [TIMES[0], TIMES[5]], [7, 8], "h")
    assert site.value("SELECT count(*) FROM notices") == 0


def test_tdms_channels_of_one_name_are_told_apart_by_group(site):
    clock = nptdms.ChannelObject("B", "Time", np.array(TIMES, "datetime64[us]"))
    values = nptdms.ChannelObject("B", "g", np.array(VALUES), {"unit_string": "µm/m"})
    content = formats.tdms([formats.waveform("g", [1, 2], group="A"), clock, values])
    assert "a/g" in load(site, content, failures=1)[0].lower()
    load(site, content, channels=["B/g"])
    assert_record(site, channel="b/g")


def test_sheets_that_both_hold_records_need_a_choice(site):
    march = [["time", "g_ue"], *zip(TIMES, VALUES, strict=True)]
    content = formats.workbook(April=march[:3], March=march)
    assert "set sheet" in load(site, content, failures=1)[0]
    load(site, content, sheet="march")
    assert_record(site)


def test_each_member_of_an_archive_is_a_file_of_its_own(site):
    header, *body = formats.CSV.decode().splitlines()
    members = {"b.csv": lines([header, *body[4:]]), "a.csv": lines([header, *body[:6]])}
    whole = formats.zipped(**members, **{"../readme.txt": "Girder 2"})
    assert "damaged or unfinished" in load(site, whole[:200], "x.zip", failures=1)[0]
    assert "x.zip/../readme.txt was rejected" in load(site, whole, "x.zip", failures=1)[0]
    assert site.tallies == {"a.csv": (6, 0, 0), "b.csv": (6, 0, 2), "readme.txt": (0, 0, 0)}
    assert_record(site)
    assert site.run().files == 0
    assert not (site.folder / "readme.txt").exists()


@pytest.mark.parametrize("name", ["tob3", "udbf", "catman_binary"])
def test_of_a_binary_file_that_grows_only_the_new_records_are_loaded(site, name):
    load(site, STRAIN[name][:-50])
    first_blocks = site.rows("SELECT ctid, xmin, sample_count FROM strain_blocks")
    assert 0 < site.tallies["a.dat"][0] < len(VALUES)
    load(site, STRAIN[name])
    assert_record(site)
    assert site.tallies == {"a.dat": (len(VALUES), 0, 0)}
    assert first_blocks[0] in site.rows("SELECT ctid, xmin, sample_count FROM strain_blocks")


def test_a_container_that_is_cut_short_is_loaded_once_it_is_whole(site):
    assert "damaged or unfinished" in load(site, STRAIN["hdf5"][:-50], failures=1)[0]
    load(site, STRAIN["hdf5"])
    assert_record(site)


def test_a_card_file_that_is_filled_in_place_adds_its_new_records(site):
    load(site, STRAIN["tob3"][:-92] + bytes(92))
    load(site, STRAIN["tob3"])
    assert_record(site)


def test_the_records_of_an_invalid_frame_are_quarantined(site):
    load(site, STRAIN["tob3"][:-92] + bytes(46) + STRAIN["tob3"][-46:])
    assert_record(site, TIMES[:5] + TIMES[10:], VALUES[:5] + VALUES[10:])
    assert site.tallies == {"a.dat": (7, 5, 0)}


def test_tdms_bursts_are_stored_each_at_its_own_start(site):
    later = START + timedelta(days=3)
    first, second = (
        formats.waveform("g", VALUES[:5]),
        formats.waveform("g", VALUES[5:], start=later),
    )
    load(site, formats.tdms([first]))
    load(site, formats.tdms([first], [second]))
    assert_record(site, TIMES[:5] + [time + timedelta(days=3) for time in TIMES[:7]])


@pytest.mark.parametrize("name", ["delimited", "toa5", "tob1", "tdms", "catman", "lvm", "fbgs"])
def test_a_file_that_is_being_written_ends_as_the_whole_one(site, name):
    content = STRAIN[name]
    site.set_fleet(fleet("strain", strain={"unit": None}))
    for size in sorted(random.Random(1).sample(range(len(content) - 50, len(content)), 8)):
        site.write("strain/a", content[:size])
        site.run(failures=0)
    site.write("strain/a", content)
    site.run()
    assert_record(site)
    assert site.tallies == {"a": (len(VALUES), 0, 0)}
    assert site.value("SELECT unfinished FROM ingested_files") is None


@pytest.mark.parametrize(
    "tail", ["2024-03-14 12:0", "2024-03-14 12:00:09,", "2024-03-14 12:00:09,1"]
)
def test_an_unfinished_last_line_waits_and_is_shown(site, tail):
    body = [f"2024-03-14 12:00:0{n},{130 + n:.2f}" for n in range(9)]
    load(site, lines(["time,g_ue", *body]) + tail.encode())
    assert site.tallies == {"a.dat": (9, 0, 0)}
    assert site.value("SELECT unfinished FROM ingested_files") == tail
    assert site.assumes("1 last line left until whole")
    load(site, lines(["time,g_ue", *body, "2024-03-14 12:00:09,139.00"])[:-1])
    assert site.tallies == {"a.dat": (10, 0, 0)}


BOMB = b"time,g\n" + b"0" * 9 + b"\n" * 3_000_000


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (formats.gzipped(BOMB), "more than 250 times its size"),
        (formats.zipped(a=BOMB), "more than 250 times its size"),
        (formats.zipped(a=BOMB[:900_000], b=BOMB[:900_000]), "more than 250 times its size"),
        (formats.zipped(a=formats.gzipped(BOMB)), "more than 250 times its size"),
        (formats.parquet(g=np.zeros(2_000_000)), "more than 250 times its size"),
        (b"time," + b"g," * 20_000 + b"\n", "line 1 has 20,002 columns; the limit is 10,000"),
        (formats.CSV + b"1" * 2_000_000 + b"\n", "line 14 is longer than the limit of 1,048,576"),
        (formats.zipped(a=formats.zipped(b=formats.CSV)), "an archive inside an archive"),
        (formats.zipped(), "holds no file"),
        (formats.gzipped(formats.CSV)[:-6], "damaged or unfinished"),
        (formats.WIM["mon"], "a mon file, for a source of kind wim"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_lies_beyond_the_limits_is_refused(site, content, cause, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_ALLOWANCE_BYTES", 2**20)
    assert cause in load(site, content, failures=1)[0]
    assert site.run().files == 0


@pytest.mark.parametrize("name", formats.WIM)
def test_vehicle_formats_need_no_mapping(site, name):
    site.set_fleet(fleet("wim", wim=OWN_LAYOUT))
    site.write("wim/a", formats.gzipped(formats.WIM[name]))
    site.run()
    assert site.value("SELECT format FROM ingested_files") == name
    found = site.rows("SELECT * FROM vehicles ORDER BY line")
    for minute, (row, (loads, spacings)) in enumerate(zip(found, formats.LORRIES, strict=True)):
        assert row.axles_kn == approx([load * 9.80665e-3 for load in loads], rel=1e-4)
        # FHWA has tenths of a foot, no speed and no minutes.
        assert row.spacings_m == approx(spacings, abs=0.016 if name == "fhwa" else 0)
        expected = ("12:00", "2", None) if name == "fhwa" else (f"12:0{minute}", "2", 72)
        assert (f"{row.passed_at:%H:%M}", row.lane, row.speed_kmh) == expected
        assert row.passed_at.date() == START.date()
