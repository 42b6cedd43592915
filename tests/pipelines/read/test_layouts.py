"""The same vehicles, counts or samples are read the same from every layout."""

from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.read.files import text
from pipelines.read.reshape import vehicle_rows
from tests.support import layouts, mapped
from tests.support.layouts import DAY

FEW = settings(max_examples=6)
chunk_sizes = st.sampled_from([150, 10**6])
times = st.sampled_from([*layouts.TIMES])


@st.composite
def traffic(draw):
    hundredths = draw(st.lists(st.integers(1, 8_639_999), min_size=2, max_size=6, unique=True))
    vehicles = []
    for moment in sorted(hundredths):
        loads = draw(st.lists(st.integers(500, 20_000), min_size=2, max_size=layouts.MOST_AXLES))
        spacings = [draw(st.integers(100, 900)) for _ in loads[1:]]
        lane, speed = draw(st.sampled_from("12")), draw(st.integers(40, 120))
        vehicles.append((DAY + timedelta(milliseconds=10 * moment), lane, speed, loads, spacings))
    return vehicles


@pytest.fixture
def written(tmp_path, monkeypatch):
    def write(lines, chunk_bytes):
        monkeypatch.setattr(text, "CHUNK_BYTES", chunk_bytes)
        monkeypatch.setattr(vehicle_rows, "LONGEST_INTERRUPTION", 3)
        (tmp_path / layouts.NAME).write_text("\n".join(lines) + "\n")
        return tmp_path / layouts.NAME

    return write


@pytest.mark.parametrize("layout", layouts.AXLES)
@FEW
@given(vehicles=traffic(), time_layout=times, chunk_bytes=chunk_sizes)
def test_vehicles(written, layout, vehicles, time_layout, chunk_bytes):
    lines, source = layouts.vehicle_file(vehicles, layout, time_layout)
    assert mapped.vehicles(written(lines, chunk_bytes), **source) == [
        (
            time,
            lane,
            speed,
            pytest.approx([kg * 9.80665e-3 for kg in loads]),
            pytest.approx([cm / 100 for cm in gaps]),
        )
        for time, lane, speed, loads, gaps in vehicles
    ]


@pytest.mark.parametrize("time_layout", layouts.TIMES)
@pytest.mark.parametrize("layout", layouts.SAMPLES)
@settings(max_examples=3)
@given(
    rows=st.lists(st.tuples(*[st.integers(-900, 900)] * 3), min_size=4, max_size=12),
    chunk_bytes=chunk_sizes,
)
def test_samples(written, layout, time_layout, rows, chunk_bytes):
    series = dict(zip(("G1", "G2", "top flange"), zip(*rows, strict=True), strict=True))
    lines, source = layouts.sample_file(series, layout, time_layout)
    assert mapped.samples(written(lines, chunk_bytes), series, **source) == {
        name: [(DAY + timedelta(hours=12, milliseconds=100 * n), v) for n, v in enumerate(values)]
        for name, values in series.items()
    }


@pytest.mark.parametrize("layout", layouts.COUNTS)
@settings(max_examples=3)
@given(
    counts=st.tuples(st.integers(1, 9), st.integers(1, 9)),
    chunk_bytes=st.sampled_from([2000, 10**6]),
)
def test_counts(written, layout, counts, chunk_bytes):
    daily = dict(zip(mapped.TRAINS_T, counts, strict=True))
    days = [layouts.FIRST_DAY + timedelta(n) for n in range(layouts.DAYS)]
    found = mapped.trains_by_day(written(layouts.COUNTS[layout](daily), chunk_bytes))
    assert found == pytest.approx(
        {("", train, day): n for day in days for train, n in daily.items()}
    )
