"""Weighed vehicles from a table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import CellRows
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.axle_layout import layout_of
from pipelines.read.mapping.axles import AxleReader
from pipelines.read.mapping.clock_faults import ClockCheck
from pipelines.read.mapping.framing import frame_fields
from pipelines.read.mapping.labels import given, labels, texts
from pipelines.read.mapping.measures import Measure
from pipelines.read.mapping.sample_times import timestamps
from schemas import units
from schemas.fleet.sources import WimSource
from schemas.fleet.sources.wim import WimColumns, WimUnits
from schemas.frames import VehicleFrame
from schemas.suggestions import suggest

USUAL: Mapping[str, Sequence[str]] = {
    "time": (*column_names.TIME, *column_names.DATE),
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


def open_file(file: RecordFile, source: WimSource) -> Table:
    axles, stated = source.axles, source.columns.model_dump()
    wanted = [name for key, names in USUAL.items() for name in _either(stated[key], names)]
    wanted += filter(None, [axles.from_column, axles.load_list, *axles.loads] if axles else [])
    return open_table(file, wanted).holding("wim")


def _either(stated: str | None, names: Sequence[str]) -> Sequence[str]:
    return [stated] if stated else names


def frames(table: Table, source: WimSource) -> Iterator[VehicleFrame]:
    if table.kind == "wim":
        # The format fixes the layout and the units, whatever the source's other files need.
        source = source.model_copy(
            update={"columns": WimColumns(), "axles": None, "units": WimUnits()}
        )
    layout = layout_of(table, source.axles)
    taken = {*layout.loads[:1], *layout.spacings[:1]}
    others = replace(
        table, headings=["" if i in taken else h for i, h in enumerate(table.headings)]
    )
    stated = source.columns.model_dump()
    at = {key: others.choose(stated[key], *names) for key, names in USUAL.items()}
    if at["time"] is None:
        raise table.no_such_column("time")
    clock, check = timestamps(table, source, at["time"], source.columns.date), ClockCheck(source)
    axles, stated_axles = AxleReader(table, source, layout), Numbers(table, source.decimal)
    speed = Measure(table, source, at["speed"], units.SPEED_KMH, source.units.speed)
    gross = Measure(table, source, at["gross"], units.LOAD_KN, source.units.gross, axles.load_unit)
    length = Measure(table, source, at["length"], units.LENGTH_M, source.units.length)
    speed.require_unit("speeds", "units.speed")
    needed = [at[key] for key in ("time", "direction", "lane", "speed", "axle_count")]
    fewest = max(column for column in needed if column is not None) + 1
    for rows in _of_station(table, source, at["station"]):
        directions, lanes = labels(rows, at["direction"]), labels(rows, at["lane"])
        classes, count = texts(rows, at["class"]), stated_axles.parse(texts(rows, at["axle_count"]))
        most = int(rows.widths.max()) if layout.repeats or not table.headings else table.width
        times = check.corrected(clock.instants(rows), directions, lanes)
        measured, missing = (
            np.asarray(pc.equal(pc.utf8_lower(classes), mark)) & table.to_the_hour for mark in "dm"
        )
        yield VehicleFrame(
            **frame_fields(table, rows, rows.fit(fewest, most), *times),
            directions=directions,
            lanes=lanes,
            numbers=texts(rows, at["number"]),
            classes=classes,
            has_lane=given(directions, at["direction"]) & given(lanes, at["lane"]),
            speeds_kmh=speed.of(rows),
            stated_axles=np.where(count.readable, count.values, -1),
            gross_kn=gross.of(rows),
            lengths_m=length.of(rows),
            axles=axles.read(rows),
            to_the_hour=table.to_the_hour,
            measured=measured,
            missing=missing,
            status_ok=np.ones(len(rows), bool),
        )


def _of_station(table: Table, source: WimSource, column: int | None) -> Iterator[CellRows]:
    """The rows of other stations are no records of this source."""
    if column is None and source.station:
        raise table.no_such_column("station")
    seen: set[str] = set()
    for rows in table.rows(Request()):
        text = rows.as_text()
        stations = labels(text, column)
        # The name in a row that is still being written may be only a part of one.
        seen |= set(stations[: len(text) - text.open_end].unique().to_pylist()) - {""}
        if source.station is None and len(seen) > 1:
            raise UnreadableError(
                f"it holds the stations {', '.join(sorted(seen)[:5])}; set station to one of them"
            )
        ours = np.asarray(pc.is_in(stations, pa.array([source.station, ""], pa.string())))
        if source.station is None or ours.any():
            yield text.take(ours) if source.station else text
    if source.station and seen and source.station not in seen:
        raise UnreadableError(f"it has no row of the station; {suggest(source.station, seen)}")
