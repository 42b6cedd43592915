"""When the samples of a TDMS channel were taken: by its waveform, or by its group's time channel.

Times are microseconds as floats: since 1970 if they are `absolute`, and else since the start.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pipelines.read.cells.rows import MOST_ROWS
from pipelines.read.formats.binary import as_floats
from pipelines.read.formats.tdms_properties import LABVIEW_S, Burst, Waveform
from pipelines.read.formats.tdms_segments import Channel
from schemas import units
from spanlife._arrays import Floats
from spanlife.days import SECOND_US

# Seconds beyond these count from 1970 and from 1904: they are 2001, and 1999 or else 2065.
_UNIX_FROM_S, _LABVIEW_FROM_S = 1e9, 3e9


@dataclass(frozen=True)
class Bursts:
    """`stamps` is the time channel that gave their starts, if one did."""

    bursts: tuple[Burst, ...]
    length: int
    stamps: Channel | None = None
    # It has no rate, and the times that the file does have are not those of its samples.
    lacks_rate: bool = False

    @property
    def absolute(self) -> bool:
        return any(burst.start_us is not None for burst in self.bursts)

    @property
    def is_complete(self) -> bool:
        """Whether each burst of several samples states their step."""
        ends = [*(burst.first for burst in self.bursts[1:]), self.length]
        return all(b.step_s or end - b.first == 1 for b, end in zip(self.bursts, ends, strict=True))

    def times(self, stream: IO[bytes], size: int) -> Iterator[Floats]:
        """Yield the time of each sample, `size` at a time."""
        firsts, starts_us, offsets_s, steps_s = np.array(self.bursts, np.float64).T
        # Where only later bursts state a start, the earlier ones have no time.
        starts_us = starts_us if self.absolute else np.zeros(len(firsts))
        steps_s = np.nan_to_num(steps_s)
        for first in range(0, self.length, size):
            indices = np.arange(first, min(first + size, self.length))
            of = np.searchsorted(firsts, indices, "right") - 1
            with np.errstate(all="ignore"):
                seconds = offsets_s[of] + (indices - firsts[of]) * steps_s[of]
                us = starts_us[of] + np.round(seconds * SECOND_US)
            yield us


@dataclass(frozen=True)
class TimeChannel:
    """A channel of timestamps, or of numbers that count from an epoch or from `start_us`."""

    channel: Channel
    start_us: int | None
    first_value: float

    @cached_property
    def _tick_s(self) -> float:
        unit = self.channel.unit
        return (units.factor(unit, units.TIME_S) or np.nan) if unit else 1.0

    @cached_property
    def _origin_us(self) -> int | None:
        seconds = self.first_value * self._tick_s
        if self.channel.kind == "time" or _UNIX_FROM_S < seconds < _LABVIEW_FROM_S:
            return 0
        return -LABVIEW_S * SECOND_US if seconds >= _LABVIEW_FROM_S else self.start_us

    @property
    def absolute(self) -> bool:
        return self._origin_us is not None

    @property
    def is_complete(self) -> bool:
        return self.channel.kind != "text" and not np.isnan(self._tick_s)

    def times(self, stream: IO[bytes], size: int) -> Iterator[Floats]:
        """Yield the time of each sample, in pieces of about `size`."""
        for values, _ in self.channel.pieces(stream, size):
            yield self._us(values)

    def _us(self, values: NDArray[Any]) -> Floats:
        if self.channel.kind == "time":
            return as_floats(values.view(np.int64))
        with np.errstate(all="ignore"):
            return (self._origin_us or 0) + np.round(as_floats(values) * self._tick_s * SECOND_US)


Timing = Bursts | TimeChannel


def timing_of(channel: Channel, clock: Channel | None, stream: IO[bytes]) -> Timing:
    """Return how a channel is timed, given the time channel of its group if that has one.

    A ValueError says why it cannot be.
    """
    bursts = Bursts(tuple(channel.waveform.bursts), channel.length)
    first = bursts.bursts[0]
    if clock is not None:
        # LabVIEW writes an increment of 1 for values that are no waveform.
        is_waveform = first.step_s not in (None, 1.0)
        # Then a time channel's numbers may count from each burst's start, or from the first.
        restarts = is_waveform and len(bursts.bursts) > 1
        by_clock = _time_channel(clock, first, stream)
        if clock.length == channel.length:
            return bursts if restarts and clock.kind == "number" else by_clock
        if 2 * clock.length <= channel.length and not restarts:
            bursts = _by_blocks(channel, by_clock, stream) or bursts
        elif not is_waveform and 2 * channel.length > clock.length:
            # One of the two is a block ahead, as in a file that is being written.
            return by_clock
        if not (bursts.stamps or is_waveform or (first.step_s and bursts.absolute)):
            return Bursts((first._replace(step_s=None),), channel.length, lacks_rate=True)
    if len(bursts.bursts) > 1 and not bursts.is_complete:
        if not _are_evenly_spaced(bursts.bursts):
            raise ValueError("its blocks start after pauses, but it has no wf_increment")
        return Bursts(bursts.bursts[:1], channel.length, bursts.stamps, lacks_rate=True)
    return bursts


def _are_evenly_spaced(bursts: tuple[Burst, ...]) -> bool:
    """Whether one rate could put each burst within half a burst of its start."""
    firsts, starts_us, offsets_s, _ = np.array(bursts, np.float64).T
    seconds = np.nan_to_num(starts_us) / SECOND_US + offsets_s
    with np.errstate(all="ignore"):
        indices = (seconds - seconds[0]) / (seconds[-1] - seconds[0]) * firsts[-1]
    return bool((np.abs(indices - firsts) < np.diff(firsts).min() / 2).all())


def start_of(burst: Burst) -> int | None:
    """Return the time of a burst's first sample, if the file states it."""
    if burst.start_us is None or abs(burst.offset_s) > _UNIX_FROM_S:
        return None
    return burst.start_us + round(burst.offset_s * SECOND_US)


