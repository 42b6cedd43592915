"""What the readers of binary formats have in common."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from pipelines.read.cells.rows import TypedRows
from pipelines.read.cells.table import Request, Table
from pipelines.read.files import limits

SAMPLE_ROWS = 50


def typed_table(
    name: str,
    headings: Sequence[str],
    units: Sequence[str],
    rows: Callable[[int, Request], Generator[TypedRows, None, None]],
    **more: Any,
) -> Table:
    """`rows` takes the number of rows to a frame, or 0 for as many as suit the request."""
    limits.check_columns(len(headings), "the file")
    with closing(rows(SAMPLE_ROWS, Request())) as frames:
        first = next(frames, None)
    return Table(
        format=name,
        headings=[_plain(heading) for heading in headings],
        units=[_plain(unit) for unit in units],
        delimiter=",",
        sample=first.as_text().cells.to_pylist() if first else [],
        rows=lambda request: rows(0, request),
        decimal="point",
        **more,
    )


def numbered(first: int, count: int, columns: dict[int, Any]) -> TypedRows:
    """The rows from index `first` on."""
    return TypedRows(np.arange(first, first + count) + 1, columns)


def _plain(text: str) -> str:
    return text.encode("utf-8", "replace").decode().replace("\0", "").strip()
