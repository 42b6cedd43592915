"""Train counts from a table."""

from collections.abc import Iterable, Iterator

import numpy as np

from pipelines.read.cells import column_names
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.framing import frame_fields
from pipelines.read.mapping.labels import given, labels
from pipelines.read.mapping.measures import Measure
from pipelines.read.mapping.periods import PeriodReader
from pipelines.read.mapping.unread_columns import UnreadColumns
from schemas import units
from schemas.fleet.sources import CountSource
from schemas.fleet.sources.counts import CountColumns
from schemas.frames import CountFrame
from schemas.headings import comparable

USUAL = {
    "section": column_names.SECTION,
    "track": column_names.TRACK,
    "direction": column_names.DIRECTION,
    "train": column_names.TRAIN,
    "count": column_names.COUNT,
    "speed": column_names.SPEED,
    "tonnes": column_names.TONNES,
}
_TONNES = {unit: kn / units.STANDARD_GRAVITY for unit, kn in units.LOAD_KN.items()}


def read(
    source: CountSource, trains: Iterable[str], file: RecordFile, after_line: int
) -> tuple[str, Iterator[CountFrame]]:
    table = open_file(file, source)
    return table.format, frames(table, source, trains)


def open_file(file: RecordFile, source: CountSource) -> Table:
    stated = filter(None, source.columns.model_dump().values())
    wanted = [
        *stated,
        *column_names.DATE,
        *column_names.TIME,
        *column_names.TRAIN,
        *column_names.COUNT,
    ]
    return open_table(file, wanted).holding("train_counts")


def frames(table: Table, source: CountSource, trains: Iterable[str]) -> Iterator[CountFrame]:
    if table.kind == "train_counts":
        source = source.model_copy(update={"columns": CountColumns(), "per": None})
    stated = source.columns.model_dump()
    at = {key: table.choose(stated[key], *names) for key, names in USUAL.items()}
    if at["train"] is None:
        raise table.no_such_column("train")
    periods = PeriodReader(table, source, has_count=at["count"] is not None)
    if at["count"] is None and periods.per != "passage":
        raise table.no_such_column("count")
    names = {comparable(name): name for name in trains}
    numbers = Numbers(table, source.decimal)
    speed = Measure(table, source, at["speed"], units.SPEED_KMH, source.speed_unit)
    speed.require_unit("speeds", "speed_unit")
    tonnes = Measure(table, source, at["tonnes"], _TONNES, None, "t")
    # Without a track, each direction is taken to have its own.
    track, direction = at["track"], at["direction"]
    if track is None:
        track, direction = direction, None
    fewest = max(periods.column, at["train"], at["count"] or 0) + 1
    unread = UnreadColumns(table, {*at.values(), periods.column}, periods.per == "passage")
    for found in table.rows(Request()):
        rows = found.as_text()
        when, tracks, sections = periods.of(rows), labels(rows, track), labels(rows, at["section"])
        counts = np.ones(len(rows))
        if at["count"] is not None:
            counts = numbers.parse(rows.column(at["count"])).values
        hashes, row_labels = unread.of(rows)
        yield CountFrame(
            **frame_fields(table, rows, rows.fit(fewest, table.width), when.times),
            per_passage=periods.per == "passage",
            first_days=when.first_days,
            days=when.days,
            whole_days=when.whole_days,
            sections=sections,
            tracks=tracks,
            directions=labels(rows, direction),
            has_track=given(tracks, track) & given(sections, at["section"]),
            trains=labels(rows, at["train"], lambda text: names.get(comparable(text), text)),
            counts=counts,
            # Below any limit, so that the assessment tells of what could not be read.
            speeds_kmh=speed.of(rows, unreadable=-1),
            tonnes=tonnes.of(rows, unreadable=-1),
            unread=hashes,
            labels=row_labels,
        )
    periods.check_finished()
