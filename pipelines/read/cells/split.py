"""Lines of delimited text split into cells."""

import csv
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.rows import CellRows, TextRows
from pipelines.read.cells.table import Request
from pipelines.read.files.text import Chunk, Text
from schemas.headings import PADDING
from spanlife._arrays import Flags, Ints

BLANKS = " "
# Of the lines that are loaded already, enough to follow the clock through a repeated hour.
KEEP_EVERY = 16
# So many lines that all end in as many decimals show that the writer keeps to that number.
SAME_ENDINGS = 8


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, less the empty ones at its end."""
    cells = [cell.strip(PADDING) for cell in _split_quoted(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_rows(file: Text, delimiter: str, first_line: int, request: Request) -> Iterator[TextRows]:
    """Yield the rows of a file from `first_line` on."""
    return rows_of(file.chunks(), delimiter, first_line, request)


def rows_of(
    chunks: Iterable[Chunk], delimiter: str, first_line: int, request: Request
) -> Iterator[TextRows]:
    """Yield the rows of these chunks from `first_line` on."""
    for lines, text, open_end in read_lines(chunks, delimiter, first_line, request):
        yield TextRows(lines, text, _split(text, delimiter), open_end=open_end)


def are_wanted(lines: Ints, first_line: int, request: Request) -> Flags:
    """Return which lines the request asks for, by their rising numbers alone."""
    wanted = lines >= first_line
    if len(lines) and lines[0] <= request.after_line:
        wanted &= (lines > request.after_line) | (lines % KEEP_EVERY == 0)
    return wanted


def read_lines(
    chunks: Iterable[Chunk], delimiter: str, first_line: int, request: Request
) -> Iterator[tuple[Ints, pa.Array, bool]]:
    """Yield the numbers, text and `open_end` of the lines from `first_line` on that are rows."""
    for chunk in chunks:
        text = chunk.lines
        lines = np.arange(chunk.first_line, chunk.first_line + len(text))
        wanted = are_wanted(lines, first_line, request)
        content = pc.utf8_ltrim(text, PADDING + delimiter)
        wanted &= np.asarray(pc.binary_length(content)) > 0
        if not request.comments:
            wanted &= ~are_comments(text)
        if wanted.any():
            yield lines[wanted], text.filter(wanted), chunk.open_end and bool(wanted[-1])


def are_comments(lines: pa.Array) -> Flags:
    """Return which lines are comments. `#N/A` and the like are a spreadsheet's broken cells."""
    comments = np.array(pc.starts_with(lines, "#"))
    broken = pc.match_substring_regex(lines.filter(comments), r"^#(#|N/A|NV|[A-Z/0]+[!?])")
    comments[comments.copy()] = ~np.asarray(broken)
    return comments


def looks_cut(rows: CellRows, delimiter: str) -> bool:
    """Return whether the last row, which has no line end, stops short of how those before it
    end.
    """
    *before, last = rows.raw(np.arange(max(len(rows) - 200, 0), len(rows)))
    if last.count('"') % 2:
        return True
    endings = {_ending(line, delimiter) for line in before}
    if last.endswith(delimiter) and delimiter != BLANKS:
        return bool(before) and not any(line.endswith(delimiter) for line in before)
    usual = endings.pop() if len(endings) == 1 and len(before) >= SAME_ENDINGS else 0
    return _ending(last, delimiter) < usual and last[-1] in "0123456789+-.,eE"


def _ending(line: str, delimiter: str) -> int:
    """The length of the last cell from its decimal mark on."""
    match = re.search(r"[.,][\deE+-]*$", line.rpartition(delimiter)[2])
    return len(match[0]) if match else 0


def _split(text: pa.Array, delimiter: str) -> pa.Array:
    if delimiter == BLANKS:
        cells = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text))
    else:
        cells = pc.split_pattern(text, delimiter)
    # Only a line with a delimiter inside quotes needs the slow, full parser.
    if b'"' not in text.buffers()[2].to_pybytes():
        return cells
    inside = rf'^[^"]*("[^"]*"[^"]*)*"[^"]*{re.escape(delimiter)}'
    hard = np.flatnonzero(np.asarray(pc.match_substring_regex(text, inside)))
    if not len(hard):
        return cells
    parsed = [_split_quoted(line, delimiter) for line in text.take(hard).to_pylist()]
    order = np.arange(len(text))
    order[hard] = len(text) + np.arange(len(hard))
    return pa.concat_arrays([cells, pa.array(parsed, cells.type)]).take(order)


def _split_quoted(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == BLANKS else line.split(delimiter)
    try:
        line = line.strip() if delimiter == BLANKS else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
