"""A whole network: how a run grows with it, a run with nothing to do, and its pages."""

import re
import subprocess
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from benchmarks import fleets
from benchmarks.measure import SPANLIFE, Cost, cost_of, server_cpu_seconds, workspace
from pipelines.postgres import database
from service.database import embedded

BRIDGES, REQUESTS = 1000, 100
_STEPS = "SELECT step, work_seconds FROM results.run_steps WHERE run_id = 1"


def at_two_sizes(bridges: int = BRIDGES) -> Iterator[tuple[str, str]]:
    with workspace() as folder:
        _first_run(folder, 1)
    with workspace() as folder:
        small, _ = _first_run(folder, bridges // 10)
    with workspace() as folder:
        large, sizing = _first_run(folder, bridges)
        details = bridges * fleets.DETAILS_PER_BRIDGE
        yield (
            f"A first run on {details:,} details, against {details // 10:,}",
            f"{large.seconds / small.seconds:.1f}× the time ({large.seconds:.0f} s against"
            f" {small.seconds:.0f} s); {large.megabytes:,.0f} MB against {small.megabytes:,.0f} MB",
        )
        yield "Of that", sizing
        yield from on_a_network(folder, bridges)


def on_a_network(folder: Path, bridges: int) -> Iterator[tuple[str, str]]:
    """Yield the figures of a network that has had its first run."""
    seconds = np.median([cost_of([SPANLIFE, "run"], folder).seconds for _ in range(3)])
    yield f"A run with nothing new, on {bridges:,} bridges and sources", f"{seconds:.1f} s"
    with subprocess.Popen(
        [SPANLIFE, "serve", "--port", "0"], cwd=folder, stderr=subprocess.PIPE, text=True
    ) as service:
        assert service.stderr is not None
        port = int(re.findall(r":(\d+)/", service.stderr.readline())[0])
        service.stderr.readline(), service.stderr.readline()
        yield "Its pages, at the 95th percentile", _pages(port, bridges)
        with database.connect(embedded.start(folder)) as db:
            commit = partial(db.execute, "SELECT pg_current_xact_id()")
            yield "The same, each as the first after a change", _pages(port, bridges, commit)
        tomorrow = f"{datetime.now(UTC) + timedelta(days=1):%F}"
        command = [SPANLIFE, "run", "--as-of", tomorrow]
        with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as run:
            _wait_for_assessments(folder, tomorrow)
            during = _pages(port, bridges)
            assert run.poll() is None
            run.kill()
        yield "The same while a run assesses every detail", during
        service.terminate()


def _first_run(folder: Path, bridges: int) -> tuple[Cost, str]:
    fleets.write_network(folder, bridges)
    cost_of([SPANLIFE, "db", "migrate"], folder)
    cost, details = cost_of([SPANLIFE, "run"], folder), bridges * fleets.DETAILS_PER_BRIDGE
    with database.connect(embedded.start(folder)) as db:
        steps = dict(db.execute(_STEPS).fetchall())
        size = database.scalar(db, "SELECT pg_total_relation_size('assessments')")
    return cost, (
        f"{steps['ingest'] / bridges:.2f} s for each source with a new file;"
        f" {1000 * steps['assess'] / details:.0f} ms and {size / details / 1000:.1f} kB for each"
        f" assessment; CPU {cost.cpu_seconds:.0f} s in Python and"
        f" {server_cpu_seconds(folder):.0f} s in PostgreSQL"
    )


def _wait_for_assessments(folder: Path, as_of: str) -> None:
    with database.connect(embedded.start(folder)) as db:
        latest = "SELECT as_of = %s FROM assessments ORDER BY id DESC LIMIT 1"
        while not database.scalar(db, latest, as_of):
            time.sleep(0.5)


def _pages(port: int, bridges: int, before_each: Callable[[], object] = lambda: None) -> str:
    random, http = np.random.default_rng(0), HTTPConnection("127.0.0.1", port)

    def milliseconds(path: str) -> float:
        before_each()
        start = time.perf_counter()
        http.request("GET", path, headers={"Accept-Encoding": "gzip"})
        answer = http.getresponse()
        answer.read()
        assert answer.status == 200
        return 1000 * (time.perf_counter() - start)

    views = (
        "",
        "show=details",
        "search=bridge-7",
        "state=limited",
        "page=3",
        "group=under-30",
        "sort=-inspection",
        "show=details&sort=damage",
    )
    paths = {
        "fleet": [f"/?{views[n % len(views)]}" for n in range(REQUESTS)],
        "detail": [
            f"/detail?bridge=bridge-{bridge}&detail=detail-{bridge % fleets.DETAILS_PER_BRIDGE}"
            for bridge in random.integers(bridges, size=REQUESTS)
        ],
        "plan": ["/plan"] * (REQUESTS // 5),
    }
    times = {name: [*map(milliseconds, asked)] for name, asked in paths.items()}
    http.close()
    return ", ".join(f"{name} {np.percentile(ms, 95):.0f} ms" for name, ms in times.items())
