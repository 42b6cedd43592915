"""The commands that make, check and run a workspace."""

import json
import sys
from datetime import date
from importlib.resources import files
from pathlib import Path

from pipelines.fleet.workspace import FLEET_FILE, Workspace
from pipelines.runtime import slow_imports
from service.console import terminal
from service.errors import UsageError


def create_workspace(folder: Path) -> None:
    path = folder / FLEET_FILE
    if path.exists():
        raise UsageError(f"{path} exists already, and is left as it is")
    folder.mkdir(parents=True, exist_ok=True)
    path.write_bytes((files("service") / "starter.yaml").read_bytes())
    for source in Workspace.open(folder).fleet.sources:
        (folder / source.files[0]).parent.mkdir(parents=True, exist_ok=True)
    terminal.say(
        f"Wrote {path}. Put in your own bridges, then `spanlife check` and `spanlife run`."
    )


def check_workspace(folder: Path) -> None:
    workspace = Workspace.open(folder)
    fleet = workspace.fleet
    details = sum(len(bridge.details) for bridge in fleet.bridges)
    for warning in fleet.warnings:
        terminal.say(warning)
    verdict = "is sound"
    if number := len(fleet.warnings):
        verdict = f"can be run, but has {number} warning{'' if number == 1 else 's'}"
    terminal.say(f"{FLEET_FILE} {verdict}: {len(fleet.bridges)} bridge(s), {details} detail(s).")
    for source in fleet.sources:
        listing = workspace.listing_of(source)
        for path, cause in sorted(listing.faults.items()):
            terminal.say(f"Source {source.id}: {workspace.name_of(path)} cannot be read: {cause}")
        found = len(workspace.named(listing))
        terminal.say(f"Source {source.id}: {found or 'no'} file(s) match {', '.join(source.files)}")


def print_schema() -> None:
    """Print the JSON Schema of the fleet file."""
    from schemas.fleet.json_schema import editor_schema

    sys.stdout.write(json.dumps(editor_schema(), indent=2) + "\n")


def run_workspace(folder: Path, as_of: date | None, rebuild: bool = False) -> bool:
    """Whether everything succeeded."""
    # Here, since `init` and `check` need no database.
    from service.scheduler import alert_delivery
    from service.scheduler.attended import attended

    with attended(folder) as (url, workspace, progress):
        with slow_imports.uncollected():
            from pipelines import run

        summary = run.run(url, workspace, as_of, progress, rebuild=rebuild)
    terminal.say(str(summary))
    if not summary.failures:
        alert_delivery.beat()
    return not summary.failures
