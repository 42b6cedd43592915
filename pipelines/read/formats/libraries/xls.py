"""The sheets of an Excel 97 to 2003 workbook, through xlrd, which reads it whole."""

from typing import Any

import xlrd

from pipelines.read.files.errors import UnreadableError


class XlsFile:
    def __init__(self, path: str) -> None:
        try:
            self._book = xlrd.open_workbook(path, on_demand=True, ragged_rows=True, use_mmap=False)
        except xlrd.XLRDError as error:
            raise UnreadableError(
                f"this Office file is encrypted, damaged or no workbook ({error}); "
                "save it as xlsx or CSV, without a password"
            ) from None

    def names(self) -> list[str]:
        return list(self._book.sheet_names())

    def rows(self, name: str, first: int, count: int) -> list[list[Any]]:
        """Return so many rows of a sheet, as openpyxl would give them."""
        sheet = self._book.sheet_by_name(name)
        numbers = range(first, min(first + count, sheet.nrows))
        return [[*map(self._value, sheet.row(number))] for number in numbers]

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if isinstance(cell.value, float) and cell.value.is_integer() and abs(cell.value) < 1e15:
            return int(cell.value)
        return cell.value

    def close(self) -> None:
        """Close the workbook."""
        self._book.release_resources()
