"""How a run scales with its workers: the share that stays with the coordinator, and the gain."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks import fleets
from benchmarks.cluster import LoopbackCluster, loopback_cluster
from benchmarks.measure import SPANLIFE, cost_of, server_cpu_seconds, workspace
from pipelines.postgres import database
from service.database import embedded

BRIDGES, SMALLER_BY = 60, 4
SIZED_DETAILS, SIZED_WORKERS = 100_000, (1, 4, 15)
_WITH_BRIDGES_S = """
    SELECT extract(epoch FROM finished_at - started_at)::float8 FROM results.run_steps
    WHERE step = 'assess' ORDER BY run_id DESC LIMIT 1
"""


@dataclass(frozen=True)
class Shares:
    """Of one run: its time, that outside the bridges' steps, and the CPU time of each party."""

    details: int
    seconds: float
    serial_s: float
    coordinator_s: float
    cluster_s: float
    server_s: float

    @property
    def coordinator_share(self) -> float:
        return self.coordinator_s / (self.coordinator_s + self.cluster_s)

    def ms_beyond(self, smaller: "Shares", figure: str) -> float:
        """For each further detail, which leaves out the start of the program."""
        seconds = float(getattr(self, figure) - getattr(smaller, figure))
        return 1000 * seconds / (self.details - smaller.details)

    def unit_costs(self, smaller: "Shares") -> str:
        return (
            f"CPU {self.ms_beyond(smaller, 'coordinator_s'):.2f} ms in the coordinator,"
            f" {self.ms_beyond(smaller, 'cluster_s'):.1f} ms in the cluster and"
            f" {self.ms_beyond(smaller, 'server_s'):.1f} ms in PostgreSQL"
        )


def on_dask(bridges: int = BRIDGES) -> Iterator[tuple[str, str]]:
    """Each worker has one thread, and has served a run before, as in a service."""
    with tempfile.TemporaryDirectory() as name, loopback_cluster(Path(name), 1) as cluster:
        _runs(cluster, 1, days=1)
        [alone] = _runs(cluster, bridges, days=1)
        cluster.staff(2)
        _runs(cluster, 4, days=1)
        small, small_day = _runs(cluster, max(bridges // SMALLER_BY, 1), days=2)
        large, large_day = _runs(cluster, bridges, days=2)
    yield (
        f"The coordinator's share of the CPU in a first run on Dask, {large.details:,} details",
        f"{100 * large.coordinator_share:.0f} % ({large.coordinator_s:.1f} s against"
        f" {large.cluster_s:.1f} s in the cluster, and {large.server_s:.1f} s more in PostgreSQL);"
        f" {100 * small.coordinator_share:.0f} % on {small.details:,}",
    )
    yield "The same run, two workers against one", _gain(alone.seconds, large.seconds)
    yield "Each further detail of a first run", large.unit_costs(small)
    yield (
        "Each further detail of a day with no new records",
        f"{large_day.unit_costs(small_day)};"
        f" {large_day.ms_beyond(small_day, 'serial_s'):.2f} ms in which no worker can help",
    )
    yield (
        f"Such a day on {SIZED_DETAILS:,} details, scaled from that",
        _sizing(large_day, small_day),
    )


def _sizing(large: Shares, small: Shares) -> str:
    """By Amdahl's law. A worker waits for its own statements, so their time adds to its own."""
    server_ms = large.ms_beyond(small, "server_s")
    shared_ms = large.ms_beyond(small, "cluster_s") + server_ms
    # In so short a time, the clock's noise can outweigh the coordinator's whole work.
    serial_ms = max(large.ms_beyond(small, "serial_s"), large.ms_beyond(small, "coordinator_s"))
    parts = [f"serial share {100 * serial_ms / (serial_ms + shared_ms):.1f} %"]
    for workers in SIZED_WORKERS:
        minutes = SIZED_DETAILS * (serial_ms + shared_ms / workers) / 60_000
        cores = workers * server_ms / shared_ms
        parts.append(f"on {workers}: {minutes:.1f} min and {cores:.1f} cores of PostgreSQL")
    return "; ".join(parts)


def in_processes(bridges: int = BRIDGES) -> Iterator[tuple[str, str]]:
    """The second process is started by the run, and imports all that it needs."""
    costs = []
    for workers in ("1", "2"):
        with workspace() as folder:
            _prepare(folder, bridges)
            costs.append(cost_of([SPANLIFE, "run"], folder, SPANLIFE_WORKERS=workers))
    one, two = costs
    yield (
        f"A first run on {bridges * fleets.DETAILS_PER_BRIDGE:,} details, two processes against "
        "one",
        f"{_gain(one.seconds, two.seconds)}; CPU {two.cpu_seconds:.0f} s against"
        f" {one.cpu_seconds:.0f} s",
    )


def _gain(one_s: float, two_s: float) -> str:
    return f"{one_s / two_s:.2f}× as fast ({two_s:.1f} s against {one_s:.1f} s)"


def _prepare(folder: Path, bridges: int) -> None:
    fleets.write_network(folder, bridges)
    cost_of([SPANLIFE, "db", "migrate"], folder)


def _runs(cluster: LoopbackCluster, bridges: int, days: int) -> list[Shares]:
    """The first run of a new network, and those of the days after it."""
    with workspace() as folder:
        _prepare(folder, bridges)
        return [_run(cluster, folder, bridges, day) for day in range(days)]


def _run(cluster: LoopbackCluster, folder: Path, bridges: int, day: int) -> Shares:
    as_of = f"{datetime.now(UTC) + timedelta(days=day):%F}"
    cluster_s, server_s = cluster.cpu_seconds(), server_cpu_seconds(folder)
    command = [SPANLIFE, "run", "--as-of", as_of]
    cost = cost_of(command, folder, SPANLIFE_DASK_SCHEDULER=cluster.address)
    cluster_s, server_s = cluster.cpu_seconds() - cluster_s, server_cpu_seconds(folder) - server_s
    with database.connect(embedded.start(folder)) as db:
        serial_s = cost.seconds - database.scalar(db, _WITH_BRIDGES_S)
    details = bridges * fleets.DETAILS_PER_BRIDGE
    return Shares(details, cost.seconds, serial_s, cost.cpu_seconds, cluster_s, server_s)
