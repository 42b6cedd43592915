"""One more day, on a short history and on a long one."""

import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks import fleets
from benchmarks.measure import SPANLIFE, cost_of, workspace
from pipelines import run
from pipelines.fleet.workspace import Workspace
from service.database import embedded

TODAY, REPEATS = date(2026, 1, 1), 3
# The history is thin, to be quick to load: its cost lies in its days, files and blocks. A new day
# is a real one, at 10 Hz and with a busy station.
THIN, FULL = (2880, 200), (864_000, 5000)


def a_new_day(days: int = 365) -> Iterator[tuple[str, str]]:
    with workspace() as short, workspace() as long:
        for folder, stored in ((short, days), (long, 10 * days)):
            fleets.write_monitored(folder)
            for back in range(stored, 0, -1):
                fleets.write_day(folder, TODAY - timedelta(back), *THIN)
            cost_of([SPANLIFE, "run", "--as-of", f"{TODAY}"], folder)
        later = (TODAY + timedelta(ahead) for ahead in range(2 * REPEATS))
        for what, how in (("", _as_a_command), (", without the program's start", _in_this_process)):
            rounds = [
                [how(own, day) for own in (short, long)]
                for _, day in zip(range(REPEATS), later, strict=False)
            ]
            little, much = np.median(rounds, axis=0)
            yield (
                f"One new day on {10 * days:,} stored days, against {days:,}{what}",
                f"{much / little:.2f}× the time ({much:.1f} s against {little:.1f} s)",
            )


def _as_a_command(folder: Path, day: date) -> float:
    fleets.write_day(folder, day, *FULL)
    return cost_of([SPANLIFE, "run", "--as-of", f"{day + timedelta(1)}"], folder).seconds


def _in_this_process(folder: Path, day: date) -> float:
    fleets.write_day(folder, day, *FULL)
    url, start = embedded.start(folder), time.perf_counter()
    summary = run.run(url, Workspace.open(folder), day + timedelta(1))
    assert (summary.files, summary.assessments) == (2, 1)
    return time.perf_counter() - start
