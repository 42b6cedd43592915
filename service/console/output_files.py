"""A file that a command writes: whole, or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from service.errors import UsageError


def file_name(name: str) -> str:
    """A user's name as part of a file's, which it cannot lead out of its folder."""
    return re.sub(r"[^\w-]+", "_", name)[:60].lstrip("-")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Where to write. It takes the place of `path` only if all goes well."""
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
