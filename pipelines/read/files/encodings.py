"""The encodings that text files come in."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = bytes(set(range(32)) - set(b"\t\n\r\f\x1a"))


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """Return the text in UTF-8. Lines that are not UTF-8 are in this encoding, or windows-1252."""
    try:
        data.decode()
    except UnicodeDecodeError:
        # Line by line, so that one damaged byte does not garble its neighbours.
        lines = data.split(b"\n")
        if len(lines) > 1:
            return b"\n".join(as_utf8(line, encoding) for line in lines)
        return data.decode(encoding or "windows-1252", "replace").encode()
    return data


def wide_encoding(start: bytes) -> str | None:
    """Return UTF-16 or UTF-32, if the first bytes of a file show one."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, text, encoding in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > 0.9 * len(zeros) and not is_binary(text):
            return encoding
    return None


def is_binary(start: bytes) -> bool:
    """Return whether the first bytes of a file are no text."""
    start = start.rstrip(b"\0") or start
    if b"\n" in start.partition(b"\0")[0]:
        # After a line of text, a long run of NULs is a hole in a text file.
        start = re.sub(rb"\0{16,}", b"", start)
    control = len(start) - len(start.translate(None, _CONTROL))
    return control > 0.05 * len(start)
