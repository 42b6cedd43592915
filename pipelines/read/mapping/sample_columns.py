"""What the columns of a table of samples are for."""

from collections.abc import Sequence
from contextlib import suppress

from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping.framing import ignored_columns
from pipelines.read.mapping.gauge_columns import clocks_of_others, gauge_columns
from pipelines.read.mapping.sample_times import timing_of
from pipelines.read.mapping.status import column_of, stated_status
from pipelines.read.reshape.sensors import sensor_columns
from pipelines.read.reshape.series import holds_names
from pipelines.read.reshape.unit_column import unit_column
from schemas.fleet.sources import StrainSource


class SampleColumns:
    """What the columns of a table of samples are, apart from the channels that are asked for."""

    def __init__(
        self, table: Table, source: StrainSource, file_name: str, channels: Sequence[str] = ()
    ) -> None:
        ignored = ignored_columns(table, source)
        self.status = stated_status(table, source.status)
        others = {*ignored, *clocks_of_others(table), column_of(self.status)}
        # A column of whole numbers that is asked for by its name is a gauge.
        asked = {
            c
            for name in channels
            if (c := table.find(name)) is not None and not holds_names(table, c)
        }
        self.sensors = sensor_columns(table, source.sensor_columns, others | asked)
        self.unit = unit_column(table.hiding(others))
        self.settled = {*others, *self.sensors, self.unit} - {None}
        self.gauges = gauge_columns(table, self.settled)
        for channel in self.gauges[::-1][:1]:
            # Without a clock, the question about it is asked when a channel is read.
            with suppress(UnreadableError):
                clock = timing_of(table, source, file_name, channel).columns
                self.gauges = [column for column in self.gauges if column not in clock]
