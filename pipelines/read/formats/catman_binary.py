"""HBK catman's binary file: a header for the file and for each channel, then a block for each."""

import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from pipelines.read.cells.table import Table, Timebase
from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.rewrite_check import RewrittenError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import binary
from pipelines.read.formats.catman import INVALID
from pipelines.read.formats.series import Omissions, Series, in_slices, series_table
from spanlife._arrays import Floats
from spanlife.days import DAY_S
from spanlife.plurals import counted

# The first two bytes are the version, from 5010 on, and the next four say where the values start.
_MARK = re.compile(rb"[\x92-\x9f]\x13.{3}\0", re.DOTALL)
NEWEST_VERSION = 5012
_RESERVED_TEXTS = 32
# In a channel's extended header: T0 in days, dt in ms, and how its values are stored.
_EXTENDED = struct.Struct("<dd124xB")
_TYPES = dict(enumerate(map(np.dtype, ("<f8", "<f4", "<u2"))))
# Two-byte values follow their lowest and highest, between which they count this many steps.
_BOUNDS, _STEPS = struct.Struct("<dd"), 32_767
_CLOCK = re.compile(r"time|zeit|temps", re.IGNORECASE)


@dataclass(frozen=True)
class _Channel:
    name: str
    unit: str
    length: int
    start_days: float
    step_s: float
    stored: np.dtype
    offset: int

    @property
    def is_scaled(self) -> bool:
        return self.stored.kind == "u"

    def place_of(self, index: int) -> int:
        return self.offset + _BOUNDS.size * self.is_scaled + index * self.stored.itemsize

    def arrived(self, file_size: int) -> int:
        """How many of its values the file holds so far."""
        return min(max(file_size - self.place_of(0), 0) // self.stored.itemsize, self.length)

    def bounds(self, stream: IO[bytes]) -> tuple[float, float]:
        return _BOUNDS.unpack(_bytes_at(stream, self.offset, _BOUNDS.size))

    def read(self, stream: IO[bytes], first: int, count: int) -> Floats:
        block = _bytes_at(stream, self.place_of(first), count * self.stored.itemsize)
        values = binary.as_floats(np.frombuffer(block, self.stored))
        if not self.is_scaled:
            return values
        lowest, highest = self.bounds(stream)
        with np.errstate(all="ignore"):
            return lowest + values * ((highest - lowest) / _STEPS)


def read(file: RecordFile, wanted: Sequence[str]) -> Table | None:
    """Return the table of a catman binary file; None for any other format."""
    if not _MARK.match(file.start):
        return None
    omissions, series = Omissions(wanted), []
    channels = _channels(file, omissions)
    with file.content.seekable() as stream:
        offered = [c for c in channels if _is_readable(c, stream, file.size, omissions)]
        clocks = {i: c for i, c in enumerate(offered) if _has_gaps(c, stream, file.size)}
        for channel in offered:
            arrived = channel.arrived(file.size)
            pieces = in_slices(channel.read, arrived)
            timebase = _timebase(channel, clocks, stream)
            unfinished = arrived < channel.length
            series.append(Series(channel.name, channel.unit, arrived, pieces, timebase, unfinished))
    omissions.require(series, "catman")
    if lacking := sum(channel.length - channel.arrived(file.size) for channel in channels):
        omissions.tell(f"{counted(lacking, 'value')} that the file announces and still lacks")
    return series_table(
        "catman_binary",
        series,
        file.content.seekable,
        omissions.told,
        kind="strain",
        missing_values=(INVALID,),
    )


def _channels(file: RecordFile, omissions: Omissions) -> list[_Channel]:
    """Those that have values."""
    channels = []
    with file.content.open() as stream:
        header = binary.Header(file, stream, "catman")
        version, values_start = header.numbers("HI")
        if version > NEWEST_VERSION:
            raise UnreadableError(
                f"this is a catman binary file of version {version}, and Spanlife reads up to "
                f"{NEWEST_VERSION}; export it as ASCII with channel information"
            )
        for _ in range(1 + _RESERVED_TEXTS):  # the comment comes first
            header.counted_block()
        count, _ = header.numbers("HI")
        limits.check_columns(count, "the file")
        header.block(4 * count + 4)  # where each channel's header is, and the reduction factor
        offset = values_start
        for _ in range(count):
            channel = _channel(header, version, offset)
            if channel.length:
                channels.append(channel)
                offset = channel.place_of(channel.length)
            else:
                omissions.tell(f"{channel.name} (no values)")
        if stream.position > values_start:
            raise header.fault(f"it says that the values start at byte {values_start:,}")
    return channels


def _channel(header: binary.Header, version: int, offset: int) -> _Channel:
    _, length = header.numbers("HI")
    name, unit, _ = header.text(), header.text(), header.text()
    kind, _, _ = header.numbers("HHd")
    extended = header.counted_block("I")
    _, _, points = header.numbers("3B")
    header.block(8 * points + 2)  # the user's scale, which is applied already, and a sensor type
    header.counted_block()  # a formula
    if version >= 5012:
        header.counted_block("I")  # facts about the sensor
    if kind and length:
        raise UnreadableError(
            f"channel '{binary.plain(name)}' holds text or objects, behind which the other "
            "channels cannot be found; save the file without it"
        )
    if len(extended) < struct.calcsize("<dd"):
        raise header.fault(f"channel '{binary.plain(name)}' lacks T0 and dt")
    start_days, step_ms, stored = _EXTENDED.unpack_from(extended.ljust(_EXTENDED.size, b"\0"))
    if stored not in _TYPES:
        raise header.fault(f"channel '{binary.plain(name)}' has the unknown storage {stored}")
    return _Channel(name, unit, length, start_days, step_ms / 1000, _TYPES[stored], offset)


def _is_readable(channel: _Channel, stream: IO[bytes], size: int, omissions: Omissions) -> bool:
    if channel.is_scaled and channel.arrived(size):
        lowest, highest = channel.bounds(stream)
        if lowest == INVALID != highest:
            omissions.refuse(
                channel.name,
                "an invalid value of -1000000 has stretched its two bytes to steps of "
                f"{(highest - lowest) / _STEPS:.3g}; save it with 4 or 8 bytes a value",
            )
            return False
    return True


def _has_gaps(channel: _Channel, stream: IO[bytes], size: int) -> bool:
    """Whether this is a time channel that outruns its dt, as when storing paused.

    With fewer than eight bytes a value, it is too coarse to tell.
    """
    is_clock = channel.unit == "s" and _CLOCK.match(channel.name) and channel.stored.itemsize == 8
    if not is_clock or channel.arrived(size) < channel.length:
        return False
    first, last = (float(channel.read(stream, index, 1)[0]) for index in (0, channel.length - 1))
    span_s = (channel.length - 1) * channel.step_s
    # A time channel's dt has only the digits of four bytes.
    return abs(last - first - span_s) > channel.step_s / 2 + 1e-6 * span_s


def _timebase(channel: _Channel, clocks: dict[int, _Channel], stream: IO[bytes]) -> Timebase:
    """T0 and dt, as in the ASCII export, unless a time channel of its length shows gaps."""
    for index, clock in clocks.items():
        if clock.length == channel.length:
            first_s = float(clock.read(stream, 0, 1)[0])
            return Timebase(binary.windows_start(channel.start_days - first_s / DAY_S), None, index)
    step_s = channel.step_s if channel.step_s > 0 else None
    return Timebase(binary.windows_start(channel.start_days), step_s)


def _bytes_at(stream: IO[bytes], place: int, size: int) -> bytes:
    stream.seek(place)
    block = stream.read(size)
    if len(block) < size:
        raise RewrittenError
    return block
