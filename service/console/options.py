"""Arguments and options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

File = Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="The file to read.")]
Json = Annotated[bool, typer.Option("--json", help="Write JSON.")]
Folder = Annotated[
    Path | None,
    typer.Option("--workspace", file_okay=False, help="The folder with fleet.yaml [default: .]"),
]


def folder_of(context: typer.Context, given: Path | None) -> Path:
    """Return the workspace. --workspace may stand before or after the command."""
    return given or context.obj or Path()
