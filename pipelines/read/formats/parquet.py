"""Apache Parquet. A column's unit is in its name, or under `unit` in its metadata."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import pyarrow as pa

from pipelines.read.cells.rows import TypedRows, rows_per_frame
from pipelines.read.cells.table import Request, Table, Timebase
from pipelines.read.files import limits
from pipelines.read.files.errors import UnreadableError, damage_in
from pipelines.read.files.text import RecordFile
from pipelines.read.formats.binary import numbered, typed_table


def read(file: RecordFile, _wanted: Sequence[str]) -> Table | None:
    """Return the table of a Parquet file; None for any other format."""
    if not file.start.startswith(b"PAR1"):
        return None
    with _opened(file) as parquet:
        fields, layout = list(parquet.schema_arrow), parquet.metadata
        groups = (layout.row_group(index) for index in range(layout.num_row_groups))
        unpacked = max(layout.num_rows * 8, sum(group.total_byte_size for group in groups))
        limits.check_unpacked(unpacked, file.size)
        names = [field.name for field in fields]
    if not names or len(set(names)) < len(names):
        raise UnreadableError("the Parquet file needs columns, each with a name of its own")
    units = [(field.metadata or {}).get(b"unit", b"").decode(errors="replace") for field in fields]
    # An index that pandas saved without a name is still the time.
    clocks = [index for index, field in enumerate(fields) if pa.types.is_timestamp(field.type)]
    timebases = (
        dict.fromkeys(range(len(fields)), Timebase(column=clocks[0])) if len(clocks) == 1 else {}
    )
    return typed_table("parquet", names, units, partial(_rows, file, names), timebases=timebases)


@contextmanager
def _opened(file: RecordFile) -> Iterator[Any]:
    from pyarrow.parquet import ParquetFile

    with file.content.seekable() as stream, damage_in("Parquet file"):
        yield ParquetFile(
            stream, buffer_size=2**16, pre_buffer=False, page_checksum_verification=True
        )


def _rows(
    file: RecordFile, names: list[str], size: int, request: Request
) -> Generator[TypedRows, None, None]:
    wanted, first = request.columns_of(len(names)), 0
    with _opened(file) as parquet:
        for batch in parquet.iter_batches(
            size or rows_per_frame(len(wanted)),
            columns=[names[index] for index in wanted],
            use_threads=False,
        ):
            batch.validate(full=True)
            yield numbered(first, len(batch), {i: batch.column(names[i]) for i in wanted})
            first += len(batch)
