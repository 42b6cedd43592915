"""The text files of FBGS fibre Bragg interrogators.

A lost or misassigned peak gives an ordinary number, and only the status column tells.
"""

import re
from dataclasses import replace

from pipelines.read.cells.table import Status, Table, Timebase
from pipelines.read.files.text import Text
from pipelines.read.formats import delimited
from schemas.headings import letters_of

_STATUS = ("errorstatus", "systemstatus")


def read(file: Text) -> Table | None:
    """Return the table of an FBGS file; None for any other format."""
    lines = (line for line in file.head if "status" in line.lower())
    header = next((line for line in lines if re.search(r"(?i)(error|system).status", line)), "")
    if "linenumber" not in letters_of(header):
        return None
    table = delimited.read(file, ["Date", "Time", "Linenumber"])
    date, time, status = (table.find_usual(*names) for names in (["date"], ["time"], _STATUS))
    if status is None:
        return None
    # Some versions put the whole timestamp under Date, and leave Time empty.
    clock = Timebase(column=time if time is not None and table.cells(time) else date)
    return replace(
        table,
        format="fbgs",
        kind="strain",
        timebases=dict.fromkeys(range(table.width), clock),
        status=Status(status, "0+([; ]+0+)*;?"),
    )
