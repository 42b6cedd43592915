"""The workers of a Dask cluster, as far as they have the database and the inbox."""

import os
import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pipelines.postgres import database
from pipelines.runtime import executor
from pipelines.runtime.cluster import Cluster, ClusterError, OwnCluster
from pipelines.workers.orders import Need, Order, Reply, carry_out

_TOPIC = "spanlife-progress"
# A unit is mostly Python, so further threads of one process would only wait for each other.
MOST_ORDERS_IN_A_PROCESS = 2


class DaskWorkers:
    """A worker connects by its own SPANLIFE_DATABASE_URL, or by the run's without the password."""

    def __init__(self, cluster: Cluster, url: str) -> None:
        self._cluster, self._address = cluster, database.without_secrets(url)
        self._reports: dict[str, Callable[[float], None]] = {}
        self._is_subscribed = False
        self._lacking: dict[str, Need] = {}

    def places(self, needs: Sequence[Need]) -> int:
        """Return how many orders the workers can take at once."""
        threads = self._fit(needs).values()
        if threads and not self._is_subscribed:
            self._cluster.subscribe(_TOPIC, self._hear)
            self._is_subscribed = True
        return sum(min(count, MOST_ORDERS_IN_A_PROCESS) for count in threads)

    def carry_out(
        self, needs: Sequence[Need], order: Order, report: Callable[[float], None]
    ) -> Reply:
        """Return the reply of a worker that meets the needs, passing its progress to `report`."""
        ticket = uuid.uuid4().hex
        self._reports[ticket] = report
        call = partial(_on_a_worker, order, self._address, ticket)
        try:
            worker, reply = self._cluster.call(
                call, "units", [*self._fit(needs)] if self._lacking else []
            )
        except ClusterError as error:
            return Reply(trouble=str(error))
        finally:
            del self._reports[ticket]
        if lacks := order.judged(reply).lacks:
            self._lacking[worker] = lacks
        return reply

    def _fit(self, needs: Sequence[Need]) -> dict[str, int]:
        workers = self._cluster.workers().items()
        return {name: threads for name, threads in workers if self._lacking.get(name) not in needs}

    def _hear(self, message: Any) -> None:
        if report := self._reports.get(message["ticket"]):
            report(message["done"])


def _on_a_worker(order: Order, address: str, ticket: str) -> tuple[str, Reply]:
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def report(done: float) -> None:
        worker.log_event(_TOPIC, {"ticket": ticket, "done": float(done)})

    def is_cancelled() -> bool:
        """Dask cannot stop a thread. It only marks the task, once its client has gone."""
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled"

    urls = [url for url in (os.environ.get("SPANLIFE_DATABASE_URL"), address) if url]
    with executor.using(executor.Resources(OwnCluster())):
        return worker.address, carry_out(order, urls, report, is_cancelled)
