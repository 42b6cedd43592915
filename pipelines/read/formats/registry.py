"""The formats that can be read. A new one is a module in this folder and a line in a list here."""

from collections.abc import Callable, Sequence

from pipelines.read.cells.table import Table
from pipelines.read.files.text import RecordFile, Text
from pipelines.read.formats import (
    bdi,
    btls,
    catman,
    delimited,
    fbgs,
    fhwa,
    lvm,
    nswd,
    parquet,
    sbb,
    tdms,
    toa5,
    tob1,
    unsupported,
    xlsx,
)

# Each returns None for a file that is not its own.
BINARY: tuple[Callable[[RecordFile], Table | None], ...] = (
    tob1.read,
    tdms.read,
    parquet.read,
    bdi.read,
)
TEXT: tuple[Callable[[Text], Table | None], ...] = (
    toa5.read,
    catman.read,
    lvm.read,
    fbgs.read,
    bdi.refuse_properties,
    sbb.read,
    nswd.read,
    fhwa.read,
    btls.read,
)


def open_table(file: RecordFile, wanted: Sequence[str]) -> Table:
    """Recognise a file by its content. The `wanted` column names help to find its header."""
    for read in BINARY:
        if (table := read(file)) is not None:
            return table
    if xlsx.is_workbook(file):
        return xlsx.read(file, wanted, _open_text)
    unsupported.refuse(file)
    return _open_text(file, wanted)


def _open_text(text: Text, wanted: Sequence[str]) -> Table:
    for read in TEXT:
        if (table := read(text)) is not None:
            return table
    return delimited.read(text, wanted)
