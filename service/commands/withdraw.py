"""`spanlife withdraw`: takes a file out with a reason, or puts it back."""

import os
from pathlib import Path
from typing import Any

from pipelines import run
from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import Connection
from schemas.suggestions import suggest
from service.console import terminal
from service.database import connect
from service.errors import UsageError
from service.scheduler.attended import attended

_FILES = """
    SELECT f.id, s.name AS source, path, withdrawn_at IS NOT NULL AS withdrawn
    FROM files f JOIN sources s ON s.id = f.source_id
    WHERE s.name = ANY(%s) AND s.retired_at IS NULL ORDER BY f.id
"""


def withdraw_file(
    folder: Path,
    name: str,
    reason: str | None,
    restore: bool,
    source: str | None,
    file_id: int | None,
) -> bool:
    """Return whether the run that follows succeeded."""
    reason = " ".join((reason or "").split()) or None
    if restore and reason:
        raise UsageError("--restore takes no --reason")
    if not restore and not reason:
        raise UsageError("say why the file is withdrawn, with --reason TEXT")
    workspace = Workspace.open(folder)
    known = workspace.fleet.sources_by_id
    if source is not None and source not in known:
        raise UsageError(f"there is no source '{source}'; {suggest(source, known)}")
    with connect.open_results(folder) as db:
        files = _find(db, folder, name, [source] if source else [*known])
    if file_id is not None:
        listed = ", ".join(str(row.id) for row in files)
        if not (files := [row for row in files if row.id == file_id]):
            raise UsageError(f"{name} has no content with the file id {file_id}; it has {listed}")
    if restore and not any(row.withdrawn for row in files):
        raise UsageError(f"{name} is not withdrawn")
    file_ids = [row.id for row in files]
    with attended(folder) as (url, _, progress):
        summary = run.withdraw(
            url, workspace, files[0].source, file_ids, reason, file_id is None, progress
        )
    for path in sorted({row.path for row in files}):
        contents = sum(row.path == path for row in files)
        every = f", with all {contents} contents that it has had" if contents > 1 else ""
        terminal.say(f"{'Restored' if restore else 'Withdrew'} {path}{every}.")
    terminal.complain(f"{summary}")
    return not summary.failures


def _find(db: Connection, folder: Path, name: str, sources: list[str]) -> list[Any]:
    """Every content of the one file that is meant, or of all members of a zip file."""
    rows = db.execute(_FILES, [sources]).fetchall()
    top = os.path.normpath(folder.absolute()) + os.sep
    given, on_disk = os.path.normpath(name), os.path.normpath(Path(name).absolute())
    for path in (given, on_disk.removeprefix(top)):
        if matching := [row for row in rows if row.path == path]:
            break
        if path.lower().endswith(".zip") and (
            matching := [row for row in rows if row.path.startswith(f"{path}/")]
        ):
            break
    else:
        matching = [row for row in rows if row.path.endswith(f"/{given}")]
        if len(paths := sorted({row.path for row in matching})) > 1 and _one_source(matching):
            raise UsageError(f"'{name}' may be {' or '.join(paths[:5])}; give its whole path")
    if not matching:
        paths = sorted({row.path for row in rows})
        raise UsageError(f"no run has read a file '{name}'; {suggest(name, paths)}")
    if not _one_source(matching):
        listed = ", ".join(sorted({row.source for row in matching}))
        raise UsageError(f"'{name}' is a file of the sources {listed}; name one with --source")
    return matching


def _one_source(rows: list[Any]) -> bool:
    return len({row.source for row in rows}) == 1
