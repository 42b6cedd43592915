"""`spanlife verify`."""

from dataclasses import astuple, fields
from pathlib import Path

from pipelines.fleet.workspace import Workspace
from pipelines.runtime import executor
from pipelines.upkeep.row_diff import Difference
from pipelines.upkeep.verify import verify
from schemas.suggestions import suggest
from service.console import rows, terminal
from service.database import connect
from service.errors import UsageError
from service.settings import Settings

MOST_SHOWN = 50


def show(folder: Path, bridge: str | None, as_json: bool) -> bool:
    """Whether everything agrees."""
    fleet = Workspace.open(folder).fleet
    names = [own.id for own in fleet.bridges]
    if bridge is not None and bridge not in names:
        raise UsageError(f"there is no bridge '{bridge}'; {suggest(bridge, names)}")
    with (
        connect.open_results(folder) as db,
        terminal.progress_bars() as progress,
        executor.on(Settings().dask_scheduler),
    ):
        verdict = verify(db, fleet, {bridge} if bridge else {*names}, progress)
    found = verdict.differences
    if as_json:
        rows.write_json([field.name for field in fields(Difference)], map(astuple, found))
    elif found:
        rows.write_table(["Of", "Table", "Row", "What is stored"], map(astuple, found[:MOST_SHOWN]))
    words = [
        f"Computed {verdict.details:,} detail(s) again, with {verdict.days_counted:,} daily "
        f"spectra: {len(found) or 'no'} difference(s).",
        *["--json lists them all."] * (len(found) > MOST_SHOWN and not as_json),
        *[f"{verdict.days_taken_as_stored:,} more could not be counted, and were taken as stored."]
        * bool(verdict.days_taken_as_stored),
        *["`spanlife run --rebuild` replaces the stored results."] * bool(found),
    ]
    (terminal.complain if as_json else terminal.say)(" ".join(words))
    return not found
