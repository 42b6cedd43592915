"""The sheets of an Excel 97 to 2003 workbook."""

from collections.abc import Generator, Sequence
from itertools import count
from typing import Any

from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.binary import by_library
from pipelines.read.formats.workbook import Sheet

MOST_BYTES = 128 * 2**20
_MARK = b"\xd0\xcf\x11\xe0"
_READER = ("xls:XlsFile", "workbook")
_ROWS_AT_ONCE = 1000


class XlsSheet(Sheet):
    format = "xls"

    def rows(self) -> Generator[Sequence[Any], None, None]:
        """Yield the values of each row, from the first on."""
        with by_library(self.file, *_READER) as call:
            for first in count(0, _ROWS_AT_ONCE):
                if not (rows := call("rows", self.name, first, _ROWS_AT_ONCE)):
                    return
                yield from rows


def sheets(file: RecordFile) -> list[Sheet]:
    """Return the sheets; none for a file of another format."""
    if not file.start.startswith(_MARK):
        return []
    if file.size > MOST_BYTES:
        raise UnreadableError(
            f"an xls workbook is read whole, and the limit is {MOST_BYTES // 2**20} MB; "
            "save it as xlsx or CSV"
        )
    with by_library(file, *_READER) as call:
        names = call("names")
    if not names:
        raise UnreadableError("the workbook has no sheet")
    return [XlsSheet(file, name) for name in names]
