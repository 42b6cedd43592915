"""The commands that look at one record file, with no workspace."""

from enum import StrEnum
from typing import Annotated

import typer

from service.console.options import File, Json

app = typer.Typer()

Member = Annotated[str | None, typer.Option(help="One file of a zip archive.")]
Sheet = Annotated[str | None, typer.Option(help="One sheet of a workbook.")]


class Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


class Kind(StrEnum):
    STRAIN = "strain"
    WIM = "wim"
    TRAIN_COUNTS = "train_counts"
    TRUCK_COUNTS = "truck_counts"


@app.command()
def count(
    file: File,
    channel: Annotated[str, typer.Option(help="Its name, or its position from 1.")],
    decimal: Annotated[Decimal | None, typer.Option(help="Where the file leaves it open.")] = None,
    sensor_column: Annotated[
        list[str] | None, typer.Option(help="A column that names the sensor of each row.")
    ] = None,
    ignore_column: Annotated[
        list[str] | None, typer.Option(help="A column that tells no series apart.")
    ] = None,
    member: Member = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Count the rainflow cycles of one channel, in the file's own units."""
    from service.commands.count import show
    from service.console import input_files

    files = input_files.files_in(file, member, sheet)
    settings = {"sensor_columns": sensor_column or [], "ignore_columns": ignore_column or []}
    show(files, channel, decimal and decimal.value, as_json, settings)


@app.command()
def inspect(
    file: File,
    kind: Annotated[
        Kind | None, typer.Option(help="Of its source, where the file does not show it.")
    ] = None,
    member: Member = None,
    sheet: Sheet = None,
    as_json: Json = False,
) -> None:
    """Show what a file holds, and a source block that reads it."""
    from service.commands.inspect import show

    show(file, member, sheet, as_json, kind and kind.value)
