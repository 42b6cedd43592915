"""What the readers of binary formats have in common."""

import struct
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipelines.read.cells.rows import TypedRows, rows_per_frame
from pipelines.read.cells.table import Request, Table
from pipelines.read.files import limits, text
from pipelines.read.files.content import Stream
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.isolation import isolated
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import libraries
from spanlife._arrays import Flags, Floats
from spanlife.plurals import counted

SAMPLE_ROWS = 50
# The days from 1899-12-30, from which Windows programs count, to 1970.
WINDOWS_DAYS = 25_569


def typed_table(
    name: str,
    headings: Sequence[str],
    units: Sequence[str],
    rows: Callable[[int, Request], Generator[TypedRows, None, None]],
    passed_over: Iterable[str] = (),
    **more: Any,
) -> Table:
    """Return the table of a binary file.

    `rows` takes the number of rows to a frame, or 0 for as many as suit the request.
    """
    limits.check_columns(len(headings), "the file")
    with closing(rows(SAMPLE_ROWS, Request())) as frames:
        first = next(frames, None)
    return Table(
        format=name,
        headings=[plain(heading) for heading in headings],
        units=[plain(unit) for unit in units],
        delimiter=",",
        sample=first.as_text().cells.to_pylist() if first else [],
        rows=lambda request: rows(0, request),
        decimal="point",
        passed_over=tuple(map(plain, passed_over)),
        **more,
    )


@contextmanager
def by_library(file: RecordFile, reader: str, what: str) -> Iterator[Callable[..., Any]]:
    """Yield a function that calls the methods of a `module:Class` in `libraries` on this file."""
    name = f"{libraries.__name__}.{reader}"
    with file.content.on_disk() as path, isolated(name, path, what) as call:
        yield call


def numbered(first: int, count: int, columns: dict[int, Any]) -> TypedRows:
    """Return the rows from index `first` on."""
    return TypedRows(np.arange(first, first + count) + 1, columns)


def plain(name: str) -> str:
    """Return text from a file as PostgreSQL can keep it."""
    return name.encode("utf-8", "replace").decode().replace("\0", "").strip()


def decoded(name: bytes, encoding: str | None = None) -> str:
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode(encoding or "windows-1252", "replace")


def as_floats(values: NDArray[Any]) -> Floats:
    """Return the values as doubles, with no warning of NaN or overflow."""
    with np.errstate(invalid="ignore", over="ignore"):
        return values.astype(np.float64)


def iso_time(us: int) -> str:
    """Return microseconds since 1970 as text, for the start of a `Timebase`."""
    return str(np.datetime64(us, "us"))


def windows_start(days: float) -> str | None:
    """Return the time of a count of days from 1899-12-30, if it lies between 1971 and 2200.

    It is rounded to 0.1 ms, since 64 bits of days do not resolve a microsecond.
    """
    if not WINDOWS_DAYS + 365 < days < WINDOWS_DAYS + 84_000:
        return None
    return iso_time(round((days - WINDOWS_DAYS) * 864_000_000) * 100)


def whole_records(
    file: RecordFile, offset: int, record: np.dtype, count: int, size: int, columns: int
) -> Iterator[tuple[int, NDArray[Any]]]:
    """Yield the `count` records from `offset` on, in pieces, each with the index of its first."""
    size = size or min(rows_per_frame(columns), max(text.CHUNK_BYTES // record.itemsize, 1))
    first = 0
    with file.content.open() as stream:
        stream.skip_to(offset)
        for piece in file.pieces(stream, size * record.itemsize):
            if whole := min(len(piece) // record.itemsize, count - first):
                yield first, np.frombuffer(piece, record, whole)
                first += whole


def unwritten(records: NDArray[Any]) -> Flags:
    """Return which records are nothing but zeros, as a power failure leaves them."""
    return np.asarray(~records.view(np.uint8).reshape(len(records), -1).any(axis=1))


def blanked(columns: dict[int, pa.Array], lost: Flags) -> dict[int, pa.Array]:
    """Return the columns with no time or value in the `lost` rows, so a run quarantines those."""
    if not lost.any():
        return columns
    return {index: pc.if_else(pa.array(lost), None, column) for index, column in columns.items()}


def unfinished(spare_bytes: int, part: str) -> list[str]:
    """Return a remark on any bytes after the last whole record or frame."""
    return [f"{counted(spare_bytes, 'byte')} of an unfinished last {part}"] if spare_bytes else []


class Header:
    """Reads the fields of a binary header, one after the other."""

    def __init__(self, file: RecordFile, stream: Stream, name: str, order: str = "<") -> None:
        self._file, self._stream, self._name, self._order = file, stream, name, order

    def fault(self, cause: str) -> UnreadableError:
        """Return the error for a header that is damaged at the present position."""
        return UnreadableError(
            f"the {self._name} header is damaged or unfinished at byte "
            f"{self._stream.position:,}: {cause}"
        )

    def block(self, size: int) -> bytes:
        """Return the next so many bytes."""
        if size > limits.LONGEST_LINE_BYTES:
            raise self.fault(f"it states a field of {size:,} bytes")
        block = self._stream.read(min(size, self._file.size - self._stream.position))
        if len(block) < size:
            raise self.fault("the file ends there")
        return block

    def numbers(self, layout: str) -> tuple[Any, ...]:
        """Return the next numbers, by a format of `struct`."""
        fields = struct.Struct(self._order + layout)
        return fields.unpack(self.block(fields.size))

    def counted_block(self, length: str = "H") -> bytes:
        """Return the next bytes, whose length stands before them."""
        return self.block(self.numbers(length)[0])

    def text(self) -> str:
        """Return the next text, whose length stands before it."""
        return decoded(self.counted_block().partition(b"\0")[0], self._file.encoding)
