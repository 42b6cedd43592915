"""Whether a worker has the same files as the run, and not merely others at the same paths."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass


@dataclass(frozen=True)
class Sighting:
    """A file as one process saw it. A copy has another inode, or was made at another time."""

    path: str
    inode: int
    size: int
    changed_ns: int
    is_readable: bool

    @classmethod
    def of(cls, path: str) -> "Sighting":
        """Return the file at this path as this process sees it."""
        status = os.stat(path)  # noqa: PTH116
        return cls(
            path, status.st_ino, status.st_size, status.st_ctime_ns, os.access(path, os.R_OK)
        )

    def mismatch(self) -> str | None:
        """Return why the file at that path is not the same for this process; None if it is.

        It may have grown.
        """
        try:
            here = Sighting.of(self.path)
        except OSError as error:
            return f"{self.path}: {error.strerror}"
        if self.is_readable and not here.is_readable:
            return f"{self.path} cannot be read"
        is_untouched = (here.size, here.changed_ns) == (self.size, self.changed_ns)
        has_grown = here.inode == self.inode and here.changed_ns > self.changed_ns
        return None if is_untouched or has_grown else f"{self.path} is another file"


def sightings_of(paths: Iterable[str]) -> list[Sighting]:
    """Return a sighting of each of these files that is still there."""
    sightings = []
    for path in paths:
        with suppress(OSError):
            sightings.append(Sighting.of(path))
    return sightings
