"""The service's side of a run's process: it starts `tick`, listens to it, and can end it."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pipelines.runtime.progress import Progress
from schemas.fleet.schedule import Schedule


class RunProcess:
    def __init__(self, folder: Path, started_by: str) -> None:
        self.succeeded = False
        # With -P, no file of the current folder is taken for a module. In a session of its own, it
        # is spared the terminal's Ctrl-C, and its workers can be ended with it.
        command = [sys.executable, "-P", "-m", "service.scheduler.tick", str(folder), started_by]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )

    def follow(self, progress: Progress, on_schedule: Callable[[Schedule], None]) -> int:
        """Return the run's exit code when it ends, or minus the signal.

        Its progress is relayed meanwhile.
        """
        with self._process:
            for line in self._process.stdout or ():
                # A library may print there too.
                with suppress(ValueError):
                    match json.loads(line):
                        case ["schedule", schedule]:
                            on_schedule(Schedule.model_validate(schedule))
                        case ["start", label]:
                            progress.start(label, 1)
                        case ["advance", _]:
                            progress.advance(0)
                        case ["succeeded", _]:
                            self.succeeded = True
        return self._process.returncode

    def kill(self) -> None:
        """End the run and its workers."""
        # Until it has been waited for, no other process can have its number.
        if self._process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
