"""The sheets of an xlsx workbook, through openpyxl."""

from collections.abc import Generator, Sequence
from typing import Any

from pipelines.read.files.content import ZIP
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.files.xlsx_package import is_workbook, opened, quietly
from pipelines.read.formats.workbook import Sheet


class XlsxSheet(Sheet):
    format = "xlsx"

    def rows(self) -> Generator[Sequence[Any], None, None]:
        """Yield the values of each row, from the first on."""
        with opened(self.file.content) as workbook:
            sheet = workbook[self.name]
            # The size that a sheet states for itself is often wrong.
            sheet.reset_dimensions()
            rows = sheet.iter_rows(values_only=True)
            while (row := quietly(next, rows, None)) is not None:
                yield row


def sheets(file: RecordFile) -> list[Sheet]:
    """Return its sheets, or none for a file of another format."""
    if not file.start.startswith(ZIP) or not is_workbook(file.content, file.size):
        return []
    with opened(file.content) as workbook:
        if not workbook.worksheets:
            raise UnreadableError("the workbook has no sheet")
        return [XlsxSheet(file, sheet.title) for sheet in workbook.worksheets]
