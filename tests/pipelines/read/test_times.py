from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pipelines.read.cells.dates import WallTimes
from pipelines.read.cells.table import Request
from pipelines.read.cells.timezones import Zoning
from pipelines.read.files import text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.reshape.clock import Clock
from pipelines.read.reshape.times import TimeLayout
from schemas.fleet.sources import FileSource
from spanlife.days import from_us, to_us


@pytest.fixture
def read(tmp_path):
    def instants(*cells, **settings):
        path = tmp_path / "file"
        path.write_text("time;g\n" + "".join(f"{cell};1\n" for cell in cells))
        table = open_table(RecordFile.at(path), ["time"])
        source = FileSource(id="s", files="*", **{"timezone": "UTC"} | settings)
        clock = Clock(table, source, TimeLayout(0))
        return [
            from_us(us) if sound else None
            for found in map(clock.instants, table.rows(Request()))
            for us, sound in zip(found.us, found.readable & found.settled, strict=True)
        ]

    return instants


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14 15:09:00",
        "2024-03-14T15:09",
        "2024-03-14T15:09:00.000000000Z",
        "2024-03-14 17:39:00+02:30",
        "2024-03-14T10:09:00-0500",
        "2024/3/14 15:09",
        "14.03.2024, 15:09:00,0",
        "14/03/2024 15:09",
        "3/14/2024 3:09:00 PM",
        "14-MAR-2024 15:09:00",
        "14-Mar-24 15:09",
        "March 14, 2024 3:09 pm",
        "20240314 15:09",
    ],
)
def test_spellings_of_one_moment(read, cell):
    assert read(cell) == [datetime(2024, 3, 14, 15, 9, tzinfo=UTC)]


def test_midnight_in_its_spellings(read):
    assert set(read("2024-03-13 24:00:00", "2024-03-14 12:00 AM", "2024-03-14")) == {
        datetime(2024, 3, 14, tzinfo=UTC)
    }


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "soon",
        "2023-02-29 10:00",
        "2024-03-14 24:01",
        "2024-03-14 13:00 PM",
        "0001-01-01",
        "17.5",
        "15:09",
    ],
)
def test_what_is_no_time_is_unreadable(read, cell):
    assert read("2024-03-14 10:00", cell)[1] is None


def test_day_and_month_are_settled_by_the_file_or_a_setting_or_not_at_all(read):
    assert read("01/02/2024", "13/02/2024")[0].month == 2
    assert read("01/02/2024", date_order="month_first")[0].month == 1
    assert read("01.02.24", date_order="day_first")[0].date().isoformat() == "2024-02-01"
    for open_date in ("01/02/2024", "24.03.14"):
        with pytest.raises(UnreadableError, match="set date_order"):
            read(open_date)


@pytest.mark.parametrize("chunk_bytes", [10**6, 40])
def test_day_and_month_are_settled_by_the_records_own_order(read, monkeypatch, chunk_bytes):
    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    evening = [f"03/04/2024 23:5{minute}" for minute in range(9)]
    assert read(*evening, "04/04/2024 00:00")[0].month == 4
    assert read(*evening, "03/05/2024 00:00")[0].month == 3
    assert read(*evening, "03/25/2024 00:00")[0].month == 3
    # These may as well be the first of each month.
    with pytest.raises(UnreadableError, match="set date_order"):
        read("01/01/2024", "01/02/2024", "01/03/2024")


@pytest.mark.parametrize("chunk_bytes", [10**6, 100])
@pytest.mark.parametrize("skipped", [0, 15])
def test_the_repeated_hour_is_settled_by_the_order_of_the_rows(
    read, monkeypatch, chunk_bytes, skipped
):
    monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
    start = datetime(2024, 10, 26, 22, tzinfo=UTC)
    true = [start + timedelta(minutes=10 * int(n)) for n in np.arange(skipped, 40)]
    wall = [f"{time.astimezone(ZoneInfo('Europe/Vienna')):%F %T}" for time in true]
    assert read(*wall, timezone="Europe/Vienna") == true


def test_times_that_the_zone_skips_or_leaves_open_are_not_guessed(read):
    assert read("2024-03-31 02:30", timezone="Europe/Vienna") == [None]
    assert read("2024-10-27 02:10", "2024-10-27 02:20", timezone="Europe/Vienna") == [None, None]


@pytest.mark.parametrize("name", ["Europe/Vienna", "America/Santiago", "Australia/Lord_Howe"])
def test_every_day_of_a_year_has_the_offsets_of_zoneinfo(name):
    zone, start = ZoneInfo(name), datetime(2024, 1, 1, tzinfo=UTC)
    for day in range(366):
        moments = [start + timedelta(days=day, minutes=5 * n) for n in range(0, 360)]
        wall = np.array([to_us(at.astimezone(zone).replace(tzinfo=UTC)) for at in moments])
        found = Zoning(zone).instants(WallTimes(wall, wall > 0, wall < 0))
        exact = found.us == [*map(to_us, moments)]
        # Only a repeated time at either end of the rows may be left open.
        assert exact[24:-24].all()
        assert (exact | ~found.settled).all()
