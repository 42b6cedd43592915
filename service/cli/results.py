"""The commands that give results to people and to other tools."""

from pathlib import Path
from typing import Annotated

import typer

from service.console.options import Folder, Json, folder_of
from service.errors import UsageError

app = typer.Typer()

Output = Annotated[Path | None, typer.Option("--output", "-o", dir_okay=False, help="The file.")]
Only = Annotated[str | None, typer.Option(help="Only its rows.")]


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
        read_only.read_only(db, query) as (columns, found),
    ):
        write([column.name for column in columns], found)


@app.command()
def export(
    context: typer.Context,
    view: Annotated[str, typer.Argument(help="A view of the schema results.")],
    output: Output = None,
    kind: Annotated[
        str | None, typer.Option("--format", help="csv, xlsx or parquet [default: by the ending]")
    ] = None,
    bridge: Only = None,
    detail: Only = None,
    source: Only = None,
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
    context: typer.Context, bridge: str, output: Output = None, workspace: Folder = None
) -> None:
    """Write a bridge's report as one HTML file, by default BRIDGE-report.html; print its path."""
    from pipelines.postgres import database
    from service.console import output_files, terminal
    from service.dashboard import report
    from service.database import connect

    with connect.open_results(folder_of(context, workspace)) as db, database.snapshot(db):
        page = report.of(db, bridge)
    output = output or Path(f"{output_files.file_name(bridge)}-report.html")
    with output_files.replacing(output) as path:
        path.write_text(page, encoding="utf-8")
    terminal.say(str(output))


@app.command()
def alerts(
    context: typer.Context,
    acknowledge: Annotated[
        list[int] | None, typer.Option(min=1, max=2**62, metavar="ID", help="May repeat.")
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
