"""Records in memory, between a file and the database: some rows of one file, in our units."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from spanlife._arrays import Flags, Floats, Ints
from spanlife.days import DAY_US

ClockFaults: TypeAlias = NDArray[np.int8]


class ClockFault(IntEnum):
    NONE = 0
    RESET = 1
    AHEAD = 2
    JUMP = 3


@dataclass(frozen=True)
class ColumnUse:
    """The names of a file's columns that are read, and of all else that it holds."""

    used: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()

    def joined(self, other: "ColumnUse") -> "ColumnUse":
        """Return the use of both parts of a file. A column is used if either part uses it."""
        used = dict.fromkeys((*self.used, *other.used))
        unused = dict.fromkeys((*self.unused, *other.unused))
        return ColumnUse((*used,), tuple(name for name in unused if name not in used))


@dataclass(frozen=True, eq=False)
class Frame:
    """What every row has. The values of a row that is not `whole` or readable mean nothing.

    `raw` gives the text of some rows. With `open_end` the last one has no line end, and with
    `cut_short` it also stops short of how the others end. With `joins_rows`, a record is made of
    several rows of the file, and has the line of the first.
    """

    lines: Ints
    raw: Callable[[Ints], list[str]]
    open_end: bool
    cut_short: bool
    whole: Flags
    times_us: Ints
    time_readable: Flags
    time_settled: Flags
    clock_faults: ClockFaults
    columns: ColumnUse = field(default=ColumnUse(), kw_only=True)
    joins_rows: bool = field(default=False, kw_only=True)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def timed(self) -> Flags:
        """The rows whose place in time is known."""
        valid_clock: Flags = self.clock_faults == ClockFault.NONE.value
        return self.whole & self.time_readable & self.time_settled & valid_clock

    def _times_us(self) -> list[Ints]:
        return [self.times_us]

    def extent_us(self, rows: Flags) -> tuple[int, int] | None:
        """Return the first and the last time of these rows, if any has one."""
        chosen = rows & self.timed
        if not chosen.any():
            return None
        times_us = [times if chosen.all() else times[chosen] for times in self._times_us()]
        return min(int(times.min()) for times in times_us), max(
            int(times.max()) for times in times_us
        )


@dataclass(frozen=True, eq=False)
class Channel:
    """One gauge's values, in microstrain or MPa, or a temperature. NaN is a missing sample.

    It has `times_us` only if it is sampled at other times than its frame's.
    """

    name: str
    unit: str
    values: Floats
    readable: Flags
    times_us: Ints | None = None


@dataclass(frozen=True, eq=False)
class StrainFrame(Frame):
    channels: tuple[Channel, ...]
    status_ok: Flags

    def _times_us(self) -> list[Ints]:
        return [self.times_us, *(c.times_us for c in self.channels if c.times_us is not None)]


@dataclass(frozen=True, eq=False)
class AxleRows:
    """`loads_kn` holds the axles of all rows in turn; `spacings_m` the distance before each.

    A vehicle's first spacing is zero.
    """

    counts: Ints
    readable: Flags
    loads_kn: Floats
    spacings_m: Floats

    @property
    def firsts(self) -> Ints:
        return np.cumsum(self.counts) - self.counts


@dataclass(frozen=True, eq=False)
class VehicleFrame(Frame):
    """A value that the file lacks is NaN, or empty text.

    Where times are `to_the_hour`, a row may be no vehicle but say that its hour was `measured` or
    is `missing`.
    """

    directions: pa.Array
    lanes: pa.Array
    numbers: pa.Array
    classes: pa.Array
    has_lane: Flags
    speeds_kmh: Floats
    stated_axles: Floats
    gross_kn: Floats
    lengths_m: Floats
    axles: AxleRows
    to_the_hour: bool
    measured: Flags
    missing: Flags
    status_ok: Flags


@dataclass(frozen=True, eq=False)
class CountFrame(Frame):
    """A count is for the `days` from `first_days` on, which count from 1970.

    `times_us` means something only for single passages. A value that the file lacks is NaN.
    `unread` is a hash of a row's other cells, and `labels` a JSON object of those that are names.
    Where a line has a count for each type, `places` are their columns from 1, and else 0. For
    trucks, `tracks` are the lanes and `trains` the classes.
    """

    per_passage: bool
    first_days: Ints
    days: Ints
    whole_days: Flags
    sections: pa.Array
    tracks: pa.Array
    directions: pa.Array
    has_track: Flags
    trains: pa.Array
    counts: Floats
    speeds_kmh: Floats
    tonnes: Floats
    unread: pa.Array
    labels: pa.Array
    places: Ints

    def _times_us(self) -> list[Ints]:
        return [self.times_us if self.per_passage else self.first_days * DAY_US]
