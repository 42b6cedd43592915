"""The commands that make a workspace, run it and show where it stands."""

from datetime import date, datetime
from typing import Annotated, Any

import typer

from service.console.options import Folder, Json, folder_of
from service.errors import UsageError

app = typer.Typer()


def _date_option(help_text: str) -> Any:
    return typer.Option("--as-of", formats=["%Y-%m-%d"], metavar="DATE", help=help_text)


def _day(moment: datetime | None) -> date | None:
    if moment and not 1800 <= moment.year <= 2200:
        raise UsageError("--as-of must lie between the years 1800 and 2200")
    return moment.date() if moment else None


@app.command()
def init(
    context: typer.Context,
    tables: Annotated[
        bool, typer.Option("--tables", help="Also write a workbook to fill in with the bridges.")
    ] = False,
    workspace: Folder = None,
) -> None:
    """Write a commented fleet.yaml to start from."""
    from service.commands.run import create_workspace

    create_workspace(folder_of(context, workspace), tables)


@app.command()
def check(
    context: typer.Context,
    schema: Annotated[
        bool, typer.Option("--schema", help="Print a JSON Schema for editors, and check nothing.")
    ] = False,
    workspace: Folder = None,
) -> None:
    """Check fleet.yaml and the files that it names, and give the place of each fault."""
    from pipelines.runtime import slow_imports

    # The fleet too stays until the command ends.
    with slow_imports.uncollected():
        from service.commands.run import check_workspace, print_schema

        if schema:
            print_schema()
        else:
            check_workspace(folder_of(context, workspace))


@app.command()
def run(
    context: typer.Context,
    as_of: Annotated[
        datetime | None, _date_option("Assess up to the start of this day [default: now]")
    ] = None,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Recompute everything from the stored records.")
    ] = False,
    confirm_removals: Annotated[
        bool,
        typer.Option(
            "--confirm-removals", help="Run although the tables have lost rows or columns."
        ),
    ] = False,
    workspace: Folder = None,
) -> None:
    """Load new files, count their cycles and assess every detail."""
    from service.commands.run import run_workspace

    if not run_workspace(folder_of(context, workspace), _day(as_of), rebuild, confirm_removals):
        raise typer.Exit(1)


@app.command()
def verify(
    context: typer.Context,
    bridge: Annotated[str | None, typer.Argument(help="Only this bridge [default: all]")] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """Compute the results again from the stored records, and list what differs."""
    from service.commands.verify import show

    if not show(folder_of(context, workspace), bridge, as_json):
        raise typer.Exit(1)


@app.command()
def status(context: typer.Context, as_json: Json = False, workspace: Folder = None) -> None:
    """Show the fleet, most urgent first."""
    from service.commands import status
    from service.database import connect

    with connect.open_results(folder_of(context, workspace)) as db:
        status.show(db, as_json)


@app.command()
def explain(
    context: typer.Context,
    detail: Annotated[str, typer.Argument(help="DETAIL, or BRIDGE/DETAIL.")],
    as_of: Annotated[
        datetime | None, _date_option("Explain the kept assessment of this day.")
    ] = None,
    workspace: Folder = None,
) -> None:
    """Go from traffic to remaining life, step by step."""
    from service.commands.explain import show
    from service.database import connect

    with connect.open_results(folder_of(context, workspace)) as db:
        show(db, detail, _day(as_of))


@app.command()
def quarantine(
    context: typer.Context,
    source: Annotated[str | None, typer.Option(help="Only this source.")] = None,
    rule: Annotated[str | None, typer.Option(help="List each row that broke this rule.")] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="First read their files again, and assess.")
    ] = False,
    every_file: Annotated[
        bool, typer.Option("--all", help="As --retry, but read every file again.")
    ] = False,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """List the rows and files that were not accepted, by cause."""
    from service.commands import quarantine
    from service.database import connect

    succeeded = not (retry or every_file) or quarantine.retry(
        folder_of(context, workspace), source, every_file
    )
    with connect.open_results(folder_of(context, workspace)) as db:
        quarantine.show(db, source, rule, as_json)
    if not succeeded:
        raise typer.Exit(1)


@app.command()
def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    host: Annotated[
        str, typer.Option(help="Beyond loopback, every page needs a token.")
    ] = "127.0.0.1",
    workspace: Folder = None,
) -> None:
    """Serve the dashboard and the API; run now, and then on the schedule in fleet.yaml."""
    from service.commands.serve import serve_workspace

    serve_workspace(folder_of(context, workspace), host, port)


@app.command()
def demo(context: typer.Context, workspace: Folder = None) -> None:
    """Write a simulated fleet into the workspace, run it and show the ranking."""
    from service.commands.demo import run_demo

    if not run_demo(folder_of(context, workspace)):
        raise typer.Exit(1)
