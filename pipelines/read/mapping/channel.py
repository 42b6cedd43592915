"""One channel of a file in its own unit, read as a run reads it but with no source."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from pipelines.read.cells.questions import QuestionError
from pipelines.read.cells.table import Table
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.text import RecordFile
from pipelines.read.mapping import strain
from schemas.fleet.sources import StrainSource
from schemas.frames import StrainFrame
from spanlife._arrays import Floats, Ints

_START = "2001-01-01 00:00:00"
# Only which rows have a time matters, and not what it is. So the first of these that reads the file
# will do. With the last, every row has one.
_CLOCKS: tuple[dict[str, Any], ...] = (
    {},
    {"date_order": "day_first"},
    {"date_order": "month_first"},
    {"time": {"start": _START}},
    {"date_order": "day_first", "time": {"start": _START, "rate_hz": 1}},
)


@dataclass(frozen=True, eq=False)
class Piece:
    """A missing value is NaN. `flagged` values are those that the logger marks as faulty.

    `left_out` are the lines that are no whole row with a time, and that a run quarantines.
    """

    values: Floats
    flagged: int
    unfinished_line: int | None
    left_out: Ints
    passed_over: tuple[str, ...]


def read_channel(
    file: RecordFile, channel: str, decimal: str | None = None, **settings: Any
) -> Iterator[Piece]:
    """Yield its values in file order, less a last row that is still being written.

    The `settings` are further keys of a source.
    """
    given: dict[str, Any] = {
        "id": "count",
        "kind": "strain",
        "files": "*",
        "timezone": "UTC",
        "decimal": decimal,
    }
    given |= {"missing_values": (), **settings}
    sources = [StrainSource.model_validate(given | clock) for clock in _CLOCKS]
    table = strain.open_file(file, sources[0], [channel])
    for frame in _frames(table, sources, file.content.name, channel):
        yield _piece(frame, table.passed_over)


def _frames(
    table: Table, sources: list[StrainSource], file_name: str, channel: str
) -> Iterator[StrainFrame]:
    for source in sources[:-1]:
        frames = strain.frames(table, source, file_name, [channel], [channel])
        try:
            first = next(frames, None)
        except UnreadableError as error:
            if isinstance(error, QuestionError) and error.setting in ("channels", "sensor_columns"):
                raise
            continue
        if first is None or 2 * np.count_nonzero(first.time_readable) >= len(first):
            return chain([first] if first else [], frames)
    return strain.frames(table, sources[-1], file_name, [channel], [channel])


def _piece(frame: StrainFrame, passed_over: tuple[str, ...]) -> Piece:
    [channel] = frame.channels
    is_row = frame.whole & frame.time_readable
    is_cut = frame.cut_short or (frame.open_end and not (is_row[-1] and channel.readable[-1]))
    finished = np.arange(len(frame)) < len(frame) - is_cut
    if (unreadable := is_row & finished & ~channel.readable).any():
        rows = np.flatnonzero(unreadable)[:1]
        raise UnreadableError(
            f"line {frame.lines[rows[0]]}: the value of '{channel.name}' in "
            f"'{frame.raw(rows)[0][:80]}' is not a number"
        )
    if 2 * np.count_nonzero(~frame.whole & finished) > len(frame) > 1:
        line = frame.lines[~frame.whole][0]
        raise UnreadableError(f"line {line}, like most, has more or fewer cells than the header")
    # Where channels have different rates, the slower ones end early.
    is_empty = np.isnan(channel.values) & channel.readable & frame.whole
    kept = (is_row | is_empty) & finished
    return Piece(
        np.where(np.isfinite(channel.values), channel.values, np.nan)[kept],
        int((~frame.status_ok)[kept].sum()),
        int(frame.lines[-1]) if is_cut else None,
        frame.lines[finished & ~is_row & ~is_empty],
        passed_over,
    )
