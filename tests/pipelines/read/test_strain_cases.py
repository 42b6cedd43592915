"""The small strain files of `cases/`, which `count`, `inspect` and a run must read alike."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.mapping.channel import read_channel
from pipelines.read.preview.summary import preview_of
from tests.support.mapped import proposed, samples

SERIES = [0, 10, 100, 20, 60, 0, 5, 0]
START = datetime.fromisoformat("2024-03-14 10:00:00")


@pytest.fixture
def case(shared):
    return lambda name: next((shared / "cases/strain").glob(f"{name}*"))


def counted(path, channel):
    return np.concatenate([p.values for p in read_channel(RecordFile.at(path), channel)]).tolist()


@pytest.mark.parametrize(
    ("name", "channel", "rate_hz", "repeats"),
    [
        ("long_format", "G1", 100, 1),
        ("toa5_columns_swapped", "G1", 100, 2),
        ("toa5_header_repeated", "G1", 100, 2),
        ("toa5_nul", "G1", 100, 2),
        ("footer", "G1", 100, 1),
        ("pandas_index", "G1", 100, 1),
        ("index_first", "G1", 100, 1),
        ("dewesoft_rel", "G1", 100, 1),
        ("kyowa", "G1", 100, 1),
        ("sensorconnect", "1234:ch1", 128, 1),
        ("colon_millis", "G1", 100, 1),
        ("lvm_no_x_value", "G1", 100, 1),
        ("unit_backslash", "G1", 10, 1),
    ],
)
def test_the_series_is_read_alike(case, name, channel, rate_hz, repeats):
    times, values = zip(
        *samples(case(name), [channel], **_without_channels(case(name)))[channel], strict=True
    )
    assert [*values] == counted(case(name), channel) == SERIES * repeats
    seconds = [(time - START).total_seconds() for time in times]
    assert seconds == pytest.approx([n / rate_hz for n in range(len(times))], abs=1e-6)
    assert preview_of(RecordFile.at(case(name))).rate_hz == pytest.approx(rate_hz, rel=1e-4)


def _without_channels(path, **answers):
    return {key: value for key, value in proposed(path, **answers).items() if key != "channels"}


def test_each_channel_may_have_its_own_time(case):
    found = samples(case("time_per_channel"), ["G1", "G2"], time={"start": START})
    assert found["G1"] == [(START + timedelta(seconds=n / 100), v) for n, v in enumerate(SERIES)]
    assert found["G2"] == [(START + timedelta(seconds=n), v) for n, v in enumerate(SERIES)]


def test_two_piers_are_kept_apart(case):
    path = case("two_piers")
    assert proposed(path)["channels"] == ["A/G1", "B/G1"]
    for read in (lambda: samples(path, ["G1"]), lambda: counted(path, "G1")):
        with pytest.raises(UnreadableError, match=r"column 'Pier' tells apart.*'A/G1' or 'B/G1'"):
            read()
    for channel, level in (("A/G1", 1800), ("B/G1", 1400)):
        values = [value for _, value in samples(path, [channel])[channel]]
        assert values == counted(path, channel) == pytest.approx([level] * 24, abs=5)


def test_days_of_a_spreadsheet_are_not_seconds(case):
    assert preview_of(RecordFile.at(case("excel_serial"))).rate_hz == pytest.approx(1)
    assert proposed(case("excel_serial"))["time"] == {"epoch": "excel"}


def test_matlab_days_over_four_years(shared):
    extent = preview_of(RecordFile.at(shared / "data/strain/text/openbdlm.csv")).extent
    assert (extent.last_us - extent.first_us) / 86_400e6 == 1460


def test_a_declared_unit_does_not_override_wavelengths(case):
    with pytest.raises(UnreadableError, match=r"'FBG1 \[nm\]' is in 'nm'.*unit_names"):
        samples(case("fbg_wavelength"), ["FBG1"], unit="microstrain")


def test_a_histogram_is_refused_as_one(case):
    path = case("toa5_rainflow")
    assert "histogram" in preview_of(RecordFile.at(path)).problem
    for read in (lambda: samples(path, ["G1_RF(1,1)"]), lambda: counted(path, "G1_RF(1,1)")):
        with pytest.raises(UnreadableError, match="histogram"):
            read()
