"""W records of the FHWA Traffic Monitoring Guide (2001, 2013 and 2016), in columns or with bars."""

import re
from dataclasses import dataclass, replace
from functools import partial

from pipelines.read.cells.dates import full_year
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from pipelines.read.formats.vehicle_lines import fields, scaled, vehicle_table

_HOUR = re.compile(r"(19|20)\d\d-[01]\d-[0-3]\d [0-2]\d:00")
_ANY_EDITION = re.compile(r"W\d\d\w{6}[\d ]{18}")


@dataclass(frozen=True)
class _Edition:
    """The widths of the fields before the axles, and of a load and a spacing in tenths."""

    format: str
    widths: tuple[int, ...]
    axle_widths: tuple[int, int]
    load_unit: str
    spacing_unit: str


_EDITIONS = (
    _Edition("fhwa", (1, 2, 6, 1, 1, 4, 2, 2, 2, 2, 3, 6, 2), (5, 4), "lb", "ft"),
    _Edition("fhwa_2001", (1, 2, 6, 1, 1, 2, 2, 2, 2, 2, 3, 4, 2), (3, 3), "100 kg", "m"),
)


def read(file: Text) -> Table | None:
    """Return the table of FHWA W records; None for any other format."""
    tables = []
    for edition in _EDITIONS:
        gross = f"gross [{edition.load_unit}]"
        names = ("time", "station", "direction", "lane", "class", gross, "axle_count")
        units = edition.load_unit, edition.spacing_unit
        if table := vehicle_table(file, edition.format, partial(_split, edition), names, *units):
            tables.append(replace(table, to_the_hour=True))
    if not tables and _ANY_EDITION.match(file.head[0]):
        raise UnreadableError(
            "these are FHWA W records, but not in the layout of 2001, 2013 or 2016; "
            "export them in one of those"
        )
    return max(tables, key=_rows_with_their_axles, default=None)


def _rows_with_their_axles(table: Table) -> int:
    """The year 20 and its month can pass for a year of four digits, but the axles then disagree."""
    return sum(cells[6].lstrip("0") == str((len(cells) - 6) // 2) for cells in table.sample)


def _split(edition: _Edition, line: str) -> list[str]:
    line, start, before = line.strip(), sum(edition.widths), len(edition.widths)
    (load_width, spacing_width), axle_width = edition.axle_widths, sum(edition.axle_widths)
    if "|" in line:
        cells = [cell.strip() for cell in line.rstrip("| ").split("|")]
    elif len(line) > start and (len(line) - start) % axle_width not in (0, load_width):
        return []
    else:
        axle_count = (len(line) - start + spacing_width) // axle_width
        cells = fields(line, 0, edition.widths + edition.axle_widths * axle_count)
    head, axles = (cells + [""] * before)[:before], cells[before:]
    mark, _, station, direction, lane, year, month, day, hour, kind, _, gross, count = head
    if len(year) != edition.widths[5] or not year.isdecimal():
        return []
    time = f"{full_year(year)}-{month:0>2}-{day:0>2} {hour:0>2}:00"
    if mark.upper() != "W" or not hour or not _HOUR.fullmatch(time):
        return []
    axles[1::2] = [scaled(spacing, -1) for spacing in axles[1::2]]
    return [time, station, direction, lane, kind, gross, count, *axles]
