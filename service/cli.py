"""The command line. Each command imports what it needs, so that the quick ones start quickly."""

import sys
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import spanlife
from service import calc
from service.calc import rail_options as rail
from service.commands import db as database
from service.commands import outputs, tokens
from service.errors import CommandError, UsageError
from service.options import File, Folder, Json, folder_of

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    help="An open fatigue monitor for steel bridge fleets.",
)
app.add_typer(outputs.app)
app.add_typer(database.app, name="db")
app.add_typer(tokens.app, name="token")
app.add_typer(calc.app, name="calc")

Member = Annotated[str | None, typer.Option(help="One file of a zip archive.")]
Sheet = Annotated[str | None, typer.Option(help="One sheet of a workbook.")]


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _date_option(help_text: str) -> Any:
    return typer.Option("--as-of", formats=["%Y-%m-%d"], metavar="DATE", help=help_text)


def _day(moment: datetime | None) -> date | None:
    if moment and not 1800 <= moment.year <= 2200:
        raise UsageError("--as-of must lie between the years 1800 and 2200")
    return moment.date() if moment else None


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"spanlife {spanlife.__version__}")
        raise typer.Exit


@app.callback()
def _before(
    context: typer.Context,
    workspace: Folder = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    from service import logs
    from service.settings import Settings

    context.obj = workspace
    logs.start(Settings.checked(), timestamps=context.invoked_subcommand == "serve")


@app.command()
def init(context: typer.Context, workspace: Folder = None) -> None:
    """Write a commented fleet.yaml to start from."""
    from service import workspaces

    workspaces.create(folder_of(context, workspace))


@app.command()
def check(context: typer.Context, workspace: Folder = None) -> None:
    """Check fleet.yaml, and name the line and key of each fault."""
    from service import workspaces

    workspaces.check(folder_of(context, workspace))


@app.command()
def run(
    context: typer.Context,
    as_of: Annotated[
        datetime | None, _date_option("Assess up to the start of this day [default: now]")
    ] = None,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Compute everything anew from the stored records.")
    ] = False,
    workspace: Folder = None,
) -> None:
    """Load new files, count their cycles and assess every detail."""
    from service import workspaces

    if not workspaces.run(folder_of(context, workspace), _day(as_of), rebuild):
        raise typer.Exit(1)


