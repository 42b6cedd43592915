"""Tables with a row for each wheel, axle or wagon, gathered into whole vehicles."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipelines.read.cells.labels import codes, labels, texts
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import CellRows, TextRows
from spanlife._arrays import Flags, Floats, Ints

# Vehicles in other lanes may put so many rows between two rows of one vehicle.
LONGEST_INTERRUPTION = 2000


@dataclass(frozen=True)
class Grouping:
    """The columns by which rows belong together.

    `index` numbers the rows of a vehicle. With a `side`, each number has a row for either wheel.
    """

    lane: Sequence[int]
    time: Sequence[int]
    vehicle: int | None
    index: int | None
    side: int | None = None


@dataclass(frozen=True, eq=False)
class Groups:
    """Rows in the order of their vehicles and axles. Each vehicle starts at one of `firsts`.

    A vehicle is `complete` if its rows are numbered from the start, with none left out.
    """

    rows: TextRows
    firsts: Ints
    complete: Flags

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.firsts, append=len(self.rows))

    @cached_property
    def heads(self) -> TextRows:
        """The first row of each vehicle, with the earliest of its lines."""
        lines = np.minimum.reduceat(self.rows.lines, self.firsts)
        return replace(self.rows.picked(self.firsts), lines=lines, open_end=False)

    def raw(self, vehicles: Ints) -> list[str]:
        """Return the text of all rows of each of these vehicles."""
        spans = zip(self.firsts[vehicles].tolist(), self.sizes[vehicles].tolist(), strict=True)
        return ["\n".join(self.rows.raw(np.arange(first, first + n))) for first, n in spans]


def gathered(frames: Iterable[CellRows], grouping: Grouping, numbers: Numbers) -> Iterator[Groups]:
    """Yield whole vehicles, in the order of their first rows."""
    waiting: TextRows | None = None
    for frame in frames:
        rows = waiting.followed_by(frame.unpacked()) if waiting else frame.unpacked()
        vehicles, indices = _vehicles(rows, grouping, numbers)
        # Those that may go on wait for the next frame, and so do all that started after them.
        first_waiting = vehicles[-LONGEST_INTERRUPTION:].min()
        waiting, done = rows.take(vehicles >= first_waiting), vehicles < first_waiting
        if done.any():
            yield _groups(rows.take(done), vehicles[done], indices[done], grouping)
    if waiting:
        yield _groups(waiting, *_vehicles(waiting, grouping, numbers), grouping)


def _vehicles(rows: TextRows, grouping: Grouping, numbers: Numbers) -> tuple[Ints, Floats]:
    """For each row, the place of its vehicle's first row, and its own number or else NaN."""
    streams = codes(*(labels(rows, column) for column in (*grouping.lane, grouping.vehicle)))
    order = np.argsort(streams, kind="stable")
    times = codes(*(texts(rows, column) for column in grouping.time))
    other_stream, other_time = (np.diff(key[order], prepend=-1) != 0 for key in (streams, times))
    indices = numbers.parse(texts(rows, grouping.index)).values
    starts = other_stream | other_time
    if grouping.index is not None:
        # Each axle may have its own time, and the rows of a named vehicle any order.
        steps = np.diff(indices[order], prepend=np.inf)
        restarts = steps < 0 if grouping.side is not None else steps <= 0
        starts = other_stream | (restarts & (other_time | (grouping.vehicle is None)))
    vehicles = np.empty(len(rows), np.int64)
    vehicles[order] = order[np.flatnonzero(starts)][np.cumsum(starts) - 1]
    return vehicles, indices


def _groups(rows: TextRows, vehicles: Ints, indices: Floats, grouping: Grouping) -> Groups:
    order = np.lexsort((indices, vehicles))
    firsts = np.flatnonzero(np.diff(vehicles[order], prepend=-1))
    sizes = np.diff(firsts, append=len(rows))
    complete = np.ones(len(firsts), bool)
    if grouping.index is not None:
        per_number = 1 if grouping.side is None else 2
        places = (np.arange(len(rows)) - np.repeat(firsts, sizes)) // per_number
        # Files count from 0 or from 1, and a vehicle that lacks its first row must not pass.
        start = 0 if 2 * np.count_nonzero(indices[order][firsts] == 0) >= len(firsts) else 1
        complete = np.logical_and.reduceat(indices[order] == places + start, firsts)
        complete &= sizes % per_number == 0
    return Groups(rows.picked(order), firsts, complete)
