"""W records of the FHWA Traffic Monitoring Guide (2013 and 2016), in columns or with bars."""

import re
from dataclasses import replace

from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from pipelines.read.formats.vehicle_lines import fields, scaled, vehicle_table

_NAMES = ("time", "station", "direction", "lane", "class", "gross [lb]", "axle_count")
_WIDTHS = (1, 2, 6, 1, 1, 4, 2, 2, 2, 2, 3, 6, 2)
_HOUR = re.compile(r"(19|20)\d\d-[01]\d-[0-3]\d [0-2]\d:00")
_ANY_EDITION = re.compile(r"W\d\d\w{6}[\d ]{18}")


def read(file: Text) -> Table | None:
    table = vehicle_table(file, "fhwa", _split, _NAMES, "lb", "ft")
    if table is None and _ANY_EDITION.match(file.head[0]):
        raise UnreadableError(
            "these are FHWA W records, but not in the layout of 2013 or 2016; export them in that"
        )
    return table and replace(table, to_the_hour=True)


def _split(line: str) -> list[str]:
    line, start = line.strip(), sum(_WIDTHS)
    if "|" in line:
        cells = [cell.strip() for cell in line.rstrip("| ").split("|")]
    elif len(line) > start and (len(line) - start) % 9 not in (0, 5):
        return []
    else:
        cells = fields(line, 0, _WIDTHS + (5, 4) * ((len(line) - start + 4) // 9))
    head, axles = (cells + [""] * len(_WIDTHS))[: len(_WIDTHS)], cells[len(_WIDTHS) :]
    mark, _, station, direction, lane, year, month, day, hour, kind, _, gross, count = head
    time = f"{year}-{month:0>2}-{day:0>2} {hour:0>2}:00"
    if mark.upper() != "W" or not hour or not _HOUR.fullmatch(time):
        return []
    axles[1::2] = [scaled(spacing, -1) for spacing in axles[1::2]]
    return [time, station, direction, lane, kind, gross, count, *axles]
