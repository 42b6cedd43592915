"""Strain samples from a table."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow.compute as pc

from pipelines.read.cells import column_names
from pipelines.read.cells.numbers import Numbers
from pipelines.read.cells.rows import Rows
from pipelines.read.cells.table import Request, Status, Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.registry import open_table
from pipelines.read.mapping.clock_faults import ClockCheck
from pipelines.read.mapping.framing import frame_fields
from pipelines.read.mapping.labels import labels
from pipelines.read.mapping.sample_times import clock_for, timebase_of
from schemas import units
from schemas.fleet.sources import StrainSource
from schemas.fleet.values import label
from schemas.frames import Channel, StrainFrame
from spanlife._arrays import Flags


def read(
    source: StrainSource,
    channels: Sequence[str],
    temperatures: Sequence[str],
    file: RecordFile,
    after_line: int,
) -> tuple[str, Iterator[StrainFrame]]:
    table = open_file(file, source, channels)
    name = file.content.name
    return table.format, frames(table, source, name, channels, temperatures, after_line)


def open_file(file: RecordFile, source: StrainSource, channels: Sequence[str]) -> Table:
    time = [source.time.column] if source.time.column else column_names.TIME
    return open_table(file, [*channels, *time]).holding("strain")


def frames(
    table: Table,
    source: StrainSource,
    file_name: str,
    channels: Sequence[str],
    temperatures: Sequence[str] = (),
    after_line: int = 0,
) -> Iterator[StrainFrame]:
    """The wanted channels that this file has. A logger may spread its channels over files."""
    columns = {name: index for name in channels if (index := table.locate(name)) is not None}
    if not columns:
        raise table.no_such_column(channels[0])
    scales = {
        name: (units.DEGREES, 1.0) if name in temperatures else _unit(table, source, name, index)
        for name, index in columns.items()
    }
    numbers = {name: Numbers(table, source.decimal) for name in columns}
    bases = {name: timebase_of(table, source, file_name, i) for name, i in columns.items()}
    if any(base.column in columns.values() for base in bases.values()):
        raise UnreadableError(
            "there is no time column; under time, name its column, or give a start and rate_hz"
        )
    clocks = {
        base: (clock_for(table, source, file_name, base), ClockCheck(source))
        for base in sorted(
            set(bases.values()), key=lambda b: (b.step_s or 0, b.column, b.start or "")
        )
    }
    status, missing = _status(table, source), (*source.missing_values, *table.missing_values)
    needed = [*columns.values(), *(c for clock, _ in clocks.values() for c in clock.columns)]
    may_thin = all(clock.columns for clock, _ in clocks.values())
    request = Request(after_line * may_thin, (*needed, *([status.column] if status else [])))
    for rows in table.rows(request):
        times = {b: check.corrected(clock.instants(rows)) for b, (clock, check) in clocks.items()}
        # The rules about time apply to the fullest of the clocks, and the fastest of equals.
        main = max(times, key=lambda base: np.count_nonzero(times[base][0].readable))
        found = []
        for name, index in columns.items():
            parsed, (unit, factor) = numbers[name].parse(rows.values(index)), scales[name]
            lacking, own_us = np.isin(parsed.values, missing), None
            if bases[name] != main:
                own, faults = times[bases[name]]
                lacking, own_us = lacking | ~own.readable | ~own.settled | (faults > 0), own.us
            values = np.where(lacking, np.nan, parsed.values) if lacking.any() else parsed.values
            with np.errstate(over="ignore", invalid="ignore"):
                values = values if factor == 1 else values * factor
            found.append(Channel(name, unit, values, parsed.readable, own_us))
        # In a file of several rates, the rows end where their slower channels do.
        fewest = (
            1 if len(set(table.timebases.values())) > 1 else min(table.width, table.usual_width)
        )
        yield StrainFrame(
            **frame_fields(table, rows, rows.fit(fewest, table.width), *times[main]),
            channels=tuple(found),
            status_ok=status_ok(rows, status),
        )


def _unit(table: Table, source: StrainSource, name: str, index: int) -> tuple[str, float]:
    unit = table.unit(index, source.unit)
    if unit is None or unit not in units.GAUGE:
        stated = table.stated_unit(index)
        found = f"is in '{stated}', which is no unit of strain" if stated else "has no unit"
        raise UnreadableError(
            f"channel '{name}' {found}; set the source's unit to {', '.join(units.GAUGE)}"
        )
    stored, factor = "MPa" if unit in units.STRESS_MPA else "microstrain", units.GAUGE[unit]
    if unit != "mV/V":
        return stored, factor
    if source.gauge_factor is None:
        raise UnreadableError(
            f"channel '{name}' is in mV/V, which is no unit of strain without a gauge_factor"
        )
    return stored, factor / (source.gauge_factor * source.bridge_factor)


def _status(table: Table, source: StrainSource) -> Status | None:
    if source.status is None:
        return table.status
    sound = "|".join(re.escape(label(value)) for value in source.status.ok)
    return Status(table.require(source.status.column), sound)


def status_ok(rows: Rows, status: Status | None) -> Flags:
    if status is None:
        return np.ones(len(rows), bool)
    cells = labels(rows, status.column)
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{status.sound})$"))
