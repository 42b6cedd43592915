"""Control characters in users' text, which must never drive a terminal."""

import re
from collections.abc import Iterable
from typing import Any, TextIO, cast

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def harmless(text: str) -> str:
    """Return the text with each control character but the line feed spelt out, as in `\\x1b`."""
    return _CONTROLS.sub(lambda match: repr(match[0])[1:-1], text)


class _Guarded:
    """A terminal that shows the control characters written to it, and does not obey them."""

    def __init__(self, unguarded: TextIO) -> None:
        self.unguarded = unguarded

    def write(self, text: str) -> int:
        # CSV ends its lines so.
        self.unguarded.write(harmless(text.replace("\r\n", "\n")))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unguarded, name)


def guarded(stream: TextIO) -> TextIO:
    """Return the stream, made harmless if it is a terminal.

    A pipe or a file gets every character.
    """
    return cast(TextIO, _Guarded(stream)) if stream and stream.isatty() else stream


def unguarded(stream: TextIO) -> TextIO:
    """Return the stream beneath a guarded one."""
    return stream.unguarded if isinstance(stream, _Guarded) else stream
