"""When each sample was taken: by what the source says, and else by what its file does."""

import re
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.dates import Dates, WallTimes, in_range
from pipelines.read.cells.file_names import likely_pattern, start_in
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.questions import QuestionError, Setting, ask
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.stated_units import Dimension, column_unit
from pipelines.read.cells.table import Table, Timebase
from pipelines.read.cells.timezones import Instants, Zoning
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping import epochs, gauge_columns
from pipelines.read.reshape.clock import Clock
from pipelines.read.reshape.times import TimeLayout, refuse_bare_numbers, time_layout
from schemas.fleet.sources import FileSource, StrainSource
from schemas.units import TIME_S, Unit
from spanlife._arrays import Floats
from spanlife.days import DAY_US

_TIME = Dimension("time", TIME_S, "time.unit")
# Not 20240314150900, which is a date and a time.
_NUMBER = re.compile(r"(?!(19|20)\d{12}$)[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


class SampleClock(Protocol):
    @property
    def columns(self) -> tuple[int, ...]:
        """Those that it reads. With none, it counts the rows and must see them all."""

    def instants(self, rows: Rows) -> Instants:
        """Return the time of each of the next rows."""


@dataclass(frozen=True)
class Timing:
    """How one channel is timed: by dates and times in a `layout`, or else by a `base`."""

    base: Timebase
    layout: TimeLayout | None = None

    @property
    def columns(self) -> tuple[int, ...]:
        return self.layout.columns if self.layout else _given(self.base.column)


def _given(column: int | None) -> tuple[int, ...]:
    return () if column is None else (column,)


def timing_of(table: Table, source: StrainSource, name: str, channel: int) -> Timing:
    """Return the timing of one channel of the file with this name."""
    time, base = source.time, table.timebases.get(channel, Timebase())
    if time.start:
        base = replace(base, start=time.start.isoformat())
    elif time.start_in_name:
        start = start_in(name, time.start_in_name)
        if start is None:
            raise UnreadableError(f"its name has no time of the form {time.start_in_name}")
        base = replace(base, start=start.isoformat())
    if time.rate_hz:
        return Timing(Timebase(base.start, 1 / time.rate_hz))
    if not time.column and base.column is None and base.step_s is not None:
        return Timing(base)
    column = table.require(time.column) if time.column else base.column
    if column is None:
        column = gauge_columns.own_clock(table, channel)
    counts_on = bool(time.start or time.start_in_name or time.epoch)
    if column is None:
        column = table.find_usual(*column_names.TIME)
        layout = (
            None if counts_on else time_layout(table, source, name, time, None, time.date_column)
        )
        if layout and not _holds_numbers(table, layout.time) and _is_calendar(table, layout):
            return Timing(Timebase(), layout)
    if column is None:
        column = table.find_usual(*column_names.DATE)
    if column is None:
        column = gauge_columns.clock_column(table, channel)
    if column is None or column == channel:
        cause = "there is no time column; under time, name its column, or give a start and rate_hz"
        raise ask(cause, "time.rate_hz", 1.0, "samples per second")
    if counts_on or _holds_numbers(table, column) or (base.start and not table.cells(column)):
        return Timing(Timebase(base.start, column=column))
    by_position = f"column {column + 1}"
    layout = time_layout(table, source, name, time, by_position, time.date_column)
    return Timing(Timebase(), layout or TimeLayout(column))


def _is_calendar(table: Table, layout: TimeLayout) -> bool:
    """A date column that stands alone may as well hold a count of days."""
    return layout.columns != (layout.date,) or not _holds_numbers(table, layout.date)


def clock_for(table: Table, source: StrainSource, name: str, timing: Timing) -> SampleClock:
    """Return the clock that reads this timing in the file with this name."""
    time, base, column = source.time, timing.base, timing.base.column
    if timing.layout:
        return Clock(table, source, timing.layout)
    if column is None:
        return _Counter(_start_us(source, name, base, "rows"), base.step_s or 0.0)
    epoch: str | None = time.epoch
    unit = column_unit(table, column, _TIME, time.unit, source.unit_names)
    numbers, has_start = _numeric_cells(table, column), bool(time.start or time.start_in_name)
    if not epoch and not has_start and numbers:
        if evident := epochs.evident(float(np.median(numbers)), unit and str(unit)):
            epoch, unit = evident[0], Unit(evident[1])
        elif not base.start and (likely := epochs.of_days(numbers, unit and str(unit))):
            raise QuestionError(
                f"column '{table.name_of(column)}' seems to count days as {likely} does; "
                f"under time, give epoch: {likely}, or a start if it holds seconds",
                Setting(("time", "epoch"), likely, "the times look like a count of days"),
            )
    if epoch:
        return _since_epoch(table, source, column, epoch, unit)
    start_us = _start_us(source, name, base, "time column's numbers")
    tick_s = _TIME.factor(unit) if unit else 1.0
    return _Ticks(column, Numbers(table, source.decimal), start_us, tick_s, 1, None)


def timestamps(table: Table, source: FileSource, layout: TimeLayout) -> SampleClock:
    """Return the clock for records that each have a date and time, or a count from an epoch."""
    column = layout.columns[0] if len(layout.columns) == 1 and not layout.date_in_name else None
    if column is not None and _holds_numbers(table, column):
        numbers = _numeric_cells(table, column)
        unit = column_unit(table, column, _TIME, None, source.unit_names)
        if evident := epochs.evident(float(np.median(numbers)), unit and str(unit)):
            return _since_epoch(table, source, column, evident[0], Unit(evident[1]))
        # Such records have no start, so that their numbers cannot be seconds since one.
        if epoch := epochs.of_days(numbers, "d" if unit is None else str(unit)):
            return _since_epoch(table, source, column, epoch, None)
    if layout.has_date_apart:
        refuse_bare_numbers(table, layout)
    return Clock(table, source, layout)


def _since_epoch(
    table: Table, source: FileSource, column: int, name: str, unit: Unit | None
) -> SampleClock:
    epoch = epochs.EPOCHS[name]
    tick_s = _TIME.factor(unit or Unit(epoch.unit))
    zoning = None if epoch.in_utc else Zoning(source.zone)
    numbers = Numbers(table, source.decimal)
    return _Ticks(column, numbers, epoch.days * DAY_US, tick_s, epoch.grain_us, zoning)


def _numeric_cells(table: Table, column: int) -> list[float]:
    """The sample's cells that are numbers. A few others do not stop it being a clock."""
    return [float(c.replace(",", ".")) for c in table.cells(column) if _NUMBER.fullmatch(c)]


def _holds_numbers(table: Table, column: int | None) -> bool:
    return column is not None and 2 * len(_numeric_cells(table, column)) > len(table.cells(column))


def _start_us(source: StrainSource, name: str, base: Timebase, what: str) -> int:
    if base.start is None:
        pattern = likely_pattern(name)
        cause = f"nothing says when its {what} start; under time, give a start, an epoch or "
        if pattern is None:
            hint = "when the record starts; or give an epoch"
            raise ask(cause + "start_in_name", "time.start", "2001-01-01 00:00:00", hint)
        raise QuestionError(
            f"{cause}start_in_name: '{pattern}'",
            Setting(("time", "start_in_name"), pattern, "if the name is the start of the record"),
        )
    wall = Dates(source.date_order).parse(pa.array([base.start]))
    start = Zoning(source.zone).instants(wall)
    if not start.readable[0]:
        raise UnreadableError(f"its start, '{base.start[:40]}', is no date and time")
    if not start.settled[0]:
        raise UnreadableError(
            f"the source's timezone skips or repeats its start, {base.start}; "
            "give the source an offset such as UTC+01:00"
        )
    return int(start.us[0])


def _after(origin_us: int, seconds: Floats, grain_us: int = 1) -> WallTimes:
    readable = np.abs(seconds) < 1e11
    us = (
        origin_us
        + np.round(np.where(readable, seconds, 0) * (1e6 / grain_us)).astype(np.int64) * grain_us
    )
    readable &= in_range(us)
    return WallTimes(np.where(readable, us, 0), readable, np.zeros(len(us), bool))


def _as_utc(times: WallTimes) -> Instants:
    return Instants(times.us, times.readable, np.ones(len(times.us), bool))


class _Counter:
    columns = ()

    def __init__(self, start_us: int, step_s: float) -> None:
        if not 1e-6 <= step_s <= 1e6:
            raise UnreadableError(f"it states {step_s:g} s between samples; give time: {{rate_hz}}")
        self._start_us, self._step_s, self._rows = start_us, step_s, 0

    def instants(self, rows: Rows) -> Instants:
        first, self._rows = self._rows, self._rows + len(rows)
        return _as_utc(
            _after(self._start_us, np.arange(first, self._rows, dtype=np.float64) * self._step_s)
        )


class _Ticks:
    def __init__(
        self,
        column: int,
        numbers: Numbers,
        origin_us: int,
        tick_s: float,
        grain_us: int,
        zoning: Zoning | None,
    ) -> None:
        self.columns = (column,)
        self._numbers, self._zoning = numbers, zoning
        self._origin_us, self._tick_s, self._grain_us = origin_us, tick_s, grain_us

    def instants(self, rows: Rows) -> Instants:
        with np.errstate(over="ignore", invalid="ignore"):
            seconds = self._numbers.parse(rows.values(self.columns[0])).values * self._tick_s
        times = _after(self._origin_us, seconds, self._grain_us)
        return self._zoning.instants(times) if self._zoning else _as_utc(times)
