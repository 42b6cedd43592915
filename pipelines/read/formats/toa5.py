"""Campbell Scientific TOA5: lines of station, names, units and processing, then CSV."""

import re
from collections.abc import Sequence
from functools import partial

from pipelines.read.cells.scan_rows import read_rows
from pipelines.read.cells.split import split_line
from pipelines.read.cells.table import Header, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from pipelines.read.formats import delimited

# What a logger stores for NAN in a two-byte float, and in an integer.
CAMPBELL_MISSING = (-7999.0, -2147483648.0)

_MARK = re.compile(r'\s*"?TOA5"? *([,;\t])', re.IGNORECASE)
_HISTOGRAM = re.compile(r"rflow|rainflow|hst|hist|lcr|levelcrossing|fft", re.IGNORECASE)
_STAMP = re.compile(r"\d+[-./]\d+[-./]\d+ ")


def read(file: Text) -> Table | None:
    """Return the table of a TOA5 file; None for any other format."""
    first = next((index for index, line in enumerate(file.head) if _MARK.match(line)), None)
    if first is None:
        return None
    delimiter = _MARK.findall(file.head[first])[0]
    lines = [
        (n, split_line(line, delimiter)) for n, line in enumerate(file.head, 1) if n > first + 1
    ]
    # Empty lines are passed over, but the line of units may itself be all empty cells.
    named = next((index for index, (_, cells) in enumerate(lines) if cells), len(lines))
    lines = [(n, cells) for n, cells in lines[named:] if file.head[n - 1].strip()]
    if len(lines) < 3:
        raise UnreadableError(f"the TOA5 header ends after {len(lines) + 1} of its four lines")
    if any(_STAMP.match(cells[0]) for _, cells in lines[:3] if cells):
        raise UnreadableError("a line of the TOA5 header is missing: there are data in its place")
    return Table(
        format="toa5",
        headings=lines[0][1],
        units=lines[1][1],
        delimiter=delimiter,
        sample=[cells for _, cells in lines[3:20] if cells],
        rows=partial(read_rows, file, delimiter, lines[2][0] + 1),
        missing_values=CAMPBELL_MISSING,
        no_series=histograms(lines[2][1]),
        header=Header(
            file.head[: lines[2][0]], lambda text: read(text) or delimited.read(text, lines[0][1])
        ),
    )


def histograms(processing: Sequence[str]) -> dict[int, str]:
    """Return the fields that a logger has sorted into bins, each with what it is."""
    return {
        field: f"a bin of a histogram or spectrum that the logger made ({cell.partition(',')[0]})"
        for field, cell in enumerate(processing)
        if _HISTOGRAM.match(cell)
    }
