"""The segments of a TDMS file, and each channel's properties as they stand in each of them.

npTDMS decodes the metadata, the values and the scales. Its `TdmsFile` keeps only the last value of
each property, so the chain of segments is followed here.
"""

import io
import logging
import struct
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from pipelines.read.files import text
from pipelines.read.files.errors import UnreadableError, damage_in
from pipelines.read.formats.tdms_properties import (
    INCREMENT,
    UNIT,
    Properties,
    Waveform,
    bearing_on_values,
    is_of_scale,
    microseconds,
    scaling_of,
    stated_start,
)
from spanlife.plurals import counted

MARK = b"TDSm"
_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6


@dataclass(frozen=True)
class Calibration:
    """How a channel's values are scaled from index `first` on, and the unit that gives."""

    first: int
    scaling: Any
    unit: str


@dataclass(eq=False)
class Channel:
    """A `fault` says why its values cannot be read as they are meant."""

    group: str
    name: str
    path: str
    segments: list[Any] = field(repr=False)
    first_segment: int = 0
    last_segment: int = 0
    length: int = 0
    kind: str = ""
    fault: str = ""
    waveform: Waveform = field(default_factory=Waveform)
    calibrations: list[Calibration] = field(default_factory=list)

    @property
    def full_name(self) -> str:
        return f"{self.group}/{self.name}"

    @property
    def unit(self) -> str:
        return self.calibrations[0].unit

    def blocks(self) -> Iterator[tuple[Any, int, int]]:
        """Yield each segment with values of it, their number, and the number in a chunk."""
        for number in range(self.first_segment, self.last_segment + 1):
            segment = self.segments[number]
            listed = segment.get_segment_object(self.path)
            if listed is not None and (count := _values_in(segment, listed)):
                yield segment, count, listed.number_values

    def pieces(self, stream: IO[bytes], size: int) -> Iterator[tuple[NDArray[Any], str]]:
        """Yield its scaled values, each piece with the unit that it is in."""
        first, firsts = 0, [calibration.first for calibration in self.calibrations]
        for segment, count, per_chunk in self.blocks():
            calibration, end = self.calibrations[bisect_right(firsts, first) - 1], first + count
            chunk_bytes = (segment.next_segment_pos - segment.data_position) // segment.num_chunks
            at_once = max(min(size // per_chunk, text.CHUNK_BYTES // max(chunk_bytes, 1)), 1)
            for chunk in range(0, segment.num_chunks, at_once):
                chunks = min(at_once, segment.num_chunks - chunk)
                # The other channels read from the same stream, so each call is seen through.
                for raw in [*segment.read_raw_data_for_channel(stream, self.path, chunk, chunks)]:
                    if len(raw) and first < end:
                        values = _scaled(raw, calibration.scaling)[: end - first]
                        first += len(values)
                        yield values, calibration.unit
            if first < end:
                raise UnreadableError(
                    f"the TDMS segment at byte {segment.position:,} is damaged: "
                    "it claims more values than it holds"
                )


def channels_in(stream: IO[bytes], size: int) -> tuple[list[Channel], list[str]]:
    """Return the channels, group by group, and remarks on the parts that are not read."""
    from nptdms.log import log_manager

    # All that npTDMS warns of is found and told here.
    log_manager.set_level(logging.CRITICAL)
    scan = _Scan(stream, size, {})
    if late := scan.stated_late():
        scan = _Scan(stream, size, late)
    groups = {group: rank for rank, group in enumerate(scan.groups)}
    channels = sorted(scan.channels.values(), key=lambda channel: groups[channel.group])
    return channels, scan.passed_over


class _Scan:
    """One pass over the metadata. The properties in `early` hold from the start of the file."""

    def __init__(self, stream: IO[bytes], size: int, early: dict[str, Properties]) -> None:
        self.channels: dict[str, Channel] = {}
        self.groups: dict[str, list[Channel]] = {}
        self.passed_over: list[str] = []
        self._properties = defaultdict(dict, {path: dict(known) for path, known in early.items()})
        self._lineage: dict[str, tuple[str, ...]] = {}
        self._segments: list[Any] = []
        # For each channel, the properties that have changed since its last values.
        self._changed: dict[Channel, set[str]] = defaultdict(set)
        self._first_stated: list[tuple[str, str, Any, int, bool]] = []
        self._last_with_values = -1
        for segment, properties in _segments(stream, size, self.passed_over):
            self._add(segment, properties)
        for channel, keys in self._changed.items():
            if channel.length and any(key == UNIT or is_of_scale(key) for key in keys):
                self.passed_over.append(
                    f"a change of the unit or scale of {channel.full_name} after its last value"
                )

    def stated_late(self) -> dict[str, Properties]:
        """The properties that were left unstated at first, and that describe earlier values too.

        Writers add a channel's unit and timing after its first values, or anything on closing the
        file. Only a start or scale that comes with further values is meant for those alone.
        """
        late: dict[str, Properties] = defaultdict(dict)
        for path, key, value, number, with_values in self._first_stated:
            channel = self.channels.get(path)
            is_closing = number > (channel.last_segment if channel else self._last_with_values)
            if is_closing or key in (UNIT, INCREMENT) or not (with_values or is_of_scale(key)):
                late[path][key] = value
        return late

    def _add(self, segment: Any, properties: dict[str, list[tuple[str, Any]]]) -> None:
        self._segments.append(segment)
        counts = {}
        for listed in segment.ordered_objects:
            if listed.path not in self._lineage:
                self._register(listed.path)
            if listed.path in self.channels and (count := _values_in(segment, listed)):
                counts[listed.path] = listed, count
        for path, stated in properties.items():
            with_values = path in counts if path in self.channels else bool(counts)
            self._restate(path, bearing_on_values(stated), with_values)
        for path, (listed, count) in counts.items():
            self._extend(self.channels[path], listed, count)

    def _register(self, path: str) -> None:
        from nptdms.common import ObjectPath

        named = ObjectPath.from_string(path)
        self._lineage[path] = (path, named.group_path(), "/") if named.is_channel else ()
        if not named.is_root:
            members = self.groups.setdefault(named.group, [])
        if named.is_channel:
            members.append(Channel(named.group, named.channel, path, self._segments))
            self.channels[path] = members[-1]

    def _restate(self, path: str, stated: Properties, with_values: bool) -> None:
        known = self._properties[path]
        if not (changes := {key: v for key, v in stated.items() if known.get(key) != v}):
            return
        below = self._channels_below(path)
        if any(channel.length for channel in below):
            self._first_stated += [
                (path, key, value, len(self._segments) - 1, with_values)
                for key, value in changes.items()
                if key not in known
            ]
        known |= changes
        for channel in below:
            self._changed[channel].update(changes)

    def _channels_below(self, path: str) -> list[Channel]:
        from nptdms.common import ObjectPath

        if path in self.channels:
            return [self.channels[path]]
        named = ObjectPath.from_string(path)
        return [*self.channels.values()] if named.is_root else self.groups[named.group]

    def _extend(self, channel: Channel, listed: Any, count: int) -> None:
        levels = [self._properties[path] for path in self._lineage[channel.path]]
        changed, kind = self._changed.pop(channel, set()), _kind(listed.data_type)
        if kind == "complex" or channel.kind not in ("", kind):
            channel.fault = "its values are complex numbers, or change their type"
        if changed or not channel.length:
            channel.waveform.state(
                channel.length, *stated_start(levels), levels[0].get(INCREMENT), count
            )
        if not channel.length or any(key == UNIT or is_of_scale(key) for key in changed):
            try:
                scaling = scaling_of(levels, kind, listed.data_type.__name__ == "DaqMxRawData")
            except ValueError as error:
                scaling, channel.fault = None, str(error)
            unit = str(levels[0].get(UNIT, ""))
            channel.calibrations.append(Calibration(channel.length, scaling, unit))
        self._last_with_values = channel.last_segment = len(self._segments) - 1
        channel.first_segment = channel.first_segment if channel.length else channel.last_segment
        channel.kind, channel.length = kind, channel.length + count


def _segments(stream: IO[bytes], size: int, passed_over: list[str]) -> Iterator[tuple[Any, Any]]:
    """Each with the properties that it states, up to the first that is damaged or unfinished."""
    from nptdms.tdms_segment import SegmentIndexCache, TdmsSegment

    position, previous, indices = 0, None, SegmentIndexCache()
    objects: dict[str, Any] = {}
    while position < size:
        stream.seek(position)
        lead_in = stream.read(min(_LEAD_IN_BYTES, size - position)).ljust(_LEAD_IN_BYTES, b"\xff")
        [contents] = struct.unpack_from("<I", lead_in, 4)
        order = ">" if contents & _BIG_ENDIAN else "<"
        length, metadata_bytes = struct.unpack_from(f"{order}QQ", lead_in, 12)
        values_start, end = (position + _LEAD_IN_BYTES + n for n in (metadata_bytes, length))
        rest = f"the last {counted(size - position, 'byte')}, from byte {position:,} on"
        if not lead_in.startswith(MARK) or values_start > size:
            passed_over.append(f"{rest}, where no whole segment starts")
            return
        segment = TdmsSegment(position, contents, min(end, size), values_start, end > size)
        try:
            with damage_in(f"TDMS segment at byte {position:,}"):
                metadata = io.BytesIO(stream.read(min(metadata_bytes, 16 * text.CHUNK_BYTES)))
                properties = segment.read_segment_objects(metadata, objects, indices, previous)
        except UnreadableError as error:
            if previous is None:
                raise
            passed_over.append(f"{rest}, since {error}")
            return
        if end > size and (segment.final_chunk_lengths_override is not None or length < 2**64 - 1):
            passed_over.append(f"the unfinished end of the segment at byte {position:,}")
        objects |= {listed.path: listed for listed in segment.ordered_objects}
        yield segment, properties or {}
        position, previous = end, segment


def _values_in(segment: Any, listed: Any) -> int:
    """Of an unfinished chunk, only the rows that its channels of this length all have."""
    if not listed.has_data:
        return 0
    if (cut := segment.final_chunk_lengths_override) is None:
        return int(listed.number_values * segment.num_chunks)
    alike = [
        cut.get(other.path, 0)
        for other in segment.ordered_objects
        if other.has_data and other.number_values == listed.number_values
    ]
    return int(listed.number_values * (segment.num_chunks - 1) + min(alike))


def _kind(data_type: Any) -> str:
    if data_type.__name__.startswith("Complex"):
        return "complex"
    return {"TimeStamp": "time", "String": "text"}.get(data_type.__name__, "number")


def _scaled(raw: Any, scaling: Any) -> NDArray[Any]:
    if scaling:
        with np.errstate(all="ignore"):
            return np.asarray(scaling.scale(raw))
    if isinstance(raw.data, list):
        return np.array(raw.data, object)
    if raw.data.dtype.names:
        fields = np.asarray(raw.data)
        return microseconds(fields["seconds"], fields["second_fractions"]).view("datetime64[us]")
    return np.asarray(raw.data)
