"""A Dask cluster as the place where units of work run."""

import pickle
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

import spanlife
from pipelines.runtime.progress import log

Result = TypeVar("Result")

CONNECT_S, POLL_S, WAIT_FOR_A_WORKER_S = 10, 2, 30


class Cluster:
    """Dask gives a dead worker's units to another. If none is left, they are run here instead.

    A unit is a pure function, so its result is the same wherever it runs.
    """

    def __init__(self, address: str) -> None:
        self._address, self._lock = address, threading.Lock()
        self._client: Any = None
        self._given_up = False

    def threads(self) -> int:
        """It connects on the first call, which a run with nothing to do never makes."""
        with self._lock:
            if self._client is None and not self._given_up:
                try:
                    from distributed import Client

                    warnings.filterwarnings("ignore", "Sending large graph")
                    self._client = Client(self._address, timeout=CONNECT_S, set_as_default=False)
                    self._client.wait_for_workers(1, timeout=WAIT_FOR_A_WORKER_S)
                except ImportError:
                    self._give_up("the extra dask is not installed")
                except (OSError, ValueError) as error:
                    self._give_up(str(error))
        return 0 if self._given_up else self._count_threads()

    def run(self, unit: Callable[[], Result]) -> Result:
        if not self._given_up:
            import cloudpickle

            try:
                # As bytes, which Dask neither searches for keys nor turns into something else.
                sent = cloudpickle.dumps(unit)
                future = self._client.submit(_on_a_worker, spanlife.__version__, sent, pure=False)
                error, result = pickle.loads(self._wait(future))
            except (Exception, CancelledError) as trouble:
                self._give_up(f"{type(trouble).__name__}: {trouble}")
            else:
                if error:
                    raise error
                found: Result = result
                return found
        return unit()

    def close(self) -> None:
        if self._client is not None:
            self._client.close(timeout=CONNECT_S)

    def _wait(self, future: Any) -> bytes:
        staffed = time.monotonic()
        while not self._given_up and time.monotonic() - staffed < WAIT_FOR_A_WORKER_S:
            try:
                return bytes(future.result(timeout=POLL_S))
            except TimeoutError:
                staffed = time.monotonic() if self._count_threads() else staffed
        raise TimeoutError("it has no worker left")

    def _count_threads(self) -> int:
        try:
            return sum(self._client.nthreads().values())
        except (OSError, AttributeError):
            return 0

    def _give_up(self, cause: str) -> None:
        if not self._given_up:
            log.warning("The Dask cluster cannot be used, so this run goes on here: %s", cause)
        self._given_up = True


def _on_a_worker(version: str, sent: bytes) -> bytes:
    """A unit's own error is part of its result. Whatever is raised is a fault of the cluster."""
    if version != spanlife.__version__:
        raise RuntimeError(f"a worker has Spanlife {spanlife.__version__}, not {version}")
    unit = pickle.loads(sent)
    try:
        return pickle.dumps((None, unit()))
    except Exception as error:
        return pickle.dumps((error, None))
