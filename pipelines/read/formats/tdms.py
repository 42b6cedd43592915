"""National Instruments TDMS, through npTDMS. Its channels stand side by side as columns."""

import logging
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from pipelines.read.cells.column_names import TIME
from pipelines.read.cells.rows import TypedRows, rows_per_frame
from pipelines.read.cells.table import Request, Table, Timebase
from pipelines.read.files.errors import UnreadableError, damage_in
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.binary import numbered, typed_table
from schemas.headings import stem_of

# A waveform with relative time states the start of LabVIEW's own count, 1904.
_FIRST_REAL_START = np.datetime64("1971-01-01")


def read(file: RecordFile) -> Table | None:
    if not file.start.startswith(b"TDSm"):
        return None
    with _channels(file) as (channels, _):
        names = Counter(channel.name for channel in channels)
        headings = [c.name if names[c.name] == 1 else f"{c.group_name}/{c.name}" for c in channels]
        units = [str(channel.properties.get("unit_string", "")) for channel in channels]
        clocks = {c.group_name: i for i, c in enumerate(channels) if stem_of(c.name) in TIME}
        timebases = {i: _timebase(c, clocks.get(c.group_name)) for i, c in enumerate(channels)}
    return typed_table("tdms", headings, units, partial(_rows, file), timebases=timebases)


@contextmanager
def _channels(file: RecordFile) -> Iterator[tuple[list[Any], bool]]:
    """The channels that hold values, and whether the last segment is still being written."""
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    with file.content.seekable() as stream, damage_in("TDMS file"), TdmsFile.open(stream) as tdms:
        channels = [c for group in tdms.groups() for c in group.channels() if len(c)]
        if not channels:
            raise UnreadableError("the TDMS file has no values yet")
        if max(map(len, channels)) > file.size:
            raise UnreadableError("the TDMS file is damaged: it claims more values than it holds")
        yield channels, tdms.file_status.incomplete_final_segment


def _timebase(channel: Any, clock: int | None) -> Timebase:
    """LabVIEW writes an increment of 1 for values that are no waveform, so a clock goes first."""
    start, step = channel.properties.get("wf_start_time"), channel.properties.get("wf_increment")
    if isinstance(start, np.datetime64) and start > _FIRST_REAL_START:
        offset_us = round(float(channel.properties.get("wf_start_offset", 0.0)) * 1e6)
        start = f"{start.astype('datetime64[us]') + np.timedelta64(offset_us, 'us')}Z"
    else:
        start = None
    if clock is not None:
        return Timebase(start, column=clock)
    return Timebase(start, float(step) if step else None)


def _rows(file: RecordFile, size: int, request: Request) -> Generator[TypedRows, None, None]:
    with _channels(file) as (channels, unfinished):
        wanted = {index: channels[index] for index in request.columns_of(len(channels))}
        size = size or rows_per_frame(len(wanted))
        lengths = {len(channel) for channel in wanted.values()}
        total = min(lengths) if unfinished else max(lengths)
        pieces = {index: _pieces(channel, size) for index, channel in wanted.items()}
        for first in range(0, total, size):
            count = min(size, total - first)
            columns = {index: _padded(next(of, None), count) for index, of in pieces.items()}
            yield numbered(first, count, columns)


def _pieces(channel: Any, size: int) -> Iterator[Any]:
    """Its scaled values, `size` at a time. Each chunk of the file is read once."""
    held: list[Any] = []
    count = 0
    for chunk in channel.data_chunks():
        with np.errstate(all="ignore"):
            held.append(np.asarray(chunk[:]))
        count += len(held[-1])
        if count >= size:
            values = held[0] if len(held) == 1 else np.concatenate(held)
            whole = count - count % size
            yield from np.split(values[:whole], whole // size)
            held, count = [values[whole:]], count - whole
    if count:
        yield np.concatenate(held)


def _padded(values: Any, count: int) -> pa.Array:
    if values is None:
        return pa.nulls(count, pa.float64())
    column = pa.array(values[:count].astype(values.dtype.newbyteorder("=")))
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", "UTC"), safe=False)
    return pa.concat_arrays([column, pa.nulls(count - len(column), column.type)])
