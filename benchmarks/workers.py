"""How a run scales with its workers: the share that stays with the coordinator, and the gain."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks import fleets
from benchmarks.cluster import LoopbackCluster, loopback_cluster
from benchmarks.measure import SPANLIFE, best_of, cost_of, server_cpu_seconds, workspace
from pipelines.fleet.workspace import Workspace
from pipelines.postgres import database
from service.database import embedded

BRIDGES, SMALLER_BY = 60, 4
SIZED_DETAILS, SIZED_WORKERS = 100_000, (1, 4, 15)
_WITHOUT_BRIDGES_S = """
    SELECT extract(epoch FROM r.finished_at - r.started_at - (s.finished_at - s.started_at))::float8
    FROM results.runs r JOIN results.run_steps s USING (run_id)
    WHERE step = 'assess' ORDER BY run_id DESC LIMIT 1
"""


@dataclass(frozen=True)
class Shares:
    """The time of one run, and the CPU time of each party.

    `serial_s` is the time to read the fleet file, and that of the run outside the bridges' steps.
    """

    details: int
    seconds: float
    serial_s: float
    coordinator_s: float
    cluster_s: float
    server_s: float

    @property
    def coordinator_percent(self) -> float:
        return 100 * self.coordinator_s / (self.coordinator_s + self.cluster_s)

    def for_each_detail(self) -> str:
        return (
            f"CPU {1000 * self.cluster_s / self.details:.1f} ms in the cluster and"
            f" {1000 * self.server_s / self.details:.1f} ms in PostgreSQL"
        )

    def sized(self) -> str:
        """Return the time of a large fleet by workers, by Amdahl's law.

        A worker waits for its own statements, so their time adds to its own.
        """
        shared_s, parts = self.cluster_s + self.server_s, []
        for workers in SIZED_WORKERS:
            minutes = (self.serial_s + shared_s / workers) * SIZED_DETAILS / self.details / 60
            cores = workers * self.server_s / shared_s
            parts.append(f"on {workers}, {minutes:.1f} min and {cores:.1f} cores of PostgreSQL")
        return "; ".join(parts)


def on_dask(bridges: int = BRIDGES) -> Iterator[tuple[str, str]]:
    """Each worker has one thread, and has served a run before, as in a service."""
    with tempfile.TemporaryDirectory() as name, loopback_cluster(Path(name), 1) as cluster:
        _runs(cluster, 1)
        [alone] = _runs(cluster, bridges)
        cluster.staff(2)
        _runs(cluster, 4, days=2)
        [small] = _runs(cluster, max(bridges // SMALLER_BY, 1))
        first, quiet = _runs(cluster, bridges, days=2)
    yield (
        f"The coordinator's share of the CPU in a first run on Dask, {first.details:,} details",
        f"{first.coordinator_percent:.0f} % ({first.coordinator_s:.1f} s against"
        f" {first.cluster_s:.1f} s in the cluster, and {first.server_s:.1f} s more in PostgreSQL);"
        f" {small.coordinator_percent:.0f} % on {small.details:,}",
    )
    yield "The same run, two workers against one", _gain(alone.seconds, first.seconds)
    yield "Each detail of that run", first.for_each_detail()
    serial_share = quiet.serial_s / (quiet.serial_s + quiet.cluster_s + quiet.server_s)
    yield (
        "Each detail of a day with no new records",
        f"{quiet.for_each_detail()}; {1000 * quiet.serial_s / quiet.details:.2f} ms in which no"
        f" worker can help, a serial share of {100 * serial_share:.1f} %",
    )
    yield f"Such a day on {SIZED_DETAILS:,} details, scaled, by workers", quiet.sized()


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


def _runs(cluster: LoopbackCluster, bridges: int, days: int = 1) -> list[Shares]:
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
        serial_s = database.scalar(db, _WITHOUT_BRIDGES_S)
    serial_s += best_of(3, lambda: Workspace.open(folder))
    details = bridges * fleets.DETAILS_PER_BRIDGE
    return Shares(details, cost.seconds, serial_s, cost.cpu_seconds, cluster_s, server_s)
