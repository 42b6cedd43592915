"""Strain samples into and out of their blocks in the database."""

from dataclasses import astuple, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.postgres import partitions
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from spanlife._arrays import Flags, Ints
from spanlife.coverage import even_step
from spanlife.days import HOUR_US, from_us, to_us

# Every time zone's midnight falls on a quarter hour, so no block straddles a day.
SLOT_US = HOUR_US // 4
_VALUE, _OFFSET = np.dtype("<f4"), np.dtype("<i4")

_COLUMNS = {
    "source_id": "int8",
    "file_id": "int8",
    "channel": "text",
    "unit": "text",
    "line": "int8",
    "first_at": "timestamptz",
    "last_at": "timestamptz",
    "step_us": "int4",
    "offsets_us": "bytea",
    "samples": "bytea",
    "sample_count": "int4",
    "digest": "text",
    "starts_whole": "bool",
    "ends_whole": "bool",
    "line_offsets": "bytea",
}

# Samples that share a timestamp keep this order, whichever file arrived first.
_READ_BLOCKS = """
    SELECT b.file_id, b.unit, b.first_at, b.last_at, b.step_us, b.starts_whole, b.ends_whole,
           b.offsets_us, b.samples, b.line, b.line_offsets
    FROM strain_blocks b JOIN files f ON f.id = b.file_id
    WHERE b.source_id = %(source)s AND b.channel = %(channel)s
      AND b.first_at > %(earliest)s AND b.first_at <= %(last)s
      AND b.last_at >= %(first)s AND (%(files)s::bigint[] IS NULL OR b.file_id = ANY(%(files)s))
    ORDER BY b.first_at, b.last_at, f.path COLLATE "C", b.line
"""


@dataclass(frozen=True)
class Origin:
    source_id: int
    file_id: int
    channel: str
    unit: str


@dataclass(frozen=True, eq=False)
class Samples:
    """In time order: `order` puts those of the `rows`, which have these `sizes`, into it.

    `step_us` is the one step between them all, if their blocks show that there is one.
    """

    times_us: Ints
    values: NDArray[np.float32]
    rows: list["BlockRow"]
    sizes: Ints
    order: Ints | slice
    step_us: int | None = None

    @cached_property
    def blocks(self) -> NDArray[np.int32]:
        """Which of the rows each sample came from."""
        return np.repeat(np.arange(len(self.rows), dtype=np.int32), self.sizes)[self.order]

    @property
    def lines(self) -> Ints:
        """The line of its file on which each sample stands."""
        parts = (
            row.line
            + (np.frombuffer(row.line_offsets, _OFFSET) if row.line_offsets else np.arange(size))
            for row, size in zip(self.rows, self.sizes, strict=True)
        )
        return np.concatenate([np.empty(0, np.int64), *parts], dtype=np.int64)[self.order]


@dataclass(frozen=True)
class BlockRow:
    """Its file has the first sample of each timestamp after `whole_after_us`, and the last one of
    each before `whole_before_us`. Beyond those, a download may have cut a timestamp in two.
    """

    file_id: int
    unit: str
    whole_after_us: int
    whole_before_us: int
    line: int = 0
    line_offsets: bytes | None = None


