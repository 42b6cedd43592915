"""What a gauge's values are stored as, and the factor to get there."""

import numpy as np

from pipelines.read.cells.labels import texts
from pipelines.read.cells.questions import ask
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.stated_units import (
    Dimension,
    column_unit,
    no_unit,
    unit_meant,
    unit_text,
    without_remarks,
)
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from schemas import units
from schemas.fleet.sources import StrainSource
from schemas.units import Unit
from spanlife._arrays import Floats

GAUGE = Dimension("strain", units.GAUGE, "unit")


class GaugeUnit:
    """The unit of one channel: that of its column, or that in each row's `unit_column`."""

    def __init__(
        self, table: Table, source: StrainSource, name: str, column: int, unit_column: int | None
    ) -> None:
        self._source, self._name = source, name
        self._unit_column = None if unit_text(table, column) else unit_column
        self._scale: tuple[str, float] | None = None
        if self._unit_column is None:
            self._scale = self._stored(
                column_unit(table, column, GAUGE, source.unit, source.unit_names)
            )

    def of(self, rows: Rows) -> tuple[str, float | Floats]:
        """Return the unit that these rows are stored in, and their factor or factors."""
        if self._scale:
            return self._scale
        stated = texts(rows, self._unit_column).dictionary_encode()
        source, place = self._source, f"channel '{self._name}'"
        spellings = [*map(without_remarks, stated.dictionary.to_pylist())]
        # A row that is cut short has no unit, and is quarantined for that.
        scales = {
            text: self._stored(unit_meant(text, place, GAUGE, source.unit, source.unit_names))
            for text in [*filter(None, spellings)] or [""]
        }
        stored = {unit for unit, _ in scales.values()}
        if len(stored) > 1:
            raise UnreadableError(f"{place} holds both strains and stresses")
        factors = np.array([scales[text][1] if text in scales else np.nan for text in spellings])
        return stored.pop(), factors[stated.indices.to_numpy()]

    def _stored(self, unit: Unit | None) -> tuple[str, float]:
        if unit is None:
            raise no_unit(f"channel '{self._name}' has", GAUGE)
        if unit.name in units.STRESS_MPA:
            return "MPa", GAUGE.factor(unit)
        if unit.name != "mV/V":
            return "microstrain", GAUGE.factor(unit)
        if self._source.gauge_factor is None:
            cause = (
                f"channel '{self._name}' is in mV/V, which is no unit of strain without a "
                "gauge_factor"
            )
            raise ask(cause, "gauge_factor", 2.0, "of the channels in mV/V")
        gain = self._source.gauge_factor * self._source.bridge_factor
        return "microstrain", GAUGE.factor(unit) / gain
