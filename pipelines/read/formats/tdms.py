"""National Instruments TDMS. Its channels stand side by side as columns.

A channel whose start or rate changes gets a column of seconds, behind the file's own channels.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pipelines.read.cells.column_names import TIME
from pipelines.read.cells.table import Table, Timebase
from pipelines.read.files.errors import UnreadableError, damage_in
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.binary import as_floats, iso_time
from pipelines.read.formats.series import Omissions, Series, series_table
from pipelines.read.formats.tdms_segments import MARK, Channel, channels_in
from pipelines.read.formats.tdms_times import (
    Bursts,
    TimeChannel,
    Timing,
    span_of,
    start_of,
    timing_of,
)
from schemas import units
from schemas.headings import stem_of
from spanlife._arrays import Floats
from spanlife.days import SECOND_US

# Units within one of these convert into each other. mV/V would take a gauge factor.
_CONVERTIBLE = (
    {unit: factor for unit, factor in units.MICROSTRAIN.items() if unit != "mV/V"},
    {"mV/V": 1.0},
    units.STRESS_MPA,
    units.TIME_S,
)


@dataclass(frozen=True)
class _Column:
    """One channel, or the channels of one name in groups that follow each other in time."""

    channels: tuple[Channel, ...]
    timings: tuple[Timing, ...]

    @property
    def length(self) -> int:
        return sum(channel.length for channel in self.channels)

    @property
    def unit(self) -> str:
        return self.channels[0].unit

    @property
    def names(self) -> tuple[str, str]:
        first = self.channels[0]
        return first.name, first.full_name if len(self.channels) == 1 else first.name

    def values(self, stream: IO[bytes], size: int) -> Iterator[NDArray[Any]]:
        """In the unit that it starts in."""
        for channel in self.channels:
            for values, unit in channel.pieces(stream, size):
                if unit != self.unit:
                    with np.errstate(all="ignore"):
                        values = as_floats(values) * (_factor(unit, self.unit) or np.nan)
                yield values

    def seconds(self, origin_us: int, stream: IO[bytes], size: int) -> Iterator[Floats]:
        for timing in self.timings:
            for us in timing.times(stream, size):
                yield (us - origin_us) / SECOND_US


def read(file: RecordFile, wanted: Sequence[str]) -> Table | None:
    """Return the table of a TDMS file; None for any other format."""
    if not file.start.startswith(MARK):
        return None
    omissions = Omissions(wanted)
    with _opened(file) as stream:
        channels, unread = channels_in(stream, file.size)
        if not any(channel.length for channel in channels):
            raise UnreadableError("the TDMS file has no values yet")
        columns = _columns(_timed(channels, stream, omissions), stream, omissions)
        omissions.require([c for c in columns if not _is_clock(c.channels[0])], "TDMS")
        series = _series(columns, stream, omissions)
    return series_table("tdms", series, partial(_opened, file), [*omissions.told, *unread])


@contextmanager
def _opened(file: RecordFile) -> Iterator[IO[bytes]]:
    with file.content.seekable() as stream, damage_in("TDMS file"):
        yield stream


def _is_clock(channel: Channel) -> bool:
    return stem_of(channel.name) in TIME


def _timed(
    channels: list[Channel], stream: IO[bytes], omissions: Omissions
) -> dict[Channel, Timing]:
    """The channels that can be read, each with its times."""
    clocks = {c.group: c for c in channels if _is_clock(c) and c.length and not c.fault}
    timings = {}
    for channel in channels:
        if not channel.length:
            omissions.tell(f"{channel.full_name} (no values)")
        elif cause := channel.fault or _change_of_unit([channel]):
            omissions.refuse(channel.name, cause, channel.full_name)
        else:
            try:
                timings[channel] = timing_of(channel, clocks.get(channel.group), stream)
            except ValueError as error:
                omissions.refuse(channel.name, str(error), channel.full_name)
    return timings


def _factor(unit: str, to: str) -> float | None:
    for factors in _CONVERTIBLE:
        if (given := units.factor(unit, factors)) and (taken := units.factor(to, factors)):
            return given / taken
    return None


def _change_of_unit(channels: Sequence[Channel]) -> str:
    """Why these channels' values cannot be put into one unit, if they cannot."""
    first = channels[0].unit
    for calibration in (calibration for c in channels for calibration in c.calibrations):
        if calibration.unit != first and not _factor(calibration.unit, first):
            return (
                f"its unit changes from '{first}' to '{calibration.unit}', which do not convert "
                "into each other; split the file there"
            )
    return ""


