"""The commands that make, check and run a workspace."""

import json
import sys
from datetime import date
from importlib.resources import files
from pathlib import Path

from pipelines.fleet.workspace import FLEET_FILE, Workspace
from pipelines.runtime import slow_imports
from schemas.fleet.register import NOUNS
from service.console import terminal
from service.errors import UsageError
from spanlife.plurals import counted

WORKBOOK = "register.xlsx"


def create_workspace(folder: Path, with_tables: bool = False) -> None:
    """Write a fleet file and the folders of its sources, and `with_tables` a workbook too."""
    path, workbook = folder / FLEET_FILE, folder / WORKBOOK
    for taken in (path, workbook) if with_tables else (path,):
        if taken.exists():
            raise UsageError(f"{taken} exists already, and is left as it is")
    folder.mkdir(parents=True, exist_ok=True)
    advice = f"Wrote {path}. Put in your own bridges"
    if with_tables:
        from pipelines.fleet.tables.template import write_template

        write_template(workbook)
        advice = f"Wrote {path} and {workbook}. Replace its example rows with your own bridges"
    starter = "starter_tables.yaml" if with_tables else "starter.yaml"
    path.write_bytes((files("service") / starter).read_bytes())
    for source in Workspace.open(folder).fleet.sources:
        (folder / source.files[0]).parent.mkdir(parents=True, exist_ok=True)
    terminal.say(f"{advice}, then `spanlife check` and `spanlife run`.")


def check_workspace(folder: Path) -> None:
    """Print the warnings of the fleet file, and what its tables and sources hold."""
    workspace = Workspace.open(folder)
    fleet = workspace.fleet
    details = sum(len(bridge.details) for bridge in fleet.bridges)
    verdict = "is valid"
    if warnings := (*workspace.unread, *fleet.warnings):
        for warning in warnings:
            terminal.say(warning)
        verdict = f"can be run, but has {counted(len(warnings), 'warning')}"
    size = f"{counted(len(fleet.bridges), 'bridge')}, {counted(details, 'detail')}"
    terminal.say(f"{FLEET_FILE} {verdict}: {size}.")
    for part in workspace.parts:
        rows = counted(len(part.entries), NOUNS[part.kind])
        terminal.say("; ".join([f"{part.name}: {rows}", *part.remarks]))
    for source in fleet.sources:
        listing = workspace.listing_of(source)
        for path, cause in sorted(listing.faults.items()):
            terminal.say(f"Source {source.id}: {workspace.name_of(path)} cannot be read: {cause}")
        number = len(workspace.named(listing))
        matches = {0: "no file matches", 1: "1 file matches"}.get(number, f"{number:,} files match")
        terminal.say(f"Source {source.id}: {matches} {', '.join(source.files)}")


def print_schema() -> None:
    """Print the JSON Schema of the fleet file."""
    from schemas.fleet.json_schema import editor_schema

    sys.stdout.write(json.dumps(editor_schema(), indent=2) + "\n")


def run_workspace(
    folder: Path, as_of: date | None, rebuild: bool = False, confirms_removals: bool = False
) -> bool:
    """Return whether everything succeeded."""
    # Here, since `init` and `check` need no database.
    from service.scheduler import alert_delivery
    from service.scheduler.attended import attended

    with attended(folder) as (url, workspace, progress):
        with slow_imports.uncollected():
            from pipelines import run

        summary = run.run(
            url, workspace, as_of, progress, rebuild=rebuild, confirms_removals=confirms_removals
        )
    terminal.say(str(summary))
    if not summary.failures:
        alert_delivery.beat()
    return not summary.failures