@app.command()
def verify(
    context: typer.Context,
    bridge: Annotated[str | None, typer.Argument(help="[default: all]")] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """Compute the results again from the stored records, and list what differs."""
    from service import verification

    if not verification.show(folder_of(context, workspace), bridge, as_json):
        raise typer.Exit(1)


@app.command()
def status(context: typer.Context, as_json: Json = False, workspace: Folder = None) -> None:
    """Show the fleet, most urgent first."""
    from service import address, status

    with address.open_results(folder_of(context, workspace)) as db:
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
    from service import address
    from service.explain import story

    with address.open_results(folder_of(context, workspace)) as db:
        story.show(db, detail, _day(as_of))


@app.command()
def scenario(
    context: typer.Context,
    name: Annotated[
        str | None, typer.Argument(help="DETAIL, BRIDGE/DETAIL or BRIDGE [default: all].")
    ] = None,
    growth: Annotated[
        list[float] | None, typer.Option(min=-20, max=20, help="Yearly growth in %; may repeat.")
    ] = None,
    axle_limit_kn: Annotated[float | None, typer.Option(min=1, help="Cap each axle load.")] = None,
    speed_limit_kmh: Annotated[float | None, typer.Option(min=5, help="Cap the speed.")] = None,
    mix: Annotated[
        str | None, typer.Option(help="Other traffic: a train mix or an FLM4 mix.")
    ] = None,
    trains: Annotated[
        list[str] | None, typer.Option(metavar="TRAIN=N", help="Other trains a day; may repeat.")
    ] = None,
    treat: Annotated[
        str | None,
        typer.Option(metavar="YEAR[:METHOD]", help="Treat the weld [default: dast-026]."),
    ] = None,
    strengthen: Annotated[
        str | None, typer.Option(metavar="YEAR:FACTOR", help="Scale the stresses from then on.")
    ] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """Compare remaining lives under other traffic or with works. It changes nothing."""
    from service import scenarios

    changes = scenarios.changes_from(
        growth, axle_limit_kn, speed_limit_kmh, mix, trains, treat, strengthen
    )
    scenarios.show(folder_of(context, workspace), name, changes, as_json)


@app.command()
def traffic(
    context: typer.Context,
    station: Annotated[str, typer.Argument(help="The id of a wim source.")],
    resample: Annotated[bool, typer.Option("--resample", help="Keep the recorded trucks.")] = False,
    version: Annotated[int | None, typer.Option(min=1, max=2**31 - 1, help="A stored one.")] = None,
    output: Annotated[Path | None, typer.Option(dir_okay=False, help="Write it for calc.")] = None,
    plot: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Draw it on its records.")
    ] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """Show a station's traffic model beside its records."""
    from service import traffic

    traffic.show(folder_of(context, workspace), station, resample, version, output, plot, as_json)


@app.command()
def compatibility(
    context: typer.Context,
    trains: rail.Trains,
    bridge: Annotated[str | None, typer.Argument(help="[default: all railway bridges]")] = None,
    references: Annotated[
        list[str] | None, typer.Option("--reference", help="[default: each one's designed_for]")
    ] = None,
    speed_kmh: Annotated[
        float | None, typer.Option(min=1, max=400, help="[default: each one's line speed]")
    ] = None,
    measured: Annotated[bool, typer.Option("--measured", help="Take the gauge's f₁.")] = False,
    uncertain_percent: Annotated[float, typer.Option(min=0, max=50, help="Of f₁.")] = 0.0,
    interpolate: rail.Interpolate = False,
    plots: Annotated[Path | None, typer.Option(file_okay=False, help="A folder.")] = None,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """On which bridges a new train is not covered by what they were designed for."""
    from service import studies

    settings = speed_kmh, measured, uncertain_percent / 100, interpolate
    studies.show(
        folder_of(context, workspace), bridge, trains, references, settings, plots, as_json
    )


@app.command()
def count(
    file: File,
    channel: Annotated[str, typer.Option(help="Its name, or its position from 1.")],
    decimal: Annotated[Decimal | None, typer.Option(help="Where the file leaves it open.")] = None,
    member: Member = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Count the rainflow cycles of one channel, in the file's own units."""
    from service import counting, record_files

    files = record_files.files_in(file, member, sheet)
    counting.show(files, channel, decimal and decimal.value, as_json)


@app.command()
def inspect(file: File, member: Member = None, sheet: Sheet = None, as_json: Json = False) -> None:
    """Show what a file holds, and a source block that reads it."""
    from service import inspection

    inspection.show(file, member, sheet, as_json)


@app.command()
def quarantine(
    context: typer.Context,
    source: Annotated[str | None, typer.Option(help="Only this source.")] = None,
    rule: Annotated[str | None, typer.Option(help="List each row that broke this rule.")] = None,
    retry: Annotated[
        bool, typer.Option("--retry", help="First read their files again, and assess.")
    ] = False,
    as_json: Json = False,
    workspace: Folder = None,
) -> None:
    """List the rows and files that were not accepted, by cause."""
    from service import address, quarantine

    succeeded = not retry or quarantine.retry(folder_of(context, workspace), source)
    with address.open_results(folder_of(context, workspace)) as db:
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
    from service import serving

    serving.serve(folder_of(context, workspace), host, port)


@app.command()
def demo(context: typer.Context, workspace: Folder = None) -> None:
    """Write a simulated fleet into the workspace, run it and show the ranking."""
    from service.demo import show

    if not show.run_demo(folder_of(context, workspace)):
        raise typer.Exit(1)


def main() -> None:
    # Where the terminal lacks a letter such as σ, show an escape rather than fail.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app()
    except Exception as error:
        sys.exit(_report(error))


def _report(error: Exception) -> int:
    """Say what went wrong and give the exit code. Only a fault of our own gets a traceback."""
    import psycopg

    from pipelines.database import DatabaseError
    from pipelines.progress import log
    from schemas.fleet.document import FleetError
    from service.terminal import complain

    if not isinstance(error, (CommandError, FleetError, DatabaseError, psycopg.Error, OSError)):
        raise error
    # Before the settings are read, there is no log.
    say = log.error if log.handlers else complain
    say(str(error) if isinstance(error, FleetError) else f"Error: {error}")
    return 2 if isinstance(error, (FleetError, UsageError)) else 1
