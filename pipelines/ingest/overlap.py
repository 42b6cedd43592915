"""Which samples of a new file are stored already, and which contradict what is stored.

Time alone does not tell: a logger may stamp many samples with the same second, and a download may
begin in the middle of one. So the samples of such a second are lined up by their order and values.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pipelines.ingest.fate import Fate, Fates
from pipelines.records.strain_blocks import BlockRow, Samples
from spanlife import coverage, matching
from spanlife._arrays import Flags, Ints
from spanlife.days import SECOND_US

Values: TypeAlias = NDArray[np.float32]
# Values that differ by less than this share of the stored range are the same, as after rounding to
# significant digits or in another unit.
SAME_WITHIN = 0.005
# Rounding explains a file's differences only if it leaves no more than this share in conflict.
UNEXPLAINED = 0.01


@dataclass(frozen=True, eq=False)
class _Tick:
    """The samples of one timestamp, and whether their file has others before and after them."""

    values: Values
    whole_start: bool
    whole_end: bool


def compare_allowing_rounding(
    times: Ints, values: Values, stored: Samples, whole: tuple[bool, bool]
) -> Fates:
    """Return fates as `compare` does, where either side may be the other rounded."""
    exact = compare(times, values, stored, whole)
    near = slice(*np.searchsorted(stored.times_us, [times[0] - SECOND_US, times[-1] + SECOND_US]))
    if near.start == near.stop:
        return exact
    within = _explained_by_rounding(values, stored.values[near], stored.blocks[near])
    attempts = [compare(times, values, stored, whole, within)] if Fate.CONFLICT in exact else []
    ticks = matching.tick_us(times), matching.tick_us(stored.times_us[near])
    for shift in (0, max(ticks) // 2) if ticks[0] != ticks[1] else ():
        rounded = partial(_rounded, tick=max(ticks), shift=shift)
        # Rounding may put the samples beyond either end into its timestamp.
        attempts.append(compare(rounded(times), values, _retimed(stored, rounded), within=within))
    explained = [fates for fates in attempts if np.mean(fates == Fate.CONFLICT) <= UNEXPLAINED]
    return max([exact, *explained], key=lambda fates: np.count_nonzero(fates == Fate.DUPLICATE))


def _explained_by_rounding(values: Values, stored: Values, blocks: NDArray[np.int32]) -> float:
    """The largest such difference. Two exports with the same decimals have none from those."""
    of_new = matching.rounding_error(values)
    others = {matching.rounding_error(stored[blocks == block]) for block in np.unique(blocks)}
    decimals = max((of_new + other for other in others - {of_new}), default=0.0)
    precision = float(np.abs(stored).max()) * 2.0**-22
    return max(decimals + precision, SAME_WITHIN * float(np.ptp(stored)))


def _rounded(times: Any, tick: int, shift: int) -> Any:
    return (times + shift) // tick * tick


def _retimed(stored: Samples, rounded: Callable[[Any], Any]) -> Samples:
    rows = [
        BlockRow(row.file_id, row.unit, rounded(row.whole_after_us), rounded(row.whole_before_us))
        for row in stored.rows
    ]
    return replace(stored, times_us=rounded(stored.times_us), rows=rows)


def compare(
    times: Ints,
    values: Values,
    stored: Samples,
    whole: tuple[bool, bool] = (False, False),
    within: float = 0.0,
) -> Fates:
    """Return the `Fate` of each new sample. They are in time order.

    `whole` says whether their file has samples before them, and after them. Values `within` this
    much of each other are equal.
    """
    fates = np.full(len(times), Fate.NEW, np.int8)
    if not len(stored.times_us):
        return fates
    starts = np.searchsorted(stored.times_us, times)
    ends = np.searchsorted(stored.times_us, times, "right")
    firsts, lasts = np.searchsorted(times, times), np.searchsorted(times, times, "right")
    twin = np.minimum(starts + np.arange(len(times)) - firsts, len(stored.values) - 1)
    equal = (ends - starts == lasts - firsts) & (np.abs(stored.values[twin] - values) <= within)
    differs = np.zeros(len(times), bool)
    differs[firsts[~equal]] = True
    fates[~differs[firsts]] = Fate.DUPLICATE

    # At either end of the new samples, even equal values may be two parts of one timestamp.
    at_an_end = (firsts == 0) | (lasts == len(times))
    unsettled = (firsts == np.arange(len(times))) & (ends > starts) & (differs | at_an_end)
    plain = (ends - starts == 1) & (lasts - firsts == 1) & ~at_an_end
    fates[unsettled & plain] = Fate.CONFLICT
    usual = _usual_size(times, stored.times_us)
    for first in np.flatnonzero(unsettled & ~plain).tolist():
        last = int(lasts[first])
        new = _Tick(values[first:last], first > 0 or whole[0], last < len(times) or whole[1])
        parts = _stored_parts(stored, int(starts[first]), int(ends[first]), usual)
        fates[first:last] = np.max([_line_up(new, old, usual, within) for old in parts], axis=0)
    matched = times[fates == Fate.DUPLICATE]
    fates[(ends == starts) & _interleaved(starts, stored.times_us, matched)] = Fate.CONFLICT
    return fates


def _usual_size(*series: Ints) -> float:
    """How many samples share a timestamp, going by those that no end of a series cuts."""
    sizes = np.concatenate([np.unique(times, return_counts=True)[1][1:-1] for times in series])
    return float(np.median(sizes)) if len(sizes) else 0.0


def _stored_parts(stored: Samples, start: int, end: int, usual: float) -> list[_Tick]:
    """A stored timestamp; in two parts if two files gave its ends and its middle may be missing."""
    time, values = stored.times_us[start], stored.values[start:end]
    rows = [stored.rows[block] for block in stored.blocks[start:end]]
    has_start = [row.whole_after_us < time for row in rows]
    has_end = [row.whole_before_us > time for row in rows]
    seam = has_end.index(True) if any(has_end) else 0
    if seam and not any(has_start[seam:]) and len(values) < usual:
        return [_Tick(values[:seam], any(has_start), False), _Tick(values[seam:], False, True)]
    return [_Tick(values, any(has_start), any(has_end))]


def _line_up(new: _Tick, old: _Tick, usual: float, within: float) -> Fates:
    """Slide the new samples along the old, and take the fit that makes the likeliest total."""
    size, old_size = len(new.values), len(old.values)
    fits = []
    for shift in range(-size, old_size + 1):
        overhang = shift + size - old_size
        if (new.whole_start and shift > 0) or (old.whole_start and shift < 0):
            continue
        if (new.whole_end and overhang < 0) or (old.whole_end and overhang > 0):
            continue
        start, end = max(shift, 0), min(shift + size, old_size)
        if (
            np.abs(old.values[start:end] - new.values[start - shift : end - shift]) <= within
        ).all():
            total = size + old_size - (end - start)
            fits.append((abs(total - usual), total, start - shift, end - shift))
    if not fits:
        # The same samples, less some that were quarantined or missing in this file, add nothing.
        remaining = iter(old.values.tolist())
        among = all(
            any(abs(value - other) <= within for other in remaining)
            for value in new.values.tolist()
        )
        return np.full(size, Fate.DUPLICATE if among else Fate.CONFLICT, np.int8)
    _, _, start, end = min(fits)
    fates = np.full(size, Fate.NEW, np.int8)
    fates[start:end] = Fate.DUPLICATE
    return fates


def _interleaved(following: Ints, stored: Ints, matched: Ints) -> Flags:
    """Which times fall between two consecutive stored samples that the new file does not have.

    That is another recording of the same time. Mixed together, the two would make cycles of their
    own.
    """
    inside = (following > 0) & (following < len(stored))
    before, after = (
        stored[np.maximum(following - 1, 0)],
        stored[np.minimum(following, len(stored) - 1)],
    )
    starts = coverage.sampled(stored).starts
    unbroken = np.searchsorted(starts, before, "right") == np.searchsorted(starts, after, "right")
    foreign = ~np.isin(before, matched) & ~np.isin(after, matched)
    return np.asarray(inside & unbroken & foreign & (len(starts) > 0))
