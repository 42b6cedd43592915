"""The MON and CASTOR formats of BTLS (Caprani): integers in columns of fixed width."""

import re

from pipelines.read.cells.table import Table
from pipelines.read.files.text import Text
from pipelines.read.formats.vehicle_lines import fields, scaled, vehicle_table

_NAMES = ("time", "direction", "lane", "axle_count", "gross [kg]", "length [m]")
_MON = re.compile(r"[ \d-]{9}[ 0-3]\d[ 01]\d(19|20)\d\d[ 0-2]\d[ 0-5]\d[ \d]{4}\d[ \d-]{29,}")
_CASTOR = re.compile(r"[ \d]{4}[ 0-3]\d[ 01]\d[ \d]\d[ 0-2]\d([ 0-5]\d){2}[ \d]\d[ \d-]{19,59}")


def read(file: Text) -> Table | None:
    """Return the table of a MON or CASTOR file; None for any other format."""
    return vehicle_table(
        file, "mon", _mon, (*_NAMES, "speed [km/h]", "number"), "kg", "mm"
    ) or vehicle_table(file, "castor", _castor, (*_NAMES, "speed [m/s]"), "kg", "dm")


def _mon(line: str) -> list[str]:
    line = line.rstrip()
    if not _MON.fullmatch(line) or len(line) % 5:
        return []
    number, day, month, year, hour, minute, ms = fields(line, 0, (9, 2, 2, 4, 2, 2, 5))
    count, _, gross, speed, length, lane, direction = fields(line, 26, (2, 2, 6, 3, 5, 1, 1))
    ms = ms.zfill(5)
    time = f"{year}-{month:0>2}-{day:0>2} {hour:0>2}:{minute:0>2}:{ms[:2]}.{ms[2:]}"
    axles = _without_padding(fields(line, 50, (5,) * ((len(line) - 50) // 5)), count)
    return [time, direction, lane, count, gross, scaled(length, -3), speed, number, *axles]


def _castor(line: str) -> list[str]:
    line = line.rstrip()
    if not _CASTOR.fullmatch(line) or (len(line) - 34) % 5 not in (0, 3):
        return []
    day, month, year, hour, minute, second, hundredths = (
        field.zfill(2) for field in fields(line, 4, (2,) * 7)
    )
    speed, gross, length, count, direction, lane = fields(line, 18, (3, 4, 3, 1, 1, 1))
    # Two digits of a year are read as POSIX reads them.
    century = 19 if year >= "69" else 20
    time = f"{century}{year}-{month}-{day} {hour}:{minute}:{second}.{hundredths}"
    axles = _without_padding(fields(line, 34, (3, 2) * 9), count)
    axles[::2] = [scaled(load, 2) for load in axles[::2]]
    head = [scaled(gross, 2), scaled(length, -1), scaled(speed, -1)]
    return [time, direction, lane, count, *head, *axles]


def _without_padding(axles: list[str], count: str) -> list[str]:
    """Up to the last load that is stated or not zero. The spacing after it is an overhang."""
    loaded = [index for index, load in enumerate(axles[::2], 1) if load.strip("0")]
    return axles[: max(2 * max([int(count) if count.isdecimal() else 0, *loaded]) - 1, 0)]
