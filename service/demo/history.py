"""The demo's past: an inspection last week, and real runs as of dates in the last three months."""

from dataclasses import replace
from datetime import date, timedelta

from pipelines.fleet.workspace import Workspace
from pipelines.runtime import slow_imports
from pipelines.runtime.progress import Progress

DAYS_AGO = (84, 63, 42, 21, 7)
# It borrows the traffic of a station that is only three weeks old, so it joins the fleet today.
NEWCOMER = "harbour-ramp"
# The packaged fleet file has this day for its latest inspection, which the demo moves to last week.
INSPECTED_ON, INSPECTED_DAYS_AGO = b"2026-01-15", 3


def dated(fleet_file: bytes, today: date) -> bytes:
    """Return the demo's fleet file, with its latest inspection a few days before `today`."""
    inspected_on = today - timedelta(INSPECTED_DAYS_AGO)
    return fleet_file.replace(INSPECTED_ON, inspected_on.isoformat().encode())


def assess(url: str, workspace: Workspace, today: date, progress: Progress) -> None:
    """Run the fleet as it stood on each earlier date. A run sees no record from after its date."""
    with slow_imports.uncollected():
        from pipelines import run

    bridges = tuple(bridge for bridge in workspace.fleet.bridges if bridge.id != NEWCOMER)
    earlier = replace(workspace, fleet=workspace.fleet.model_copy(update={"bridges": bridges}))
    first, *later = (today - timedelta(days_ago) for days_ago in DAYS_AGO)
    # This run reads and counts every file, which leaves the others little to do.
    run.run(url, earlier, first, progress)
    progress.start("Assessing earlier dates", len(later))
    for as_of in later:
        run.run(url, earlier, as_of)
        progress.advance(1)
