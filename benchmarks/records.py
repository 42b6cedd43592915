"""Simulated record files of any size, and fleets that read them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import MILLION, bridge_signal

START = np.datetime64("2024-03-01", "ms")
VEHICLES_PER_DAY = 20_000
MOST_AXLES = 5
_CATEGORY_71 = {"curve": "en1993-1-9", "category": 71}


def _fleet(source: dict[str, Any], details: list[dict[str, Any]], **more: Any) -> str:
    listed = [
        {"id": f"d{n}", "resistance": _CATEGORY_71, **settings}
        for n, settings in enumerate(details)
    ]
    bridge = {"id": "b", "carries": "road", "opened": "2000-01-01", "details": listed, **more}
    sources = [{"id": "s", "files": "*.csv", "timezone": "UTC", **source}]
    return json.dumps({"sources": sources, "bridges": [bridge]})


def gauged_fleet() -> str:
    """Return the fleet file of one bridge with one gauged detail."""
    return _fleet({"kind": "strain", "unit": "MPa"}, [{"gauge": {"source": "s", "channel": "g"}}])


def weighed_fleet(details: int) -> str:
    """Return a fleet file of simple spans from 4 m up, each under both lanes of a station."""
    span = {"shape": "simple_span_moment", "peak_mpa_per_kn": 0.2}
    loading = {"lane_factors": {"east": 1.0, "west": 0.4}, "dynamic_factor": 1.1}
    return _fleet(
        {"kind": "wim", "units": {"load": "kN", "spacing": "m", "speed": "km/h"}},
        [{"influence": span | {"span_m": 4 + 6 * n}, **loading} for n in range(details)],
        traffic_source="s",
        lanes={"east": {"direction": 1}, "west": {"direction": 2, "reversed": True}},
    )


def strain(first: int, samples: int) -> pa.Table:
    """Return samples at 100 Hz, from the one with this index on."""
    times = START + np.arange(first, first + samples) * 10
    return pa.table({"time": times, "g": bridge_signal(samples, first // MILLION)})


def vehicles(count: int) -> pa.Table:
    """Return trucks of two to five axles in two directions. Absent axles are null."""
    random = np.random.default_rng(0)
    axles = random.choice([2, 3, 4, 5], count, p=[0.25, 0.1, 0.15, 0.5])
    ticks = random.exponential(86_400_000 / VEHICLES_PER_DAY, count).cumsum().astype(np.int64)
    columns = {
        "time": START + ticks,
        "number": np.arange(count),
        "direction": random.integers(1, 3, count),
        "lane": np.ones(count, int),
        "speed": random.normal(82, 6, count).round(1),
    }
    for n in range(1, MOST_AXLES + 1):
        loads = (10 + random.gamma(6, 10, count)).round(1)
        columns[f"load{n}"] = pa.array(loads, mask=axles < n)
    for n in range(1, MOST_AXLES):
        spacings = random.uniform(1.2, 6, count).round(2)
        columns[f"spacing{n}"] = pa.array(spacings, mask=axles <= n)
    return pa.table(columns)


def write_strain(path: Path, millions: int) -> None:
    """Write so many million samples as CSV."""
    with pyarrow.csv.CSVWriter(path, strain(0, 1000).schema) as writer:
        for part in range(millions):
            writer.write(strain(part * MILLION, MILLION))


def write_in_parts(folder: Path, rows: pa.Table, files: int) -> None:
    """Write the rows as so many CSV files."""
    size = -(-len(rows) // files)
    for part in range(files):
        pyarrow.csv.write_csv(rows.slice(part * size, size), folder / f"{part:04}.csv")
