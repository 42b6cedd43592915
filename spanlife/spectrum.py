"""Stress-range spectra: counted cycles in a compact form that knows no S-N curve.

Miner's sum over a binned spectrum is within 0.1 % of the sum over its cycles, for any curve with
slopes of 3 to 5, wherever its cut-off lies. Bins of a fixed 1 % cannot promise that: damage jumps
at the cut-off, and the bin that straddles it falls wholly to one side. So a bin is also closed
before it weighs too much against the cycles above it, and the largest cycles stay single.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats, Ints, compiled
from spanlife.rainflow import Cycles

__all__ = ["Spectrum"]

WIDEST_BIN = 1.01
MEAN_CLASS_MPA = 10.0
# The share of the damage that a straddling bin may move. Averaging within bins adds up to 0.025 %.
STRADDLE_SHARE = 0.00075


@dataclass(frozen=True, eq=False)
class Spectrum(Cycles):
    """Sparse bins. Each keeps the number of its cycles, their mean range and mean stress."""

    @classmethod
    def exact(cls, cycles: Cycles) -> "Spectrum":
        """Return a spectrum with one bin for each distinct cycle."""
        # Complex numbers sort as pairs do, and far sooner than rows.
        pairs = cycles.ranges.round(9) + 1j * cycles.means.round(9)
        return cls._gather(cycles, np.unique(pairs, return_inverse=True)[1])

    @classmethod
    def binned(cls, cycles: Cycles) -> "Spectrum":
        """Return a spectrum of range bins at most 1 % wide, by mean-stress classes of 10 MPa."""
        ranges, which = np.unique(cycles.ranges, return_inverse=True)
        counts = np.bincount(which, cycles.counts).astype(np.float64)
        classes = np.floor(cycles.means / MEAN_CLASS_MPA).astype(np.int64)
        bins = _range_bins(ranges, counts)
        classes -= classes.min(initial=0)
        keys = (bins.max(initial=0) - bins)[which] * (classes.max(initial=0) + 1) + classes
        # Empty bins are dropped anyway, and a few of them cost less than a second sort.
        if keys.max(initial=0) > 4 * len(keys):
            keys = np.unique(keys, return_inverse=True)[1]
        return cls._gather(cycles, keys)

    @classmethod
    def concatenate(cls, parts: Iterable[Cycles]) -> "Spectrum":
        """Return the bins of all the parts, side by side."""
        joined = Cycles.concatenate(parts)
        return cls(joined.ranges, joined.means, joined.counts)

    def repeated(self, times: float) -> "Spectrum":
        """Return the spectrum with its counts multiplied."""
        return Spectrum(self.ranges, self.means, self.counts * times)

    @classmethod
    def _gather(cls, cycles: Cycles, bins: Ints) -> "Spectrum":
        counts = np.bincount(bins, cycles.counts)
        used = counts > 0
        return cls(
            np.bincount(bins, cycles.counts * cycles.ranges)[used] / counts[used],
            np.bincount(bins, cycles.counts * cycles.means)[used] / counts[used],
            counts[used].astype(np.float64),
        )


@compiled
def _range_bins(ranges: Floats, counts: Floats) -> Ints:
    """A bin number for each of the distinct, rising ranges, counted from the top."""
    bins = np.empty(len(ranges), np.int64)
    number = 0
    top = np.inf
    room = cubes_above = 0.0
    for index in range(len(ranges) - 1, -1, -1):
        if ranges[index] * WIDEST_BIN < top or counts[index] > room:
            number += 1
            top = ranges[index]
            room = STRADDLE_SHARE * cubes_above / top**3 if top**3 > 0 else 0.0
        bins[index] = number
        room -= counts[index]
        cubes_above += counts[index] * ranges[index] ** 3
    return bins
