"""Text exports that state their start, rate or units above the table.

These are Dewesoft's, Kyowa's DCS-100A and MicroStrain's SensorConnect. Their layouts have not been
checked against files from those programs, so anything that does not fit is rejected.
"""

import re
from dataclasses import replace
from functools import partial

from pipelines.read.cells import column_names
from pipelines.read.cells.scan_rows import read_rows
from pipelines.read.cells.split import split_line
from pipelines.read.cells.table import Header, Table, Timebase
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from pipelines.read.formats import delimited
from schemas.headings import letters_of


def read(file: Text) -> Table | None:
    """Return the table of one of these exports; None for any other format."""
    first = letters_of(next(line for line in file.head if line.strip()))
    if first == "datainfo":
        return _dewesoft(file)
    if first == "fileinfo":
        return _sensor_connect(file)
    return _kyowa(file) if first.startswith("idno") else None


def _table_below(file: Text, mark: str, delimiters: str, name: str) -> Table:
    """The table whose row of names follows the line with this `mark`."""
    marks = (n for n, line in enumerate(file.head[:-1], 1) if re.fullmatch(mark, letters_of(line)))
    above = next(marks, None)
    if above is None:
        raise UnreadableError(f"the header of this {name} export is followed by no table")
    delimiter = next((mark for mark in delimiters if mark in file.head[above]), delimiters[0])
    return _table(file, name, delimiter, split_line(file.head[above], delimiter), above + 1)


def _table(file: Text, name: str, delimiter: str, headings: list[str], header_lines: int) -> Table:
    sample = (split_line(line, delimiter) for line in file.head[header_lines:])
    return Table(
        format=name.lower(),
        headings=headings,
        units=[],
        delimiter=delimiter,
        sample=[cells for cells in sample if cells][: delimited.SAMPLE_ROWS],
        rows=partial(read_rows, file, delimiter, header_lines + 1),
        kind="strain",
        header=Header(
            file.head[:header_lines], lambda text: read(text) or delimited.read(text, headings)
        ),
    )


def _dewesoft(file: Text) -> Table:
    table = replace(_table_below(file, r"data\d+", "\t;,", "Dewesoft"), format="dewesoft_text")
    starts = (re.match(r"(?i)start time:\s*(.+)", line) for line in file.head)
    start = next((match[1].strip() for match in starts if match), None)
    time = table.find_usual(*column_names.TIME)
    if time is None or any(":" in cell for cell in table.cells(time)):
        return table
    return replace(table, timebases=dict.fromkeys(range(table.width), Timebase(start, column=time)))


def _sensor_connect(file: Text) -> Table:
    table = _table_below(file, "datastart", ",;\t", "SensorConnect")
    assert table.header
    rows = [split_line(line, table.delimiter) for line in table.header.lines[:-1]]
    names = next((cells for cells in rows if cells[:1] == ["Channel"] and "Unit" in cells), None)
    place = names.index("Unit") if names else 0
    unit_of = {cells[0]: cells[place] for cells in rows if 0 < place < len(cells)}
    units = [unit_of.get(heading, "") for heading in table.headings]
    return replace(table, units=units, date_order="month_first")


def _kyowa(file: Text) -> Table | None:
    rows = [[_from_shift_jis(cell) for cell in split_line(line, ",")] for line in file.head]
    first = next(
        (n for n, cells in enumerate(rows) if delimited.value_share(cells) == 1), len(rows)
    )
    tags = {letters_of(cells[0]): cells[1:] for cells in rows[:first] if cells}
    if "chno" not in tags or "testdate" not in tags:
        return None
    names = tags.get("chname", []) + [""] * len(tags["chno"])
    headings = [name or number for name, number in zip(names, tags["chno"], strict=False)]
    table = _table(file, "Kyowa", ",", ["Time", *headings], first)
    base = Timebase(" ".join(tags["testdate"]), column=0)
    return replace(
        table, units=["s", *tags.get("unit", [])], timebases=dict.fromkeys(range(table.width), base)
    )


def _from_shift_jis(cell: str) -> str:
    """Text in no stated encoding was taken for Windows-1252, which makes ƒÊƒÃ of the unit με."""
    try:
        return cell.encode("windows-1252").decode("cp932") if "ƒ" in cell else cell
    except UnicodeError:
        return cell
