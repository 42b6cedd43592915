"""Reads a file through, as a run would, to say what it holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic import TypeAdapter, ValidationError

from pipelines.read.cells import column_names
from pipelines.read.cells.questions import Setting
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping import counts, strain, wim
from pipelines.read.mapping.framing import column_use
from pipelines.read.preview import proposal
from pipelines.read.preview.gauges import Offered, channels_in, likely_gauges
from pipelines.read.preview.kinds import Kind, kind_of
from pipelines.read.reshape import class_columns, type_columns
from schemas.fleet.sources import Source, StrainSource, TrainCountSource, TruckCountSource
from schemas.fleet.sources.counts import mean_tonnes
from schemas.frames import ColumnUse, Frame
from spanlife import lorries
from spanlife._arrays import Ints
from spanlife.days import DAY_US, SECOND_US
from spanlife.trains import standard_trains

_WANTED = (
    *column_names.TIME,
    *column_names.DATE,
    *column_names.YEAR,
    *column_names.LANE,
    *column_names.SPEED,
    *column_names.TRAIN,
    *column_names.COUNT,
)
MOST_NAMES = 2000
# Samples that fill less than this share of their span may be those of a triggered logger.
SPARSE_SHARE = 0.5


@dataclass
class Extent:
    """The rows of a file, and the times of those that have a valid one."""

    records: int = 0
    untimed: int = 0
    first_us: int | None = None
    last_us: int | None = None
    steps_s: list[float] = field(default_factory=list)
    names: dict[str, set[str]] = field(default_factory=dict)
    columns: ColumnUse = field(default_factory=ColumnUse)
    channels: list[Offered] = field(default_factory=list)
    gauges: list[str] = field(default_factory=list)

    def add(self, frame: Frame, times_us: Ints, ends_us: Ints | None = None) -> None:
        """Add a frame's rows, columns, times and sampling step."""
        timed, self.columns = frame.timed, self.columns.joined(frame.columns)
        self.records, self.untimed = self.records + len(timed), self.untimed + int((~timed).sum())
        if timed.any():
            first, last = (
                times_us[timed].min(),
                (times_us if ends_us is None else ends_us)[timed].max(),
            )
            self.first_us = int(first if self.first_us is None else min(first, self.first_us))
            self.last_us = int(last if self.last_us is None else max(last, self.last_us))
        steps = np.diff(times_us[timed])
        if len(ticks := np.flatnonzero(steps > 0)):
            usual_us = steps[ticks][steps[ticks] <= 1.5 * np.median(steps[ticks])].mean()
            sharing = np.median(np.diff(ticks, prepend=-1))
            self.steps_s.append(float(usual_us / sharing / SECOND_US))

    def name(self, **columns: pa.Array) -> None:
        """Collect the distinct values of these columns, such as lanes or trains."""
        for key, column in columns.items():
            if len(known := self.names.setdefault(key, set())) < MOST_NAMES:
                known |= set(column.unique().to_pylist()) - {""}


@dataclass(frozen=True, eq=False)
class Preview:
    """`problem` says why the rows could not be read, even with a value for each open setting.

    `doubt` says that the kind is only the likeliest. With no `kind`, no source reads the file.
    """

    table: Table
    kind: str | None
    extent: Extent
    settings: list[Setting]
    problem: str | None
    doubt: str = ""

    @property
    def rate_hz(self) -> float | None:
        known = self.kind == "strain" and self.extent.steps_s and not self.lacks("rate_hz")
        return 1 / float(np.median(self.extent.steps_s)) if known else None

    def lacks(self, key: str) -> bool:
        """Return whether the file leaves this setting for the user to state."""
        return any(s.key[-1] == key and (s.open or key == "timezone") for s in self.settings)


