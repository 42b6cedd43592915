"""What decades of yearly truck counts cost a fleet, against a reference period alone."""

import json
import time
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import server_cpu_seconds, workspace
from pipelines import run
from pipelines.fleet.workspace import Workspace
from service.database import embedded
from spanlife import lorries

DETAILS_PER_BRIDGE, YEARS, WEIGHED = 4, range(1985, 2025), 20_000
CLASSES = [f"flm4-{number}" for number in range(1, 6)]
_KINDS = {
    "reference": "a reference period alone",
    "lorries": f"{len(YEARS)} years of counts, as FLM4 lorries",
    "station": f"the same with {WEIGHED:,} weighed trucks and a weight index",
}


def against_a_reference(bridges: int = 25) -> Iterator[tuple[str, str]]:
    """Yield the CPU time of a first run and of the next day's, in Python and in PostgreSQL."""
    cpu_seconds("station", 1)
    base = None
    for kind, words in _KINDS.items():
        first, later = (1000 * s / bridges / DETAILS_PER_BRIDGE for s in cpu_seconds(kind, bridges))
        base = base or first
        yield (
            f"Each of {bridges * DETAILS_PER_BRIDGE:,} details on {words}",
            f"CPU {first:.0f} ms in a first run, ratio {first / base:.1f}; {later:.0f} ms a day",
        )


def cpu_seconds(kind: str, bridges: int) -> list[float]:
    """Return those of a first run and of the next day's, in this process and the server."""
    with workspace() as folder:
        write(folder, kind, bridges)
        run.migrate(url := embedded.start(folder))
        marks = [server_cpu_seconds(folder) + time.process_time()]
        for day in (1, 2):
            summary = run.run(url, Workspace.open(folder), date(YEARS.stop, 1, day))
            assert summary.assessments == bridges * DETAILS_PER_BRIDGE, summary.failures
            marks.append(server_cpu_seconds(folder) + time.process_time())
        return [*np.diff(marks)]


def write(folder: Path, kind: str, bridges: int) -> None:
    """Write a simulated fleet, with one count file for all its sections."""
    random = np.random.default_rng(0)
    counts: dict[str, Any] = {"id": "counts", "kind": "truck_counts", "files": "counts.csv"}
    sources = [counts | {"counts_per": "day"}] if kind != "reference" else []
    if kind == "station":
        sources[0]["categories"] = {name: {"station": "wim"} for name in CLASSES}
        sources[0]["weight_index"] = {"1985": 0.85, "2024": 1}
        axles = {"from_column": "load1", "fields": ["load", "spacing_after"]}
        station = {"id": "wim", "kind": "wim", "files": "wim.csv", "timezone": "UTC"}
        units = {"load": "kN", "spacing": "m", "speed": "km/h"}
        sources.append(station | {"axles": axles, "units": units})
        (folder / "wim.csv").write_text("\n".join(_weighed(random)) + "\n")
    period = {"from": "1970-01-01", "mix": "medium_distance", "lorries_per_year": 200_000}
    entries, rows = [], [f"section,year,{','.join(CLASSES)}"]
    for number in range(bridges):
        spans_m = random.uniform(8, 45, DETAILS_PER_BRIDGE).round(2).tolist()
        details = [
            {
                "id": f"d{index}",
                "resistance": {"curve": "en1993-1-9", "category": 80},
                "influence": {"shape": "simple_span_moment", "span_m": m, "peak_mpa_per_kn": 0.2},
            }
            for index, m in enumerate(spans_m)
        ]
        bridge = {"id": f"b{number}", "carries": "road", "opened": "1970-01-01"}
        traffic = {"traffic_source": "counts"} if sources else {}
        entries.append({**bridge, **traffic, "reference": [period], "details": details})
        per_day = random.uniform(50, 150, len(CLASSES))
        for year in YEARS:
            cells = (f"{n * 1.015 ** (year - YEARS.start):.0f}" for n in per_day)
            rows.append(f"b{number},{year},{','.join(cells)}")
    (folder / "counts.csv").write_text("\n".join(rows) + "\n")
    (folder / "fleet.yaml").write_text(json.dumps({"sources": sources, "bridges": entries}))


def _weighed(random: np.random.Generator) -> Iterator[str]:
    yield "time,lane,speed,class," + ",".join(f"load{n},spacing{n}" for n in range(1, 6))
    start = datetime.fromisoformat(f"{YEARS[-1]}-03-04")
    for number in range(WEIGHED):
        name = CLASSES[number % len(CLASSES)]
        [(lorry, _)] = lorries.by_name()[name]
        loads_kn = lorry.axles_kn * random.normal(1, 0.05, len(lorry.axles_kn))
        loads_kn[1:] *= random.uniform(0.4, 1.1)
        spacings_m = (*lorry.spacings_m, "")
        axles = (f"{load:.1f},{m}" for load, m in zip(loads_kn, spacings_m, strict=True))
        yield f"{start + timedelta(seconds=31 * number)},1,80,{name},{','.join(axles).rstrip(',')}"
