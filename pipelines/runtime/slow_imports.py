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
    """What is imported stays for good, yet each collection, and the exit, would walk through it."""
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
    """Import a module while this work, which must seldom need the GIL, runs on another core."""
    with ThreadPoolExecutor(1, "spanlife") as pool:
        done = pool.submit(work)
        with uncollected():
            import_module(module)
        return done.result()
