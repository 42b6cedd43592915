"""Weighed vehicles from a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.labels import codes, given, labels, texts
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.questions import QuestionError, Setting, ask
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.stated_units import Dimension
from pipelines.read.cells.table import Table
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.axle_layout import layout_of
from pipelines.read.mapping.axles import LOAD, SPACING, AxleReader
from pipelines.read.mapping.clock_faults import ClockCheck
from pipelines.read.mapping.framing import column_use, frame_fields, ignored_columns
from pipelines.read.mapping.joined_axles import AxlesByRow, AxlesByWagon, grouping_of
from pipelines.read.mapping.measures import Measure
from pipelines.read.mapping.sample_times import timestamps
from pipelines.read.mapping.spacings import RiseWatch
from pipelines.read.mapping.status import column_of, stated_status, status_ok, usual_status
from pipelines.read.reshape.parts import parts
from pipelines.read.reshape.series import SeriesWatch
from pipelines.read.reshape.stations import of_station
from pipelines.read.reshape.times import time_layout
from pipelines.read.reshape.unit_column import unit_column, with_unit_of
from pipelines.read.reshape.vehicle_rows import Groups, gathered
from schemas import units
from schemas.fleet.sources import WimSource
from schemas.fleet.sources.wim import WimColumns, WimUnits
from schemas.frames import AxleRows, VehicleFrame
from spanlife._arrays import Flags, Floats, Ints

USUAL: Mapping[str, Sequence[str]] = {
    "station": column_names.STATION,
    "direction": column_names.DIRECTION,
    "lane": column_names.LANE,
    "speed": column_names.SPEED,
    "number": column_names.NUMBER,
    "class": column_names.CLASS,
    "axle_count": column_names.AXLE_COUNT,
    "gross": column_names.GROSS,
    "length": column_names.LENGTH,
}
_SPEED = Dimension("speed", units.SPEED_KMH, "units.speed")


def open_file(file: RecordFile, source: WimSource) -> Table:
    """Return the file's table, which must be one of weighed vehicles."""
    axles, stated = source.axles, source.columns.model_dump()
    usual = {"time": (*column_names.TIME, *column_names.DATE), **USUAL}
    wanted = [name for key, names in usual.items() for name in _either(stated[key], names)]
    if axles:
        wanted += filter(
            None, [axles.from_column, axles.load_list, axles.load, *axles.loads, *axles.left_wheels]
        )
    return open_table(file, wanted).holding("wim")


def _either(stated: str | None, names: Sequence[str]) -> Sequence[str]:
    return [stated] if stated else names


def frames(table: Table, source: WimSource, file_name: str = "") -> Iterator[VehicleFrame]:
    """Yield the table's vehicles in Spanlife's units, a frame at a time."""
    if table.kind == "wim":
        # The format fixes the layout and any units, whatever the source's other files need.
        fixed = {
            "columns": WimColumns(),
            "axles": None,
            "spacing_is": "to_next_axle",
            "status": None,
        }
        has_units = table.stated_unit(len(table.headings) - 1)
        source = source.model_copy(update=fixed | ({"units": WimUnits()} if has_units else {}))
    for part in parts(table):
        yield from _Part(part, source, file_name).frames()


