"""An optional column of numbers with a unit, such as a speed."""

import numpy as np

from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.stated_units import Dimension, column_unit, no_unit
from pipelines.read.cells.table import Table
from schemas.fleet.sources import FileSource
from schemas.units import Unit
from spanlife._arrays import Floats


class Measure:
    """A column in Spanlife's unit; NaN throughout if the file lacks the column or its unit."""

    def __init__(
        self,
        table: Table,
        source: FileSource,
        column: int | None,
        dimension: Dimension,
        declared: str | None,
        otherwise: Unit | None = None,
        totals: bool = False,
    ) -> None:
        self._numbers, self._dimension = Numbers(table, source.decimal, totals), dimension
        self._is_there, unit = column is not None, None
        if column is not None:
            unit = column_unit(table, column, dimension, declared, source.unit_names) or otherwise
        self.column = column if unit else None
        self._factor = dimension.factor(unit) if unit else np.nan

    def require_unit(self, subject: str) -> None:
        """Reject a file that has the column, but no unit for it."""
        if self._is_there and self.column is None:
            raise no_unit(subject, self._dimension)

    def of(self, rows: Rows, unreadable: float = np.nan) -> Floats:
        """Return the value of each row, with `unreadable` for a cell that is no number."""
        if self.column is None:
            return np.full(len(rows), np.nan)
        parsed = self._numbers.parse(rows.values(self.column))
        with np.errstate(over="ignore"):
            return np.where(parsed.readable, parsed.values * self._factor, unreadable)