def _columns(
    timings: dict[Channel, Timing], stream: IO[bytes], omissions: Omissions
) -> list[_Column]:
    namesakes = defaultdict(list)
    for channel in timings:
        namesakes[channel.name].append(channel)
    span = cache(partial(span_of, stream=stream))
    columns = []
    for channels in namesakes.values():
        if len(channels) > 1 and all(_can_be_joined(c, timings[c]) for c in channels):
            events = sorted(channels, key=lambda channel: span(timings[channel]))
            times = [timings[event] for event in events]
            if not _change_of_unit(events) and all(
                span(one)[1] < span(other)[0] and one.absolute == other.absolute
                for one, other in pairwise(times)
            ):
                columns.append(_Column(tuple(events), tuple(times)))
                channels = [c for c in channels if omissions.wants(c.full_name)]
        columns += [_Column((channel,), (timings[channel],)) for channel in channels]
    # A time channel that has gone into a column of seconds must not pass for the time of each row.
    direct = {_clock_of(c.timings[0]) for c in columns if not _needs_seconds(c) and _is_gauge(c)}
    absorbed = {_clock_of(t) for c in columns if _is_gauge(c) for t in c.timings}
    absorbed |= {t.stamps for c in columns for t in c.timings if isinstance(t, Bursts)}
    ranks = {channel: rank for rank, channel in enumerate(timings)}
    kept = [
        column
        for column in columns
        if column.channels[0] not in absorbed - direct
        or omissions.wants(column.channels[0].full_name)
    ]
    return sorted(kept, key=lambda column: min(ranks[channel] for channel in column.channels))


def _is_gauge(column: _Column) -> bool:
    return not _is_clock(column.channels[0])


def _can_be_joined(channel: Channel, timing: Timing) -> bool:
    has_a_time_each = (_clock_of(timing) or channel).length == channel.length
    is_gauge = channel.kind == "number" and not _is_clock(channel)
    return is_gauge and has_a_time_each and timing.is_complete


def _clock_of(timing: Timing) -> Channel | None:
    return timing.channel if isinstance(timing, TimeChannel) else None


def _needs_seconds(column: _Column) -> bool:
    first = column.timings[0]
    return len(column.timings) > 1 or (isinstance(first, Bursts) and len(first.bursts) > 1)


def _series(columns: list[_Column], stream: IO[bytes], omissions: Omissions) -> list[Series]:
    places = {column.channels: index for index, column in enumerate(columns)}
    timebases: dict[tuple[Timing, ...], Timebase] = {}
    series: list[Series] = []
    clocks: list[Series] = []
    for column, name in zip(columns, omissions.headings([c.names for c in columns]), strict=True):
        timing = column.timings[0]
        if column.timings in timebases and _needs_seconds(column):
            timebase = timebases[column.timings]
        elif _needs_seconds(column):
            origin_us = _origin_us(timing, stream)
            timebase = Timebase(_in_utc(origin_us), column=len(columns) + len(clocks))
            seconds = partial(column.seconds, origin_us or 0)
            clocks.append(Series(f"time of {name}", "s", column.length, seconds, timebase))
        elif isinstance(timing, TimeChannel):
            timebase = Timebase(_in_utc(timing.start_us), column=places.get((timing.channel,)))
        elif timing.lacks_rate:
            # As its own clock, it makes a run ask for the rate.
            timebase = Timebase(_in_utc(start_of(timing.bursts[0])), column=len(series))
            omissions.tell(f"any times of {name} but the first, since it states no rate")
        else:
            timebase = Timebase(_in_utc(start_of(timing.bursts[0])), timing.bursts[0].step_s)
        timebases[column.timings] = timebase
        series.append(Series(name, column.unit, column.length, column.values, timebase))
    return series + clocks


def _origin_us(timing: Timing, stream: IO[bytes]) -> int | None:
    """The time of the first sample that has one."""
    for us in timing.times(stream, 2**16) if timing.absolute else ():
        if (valid := np.abs(us) < 1e17).any():
            return int(us[np.argmax(valid)])
    return None


def _in_utc(us: int | None) -> str | None:
    return None if us is None else f"{iso_time(us)}Z"
