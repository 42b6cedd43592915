"""The files of influence lines that a fleet file names."""

from dataclasses import replace
from pathlib import Path

from schemas.fleet.line import Points


def read_line(folder: Path, name: str, column: str, decimal: str | None = None) -> Points:
    """Return positions in m and a column in MPa/kN, or `across_m` of a deck's surface in m."""
    # Most fleets have no such table, and are checked without loading Arrow.
    from pipelines.read.files.errors import UnreadableError
    from pipelines.read.mapping.columns import ORDINATES, POSITIONS, read_columns

    second = ORDINATES
    if column != ORDINATES.name:
        second = replace(POSITIONS if column == "across_m" else ORDINATES, name=column, others=())
    remedy = "add decimal: point or decimal: comma beside file"
    try:
        positions, values = read_columns(
            folder / name, POSITIONS, second, decimal=decimal, remedy=remedy
        )
    except UnreadableError as error:
        raise ValueError(f"{name}: {error}") from None
    except OSError as error:
        raise ValueError(f"{name}: {error.strerror}") from None
    return positions.tolist(), values.tolist()
