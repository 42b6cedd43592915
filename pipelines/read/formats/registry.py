"""The formats that can be read. A new one is a module in this folder and a line in a list here."""

from collections.abc import Callable, Sequence

from pipelines.read.cells.table import Table
from pipelines.read.files.text import RecordFile, Text
from pipelines.read.formats import (
    arrays,
    bdi,
    btls,
    catman,
    catman_binary,
    delimited,
    dewesoft,
    fbgs,
    fhwa,
    logger_exports,
    lvm,
    nswd,
    parquet,
    sbb,
    stations,
    tdms,
    toa5,
    tob1,
    tob3,
    udbf,
    unsupported,
    workbook,
    xls,
    xlsx,
)

# Each returns None for a file that is not its own.
BINARY: tuple[Callable[[RecordFile, Sequence[str]], Table | None], ...] = (
    tob1.read,
    tob3.read,
    udbf.read,
    tdms.read,
    parquet.read,
    dewesoft.read,
    arrays.read,
    catman_binary.read,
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
    logger_exports.read,
    stations.read,
)


def open_table(file: RecordFile, wanted: Sequence[str]) -> Table:
    """Return a file's table, by the format that its content shows.

    The `wanted` column names help to find its header.
    """
    for read in BINARY:
        if (table := read(file, wanted)) is not None:
            return table
    if sheets := xlsx.sheets(file) or xls.sheets(file):
        return bdi.read(sheets) or workbook.read(sheets, wanted, _open_text)
    unsupported.refuse(file)
    return _open_text(file, wanted)


def _open_text(text: Text, wanted: Sequence[str]) -> Table:
    for read in TEXT:
        if (table := read(text)) is not None:
            return table
    return delimited.read(text, wanted)
