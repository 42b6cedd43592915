"""Imports of large libraries, without the garbage collector's share of their time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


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
