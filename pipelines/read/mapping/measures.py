"""An optional column of numbers with a unit, such as a speed."""

from collections.abc import Mapping

import numpy as np

from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from schemas.fleet.sources import FileSource
from spanlife._arrays import Floats


class Measure:
    """It is NaN throughout if the file has no such column, or no unit for it."""

    def __init__(
        self,
        table: Table,
        source: FileSource,
        column: int | None,
        factors: Mapping[str, float],
        declared: str | None,
        otherwise: str | None = None,
    ) -> None:
        self._column, self._numbers = column, Numbers(table, source.decimal)
        unit = None if column is None else table.unit(column, declared, factors) or otherwise
        self._factor = factors.get(unit or "", np.nan)

    def require_unit(self, what: str, setting: str) -> None:
        if self._column is not None and np.isnan(self._factor):
            raise UnreadableError(f"the {what} have no unit; set the source's {setting}", setting)

    def of(self, rows: Rows, unreadable: float = np.nan) -> Floats:
        if self._column is None or np.isnan(self._factor):
            return np.full(len(rows), np.nan)
        parsed = self._numbers.parse(rows.values(self._column))
        with np.errstate(over="ignore"):
            return np.where(parsed.readable, parsed.values * self._factor, unreadable)
