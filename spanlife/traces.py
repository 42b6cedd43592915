"""The largest passages in a piece of a gauge's record, each with enough of its trace to draw it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats, Ints
from spanlife.days import SECOND_US

KEPT_A_DAY = 3
MOST_POINTS = 400
# Passages are sought in blocks this long. One reaches at most so far to either side of its peak.
BLOCK_US, REACH_US = 10 * SECOND_US, 60 * SECOND_US
# It ends where the stress stays this long within this share of its peak.
QUIET_US, QUIET_SHARE = 3 * SECOND_US, 0.1


@dataclass(frozen=True, eq=False)
class Trace:
    """`seconds` count from the peak, and `stress_mpa` from the baseline around the passage."""

    peak_us: int
    seconds: Floats
    stress_mpa: Floats

    @property
    def range_mpa(self) -> float:
        return float(np.ptp(self.stress_mpa))


def largest(traces: Iterable[Trace]) -> tuple[Trace, ...]:
    """Return the few traces with the largest ranges, largest first."""
    return tuple(sorted(traces, key=lambda t: (-t.range_mpa, t.peak_us))[:KEPT_A_DAY])


def find(times_us: Ints, stress: Floats, gate: float) -> tuple[Trace, ...]:
    """Return the traces of the largest passages whose range exceeds the gate."""
    if len(times_us) < 2:
        return ()
    edges = np.arange(times_us[0] // BLOCK_US * BLOCK_US, times_us[-1] + 1, BLOCK_US)
    starts = np.unique(np.searchsorted(times_us, edges))
    ends = np.append(starts[1:], len(times_us))
    sizes = np.maximum.reduceat(stress, starts) - np.minimum.reduceat(stress, starts)
    traces: list[Trace] = []
    while len(traces) < KEPT_A_DAY and sizes[block := int(sizes.argmax())] > gate:
        first, last, trace = _around(times_us, stress, slice(starts[block], ends[block]))
        sizes[(starts < last) & (ends > first)] = 0
        traces.append(trace)
    return largest({trace.peak_us: trace for trace in traces}.values())


def _around(times_us: Ints, stress: Floats, block: slice) -> tuple[int, int, Trace]:
    """The passage at the block's most outlying sample, and the indices between which it lies."""
    reach = [times_us[block.start] - REACH_US, times_us[block.stop - 1] + REACH_US]
    offset, end = np.searchsorted(times_us, reach).tolist()
    times, near = times_us[offset:end], stress[offset:end]
    # A triggered logger records little but passages, and begins each before it arrives.
    bursts = np.diff(times).max(initial=0) > BLOCK_US or times[-1] - times[0] < REACH_US
    near = near - (near[0] if bursts else np.median(near))
    seed = (
        block.start
        - offset
        + int(np.abs(near[block.start - offset : block.stop - offset]).argmax())
    )
    loud = times[np.abs(near) >= QUIET_SHARE * abs(near[seed])]
    runs = np.split(loud, np.flatnonzero(np.diff(loud) > QUIET_US) + 1)
    passage = next(run for run in runs if run[-1] >= times[seed])
    first, last = np.searchsorted(
        times, [passage[0] - QUIET_US // 2, passage[-1] + QUIET_US // 2]
    ).tolist()
    times, near = times[first:last], near[first:last]
    peak_us, kept = int(times[np.abs(near).argmax()]), _outline(near)
    return (
        offset + first,
        offset + last,
        Trace(peak_us, (times[kept] - peak_us) / SECOND_US, near[kept]),
    )


def _outline(values: Floats) -> Ints:
    """The lowest and the highest of each run of samples, so that no peak is lost."""
    size = -(-2 * len(values) // MOST_POINTS)
    runs = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    starts = np.arange(0, len(values), size)
    return np.union1d(starts + runs.argmin(axis=1), starts + runs.argmax(axis=1))
