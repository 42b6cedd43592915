"""The compiled scan of delimited text, beside `pyarrow.csv` on the same bytes.

Both use one core and are timed by their CPU. Arrow is told each column's type, and gives up at a
cell of another, whereas the scan also finds each line's number and marks such cells.
"""

import io
import time
from collections.abc import Callable, Iterator

import pyarrow as pa
import pyarrow.csv

from benchmarks import records
from benchmarks.measure import bridge_signal
from pipelines.read.cells.scan import scan

REPEATS = 9


def scan_against_arrow() -> Iterator[tuple[str, str]]:
    wide = records.strain(0, 50_000)
    for number in range(1, 24):
        wide = wide.append_column(f"g{number}", pa.array(bridge_signal(len(wide), number)))
    for name, table in (
        ("one gauge", records.strain(0, 280_000)),
        ("24 gauges", wide),
        ("vehicles", records.vehicles(120_000)),
    ):
        yield f"Scan of CSV with {name}", _compared(table)


def _compared(table: pa.Table) -> str:
    """On about 8 MB, which is what a run reads at once."""
    written = io.BytesIO()
    pyarrow.csv.write_csv(table, written, pyarrow.csv.WriteOptions(include_header=False))
    data = written.getvalue()
    reading = pyarrow.csv.ReadOptions(use_threads=False, column_names=table.column_names)
    types = pyarrow.csv.ConvertOptions(column_types=table.schema)

    def by_arrow() -> pa.Table:
        return pyarrow.csv.read_csv(pa.BufferReader(data), reading, convert_options=types)

    assert by_arrow().equals(table)
    turns = [(_cpu_s(lambda: scan(data, ",")), _cpu_s(by_arrow)) for _ in range(REPEATS)]
    scan_s, arrow_s = map(min, zip(*turns, strict=True))
    megabytes = len(data) / 1e6
    return (
        f"{arrow_s / scan_s:.1f}× the speed of pyarrow.csv"
        f" ({megabytes / scan_s:,.0f} MB/s against {megabytes / arrow_s:,.0f} MB/s)"
    )


def _cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
