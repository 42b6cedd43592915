"""A gauge's baseline: temperature, drift, and its shift across a gap.

Stress is in MPa, and times are microseconds in rising order.
"""

from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Flags, Floats, Ints
from spanlife.coverage import BURST_US
from spanlife.days import SECOND_US
from spanlife.screening import REACH_US

MINUTE_US = 60 * SECOND_US
FEWEST_FOR_A_LEVEL, MOST_FOR_A_LEVEL = 10, 200


def reference_at(times_us: Ints, reference_us: Ints, values: Floats, max_gap_us: int) -> Floats:
    """Return a reference channel at a gauge's times: interpolated, and NaN in its gaps.

    Beside a gap, or beyond its ends, its nearest value holds for one of its usual steps.
    """
    if not len(values) or not len(times_us):
        return np.full(len(times_us), np.nan)
    if np.array_equal(times_us, reference_us):
        return values
    following = np.searchsorted(reference_us, times_us)
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(values) - 1)
    since, until = np.abs(times_us - reference_us[before]), np.abs(reference_us[after] - times_us)
    between = (before != after) & (since + until <= max_gap_us)
    ticks = np.diff(np.unique(reference_us))
    hold_us = min(np.median(ticks), max_gap_us) if len(ticks) else 0
    nearest = np.where(since < until, values[before], values[after])
    held = np.where(np.minimum(since, until) <= hold_us, nearest, np.nan)
    straight = np.interp(times_us - times_us[0], reference_us - times_us[0], values)
    return np.where(between, straight, held)


def outliers(values: Floats, least: float) -> Flags:
    """Return flags for the single values that lie at least this far beyond both neighbours."""
    is_outlier = np.zeros(len(values), bool)
    rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    is_outlier[1:-1] = (rise * fall > 0) & (np.minimum(np.abs(rise), np.abs(fall)) >= least)
    return is_outlier


def drift(times_us: Ints, stress: Floats, window_minutes: float) -> Floats:
    """Return the running median of each minute's median, interpolated to the samples.

    The minutes are the clock's, so the result does not depend on where the record starts. Near an
    end or a gap the window shrinks on both sides, which keeps a steady drift exact.
    """
    if not len(stress):
        return stress
    firsts = np.flatnonzero(np.diff(times_us // MINUTE_US, prepend=-(2**62)))
    ends = np.append(firsts[1:], len(stress))
    centres = (times_us[firsts] + times_us[ends - 1]) // 2
    medians = np.array([np.median(part) for part in np.split(stress, firsts[1:])])
    reach, places = window_minutes / 2 * MINUTE_US, np.arange(len(centres))
    half = np.minimum(
        places - np.searchsorted(centres, centres - reach),
        np.searchsorted(centres, centres + reach, "right") - 1 - places,
    )
    smooth = [np.median(medians[p - h : p + h + 1]) for p, h in zip(places, half, strict=True)]
    line = np.interp(times_us - times_us[0], centres - times_us[0], smooth)
    # Across a long gap nothing is known, so each side keeps its own level up to the gap.
    for last in np.flatnonzero(np.diff(centres) > reach + MINUTE_US):
        line[(times_us > centres[last]) & (times_us <= times_us[ends[last] - 1])] = smooth[last]
        line[(times_us >= times_us[ends[last]]) & (times_us < centres[last + 1])] = smooth[last + 1]
    return np.asarray(line)


def before_triggers(times_us: Ints, stress: Floats) -> Floats:
    """Return, for each sample of a triggered logger, the baseline as its record began."""
    firsts = np.flatnonzero(np.diff(times_us, prepend=-(2**62)) > BURST_US)
    records = np.split(stress, firsts[1:]) if len(firsts) else []
    levels = [np.median(record[:FEWEST_FOR_A_LEVEL]) for record in records]
    return np.repeat(np.array(levels, np.float64), [len(record) for record in records])


@dataclass(frozen=True)
class Ends:
    """When a piece of record starts and ends, and the gauge's baseline then, if it was steady.

    `shift_mpa` is how far the gauge's zero moved within the piece.
    """

    first_us: int
    last_us: int
    first_mpa: float | None
    last_mpa: float | None
    shift_mpa: float = 0.0

    @classmethod
    def of(cls, times_us: Ints, stress: Floats, least_mpa: float) -> "Ends":
        """Return the ends of these samples. A baseline is steady within half of `least_mpa`."""
        head, tail = stress[:MOST_FOR_A_LEVEL], stress[-MOST_FOR_A_LEVEL:]
        return cls(
            int(times_us[0]), int(times_us[-1]), _level(head, least_mpa), _level(tail, least_mpa)
        )

    def step_to(self, following: "Ends", least_mpa: float) -> float:
        """Return how far the zero moved in a long gap.

        A smaller change may be real, and gives 0.
        """
        if self.last_mpa is None or following.first_mpa is None:
            return 0.0
        step = following.first_mpa - self.last_mpa
        apart = following.first_us - self.last_us > REACH_US
        return step if apart and abs(step) >= least_mpa else 0.0


def _level(values: Floats, least_mpa: float) -> float | None:
    if len(values) < FEWEST_FOR_A_LEVEL:
        return None
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
    return float(middle) if high - low < least_mpa / 2 else None
