"""The command that plans inspections."""

import math
from typing import Annotated

import typer

from service.console.options import Folder, Json, folder_of
from service.errors import UsageError

app = typer.Typer()


@app.command()
def plan(
    context: typer.Context,
    bridge: Annotated[str | None, typer.Argument(help="One bridge [default: all].")] = None,
    years: Annotated[
        float, typer.Option(min=0, max=1000, help="How many years after the assessment to list.")
    ] = 10,
    within_months: Annotated[
        int, typer.Option(min=0, max=1200, help="How early a detail may share a visit.")
    ] = 12,
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Write CSV.")] = False,
    workspace: Folder = None,
) -> None:
    """List the inspections of the coming years by bridge, so that one visit serves its details."""
    from service.commands.plan import show
    from service.database import connect

    if as_json and as_csv:
        raise UsageError("give either --json or --csv")
    if math.isnan(years):
        raise UsageError("--years needs a number from 0 to 1000")
    with connect.open_results(folder_of(context, workspace)) as db:
        show(db, bridge, years, within_months, as_json, as_csv)
