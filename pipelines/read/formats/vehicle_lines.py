"""Formats with one vehicle to a line and no header, as a table with the usual names."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import pyarrow as pa

from pipelines.read.cells.rows import TextRows
from pipelines.read.cells.split import read_lines
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.text import Text

# The most that a field of two digits can state.
MOST_AXLES = 99

# From a line to its cells: those of `names`, then each axle's load and the spacing after it.
# A line that does not fit the format gives none.
Split = Callable[[str], list[str]]


def vehicle_table(
    file: Text, name: str, split: Split, names: Sequence[str], load_unit: str, spacing_unit: str
) -> Table | None:
    """Return the table, or None unless most of the first lines are of this format.

    A unit that the format lacks is empty.
    """
    first = next((number for number, line in enumerate(file.head[:20], 1) if split(line)), None)
    if first is None:
        return None
    # What stands above the first vehicle is a title, unless it is mostly digits.
    while first > 1 and _is_mostly_digits(file.head[first - 2]):
        first -= 1
    lines = [line for line in file.head[first - 1 :] if line.strip()][:50]
    sample = [cells for cells in map(split, lines) if cells]
    if 2 * len(sample) < len(lines):
        return None
    axles = [
        heading
        for axle in range(1, MOST_AXLES + 1)
        for heading in (f"load{axle} [{load_unit}]", f"spacing{axle} [{spacing_unit}]")
    ]
    axles = [heading.removesuffix(" []") for heading in axles]
    return Table(
        format=name,
        headings=[*names, *axles[:-1]],
        units=[],
        delimiter="\t",
        sample=sample,
        rows=partial(_rows, file, split, first),
        kind="wim",
        decimal="point",
    )


def _is_mostly_digits(line: str) -> bool:
    return 2 * sum(map(str.isdigit, line)) > len("".join(line.split()))


def _rows(file: Text, split: Split, first_line: int, request: Request) -> Iterator[TextRows]:
    for lines, text, open_end in read_lines(file.chunks(), "", first_line, request):
        cells = pa.array([split(line) for line in text.to_pylist()], pa.list_(pa.string()))
        yield TextRows(lines, text, cells, open_end=open_end)


def fields(line: str, start: int, widths: Sequence[int]) -> list[str]:
    """Return the fixed-width fields from this index on, without their padding."""
    cells = []
    for width in widths:
        cells.append(line[start : start + width].strip())
        start += width
    return cells


def scaled(digits: str, exponent: int) -> str:
    """Return a whole number of tenths or hundreds, as text that is read without a rounding step."""
    return f"{digits}e{exponent}" if digits and exponent else digits
