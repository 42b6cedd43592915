"""Spreads the pieces of one source's or bridge's work over the cores, or over a Dask cluster.

A piece is a function with its arrays bound to it, and never touches the database. So its result is
the same wherever it runs, and it runs where that pays: in line, on a thread, or on the cluster.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import TypeVar

from pipelines.runtime.cluster import Cluster

Key = TypeVar("Key")
Result = TypeVar("Result")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# One connection feeds the threads; more of them would only hold more memory.
THREADS = min(CORES, 16)
# Each piece that is under way holds its data here too, in case it must be run again.
MOST_ON_A_CLUSTER = 32
# The CPU time from which a piece outweighs the cost of handing it over.
WORTH_A_THREAD_S, WORTH_SENDING_S = 0.001, 0.1


@dataclass(frozen=True)
class Resources:
    """What a run may use. `processes` and `connections` include its own."""

    cluster: Cluster | None = None
    processes: int = 1
    connections: int = 1


_RESOURCES: ContextVar[Resources | None] = ContextVar("resources", default=None)


def resources() -> Resources:
    """Return what the current run may use."""
    return _RESOURCES.get() or Resources()


@contextmanager
def using(given: Resources) -> Iterator[None]:
    """Make these the resources of the work within the context."""
    token = _RESOURCES.set(given)
    try:
        yield
    finally:
        _RESOURCES.reset(token)


@contextmanager
def on(scheduler: str | None, workers: int | None = 1, connections: int = 16) -> Iterator[None]:
    """Send the work within the context to this Dask scheduler, or to so many local processes.

    With None for `workers`, there is one for each core.
    """
    cluster = Cluster(scheduler or "")
    given = Resources(cluster if scheduler else None, workers or CORES, connections)
    with closing(cluster), using(given):
        yield


def in_order(
    pieces: Iterable[tuple[Key, Callable[[], Result]]],
) -> Iterator[tuple[Key, Future[Result]]]:
    """Yield each piece's key and future.

    Pieces are drawn only as threads come free, to bound memory.
    """
    running: deque[tuple[Key, Future[Result]]] = deque()
    cluster, sent_at_once = resources().cluster, 0
    # Of the last two pieces, since one alone may have had to compile a kernel.
    cpu_s = deque([WORTH_A_THREAD_S] * 2, maxlen=2)

    def timed(piece: Callable[[], Result]) -> Result:
        start = time.thread_time()
        try:
            return piece()
        finally:
            cpu_s.append(time.thread_time() - start)

    with (
        ThreadPoolExecutor(THREADS, "spanlife") as threads,
        ThreadPoolExecutor(MOST_ON_A_CLUSTER, "spanlife") as senders,
    ):
        for key, piece in pieces:
            shorter_s, longer_s = sorted((cpu_s[0], cpu_s[1]))
            if cluster and not sent_at_once and shorter_s >= WORTH_SENDING_S:
                sent_at_once = min(2 * cluster.threads_for_pieces(), MOST_ON_A_CLUSTER)
            if cluster and sent_at_once:
                future = senders.submit(cluster.run, piece)
            elif longer_s < WORTH_A_THREAD_S:
                future = _in_line(partial(timed, piece))
            else:
                future = threads.submit(copy_context().run, timed, piece)
            running.append((key, future))
            if len(running) > max(sent_at_once, THREADS):
                yield running.popleft()
        yield from running


def _in_line(piece: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()
    try:
        future.set_result(piece())
    except Exception as error:
        future.set_exception(error)
    return future


def results(pieces: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """Return the results of the pieces, in order."""
    return (future.result() for _, future in in_order(enumerate(pieces)))


def ahead(items: Iterable[Result], depth: int = 1) -> Iterator[Result]:
    """Yield the same items, made on a local thread up to `depth` ahead of the one that is in
    use.
    """
    draw = partial(copy_context().run, list)
    remaining = iter(items)
    pool = ThreadPoolExecutor(1, "spanlife")
    try:
        following: deque[Future[list[Result]]] = deque(
            pool.submit(draw, islice(remaining, 1)) for _ in range(depth)
        )
        while drawn := following.popleft().result():
            following.append(pool.submit(draw, islice(remaining, 1)))
            yield drawn.pop()
    finally:
        pool.shutdown(cancel_futures=True)
