"""The units of one phase of a run that are still to be done, handed out in batches."""

import threading
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pipelines.runtime.progress import Progress

# A batch shares a connection and the queries that begin each step.
BATCH_S, MOST_IN_A_BATCH = 2.0, 32


@dataclass(eq=False)
class Batch:
    """`position` is that of its first unit, and `done` the share of it that is known to be done."""

    units: list[str]
    position: int
    cost_s: float
    done: float = 0.0


class Backlog:
    """For several threads. `costs_s` has a guess at the time of each unit."""

    def __init__(self, costs_s: Mapping[str, float], progress: Progress) -> None:
        self._costs_s, self._progress = costs_s, progress
        self._waiting = deque(enumerate(costs_s))
        self._returned: deque[Batch] = deque()
        self._failed: deque[Batch] = deque()
        self._results: dict[int, Any] = {}
        self._under_way, self.is_closed = 0, False
        self._changed, self._opened_at = threading.Condition(), time.monotonic()
        self.waiting_s = sum(costs_s.values())

    @property
    def results(self) -> list[Any]:
        """Of each batch, in the order of the units."""
        return [result for _, result in sorted(self._results.items())]

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._opened_at

    @property
    def has_work_for_workers(self) -> bool:
        return bool(self._waiting or self._returned) and not self.is_closed

    def take(self, takers: int, failed_too: bool = False) -> Batch | None:
        """Return the next batch, if there is one.

        Batches shrink toward the end, so that all takers finish at about the same time.
        """
        with self._changed:
            if failed_too and self._failed:
                batch = self._failed.popleft()
            elif not self.has_work_for_workers:
                return None
            else:
                batch = self._returned.popleft() if self._returned else self._cut(takers)
                self.waiting_s -= batch.cost_s
            self._under_way += 1
            return batch

    def note(self, batch: Batch, done: float) -> None:
        """Record the share of a batch that is done. Progress never goes back, even on a restart."""
        with self._changed:
            gain = max(min(done, 1.0) - batch.done, 0.0)
            batch.done += gain
            if not self.is_closed:
                self._progress.advance(gain * batch.cost_s)

    def finish(self, batch: Batch, result: Any) -> None:
        """Record the result of a batch."""
        with self._changed:
            self._results[batch.position] = result
            self._settle()
            self.note(batch, 1.0)

    def give_back(self, batch: Batch, has_failed: bool) -> None:
        """Put back a batch that was left undone. One that failed on a worker goes to no other."""
        with self._changed:
            (self._failed if has_failed else self._returned).append(batch)
            self.waiting_s += 0 if has_failed else batch.cost_s
            self._settle()

    def is_done(self, within_s: float = 0) -> bool:
        """Return whether all batches are finished. It waits only while there is nothing to take."""
        with self._changed:
            if self._under_way and not (self._failed or self.has_work_for_workers):
                self._changed.wait(within_s)
            return not (self._under_way or self._failed or self.has_work_for_workers)

    def close(self) -> None:
        """Hand out no more batches."""
        with self._changed:
            self.is_closed = True

    def _settle(self) -> None:
        self._under_way -= 1
        self._changed.notify_all()

    def _cut(self, takers: int) -> Batch:
        most_s = min(BATCH_S, self.waiting_s / (2 * takers) if takers > 1 else BATCH_S)
        batch = Batch([], self._waiting[0][0], 0.0)
        while self._waiting and len(batch.units) < MOST_IN_A_BATCH:
            cost_s = self._costs_s[self._waiting[0][1]]
            if batch.units and batch.cost_s + cost_s > most_s:
                break
            batch.units.append(self._waiting.popleft()[1])
            batch.cost_s += cost_s
        return batch
