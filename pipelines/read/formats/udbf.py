"""Gantner's Universal Data Bin File, version 1.07: a header, then records of one size."""

import re
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipelines.read.cells.rows import TypedRows
from pipelines.read.cells.table import Request, Table, Timebase
from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.formats import binary
from pipelines.read.formats.series import Omissions
from spanlife.days import DAY_US
from spanlife.plurals import counted

VERSION = 107
_MARK = re.compile(rb".{5}UniversalDataBinFile", re.DOTALL)
_TYPES = dict(
    enumerate(
        ("u1", "i1", "u1", "i2", "u2", "i4", "u4", "f4", "u1", "u2", "u4", "f8", "i8", "u8", "u8"),
        1,
    )
)
_INTEGERS = {2, 3, 4, 5, 6, 7, 13, 14}
# A variable's direction. An output and an empty variable have no place in a record.
_RECORDED, _NOT_RECORDED = (0, 2), (1, 3)
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class _Column:
    name: str
    unit: str
    field: str


@dataclass(frozen=True)
class _Layout:
    """A record's time is `start_days` from 1899-12-30, and its field `time` in ticks."""

    offset: int
    record: np.dtype
    start_days: float
    tick_s: float
    rate_hz: float
    has_checksum: bool

    @property
    def has_times(self) -> bool:
        return "time" in (self.record.names or ())


def read(file: RecordFile, wanted: Sequence[str]) -> Table | None:
    """Return the table of a UDBF file; None for any other format."""
    if not _MARK.match(file.start):
        return None
    omissions = Omissions(wanted)
    layout, columns = _header(file, omissions)
    omissions.require(columns, "UDBF")
    if layout.has_times:
        columns.insert(0, _Column("TIMESTAMP", "", "time"))
        timebase = Timebase(column=0)
    else:
        step_s = 1 / layout.rate_hz if layout.rate_hz > 0 else None
        timebase = Timebase(binary.windows_start(layout.start_days), step_s)
    size = file.size - layout.offset
    # The checksum is written last, so a file that is still open has none.
    if layout.has_checksum and size and (size - _CHECKSUM_BYTES) % layout.record.itemsize == 0:
        size = max(size - _CHECKSUM_BYTES, 0)
    count, spare = divmod(size, layout.record.itemsize)
    return binary.typed_table(
        "udbf",
        [column.name for column in columns],
        [column.unit for column in columns],
        partial(_rows, file, layout, columns, count),
        [*omissions.told, *binary.unfinished(spare, "record")],
        timebases=dict.fromkeys(range(len(columns)), timebase),
    )


def _header(file: RecordFile, omissions: Omissions) -> tuple[_Layout, list[_Column]]:
    order = ">" if file.start[0] else "<"
    with file.content.open() as stream:
        header = binary.Header(file, stream, "UDBF", order)
        _, version = header.numbers("BH")
        if version != VERSION:
            raise UnreadableError(
                f"this is UDBF version {version / 100:.2f}, and Spanlife reads {VERSION / 100}; "
                "export it as CSV with Gantner's software"
            )
        header.counted_block()  # the vendor
        [has_checksum] = header.numbers("B")
        header.counted_block()  # facts about the module
        day_factor, time_type, tick_s, start, rate_hz, count = header.numbers("dHdddH")
        limits.check_columns(count, "the file")
        fields, columns = [("time", time_type)] if time_type else [], []
        for index in range(count):
            name = header.text()
            direction, kind, _, decimals = header.numbers("4H")
            unit = header.text()
            header.counted_block()  # facts about the variable
            if direction in _NOT_RECORDED or not kind:
                omissions.tell(f"{name} (not recorded)")
                continue
            if direction not in _RECORDED:
                raise header.fault(f"'{name}' has the unknown direction {direction}")
            fields.append((f"f{index}", kind))
            if kind in _INTEGERS and decimals:
                omissions.refuse(
                    name,
                    f"it is stored as integers with {counted(decimals, 'decimal')}, which "
                    "leaves their scale open; record it as floating-point numbers",
                )
            else:
                columns.append(_Column(name, unit, f"f{index}"))
        if unknown := [kind for _, kind in fields if kind not in _TYPES]:
            raise header.fault(f"it has the unknown data type {unknown[0]}")
        # At least eight stars lead up to a multiple of 16 bytes.
        if header.block(8 + -(stream.position + 8) % 16).strip(b"*"):
            raise header.fault("it does not end in a row of stars")
        record = np.dtype([(field, order + _TYPES[kind]) for field, kind in fields])
        layout = _Layout(stream.position, record, start * day_factor, tick_s, rate_hz, has_checksum)
    return layout, columns


def _rows(
    file: RecordFile,
    layout: _Layout,
    columns: list[_Column],
    count: int,
    size: int,
    request: Request,
) -> Generator[TypedRows, None, None]:
    wanted = {index: columns[index].field for index in request.columns_of(len(columns))}
    pieces = binary.whole_records(file, layout.offset, layout.record, count, size, len(wanted))
    for first, records in pieces:
        values = {
            index: _times(records[field], layout)
            if field == "time"
            else pa.array(binary.as_floats(records[field]))
            for index, field in wanted.items()
        }
        if layout.has_times:
            # Only the very first record can be at tick 0.
            lost = binary.unwritten(records) & (np.arange(first, first + len(records)) > 0)
            values = binary.blanked(values, lost)
        yield binary.numbered(first, len(records), values)


def _times(ticks: NDArray[Any], layout: _Layout) -> pa.Array:
    start_us = (layout.start_days - binary.WINDOWS_DAYS) * DAY_US
    with np.errstate(invalid="ignore", over="ignore"):
        us = np.round(start_us, -2) + np.round(binary.as_floats(ticks) * (layout.tick_s * 1e6))
    valid = np.abs(us) < 1e17
    return pa.array(np.where(valid, us, 0).astype(np.int64), pa.timestamp("us"), mask=~valid)
