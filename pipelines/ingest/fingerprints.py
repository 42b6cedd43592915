"""The identity of a weighed vehicle: a hash of all that was recorded of it.

Fingerprints are stored and compared with those of later files, so this hash must never change.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipelines.read.files.text import RecordFile
from pipelines.read.mapping import wim as mapping
from schemas.fleet.sources import WimSource
from schemas.frames import VehicleFrame
from spanlife._arrays import Ints

Bits: TypeAlias = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Identified(VehicleFrame):
    fingerprints: Ints


def read_identified(
    source: WimSource, file: RecordFile, after_line: int
) -> tuple[str, Iterator[Identified]]:
    """Return the file's format, and its frames with the fingerprint of each vehicle.

    It starts at the first line even if the file has only grown, since twins are told apart by
    order.
    """
    table, prints = mapping.open_file(file, source), Fingerprints()
    frames = mapping.frames(table, source, file.content.name)
    return table.format, (Identified(**vars(f), fingerprints=prints.of(f)) for f in frames)


class Fingerprints:
    """For the frames of one file, in order.

    Two rows that agree in everything are one vehicle if they have a record number. Without one they
    may be two, so the second gets another fingerprint: the same one in every file that has both.
    """

    def __init__(self) -> None:
        self._seen: Bits = np.empty(0, np.uint64)

    def of(self, frame: VehicleFrame) -> Ints:
        """Return the fingerprint of each vehicle of the next frame."""
        prints = frame.times_us.astype(np.uint64)
        for part in (
            _float_bits(frame.speeds_kmh),
            _of_lists(_float_bits(frame.axles.loads_kn), frame.axles.counts),
            _of_lists(_float_bits(frame.axles.spacings_m), frame.axles.counts),
            *map(_of_texts, (frame.directions, frame.lanes, frame.numbers)),
        ):
            prints = _mix(prints) + part
        unnumbered = np.flatnonzero(_lengths(frame.numbers) == 0)
        order = unnumbered[np.argsort(prints[unnumbered], kind="stable")]
        ranked = prints[order]
        before = np.searchsorted(self._seen, ranked, "right") - np.searchsorted(self._seen, ranked)
        occurrence = np.zeros(len(frame), np.uint64)
        occurrence[order] = before + np.arange(len(ranked)) - np.searchsorted(ranked, ranked)
        self._seen = np.sort(np.concatenate([self._seen, ranked]), kind="stable")
        return (_mix(prints) + occurrence).view(np.int64)


def _mix(bits: Bits) -> Bits:
    """The finaliser of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def _float_bits(values: NDArray[Any]) -> Bits:
    """At the precision that is stored, with one pattern for all NaNs and one for both zeros."""
    with np.errstate(over="ignore"):
        stored = np.where(np.isnan(values), -1.0, values + 0.0).astype(np.float32)
    return stored.view(np.uint32).astype(np.uint64)


def _of_lists(items: Bits, lengths: Ints) -> Bits:
    ends = np.cumsum(lengths)
    places = np.arange(len(items)) - np.repeat(ends - lengths, lengths) + 1
    sums = np.zeros(len(items) + 1, np.uint64)
    np.cumsum(_mix(items + (places.astype(np.uint64) << np.uint64(32))), out=sums[1:])
    return np.asarray(sums[ends] - sums[ends - lengths])


def _lengths(texts: pa.Array) -> Ints:
    return np.asarray(pc.binary_length(texts), dtype=np.int64)


def _of_texts(texts: pa.Array) -> Bits:
    joined = pc.binary_join(pa.ListArray.from_arrays([0, len(texts)], texts), "")
    letters = np.frombuffer(joined[0].as_buffer(), np.uint8)
    return _of_lists(letters.astype(np.uint64), _lengths(texts))
