"""A worker process on this machine. It is told all through a pipe, and ends when that closes."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any

from pipelines.runtime import slow_imports
from pipelines.workers.orders import Order, Reply, carry_out

# It is started afresh, since a fork would share the run's connection and so keep its lock alive.
# Ctrl-C is for the run, which then ends its workers.
_PROGRAM = f"""
import gc, signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
gc.disable()
from {__name__} import serve
gc.enable()
serve()
"""
_LOST = (OSError, EOFError, ValueError, pickle.UnpicklingError)


class Process:
    """The run's end of the pipes. The process starts when it is first prepared."""

    def __init__(self, url: str) -> None:
        self._url, self._lock = url, threading.Lock()
        self._child: subprocess.Popen[bytes] | None = None
        self._is_closed = False

    @property
    def is_started(self) -> bool:
        return self._child is not None

    def prepare(self, modules: Sequence[str]) -> bool:
        """Return whether it is ready, with these modules imported. No work waits for that."""
        return not self._ask([*modules], lambda _: None).trouble

    def carry_out(self, order: Order, report: Callable[[float], None]) -> Reply:
        """Return the process's reply to an order, passing its progress to `report`."""
        return order.judged(self._ask(order, report))

    def close(self) -> None:
        """End the process, whatever it is doing."""
        self._is_closed = True
        if child := self._child:
            child.kill()
        with self._lock:
            self._end()

    def _ask(self, request: Order | list[str], report: Callable[[float], None]) -> Reply:
        with self._lock:
            try:
                child = self._child or self._start()
                assert child.stdin and child.stdout  # noqa: PT018
                _send(child.stdin, request)
                while not isinstance(answer := pickle.load(child.stdout), Reply):
                    report(answer)
            except _LOST as error:
                code = self._end()
                cause = f"it ended with the code {code}" if code else str(error)
                return Reply(trouble=f"its process was lost: {cause}")
            return answer

    def _start(self) -> subprocess.Popen[bytes]:
        # With -P, no file of the current folder is taken for a module.
        command = [sys.executable, "-P", "-c", _PROGRAM]
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if self._is_closed:
            raise EOFError("the run is over")
        assert self._child.stdin
        _send(self._child.stdin, self._url)
        return self._child

    def _end(self) -> int | None:
        child, self._child = self._child, None
        if child is None:
            return None
        with suppress(OSError), child:
            child.kill()
        return child.wait()


def serve() -> None:
    """Carry out the orders that arrive on standard input. This is the worker's end."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()

    def answer(message: Reply | float) -> None:
        try:
            _send(answers, message)
        except OSError:
            os._exit(0)

    url = requests.get()
    while True:
        if isinstance(request := requests.get(), Order):
            answer(carry_out(request, [url], answer))
            continue
        with slow_imports.uncollected():
            for module in request:
                import_module(module)
        answer(Reply())


def _listen(requests: SimpleQueue[Any]) -> None:
    # Not through sys.stdin, whose lock the interpreter needs if it exits on an error.
    pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        # The run is over, however it ended. The server rolls back whatever was under way.
        os._exit(0)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
