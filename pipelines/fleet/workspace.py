"""A workspace: a folder with a fleet file, and the files that this names."""

import glob
import hashlib
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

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
        return cls(folder, read_fleet(folder / FLEET_FILE, partial(_influence_table, folder)))

    def files_of(self, source: FileSource) -> dict[str, str]:
        """The paths of its files as they are now, in order of the names that they are stored under.

        They are plain text, since making a `Path` takes longer than looking at a file.
        """
        found, top = {}, os.path.join(os.path.normpath(self.folder.absolute()), "")  # noqa: PTH118
        for pattern in (*source.files, f"{uploads_of(source.id)}/*"):
            # Path.glob takes no absolute pattern, and would pick up hidden temporary files.
            for match in glob.glob(_any_case(pattern), root_dir=top, recursive=True):  # noqa: PTH207
                path = os.path.normpath(match if match.startswith(os.sep) else top + match)
                if os.path.isfile(path) and not path.endswith(os.sep + FLEET_FILE):  # noqa: PTH113
                    name = os.fsencode(path.removeprefix(top))
                    found[name.decode(errors="backslashreplace")] = path
        return dict(sorted(found.items()))


def _any_case(pattern: str) -> str:
    """Let *.csv find DATA.CSV, which would otherwise be passed over in silence."""
    stem, dot, ending = pattern.rpartition(".")
    if not dot or not ending.isalnum():
        return pattern
    return stem + dot + "".join(f"[{letter.lower()}{letter.upper()}]" for letter in ending)


def _influence_table(folder: Path, name: str, column: str) -> tuple[list[float], list[float]]:
    # Most fleets have no such table, and are checked without loading Arrow.
    from pipelines.read.files.errors import UnreadableError
    from pipelines.read.mapping.columns import Column, read_columns

    try:
        positions, ordinates = read_columns(folder / name, Column("position_m"), Column(column))
    except UnreadableError as error:
        raise ValueError(f"{name}: {error}") from None
    except OSError as error:
        raise ValueError(f"{name}: {error.strerror}") from None
    return positions.tolist(), ordinates.tolist()
