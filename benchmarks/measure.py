"""Timing of functions and commands, and a signal to time them on."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from service.database import embedded
from spanlife._arrays import Floats

MILLION = 1_000_000
SPANLIFE = str(Path(sys.executable).with_name("spanlife"))
# Measured by a small go-between: a child would otherwise start with this process's peak as its own.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_maxrss, used.ru_utime + used.ru_stime)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    cpu_seconds: float


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """Return the shortest of so many times that the work takes, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def cost_of(command: list[str], folder: Path, **variables: str) -> Cost:
    """Return the time, peak memory and CPU time of a command that runs in this folder."""
    environment = {k: v for k, v in os.environ.items() if k != "SPANLIFE_DATABASE_URL"} | variables
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _PEAK, *command],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    unit = 1e6 if sys.platform == "darwin" else 1e3
    peak, cpu_seconds = map(float, done.stdout.split())
    return Cost(time.perf_counter() - start, peak / unit, cpu_seconds)


def server_cpu_seconds(folder: Path) -> float:
    """Return the CPU time so far of all processes of a workspace's server, ended ones included."""
    pid = (embedded.data_folder(folder) / "postmaster.pid").read_text().split()[0]
    server = psutil.Process(int(pid))
    while True:
        # One that ends between the two readings would be counted twice or not at all.
        with suppress(psutil.NoSuchProcess):
            living = server.children()
            used = sum(sum(process.cpu_times()[:4]) for process in (server, *living))
            if living == server.children():
                return float(used)


@contextmanager
def workspace() -> Iterator[Path]:
    """Yield a temporary workspace, and stop its database afterwards."""
    with tempfile.TemporaryDirectory() as name:
        try:
            yield Path(name)
        finally:
            embedded.stop(Path(name))


def bridge_signal(samples: int, seed: int = 0) -> Floats:
    """Return simulated MPa at 100 Hz: a truck every 20 s or so, under quantised noise."""
    random = np.random.default_rng(seed)
    peaks = (random.random(samples) < 1 / 2000) * random.gamma(4, 8, samples)
    signal = np.convolve(peaks, np.hanning(150), "same") + random.normal(0, 0.1, samples)
    return signal.round(2)
