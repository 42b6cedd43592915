"""Reads a file through, as a run would, to say what it holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic import TypeAdapter

from pipelines.read.cells import column_names
from pipelines.read.cells.table import Request, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping import train_counts, wim
from pipelines.read.mapping.clock_faults import ClockCheck
from pipelines.read.mapping.sample_times import clock_for, timebase_of
from pipelines.read.preview import proposal
from pipelines.read.preview.proposal import Setting
from schemas.fleet.sources import Source, StrainSource
from spanlife._arrays import Flags, Ints
from spanlife.days import DAY_US, SECOND_US
from spanlife.trains import standard_trains

_WANTED = (
    *column_names.TIME,
    *column_names.DATE,
    *column_names.LANE,
    *column_names.SPEED,
    *column_names.TRAIN,
    *column_names.COUNT,
)
MOST_NAMES = 2000


@dataclass
class Extent:
    """The rows of a file, and the times of those that have a sound one."""

    records: int = 0
    untimed: int = 0
    first_us: int | None = None
    last_us: int | None = None
    steps_s: list[float] = field(default_factory=list)
    names: dict[str, set[str]] = field(default_factory=dict)

    def add(self, times_us: Ints, timed: Flags, ends_us: Ints | None = None) -> None:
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
        for key, column in columns.items():
            if len(known := self.names.setdefault(key, set())) < MOST_NAMES:
                known |= set(column.unique().to_pylist()) - {""}


@dataclass(frozen=True, eq=False)
class Survey:
    """`problem` says why the rows could not be read, even with a value for each open setting."""

    table: Table
    kind: str
    extent: Extent
    settings: list[Setting]
    problem: str | None

    @property
    def rate_hz(self) -> float | None:
        known = self.kind == "strain" and self.extent.steps_s and not self.lacks("rate_hz")
        return 1 / float(np.median(self.extent.steps_s)) if known else None

    def lacks(self, key: str) -> bool:
        return any(s.key[-1] == key and (s.open or key == "timezone") for s in self.settings)


def survey(file: RecordFile) -> Survey:
    table = open_table(file, _WANTED)
    kind = proposal.kind_of(table)
    settings = [Setting(("sheet",), file.sheet)] if file.sheet else []
    if kind != "train_counts":
        settings += proposal.of_vehicles(table) if kind == "wim" else proposal.of_gauges(table)
    while True:
        extent = Extent()
        try:
            _read(table, _source(kind, settings), file.content.name, extent)
        except UnreadableError as error:
            asked = proposal.for_refusal(error.setting, file.content.name)
            if asked is None or asked in settings:
                return Survey(table, kind, Extent(), settings, str(error))
            settings.append(asked)
        else:
            untimed = extent.records and extent.untimed == extent.records
            problem = "no row has a sound date and time" if untimed else None
            return Survey(table, kind, extent, [*settings, *_categories(extent)], problem)


def _source(kind: str, settings: list[Setting]) -> Source:
    given: dict[str, Any] = {"id": "survey", "kind": kind, "files": "*"}
    for setting in settings:
        if setting.value is not None and setting.key != ("channels",):
            *sections, key = setting.key
            value = str(setting.value) if isinstance(setting.value, int) else setting.value
            (given.setdefault(sections[0], {}) if sections else given)[key] = value
    return TypeAdapter(Source).validate_python(given)


def _read(table: Table, source: Source, name: str, extent: Extent) -> None:
    if source.kind == "strain":
        _read_times(table, source, name, extent)
    elif source.kind == "wim":
        for frame in wim.frames(table, source):
            extent.add(frame.times_us, frame.timed)
            extent.name(directions=frame.directions, lanes=frame.lanes)
    else:
        for rows in train_counts.frames(table, source, standard_trains()):
            ends = (rows.first_days + rows.days) * DAY_US
            bounds = (rows.times_us, None) if rows.per_passage else (rows.first_days * DAY_US, ends)
            extent.add(bounds[0], rows.timed, bounds[1])
            extent.name(sections=rows.sections, tracks=rows.tracks, trains=rows.trains)


def _read_times(table: Table, source: StrainSource, name: str, extent: Extent) -> None:
    gauges = list(proposal.gauges(table))
    if table.sample and not gauges:
        raise UnreadableError("no column holds numbers, axles or trains under a usual name")
    channel = gauges[0] if gauges else 0
    base = timebase_of(table, source, name, channel)
    if base.column in gauges:
        raise UnreadableError("there is no time column", "time.rate_hz")
    clock, check = clock_for(table, source, name, base), ClockCheck(source)
    for rows in table.rows(Request(columns=(channel, *clock.columns))):
        times, faults = check.corrected(clock.instants(rows))
        extent.add(times.us, times.readable & times.settled & (faults == 0))


def _categories(extent: Extent) -> Iterator[Setting]:
    for name in sorted(extent.names.get("trains", set()) - standard_trains().keys())[:50]:
        remark = "a train type, or {type: share, ...}; or define it under trains"
        yield Setting(("categories", name), None, remark, open=True)