class _Part:
    """The vehicles under one header."""

    def __init__(self, table: Table, source: WimSource, file_name: str) -> None:
        self._source, ignored = source, ignored_columns(table, source)
        self._layout = layout = layout_of(table.hiding(ignored), source.axles)
        unit = unit_column(table.hiding(ignored))
        loads = [*layout.loads[: table.width], *layout.other_wheels[: table.width]]
        self._table = table = with_unit_of(table, unit, loads)
        axle_columns = layout.columns(max([table.width, *map(len, table.sample)]))
        others, stated = table.hiding(axle_columns | ignored), source.columns
        time = time_layout(others, source, file_name, stated, stated.time, stated.date)
        if time is None:
            cause = str(table.no_such_column("time"))
            raise ask(
                f"{cause}; name it under the source's columns",
                "columns.time",
                None,
                "its name or position",
            )
        self._clock, self._check = timestamps(table, source, time), ClockCheck(source)
        names = stated.model_dump()
        if layout.form == "rows":
            others = others.hiding([others.choose(stated.axle, *column_names.AXLE)])
        self._at = at = {key: others.choose(names[key], *usual) for key, usual in USUAL.items()}
        self._length = Measure(table, source, at["length"], SPACING, source.units.length)
        self._grouping = grouping_of(
            table.hiding(axle_columns | ignored), source, layout, at, time.columns
        )
        self._axles = self._axle_reader()
        self._speed = Measure(table, source, at["speed"], _SPEED, source.units.speed)
        self._speed.require_unit("the speeds have")
        self._gross = Measure(
            table, source, at["gross"], LOAD, source.units.gross, self._axles.load_unit
        )
        self._status = stated_status(table, source.status) or usual_status(others)
        self._stated_axles = Numbers(table, source.decimal)
        needed = [*time.columns, *(at[key] for key in ("direction", "lane", "speed", "axle_count"))]
        self._fewest = max((column for column in needed if column is not None), default=0) + 1
        used = {*axle_columns, unit, *time.columns, *at.values(), column_of(self._status)}
        if self._grouping and not isinstance(self._axles, AxleReader):
            grouping = self._grouping
            used |= {grouping.vehicle, grouping.index, grouping.side, *self._axles.columns}
        self._use = column_use(table, used - ({at["length"]} - {self._length.column}))
        self._series = SeriesWatch(table, used | ignored, exact=False)
        self._rises, self._stations = RiseWatch(), set[str]()

    def _axle_reader(self) -> AxleReader | AxlesByRow | AxlesByWagon:
        if self._grouping is None:
            return AxleReader(self._table, self._source, self._layout)
        if self._layout.form == "rows":
            return AxlesByRow(self._table, self._source, self._layout, self._grouping)
        return AxlesByWagon(self._table, self._source, self._layout, self._length)

    def frames(self) -> Iterator[VehicleFrame]:
        table, source = self._table, self._source
        frames = of_station(table, source, self._at["station"], self._stations)
        if isinstance(self._axles, AxleReader):
            vehicle_frames = (self._frame(rows, self._axles.read(rows)) for rows in frames)
        else:
            assert self._grouping
            groups = gathered(frames, self._grouping, Numbers(table, source.decimal))
            vehicle_frames = (self._joined(group, self._axles.read(group)) for group in groups)
        for frame in vehicle_frames:
            self._rises.follow(frame.axles.spacings_m, frame.axles.firsts)
            yield frame
        is_stated = source.spacing_is or (source.axles and source.axles.fields)
        if not is_stated and self._layout.spacing_is != "from_first_axle":
            self._rises.finish()

    def _is_whole(self, rows: CellRows) -> Flags:
        is_ragged = self._layout.form == "repeats" or not self._table.headings
        return rows.fit(self._fewest, int(rows.widths.max()) if is_ragged else self._table.width)

    def _axle_counts(self, rows: CellRows) -> Floats:
        if self._at["axle_count"] is None:
            return np.full(len(rows), np.nan)
        count = self._stated_axles.parse(rows.values(self._at["axle_count"]))
        return np.where(count.readable, count.values, -1)

    def _frame(self, rows: CellRows, axles: AxleRows) -> VehicleFrame:
        table, at = self._table, self._at
        directions, lanes = labels(rows, at["direction"]), labels(rows, at["lane"])
        classes = texts(rows, at["class"])
        times, faults = self._check.corrected(self._clock.instants(rows), directions, lanes)
        if self._series.columns:
            timed = times.readable & times.settled
            self._ask_about(
                self._series.separating(rows, times.us, timed, codes(directions, lanes))
            )
        measured = missing = np.zeros(len(rows), bool)
        if table.to_the_hour:
            measured, missing = (
                np.asarray(pc.equal(pc.utf8_lower(classes), mark)) for mark in "dm"
            )
        return VehicleFrame(
            **frame_fields(table, rows, self._is_whole(rows), times, faults),
            columns=replace(self._use, unused=(*self._use.unused, *self._other_stations())),
            directions=directions,
            lanes=lanes,
            numbers=texts(rows, at["number"]),
            classes=classes,
            has_lane=given(directions, at["direction"]) & given(lanes, at["lane"]),
            speeds_kmh=self._speed.of(rows),
            stated_axles=self._axle_counts(rows),
            gross_kn=self._gross.of(rows),
            lengths_m=self._length.of(rows),
            axles=axles,
            to_the_hour=table.to_the_hour,
            measured=measured,
            missing=missing,
            status_ok=status_ok(rows, self._status),
        )

    def _joined(self, groups: Groups, axles: AxleRows) -> VehicleFrame:
        """A vehicle has the time, lane and speed of its first row."""
        frame, rows = self._frame(groups.heads, axles), groups.rows
        weights_kn = np.add.reduceat(axles.loads_kn, axles.firsts)
        is_one_body = isinstance(self._axles, AxlesByRow) and not self._source.wagon_gap_m
        return replace(
            frame,
            raw=groups.raw,
            joins_rows=True,
            whole=np.logical_and.reduceat(self._is_whole(rows), groups.firsts),
            status_ok=np.logical_and.reduceat(status_ok(rows, self._status), groups.firsts),
            stated_axles=_of_whole(self._axle_counts(rows), groups, axles.counts),
            gross_kn=_of_whole(self._gross.of(rows), groups, weights_kn),
            lengths_m=frame.lengths_m if is_one_body else np.full(len(frame), np.nan),
        )

    def _other_stations(self) -> list[str]:
        others = self._stations - {self._source.station} if self._source.station else ()
        return [f"the rows of '{name}'" for name in sorted(others)]

    def _ask_about(self, column: int | None) -> None:
        if column is not None:
            name, values = self._table.name_of(column), self._series.values_of(column)
            raise QuestionError(
                f"column '{name}' seems to tell several stations or lanes apart "
                f"({', '.join(values[:4])}); name it as station, direction or lane under the "
                "source's columns, or list it under ignore_columns",
                Setting(
                    ("columns", "station"),
                    name,
                    "or direction or lane; or list it under ignore_columns",
                ),
            )


def _of_whole(values: Floats, groups: Groups, expected: Floats | Ints) -> Floats:
    """Each row may state its own share, or repeat the figure of the whole vehicle."""
    with np.errstate(invalid="ignore", over="ignore"):
        repeated, summed = values[groups.firsts], np.add.reduceat(values, groups.firsts)
        return np.where(np.abs(summed - expected) < np.abs(repeated - expected), summed, repeated)
