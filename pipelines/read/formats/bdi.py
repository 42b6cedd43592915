"""Exports of the BDI structural testing system: a sheet of properties, then one of values.

The values are calibrated and zeroed already, so the factors in the properties are not applied.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from pipelines.read.cells.split import split_line
from pipelines.read.cells.table import Table, Timebase
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import Text
from pipelines.read.formats import delimited
from pipelines.read.formats.workbook import Sheet

_MARK = re.compile(r'"?Root Name"?([\t;,])')
_GROUP_START = re.compile(r"Started @ ([01]\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d{1,6})?)")


def read(sheets: Sequence[Sheet]) -> Table | None:
    """Return the table of a BDI workbook; None for any other."""
    if len(sheets) != 2 or sheets[0].file.sheet or not _holds_properties(sheets[0]):
        return None
    units, start = _properties(sheets[0])
    table = delimited.read(sheets[1], list(units))
    time = table.find("Time")
    return replace(
        table,
        format="bdi",
        units=[units.get(heading, "") for heading in table.headings],
        timebases={}
        if time is None
        else dict.fromkeys(range(table.width), Timebase(start, column=time)),
    )


def refuse_properties(text: Text) -> None:
    """Reject the sheet of properties saved as CSV, which has no values."""
    if _holds_properties(text):
        start = _properties(text)[1]
        raise UnreadableError(
            "these are the properties of a BDI export, with no values; read the workbook, or the "
            f"data sheet with a unit and time: {{column: Time, start: {start or '...'}}}"
        )


def _holds_properties(text: Text) -> bool:
    try:
        return bool(_MARK.match(text.head[0]))
    except UnreadableError:
        return False


def _properties(text: Text) -> tuple[dict[str, str], str | None]:
    """Each channel's unit, and the start of the record."""
    delimiter = _MARK.findall(text.head[0])[0]
    lines = [line for chunk in text.chunks() for line in chunk.lines.to_pylist()]
    rows = [split_line(line, delimiter) for line in lines]
    units = {row[0]: row[2] for row in rows if len(row) > 2 and row[1].startswith("DT_")}
    stated = dict(zip(*[*rows, []][:2], strict=False)).get("ActualStartTime", "")
    return units, _start(stated, _GROUP_START.search("\n".join(text.head)))


def _start(stated: str, group: re.Match[str] | None) -> str | None:
    """The group's name has the time of the first sample. `stated` is later, but has a date."""
    for spelling in ("%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S.%f %p"):
        try:
            near = datetime.strptime(stated, spelling)  # noqa: DTZ007
        except ValueError:
            continue
        if group is None:
            return str(near)
        clock = timedelta(hours=int(group[1]), minutes=int(group[2]), seconds=float(group[3]))
        start = near.replace(hour=0, minute=0, second=0, microsecond=0) + clock
        return str(start - timedelta(days=round((start - near) / timedelta(days=1))))
    return None
