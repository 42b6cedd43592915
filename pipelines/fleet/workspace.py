"""A workspace: a folder with a fleet file, and the files that this names."""

import hashlib
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pipelines.fleet.listing import Listing, inbox_of
from pipelines.fleet.named_files import FilesOfFleet
from schemas.fleet.load import read_fleet
from schemas.fleet.model import Fleet
from schemas.fleet.register import Part
from schemas.fleet.sources import FileSource

FLEET_FILE = "fleet.yaml"


def uploads_of(source: str) -> Path:
    """Return the hidden folder of a source's uploads, where no other source's pattern looks."""
    return Path(".spanlife", "uploads", hashlib.sha256(source.encode()).hexdigest()[:16])


@dataclass(frozen=True)
class Workspace:
    """`parts` are the tables and included files, and `own_files` has the names of their files.

    `unread` has a warning for each filled sheet that no table takes.
    """

    folder: Path
    fleet: Fleet
    parts: tuple[Part, ...] = ()
    own_files: frozenset[str] = frozenset()
    unread: tuple[str, ...] = ()

    @classmethod
    def open(cls, folder: Path) -> "Workspace":
        """Return the workspace as its files are now. Raises `FleetError` with every fault."""
        with FilesOfFleet(folder) as files:
            loaded = read_fleet(folder / FLEET_FILE, files)
        return cls(folder, loaded.fleet, loaded.parts, frozenset(files.names), loaded.unread)

    def listing_of(self, source: FileSource) -> Listing:
        """Return its files and inboxes, and the places that cannot be searched."""
        listing = Listing()
        uploads, everything = inbox_of(self._top, f"{uploads_of(source.id)}/*")
        listing.add(uploads, everything)
        # That folder is the service's, and no inbox that a user could miss.
        del listing.inboxes[uploads]
        for pattern in source.files:
            listing.add(*inbox_of(self._top, pattern))
        # A pattern such as *.csv does not mean the register. A workbook may hold records too.
        if not source.sheet:
            listing.files -= {str(Path(self._top, name)) for name in self.own_files}
        return listing

    def named(self, listing: Listing) -> dict[str, str]:
        """Return its files by their names, in the order of these."""
        records = (path for path in listing.files if not path.endswith(os.sep + FLEET_FILE))
        return dict(sorted((self.name_of(path), path) for path in records))

    def name_of(self, path: str) -> str:
        """Return an absolute path as it is stored: relative, if it lies in the workspace."""
        return os.fsencode(path.removeprefix(self._top)).decode(errors="backslashreplace")

    @cached_property
    def _top(self) -> str:
        return os.path.join(os.path.normpath(self.folder.absolute()), "")  # noqa: PTH118
