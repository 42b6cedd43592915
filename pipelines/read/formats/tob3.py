"""Campbell Scientific TOB3: six lines of text, then frames of one size.

A frame has the time and number of its first record, the records, and a footer. After a lapse it is
cut into minor frames, each with a header and footer of its own.
"""

import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pipelines.read.cells.rows import TypedRows, rows_per_frame
from pipelines.read.cells.table import Request, Table
from pipelines.read.files import limits, text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import binary, campbell
from pipelines.read.formats.toa5 import CAMPBELL_MISSING, histograms
from spanlife._arrays import Ints
from spanlife.days import SECOND_US
from spanlife.plurals import counted

_HEADER = np.dtype([("seconds", "<u4"), ("ticks", "<u4"), ("number", "<u4")])
_FOOTER_BYTES = 4
_MARGIN_BYTES = _HEADER.itemsize + _FOOTER_BYTES
# The lower half of a footer. Its upper half is the validation stamp.
_MINOR_SIZE, _EMPTY, _MINOR = 0x0FFF, 0x4000, 0x8000
_NANOSECONDS = {
    "NSEC": 1,
    "USEC": 10**3,
    "MSEC": 10**6,
    "SEC": 10**9,
    "MIN": 60 * 10**9,
    "HR": 3600 * 10**9,
    "HOUR": 3600 * 10**9,
    "DAY": 86_400 * 10**9,
}
_LONGEST_INTERVAL_NS = 366 * _NANOSECONDS["DAY"]


@dataclass(frozen=True)
class _Layout:
    offset: int
    frame_bytes: int
    stamp: int
    interval_ns: int
    tick_ns: int
    kinds: list[str]
    record: np.dtype

    @property
    def records_per_frame(self) -> int:
        return (self.frame_bytes - _MARGIN_BYTES) // self.record.itemsize


@dataclass(frozen=True, eq=False)
class _Runs:
    """Major and minor frames that hold records: where each starts in `data`, and how many."""

    data: NDArray[np.uint8]
    starts: Ints
    counts: Ints

    def read(self, places: Ints, layout: np.dtype) -> NDArray[Any]:
        return sliding_window_view(self.data, layout.itemsize)[places].view(layout)[:, 0]

    @property
    def headers(self) -> NDArray[Any]:
        return self.read(self.starts, _HEADER)


@dataclass(frozen=True)
class _Invalid:
    """Consecutive frames, from index `first` on, and the records lost with them.

    `lost` is None if no valid frame follows, which is how the unused end of a file looks.
    """

    first: int
    frames: int
    lost: int | None


def read(file: RecordFile, _wanted: Sequence[str]) -> Table | None:
    """Return the table of a TOB3 file; None for any other format."""
    if not file.start.startswith(b'"TOB3"'):
        return None
    (_, table, names, units, processing, kinds), offset = campbell.header(file, "TOB3", 6)
    layout = _layout(table, kinds, offset)
    spare = (file.size - offset) % layout.frame_bytes
    return binary.typed_table(
        "tob3",
        ["TIMESTAMP", "RECORD", *names],
        ["TS", "RN", *units],
        partial(_rows, file, layout),
        [*_invalid_frames(file, layout), *binary.unfinished(spare, "frame")],
        missing_values=CAMPBELL_MISSING,
        no_series=histograms(["", "", *processing]),
    )


