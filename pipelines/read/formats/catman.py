"""HBK catman's ASCII export: rows of properties with a cell for each channel, then the values."""

import re
from functools import partial

from pipelines.read.cells.scan_rows import read_rows
from pipelines.read.cells.split import split_line
from pipelines.read.cells.table import Table, Timebase
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from pipelines.read.formats.delimited import value_share
from schemas.units import TIME_S, unit_named

INVALID = -1_000_000.0
_MARK = re.compile(r"\W*HBM_CATMAN_DATAFILE", re.IGNORECASE)
_LENGTH = re.compile(r"\W*MAXLINES", re.IGNORECASE)
_STEP = re.compile(r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*(\S+)", re.IGNORECASE)


def read(file: Text) -> Table | None:
    """Return the table of a catman ASCII export; None for any other format."""
    if not any(map(_MARK.match, file.head[:10])):
        return None
    starts = next((line for line in file.head if re.match(r"\W*T0 ?=", line, re.IGNORECASE)), "")
    delimiter = next((mark for mark in "\t;" if mark in starts), None) or _stated_delimiter(file)
    above = next((n for n, line in enumerate(file.head, 1) if _LENGTH.match(line)), None)
    rows = [
        (number, cells)
        for number, line in enumerate(file.head, 1)
        if above and number > above and (cells := split_line(line, delimiter))
    ]
    if len(rows) < 2 or not starts:
        raise UnreadableError("the catman header is incomplete; export with channel information")
    properties = {
        key: (number, [cell.partition("=")[2].strip() for cell in cells])
        for number, cells in rows
        if (key := cells[0].partition("=")[0].strip().lower()) in ("t0", "dt")
    }
    timed = max((number for number, _ in properties.values()), default=rows[1][0])
    data = _from_the_first_values([row for row in rows if row[0] > timed])
    times = zip(*(properties.get(key, (0, []))[1] for key in ("t0", "dt")), strict=False)
    return Table(
        format="catman",
        headings=rows[0][1],
        units=rows[1][1],
        delimiter=delimiter,
        sample=[cells for _, cells in data[:50]],
        rows=partial(read_rows, file, delimiter, data[0][0] if data else len(file.head) + 1),
        kind="strain",
        # The time channels are printed with too few digits to serve as a clock.
        timebases={
            i: Timebase(start or None, _step_s(step)) for i, (start, step) in enumerate(times)
        },
        missing_values=(INVALID,),
    )


def _from_the_first_values(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    first = next((i for i, (_, cells) in enumerate(rows) if value_share(cells) > 0.5), len(rows))
    # A damaged row that touches them is one of them: every row counts for a step of time.
    while 0 < first < len(rows) and rows[first - 1][0] == rows[first][0] - 1:
        if not value_share(rows[first - 1][1]):
            break
        first -= 1
    return rows[first:]


def _stated_delimiter(file: Text) -> str:
    code = re.search(r"SEPARATOR: *(9|32|44|59|124)\b", "\n".join(file.head[:20]), re.IGNORECASE)
    return chr(int(code[1])) if code else "\t"


def _step_s(text: str) -> float | None:
    match = _STEP.fullmatch(text)
    unit = unit_named(match[2]) if match else None
    if match is None or unit not in TIME_S:
        return None
    return float(match[1].replace(",", ".")) * TIME_S[unit] or None
