"""`spanlife serve` for hundreds of ticks, while files arrive and the database is restarted twice.

It must end with the results of one clean run, and must not grow meanwhile.
"""

import json
import math
import os
import re
import signal
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from statistics import median
from typing import TypeVar

import psutil
from psycopg.conninfo import make_conninfo

from benchmarks import fleets
from benchmarks.measure import SPANLIFE, workspace
from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.postgres import database
from service.database import embedded

Result = TypeVar("Result")

TICKS, DAYS = 200, 12
SAMPLES, VEHICLES = 86_400, 500
PATIENCE_S = 900
# What may be added between the middle of the soak and its end. A pool or a heap may still settle.
ALLOWED_GROWTH = {"MB": 5, "connections": 2, "open files": 4, "threads": 4}
# Of when and by which run something was done, which no two histories share.
_OF_THE_HISTORY = ["runs", "run_steps", "assessments", "alerts", "validations", "deliveries"]
_INCIDENTAL = ["assessment_id", "file_id", "read_at", "fitted_at", "replaced_at"]
_VIEWS = "SELECT viewname FROM pg_views WHERE schemaname = 'results' AND viewname <> ALL(%s)"
_CONNECTIONS = """SELECT count(*) - 1 FROM pg_stat_activity
                  WHERE backend_type = 'client backend' AND datname = current_database()"""


@dataclass
class Figures:
    """`samples` has what the service held after each tick. A `fault` fails the soak."""

    samples: list[dict[str, float]] = field(default_factory=list)
    runs: Counter[str] = field(default_factory=Counter)
    heartbeats: int = 0
    rows: int = 0
    faults: list[str] = field(default_factory=list)

    def levels(self, quantity: str) -> tuple[float, float]:
        """The medians of the second quarter of the ticks, and of the last."""
        values, quarter = [s[quantity] for s in self.samples], math.ceil(len(self.samples) / 4)
        return median(values[quarter : 2 * quarter]), median(values[-quarter:])


def against_one_run() -> Iterator[tuple[str, str]]:
    figures = soak(TICKS, DAYS)
    runs = ", ".join(f"{number} {status}" for status, number in figures.runs.most_common())
    yield (
        f"`serve` for {TICKS} ticks, with {2 * DAYS} new files and two database restarts",
        f"runs: {runs}; {figures.heartbeats} heartbeats; {figures.rows:,} rows of results compared",
    )
    levels = ("{:.0f} and {:.0f} {}".format(*figures.levels(name), name) for name in ALLOWED_GROWTH)
    yield "The service in the second quarter of those ticks, and in the last", "; ".join(levels)
    if figures.faults:
        raise SystemExit("\n".join(figures.faults))


