"""A CSV file as a grid. A cell in quotes may hold line breaks, as a note often does."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence

from pipelines.fleet.tables.grid import Cell, Grid
from pipelines.read.files.encodings import as_utf8, is_binary, wide_encoding
from schemas.fleet.yaml_lines import Fault, FleetError

DELIMITERS = ",;\t|"
# The headings are looked for in this many rows.
HEAD_ROWS = 50
_START_BYTES = 1024
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?\s*\n', re.IGNORECASE)


def text_grid(
    name: str, content: bytes, encoding: str | None, known_headings: Callable[[Sequence[Cell]], int]
) -> Grid:
    """Return the grid, cut at the delimiter that shows the most `known_headings` in a row."""
    text = _decoded(name, content, encoding)
    head = text.split("\n", HEAD_ROWS)[:HEAD_ROWS]

    def score(delimiter: str) -> int:
        # Line by line, so that a stray quotation mark further down does not count.
        rows = (_reader(line[: csv.field_size_limit()], delimiter, False) for line in head)
        return max((known_headings(next(row, [])) for row in rows), default=0)

    if stated := _STATED_DELIMITER.match(text):
        # A spreadsheet does not show this line, and so does not count it.
        delimiter, text = stated[1], text[stated.end() :]
    else:
        delimiter = max(DELIMITERS, key=score)
    rows: list[tuple[int, list[Cell]]] = []
    number = 0
    try:
        for number, cells in enumerate(_reader(text, delimiter, strict=True), 1):
            if any(stripped := [cell.strip() for cell in cells]):
                rows.append((number, [*stripped]))
    except csv.Error:
        cause = 'a quotation mark does not close its cell; within a quoted cell, write "" for one'
        raise FleetError(name, [Fault(number + 1, "", cause, is_row=True)]) from None
    return Grid(name, rows, delimiter, open_end=not text.endswith("\n"))


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _decoded(name: str, content: bytes, encoding: str | None) -> str:
    start = content[:_START_BYTES]
    if wide := wide_encoding(start):
        text = content.decode(wide, "replace")
    elif is_binary(start):
        raise ValueError(f"{name} is neither CSV nor xlsx; save it as one of them")
    else:
        text = as_utf8(content.removeprefix(codecs.BOM_UTF8), encoding).decode()
    # Padding behind a closing quotation mark means nothing.
    text = re.sub(r'" +(?=[,;\t|]|$)', '"', re.sub(r"\r*\n|\r", "\n", text), flags=re.MULTILINE)
    return text.removesuffix("\x1a")
