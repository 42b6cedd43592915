"""The comma-separated vehicle records of Caltrans and of IRD stations, which have no header.

Neither states its units, so the source declares them. A file is taken for one of them only if the
axles of its first vehicles add up to their gross weights.
"""

from collections.abc import Sequence
from datetime import datetime

from pipelines.read.cells.dates import full_year
from pipelines.read.cells.table import Table
from pipelines.read.files.text import Text
from pipelines.read.formats.vehicle_lines import vehicle_table

_CALTRANS_NAMES = ("time", "lane", "number", "class", "gross", "length", "speed", "violation")
_IRD_NAMES = ("time", "error", "status", "lane", "speed", "class", "length", "gross")
CALTRANS_AXLES, IRD_AXLES = 9, 14


def read(file: Text) -> Table | None:
    """Return the table of a Caltrans or IRD file; None for any other format."""
    for name, split, names in (("caltrans", _caltrans, _CALTRANS_NAMES), ("ird", _ird, _IRD_NAMES)):
        table = vehicle_table(file, name, split, names, "", "")
        if table and 2 * sum(_adds_up(cells, names) for cells in table.sample) > len(table.sample):
            return table
    return None


def _adds_up(cells: Sequence[str], names: Sequence[str]) -> bool:
    try:
        gross = float(cells[names.index("gross")])
        return abs(sum(float(load or 0) for load in cells[len(names) :: 2]) - gross) < 0.1 * gross
    except ValueError:
        return False


def _time(year: str, *rest: str) -> str | None:
    try:
        month, day, hour, minute, second = map(int, rest)
        return str(datetime(full_year(year), month, day, hour, minute, second))  # noqa: DTZ001
    except (ValueError, OverflowError):
        return None


def _caltrans(line: str) -> list[str]:
    """The first axle has a right and a left wheel; each other has those and the spacing before."""
    cells = [cell.strip() for cell in line.split(",")]
    if len(cells) < 18 or not (time := _time(cells[3], *cells[1:3], *cells[4:7])):
        return []
    axles = [_both_wheels(cells[13:15])]
    for place in range(15, min(len(cells), 12 + 3 * CALTRANS_AXLES), 3):
        axles += ["".join(cells[place + 2 : place + 3]), _both_wheels(cells[place : place + 2])]
    return [time, cells[0], *cells[7:13], *axles]


def _both_wheels(cells: Sequence[str]) -> str:
    try:
        right, left = map(float, cells)
    except ValueError:
        return "?" if any(cells) else ""
    return f"{right + left:.12g}"


def _ird(line: str) -> list[str]:
    """After the gross weight and the ESAL, loads and spacings take turns."""
    cells = [cell.strip() for cell in line.split(",")]
    if len(cells) < 18 or not (time := _time(*cells[:6])):
        return []
    return [time, *cells[6:8], *cells[9:14], *cells[15 : 14 + 2 * IRD_AXLES]]
