"""A file that a command writes: whole, or not at all."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from service.console.escapes import guarded
from service.errors import UsageError


def file_name(name: str) -> str:
    """Return a user's name as part of a file name, which cannot lead out of its folder."""
    return re.sub(r"[^\w-]+", "_", name)[:60].lstrip("-")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only if all goes well."""
    if _is_terminal(path):
        with tempfile.TemporaryDirectory() as folder:
            yield (whole := Path(folder, "output"))
            _show(whole, path)
        return
    if path.exists() and not path.is_file():
        yield path
        return
    path = path.resolve()
    if not path.parent.is_dir():
        raise UsageError(f"there is no folder {path.parent}")
    unfinished = path.with_name(f".{path.name[:100]}.{os.getpid()}")
    try:
        yield unfinished
        with unfinished.open("rb") as file:
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _is_terminal(path: Path) -> bool:
    if not path.is_char_device():
        return False
    descriptor = os.open(path, os.O_WRONLY | os.O_NOCTTY)
    try:
        return os.isatty(descriptor)
    finally:
        os.close(descriptor)


def _show(file: Path, terminal: Path) -> None:
    try:
        text = file.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError:
        raise UsageError(f"{terminal} is a terminal, and this is not text; name a file") from None
    with terminal.open("w", errors="backslashreplace") as stream:
        guarded(stream).write(text)
