"""Runs a library in a process of its own, so that a crash or a hang costs only the damaged file.

A process serves one file at a time, and then waits for the next, since starting it takes longer
than reading a small file. It ends with the process that started it.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from pipelines.read.files.errors import UnreadableError, damage_in

# For one call: a floor, and what a very slow disk would need for the whole file.
PATIENCE_S, SLOWEST_BYTES_PER_S = 120.0, 2**21
# What a library may take on top of its own size. Only Linux holds it to that.
MOST_MEMORY_BYTES = 2 * 2**30
# The system's signals to end a process, which say nothing of the file.
_ENDED_FROM_OUTSIDE = (-1, -2, -9, -15)
_OPEN = "open"


class _Process:
    def __init__(self) -> None:
        self.parent = os.getpid()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ
            | {
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
                "OPENBLAS_NUM_THREADS": "1",
                "HDF5_PLUGIN_PRELOAD": "::",  # which means none
            },
        )
        self.is_ready, self.is_used = True, False

    def ask(self, what: str, patience_s: float, method: str, *arguments: Any) -> Any:
        assert self.process.stdin
        assert self.process.stdout
        self.is_ready, began = False, time.monotonic()
        try:
            pickle.dump((what, patience_s, method, arguments), self.process.stdin)
            self.process.stdin.flush()
            answer, error = pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(5)
            if self.process.returncode in _ENDED_FROM_OUTSIDE:
                raise ChildProcessError(f"the process that read the {what} was stopped") from None
            hung = time.monotonic() - began >= patience_s
            how = f"gave no answer in {patience_s:.0f} s" if hung else "crashed"
            raise UnreadableError(
                f"the {what} is damaged or unfinished: the library that reads it {how}"
            ) from None
        self.is_ready = True
        if error:
            raise error
        return answer

    def end(self) -> None:
        if self.parent == os.getpid():
            self.process.kill()
            with suppress(OSError), self.process:
                pass


_waiting: list[_Process] = []


@atexit.register
def _end_all() -> None:
    while _waiting:
        _waiting.pop().end()


def _take() -> _Process:
    with suppress(IndexError):
        while True:
            waiting = _waiting.pop()
            if waiting.parent == os.getpid() and waiting.process.poll() is None:
                return waiting
            waiting.end()
    return _Process()


@contextmanager
def isolated(reader: str, path: Path, what: str) -> Iterator[Callable[..., Any]]:
    """Yield a function that calls a reader's methods by name, in another process.

    `reader` is a `module:Class` that takes a path and has a method `close`.
    `what` names the kind of file in messages.
    """
    patience_s = PATIENCE_S + path.stat().st_size / SLOWEST_BYTES_PER_S
    process, opening = _take(), (_OPEN, reader, str(path.absolute()))

    def call(*request: Any) -> Any:
        nonlocal process
        try:
            return process.ask(what, patience_s, *request)
        except UnreadableError:
            if process.is_ready or not process.is_used:
                raise
        # An earlier file may have harmed the library, so this one gets a new process to try.
        process.end()
        process = _Process()
        if request != opening:
            process.ask(what, patience_s, *opening)
        return process.ask(what, patience_s, *request)

    try:
        call(*opening)
        yield call
    finally:
        if process.is_ready:
            with suppress(UnreadableError, OSError):
                process.ask(what, patience_s, "close")
        if process.is_ready:
            process.is_used = True
            _waiting.append(process)
        else:
            process.end()


def serve() -> None:
    """Answer each request until there can be no more. This is the other process."""
    requests, answers = os.fdopen(0, "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A library may print.
    warnings.simplefilter("ignore")
    reader = None
    while requests.peek(1):
        what, patience_s, method, arguments = pickle.load(requests)
        # This ends the process even while the library holds the interpreter.
        faulthandler.dump_traceback_later(patience_s, exit=True)
        answer, error = None, None
        try:
            with damage_in(what), _within_memory(what):
                if method == _OPEN:
                    reader, reader_class = None, resolve_name(arguments[0])
                    _limit_memory()
                    reader = reader_class(arguments[1])
                else:
                    answer = getattr(reader, method)(*arguments)
        except (UnreadableError, OSError) as raised:
            error = raised
        faulthandler.cancel_dump_traceback_later()
        pickle.dump((answer, error), answers)
        answers.flush()


@contextmanager
def _within_memory(what: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise UnreadableError(
            f"the {what} takes more than {MOST_MEMORY_BYTES // 2**30} GB of memory to read; "
            "it is damaged, or needs to be split"
        ) from None


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        pages = int(Path("/proc/self/statm").read_text().split()[5])
        most = pages * resource.getpagesize() + MOST_MEMORY_BYTES
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (most if hard < 0 else min(most, hard), hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
