"""When each sample was taken: by what the source says, and else by what its file does."""

import re
from dataclasses import replace
from typing import Protocol

import numpy as np
import pyarrow as pa

from pipelines.read.cells import column_names
from pipelines.read.cells.dates import Dates, WallTimes, in_range
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table, Timebase
from pipelines.read.cells.timezones import Clock, Instants, Zoning
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping import epochs
from pipelines.read.mapping.file_names import likely_pattern, start_in
from schemas.fleet.sources import FileSource, StrainSource
from schemas.units import TIME_S
from spanlife._arrays import Floats
from spanlife.days import DAY_US

# Not 20240314150900, which is a date and a time.
_NUMBER = re.compile(r"(?!(19|20)\d{12}$)[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)


class SampleClock(Protocol):
    @property
    def columns(self) -> tuple[int, ...]:
        """Those that it reads. With none, it counts the rows and must see them all."""

    def instants(self, rows: Rows) -> Instants: ...


def timebase_of(table: Table, source: StrainSource, name: str, channel: int) -> Timebase:
    """For one channel of the file with this name."""
    time, base = source.time, table.timebases.get(channel, Timebase())
    if time.start:
        base = replace(base, start=time.start.isoformat())
    elif time.start_in_name:
        start = start_in(name, time.start_in_name)
        if start is None:
            raise UnreadableError(f"its name has no time of the form {time.start_in_name}")
        base = replace(base, start=start.isoformat())
    if time.rate_hz:
        return Timebase(base.start, 1 / time.rate_hz)
    if time.column:
        return Timebase(base.start, column=table.require(time.column))
    if base.column is None and base.step_s is None:
        return Timebase(
            base.start, column=table.find_usual(*column_names.TIME, *column_names.DATE) or 0
        )
    return base


def clock_for(table: Table, source: StrainSource, name: str, base: Timebase) -> SampleClock:
    time, column = source.time, base.column
    if column is None:
        return _Counter(_start_us(source, name, base, "rows"), base.step_s or 0.0)
    cells, numbers = table.cells(column), _numbers(table, column)
    has_start = bool(time.start or time.start_in_name)
    if not (has_start or time.epoch or 2 * len(numbers) > len(cells) or (base.start and not cells)):
        return Clock(table, source, column, time.date_column)
    epoch: str | None = time.epoch
    unit = table.unit(column, time.unit, TIME_S)
    if not epoch and not has_start and numbers:
        epoch, unit = epochs.evident(float(np.median(numbers)), unit) or (None, unit)
    stated = table.stated_unit(column)
    if unit not in TIME_S and stated.strip("-"):
        raise UnreadableError(
            f"the time column is in '{stated}'; set the unit under time to {', '.join(TIME_S)}",
            "time.unit",
        )
    if epoch:
        since = epochs.EPOCHS[epoch]
        zoning = None if since.in_utc else Zoning(source.zone)
        origin = (since.days * DAY_US, TIME_S[unit or since.unit], since.grain_us, zoning)
    else:
        origin = (
            _start_us(source, name, base, "time column's numbers"),
            TIME_S[unit or "s"],
            1,
            None,
        )
    return _Ticks(column, Numbers(table, source.decimal), *origin)


def timestamps(table: Table, source: FileSource, column: int, date: str | None) -> SampleClock:
    """For records that each have their own time: a date and time, or a count from a plain epoch."""
    numbers = _numbers(table, column)
    found = numbers and epochs.evident(float(np.median(numbers)), table.unit(column, None, TIME_S))
    if not found or 2 * len(numbers) <= len(table.cells(column)):
        return Clock(table, source, column, date)
    origin_us = epochs.EPOCHS[found[0]].days * DAY_US
    return _Ticks(column, Numbers(table, source.decimal), origin_us, TIME_S[found[1]], 1, None)


def _numbers(table: Table, column: int) -> list[float]:
    return [float(c.replace(",", ".")) for c in table.cells(column) if _NUMBER.fullmatch(c)]


def _start_us(source: StrainSource, name: str, base: Timebase, what: str) -> int:
    if base.start is None:
        pattern = likely_pattern(name)
        raise UnreadableError(
            f"nothing says when its {what} start; under time, give a start, an epoch or "
            + (f"start_in_name: '{pattern}'" if pattern else "start_in_name"),
            "time.start",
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
    sound = np.abs(seconds) < 1e11
    us = (
        origin_us
        + np.round(np.where(sound, seconds, 0) * (1e6 / grain_us)).astype(np.int64) * grain_us
    )
    sound &= in_range(us)
    return WallTimes(np.where(sound, us, 0), sound, np.zeros(len(us), bool))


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