def write(
    db: Connection,
    origin: Origin,
    lines: Ints,
    times_us: Ints,
    values: NDArray[np.float32],
    new: Flags,
    whole: tuple[bool, bool] = (False, False),
) -> None:
    """Store those of a file's consecutive samples that are `new`.

    `whole` says whether the file is known to have samples before these, and after them.
    """
    cuts = np.union1d(np.flatnonzero(new[1:] != new[:-1]) + 1, _slot_starts(times_us))
    blocks = [slice(a, b) for a, b in pairwise([*cuts.tolist(), len(new)]) if new[a]]
    partitions.provide(db, "strain_blocks", times_us[[rows.start for rows in blocks]])
    named = astuple(origin)
    with db.cursor().copy(
        f"COPY strain_blocks ({', '.join(_COLUMNS)}) FROM STDIN (FORMAT binary)"
    ) as copy:
        copy.set_types(list(_COLUMNS.values()))
        for rows in blocks:
            times, block = times_us[rows], np.ascontiguousarray(values[rows], _VALUE)
            step = even_step(times)
            offsets = (times - times[0]).astype(_OFFSET) if step is None else None
            block_lines = lines[rows]
            line_offsets = None
            if block_lines[-1] - block_lines[0] != len(block_lines) - 1:
                line_offsets = (block_lines - block_lines[0]).astype(_OFFSET).tobytes()
            copy.write_row(
                (
                    *named,
                    int(block_lines[0]),
                    from_us(times[0]),
                    from_us(times[-1]),
                    step,
                    None if offsets is None else offsets.tobytes(),
                    block.data.cast("B"),
                    len(block),
                    digest(origin.unit, int(times[0]), step, offsets, block),
                    whole[0] or bool(times_us[0] < times[0]),
                    whole[1] or bool(times_us[-1] > times[-1]),
                    line_offsets,
                )
            )


def remove(db: Connection, origin: Origin, start_us: int, end_us: int) -> None:
    """Delete the blocks of this file and channel that start in this time."""
    db.execute(
        """DELETE FROM strain_blocks WHERE source_id = %s AND file_id = %s AND channel = %s
               AND first_at >= %s AND first_at < %s""",
        [origin.source_id, origin.file_id, origin.channel, from_us(start_us), from_us(end_us)],
    )


def _slot_starts(times_us: Ints) -> list[int]:
    starts = [0]
    while True:
        end_us = (times_us[starts[-1]] // SLOT_US + 1) * SLOT_US
        if end_us > times_us[-1]:
            return starts
        starts.append(int(np.searchsorted(times_us, end_us)))


def read(
    db: Connection,
    source_id: int,
    channel: str,
    first_us: int,
    last_us: int,
    file_ids: list[int] | None = None,
) -> Samples:
    """Return all samples of the blocks that reach into this time, both ends included.

    With `file_ids`, only those files are read.
    """
    # Worked out here, since the planner leaves out partitions only by bounds that are constants.
    earliest = from_us(first_us - SLOT_US)
    span = {"earliest": earliest, "first": from_us(first_us), "last": from_us(last_us)}
    blocks = db.execute(
        _READ_BLOCKS,
        {"source": source_id, "channel": channel, "files": file_ids, **span},
        binary=True,
    ).fetchall()
    values = [np.frombuffer(block.samples, _VALUE) for block in blocks]
    sizes = np.array([len(samples) for samples in values], np.int64)
    step_us = _common_step(blocks)
    if step_us:
        start_us = to_us(blocks[0].first_at)
        times = np.arange(start_us, start_us + step_us * int(sizes.sum()), step_us, dtype=np.int64)
    else:
        times = _times_of(blocks, sizes)
    entangled = any(after.first_at < before.last_at for before, after in pairwise(blocks))
    order = np.argsort(times, kind="stable") if entangled else slice(None)
    return Samples(
        times[order],
        np.concatenate([np.empty(0, np.float32), *values])[order],
        [
            BlockRow(
                block.file_id,
                block.unit,
                to_us(block.first_at) - block.starts_whole,
                to_us(block.last_at) + block.ends_whole,
                block.line,
                block.line_offsets,
            )
            for block in blocks
        ],
        sizes,
        order,
        step_us,
    )


def _common_step(blocks: list[Any]) -> int | None:
    steps = {block.step_us for block in blocks}
    steps |= {to_us(after.first_at) - to_us(before.last_at) for before, after in pairwise(blocks)}
    return steps.pop() or None if len(steps) == 1 else None


def _times_of(blocks: list[Any], sizes: Ints) -> Ints:
    times, places = np.empty(sizes.sum(), np.int64), np.arange(sizes.max(initial=0))
    for block, of_block in zip(blocks, np.split(times, np.cumsum(sizes)), strict=False):
        if block.offsets_us is None:
            np.multiply(places[: len(of_block)], block.step_us, out=of_block)
        else:
            of_block[:] = np.frombuffer(block.offsets_us, _OFFSET)
        of_block += to_us(block.first_at)
    return times