def soak(ticks: int, days: int) -> Figures:
    """The files of `days` days arrive, the first day's last. There must be at least two."""
    today, figures = datetime.now(UTC).date(), Figures()
    dates = [today - timedelta(back) for back in (*range(days - 1, 0, -1), days)]
    with workspace() as server, workspace() as folder:
        url = embedded.start(server)
        fleets.write_monitored(folder)
        fleet = json.loads((folder / "fleet.yaml").read_text())
        fleet["schedule"] = {"every_minutes": 0.001}
        (folder / "fleet.yaml").write_text(json.dumps(fleet))
        # The last day arrives in good time, and so do the restarts: one orderly, and one a crash.
        arrivals = {number * (ticks - 2) // days: day for number, day in enumerate(dates)}
        restarts = {
            [*arrivals][days // 3]: signal.SIGINT,
            [*arrivals][2 * days // 3]: signal.SIGQUIT,
        }
        with _receiver(figures) as address, _serving(folder, url, address) as (service, port):
            for tick in range(ticks):
                if tick in arrivals:
                    _deliver(folder, arrivals[tick])
                if tick in restarts:
                    _until(lambda: _runs(url)["running"])
                    _restart(server, restarts[tick])
                _await_a_good_run(url)
                figures.samples.append(_sample(service, port, url, figures))
        figures.runs = _runs(url)
        _compare(folder, url, today, figures)
    if figures.heartbeats != figures.runs["succeeded"]:
        figures.faults.append(f"{figures.heartbeats} heartbeats came for {figures.runs}")
    for quantity, allowed in ALLOWED_GROWTH.items():
        early, late = figures.levels(quantity)
        if late > early + allowed:
            figures.faults.append(f"The service grew from {early:g} to {late:g} {quantity}")
    return figures


@contextmanager
def _receiver(figures: Figures) -> Iterator[str]:
    """The address of a server on the loopback that takes alerts and counts heartbeats."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            figures.heartbeats += self.command == "GET"
            self.rfile.read(int(self.headers["Content-Length"] or 0))
            self.send_response_only(204)
            self.end_headers()

        do_POST = do_GET  # noqa: N815

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@contextmanager
def _serving(folder: Path, url: str, receiver: str) -> Iterator[tuple[psutil.Process, int]]:
    """With none of the operator's settings, so that no alert of it reaches anyone."""
    variables = {k: v for k, v in os.environ.items() if not k.upper().startswith("SPANLIFE_")}
    variables |= {"SPANLIFE_DATABASE_URL": url, "no_proxy": "127.0.0.1"}
    variables |= {"SPANLIFE_WEBHOOK_URL": receiver, "SPANLIFE_HEARTBEAT_URL": receiver}
    command, log = [SPANLIFE, "serve", "--port", "0"], folder / "log"
    with (
        log.open("w") as stream,
        subprocess.Popen(command, cwd=folder, env=variables, stderr=stream) as service,
    ):
        try:
            shown = _until(lambda: re.search(r"127\.0\.0\.1:(\d+)", log.read_text()))
            yield psutil.Process(service.pid), int(shown[1])
        except Exception as error:
            error.add_note(f"The service's log ends with:\n{log.read_text()[-2000:]}")
            raise
        finally:
            service.terminate()


def _deliver(folder: Path, day: date) -> None:
    """Each file appears whole, as one that is moved in does."""
    (staging := folder / ".staging").mkdir(exist_ok=True)
    fleets.write_day(staging, day, SAMPLES, VEHICLES)
    for path in staging.glob("*/*"):
        (folder / path.parent.name).mkdir(exist_ok=True)
        path.rename(folder / path.relative_to(staging))


def _restart(server: Path, stop_signal: signal.Signals) -> None:
    pid_file = embedded.data_folder(server) / "postmaster.pid"
    postmaster = psutil.Process(int(pid_file.read_text().split()[0]))
    postmaster.send_signal(stop_signal)
    _until(lambda: not postmaster.is_running())
    embedded.start(server)


def _runs(url: str) -> Counter[str]:
    with database.connect(url) as db:
        return Counter(dict(db.execute("SELECT status, count(*) FROM runs GROUP BY 1").fetchall()))


def _await_a_good_run(url: str) -> None:
    before = _runs(url)["succeeded"]
    _until(lambda: _runs(url)["succeeded"] > before)


def _until(condition: Callable[[], Result]) -> Result:
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"the soak made no progress for {PATIENCE_S} s")
        time.sleep(0.2)
    return result


def _sample(service: psutil.Process, port: int, url: str, figures: Figures) -> dict[str, float]:
    """It asks for what a probe, Prometheus and a user would, and then measures."""
    for path in ("/readyz", "/metrics", "/"):
        with closing(HTTPConnection("127.0.0.1", port, PATIENCE_S)) as http:
            http.request("GET", path)
            answer = http.getresponse()
            answer.read()
        if answer.status != 200:
            figures.faults.append(f"{path} gave {answer.status} after a good run")
    with database.connect(url) as db:
        connections = database.scalar(db, _CONNECTIONS)
    held = service.memory_info().rss / 1e6, connections, service.num_fds(), service.num_threads()
    return dict(zip(ALLOWED_GROWTH, held, strict=True))


def _compare(folder: Path, url: str, today: date, figures: Figures) -> None:
    """The service assesses up to the present second, so both are first assessed for one date."""
    with database.connect(url) as db:
        db.execute("CREATE DATABASE clean")
    clean_url, opened = make_conninfo(url, dbname="clean"), Workspace.open(folder)
    last = run.run(url, opened, today)
    if last.files or last.spectra:
        figures.faults.append(f"The service left work undone. {last}")
    figures.faults += last.failures + run.run(clean_url, opened, today).failures
    soaked, clean = _results(url), _results(clean_url)
    figures.rows = clean.total()
    figures.faults += [f"Only after the soak: {row}" for row in soaked - clean]
    figures.faults += [f"Only after one clean run: {row}" for row in clean - soaked]


def _results(url: str) -> Counter[tuple[str, str]]:
    with database.connect(url) as db:
        return Counter(
            (view, row)
            for [view] in db.execute(_VIEWS, [_OF_THE_HISTORY]).fetchall()
            for [row] in db.execute(
                f"SELECT (to_jsonb(v) - %s::text[])::text FROM results.{view} v", [_INCIDENTAL]
            )
        )
