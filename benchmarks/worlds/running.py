"""Runs the installed `spanlife` command on worlds, a batch to a workspace."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, islice
from pathlib import Path

from benchmarks.worlds.files import SECOND_DELIVERY
from benchmarks.worlds.periods import AS_OF
from benchmarks.worlds.scoring import Score, summary
from benchmarks.worlds.world import build, write_worlds

SEED, WORLDS = 0, 300
_BATCH, _BATCHES_AT_ONCE = 50, 2
_QUICK_SAMPLES, _QUICK_ROWS, _QUICK_DAYS = 150_000, 12_000, 100
_COMMAND = Path(sys.executable).with_name("spanlife")
_RESULTS = """
    SELECT bridge, damage, damage_per_year, confidence,
           ARRAY(SELECT code FROM results.warnings w WHERE w.bridge = s.bridge ORDER BY 1) AS codes
    FROM results.detail_status s
"""


def against_the_truth(worlds: int = WORLDS) -> Iterator[tuple[str, str]]:
    yield from summary([*in_batches(SEED, range(worlds))])


def quick_numbers(seed: int, worlds: int) -> list[int]:
    """The first worlds whose records are small, with none, one and two faults in equal parts."""

    def is_small(number: int) -> bool:
        world, records = build(seed, number)
        return (
            world.plan.monitoring.days <= _QUICK_DAYS
            and len(records.gauge or ()) <= _QUICK_SAMPLES
            and len(records.station or ()) <= _QUICK_ROWS
        )

    thirds = (islice(filter(is_small, count(faults, 3)), worlds // 3) for faults in range(3))
    return sorted(number for third in thirds for number in third)


def in_batches(seed: int, numbers: Sequence[int]) -> Iterator[Score]:
    """Yield the score of each world, with a temporary workspace for each batch."""
    batches = [numbers[first : first + _BATCH] for first in range(0, len(numbers), _BATCH)]
    with ThreadPoolExecutor(_BATCHES_AT_ONCE) as pool:
        for scores in pool.map(partial(_in_temporary_folder, seed), batches):
            yield from scores


def examine(
    workspace: Path, seed: int, numbers: Sequence[int], database_url: str | None = None
) -> list[Score]:
    """Return the scores of worlds that are run in this workspace.

    With no URL the workspace gets an embedded database, which is stopped at the end.
    """
    worlds = write_worlds(workspace, seed, numbers)
    spanlife = partial(_spanlife, workspace, database_url)
    try:
        spanlife("run", "--as-of", str(AS_OF))
        if (waiting := workspace / SECOND_DELIVERY).exists():
            shutil.copytree(waiting, workspace, copy_function=shutil.copy, dirs_exist_ok=True)
            shutil.rmtree(waiting)
            spanlife("run", "--as-of", str(AS_OF))
        rows = {row["bridge"]: row for row in json.loads(spanlife("sql", _RESULTS, "--json"))}
    finally:
        if database_url is None:
            spanlife("db", "stop")
    return [
        Score(world, row["damage"], row["damage_per_year"], row["confidence"], tuple(row["codes"]))
        for world in worlds
        for row in [rows[world.plan.name]]
    ]


def _in_temporary_folder(seed: int, numbers: Sequence[int]) -> list[Score]:
    with tempfile.TemporaryDirectory() as folder:
        return examine(Path(folder), seed, numbers)


def _spanlife(workspace: Path, database_url: str | None, *arguments: str) -> str:
    # The operator's own database and mail server must never see simulated bridges.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("SPANLIFE_")}
    if database_url:
        environment["SPANLIFE_DATABASE_URL"] = database_url
    done = subprocess.run(
        [_COMMAND, *arguments], cwd=workspace, env=environment, capture_output=True, text=True
    )
    if done.returncode == 1 and arguments[0] == "run":
        # A file or a detail failed. The others have their results, and it is scored as it stands.
        print(*done.stderr.splitlines()[-10:], sep="\n", file=sys.stderr)
    elif done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout
