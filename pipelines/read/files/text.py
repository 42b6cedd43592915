"""The one place where bytes become lines of text, a bounded piece at a time."""

import codecs
import re
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.files import limits
from pipelines.read.files.content import Content, Stream
from pipelines.read.files.encodings import as_utf8, is_binary, wide_encoding
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.rewrite_check import Seal

CHUNK_BYTES = 8 * 2**20
# Short lines cost far more memory than their bytes.
MOST_LINES = 350_000
HEAD_BYTES = 2**18
HEAD_LINES = 300
# Wide files show their layout in fewer lines, if there are this many.
FULL_HEAD_BYTES, FEWEST_HEAD_LINES = 2**20, 50
START_BYTES = 1024

# A row that starts with its whole date has lost nothing to the hole.
_HOLE_BEFORE_A_ROW = re.compile(rb'(?m)^\0++(?="?\d{4}-\d\d-\d\d)')


@dataclass(frozen=True, eq=False)
class Chunk:
    """Lines, with the number of the first. If `open_end`, the file ends without a line end."""

    first_line: int
    lines: pa.Array
    open_end: bool = False


class Text(ABC):
    """Anything that is read as lines."""

    # What may stand between its cells. A blank stands for any run of blanks.
    delimiters: ClassVar[tuple[str, ...]] = ("\t", ";", "|", ",", " ")

    @abstractmethod
    def chunks(self, chunk_bytes: int | None = None) -> Generator[Chunk, None, None]:
        """Yield its lines, about so many bytes at a time."""

    @cached_property
    def head(self) -> list[str]:
        """The first lines, from which the layout is recognised."""
        head: list[str] = []
        with closing(self.chunks(HEAD_BYTES)) as chunks:
            for chunk in chunks:
                head += chunk.lines[: HEAD_LINES - len(head)].to_pylist()
                full = len(head) >= FEWEST_HEAD_LINES and sum(map(len, head)) > FULL_HEAD_BYTES
                if full or len(head) == HEAD_LINES:
                    break
        if not any(line.strip() for line in head):
            many = len(head) == HEAD_LINES
            raise UnreadableError(
                f"its first {HEAD_LINES} lines are empty" if many else "the file is empty"
            )
        for number, line in enumerate(head, 1):
            if len(line) > limits.MOST_COLUMNS:
                cells = max(len(line.split()), *(line.count(mark) + 1 for mark in "\t;|,"))
                limits.check_columns(cells, f"line {number}")
        return head


@dataclass(frozen=True)
class RecordFile(Text):
    """The first `size` bytes of a file, so that what a logger appends meanwhile is left alone."""

    content: Content
    size: int
    encoding: str | None = None
    sheet: str | None = None
    seal: Seal | None = None

    @classmethod
    def at(cls, path: Path) -> "RecordFile":
        """Return the whole of the file at this path."""
        return cls(Content(path), Content(path).size())

    @cached_property
    def start(self) -> bytes:
        """The first bytes, from which a binary format is recognised."""
        with self.content.open() as stream:
            return stream.read(min(self.size, START_BYTES))

    def pieces(self, stream: Stream, piece_bytes: int) -> Iterator[bytes]:
        """Yield the rest of a stream of its content."""
        if self.seal:
            return self.seal.pieces(self.content, stream, piece_bytes)
        return stream.pieces(self.size, piece_bytes)

    def in_memory(self) -> "RecordFile":
        """Return a copy that needs no disk, and so can be read on any machine."""
        with self.content.open() as stream:
            data = b"".join(self.pieces(stream, CHUNK_BYTES))
        return replace(self, content=replace(self.content, data=data), seal=None)

    def chunks(self, chunk_bytes: int | None = None) -> Generator[Chunk, None, None]:
        """Yield its lines in UTF-8, about so many bytes at a time."""
        number = 1
        for data in self.whole_lines(chunk_bytes):
            for chunk in self.chunks_of(data, number):
                yield chunk
                number += len(chunk.lines)

    def whole_lines(self, chunk_bytes: int | None = None) -> Iterator[bytes]:
        """Yield pieces that end where a line does, unless that is the last or is too long."""
        rest = b""
        for piece, is_last in self._pieces(chunk_bytes or CHUNK_BYTES):
            if b"\n" not in piece:
                piece, rest = rest + piece, b""
            cut = piece.rfind(b"\n") + 1
            # A carriage return at the very end may be half of a CR LF.
            cut = piece.rfind(b"\r", cut, -1) + 1 or cut
            if is_last or len(piece) - cut > limits.LONGEST_LINE_BYTES:
                cut = len(piece)
            data, rest = rest + memoryview(piece)[:cut], piece[cut:]
            if data:
                yield data

    def chunks_of(self, data: bytes, first_line: int) -> Iterator[Chunk]:
        """Yield the lines of one of those pieces."""
        closed = data.endswith((b"\n", b"\r"))
        lines = self._lines(data)[: -1 if closed else None]
        too_long = np.asarray(pc.binary_length(lines)) > limits.LONGEST_LINE_BYTES
        if too_long.any():
            raise UnreadableError(
                f"line {first_line + np.argmax(too_long)} is longer than the limit of "
                f"{limits.LONGEST_LINE_BYTES:,} bytes"
            )
        for first in range(0, len(lines), MOST_LINES):
            is_open = not closed and first + MOST_LINES >= len(lines)
            yield Chunk(first_line + first, lines[first : first + MOST_LINES], is_open)

    def _pieces(self, chunk_bytes: int) -> Iterator[tuple[bytes, bool]]:
        wide = wide_encoding(self.start)
        if not wide and is_binary(self.start):
            raise UnreadableError(
                "this is not a text file, nor of a binary format that Spanlife reads; "
                "export it as CSV"
            )
        decoder = codecs.getincrementaldecoder(wide)("replace") if wide else None
        with self.content.open() as stream:
            stream.skip_to(len(codecs.BOM_UTF8) if self.start.startswith(codecs.BOM_UTF8) else 0)
            for piece in self.pieces(stream, chunk_bytes):
                yield (
                    decoder.decode(piece).encode() if decoder else piece,
                    stream.position == self.size,
                )

    def _lines(self, data: bytes) -> pa.Array:
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if not data.isascii():
            data = as_utf8(data, self.encoding)
        # PostgreSQL cannot keep a NUL, which a logger leaves when its power fails.
        if b"\0" in data:
            data = _HOLE_BEFORE_A_ROW.sub(b"", data)
        data = data.replace(b"\0", "\N{REPLACEMENT CHARACTER}".encode())
        return pc.split_pattern(pa.array([data], pa.string()), "\n").flatten()
