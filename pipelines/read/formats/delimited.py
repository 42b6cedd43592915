"""Delimited text, with or without a header, a title above it, and a row of units below it."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice

from pipelines.read.cells import column_names
from pipelines.read.cells.scan_rows import read_rows
from pipelines.read.cells.split import BLANKS, split_line
from pipelines.read.cells.table import Header, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from schemas.headings import letters_of, stem_of
from schemas.units import parse as parse_unit

SAMPLE_ROWS = 50

_NUMBER = r"[-+−]?(\d{1,3}([ '’\xa0\u202f]\d{3})+([.,]\d+)?|\d+([.,]\d+)*[.,]?|[.,]\d+)(e[-+]?\d+)?"
_DATE = r"\d{1,4}[-./ ] ?(\d{1,2}|[a-zä]{3,9})[-./ ] ?\d{1,4}"
_TIME = r"\d{1,2}(:\d\d(:\d\d([.,:]\d+)?)?|\.\d\d\.\d\d(\.\d+)?)( ?[ap]m)?(z|[-+]\d\d:?\d\d)?"
_VALUE = re.compile(rf"{_NUMBER}|{_DATE}([t ]+{_TIME})?|{_TIME}|nan", re.IGNORECASE)


def read(file: Text, wanted: Sequence[str]) -> Table:
    """Return the table of delimited text. The `wanted` column names help to find its header."""
    named = _named_header(file, wanted)
    delimiter = named[0] if named else _likeliest_delimiter(file)
    filled = (
        (number, cells)
        for number, line in enumerate(file.head, 1)
        if (cells := split_line(line.lstrip("#"), delimiter))
    )
    # Below a header that is known, only a row of units and the sample are looked at.
    comments = sum(line.startswith("#") for line in file.head)
    rows = list(islice(filled, named[1] + comments + 1 + SAMPLE_ROWS if named else None))
    header = named[1] if named else _last_line_of_text(rows, file.head)
    headings = next((cells for number, cells in rows if number == header), [])
    if header and not named and file.head[header - 1].startswith("#"):
        # A comment is a header only if it has a name for each column.
        widths = {len(cells) for number, cells in rows if number > header}
        headings = headings if len(headings) in widths and all(map(letters_of, headings)) else []
    above = [n for n, cells in rows if n < header and _is_data(cells, len(headings))]
    if len(above) > 1:
        raise UnreadableError(f"line {above[0]} holds data, but the header is on line {header}")
    below = [(n, c) for n, c in rows if n > header and not file.head[n - 1].startswith("#")]
    units: list[str] = []
    if headings and below and _may_be_units(below[0][1]):
        header, units = below[0][0], [cell.strip("()[]") for cell in below.pop(0)[1]]
    return Table(
        format="delimited",
        headings=headings,
        units=units,
        delimiter=delimiter,
        sample=[cells for _, cells in below[:SAMPLE_ROWS]],
        rows=partial(read_rows, file, delimiter, header + 1),
        header=Header(file.head[:header], partial(read, wanted=[*headings, *column_names.TIME])),
    )


def _may_be_units(cells: Sequence[str]) -> bool:
    """Whether a line right below a header has no values, and some unit or only blanks."""
    bare = {cell.strip("()[]") for cell in cells}
    return not value_share(cells) and (any(map(parse_unit, bare)) or bare <= {"", "-"})


def _is_data(cells: Sequence[str], width: int) -> bool:
    return value_share(cells) > (0.5 if len(cells) == width else 0.99) and len(cells) >= min(
        width, 2
    )


def value_share(cells: Sequence[str]) -> float:
    """Return the share of these cells that are numbers, dates or times."""
    return sum(bool(_VALUE.fullmatch(cell)) for cell in cells) / max(len(cells), 1)


def _named_header(file: Text, wanted: Sequence[str]) -> tuple[str, int] | None:
    """The delimiter and the line that show the most of the wanted names; the first of equals."""
    names = {stem_of(name) for name in wanted if not name.isdecimal()}
    # A usual name of one letter is too common in titles and units to mark a header.
    names -= {"", *(name for name in names if len(name) == 1 and name in column_names.LETTERS)}
    last = next(line for line in reversed(file.head) if line.strip())
    # The blanks within a name part no cells, unless they part those of the rows.
    delimiters = [d for d in file.delimiters if d != BLANKS or _likeliest_delimiter(file) == BLANKS]
    best, candidate = (0, False, False), None
    any_name = re.compile("|".join(map(re.escape, sorted(names))))
    for number, line in enumerate(file.head if names else (), 1):
        if (
            candidate
            and number == candidate[1] + 4
            and _has_rows(file.head[candidate[1] - 1 : number], candidate[0])
        ):
            # A header further down is that of another part of the file.
            break
        if not any_name.search(letters_of(line)):
            continue
        for delimiter in delimiters:
            cells = split_line(line.lstrip("#"), delimiter)
            shown = len(names & {stem_of(cell) for cell in cells if not _VALUE.fullmatch(cell)})
            score = (shown, len(cells) == len(split_line(last, delimiter)), not value_share(cells))
            if shown and score > best and not _is_a_row(file.head, number, delimiter):
                best, candidate = score, (delimiter, number)
    return candidate


def _is_a_row(head: Sequence[str], number: int, delimiter: str) -> bool:
    """Whether a line has values just where a line beside it has. A row may name its sensor."""
    values, *beside = (
        [bool(_VALUE.fullmatch(cell)) for cell in split_line(line, delimiter)]
        for line in (
            head[number - 1],
            *head[number : number + 1],
            *head[max(number - 2, 0) : number - 1],
        )
    )
    return any(values) and values in beside


def _has_rows(lines: Sequence[str], delimiter: str) -> bool:
    """Whether the first of these lines is a header, with rows of data right below it."""
    header, *below = (split_line(line.lstrip("#"), delimiter) for line in lines)
    rows = [cells for cells in below if len(cells) == len(header) and value_share(cells) > 0.5]
    return not value_share(header) and len(rows) > 1


def _likeliest_delimiter(file: Text) -> str:
    """The one that cuts the last lines of the head into values."""
    filled = [line for line in file.head if line.strip()]
    # In a short file, the first half may be the header.
    lines = filled[len(filled) // 2 :][-10:]

    def score(delimiter: str) -> float:
        rows = [split_line(line, delimiter) for line in lines]
        return sum(value_share(cells) * (1.0 if len(cells) > 1 else 0.5) for cells in rows)

    return max(file.delimiters, key=score)


def _last_line_of_text(rows: Sequence[tuple[int, list[str]]], head: Sequence[str]) -> int:
    """The line above the first values and their units, or 0 if they start the file."""
    header, names = 0, list[str]()
    for number, cells in rows:
        if value_share(cells) and not head[number - 1].startswith("#"):
            return header
        if not (_may_be_units(cells) and len(names) >= max(len(cells), 2)):
            header, names = number, cells
    return rows[0][0] if rows else 0
