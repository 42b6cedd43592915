"""Detect a file that changes between hashing and reading.

A file that is copied over itself changes and changes back, which no later hash would show.
"""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from pipelines.read.files.content import Content, Stream


class RewrittenError(OSError):
    def __init__(self) -> None:
        super().__init__("the file was rewritten while it was being read")


@dataclass(frozen=True)
class Seal:
    """The hash of a file's first `size` bytes. While `untouched`, they need no new hash."""

    size: int
    sha256: str
    untouched: Callable[[], bool]

    def pieces(self, content: Content, stream: Stream, piece_bytes: int) -> Iterator[bytes]:
        """Yield the rest of a stream, and raise `RewrittenError` at its end if the content
        changed.
        """
        checksum = None
        for piece in stream.pieces(self.size, piece_bytes):
            if checksum is None and not self.untouched():
                checksum = hashlib.sha256()
                with content.open() as again:
                    for earlier in again.pieces(stream.position - len(piece)):
                        checksum.update(earlier)
            if checksum:
                checksum.update(piece)
            yield piece
        if stream.position < self.size or (checksum and checksum.hexdigest() != self.sha256):
            raise RewrittenError
