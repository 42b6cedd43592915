"""Imports of large libraries, which take seconds of a run."""

import gc
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import TypeVar

Result = TypeVar("Result")


@contextmanager
def uncollected() -> Iterator[None]:
    """Keep what is imported within the context from the garbage collector.

    It stays for good, yet each collection, and the exit, would walk through it.
    """
    modules, collecting = len(sys.modules), gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        # Only after a real import, or a service would keep the garbage of every run.
        if len(sys.modules) > modules:
            gc.freeze()
        if collecting:
            gc.enable()


def during(work: Callable[[], Result], module: str) -> Result:
    """Return the result of work that runs on another core while a module is imported.

    The work must seldom need the GIL.
    """
    with ThreadPoolExecutor(1, "spanlife") as pool:
        done = pool.submit(work)
        with uncollected():
            import_module(module)
        return done.result()
