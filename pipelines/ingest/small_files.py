"""Reads each small file of a group as one piece of work, with its bytes bound to it.

A large file is read here, where it lies: its frames depend on those before them, for their line
numbers, their decimal mark and the state of their clock. Only its scans go to other threads.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby, islice
from typing import TypeAlias, TypeVar

from pipelines.read.files import text
from pipelines.read.files.text import RecordFile
from pipelines.runtime import executor
from schemas.frames import Frame

F = TypeVar("F", bound=Frame)
Key = TypeVar("Key")
# From a file and a line to the file's format and its frames, which may include rows up to that
# line. It can be pickled.
Read: TypeAlias = Callable[[RecordFile, int], tuple[str, Iterator[F]]]

# A small Parquet file or workbook may hold more than fits in memory.
MOST_FRAMES = 2
# As many as are stored together, so that reading goes on while they are.
FRAMES_AHEAD = 3


def read_all(
    read: Read[F], files: Iterable[tuple[Key, RecordFile, int]]
) -> Iterator[tuple[Key, tuple[str, Iterable[F]]]]:
    """Yield each file's key, format and frames.

    A file comes with the line that it resumes after.
    """
    for is_small, run in groupby(files, lambda listed: listed[1].size <= text.CHUNK_BYTES):
        if not is_small:
            for key, file, line in run:
                file_format, frames = read(file, line)
                yield key, (file_format, executor.ahead(frames, FRAMES_AHEAD))
            continue
        units = (
            ((key, file, line), partial(_read_whole, read, file.in_memory(), line))
            for key, file, line in run
        )
        for (key, file, line), future in executor.in_order(units):
            yield key, future.result() or read(file, line)


def _read_whole(read: Read[F], file: RecordFile, after_line: int) -> tuple[str, list[F]] | None:
    """None if the file turns out too large for that."""
    file_format, frames = read(file, after_line)
    listed = list(islice(frames, MOST_FRAMES + 1))
    return (file_format, listed) if len(listed) <= MOST_FRAMES else None
