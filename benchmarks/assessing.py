"""The CPU time that each detail of a network costs, in a first run and on a day with no records."""

import time
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np

from benchmarks import fleets
from benchmarks.measure import server_cpu_seconds, workspace
from pipelines import run
from pipelines.fleet.workspace import Workspace
from service.database import embedded

QUIET_DAYS = 3


def for_each_detail(bridges: int = 20) -> Iterator[tuple[str, str]]:
    """In this process alone, once a small run has imported and compiled all that is needed."""
    _first_run_and_days(1)
    first, *days = _first_run_and_days(bridges)
    details = bridges * fleets.DETAILS_PER_BRIDGE
    for work, seconds in (
        ("A first run", first),
        ("A day with no new records", np.median(days, 0)),
    ):
        python, server = 1000 * np.array(seconds) / details
        yield (
            f"{work}, for each of {details:,} details",
            f"CPU {python:.1f} ms in Python and {server:.1f} ms in PostgreSQL",
        )


def _first_run_and_days(bridges: int) -> list[tuple[float, float]]:
    today = datetime.now(UTC).date()
    with workspace() as folder:
        fleets.write_network(folder, bridges)
        run.migrate(embedded.start(folder))
        return [_cpu_seconds(folder, today + timedelta(n)) for n in range(1 + QUIET_DAYS)]


def _cpu_seconds(folder: Path, as_of: date) -> tuple[float, float]:
    """Of a run, in this process and in the server."""
    url = embedded.start(folder)
    server_s, python_s = server_cpu_seconds(folder), time.process_time()
    opened = Workspace.open(folder)
    summary = run.run(url, opened, as_of)
    python_s = time.process_time() - python_s
    assert summary.assessments == sum(len(bridge.details) for bridge in opened.fleet.bridges)
    return python_s, server_cpu_seconds(folder) - server_s
