"""Strain samples from a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pipelines.read.cells import column_names
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.framing import column_use
from pipelines.read.mapping.sample_columns import SampleColumns
from pipelines.read.mapping.sample_series import Series, Wanted
from pipelines.read.reshape.parts import parts
from pipelines.read.reshape.sensors import ChannelFinder, Sensor, by_sensor
from schemas.fleet.sources import StrainSource
from schemas.frames import ColumnUse, StrainFrame
from schemas.suggestions import suggest


def read(
    source: StrainSource,
    channels: Sequence[str],
    temperatures: Sequence[str],
    file: RecordFile,
    after_line: int,
) -> tuple[str, Iterator[StrainFrame]]:
    """Return the file's format, and the frames of these channels."""
    table = open_file(file, source, channels)
    name = file.content.name
    return table.format, frames(table, source, name, channels, temperatures, after_line)


def open_file(file: RecordFile, source: StrainSource, channels: Sequence[str]) -> Table:
    """Return the file's table, which must be one of samples."""
    time = [source.time.column] if source.time.column else column_names.TIME
    return open_table(file, [*channels, *source.sensor_columns, *time]).holding("strain")


def frames(
    table: Table,
    source: StrainSource,
    file_name: str,
    channels: Sequence[str],
    unscaled: Sequence[str] = (),
    after_line: int = 0,
) -> Iterator[StrainFrame]:
    """Yield the wanted channels that this file has. A logger may spread its channels over files.

    The `unscaled` ones, such as temperatures, keep the file's own unit.
    """
    wanted = Wanted(source, file_name, channels, unscaled)
    read_parts: list[_Part] = []
    waiting: StrainFrame | None = None
    for part in parts(table):
        read_parts.append(_Part(part, wanted))
        for frame in read_parts[-1].frames(after_line, must_be_read=table.header is not None):
            if waiting:
                yield waiting
            waiting = frame
    if not any(part.has_channels for part in read_parts):
        offered = [name for part in read_parts for name in part.sensor_channels]
        if offered:
            raise UnreadableError(
                f"there is no sensor '{channels[0]}'; {suggest(channels[0], offered)}"
            )
        raise table.no_such_column(channels[0])
    if waiting:
        # Only at the end is it known which sensors and parts the file has.
        use = waiting.columns
        for read_part in read_parts:
            use = use.joined(read_part.use)
        yield replace(waiting, columns=use)


class _Part:
    """The rows under one header."""

    def __init__(self, table: Table, wanted: Wanted) -> None:
        self._table, self._wanted = table, wanted
        self._columns = SampleColumns(table, wanted.source, wanted.file_name, wanted.channels)
        self._finder = ChannelFinder(
            table, wanted.channels, self._columns.sensors, self._columns.gauges
        )
        self._series: dict[Sensor, Series | None] = {}
        self._unused_sensors: list[str] = []
        if not self._columns.sensors:
            self._series_of(())

    @property
    def has_channels(self) -> bool:
        return any(self._series.values()) or (bool(self._columns.sensors) and not self._series)

    @property
    def sensor_channels(self) -> list[str]:
        return self._finder.offered if len(self._series) > 1 else []

    @property
    def use(self) -> ColumnUse:
        used = {c for series in self._series.values() if series for c in series.columns}
        use = column_use(self._table, (*used, *self._columns.sensors) if used else ())
        return replace(use, unused=(*use.unused, *self._unused_sensors))

    def _series_of(self, sensor: Sensor) -> Series | None:
        if sensor not in self._series:
            channels = self._finder.channels_of(sensor) if all(sensor) else {}
            self._series[sensor] = (
                Series(self._table, self._wanted, self._columns, sensor, channels)
                if channels
                else None
            )
            if sensor and not channels:
                self._unused_sensors.append(f"the rows of '{'/'.join(sensor)}'")
        return self._series[sensor]

    def frames(self, after_line: int, must_be_read: bool) -> Iterator[StrainFrame]:
        """A part with no wanted channel `must_be_read` if another may follow it."""
        request = Request()
        if whole := self._series.get(()):
            request = Request(after_line if whole.may_thin else 0, whole.requested)
        elif not self._columns.sensors and not must_be_read:
            return
        for rows in self._table.rows(request):
            for sensor, of_sensor in by_sensor(rows, self._columns.sensors):
                # The name in a row that is still being written may be only a part of one.
                is_unfinished = (
                    of_sensor.open_end and len(of_sensor) == 1 and sensor not in self._series
                )
                if not (is_unfinished and self._series) and (series := self._series_of(sensor)):
                    yield series.frame(of_sensor)
