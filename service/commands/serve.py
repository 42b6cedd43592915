"""`spanlife serve`: the scheduler and the web service together, until a signal stops them."""

import gc
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import UnreachableError
from pipelines.runtime.progress import log
from service.database import connect
from service.errors import CommandError, UsageError
from service.scheduler.loop import Runs
from service.settings import Settings
from service.web import tokens
from service.web.app import create_app
from service.web.site import Site


def serve_workspace(folder: Path, host: str, port: int) -> None:
    """Serve the workspace and run its schedule, until a signal stops both."""
    runs = Runs(folder, Workspace.open(folder).fleet.schedule)
    site = Site(folder, Settings(), host, runs)
    _prepare(site)
    # Else the collector walks through a large page's rows again and again, and every library too.
    gc.freeze()
    gc.set_threshold(50_000)
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    with _listener(host, port) as listener, site.pool:
        shown = f"[{host}]" if ":" in host else host
        log.info("The dashboard is at http://%s:%d/", shown, listener.getsockname()[1])
        runs.start()
        with _answering(create_app(site), listener):
            while not signals:
                time.sleep(0.05)
            log.info("Stopping; a second signal ends the present run at once")
            runs.stop(lambda: len(signals) > 1)


def _prepare(site: Site) -> None:
    """A database that is not up yet is waited for, with every page saying so."""
    try:
        db = connect.open_migrated(site.folder)
    except UnreachableError as error:
        log.warning("%s", error)
        return
    with db:
        if site.is_guarded and not tokens.in_force(db):
            raise UsageError(
                "beyond this machine every page needs a token, and there is none; make one with "
                "`spanlife token create NAME --role read`"
            )


def _listener(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = f"cannot listen on {host}, port {port}: {error.strerror}; --port takes another"
        raise CommandError(cause) from None


@contextmanager
def _answering(app: FastAPI, listener: socket.socket) -> Iterator[None]:
    # Without it, each small answer waits 40 ms for the client's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    config = uvicorn.Config(
        app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=3
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()
