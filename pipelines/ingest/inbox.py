"""A source's files as they are now. An inbox that cannot be read is a failure, not an empty one.

Only an earlier run can tell a folder that has gone from one that is yet to be made, and a bare
mount point from an inbox that was cleared. So each source keeps the folders that were last seen.
"""

import os
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from psycopg.types.json import Jsonb

from pipelines.fleet.stored import StoredSource
from pipelines.fleet.workspace import Workspace
from pipelines.outcome import Outcome
from pipelines.postgres.database import Connection, scalar
from pipelines.runtime.progress import log

MOST_FAULTS = 10
_REMEDY = "If that is intended, put a folder there with a file in it, such as an empty .keep"


def present_files(
    db: Connection, workspace: Workspace, source: StoredSource, outcome: Outcome
) -> dict[str, str]:
    """Return the paths of the files that can be found, by the names that they are stored under."""
    listing, source_name = workspace.listing_of(source.settings), source.settings.id
    faults = {path: f"cannot be read: {cause}" for path, cause in listing.faults.items()}
    # By inbox and folder, the inode that the folder had when it last held anything.
    before = scalar(db, "SELECT folders FROM sources WHERE id = %s", source.id)
    now: dict[str, dict[str, int | None]] = {}
    for inbox, inodes in listing.inboxes.items():
        known = now[_storable(inbox)] = dict(before.get(_storable(inbox), {}))
        for folder in {*map(_path, known), *inodes}:
            # Whatever else keeps it from being read is among the listing's faults.
            with suppress(OSError):
                if loss := _compare(folder, known):
                    faults.setdefault(folder, f"{loss} Is a share not mounted? {_REMEDY}")
        if not known and not faults:
            name = workspace.name_of(inbox)
            log.warning("Source %s has no files yet: its folder %s is missing", source_name, name)
    if now != before:
        db.execute("UPDATE sources SET folders = %s WHERE id = %s", [Jsonb(now), source.id])
    for path, fault in sorted(faults.items())[:MOST_FAULTS]:
        outcome.fail(f"source {source_name}: {workspace.name_of(path)} {fault}")
    if len(faults) > MOST_FAULTS:
        outcome.fail(f"source {source_name}: {len(faults):,} places in all cannot be read")
    return workspace.named(listing)


def _compare(folder: str, known: dict[str, int | None]) -> str | None:
    """What has become of a folder, if it is lost. Otherwise `known` is brought up to date."""
    try:
        inode = Path(folder).stat().st_ino
    except FileNotFoundError:
        return "is missing, although an earlier run found it."
    with os.scandir(folder) as entries:
        is_empty = next(entries, None) is None
    if not is_empty:
        known[_storable(folder)] = inode
    elif known.setdefault(_storable(folder), None) not in (None, inode):
        return "is empty, and is not the folder in which an earlier run found files."
    return None


def _storable(path: str) -> str:
    """A path may hold bytes that are no UTF-8, which JSON cannot."""
    return quote(os.fsencode(path))


def _path(stored: str) -> str:
    return os.fsdecode(unquote_to_bytes(stored))
