"""Tables from files that keep each channel apart. The channels stand side by side as columns."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipelines.read.cells import column_names
from pipelines.read.cells.rows import TypedRows, rows_per_frame
from pipelines.read.cells.table import Request, Table, Timebase
from pipelines.read.files.errors import UnreadableError
from pipelines.read.formats.binary import numbered, plain, typed_table
from schemas.headings import channel_key

# A preview wants these only to find the header of a text. They name no gauge.
_OF_HEADERS = {
    *column_names.DATE,
    *column_names.YEAR,
    *column_names.LANE,
    *column_names.SPEED,
    *column_names.TRAIN,
    *column_names.COUNT,
}
# From the opened file and a size to a channel's values in order, in pieces of about that size.
Pieces = Callable[[Any, int], Iterator[NDArray[Any]]]


@dataclass(frozen=True, eq=False)
class Series:
    """One channel. If it is `unfinished`, the whole file will have more than `length` values."""

    name: str
    unit: str
    length: int
    pieces: Pieces
    timebase: Timebase | None = None
    unfinished: bool = False


class Omissions:
    """What a file holds and its table does not. Each is reported, and an error if asked for."""

    def __init__(self, wanted: Sequence[str]) -> None:
        self._wanted = {channel_key(name) for name in wanted} - _OF_HEADERS
        self._refusals: list[str] = []
        self.told: list[str] = []

    def wants(self, name: str) -> bool:
        """Return whether the source asks for this channel."""
        return channel_key(name) in self._wanted

    def tell(self, part: str) -> None:
        """Report a part of the file that is not read."""
        self.told.append(part)

    def refuse(self, name: str, cause: str, *other_names: str) -> None:
        """Report a channel that cannot be read as it is meant, or reject the file if it is
        wanted.
        """
        refusal = plain(f"'{name}' cannot be read: {cause}")
        if any(map(self.wants, (name, *other_names))):
            raise UnreadableError(refusal)
        self._refusals.append(refusal)
        self.tell(f"{name} ({cause})")

    def require(self, channels: Sized, file_format: str) -> None:
        """Reject a file in which no channel is left."""
        if not channels:
            rest = f"; it has only {', '.join(self.told[:5])}" if self.told else ""
            lacking = f"the {file_format} file holds no series of numbers{rest}"
            raise UnreadableError(self._refusals[0] if self._refusals else plain(lacking))

    def headings(self, pairs: Sequence[tuple[str, str]]) -> list[str]:
        """Return the short name of each pair, or the full one if the short repeats or it is
        wanted.
        """
        uses = Counter(channel_key(short) for short, _ in pairs)
        return [
            full if uses[channel_key(short)] > 1 or self._wants_in_full(short, full) else short
            for short, full in pairs
        ]

    def _wants_in_full(self, short: str, full: str) -> bool:
        """The usual names of time are always wanted, so they do not count."""
        return self.wants(full) and (
            not self.wants(short) or channel_key(short) in column_names.TIME
        )


def in_slices(read: Callable[[Any, int, int], NDArray[Any]], length: int) -> Pieces:
    """Return the pieces of a channel of which `read` gives any part, by first index and length."""

    def pieces(opened: Any, size: int) -> Iterator[NDArray[Any]]:
        for first in range(0, length, size):
            yield read(opened, first, min(size, length - first))

    return pieces


def series_table(
    name: str,
    series: Sequence[Series],
    opened: Callable[[], AbstractContextManager[Any]],
    passed_over: Iterable[str],
    **more: Any,
) -> Table:
    """Return a table with a column for each series. `opened` gives the file to their pieces."""
    return typed_table(
        name,
        [one.name for one in series],
        [one.unit for one in series],
        partial(_rows, series, opened),
        passed_over,
        timebases={index: one.timebase for index, one in enumerate(series) if one.timebase},
        **more,
    )


def _rows(
    series: Sequence[Series],
    opened: Callable[[], AbstractContextManager[Any]],
    size: int,
    request: Request,
) -> Generator[TypedRows, None, None]:
    """A row waits until each of its channels has arrived. The sample shows what there is."""
    wanted = {index: series[index] for index in request.columns_of(len(series))}
    waiting = [one.length for one in wanted.values() if one.unfinished and not size]
    total = min(waiting, default=max(one.length for one in wanted.values()))
    size = size or rows_per_frame(len(wanted))
    with opened() as source:
        pieces = {index: _evened(one.pieces(source, size), size) for index, one in wanted.items()}
        for first in range(0, total, size):
            count = min(size, total - first)
            columns = {index: _padded(next(of, None), count) for index, of in pieces.items()}
            yield numbered(first, count, columns)


def _evened(pieces: Iterator[NDArray[Any]], size: int) -> Iterator[NDArray[Any]]:
    """The same values, `size` at a time."""
    held: list[NDArray[Any]] = []
    count = 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        if count >= size:
            values = held[0] if len(held) == 1 else np.concatenate(held)
            whole = count - count % size
            yield from (values[first : first + size] for first in range(0, whole, size))
            held, count = [values[whole:]] if whole < count else [], count - whole
    if count:
        yield np.concatenate(held)


def _padded(values: NDArray[Any] | None, count: int) -> pa.Array:
    if values is None:
        return pa.nulls(count, pa.float64())
    column = pa.array(values[:count].astype(values.dtype.newbyteorder("="), copy=False))
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", "UTC"), safe=False)
    return pa.concat_arrays([column, pa.nulls(count - len(column), column.type)])
