"""`inspect`, `count` and `quarantine`."""

import json

import pytest

from tests.support import formats
from tests.support.formats import SECONDS, VALUES, timed
from tests.support.site import WIM_HEADER, approx, axles, cubic_damage, fleet, samples

BRIDGES = "\nbridges: [{id: b, carries: road, opened: 2000-01-01}]\n"


def inspect(site, name, content):
    site.write(name, content)
    return json.loads(site.call("inspect", name, "--json")[0])


@pytest.mark.parametrize(
    ("kind", "content", "records"),
    [
        ("strain", formats.STRAIN["catman"], 12),
        ("strain", formats.zipped(a=formats.CSV, b=formats.tob1()), 12),
        ("strain", ["t,a: #b (ue)", *timed("{t},{v}", SECONDS)], 12),
        ("wim", formats.WIM["xlsx"], 2),
        ("wim", formats.WIM["mon"], 2),
        ("train_counts", ["Monat;Zugart;Anzahl", "03.2024;en-type-1;310"], 1),
    ],
    ids=["catman", "zip", "start in the name", "xlsx", "mon", "counts"],
)
def test_the_block_that_inspect_prints_loads_the_file(site, kind, content, records):
    found = inspect(site, "in [box]/run: 2024-03-14_12-00-00.dat", content)
    assert (found["kind"], found["records"], found["first"][:7]) == (kind, records, "2024-03")
    site.write("fleet.yaml", found["source"] + BRIDGES)
    site.run()
    assert site.value("SELECT sum(accepted) FROM ingested_files") == records


def test_inspect_shows_format_channels_units_rate_and_span(embedded_site):
    embedded_site.write("a.tdms", formats.STRAIN["tdms"])
    output = " ".join(embedded_site.call("inspect", "a.tdms")[0].split())
    for words in ("tdms", "1 g ue", "10 Hz", "12:00:00Z to 2024-03-14 12:00:01.100000Z", "1.1 s"):
        assert words in output
    assert "timezone" not in output


@pytest.mark.parametrize(("second_start", "is_asked"), [("12:00:20", False), ("13:00:00", True)])
def test_inspect_asks_whether_a_logger_of_gaps_is_triggered(embedded_site, second_start, is_asked):
    later = samples(range(20), f"2024-03-01 {second_start}")
    embedded_site.write("a.csv", ["time,g [MPa]", *samples(range(20)), *later])
    assert ("triggered: false  #" in embedded_site.call("inspect", "a.csv")[0]) == is_asked


def test_inspect_leaves_open_what_the_file_does(embedded_site):
    found = inspect(embedded_site, "a.txt", VALUES)
    assert (found["records"], found["rate_hz"], found["first"], found["span_s"]) == (
        12,
        None,
        None,
        None,
    )
    assert all(f"{key}: ..." in found["source"] for key in ("unit", "rate_hz", "start"))


def test_inspect_finds_the_axles_of_a_file_with_no_header(embedded_site, shared):
    content = (shared / "data/traffic/road/tkb/tkb_wim-04dec30-1400.csv").read_bytes()
    found = inspect(embedded_site, "a.csv", content)
    assert (found["kind"], found["records"], found["records_without_sound_time"]) == (
        "wim",
        4448,
        677,
    )
    for setting in ("time: 2", "from_column: 8", "fields: [load, spacing_before]", "  load: ..."):
        assert setting in found["source"]


@pytest.mark.parametrize("command", [["inspect"], ["count", "--channel", "g"]])
def test_a_refusal_names_the_file_and_the_way_out(embedded_site, command):
    embedded_site.write("a.dat", b'"TOB2","site"\r\n')
    errors = embedded_site.call(*command, "a.dat", code=1)[1]
    assert "a.dat" in errors
    assert "CardConvert" in errors


@pytest.mark.parametrize(
    ("name", "channel"), [("bdi", "G"), ("xlsx", "g (µm/m)"), ("parquet", "g")]
)
def test_count_needs_no_settings_and_no_unit_suffix(embedded_site, name, channel):
    embedded_site.write("a", formats.STRAIN[name])
    found = json.loads(embedded_site.call("count", "a", "--channel", channel, "--json")[0])
    cubes = sum(cycle["count"] * cycle["range"] ** 3 for cycle in found["cycles"])
    assert (found["samples"], cubes) == (12, approx(cubic_damage(VALUES) * 2e12))


def test_count_joins_the_members_of_an_archive_in_time_order(embedded_site):
    header, *rows = formats.CSV.decode().splitlines()
    parts = {"a": rows[7:], "b": rows[:4], "c": rows[4:7]}
    embedded_site.write(
        "x.zip", formats.zipped(**{n: formats.lines([header, *r]) for n, r in parts.items()})
    )
    for member, values in (([], VALUES), (["--member", "b"], VALUES[:4])):
        output = embedded_site.call("count", "x.zip", "--channel", "g", "--json", *member)[0]
        cubes = sum(cycle["count"] * cycle["range"] ** 3 for cycle in json.loads(output)["cycles"])
        assert cubes == approx(cubic_damage(values) * 2e12)


def test_count_cleans_nothing_but_says_what_the_logger_marks(embedded_site, shared):
    path = shared / "data/strain/fbg/scb_20220414-1310.txt.gz"
    output, errors = embedded_site.call("count", path, "--channel", "W-S-01", "--json")
    assert max(cycle["range"] for cycle in json.loads(output)["cycles"]) == approx(4022.3)
    assert "505 rows" in errors


def test_quarantine_lists_by_cause_and_retries_after_a_change(site):
    site.set_fleet(fleet("wim", wim={"limits": {"axle_kn": [1, 150]}}))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01 12:00", 3), "\x1b[2Jsoon,1,72,100"])
    site.write("wim/b.csv", b"%PDF-1.7")
    site.run(failures=1)
    causes = json.loads(site.call("quarantine", "--json")[0])
    assert [(c["rule"], c["rows"], c["files"]) for c in causes] == [
        ("axle_load_in_limits", 3, 1),
        ("time_is_readable", 1, 1),
        ("file_is_readable", 0, 1),
    ]
    listed = site.call("quarantine", "--rule", "time_is_readable")[0]
    assert "[2Jsoon" in listed
    assert "\x1b" not in listed
    assert "did you mean 'wim'" in site.call("quarantine", "--source", "wims", code=2)[1]
    site.set_fleet(fleet("wim"))
    (site.folder / "wim/b.csv").unlink()
    output, errors = site.call("quarantine", "--retry")
    assert "4 before, 1 now" in errors
    assert "wim/b.csv was not read again" in errors
    assert "axle_load_in_limits" not in output
    assert (site.observed("wim").cycles, str(site.status.as_of)) == (3, "2024-04-01")
