"""The cells of a CSV file or a sheet, before anything is known of their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias


@dataclass(frozen=True)
class Figure:
    """A number that a sheet holds as one, with the format in which it is shown."""

    value: float
    format: str


@dataclass(frozen=True)
class Broken:
    """A cell whose value cannot be known."""

    cause: str


# An empty cell is an empty text.
Cell: TypeAlias = str | Figure | datetime | Broken


@dataclass(frozen=True)
class Grid:
    """`rows` has the filled rows, each with its number as a spreadsheet counts it.

    A sheet has no `delimiter`. With `open_end`, a text ends without a line end.
    """

    name: str
    rows: Sequence[tuple[int, list[Cell]]]
    delimiter: str | None = None
    open_end: bool = False
