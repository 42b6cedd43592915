"""`spanlife token`."""

from enum import StrEnum
from typing import Annotated

import typer

from service.console.options import Folder, Json, folder_of

app = typer.Typer(no_args_is_help=True, help="Tokens for the API and the dashboard.")


class Role(StrEnum):
    READ = "read"
    WRITE = "write"


@app.command()
def create(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="A name that says whose token it is.")],
    role: Annotated[Role, typer.Option(help="What its holder may do.")] = Role.READ,
    workspace: Folder = None,
) -> None:
    """Print a new token. Only its hash is kept, so it cannot be shown again."""
    from service.database import connect
    from service.web import tokens

    with connect.open_migrated(folder_of(context, workspace)) as db:
        print(tokens.create(db, name, role.value))


@app.command("list")
def show(context: typer.Context, as_json: Json = False, workspace: Folder = None) -> None:
    """List the tokens that are in force."""
    from service.console import rows
    from service.database import connect
    from service.web import tokens

    with connect.open_results(folder_of(context, workspace)) as db:
        write = rows.write_json if as_json else rows.write_table
        write(["name", "role", "created_at"], tokens.in_force(db))


@app.command()
def revoke(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="The token's name.")],
    workspace: Folder = None,
) -> None:
    """Refuse a token from now on, and sign out whoever used it."""
    from service.console import terminal
    from service.database import connect
    from service.web import tokens

    with connect.open_results(folder_of(context, workspace)) as db:
        tokens.revoke(db, name)
    terminal.say(f"The token {name} is revoked.")