def _layout(table: list[str], kinds: list[str], offset: int) -> _Layout:
    stated = re.fullmatch(
        r"(\d{1,9}) *([A-Z]+),(\d{1,9}),\d*,(\d{1,5}),SEC(\d{0,3})([MUN])(?:ANO)?SEC",
        ",".join(cell.strip() for cell in table[1:6]).upper(),
    )
    if stated is None or stated[2] not in _NANOSECONDS:
        raise UnreadableError(
            "line 2 of the TOB3 header lacks the interval, frame size, validation stamp or time "
            "resolution; convert the file to TOA5"
        )
    layout = _Layout(
        offset=offset,
        frame_bytes=int(stated[3]),
        stamp=int(stated[4]),
        interval_ns=int(stated[1]) * _NANOSECONDS[stated[2]],
        tick_ns=int(stated[5] or 1) * _NANOSECONDS[f"{stated[6]}SEC"],
        kinds=kinds,
        record=campbell.record_of(kinds),
    )
    if layout.records_per_frame < 1 or layout.frame_bytes > limits.LONGEST_LINE_BYTES:
        raise UnreadableError(
            f"line 2 states frames of {layout.frame_bytes:,} bytes, "
            f"which do not suit records of {layout.record.itemsize:,}"
        )
    if layout.interval_ns > _LONGEST_INTERVAL_NS:
        raise UnreadableError(f"line 2 states an interval of {table[1]}, which is over a year")
    return layout


def _invalid_frames(file: RecordFile, layout: _Layout) -> Iterator[str]:
    """What to say of the frames that give no records."""
    first, frames, lost, unused = 0, 0, 0, 0
    for part in _parts(file, layout, rows_per_frame(1)):
        if isinstance(part, _Invalid) and part.lost is None:
            unused = part.frames
        elif isinstance(part, _Invalid):
            first = first if frames else part.first
            frames, lost = frames + part.frames, lost + (part.lost or 0)
    if frames:
        yield (
            f"{counted(frames, 'invalid frame')} among the valid ones, from byte "
            f"{layout.offset + first * layout.frame_bytes:,} on, "
            f"in place of {counted(lost, 'record')}"
        )
    if unused:
        yield f"{counted(unused, 'unused or invalid frame')} at the end"


