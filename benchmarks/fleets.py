"""Simulated workspaces that are large in one way: in their bridges, or in their years."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks import records
from benchmarks.measure import bridge_signal

DETAILS_PER_BRIDGE, DAYS_COUNTED = 10, 7

_SOURCE = """
  - id: line-{n}
    kind: train_counts
    files: counts/{n}/*.csv"""
_BRIDGE = """
  - id: bridge-{n}
    carries: rail
    opened: {year}-01-01
    traffic_source: line-{n}
    reference:
      - {{from: {year}-01-01, trains_per_day: {{en-type-5: {trains}}}}}
    details:"""
_DETAIL = """
      - id: detail-{n}
        resistance: {{curve: en1993-1-9, category: 71}}
        gamma_mf: 1.15
        influence: {{shape: simple_span_moment, span_m: {span:.3f}, peak_mpa_per_kn: {peak:.4f}}}"""


def write_network(folder: Path, bridges: int) -> None:
    """Write railway bridges, each with a week of train counts. No two details are alike."""
    random, today = np.random.default_rng(0), date.today()  # noqa: DTZ011
    parts = ["sources:", *(_SOURCE.format(n=n) for n in range(bridges)), "\nbridges:"]
    for n in range(bridges):
        parts.append(_BRIDGE.format(n=n, year=1930 + n % 80, trains=5 + n % 20))
        for number, span in enumerate(random.uniform(4, 30, DETAILS_PER_BRIDGE)):
            parts.append(_DETAIL.format(n=number, span=span, peak=random.uniform(0.5, 1) / span))
        days = (today - timedelta(days=back) for back in range(DAYS_COUNTED, 0, -1))
        rows = (f"{day},en-type-5,{random.integers(5, 30)}\n" for day in days)
        (inbox := folder / "counts" / str(n)).mkdir(parents=True)
        (inbox / "week.csv").write_text("date,train,count\n" + "".join(rows))
    (folder / "fleet.yaml").write_text("".join(parts) + "\n")


def write_monitored(folder: Path) -> None:
    """Write a road bridge with a station, and one detail that has a gauge too."""
    fleet = json.loads(records.weighed_fleet(1))
    gauge = {"id": "g", "kind": "strain", "files": "g/*.csv", "timezone": "UTC", "unit": "MPa"}
    fleet["sources"] = [fleet["sources"][0] | {"files": "s/*.csv"}, gauge]
    fleet["bridges"][0]["details"][0]["gauge"] = {"source": "g", "channel": "g"}
    (folder / "fleet.yaml").write_text(json.dumps(fleet))


def write_day(folder: Path, day: date, samples: int, vehicles: int) -> None:
    """Write one file of each source, spread evenly over the day. A date always gives the same."""
    start, seed = np.datetime64(day, "ms"), day.toordinal()

    def times(count: int) -> pa.Array:
        return pa.array(start + np.arange(count) * (86_400_000 // count))

    tables = {
        "g": pa.table({"time": times(samples), "g": bridge_signal(samples, seed)}),
        "s": records.vehicles(vehicles).set_column(0, "time", times(vehicles)),
    }
    for name, table in tables.items():
        (folder / name).mkdir(exist_ok=True)
        pyarrow.csv.write_csv(table, folder / name / f"{day}.csv")
