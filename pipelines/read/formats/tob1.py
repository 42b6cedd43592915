"""Campbell Scientific TOB1: five lines of text, then records of one size."""

from collections.abc import Generator, Sequence
from functools import partial

import numpy as np

from pipelines.read.cells.rows import TypedRows
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import binary, campbell
from pipelines.read.formats.toa5 import CAMPBELL_MISSING, histograms


def read(file: RecordFile, _wanted: Sequence[str]) -> Table | None:
    """Return the table of a TOB1 file; None for any other format."""
    if not file.start.startswith(b'"TOB1"'):
        return None
    (_, names, units, processing, kinds), offset = campbell.header(file, "TOB1", 5)
    if names[:2] == ["SECONDS", "NANOSECONDS"] and kinds[:2] == ["ULONG", "ULONG"]:
        names[:2], units[:2], kinds[:2] = ["TIMESTAMP"], ["TS"], ["SECNANO"]
        processing = processing[1:]
    record = campbell.record_of(kinds)
    count, spare = divmod(file.size - offset, record.itemsize)
    return binary.typed_table(
        "tob1",
        names,
        units,
        partial(_rows, file, offset, record, count, kinds),
        binary.unfinished(spare, "record"),
        missing_values=CAMPBELL_MISSING,
        no_series=histograms(processing),
    )


def _rows(
    file: RecordFile,
    offset: int,
    record: np.dtype,
    count: int,
    kinds: list[str],
    size: int,
    request: Request,
) -> Generator[TypedRows, None, None]:
    wanted = request.columns_of(len(kinds))
    for first, records in binary.whole_records(file, offset, record, count, size, len(wanted)):
        columns = {i: campbell.decode(records[f"f{i}"], kinds[i]) for i in wanted}
        if kinds[0] == "SECNANO":
            columns = binary.blanked(columns, binary.unwritten(records))
        yield binary.numbered(first, len(records), columns)
