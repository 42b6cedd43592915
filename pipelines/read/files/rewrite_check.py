"""Holds the bytes that are read to those that were hashed.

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
    """The hash of a file's first `size` bytes. While it is `untouched`, none need be taken anew."""

    size: int
    sha256: str
    untouched: Callable[[], bool]

    def pieces(self, content: Content, stream: Stream, piece_bytes: int) -> Iterator[bytes]:
        """The rest of a stream of this content. They are known to be right only after the last."""
        found = None
        for piece in stream.pieces(self.size, piece_bytes):
            if found is None and not self.untouched():
                found = hashlib.sha256()
                with content.open() as again:
                    for earlier in again.pieces(stream.position - len(piece)):
                        found.update(earlier)
            if found:
                found.update(piece)
            yield piece
        if stream.position < self.size or (found and found.hexdigest() != self.sha256):
            raise RewrittenError
