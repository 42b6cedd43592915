"""A Dask cluster of separate processes on the loopback, started as the compose file does."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import psutil

DASK = Path(sys.executable).with_name("dask")
WAIT_S = 120


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


class LoopbackCluster:
    def __init__(self, stack: ExitStack, folder: Path) -> None:
        from distributed import Client

        self._stack, self._folder = stack, folder
        self.log, self.address = folder / "dask.log", free_address()
        self._output = stack.enter_context(self.log.open("w"))
        self.scheduler = self._start("scheduler", "--host", self.address)
        self.client: Any = Client(self.address, timeout=WAIT_S, set_as_default=False)
        stack.enter_context(self.client)
        self._workers: list[subprocess.Popen[bytes]] = []

    @property
    def workers(self) -> list[psutil.Process]:
        return [psutil.Process(worker.pid) for worker in self._workers if worker.poll() is None]

    def cpu_seconds(self) -> float:
        """Return the CPU time that the scheduler and the workers have used so far."""
        processes = psutil.Process(self.scheduler.pid), *self.workers
        return float(sum(sum(process.cpu_times()[:2]) for process in processes))

    def staff(self, count: int) -> None:
        """Start workers of one thread until there are so many."""
        options = "--no-nanny", "--nthreads", "1", "--host", "127.0.0.1"
        for _ in range(count - len(self.workers)):
            self._workers.append(self._start("worker", self.address, *options))
        self.client.wait_for_workers(count, timeout=WAIT_S)

    def _start(self, *arguments: str) -> subprocess.Popen[bytes]:
        command = [DASK, *arguments, "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        # As a nanny would set it.
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        process = subprocess.Popen(command, stderr=self._output, cwd=self._folder, env=environment)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process


@contextmanager
def loopback_cluster(folder: Path, workers: int) -> Iterator[LoopbackCluster]:
    """Yield a cluster of so many workers, and end its processes afterwards."""
    with ExitStack() as stack:
        cluster = LoopbackCluster(stack, folder)
        cluster.staff(workers)
        yield cluster
