"""The command that takes a delivered file out."""

from typing import Annotated

import typer

from service.console.options import Folder, folder_of

app = typer.Typer()


@app.command()
def withdraw(
    context: typer.Context,
    file: Annotated[
        str,
        typer.Argument(help="The file's path as in results.ingested_files, or the end of that."),
    ],
    reason: Annotated[
        str | None, typer.Option(help="Why it is withdrawn; the assessments state this.")
    ] = None,
    restore: Annotated[bool, typer.Option("--restore", help="Put a withdrawn file back.")] = False,
    source: Annotated[
        str | None, typer.Option(help="The source, where several have this file.")
    ] = None,
    file_id: Annotated[
        int | None, typer.Option(help="Only this one of the contents that the name has had.")
    ] = None,
    workspace: Folder = None,
) -> None:
    """Take a file out as if it had never come, or put it back; then assess."""
    from service.commands.withdraw import withdraw_file

    if not withdraw_file(folder_of(context, workspace), file, reason, restore, source, file_id):
        raise typer.Exit(1)
