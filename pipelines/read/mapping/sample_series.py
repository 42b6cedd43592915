"""The frames of one series of samples: its channels, their units and their clocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.questions import QuestionError, Setting
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping.clock_faults import ClockCheck
from pipelines.read.mapping.framing import column_use, frame_fields
from pipelines.read.mapping.gauge_columns import own_clock
from pipelines.read.mapping.gauge_units import GaugeUnit
from pipelines.read.mapping.sample_columns import SampleColumns
from pipelines.read.mapping.sample_times import SampleClock, Timing, clock_for, timing_of
from pipelines.read.mapping.status import column_of, status_ok
from pipelines.read.reshape.sensors import Sensor
from pipelines.read.reshape.series import SeriesWatch
from schemas import units
from schemas.fleet.sources import StrainSource
from schemas.frames import Channel, ColumnUse, StrainFrame
from spanlife._arrays import Flags, Ints


@dataclass(frozen=True, eq=False)
class Wanted:
    """What is asked of one file. Clocks that count rows run on from one part to the next."""

    source: StrainSource
    file_name: str
    channels: Sequence[str]
    unscaled: Sequence[str]
    counters: dict[tuple[Sensor, Timing], SampleClock] = field(default_factory=dict)


class Series:
    """The wanted channels of one sensor, or of a table that names no sensors."""

    def __init__(
        self,
        table: Table,
        wanted: Wanted,
        known: SampleColumns,
        sensor: Sensor,
        channels: Mapping[str, int],
    ) -> None:
        source, self._table, self._known, self._channels = wanted.source, table, known, channels
        for name, column in channels.items():
            if column in table.no_series:
                raise UnreadableError(
                    f"channel '{name}' is {table.no_series[column]}, and no series of samples; "
                    "have the logger store the samples themselves"
                )
        self._units = {
            name: GaugeUnit(table, source, name, column, known.unit)
            for name, column in channels.items()
            if name not in wanted.unscaled
        }
        self._numbers = {name: Numbers(table, source.decimal) for name in channels}
        self._missing = (*source.missing_values, *table.missing_values)
        self._timings = {
            name: timing_of(table, source, wanted.file_name, c) for name, c in channels.items()
        }
        self._clocks: dict[Timing, tuple[SampleClock, ClockCheck]] = {}
        for timing in sorted(set(self._timings.values()), key=_fastest_first):
            clock = clock_for(table, source, wanted.file_name, timing)
            if not clock.columns:
                clock = wanted.counters.setdefault((sensor, timing), clock)
            self._clocks[timing] = clock, ClockCheck(source)
        self.may_thin = all(clock.columns for clock, _ in self._clocks.values())
        self._watch = SeriesWatch(table, {*self.columns, *known.settled}, exact=True)
        self.requested = (*self.columns, *self._watch.columns)

    @cached_property
    def columns(self) -> tuple[int, ...]:
        clocks = (column for timing in self._clocks for column in timing.columns)
        others = (column_of(self._known.status), self._known.unit)
        return (*self._channels.values(), *clocks, *(c for c in others if c is not None))

    @cached_property
    def _use(self) -> ColumnUse:
        return column_use(self._table, (*self.columns, *self._known.sensors))

    def frame(self, rows: Rows) -> StrainFrame:
        """Return the samples of these rows, with their times and in their stored units."""
        table = self._table
        times = {
            t: check.corrected(clock.instants(rows)) for t, (clock, check) in self._clocks.items()
        }
        # The rules about time apply to the fullest of the clocks, and the fastest of equals.
        main = max(times, key=lambda timing: np.count_nonzero(times[timing][0].readable))
        self._ask_about_series(
            rows, times[main][0].us, times[main][0].readable & times[main][0].settled
        )
        channels = []
        for name, column in self._channels.items():
            parsed = self._numbers[name].parse(rows.values(column))
            unit, factor = (
                self._units[name].of(rows) if name in self._units else (units.DEGREES, 1.0)
            )
            lacking, other_us = np.isin(parsed.values, self._missing), None
            if self._timings[name] != main:
                other, faults = times[self._timings[name]]
                lacking, other_us = (
                    lacking | ~other.readable | ~other.settled | (faults > 0),
                    other.us,
                )
            values = np.where(lacking, np.nan, parsed.values) if lacking.any() else parsed.values
            with np.errstate(over="ignore", invalid="ignore"):
                values = values if np.all(factor == 1) else values * factor
            channels.append(Channel(name, unit, values, parsed.readable, other_us))
        fewest = 1 if self._has_several_rates else min(table.width, table.usual_width)
        return StrainFrame(
            **frame_fields(table, rows, rows.fit(fewest, table.width), *times[main]),
            columns=self._use,
            channels=tuple(channels),
            status_ok=status_ok(rows, self._known.status),
        )

    @cached_property
    def _has_several_rates(self) -> bool:
        """In such a file, the rows end where their slower channels do."""
        own_clocks = own_clock(self._table, next(iter(self._channels.values()))) is not None
        return own_clocks or len(set(self._table.timebases.values())) > 1

    def _ask_about_series(self, rows: Rows, times_us: Ints, timed: Flags) -> None:
        column = self._watch.separating(rows, times_us, timed)
        if column is not None:
            name, values = self._table.name_of(column), self._watch.values_of(column)
            raise QuestionError(
                f"column '{name}' seems to tell several series apart ({', '.join(values[:4])}); "
                "list it under the source's sensor_columns, or under ignore_columns if they are "
                "one series",
                Setting(
                    ("sensor_columns",), [name], "or ignore_columns, if its rows are one series"
                ),
            )


def _fastest_first(timing: Timing) -> tuple[float, tuple[int, ...], str]:
    return timing.base.step_s or 0, timing.columns, timing.base.start or ""
