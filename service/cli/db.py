"""`spanlife db`."""

from pathlib import Path
from typing import Annotated

import typer

from service.console.options import File, Folder, folder_of

app = typer.Typer(no_args_is_help=True, help="Look after the database.")


@app.command()
def migrate(context: typer.Context, workspace: Folder = None) -> None:
    """Create the schema, or bring it up to date. A run does this too."""
    from pipelines.postgres.database import SCHEMA_REVISION
    from service.console import terminal
    from service.database import connect

    connect.open_migrated(folder_of(context, workspace)).close()
    terminal.complain(f"The schema is at revision {SCHEMA_REVISION}")


@app.command()
def start(context: typer.Context, workspace: Folder = None) -> None:
    """Start the embedded database, and print its address for psql and other tools."""
    from service.database import embedded

    print(embedded.start(folder_of(context, workspace)))


@app.command()
def stop(context: typer.Context, workspace: Folder = None) -> None:
    """Stop the embedded database. The next command starts it again."""
    from service.database import embedded

    stopped = embedded.stop(folder_of(context, workspace))
    print(f"The embedded database {'has stopped' if stopped else 'was not running'}.")


@app.command()
def backup(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(dir_okay=False, help="The zip file to write.")],
    workspace: Folder = None,
) -> None:
    """Write the whole database to one file, while runs go on."""
    from pipelines.upkeep import backup
    from service.console import output_files, terminal
    from service.database import connect

    with (
        connect.open_any_revision(folder_of(context, workspace)) as db,
        output_files.replacing(file) as path,
        terminal.progress_bars() as progress,
    ):
        path.touch(0o600)
        tables = backup.write(db, path, progress).tables
    terminal.say(f"Wrote {sum(table.rows for table in tables.values()):,} rows to {file}.")


@app.command()
def restore(context: typer.Context, file: File, workspace: Folder = None) -> None:
    """Load a backup into a database that is still empty, and bring it up to date."""
    from pipelines.upkeep import backup
    from service.console import terminal
    from service.database import connect

    url = connect.database_url(folder_of(context, workspace))
    with terminal.progress_bars() as progress:
        tables = backup.restore(url, file, progress).tables
    terminal.say(f"Restored {sum(table.rows for table in tables.values()):,} rows from {file}.")


@app.command()
def reader(
    context: typer.Context,
    name: Annotated[
        str | None,
        typer.Argument(help="The role; by default SPANLIFE_READER_ROLE, or spanlife_reader."),
    ] = None,
    workspace: Folder = None,
) -> None:
    """Give a role the results to read. Its password comes from SPANLIFE_READER_PASSWORD."""
    from service.console import terminal
    from service.database import connect, reader_role
    from service.settings import Settings

    settings = Settings()
    secret = settings.reader_password
    if name is None:
        name = settings.reader_role or reader_role.DEFAULT_NAME
    with connect.open_migrated(folder_of(context, workspace)) as db:
        is_new = reader_role.provide(db, name, secret.get_secret_value() if secret else None)
    terminal.say(f"The {'new ' if is_new else ''}role {name} can read the schema results.")
