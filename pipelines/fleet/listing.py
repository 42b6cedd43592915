"""The files that match a source's patterns, and every place that could not be searched.

`glob` passes over what it cannot read, which makes a locked or lost folder look like an empty one.
"""

# Paths are plain text, since making a `Path` takes longer than looking at a file.
# ruff: noqa: PTH110, PTH116, PTH118, PTH119, PTH120, PTH206

import fnmatch
import os
import re
import stat
from dataclasses import dataclass, field

# File systems keep these at the top of a volume, and let no ordinary user in.
_OF_THE_VOLUME = {"lost+found", "System Volume Information", "$RECYCLE.BIN"}
_WILDCARD = re.compile(r"[*?[]")


def inbox_of(top: str, pattern: str) -> tuple[str, list[str]]:
    """Return the folder that a pattern names outright, and the parts of the pattern below it."""
    parts = [part for part in _any_case(pattern).split(os.sep) if part]
    fixed = next((n for n, part in enumerate(parts) if _WILDCARD.search(part)), len(parts) - 1)
    start = os.sep if pattern.startswith(os.sep) else top
    return os.path.normpath(os.path.join(start, *parts[:fixed])), parts[fixed:]


@dataclass
class Listing:
    """All by absolute path. `faults` has the cause for each place that cannot be read."""

    files: set[str] = field(default_factory=set)
    faults: dict[str, str] = field(default_factory=dict)
    # For each inbox, the inodes of itself and of the mount points in it. A missing one has none.
    inboxes: dict[str, dict[str, int]] = field(default_factory=dict)

    def add(self, inbox: str, parts: list[str]) -> None:
        """Add the files in an inbox that match these parts of a pattern."""
        inodes = self.inboxes.setdefault(inbox, {})
        if parts:
            self._search(inbox, parts, inodes, ())

    def _search(
        self,
        folder: str,
        parts: list[str],
        inodes: dict[str, int],
        above: tuple[os.stat_result, ...],
    ) -> None:
        try:
            # With the dot, this needs the permission to enter, as reading its files does.
            status = os.stat(os.path.join(folder, os.curdir))
            if any(os.path.samestat(status, parent) for parent in above):
                return
            if not above or status.st_dev != above[-1].st_dev:
                inodes[folder] = status.st_ino
            below = self._match(folder, parts)
        except OSError as error:
            self._note(folder, error, is_inbox=not above)
            return
        for path, rest in below:
            self._search(path, rest, inodes, (*above, status))

    def _match(self, folder: str, parts: list[str]) -> list[tuple[str, list[str]]]:
        """Add this folder's files, and return its subfolders with what is to match in each."""
        part, *rest = parts
        if not _WILDCARD.search(part):
            path = os.path.join(folder, part)
            if rest:
                return [(os.path.normpath(path), rest)]
            if os.path.lexists(path) and self._is(path, is_folder=False):
                self.files.add(path)
            return []
        with os.scandir(folder) as scanned:
            entries = [e for e in scanned if part.startswith(".") or not e.name.startswith(".")]
        if part != "**":
            matches = re.compile(fnmatch.translate(part)).match
            entries = [entry for entry in entries if matches(entry.name)]
        if part != "**" and not rest:
            self.files.update(e.path for e in entries if self._is(e, is_folder=False))
            return []
        folders = [entry.path for entry in entries if self._is(entry, is_folder=True)]
        if part != "**":
            return [(path, rest) for path in folders]
        return [*self._match(folder, rest or ["*"]), *((path, parts) for path in folders)]

    def _is(self, entry: os.DirEntry[str] | str, is_folder: bool) -> bool:
        """Whether it is a folder, or a file. A link that leads nowhere is a fault."""
        if not isinstance(entry, str) and not entry.is_symlink():
            return entry.is_dir() if is_folder else entry.is_file()
        try:
            mode = os.stat(entry).st_mode
        except OSError as error:
            self._note(os.fspath(entry), error, is_inbox=False)
            return False
        return stat.S_ISDIR(mode) if is_folder else stat.S_ISREG(mode)

    def _note(self, path: str, error: OSError, is_inbox: bool) -> None:
        if isinstance(error, FileNotFoundError):
            while not os.path.lexists(path):
                path = os.path.dirname(path)
            if not os.path.exists(path):
                self.faults[path] = "It is a link to something that is missing"
        elif isinstance(error, NotADirectoryError) and not is_inbox:
            return
        elif os.path.basename(path) not in _OF_THE_VOLUME:
            self.faults[path] = error.strerror or type(error).__name__


def _any_case(pattern: str) -> str:
    """Let *.csv find DATA.CSV, which would otherwise be passed over in silence."""
    stem, dot, ending = pattern.rpartition(".")
    if not dot or not ending.isalnum():
        return pattern
    return stem + dot + "".join(f"[{letter.lower()}{letter.upper()}]" for letter in ending)
