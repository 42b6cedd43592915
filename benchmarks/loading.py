"""Whole runs, from files to updated life, each beside something that does far less."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from benchmarks import records
from benchmarks.measure import MILLION, SPANLIFE, Cost, cost_of, server_cpu_seconds, workspace
from pipelines.postgres import database
from service.database import embedded

PANDAS_AND_PYLIFE = """
import pandas
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
FourPointDetector(recorder=LoopValueRecorder()).process(pandas.read_csv("a.csv")["g"].to_numpy())
"""
DETAILS, SMALL_FILES = 10, 1000
# A minute of samples, and about half an hour of trucks.
SAMPLES_PER_FILE, VEHICLES_PER_FILE = 6000, 500
_RECORD_BYTES = """
    SELECT sum(pg_total_relation_size(inhrelid))::bigint FROM pg_inherits
    WHERE inhparent IN ('vehicles'::regclass, 'strain_blocks'::regclass)
"""
# The second has the key and checks of the real table, and a foreign key for its triggers.
_COPY_TARGETS = (
    "CREATE TABLE peer (LIKE vehicles)",
    """CREATE TABLE peer (LIKE vehicles INCLUDING ALL,
                          FOREIGN KEY (source_id, file_id) REFERENCES files (source_id, id))""",
)


def strain_against_pandas(sizes: tuple[int, ...] = (10, 100)) -> Iterator[tuple[str, str]]:
    _compile_kernels()
    for millions in sizes:
        with _migrated(records.gauged_fleet()) as folder:
            records.write_strain(folder / "a.csv", millions)
            size = (folder / "a.csv").stat().st_size / 1e6
            cost, sizing = _sized_run(folder, millions)
            peer = cost_of([sys.executable, "-c", PANDAS_AND_PYLIFE], folder)
        yield (
            f"{millions} M samples ({size:,.0f} MB of CSV) to updated life",
            f"{cost.seconds / peer.seconds:.2f}× the time of pandas and pyLife"
            f" ({cost.seconds:.0f} s against {peer.seconds:.0f} s);"
            f" {cost.megabytes:,.0f} MB against {peer.megabytes:,.0f} MB",
        )
        yield "Of that, for each million samples", sizing


def vehicles_against_copy(count: int = 2 * MILLION) -> Iterator[tuple[str, str]]:
    _compile_kernels()
    with _migrated(records.weighed_fleet(DETAILS)) as folder:
        records.write_in_parts(folder, records.vehicles(count), 1)
        cost, sizing = _sized_run(folder, count / MILLION)
        seconds, (bare, keyed) = cost.seconds, _seconds_to_copy(folder, count)
    yield (
        f"{count / MILLION:g} M WIM vehicles to updated life for {DETAILS} details",
        f"{seconds / bare:.1f}× the time of a bare `COPY` ({seconds:.0f} s against {bare:.1f} s);"
        f" {seconds / keyed:.1f}× that of a `COPY` into a table with keys ({keyed:.0f} s)",
    )
    yield "Of that, for each million vehicles", sizing


def small_files() -> Iterator[tuple[str, str]]:
    _compile_kernels()
    for what, fleet, rows in (
        ("samples", records.gauged_fleet(), records.strain(0, SMALL_FILES * SAMPLES_PER_FILE)),
        ("vehicles", records.weighed_fleet(1), records.vehicles(SMALL_FILES * VEHICLES_PER_FILE)),
    ):
        many, one = (
            _run(fleet, partial(records.write_in_parts, rows=rows, files=files)).seconds
            for files in (SMALL_FILES, 1)
        )
        yield (
            f"{SMALL_FILES:,} files of {len(rows) // SMALL_FILES:,} {what} to updated life",
            f"{many / one:.1f}× the time of one file ({many:.0f} s against {one:.0f} s)",
        )


@contextmanager
def _migrated(fleet: str) -> Iterator[Path]:
    with workspace() as folder:
        (folder / "fleet.yaml").write_text(fleet)
        cost_of([SPANLIFE, "db", "migrate"], folder)
        yield folder


def _run(fleet: str, write: Callable[[Path], None]) -> Cost:
    with _migrated(fleet) as folder:
        write(folder)
        os.sync()
        return cost_of([SPANLIFE, "run"], folder)


def _sized_run(folder: Path, millions: float) -> tuple[Cost, str]:
    """A run's cost, and what each million records took of time and space, its start included."""
    with database.connect(embedded.start(folder)) as db:
        size = partial(database.scalar, db, "SELECT pg_database_size(current_database())")
        # No run should pay for the disk writes of what came before it.
        os.sync()
        empty, idle = size(), server_cpu_seconds(folder)
        cost = cost_of([SPANLIFE, "run"], folder)
        server, stored = server_cpu_seconds(folder) - idle, size() - empty
        in_records = database.scalar(db, _RECORD_BYTES)
        db.execute("CHECKPOINT")
    return cost, (
        f"{cost.seconds / millions:.2f} s; CPU {cost.cpu_seconds / millions:.2f} s in Python and"
        f" {server / millions:.2f} s in PostgreSQL; {stored / 1e6 / millions:.1f} MB stored,"
        f" {in_records / 1e6 / millions:.1f} MB of it as records with their indexes"
    )


@cache
def _compile_kernels() -> None:
    """An installation compiles them once, so no run that is timed should."""
    _run(records.gauged_fleet(), lambda folder: records.write_strain(folder / "a.csv", 1))
    trucks = records.vehicles(10 * records.VEHICLES_PER_DAY)
    _run(records.weighed_fleet(1), lambda folder: records.write_in_parts(folder, trucks, 1))


def _seconds_to_copy(folder: Path, count: int) -> list[float]:
    """The stored rows go from CSV in memory into an empty table on the same server."""
    seconds = []
    with database.connect(embedded.start(folder)) as db:
        assert database.scalar(db, "SELECT count(*) FROM vehicles") == count
        with db.cursor().copy("COPY (TABLE vehicles) TO STDOUT (FORMAT csv)") as copy:
            text = b"".join(copy)
        for create in _COPY_TARGETS:
            db.execute(f"DROP TABLE IF EXISTS peer; {create}")
            db.execute("CHECKPOINT")
            start = time.perf_counter()
            with db.cursor().copy("COPY peer FROM STDIN (FORMAT csv)") as copy:
                copy.write(text)
            seconds.append(time.perf_counter() - start)
    return seconds
