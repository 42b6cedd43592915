"""Strain samples into and out of their blocks in the database."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from pipelines import partitions, pg_arrays
from pipelines.database import Connection
from pipelines.hashing import digest
from spanlife._arrays import Ints
from spanlife.days import HOUR_US, from_us, to_us

# Every time zone's midnight falls on a quarter hour, so no block straddles a day.
SLOT_US = HOUR_US // 4

# Binary COPY names no types, so an array that is already encoded can go as bytes.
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
}

# Samples that share a timestamp keep this order, whichever file arrived first.
_READ_BLOCKS = """
    SELECT b.file_id, b.unit, b.first_at, b.last_at, b.step_us, b.starts_whole, b.ends_whole,
           array_send(b.offsets_us) AS offsets, array_send(b.samples) AS samples
    FROM strain_blocks b JOIN files f ON f.id = b.file_id
    WHERE b.source_id = %(source)s AND b.channel = %(channel)s
      AND b.first_at > %(earliest)s AND b.first_at <= %(last)s
      AND b.last_at >= %(first)s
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
    """In time order. `blocks` says which of `rows` each sample came from."""

    times_us: Ints
    values: NDArray[np.float32]
    blocks: NDArray[np.int32]
    rows: list["BlockRow"]


@dataclass(frozen=True)
class BlockRow:
    """Its file has the first sample of each timestamp after `whole_after_us`, and the last one of
    each before `whole_before_us`. Beyond those, a download may have cut a timestamp in two.
    """

    file_id: int
    unit: str
    whole_after_us: int
    whole_before_us: int


def write(
    db: Connection,
    origin: Origin,
    lines: Ints,
    times_us: Ints,
    values: NDArray[np.float32],
    new: Ints,
) -> None:
    """Store those of a file's consecutive samples whose indices are in `new`."""
    breaks = (np.diff(new) > 1) | (np.diff(times_us[new] // SLOT_US) > 0)
    starts = np.flatnonzero(breaks) + 1
    partitions.provide(db, "strain_blocks", times_us[new[np.append(0, starts)]])
    with db.cursor().copy(
        f"COPY strain_blocks ({', '.join(_COLUMNS)}) FROM STDIN (FORMAT binary)"
    ) as copy:
        copy.set_types(list(_COLUMNS.values()))
        for rows in np.split(new, starts):
            times, block = times_us[rows], values[rows]
            steps = np.diff(times) if len(times) > 1 else np.zeros(1)
            regular = (steps == steps[0]).all()
            copy.write_row(
                (
                    *astuple(origin),
                    int(lines[rows[0]]),
                    from_us(times[0]),
                    from_us(times[-1]),
                    int(steps[0]) if regular else None,
                    None if regular else pg_arrays.encode(times - times[0], pg_arrays.INTEGER),
                    pg_arrays.encode(block, pg_arrays.REAL),
                    len(block),
                    digest(origin.unit, times, block),
                    bool(times_us[0] < times[0]),
                    bool(times_us[-1] > times[-1]),
                )
            )


def read(db: Connection, source_id: int, channel: str, first_us: int, last_us: int) -> Samples:
    """All samples of the blocks that reach into this time, both ends included."""
    # Worked out here, since the planner leaves out partitions only by bounds that are constants.
    earliest = from_us(first_us - SLOT_US)
    span = {"earliest": earliest, "first": from_us(first_us), "last": from_us(last_us)}
    blocks = db.execute(
        _READ_BLOCKS, {"source": source_id, "channel": channel, **span}, binary=True
    ).fetchall()
    values = [pg_arrays.decode(block.samples, pg_arrays.REAL) for block in blocks]
    times = [
        to_us(block.first_at)
        + (
            np.arange(len(samples)) * block.step_us
            if block.offsets is None
            else pg_arrays.decode(block.offsets, pg_arrays.INTEGER).astype(np.int64)
        )
        for block, samples in zip(blocks, values, strict=True)
    ]
    joined = np.concatenate([np.empty(0, np.int64), *times])
    order = np.argsort(joined, kind="stable") if (np.diff(joined) < 0).any() else slice(None)
    sizes = np.array([len(samples) for samples in values], np.int64)
    return Samples(
        joined[order],
        np.concatenate([np.empty(0, np.float32), *values])[order],
        np.repeat(np.arange(len(blocks), dtype=np.int32), sizes)[order],
        [
            BlockRow(
                block.file_id,
                block.unit,
                to_us(block.first_at) - block.starts_whole,
                to_us(block.last_at) + block.ends_whole,
            )
            for block in blocks
        ],
    )
