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
from spanlife.plurals import counted

MOST_SHOWN = 50


def show(folder: Path, bridge: str | None, as_json: bool) -> bool:
    """Return whether the stored results agree with recomputed ones, after listing differences."""
    fleet = Workspace.open(folder).fleet
    names = [listed.id for listed in fleet.bridges]
    if bridge is not None and bridge not in names:
        raise UsageError(f"there is no bridge '{bridge}'; {suggest(bridge, names)}")
    with (
        connect.open_results(folder) as db,
        terminal.progress_bars() as progress,
        executor.on(Settings().dask_scheduler),
    ):
        verdict = verify(db, fleet, {bridge} if bridge else {*names}, progress)
    differences = verdict.differences
    if as_json:
        rows.write_json([field.name for field in fields(Difference)], map(astuple, differences))
    elif differences:
        headings = ["Subject", "Table", "Row", "What is stored"]
        rows.write_table(headings, map(astuple, differences[:MOST_SHOWN]))
    spectra = counted(verdict.days_counted, "daily spectrum", "daily spectra")
    outcome = counted(len(differences), "difference") if differences else "no differences"
    sentences = [f"Recomputed {counted(verdict.details, 'detail')}, with {spectra}: {outcome}."]
    if len(differences) > MOST_SHOWN and not as_json:
        sentences.append("--json lists them all.")
    if verdict.days_taken_as_stored:
        sentences.append(
            f"{verdict.days_taken_as_stored:,} more could not be counted, and were taken as stored."
        )
    if differences:
        sentences.append("`spanlife run --rebuild` replaces the stored results.")
    (terminal.complain if as_json else terminal.say)(" ".join(sentences))
    return not differences