def _time_channel(clock: Channel, first: Burst, stream: IO[bytes]) -> TimeChannel:
    value = next(clock.pieces(stream, 1))[0][0] if clock.kind == "number" else 0.0
    return TimeChannel(clock, start_of(first), float(value))


def _by_blocks(channel: Channel, clock: TimeChannel, stream: IO[bytes]) -> Bursts | None:
    """Where the time channel has one value for each block that was written."""
    blocks, stated = clock.channel.length, channel.waveform.bursts[0]
    sizes = _block_sizes(channel, blocks)
    if sizes is None or not clock.is_complete:
        return None
    stamps_us = np.concatenate([*clock.times(stream, MOST_ROWS)])[: len(sizes)]
    if not (np.abs(stamps_us) < 1e17).all():
        return None
    # A stamp may be taken at either end of its block, so the channel's own start goes first.
    start_us = start_of(stated) or (int(stamps_us[0]) if clock.absolute else None)
    waveform, first = Waveform(), 0
    step_s = None if stated.step_s == 1 and stated.start_us is None else stated.step_s
    for size, stamp_us in zip(sizes, stamps_us.tolist(), strict=True):
        offset_s = (stamp_us - stamps_us[0]) / SECOND_US
        waveform.state(first, start_us, offset_s, step_s, size, late_steps=size / 2)
        first += size
    return Bursts(tuple(waveform.bursts), channel.length, clock.channel)


def _block_sizes(channel: Channel, blocks: int) -> list[int] | None:
    """Those of its segments or its chunks, or equal ones, whichever gives that many blocks.

    In a file that is being written, either channel may be one block ahead.
    """
    segments = [(count, per_chunk) for _, count, per_chunk in channel.blocks()]
    chunks = sum(-(-count // per_chunk) for count, per_chunk in segments)
    for ahead in (0, 1, -1):
        if len(segments) == blocks + ahead:
            return [count for count, _ in segments][:blocks]
        if chunks == blocks + ahead:
            return [min(n, count - at) for count, n in segments for at in range(0, count, n)][
                :blocks
            ]
        if not ahead and channel.length % blocks == 0:
            return [channel.length // blocks] * blocks
    return None


def span_of(timing: Timing, stream: IO[bytes]) -> tuple[float, float]:
    """Return the earliest and the latest time, or NaN if there is none."""
    bounds = [(np.fmin.reduce(us), np.fmax.reduce(us)) for us in timing.times(stream, MOST_ROWS)]
    return float(np.fmin.reduce(bounds)[0]), float(np.fmax.reduce(bounds)[1])
