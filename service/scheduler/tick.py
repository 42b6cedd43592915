"""One run of the service, in a process of its own.

So it cannot slow the pages by holding Python's lock, its memory is given back when it ends, and the
service outlives its crash. It tells the service what it does in lines on standard output: each
is a JSON array of a word and a value.
"""

import json
import os
import sys
import threading
import time
from pathlib import Path

from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.runtime import executor
from pipelines.runtime.progress import Progress, log
from schemas.fleet.yaml_lines import FleetError
from service.console import logs
from service.database.connect import database_url
from service.settings import Settings

TELL_PROGRESS_EVERY_S = 0.2


class _ReportedProgress(Progress):
    def __init__(self) -> None:
        self._told_at = 0.0

    def start(self, label: str, total: float) -> None:
        _tell("start", label)

    def advance(self, amount: float) -> None:
        if time.monotonic() - self._told_at > TELL_PROGRESS_EVERY_S:
            self._told_at = time.monotonic()
            _tell("advance")


def _tell(word: str, value: object = None) -> None:
    os.write(sys.stdout.fileno(), f"\n{json.dumps([word, value])}\n".encode())


def _end_with_the_service() -> None:
    """Standard input ends when the service does, and nothing would then bound this run."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def tick(folder: Path, started_by: str) -> None:
    url = database_url(folder)
    try:
        workspace = Workspace.open(folder)
    except FleetError as error:
        run.record_refusal(url, started_by, str(error))
        return
    _tell("schedule", workspace.fleet.schedule.model_dump(mode="json"))
    settings = Settings()
    with executor.on(settings.dask_scheduler, settings.workers, settings.max_connections):
        summary = run.run(url, workspace, progress=_ReportedProgress(), started_by=started_by)
    log.info("%s", summary)
    if not summary.failures:
        _tell("succeeded")


if __name__ == "__main__":
    os.nice(5)
    threading.Thread(target=_end_with_the_service, daemon=True).start()
    logs.start(Settings(), timestamps=True)
    try:
        tick(Path(sys.argv[1]), sys.argv[2])
    except Exception as error:
        log.error("The run failed: %s", error)
        log.debug("Its traceback", exc_info=error)
        sys.exit(1)
