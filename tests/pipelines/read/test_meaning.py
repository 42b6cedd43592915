"""What a file says is never passed over, and what it leaves open is asked."""

from datetime import date

import pytest

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.mapping.channel import read_channel
from pipelines.read.preview.summary import preview_of
from schemas import units
from schemas.headings import channel_key
from tests.support import mapped


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (tmp_path / "file.csv").write_text("\n".join(lines) + "\n")
        return tmp_path / "file.csv"

    return write


def at(second):
    return f"2024-03-14 10:{second // 60:02}:{second % 60:02}"


def values(path, channel="g", **settings):
    return [value for _, value in mapped.samples(path, [channel], **settings)[channel]]


@pytest.mark.parametrize(
    ("text", "factors", "factor"),
    [
        ("100 kg", units.LOAD_KN, 0.980665),
        ("kg x10", units.LOAD_KN, 0.0980665),
        ("1,000 lbs", units.LOAD_KN, 4.4482216152605),
        ("Mio. t", units.LOAD_KN, 9.80665e6),
        ("0.1 ft", units.LENGTH_M, 0.03048),
        ("10⁻⁶ m/m", units.GAUGE, 1),
        # NIST Special Publication 811, appendix B.
        ("ksi", units.GAUGE, 6.894757),
        ("psi", units.GAUGE, 6.894757e-3),
        ("short ton", units.LOAD_KN, 8.896443),
        *((text, units.LOAD_KN, None) for text in ("tons", "kg/100", "0 kg", "mm")),
    ],
)
def test_units_and_their_multiples(text, factors, factor):
    assert units.factor(text, factors) == (factor and pytest.approx(factor, rel=1e-6))


def test_channels_keep_the_names_that_the_first_release_stored():
    names = ["G1 (µm/m)", "G1_ue", "G1 (Strain)", "G1_ksi", "G1_nm", "G1 strain"]
    assert [*map(channel_key, names)] == ["g1", "g1", "g1 (strain)", "g1_ksi", "g1_nm", "g1 strain"]


@pytest.mark.parametrize("heading", ["g [V]", "g (counts)", "g_nm", "g (top) [Hz]", "g [mV] (avg)"])
def test_a_stated_unit_is_never_overridden(file, heading):
    with pytest.raises(UnreadableError, match="unit_names"):
        values(file(f"time,{heading}", f"{at(0)},2"), heading, unit="microstrain")


def test_any_unit_can_be_given_a_meaning(file):
    path = file("time,g [counts]", f"{at(0)},2")
    assert values(path, unit_names={"counts": "0.25 microstrain"}) == [0.5]


def test_a_place_in_brackets_is_no_unit(file):
    assert values(file("time,g (top flange)", f"{at(0)},2"), unit="mm/m") == [2000]


def test_a_unit_in_each_row_applies_to_that_row(file):
    path = file("time,g,unit", f"{at(0)},2,ue", f"{at(1)},2,mm/m")
    assert values(path) == [2, 2000]
    with pytest.raises(UnreadableError, match="but the fleet file says microstrain"):
        values(path, unit="microstrain")


