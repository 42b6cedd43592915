"""The summaries of a station's hours, from which later steps tell what changed."""

from dataclasses import dataclass
from datetime import datetime
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.ingest.standing.shelf import numbers
from pipelines.postgres.database import Connection
from spanlife._arrays import Flags, Ints
from spanlife.days import HOUR_US, from_us
from spanlife.stamps import stamps_by_hour

# A direction and a lane, as recorded.
Lane: TypeAlias = tuple[str, str]
STEERED_AXLES = 5
_DELETE = "DELETE FROM vehicle_hours WHERE source_id = %s AND hour = ANY(%s)"
_COPY_HOURS = """
    COPY vehicle_hours (source_id, hour, vehicles, suspect_speeds, to_the_hour, digest, minutes,
                        stamped, sharing) FROM STDIN
"""
_COPY_STEER = """
    COPY steer_hours (source_id, hour, direction, lane, vehicles, sum_kn, sum_of_squares) FROM STDIN
"""


@dataclass(frozen=True)
class Summary:
    """Rows of `vehicle_hours` and of `steer_hours`, without their source."""

    hours: list[tuple[Any, ...]]
    steer: list[tuple[Any, ...]]

    @classmethod
    def of(cls, records: pa.Table) -> "Summary":
        """Return the summary of all the standing vehicles of some hours."""
        times_us, suspect = numbers(records, "time"), numbers(records, "speed_suspect")
        hours, in_hour = np.unique(times_us // HOUR_US, return_inverse=True)
        starts = [*map(from_us, hours * HOUR_US)]
        digests = np.zeros(len(hours), np.int64)
        np.bitwise_xor.at(digests, in_hour, _hashed(numbers(records, "fingerprint"), suspect))
        counts = (
            np.bincount(in_hour[chosen], minlength=len(hours))
            for chosen in (slice(None), suspect, numbers(records, "to_the_hour"))
        )
        axles = records["axles_kn"].combine_chunks()
        steer_kn = np.asarray(pc.list_element(axles, 0), np.float64)
        is_steered = np.asarray(pc.list_value_length(axles)) == STEERED_AXLES
        lanes, steer = np.zeros(len(records), np.int64), []
        labels = (records[name].combine_chunks() for name in ("direction", "lane"))
        for index, (lane, rows) in enumerate(rows_by_lane(*labels).items()):
            lanes[rows], rows = index, rows[is_steered[rows]]
            trucks, sums_kn, squares = (
                np.bincount(in_hour[rows], weights).tolist()
                for weights in (None, steer_kn[rows], steer_kn[rows] ** 2)
            )
            steer += [
                (starts[n], *lane, trucks[n], sums_kn[n], squares[n])
                for n in np.flatnonzero(trucks)
            ]
        columns = (*counts, digests, *stamps_by_hour(times_us, lanes, in_hour))
        return cls([*zip(starts, *(column.tolist() for column in columns), strict=True)], steer)

    def replace(self, db: Connection, source_id: int, hours: list[datetime]) -> None:
        """Store it in place of what is stored for these hours."""
        db.execute(_DELETE, [source_id, hours])
        for statement, rows in ((_COPY_HOURS, self.hours), (_COPY_STEER, self.steer)):
            if rows:
                with db.cursor().copy(statement) as copy:
                    for row in rows:
                        copy.write_row((source_id, *row))


def rows_by_lane(directions: pa.Array, lanes: pa.Array) -> dict[Lane, Ints]:
    """Return the indices of the rows of each direction and lane."""
    first, second = (pc.dictionary_encode(labels) for labels in (directions, lanes))
    names = [*product(first.dictionary.to_pylist(), second.dictionary.to_pylist())]
    codes = np.asarray(first.indices, np.int64) * len(second.dictionary) + np.asarray(
        second.indices
    )
    return {names[code]: np.flatnonzero(codes == code) for code in np.unique(codes).tolist()}


def _hashed(fingerprints: Ints, seeds: Flags) -> Ints:
    """The values of PostgreSQL's `hashint8extended`, which the digests of stored days rest on.

    That is lookup3 (Jenkins 2006) of the two halves folded into one, after a round for the seed.
    """
    high = (fingerprints >> 32) ^ (fingerprints >> 63)
    words = [np.where(seeds, *pair).astype(np.uint32) for pair in zip(_SEEDED, _START, strict=True)]
    words[0] += (fingerprints ^ high).astype(np.uint32)
    for step, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
        changed, other = (step + 2) % 3, words[(step + 1) % 3]
        words[changed] = (words[changed] ^ other) - _rotated(other, bits)
    return np.asarray((words[1].astype(np.int64) << 32) | words[2].astype(np.int64))


def _rotated(word: Any, bits: int) -> Any:
    return word << bits | word >> (32 - bits)


def _mixed(*start: int) -> list[int]:
    words = list(start)
    for step, bits in enumerate((4, 6, 8, 16, 19, 4)):
        changed, following, other = step % 3, (step + 1) % 3, (step + 2) % 3
        words[changed] = ((words[changed] - words[other]) ^ _rotated(words[other], bits)) % 2**32
        words[other] = (words[other] + words[following]) % 2**32
    return words


_START = [0x9E3779B9 + 4 + 3_923_095] * 3
_SEEDED = _mixed(_START[0], _START[1] + 1, _START[2])