def preview_of(file: RecordFile, kind: str | None = None) -> Preview:
    """Return what a source of this kind, or of the kind that the file shows, would read of it."""
    table = open_table(file, _WANTED)
    shown = Kind(table.holding(kind).kind or kind) if kind else kind_of(table)
    if shown.source is None:
        return Preview(table, None, Extent(columns=column_use(table, ())), [], shown.reason)
    settings = [Setting(("sheet",), file.sheet)] if file.sheet else []
    settings += proposal.of_vehicles(table) if shown.source == "wim" else ()
    while True:
        extent = Extent()
        try:
            _read(table, _source(shown.source, settings), file.content.name, extent)
        except UnreadableError as error:
            asked = proposal.for_refusal(error)
            is_new = asked is not None and all(s.key != asked.key for s in settings)
            settings += [asked] if asked and is_new else []
            if not (asked and is_new and asked.value is not None):
                extent = Extent(channels=extent.channels, columns=column_use(table, ()))
                return Preview(table, shown.source, extent, settings, str(error), shown.reason)
        else:
            if extent.untimed and _tries_other_date_order(settings):
                continue
            untimed = extent.records and extent.untimed == extent.records
            problem = "no row has a valid date and time" if untimed else None
            settings += _of_names(extent, settings)
            settings += _of_silences(extent)
            return Preview(table, shown.source, extent, settings, problem, shown.reason)


def _tries_other_date_order(settings: list[Setting]) -> bool:
    for index, setting in enumerate(settings):
        if setting.key == ("date_order",) and setting.value == "day_first":
            settings[index] = replace(setting, value="month_first")
            return True
    return False


def _source(kind: str, settings: list[Setting]) -> Source:
    given: dict[str, Any] = {"id": "preview", "kind": kind, "files": "*"}
    for setting in settings:
        if setting.value is not None:
            *sections, key = setting.key
            is_position = isinstance(setting.value, int) and sections
            value = str(setting.value) if is_position else setting.value
            (given.setdefault(sections[0], {}) if sections else given)[key] = value
    try:
        return TypeAdapter(Source).validate_python(given)
    except ValidationError as error:
        raise UnreadableError(
            f"no source can name its columns: {error.errors()[0]['msg']}"
        ) from None


def _read(table: Table, source: Source, name: str, extent: Extent) -> None:
    if source.kind == "strain":
        _read_samples(table, source, name, extent)
    elif source.kind == "wim":
        for frame in wim.frames(table, source, name):
            extent.add(frame, frame.times_us)
            extent.name(directions=frame.directions, lanes=frame.lanes)
    else:
        for rows in counts.frames(table, source, _types(source), name):
            ends = (rows.first_days + rows.days) * DAY_US
            extent.add(
                rows, *((rows.times_us,) if rows.per_passage else (rows.first_days * DAY_US, ends))
            )
            extent.name(sections=rows.sections)
            if source.kind == "train_counts":
                extent.name(tracks=rows.tracks, trains=rows.trains)
            else:
                extent.name(directions=rows.directions, lanes=rows.tracks, classes=rows.trains)


def _types(source: TrainCountSource | TruckCountSource) -> dict[str, float]:
    if source.kind == "truck_counts":
        return source.truck_shares(())
    weights_t = {kind: mean_tonnes([(train, 1.0)]) for kind, train in standard_trains().items()}
    return weights_t | dict.fromkeys(source.categories, math.nan)


def _read_samples(table: Table, source: StrainSource, name: str, extent: Extent) -> None:
    extent.channels = channels_in(table, source, name)
    if not extent.channels:
        if table.no_series:
            raise UnreadableError(
                f"each of its columns is {min(table.no_series.values())}, and no series of samples"
            )
        if table.sample:
            raise UnreadableError("no column holds numbers, axles or trains under a usual name")
        return
    extent.gauges = [channel.name for channel in likely_gauges(extent.channels, source)]
    for frame in strain.frames(table, source, name, extent.gauges):
        extent.add(frame, frame.times_us)


def _of_silences(extent: Extent) -> Iterator[Setting]:
    """Only the user knows whether the logger rested or failed, so the safe value is proposed."""
    if not (extent.gauges and extent.steps_s):
        return
    span_s = ((extent.last_us or 0) - (extent.first_us or 0)) / SECOND_US
    if extent.records * float(np.median(extent.steps_s)) < SPARSE_SHARE * span_s:
        remark = "the file is mostly gaps: true if the logger records only when something crosses"
        yield Setting(("triggered",), False, remark)


def _of_names(extent: Extent, settings: list[Setting]) -> Iterator[Setting]:
    if extent.gauges:
        yield Setting(("channels",), extent.gauges, "stored even if no detail's gauge names them")
    asked = {setting.key for setting in settings}
    for key, standard, category_of in (
        ("trains", standard_trains().keys(), type_columns.category_of),
        ("classes", lorries.by_name().keys(), class_columns.category_of),
    ):
        for name in sorted(extent.names.get(key, set()) - standard)[:50]:
            if ("categories", name) not in asked:
                yield category_of(name)
