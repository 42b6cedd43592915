"""Cells as numbers, with a decimal point or comma."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import scan
from pipelines.read.cells.rows import as_cells
from pipelines.read.cells.scan import Cells
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from spanlife._arrays import Flags, Floats

MISSING = pa.array(["", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-"])
_PLAIN = r"^-?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|(?i:inf))$"
# 1,234 and 1.234 read either way. Any other number with a mark shows which is the decimal one.
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_SPACES = "' \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}’"
_MARKED = {
    "point": rf"^[-+]?[\d,{_SPACES}]*\.\d+([eE][-+]?\d+)?$",
    "comma": rf"^[-+]?[\d.{_SPACES}]*,\d+([eE][-+]?\d+)?$",
}
_GROUPED = {
    "point": rf"^-?[1-9]\d{{0,2}}([,{_SPACES}]\d{{3}})+(\.\d*)?$",
    "comma": rf"^-?[1-9]\d{{0,2}}([.{_SPACES}]\d{{3}})+(,\d*)?$",
}
_MARKS = {scan.POINT: "point", scan.COMMA: "comma"}
_NO_NUMBER = scan.WALL_TIME | scan.ZONED_TIME | scan.OTHER


@dataclass(frozen=True, eq=False)
class Parsed:
    """NaN stands for a missing value, and for one that is not `readable`."""

    values: Floats
    readable: Flags


class Numbers:
    """Reads one column, or a group of like columns, and remembers its decimal mark.

    In `totals`, such as counts, 14.600 is as likely to be thousands with any delimiter.
    """

    def __init__(self, table: Table, decimal: str | None, totals: bool = False) -> None:
        self._table, self._totals = table, totals
        self._mark = table.decimal or decimal

    def parse(self, cells: pa.Array | Cells) -> Parsed:
        """Return the cells as numbers."""
        if isinstance(cells, Cells):
            return self._parse_scanned(cells)
        if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
            return Parsed(_cast(cells), np.ones(len(cells), bool))
        if cells.type != pa.string():
            cells = as_cells(cells)
        mark = self._mark or self._settle(cells)
        if mark == "point":
            try:
                return Parsed(_cast(cells), np.ones(len(cells), bool))
            except pa.ArrowInvalid:
                pass
        cells = cells.fill_null("")
        missing = np.asarray(pc.is_in(pc.utf8_lower(cells), MISSING))
        text = pc.utf8_ltrim(pc.replace_substring(cells, "\N{MINUS SIGN}", "-"), "+")
        grouped = pc.match_substring_regex(text, _GROUPED[mark])
        if pc.any(grouped).as_py():
            separators = f"[{',' if mark == 'point' else '.'}{_SPACES}]"
            text = pc.if_else(grouped, pc.replace_substring_regex(text, separators, ""), text)
        if mark == "comma":
            text = pc.replace_substring(pc.replace_substring(text, ".", "?"), ",", ".")
        plain = pc.match_substring_regex(text, _PLAIN)
        return Parsed(_cast(pc.if_else(plain, text, None)), np.asarray(plain) | missing)

    def _parse_scanned(self, cells: Cells) -> Parsed:
        """Only the cells that the scan left open are read as text."""
        marks = cells.seen & (scan.POINT | scan.COMMA)
        if not self._mark and cells.seen & (marks | _NO_NUMBER):
            if cells.seen & _NO_NUMBER or not cells.seen & scan.TELLING or marks not in _MARKS:
                return self.parse(cells.all_text())
            self._mark = _MARKS[marks]
        parsed = Parsed(cells.values, np.ones(len(cells.values), bool))
        unread = _NO_NUMBER | (scan.POINT if self._mark == "comma" else scan.COMMA)
        if cells.seen & unread:
            # With an empty cell among them, if there is one, since the quick cast balks at that.
            empty = np.flatnonzero(cells.kinds == scan.EMPTY)[:1]
            rest = np.append(np.flatnonzero(cells.kinds & unread), empty)
            from_text = self.parse(cells.text(rest))
            parsed.values[rest], parsed.readable[rest] = from_text.values, from_text.readable
        return parsed

    def _settle(self, cells: pa.Array) -> str:
        """By the column's own numbers, else by the other columns, else by the delimiter."""
        self._mark = _shown_mark(cells[:1000]) or _shown_mark(cells)
        if self._mark:
            return self._mark
        doubtful = cells.filter(pc.match_substring_regex(cells, _EITHER))
        if not len(doubtful):
            return "point"
        others = pa.array([cell for row in self._table.sample for cell in row], pa.string())
        self._mark = _shown_mark(others)
        commas = pc.any(pc.match_substring(doubtful, ",")).as_py()
        if not self._mark and (commas or self._totals or self._table.delimiter == ";"):
            raise UnreadableError(
                f"'{doubtful[0]}' may hold a decimal mark or a thousands separator; "
                "set decimal to point or comma",
                "decimal",
            )
        return self._mark or "point"


def _shown_mark(cells: pa.Array) -> str | None:
    clear = cells.filter(pc.invert(pc.match_substring_regex(cells, _EITHER)))
    shown = {m: pc.sum(pc.match_substring_regex(clear, p)).as_py() or 0 for m, p in _MARKED.items()}
    return max(shown, key=shown.__getitem__) if any(shown.values()) else None


def _cast(cells: pa.Array) -> Floats:
    return np.array(pc.cast(cells, pa.float64(), safe=False).fill_null(np.nan), dtype=np.float64)