@pytest.mark.parametrize(
    ("rows", "labels"),
    [
        ([(n // 2, n % 2) for n in range(12)], "xy"),
        ([(n // 2, n % 2) for n in range(12)], "17"),
        ([(n % 6, n // 6) for n in range(12)], "xy"),
        ([(n % 6, n // 6) for n in range(12)], "17"),
        ([(n, n % 2) for n in range(12)], "xy"),
        ([(n % 60, n // 60) for n in range(120)], "17"),
    ],
    ids=["same times", "numbered", "in blocks", "numbered blocks", "in turns", "beyond the sample"],
)
def test_a_column_of_any_name_that_tells_series_apart_is_asked_about(file, rows, labels):
    path = file("time,what,g (ue)", *(f"{at(s)},{labels[n]},{100 * n}.5" for s, n in rows))
    with pytest.raises(UnreadableError, match=r"column 'what'.*sensor_columns"):
        values(path)
    assert mapped.proposed(path)["channels"] == [f"{label}/g" for label in labels]
    assert values(path, f"{labels[1]}/g", sensor_columns="what") == [100.5] * (len(rows) // 2)
    assert len(values(path, ignore_columns="what")) == len(rows)


def test_columns_that_tell_no_series_apart_are_only_named(file):
    rows = (
        f"{at(n // 4)},7,{'wet' if 20 < n < 50 else 'dry'},{n // 7 % 3},{n}.5" for n in range(80)
    )
    path = file("time,logger,road,battery,g (ue)", *rows)
    assert len(values(path)) == 80
    assert preview_of(RecordFile.at(path)).extent.columns.unused == ("road", "battery")


def test_stations_one_after_another_are_asked_about(file):
    rows = (f"{at(10 * (n % 4))},{'NS'[n // 4]},1,80,60,90,4" for n in range(8))
    path = file("time,Anlage,lane,speed_kmh,load1_kn,load2_kn,spacing1_m", *rows)
    with pytest.raises(UnreadableError, match=r"column 'Anlage'.*station"):
        mapped.vehicles(path)
    assert len(mapped.vehicles(path, columns={"station": "Anlage"}, station="S")) == 4
    [frame] = mapped.vehicle_frames(path, columns={"station": "Anlage"}, station="S")
    assert frame.columns.unused == ("the rows of 'n'",)


@pytest.mark.parametrize(
    "second",
    [
        ["time,h,g", "s,MPa,MPa"],
        ["Restart of the logger", "time,g (MPa),h (MPa),new (MPa)"],
        ["s,MPa,MPa"],
    ],
    ids=["swapped", "a title and a new channel", "units alone"],
)
def test_a_later_header_applies_from_there_on(file, second):
    row = f"{at(9)},3,7" if "h,g" in second[0] else f"{at(9)},7,3" + ",1" * ("new" in second[-1])
    path = file("time,g,h", "s,ksi,ksi", *(f"{at(n)},1,2" for n in range(3)), *second, row)
    assert values(path) == pytest.approx([6.894757] * 3 + [7])


@pytest.mark.parametrize("mark", ["\t", ", ", ";"])
def test_names_with_blanks_and_a_row_of_units(file, mark):
    rows = [["Time 1", "Gauge 1"], ["s", "ksi"], ["0.5", "1"], ["1.0", "2"]]
    found = preview_of(RecordFile.at(file(*map(mark.join, rows))))
    assert [(channel.name, channel.unit) for channel in found.extent.channels] == [
        ("Gauge 1", "ksi")
    ]


def test_a_column_of_counts_is_not_lost_for_its_spelling_or_a_bad_cell(file):
    path = file("year;en-type-1;en-type-5", "2023;30 000;n/a", "2024;30 000;14 640")
    [frame] = mapped.count_frames(path)
    assert frame.counts.tolist() == pytest.approx(
        [30_000, float("nan"), 30_000, 14_640], nan_ok=True
    )


def test_a_header_in_comments_may_change_too(file):
    path = file("# time g h", "0 1 2", "1 1 2", "# a remark", "2 1 2", "# time h g", "3 2 1")
    assert values(path, unit="MPa", time={"start": at(0)}) == [1] * 4


def test_a_message_among_the_rows_is_no_header(file):
    path = file("time,g (ue)", f"{at(0)},1", "ERROR,no signal", f"{at(2)},3")
    pieces = [*read_channel(RecordFile.at(path), "g")]
    assert values(path) == [value for piece in pieces for value in piece.values] == [1, 3]
    assert [line for piece in pieces for line in piece.left_out] == [3]


AXLE_ROWS = "time,lane,axle,load (kN),spacing (m)"


def test_axles_of_two_lanes_may_take_turns_and_have_their_own_times(file):
    rows = [(0, 1, 1, 60, 0), (1, 2, 1, 50, 0), (2, 1, 2, 90, 4), (3, 2, 2, 70, 5)]
    path = file(AXLE_ROWS, *(f"{at(s)},{lane},{n},{load},{gap}" for s, lane, n, load, gap in rows))
    assert [found[3:] for found in mapped.vehicles(path)] == [([60, 90], [4]), ([50, 70], [5])]


def test_a_vehicle_that_lacks_a_row_is_not_stored_short(file):
    rows = [(0, 1, 0), (0, 2, 4), (9, 1, 0), (9, 3, 1.3), (20, 2, 4), (30, 1, 0), (30, 2, 4)]
    [frame] = mapped.vehicle_frames(file(AXLE_ROWS, *(f"{at(s)},1,{n},60,{m}" for s, n, m in rows)))
    assert frame.axles.readable.tolist() == [True, False, False, True]


def test_the_lengths_of_wagons_give_the_gaps_between_them(file):
    header = "time,track,wagon,length (m),load1 (t),load2 (t),spacing1 (m)"
    [train] = mapped.vehicles(file(header, f"{at(5)},1,1,14,20,20,9", f"{at(5)},1,2,10,20,20,7"))
    assert train[4] == [9, 2.5 + 1.5, 7]


def test_an_overhang_that_could_be_at_either_end_is_asked_about(file):
    header = "time,load1 (kN),load2 (kN),spacing1 (m),spacing2 (m)"
    assert mapped.vehicles(file(header, f"{at(0)},60,90,4.9,1.4"))[0][4] == [4.9]
    path = file(header, f"{at(0)},60,90,1.4,4.9")
    with pytest.raises(UnreadableError, match="spacing_is"):
        mapped.vehicles(path)
    assert mapped.vehicles(path, spacing_is="to_previous_axle")[0][4] == [4.9]


def test_an_axle_with_one_wheel_missing_is_not_halved(file):
    header = "time,W1L (kN),W1R (kN),W2L (kN),W2R (kN),spacing1 (m)"
    [frame] = mapped.vehicle_frames(file(header, f"{at(0)},30,30,45,,4"))
    assert (frame.axles.counts.tolist(), frame.axles.readable.tolist()) == ([2], [False])


@pytest.mark.parametrize(
    ("lines", "setting"),
    [
        (["year,train,trains per weekday", "2024,en-type-5,40"], "counts_per"),
        (["year,train,mean trains", "2024,en-type-5,40"], "counts_per"),
        (["year,train,trains (pairs)", "2024,en-type-5,40"], "unit_names"),
        (["year,train,trains/day,gross tonnes", "2024,en-type-5,40,86400"], "tonnes_per"),
        (["year,train,count,gross tonnes (MGT)", "2024,en-type-5,14600,35"], "unit_names"),
        (["year,en-type-5,total", "2024,40,100"], "do not add up"),
        (["year,trains,en-type-5", "2024,100,40"], "do not add up"),
        (["year,train", "2024,en-type-5"], "no column 'count'"),
        (["date,train,Menge", "2024-03-14,en-type-5,40"], "name it under the source's columns"),
        (["date,train,count", *(f"2024-03-{d},en-type-5,280" for d in (11, 18, 25))], "set per"),
    ],
)
def test_what_counts_leave_open_is_asked(file, lines, setting):
    with pytest.raises(UnreadableError, match=setting):
        mapped.trains_by_day(file(*lines))


@pytest.mark.parametrize(
    ("heading", "cells", "settings", "first", "days"),
    [
        ("week", "KW 53/2020", {}, date(2020, 12, 28), 7),
        ("period", "2024 H2", {}, date(2024, 7, 1), 184),
        ("month", "2009-10", {}, date(2009, 10, 1), 31),
        ("period", "2022-23", {"year_starts": 4}, date(2022, 4, 1), 365),
        ("year,quarter", "2022/23,Q4", {"year_starts": 4}, date(2023, 1, 1), 90),
        ("year,month", "2022/23,Feb", {"year_starts": 4}, date(2023, 2, 1), 28),
        ("from,to", "2020,2022", {}, date(2020, 1, 1), 1096),
        ("week starting", "2024-03-04", {}, date(2024, 3, 4), 7),
        ("date", "45355", {}, date(2024, 3, 4), 1),
        ("date", "2024-03-04", {"per": "week"}, date(2024, 3, 4), 7),
    ],
)
def test_periods(file, heading, cells, settings, first, days):
    found = mapped.trains_by_day(file(f"{heading},train,count", f"{cells},en-type-5,7"), **settings)
    assert (min(found)[2], len(found)) == (first, days)


def test_a_daily_count_that_is_stamped_with_a_time_is_not_divided(file):
    path = file("time,train,trains/day", "2024-03-14 06:00,en-type-5,40")
    assert mapped.trains_by_day(path).total() == 40


def test_a_row_that_is_the_total_of_others_is_not_added_to_them(file):
    rows = ["A,en-type-5,3", "B,en-type-5,4", "Total,en-type-5,7", "A,en-type-1,2", "A,total,9"]
    path = file(
        "date,operator,train,count",
        *(f"2024-03-14,{row}" for row in rows),
        "2024-03-15,Total,en-type-5,5",
    )
    assert mapped.trains_by_day(path).total() == 3 + 4 + 2 + 5
    assert mapped.count_frames(path)[0].columns.unused == ("operator", "the rows of totals")


def test_a_column_of_units_holds_for_counts_and_loads(file):
    counts = ["year,train,count,unit", "2023,en-type-5,40,per day"]
    assert mapped.trains_by_day(file(*counts)).total() == pytest.approx(40 * 365)
    with pytest.raises(UnreadableError, match="line 3 is in 'per year'"):
        mapped.trains_by_day(file(*counts, "2024,en-type-5,14600,per year"))
    loads = file("time,unit,load1,load2,spacing1 (m)", f"{at(0)},kip,10,20,4")
    assert mapped.vehicles(loads)[0][3] == pytest.approx([44.48222, 88.96443])
    with pytest.raises(UnreadableError, match="but the fleet file says kN"):
        mapped.vehicles(loads, units={"load": "kN"})


def test_a_heading_that_is_only_a_unit_is_not_overridden(file):
    with pytest.raises(UnreadableError, match="is in microstrain"):
        values(file("time,microstrain", f"{at(0)},2"), "microstrain", unit="m/m")


@pytest.mark.parametrize("wheels", ["Left1,Right1,Left2,Right2", "LW1,RW1,LW2,RW2"])
def test_wheels_that_are_named_by_their_side(file, wheels):
    path = file(f"time,{wheels},spacing1 (m)", f"{at(0)},30,31,45,46,4")
    assert mapped.vehicles(path, units={"load": "kN"})[0][3] == [61, 91]


def test_the_hour_that_summer_time_skips_keeps_its_trains(file):
    path = file("date,hour,train,count", *(f"2024-03-31,{hour},en-type-5,2" for hour in range(24)))
    assert mapped.trains_by_day(path, timezone="Europe/Vienna").total() == 48


def test_inspect_says_when_it_cannot_tell_and_takes_a_kind(file):
    path = RecordFile.at(file("year,a,b", "2024,10,20"))
    assert (preview_of(path).kind, "--kind" in preview_of(path).problem) == (None, True)
    assert preview_of(path, "train_counts").extent.records == 2
