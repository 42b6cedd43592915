"""Cycles and level crossings gathered in fixed bins, so that memory does not grow with a run."""

import math
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats, Ints, compiled
from spanlife.rainflow import Cycles
from spanlife.spectrum import Spectrum

# A range's bin is read off its bits: the exponent, and 8 of the mantissa. It is under 0.4 % wide.
_PER_OCTAVE, _SHIFT, _OCTAVES = 256, 44, 20
_RANGES = _PER_OCTAVE * _OCTAVES
_CLASSES, _CLASSES_PER_UNIT = 48, 12
# No effect comes near this many times the largest of one vehicle.
_HEADROOM = 32
_LEVELS_PER_UNIT = 256
_LEVELS = 2 * _HEADROOM * _LEVELS_PER_UNIT


@dataclass(frozen=True, eq=False)
class Tally:
    """The bins in use, with their counts, ranges and means summed; and crossings as steps."""

    bins: Ints
    sums: Floats
    steps: Floats

    @classmethod
    def of(cls, cycles: Cycles, unit: float) -> "Tally":
        """Return these cycles in bins. `unit` is about the largest effect of one vehicle."""
        top = (1023 + math.ceil(math.log2(unit * _HEADROOM))) * _PER_OCTAVE
        bits = cycles.ranges.view(np.int64)
        return cls(*_tally(cycles.ranges, bits, cycles.means, cycles.counts, top, 1 / unit))

    def power_sum(self, slope: float) -> float:
        """Return Σ n·Δ^slope."""
        return float(np.sum(self.sums[:, 0] * (self.sums[:, 1] / self.sums[:, 0]) ** slope))


class Total:
    """Tallies are added in one order, so that their sum does not depend on who made them."""

    def __init__(self, unit: float, batches: int) -> None:
        self._unit = unit
        self._sums = np.zeros((_CLASSES * _RANGES, 3))
        self._steps = np.zeros((batches, _LEVELS))

    def add(self, tally: Tally, batch: int) -> None:
        """Add a tally, and credit its level crossings to a batch."""
        self._sums[tally.bins] += tally.sums
        self._steps[batch] += tally.steps

    def spectrum(self) -> Spectrum:
        """Return the filled bins, each at the mean range of its cycles."""
        counts, ranges, means = self._sums[self._sums[:, 0] > 0].T
        return Spectrum(ranges / counts, means / counts, counts.copy())

    def crossings(self) -> tuple[Floats, Floats]:
        """Return the levels that were crossed, and how often upwards in each batch."""
        counts = np.cumsum(self._steps, axis=1)
        used = np.flatnonzero(counts.any(axis=0))
        return (used + 1 - _LEVELS // 2) * self._unit / _LEVELS_PER_UNIT, counts[:, used]


@compiled
def _tally(
    ranges: Floats, bits: Ints, means: Floats, counts: Floats, top: int, per_unit: float
) -> tuple[Ints, Floats, Floats]:
    rows, used = np.zeros(_CLASSES * _RANGES, np.int32), 0
    most = min(len(ranges), len(rows))
    bins, sums, steps = np.empty(most, np.int64), np.empty((most, 3)), np.zeros(_LEVELS)
    for index in range(len(ranges)):
        size, mean, count = ranges[index], means[index], counts[index]
        band = min(max((bits[index] >> _SHIFT) - top + _RANGES, 0), _RANGES - 1)
        group = min(max(int(mean * per_unit * _CLASSES_PER_UNIT + _CLASSES // 2), 0), _CLASSES - 1)
        key = group * _RANGES + band
        if not rows[key]:
            bins[used], sums[used, 0], sums[used, 1], sums[used, 2] = key, 0.0, 0.0, 0.0
            used += 1
            rows[key] = used
        row = rows[key] - 1
        sums[row, 0] += count
        sums[row, 1] += count * size
        sums[row, 2] += count * mean
        # A cycle crosses each level between its ends once on the way up.
        for sign in (-1, 1):
            level = (mean + sign * size / 2) * per_unit * _LEVELS_PER_UNIT + _LEVELS // 2
            steps[min(max(int(level), 0), _LEVELS - 1)] -= sign * count
    return bins[:used], sums[:used], steps
