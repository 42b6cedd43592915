"""The commands that give results to people and to other tools."""

from pathlib import Path
from typing import Annotated

import typer

from service.console.options import Folder, Json, folder_of
from service.errors import UsageError

app = typer.Typer()

Output = Annotated[
    Path | None, typer.Option("--output", "-o", dir_okay=False, help="The file to write.")
]


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help="One SELECT.")],
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Write CSV.")] = False,
    workspace: Folder = None,
) -> None:
    """Run a read-only query."""
    from service.console import rows
    from service.database import query_login, read_only

    if as_json and as_csv:
        raise UsageError("give either --json or --csv")
    write = rows.write_json if as_json else rows.write_csv if as_csv else rows.write_table
    with (
        query_login.connection_for(folder_of(context, workspace), query) as db,
        read_only.read_only(db, query) as (columns, selected),
    ):
        write([column.name for column in columns], selected)


@app.command()
def export(
    context: typer.Context,
    view: Annotated[str, typer.Argument(help="A view of the schema results.")],
    output: Output = None,
    kind: Annotated[
        str | None, typer.Option("--format", help="csv, xlsx or parquet [default: by the ending]")
    ] = None,
    bridge: Annotated[str | None, typer.Option(help="Only the rows of this bridge.")] = None,
    detail: Annotated[str | None, typer.Option(help="Only the rows of this detail.")] = None,
    source: Annotated[str | None, typer.Option(help="Only the rows of this source.")] = None,
    workspace: Folder = None,
) -> None:
    """Write a view as CSV, xlsx or Parquet. With no file, CSV goes to standard output."""
    from service.commands.export import export_view
    from service.database import connect

    with connect.open_results(folder_of(context, workspace)) as db:
        filters = {"bridge": bridge, "detail": detail, "source": source}
        export_view(db, view, output, kind, filters)


@app.command()
def report(
    context: typer.Context,
    bridge: Annotated[str | None, typer.Argument(help="The id of a bridge.")] = None,
    fleet: Annotated[
        bool, typer.Option("--fleet", help="Report on the fleet, in place of one bridge.")
    ] = False,
    tag: Annotated[
        str | None, typer.Option(help="With --fleet, only the bridges that have this tag.")
    ] = None,
    workings: Annotated[
        bool, typer.Option(help="Add each detail's workings to a bridge's report, as an appendix.")
    ] = True,
    output: Output = None,
    workspace: Folder = None,
) -> None:
    """Write the report of a bridge or of the fleet as one HTML file, and print its path.

    The file is BRIDGE-report.html or fleet-report.html, unless --output names another.
    """
    from service.commands.report import write_report

    if fleet == (bridge is not None):
        raise UsageError("name one bridge, or give --fleet for the report of the fleet")
    if tag is not None and not fleet:
        raise UsageError("--tag chooses the bridges of the fleet's report; give it with --fleet")
    write_report(folder_of(context, workspace), bridge, tag or "", workings, output)


@app.command()
def alerts(
    context: typer.Context,
    acknowledge: Annotated[
        list[int] | None,
        typer.Option(
            min=1,
            max=2**62,
            metavar="ID",
            help="Acknowledge the alert with this id. It may be repeated.",
        ),
    ] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """List the alerts that have not closed."""
    from service.commands import alerts
    from service.database import connect

    with connect.open_results(folder_of(context, workspace)) as db:
        alerts.acknowledge(db, acknowledge or [])
        alerts.show(db, as_json)
