"""The channels of a table of samples, by the names that a gauge can ask for."""

from dataclasses import dataclass

from pipelines.read.cells.labels import texts
from pipelines.read.cells.stated_units import meaning_of, unit_text
from pipelines.read.cells.table import Request, Table
from pipelines.read.mapping.sample_columns import SampleColumns
from pipelines.read.reshape.parts import parts
from pipelines.read.reshape.sensors import Sensor, by_sensor, channel_name
from pipelines.read.reshape.series import MOST_SERIES
from schemas import units
from schemas.fleet.sources import StrainSource


@dataclass(frozen=True)
class Offered:
    """A channel, with its column from 0 and its unit as the file spells it."""

    name: str
    column: int
    unit: str


def channels_in(table: Table, source: StrainSource, file_name: str) -> list[Offered]:
    """Return those under the first header."""
    table = next(parts(table))
    known = SampleColumns(table, source, file_name)
    sensors = _sensors(table, known) if known.sensors or known.unit is not None else {}
    names = [table.name_of(column) for column in range(table.width)]
    if len(sensors) < 2:
        unit = next(iter(sensors.values()), "")
        return [
            Offered(
                names[c] if names.count(names[c]) == 1 else str(c + 1),
                c,
                unit_text(table, c) or unit,
            )
            for c in known.gauges
        ]
    return [
        Offered(
            channel_name(table, sensor, c, len(known.gauges) == 1), c, unit_text(table, c) or unit
        )
        for sensor, unit in sensors.items()
        for c in known.gauges
    ]


def _sensors(table: Table, known: SampleColumns) -> dict[Sensor, str]:
    """Each with the unit of its first row."""
    unit_of: dict[Sensor, str] = {}
    for rows in table.rows(Request()):
        for sensor, of_sensor in by_sensor(rows, known.sensors):
            if all(sensor) and len(unit_of) < MOST_SERIES:
                unit_of.setdefault(sensor, texts(of_sensor, known.unit)[0].as_py())
    return dict(sorted(unit_of.items()))


def likely_gauges(channels: list[Offered], source: StrainSource) -> list[Offered]:
    """Return those in a unit of strain; or else those with no unit; or else all."""
    strains = [
        c for c in channels if units.factor(meaning_of(c.unit, source.unit_names), units.GAUGE)
    ]
    return strains or [channel for channel in channels if not channel.unit] or channels
