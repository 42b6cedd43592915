"""The link to a Dask cluster, from a run or from one of the cluster's own workers."""

import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

import spanlife
from pipelines.runtime.progress import log

Result = TypeVar("Result")

CONNECT_S, POLL_S, WAIT_FOR_A_WORKER_S = 10, 2, 30


class ClusterError(Exception):
    """The cluster gave no result. The call may or may not have run."""


class Cluster:
    """It connects when it is first needed, which in a run with nothing to do is never."""

    def __init__(self, address: str) -> None:
        self._address, self._lock = address, threading.Lock()
        self._client: Any = None
        self._given_up = False

    def workers(self) -> dict[str, int]:
        """Return the threads of each worker by its address; none once the link is given up."""
        with self._lock:
            if self._client is None and not self._given_up:
                try:
                    self._connect()
                except ImportError:
                    self._give_up("the extra dask is not installed")
                except (OSError, ValueError) as error:
                    self._give_up(str(error))
        try:
            return {} if self._given_up else dict(self._client.nthreads())
        except (OSError, AttributeError):
            return {}

    def threads_for_pieces(self) -> int:
        """Return how many pieces the workers can take at once."""
        return sum(self.workers().values())

    def call(
        self, function: Callable[[], Result], name: str, preferring: Sequence[str] = ()
    ) -> Result:
        """Return a function's result from a worker.

        Dask gives it to another if that worker dies.
        """
        if self._given_up:
            raise ClusterError("the cluster cannot be used")
        import cloudpickle
        from distributed import KilledWorker

        try:
            # As bytes, which Dask neither searches for keys nor turns into something else.
            future = self._client.submit(
                _on_a_worker,
                spanlife.__version__,
                cloudpickle.dumps(function),
                key=f"{name}-{uuid.uuid4().hex}",
                workers=[*preferring] or None,
                allow_other_workers=bool(preferring),
            )
            result: Result = pickle.loads(self._wait(future))
        except KilledWorker:
            raise ClusterError("every worker that tried it died") from None
        except (Exception, CancelledError) as trouble:
            self._give_up(cause := f"{type(trouble).__name__}: {trouble}")
            raise ClusterError(cause) from None
        return result

    def run(self, piece: Callable[[], Result]) -> Result:
        """Return the result of a pure function: from a worker, or else from this process."""
        try:
            outcome = self.call(partial(_result_or_error, piece), "piece")
        except ClusterError:
            return piece()
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def subscribe(self, topic: str, hear: Callable[[Any], None]) -> None:
        """Pass what workers log under this topic to `hear`, on a thread of Dask's."""
        self._client.subscribe_topic(topic, lambda event: hear(event[1]))

    def _give_up(self, cause: str) -> None:
        if not self._given_up:
            log.warning("The Dask cluster cannot be used, so this run goes on here: %s", cause)
        self._given_up = True

    def close(self) -> None:
        """Close the link. The scheduler then cancels whatever is left of this client's calls."""
        self._given_up = True
        if self._client is not None:
            self._client.close(timeout=CONNECT_S)

    def _connect(self) -> None:
        from distributed import Client

        warnings.filterwarnings("ignore", "Sending large graph")
        self._client = Client(self._address, timeout=CONNECT_S, set_as_default=False)
        self._client.wait_for_workers(1, timeout=WAIT_FOR_A_WORKER_S)

    def _wait(self, future: Any) -> bytes:
        staffed = time.monotonic()
        while not self._given_up and time.monotonic() - staffed < WAIT_FOR_A_WORKER_S:
            try:
                return bytes(future.result(timeout=POLL_S))
            except TimeoutError:
                staffed = time.monotonic() if self.workers() else staffed
        raise TimeoutError("it has no worker left")


class OwnCluster(Cluster):
    """The cluster as the task that runs on this thread sees it. The link is its worker's."""

    def __init__(self) -> None:
        super().__init__("")
        self._task_thread, self._has_seceded = threading.current_thread(), False

    def threads_for_pieces(self) -> int:
        """Return how many pieces the workers can take at once.

        The task first gives up its place, or its pieces might wait for that place for ever.
        """
        from distributed import secede

        if threading.current_thread() is not self._task_thread or len(self.workers()) < 2:
            return 0
        if not self._has_seceded:
            secede()
            self._has_seceded = True
        return super().threads_for_pieces()

    def _connect(self) -> None:
        from distributed import get_client

        warnings.filterwarnings("ignore", "Sending large graph")
        self._client = get_client(timeout=CONNECT_S)


def _result_or_error(piece: Callable[[], Result]) -> Result | Exception:
    try:
        return piece()
    except Exception as error:
        return error


def _on_a_worker(version: str, sent: bytes) -> bytes:
    if version != spanlife.__version__:
        raise RuntimeError(f"a worker has Spanlife {spanlife.__version__}, not {version}")
    return pickle.dumps(pickle.loads(sent)())
