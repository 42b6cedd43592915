"""A workspace under test, and small made-up fleets and records to put in it."""

import io
import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path

import pytest
import rainflow

from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.postgres import database
from pipelines.runtime.progress import log
from service import cli

# Damages are often below 1e-12, the absolute tolerance that pytest allows by default.
approx = partial(pytest.approx, rel=1e-6, abs=0)

COMMAND = Path(sys.executable).with_name("spanlife")

# Slope 3 through 100 MPa: a cycle of range r does r³ / 2e12.
CUBIC = {"curve": "single_slope", "category": 100, "slope": 3}
# An axle of P kN alone gives one cycle of P/2 MPa.
SHORT_SPAN = {"shape": "simple_span_moment", "span_m": 2, "peak_mpa_per_kn": 0.5}
# Made-up signals have a sample for each turning point, as only a logger that is too slow has.
NO_PASSAGES = {"quality": {"skip": ["slow"]}}
SOURCES = {
    "strain": {"files": "strain/*", "timezone": "UTC", "unit": "MPa", **NO_PASSAGES},
    "wim": {
        "files": "wim/*",
        "timezone": "UTC",
        "axles": {"from_column": "load1", "fields": ["load", "spacing_after"]},
        "units": {"load": "kN", "spacing": "m", "speed": "km/h"},
    },
    "train_counts": {"files": "counts/*"},
}
# For made-up signals that rest on one exact value, as only a dead gauge does.
MAY_BE_FLAT = {"quality": {"skip": ["flat", "slow", "weak"]}}
WIM_HEADER = "time,lane,speed,load1,spacing1,load2,spacing2,load3"


@dataclass
class Site:
    folder: Path
    url: str | None

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, list):
            content = "".join(f"{line}\n" for line in content)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def set_fleet(self, fleet):
        self.write("fleet.yaml", json.dumps(fleet, indent=1))

    @property
    def workspace(self):
        return Workspace.open(self.folder)

    def run(self, as_of="2024-04-01", failures=0):
        summary = run.run(self.url, self.workspace, as_of and date.fromisoformat(as_of))
        assert len(summary.failures) == failures, summary.failures
        return summary

    def rows(self, query, *arguments):
        with database.connect(self.url) as db:
            db.execute("SET search_path = results, spanlife")
            cursor = db.execute(query, arguments or None)
            return cursor.fetchall() if cursor.description else None

    def value(self, query, *arguments):
        [[value]] = self.rows(query, *arguments)
        return value

    @property
    def status(self):
        [row] = self.rows("SELECT * FROM detail_status")
        return row

    @property
    def by_source(self):
        return dict(self.rows("SELECT source, damage FROM damage_by_source"))

    @property
    def hours_by_source(self):
        return dict(self.rows("SELECT source, hours FROM damage_by_source"))

    def observed(self, source):
        [row] = self.rows("SELECT * FROM observed_damage WHERE source = %s", source)
        return row

    @property
    def tallies(self):
        """Accepted, quarantined and duplicate rows of each file."""
        rows = self.rows("SELECT * FROM ingested_files WHERE replaced_at IS NULL")
        return {Path(r.path).name: (r.accepted, r.quarantined, r.duplicates) for r in rows}

    def assumes(self, words):
        return any(words in assumption for assumption in self.status.assumptions)

    @property
    def warnings(self):
        """The message of each code."""
        return dict(self.rows("SELECT code, message FROM results.warnings"))

    def start(self, *arguments, **options):
        environment = {**os.environ, **({"SPANLIFE_DATABASE_URL": self.url} if self.url else {})}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        return subprocess.Popen(
            [COMMAND, *map(str, arguments)], cwd=self.folder, env=environment, **pipes, **options
        )

    def command(self, *arguments, code=0):
        """Runs the installed command, and gives its output and its errors."""
        with self.start(*arguments) as process:
            output, errors = process.communicate(timeout=300)
        assert process.returncode == code, errors
        assert "Traceback" not in errors
        return output, errors

    @contextmanager
    def serving(self):
        """Gives the address of `spanlife serve`, which must then stop cleanly."""
        with self.start("serve", "--port", 0) as service:
            try:
                yield re.search(r"http://127.0.0.1:\d+", service.stderr.readline())[0]
            finally:
                service.terminate()
                self.logged = service.communicate(timeout=60)[1]
        assert service.returncode == 0, self.logged

    @staticmethod
    def tries():
        """For two minutes."""
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline:
            yield
            time.sleep(0.1)

    def eventually(self, query):
        return any(self.rows(query) for _ in self.tries())

    def call(self, *arguments, code=0):
        """As `command`, but in this process, which saves seconds of imports."""
        streams = {name: io.TextIOWrapper(io.BytesIO(), "utf-8") for name in ("stdout", "stderr")}
        with pytest.MonkeyPatch.context() as patch, _log_restored():
            patch.chdir(self.folder)
            if self.url:
                patch.setenv("SPANLIFE_DATABASE_URL", self.url)
            for name, value in {"argv": ["spanlife", *map(str, arguments)], **streams}.items():
                patch.setattr(sys, name, value)
            with pytest.raises(SystemExit) as ended:
                cli.main()
        output, errors = (stream.detach().getvalue().decode() for stream in streams.values())
        assert ended.value.code == code, errors
        assert "Traceback" not in errors
        return output, errors

    def sql(self, query):
        return json.loads(self.call("sql", query, "--json")[0])


@contextmanager
def _log_restored():
    """A command takes over the log, which other tests read."""
    handlers, propagate, level = log.handlers, log.propagate, log.level
    try:
        yield
    finally:
        log.handlers, log.propagate = handlers, propagate
        log.setLevel(level)


def fleet(*kinds, bridge=None, detail=None, **source_settings):
    """One bridge with one detail, fed by a source of each kind that is named after it."""
    own_detail = {"id": "d", "resistance": CUBIC, "gamma_mf": 1.0}
    if "strain" in kinds:
        own_detail["gauge"] = {"source": "strain", "channel": "g"}
    traffic = [kind for kind in kinds if kind != "strain"]
    if traffic or not kinds:
        own_detail |= {"influence": SHORT_SPAN, "dynamic_factor": 1.0}
    return {
        "trains": {"unit": {"axles_kn": [200], "speed_kmh": 80}},
        "sources": [
            {"id": kind, "kind": kind, **SOURCES[kind], **source_settings.get(kind, {})}
            for kind in kinds
        ],
        "bridges": [
            {
                "id": "b",
                "carries": "rail" if "train_counts" in kinds else "road",
                "opened": "2000-01-01",
                "traffic_source": traffic,
                "details": [own_detail | (detail or {})],
                **(bridge or {}),
            }
        ],
    }


def stamps(start, count, step_s):
    first = datetime.fromisoformat(start)
    return [str(first + timedelta(seconds=index * step_s)) for index in range(count)]


def samples(values, start="2024-03-01 12:00:00", step_s=1):
    """The rows of a strain file, without its header."""
    return [f"{t},{v}" for t, v in zip(stamps(start, len(values), step_s), values, strict=True)]


def strain_file(values, start="2024-03-01 12:00:00", step_s=1):
    return ["time,g", *samples(values, start, step_s)]


def axles(start, count, step_s=600, load=200, lane=1):
    """Rows of single axles. At 200 kN each does a damage of 5e-7."""
    return [f"{at},{lane},72,{load}" for at in stamps(start, count, step_s)]


def cubic_damage(values):
    """Miner's sum on CUBIC, by the `rainflow` package."""
    return sum(count * size**3 for size, count in rainflow.count_cycles(values)) / 2e12