def _parts(file: RecordFile, layout: _Layout, size: int) -> Iterator[_Runs | _Invalid]:
    """The file in order, as runs of about `size` records and the invalid frames between them."""
    frame = np.dtype([("body", "u1", layout.frame_bytes - _FOOTER_BYTES), ("footer", "<u4")])
    count = (file.size - layout.offset) // layout.frame_bytes
    at_once = max(min(size // layout.records_per_frame, text.CHUNK_BYTES // frame.itemsize), 1)
    next_frame, next_number = 0, None
    for first, frames in binary.whole_records(file, layout.offset, frame, count, at_once, 1):
        data = frames.view(np.uint8)
        valid, starts, counts = _valid_frames(data, frames["footer"], layout)
        for together in np.split(valid, np.flatnonzero(np.diff(valid) > 1) + 1):
            if not len(together):
                continue
            bounds = np.array([together[0], together[-1] + 1]) * layout.frame_bytes
            inside = slice(*np.searchsorted(starts, bounds))
            runs = _Runs(data, starts[inside], counts[inside])
            numbers = runs.headers["number"].astype(np.int64)
            if skipped := first + int(together[0]) - next_frame:
                # The record numbers tell how many are lost, unless the table was reset.
                known = next_number is not None and len(numbers)
                lost = int(numbers[0]) - (next_number or 0) if known else -1
                fits = 0 <= lost <= skipped * layout.records_per_frame
                yield _Invalid(next_frame, skipped, lost if fits else skipped)
            next_frame = first + int(together[-1]) + 1
            if len(numbers):
                next_number = int(numbers[-1] + runs.counts[-1])
                yield runs
    if next_frame < count:
        yield _Invalid(next_frame, count - next_frame, None)


def _valid_frames(
    data: NDArray[np.uint8], footers: NDArray[np.uint32], layout: _Layout
) -> tuple[Ints, Ints, Ints]:
    """The indices of the valid frames; and the start and length of each run of records in them.

    A file that is written in a ring inverts its stamp with each round.
    """
    valid = np.isin(footers >> 16, (layout.stamp, layout.stamp ^ 0xFFFF))
    full = np.flatnonzero(valid & (footers & (_MINOR | _EMPTY) == 0)) * layout.frame_bytes
    minor: list[tuple[int, int]] = []
    for index in np.flatnonzero(valid & (footers & _MINOR > 0)).tolist():
        runs = _minor_frames(data.data, index * layout.frame_bytes, layout)
        valid[index] = runs is not None
        minor += runs or []
    runs_of_full = np.column_stack([full, np.full(len(full), layout.records_per_frame)])
    starts, counts = np.vstack([runs_of_full, np.array(minor, np.int64).reshape(-1, 2)]).T
    order = np.argsort(starts)
    return np.flatnonzero(valid), starts[order], counts[order]


def _minor_frames(data: memoryview, start: int, layout: _Layout) -> list[tuple[int, int]] | None:
    """Each footer gives the size of its minor frame. None if those do not add up to the frame."""
    runs, end = [], start + layout.frame_bytes
    while end > start:
        footer = int.from_bytes(data[max(end - _FOOTER_BYTES, start) : end], "little")
        size = footer & _MINOR_SIZE
        if not _FOOTER_BYTES <= size <= end - start:
            return None
        end -= size
        if not footer & _EMPTY:
            count, spare = divmod(size - _MARGIN_BYTES, layout.record.itemsize)
            # Only the last one may have been filled up to the end of the frame.
            if count < 0 or (spare and end + size < start + layout.frame_bytes):
                return None
            runs.append((end, count))
    return [run for run in runs if run[1]]


def _rows(
    file: RecordFile, layout: _Layout, size: int, request: Request
) -> Generator[TypedRows, None, None]:
    """A record that is lost keeps its row, with no time and no value."""
    wanted = request.columns_of(len(layout.kinds) + 2)
    size = size or rows_per_frame(len(wanted))
    no_runs = _Runs(np.zeros(layout.frame_bytes, np.uint8), np.zeros(0, int), np.zeros(0, int))
    types = {index: column.type for index, column in _columns(no_runs, layout, wanted).items()}

    def pieces() -> Iterator[dict[int, pa.Array]]:
        for part in _parts(file, layout, size):
            if isinstance(part, _Runs):
                yield _columns(part, layout, wanted)
                continue
            for left in range(part.lost or 0, 0, -size):
                yield {index: pa.nulls(min(left, size), kind) for index, kind in types.items()}

    first, count = 0, 0
    held: list[dict[int, pa.Array]] = []
    for piece in pieces():
        held.append(piece)
        count += len(piece[wanted[0]])
        if 2 * count > size:
            yield _joined(first, count, held)
            first, count, held = first + count, 0, []
    if held:
        yield _joined(first, count, held)


def _joined(first: int, count: int, pieces: list[dict[int, pa.Array]]) -> TypedRows:
    columns = {index: pa.concat_arrays([piece[index] for piece in pieces]) for index in pieces[0]}
    return binary.numbered(first, count, columns)


def _columns(runs: _Runs, layout: _Layout, wanted: list[int]) -> dict[int, pa.Array]:
    headers = np.repeat(runs.headers, runs.counts)
    within = np.arange(len(headers)) - np.repeat(np.cumsum(runs.counts) - runs.counts, runs.counts)
    places = np.repeat(runs.starts, runs.counts) + _HEADER.itemsize
    records = runs.read(places + within * layout.record.itemsize, layout.record)
    fraction_ns = headers["ticks"].astype(np.int64) * layout.tick_ns
    us = campbell.SINCE_1970_US + headers["seconds"].astype(np.int64) * SECOND_US
    us += (fraction_ns + within * layout.interval_ns) // 1000
    of_frame = (
        pa.array(us, pa.timestamp("us"), mask=fraction_ns >= 10**9),
        pa.array(binary.as_floats(headers["number"] + within)),
    )
    return {
        index: of_frame[index]
        if index < 2
        else campbell.decode(records[f"f{index - 2}"], layout.kinds[index - 2])
        for index in wanted
    }
