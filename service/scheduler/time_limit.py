"""A time limit for a whole exchange. A socket's own limit starts again with each byte."""

import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Return the result of the work, or raise `TimeoutError`. Late work is left to its thread."""
    future: Future[Result] = Future()

    def attempt() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=attempt, name="limited", daemon=True).start()
    return future.result(seconds)


def hang_up(connection: Any) -> None:
    """Wake the thread that waits on this HTTP or SMTP connection, so that it ends."""
    if isinstance(open_socket := connection.sock, socket.socket):
        with suppress(OSError):
            # Below TLS, whose state belongs to that thread.
            socket.socket.shutdown(open_socket, socket.SHUT_RDWR)


def cause_of(error: object) -> str:
    """Return the cause of an error, in words that name no address."""
    if isinstance(error, TimeoutError):
        return "it did not answer in time"
    return getattr(error, "strerror", None) or type(error).__name__
