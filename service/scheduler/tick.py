"""One run of the service, in a process of its own.

So it cannot slow the pages by holding Python's lock, its memory is given back when it ends, and the
service outlives its crash. It writes the fleet file's schedule to standard output.
"""

import os
import sys
from pathlib import Path

from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.runtime import executor
from pipelines.runtime.progress import log
from schemas.fleet.yaml_lines import FleetError
from service.console import logs
from service.database.connect import database_url
from service.settings import Settings


def tick(folder: Path, started_by: str) -> None:
    url = database_url(folder)
    try:
        workspace = Workspace.open(folder)
    except FleetError as error:
        run.record_refusal(url, started_by, str(error))
        return
    print(workspace.fleet.schedule.model_dump_json(), flush=True)
    with executor.on(Settings().dask_scheduler):
        log.info("%s", run.run(url, workspace, started_by=started_by))


if __name__ == "__main__":
    os.nice(5)
    logs.start(Settings(), timestamps=True)
    try:
        tick(Path(sys.argv[1]), sys.argv[2])
    except Exception as error:
        log.error("The run failed: %s", error)
        log.debug("Its traceback", exc_info=error)
        sys.exit(1)
