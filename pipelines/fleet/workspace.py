"""A workspace: a folder with a fleet file, and the files that this names."""

import hashlib
import os
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from pipelines.fleet.line_files import read_line
from pipelines.fleet.listing import Listing, inbox_of
from schemas.fleet.load import read_fleet
from schemas.fleet.model import Fleet
from schemas.fleet.sources import FileSource

FLEET_FILE = "fleet.yaml"


def uploads_of(source: str) -> Path:
    """In a hidden folder, where no other source's pattern finds them. An id may be any text."""
    return Path(".spanlife", "uploads", hashlib.sha256(source.encode()).hexdigest()[:16])


@dataclass(frozen=True)
class Workspace:
    folder: Path
    fleet: Fleet

    @classmethod
    def open(cls, folder: Path) -> "Workspace":
        """Raises `FleetError` with every fault of the fleet file."""
        return cls(folder, read_fleet(folder / FLEET_FILE, partial(read_line, folder)))

    def files_of(self, source: FileSource) -> dict[str, str]:
        """The paths of its files that can be found now, by the names that they are stored under."""
        return self.named(self.listing_of(source))

    def listing_of(self, source: FileSource) -> Listing:
        listing = Listing()
        uploads, everything = inbox_of(self._top, f"{uploads_of(source.id)}/*")
        listing.add(uploads, everything)
        # That folder is the service's, and no inbox that a user could miss.
        del listing.inboxes[uploads]
        for pattern in source.files:
            listing.add(*inbox_of(self._top, pattern))
        return listing

    def named(self, listing: Listing) -> dict[str, str]:
        """Its files by their names, in the order of these."""
        records = (path for path in listing.files if not path.endswith(os.sep + FLEET_FILE))
        return dict(sorted((self.name_of(path), path) for path in records))

    def name_of(self, path: str) -> str:
        """An absolute path as it is stored and shown: relative, if it lies in the workspace."""
        return os.fsencode(path.removeprefix(self._top)).decode(errors="backslashreplace")

    @cached_property
    def _top(self) -> str:
        return os.path.join(os.path.normpath(self.folder.absolute()), "")  # noqa: PTH118
