"""The command line. Each command imports what it needs, so that the quick ones start quickly."""

import os
import sys
from typing import Annotated

import typer

import spanlife
from service import calc
from service.cli import db as database
from service.cli import deliveries, files, plan, results, runs, tokens, what_if
from service.console.escapes import guarded
from service.console.options import Folder
from service.errors import CommandError, UsageError

# One fault in a YAML anchor comes back wherever the anchor is used.
MOST_FAULTS = 200

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    help="An open fatigue monitor for steel bridge fleets.",
)
for group in (runs, results, plan, what_if, files, deliveries):
    app.add_typer(group.app)
app.add_typer(database.app, name="db")
app.add_typer(tokens.app, name="token")
app.add_typer(calc.app, name="calc")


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
    from service.console import logs
    from service.settings import Settings

    context.obj = workspace
    logs.start(Settings.checked(), timestamps=context.invoked_subcommand == "serve")


def main() -> None:
    # The cores are busy with units of work, and a sum must not depend on how many threads share it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Where the terminal lacks a letter such as σ, show an escape rather than fail.
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Here, so that it holds for every command, and for usage errors and tracebacks too.
    sys.stdout, sys.stderr = guarded(sys.stdout), guarded(sys.stderr)
    try:
        app()
    except Exception as error:
        sys.exit(_report(error))


def _report(error: Exception) -> int:
    """Say what went wrong and give the exit code. Only a fault of our own gets a traceback."""
    import psycopg

    from pipelines.postgres.database import DatabaseError
    from pipelines.runtime.progress import log
    from schemas.fleet.yaml_lines import FleetError
    from service.console.terminal import complain

    if not isinstance(error, (CommandError, FleetError, DatabaseError, psycopg.Error, OSError)):
        raise error
    # Before the settings are read, there is no log.
    say = log.error if log.handlers else complain
    say(_first_faults(str(error)) if isinstance(error, FleetError) else f"Error: {error}")
    return 2 if isinstance(error, (FleetError, UsageError)) else 1


def _first_faults(text: str) -> str:
    lines = text.splitlines()
    if len(lines) <= MOST_FAULTS:
        return text
    count = f"These are the first {MOST_FAULTS} of {len(lines):,} faults."
    return "\n".join([*lines[:MOST_FAULTS], count])
