"""NSWD files of SiWIM bridge weigh-in-motion systems."""

import re

from pipelines.read.cells.split import split_line
from pipelines.read.cells.table import Table
from pipelines.read.files.text import Text
from pipelines.read.formats.vehicle_lines import vehicle_table

_NAMES = ("time", "station", "lane", "speed [m/s]", "axle_count", "class", "gross [kN]")
_TIME = re.compile(r'[ "]*(\d{4}-\d\d-\d\d)-(\d\d)-(\d\d)-(\d\d)-(\d{3})[ "]*([\t;,])')
_COUNT = re.compile(r"([1-9][0-9]?)(\.0+)?")
_BEFORE_LOADS = 11


def read(file: Text) -> Table | None:
    """Return the table of an NSWD file; None for any other format."""
    return vehicle_table(file, "nswd", _split, _NAMES, "kN", "m")


def _split(line: str) -> list[str]:
    time = _TIME.match(line)
    # A spreadsheet may have saved it with another delimiter, or with decimal commas.
    cells = [cell.replace(",", ".") for cell in split_line(line, time[6])] if time else []
    count = _COUNT.fullmatch(cells[7]) if len(cells) > _BEFORE_LOADS else None
    if time is None or count is None:
        return []
    axle_count, rest = int(count[1]), cells[_BEFORE_LOADS:]
    # The loads, the sum of the spacings, the spacings, and a temperature that shows they are whole.
    if len(rest) <= 2 * axle_count:
        return []
    axles = [""] * (2 * axle_count - 1)
    axles[::2], axles[1::2] = rest[:axle_count], rest[axle_count + 1 : 2 * axle_count]
    stamp = "{} {}:{}:{}.{}".format(*time.groups())
    return [stamp, cells[2], *cells[5:9], cells[10], *axles]
