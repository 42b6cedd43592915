"""Tables with a row for each sensor, taken apart into one series for each."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import codes, labels
from pipelines.read.cells.questions import QuestionError, Setting
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table
from pipelines.read.reshape.series import may_hold_labels
from schemas.headings import channel_key, split_unit, stem_of

# The cells that name it, one from each sensor column.
Sensor = tuple[str, ...]


def sensor_columns(table: Table, stated: Sequence[str], taken: set[int | None]) -> list[int]:
    """Return the stated columns and those with a usual name, in the order of the table."""
    usual = (None if table.kind else table.find_usual(name) for name in column_names.SENSOR)
    named = [c for c in usual if c is not None and c not in taken]
    # A file that has only its header yet shows nothing against it.
    named = [c for c in named if may_hold_labels(table, c) or not table.sample]
    return sorted({*map(table.require, stated), *named})


def by_sensor(rows: Rows, columns: Sequence[int]) -> Iterator[tuple[Sensor, Rows]]:
    """Yield each sensor's rows. The sensor that has the last row comes last."""
    if not columns:
        yield (), rows
        return
    names = [labels(rows, column, _without_zeros) for column in columns]
    which = codes(*names)
    _, from_end = np.unique(which[::-1], return_index=True)
    for row in np.sort(len(rows) - 1 - from_end).tolist():
        sensor = tuple(column[row].as_py() for column in names)
        yield sensor, rows if len(from_end) == 1 else rows.take(which == which[row])


def _without_zeros(text: str) -> str:
    """A binary table may hold the sensor 1 as 1.0."""
    return str(pc.replace_substring_regex(text, r"^(\d+)\.0+$", r"\1").as_py())


def channel_name(table: Table, sensor: Sensor, column: int, is_only_column: bool) -> str:
    """Return the name that a gauge can give for this column of this sensor's rows."""
    heading = split_unit(table.name_of(column))[0]
    if is_only_column and stem_of(heading) in column_names.VALUE:
        return "/".join(sensor)
    return "/".join([*sensor, heading])


class ChannelFinder:
    """Says which of the wanted channels each sensor of one table has, and in which column.

    A channel is named `sensor/column`. A part that tells nothing apart may be left out.
    """

    def __init__(
        self, table: Table, wanted: Sequence[str], key_columns: Sequence[int], values: Sequence[int]
    ) -> None:
        self._table, self._wanted = table, wanted
        self._key_columns, self._values = key_columns, values
        self._sensor_of: dict[str, Sensor] = {}
        self.offered: list[str] = []

    def channels_of(self, sensor: Sensor) -> Mapping[str, int]:
        """Return their columns by name. It is called once for each sensor."""
        only = len(self._values) == 1
        self.offered += [channel_name(self._table, sensor, c, only) for c in self._values]
        columns = {n: c for n in self._wanted if (c := self._column(n, sensor)) is not None}
        for name, column in columns.items():
            if (first := self._sensor_of.setdefault(name, sensor)) != sensor:
                raise self._ambiguous(name, column, first, sensor)
        return columns

    def _column(self, name: str, sensor: Sensor) -> int | None:
        wanted = channel_key(name)
        for size in range(len(sensor), 0, -1):
            for start in (channel_key("/".join(part)) for part in combinations(sensor, size)):
                if wanted == start and len(self._values) == 1:
                    return self._values[0]
                if (
                    wanted.startswith(f"{start}/")
                    and (column := self._table.locate(wanted[len(start) + 1 :])) is not None
                ):
                    return column
        # Where sensors are numbered, a number names one of them and no position.
        is_numbered = len(self._values) == 1 and "".join(sensor[-1:]).isdecimal()
        column = self._table.find(name) if is_numbered else self._table.locate(name)
        return None if column in self._key_columns else column

    def _ambiguous(self, name: str, column: int, *sensors: Sensor) -> QuestionError:
        pairs = zip(self._key_columns, *sensors, strict=True)
        key = self._table.name_of(next(column for column, one, other in pairs if one != other))
        only = len(self._values) == 1
        names = [channel_name(self._table, sensor, column, only) for sensor in sensors]
        return QuestionError(
            f"channel '{name}' holds several series, which column '{key}' tells apart; name the "
            f"channel in full, such as '{names[0]}' or '{names[1]}'. If they are one series, list "
            "that column under the source's ignore_columns",
            Setting(("channels",), names),
        )
