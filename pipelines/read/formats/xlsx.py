"""The sheets of an xlsx workbook, through openpyxl."""

import warnings
import zipfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pipelines.read.files import limits
from pipelines.read.files.content import ZIP
from pipelines.read.files.errors import UnreadableError, damage_in
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.workbook import Sheet

# Unlike a sheet, the table of all texts is held in memory whole.
MOST_TEXT_BYTES = 128 * 2**20


class XlsxSheet(Sheet):
    format = "xlsx"

    def rows(self) -> Generator[Sequence[Any], None, None]:
        with _opened(self.file) as workbook:
            sheet = workbook[self.name]
            # The size that a sheet states for itself is often wrong.
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True)
            while (row := _quietly(next, rows, None)) is not None:
                yield row


def sheets(file: RecordFile) -> list[Sheet]:
    """None for a file of another format."""
    if not _is_workbook(file):
        return []
    with _opened(file) as workbook:
        if not workbook.worksheets:
            raise UnreadableError("the workbook has no sheet")
        return [XlsxSheet(file, sheet.title) for sheet in workbook.worksheets]


def _is_workbook(file: RecordFile) -> bool:
    if not file.start.startswith(ZIP):
        return False
    with file.content.seekable() as stream, damage_in("archive"), zipfile.ZipFile(stream) as packed:
        sizes = {part.filename: part.file_size for part in packed.infolist()}
    if "xl/workbook.xml" not in sizes:
        if "[Content_Types].xml" in sizes or "META-INF/manifest.xml" in sizes:
            raise UnreadableError("this document is no xlsx workbook; save it as xlsx or CSV")
        return False
    limits.check_unpacked(sum(sizes.values()), file.size)
    if any(size > MOST_TEXT_BYTES for name, size in sizes.items() if "worksheets/" not in name):
        raise UnreadableError(
            f"it has over {MOST_TEXT_BYTES // 2**20} MB besides its sheets; save it as CSV"
        )
    return True


@contextmanager
def _opened(file: RecordFile) -> Iterator[Any]:
    from openpyxl import load_workbook

    with file.content.seekable() as stream, damage_in("workbook"):
        workbook = _quietly(load_workbook, stream, read_only=True, data_only=True, keep_links=False)
        try:
            yield workbook
        finally:
            workbook.close()


def _quietly(work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """openpyxl warns of styles and extensions, which do not bear on values."""
    with warnings.catch_warnings(action="ignore"):
        return work(*arguments, **options)
