"""Runs units of work on the local cores, or on a Dask cluster.

A unit is a function with its arrays bound to it, and never touches the database. So all writing
stays on the one connection that holds the run lock.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import ContextVar, copy_context
from functools import partial
from itertools import islice
from typing import TypeVar

from pipelines.runtime.cluster import Cluster

Key = TypeVar("Key")
Result = TypeVar("Result")

# One connection feeds the workers; more of them would only hold more memory.
WORKERS = min(os.cpu_count() or 1, 4)
# Each unit that is under way holds its data here too, in case it must be run again.
MOST_ON_A_CLUSTER = 32
_CLUSTER: ContextVar[Cluster | None] = ContextVar("cluster", default=None)


@contextmanager
def on(scheduler: str | None, workers: int | None = 1, connections: int = 16) -> Iterator[None]:
    """Within it, units go to the Dask scheduler at this address, if there is one."""
    if not scheduler:
        yield
        return
    with closing(Cluster(scheduler)) as cluster:
        token = _CLUSTER.set(cluster)
        try:
            yield
        finally:
            _CLUSTER.reset(token)


def in_order(
    units: Iterable[tuple[Key, Callable[[], Result]]],
) -> Iterator[tuple[Key, Future[Result]]]:
    """Each unit's key and future. Units are drawn only as workers come free, to bound memory."""
    running: deque[tuple[Key, Future[Result]]] = deque()
    cluster, width = _CLUSTER.get(), 0
    with ThreadPoolExecutor(MOST_ON_A_CLUSTER if cluster else WORKERS, "spanlife") as pool:
        for key, unit in units:
            width = (
                width or min(2 * cluster.threads() if cluster else 0, MOST_ON_A_CLUSTER) or WORKERS
            )
            running.append((key, pool.submit(cluster.run, unit) if cluster else pool.submit(unit)))
            if len(running) > width:
                yield running.popleft()
        yield from running


def results(units: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    return (future.result() for _, future in in_order(enumerate(units)))


def ahead(items: Iterable[Result]) -> Iterator[Result]:
    """The same items, each made on a local thread while the one before it is in use."""
    draw = partial(copy_context().run, list)
    remaining = iter(items)
    with ThreadPoolExecutor(1, "spanlife") as pool:
        following: Future[list[Result]] = pool.submit(draw, islice(remaining, 1))
        while drawn := following.result():
            following = pool.submit(draw, islice(remaining, 1))
            yield drawn.pop()
