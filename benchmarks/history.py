"""One more day, on a short history and on a long one."""

import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks import fleets
from benchmarks.measure import server_cpu_seconds, workspace
from pipelines import run
from pipelines.fleet.workspace import Workspace
from service.database import embedded

TODAY, REPEATS = date(2026, 1, 1), 5
# The history is thin, to be quick to load: its cost lies in its days, files and blocks. A new day
# is a real one, at 10 Hz and with a busy station.
THIN, FULL = (2880, 200), (864_000, 5000)


def a_new_day(days: int = 365) -> Iterator[tuple[str, str]]:
    """Without the program's start, as in the service."""
    with workspace() as short, workspace() as long:
        for folder, stored in ((short, days), (long, 10 * days)):
            fleets.write_monitored(folder)
            for back in range(stored, 0, -1):
                fleets.write_day(folder, TODAY - timedelta(back), *THIN)
            run.run(embedded.start(folder), Workspace.open(folder), TODAY)
        rounds = [
            [_seconds(folder, TODAY + timedelta(ahead)) for folder in (short, long)]
            for ahead in range(REPEATS)
        ]
    (little, little_cpu), (much, much_cpu) = np.median(rounds, axis=0)
    yield (
        f"One new day on {10 * days:,} stored days, against {days:,}",
        f"{much / little:.2f}× the time ({much:.2f} s against {little:.2f} s), and"
        f" {much_cpu / little_cpu:.2f}× the CPU with PostgreSQL's",
    )


def _seconds(folder: Path, day: date) -> tuple[float, float]:
    """The time and the CPU time of the run that finds this day's files."""
    fleets.write_day(folder, day, *FULL)
    url, cpu_s = embedded.start(folder), server_cpu_seconds(folder) + time.process_time()
    start = time.perf_counter()
    summary = run.run(url, Workspace.open(folder), day + timedelta(1))
    seconds = time.perf_counter() - start
    assert (summary.files, summary.assessments) == (2, 1)
    return seconds, time.process_time() + server_cpu_seconds(folder) - cpu_s
