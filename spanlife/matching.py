"""Whether two deliveries describe the same vehicles or samples. Units are kN, m, km/h and µs.

Single vehicles can share a second, so no pair is judged alone. Each pair and each vehicle without a
partner in the common time changes the odds that the two deliveries are one.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np
from numpy.typing import NDArray

from spanlife._arrays import Flags, Floats, Ints
from spanlife.days import SECOND_US
from spanlife.intervals import Intervals

# The odds from which two deliveries are taken as one, and their logarithm.
ODDS = 100
CONVINCING = log(ODDS)
# The probability that a second export of the same traffic has a given vehicle.
REPEATED = 0.9
# Arrivals are not quite random, so a shared time alone raises the odds by no more than this.
MOST_ODDS_OF_A_TIME = 10
# The probability that two vehicles have equal loads, by their number of axles.
EQUAL_LOADS = (1e-2, 1e-3, 1e-4, 1e-5)
# Loads are equal within half a kN or this ratio; speeds and wheelbases are alike within the next.
EQUAL_KN, EQUAL_RATIO, ALIKE_RATIO = 0.51, 0.01, 0.15
# Other loads are material from these ratios: of all the re-weighed vehicles, and of a single one.
MATERIAL_RATIO, MATERIAL_RATIO_OF_ONE = 1.02, 1.25
# A correction may drop one record in a row, and this many more for each further one that it has
# on the shorter side of them.
DROPPED_RATIO = 3
MOST_CANDIDATES = 16
_TICKS_US = (SECOND_US, SECOND_US // 10, SECOND_US // 100, SECOND_US // 1000)


@dataclass(frozen=True, eq=False)
class Weighed:
    """Some vehicles of one lane. `loads_kn` has the axles of all in turn; a speed may be NaN.

    `tick_us` is the step of their clock.
    """

    times_us: Ints
    tick_us: int
    speeds_kmh: Floats
    wheelbases_m: Floats
    axle_counts: Ints
    loads_kn: Floats

    @cached_property
    def firsts(self) -> Ints:
        return np.cumsum(self.axle_counts) - self.axle_counts

    @cached_property
    def gross_kn(self) -> Floats:
        return np.add.reduceat(self.loads_kn, self.firsts)

    @cached_property
    def fourth_powers(self) -> Floats:
        return np.add.reduceat(self.loads_kn**4, self.firsts)


@dataclass(frozen=True, eq=False)
class Pairs:
    """The indices of partners, and the logarithm of the odds that they are the same vehicles.

    `ratio` is that of the later loads to the kept ones, over the pairs that are in `conflict`.
    """

    kept: Ints
    later: Ints
    log_odds: float
    conflict: Flags
    ratio: float | None


def tick_us(times_us: Ints) -> int:
    """Return the step to which these times may have been rounded, from a second to a microsecond.

    >>> tick_us(np.array([0, 1_500_000]))
    100000
    """
    return next((tick for tick in _TICKS_US if not (times_us % tick).any()), 1)


def log_odds_of_identical(vehicles: int) -> float:
    """Return the log odds added by vehicles that agree in every recorded value."""
    return vehicles * log(MOST_ODDS_OF_A_TIME / EQUAL_LOADS[0])


def pair_vehicles(kept: Weighed, later: Weighed) -> Pairs:
    """Return the pairs of vehicles that two deliveries share.

    Each vehicle has at most one partner of its time, shape and speed: the nearest in weight.
    """
    tick: int = max(kept.tick_us, later.tick_us, _TICKS_US[-1])
    reach = 0 if kept.tick_us == later.tick_us > _TICKS_US[-1] else tick - 1
    old, new, rivals = _candidates(kept, later, reach)
    alike = (
        (kept.axle_counts[old] == later.axle_counts[new])
        & ~_apart(kept.wheelbases_m[old], later.wheelbases_m[new], ALIKE_RATIO, 0.5)
        & ~_apart(kept.speeds_kmh[old], later.speeds_kmh[new], ALIKE_RATIO, 1.0)
    )
    old, new = old[alike], new[alike]
    excess_kn = _worst_excess_kn(kept, old, later, new)
    chosen = _one_to_one(old, new, excess_kn)
    old, new, equal = old[chosen], new[chosen], excess_kn[chosen] <= 0

    since = max(kept.times_us.min(), later.times_us.min()) - reach
    until = min(kept.times_us.max(), later.times_us.max()) + reach
    sides = (kept.times_us, later.times_us)
    in_common = min(int(np.sum((times >= since) & (times <= until))) for times in sides)
    per_us = max(len(times) / max(int(np.ptp(times)) + tick, 60 * SECOND_US) for times in sides)
    by_chance = np.maximum(per_us * max(2 * reach, tick), rivals[new] - 1)
    odds = np.minimum(REPEATED / by_chance, MOST_ODDS_OF_A_TIME)
    telling = equal
    if tick > SECOND_US:
        # Among the many vehicles of a coarse stamp, some are alike by chance.
        telling = equal & (_worst_excess_kn(kept, old, later, new, 0) < _chance_difference_kn(kept))
    odds[telling] /= np.take(EQUAL_LOADS, later.axle_counts[new[telling]] - 1, mode="clip")
    log_odds = float(np.log(odds).sum()) + max(in_common - len(new), 0) * log(1 - REPEATED)

    def ratio(pairs: Flags) -> float | None:
        before = kept.fourth_powers[old[pairs]].sum()
        return float(later.fourth_powers[new[pairs]].sum() / before) ** 0.25 if before else None

    biased = abs(log(ratio(~equal) or 1)) > log(MATERIAL_RATIO)
    far = _apart(kept.gross_kn[old], later.gross_kn[new], 1 - 1 / MATERIAL_RATIO_OF_ONE, 0)
    conflict = ~equal & (far | biased)
    return Pairs(old, new, log_odds, conflict, ratio(conflict))


def _candidates(kept: Weighed, later: Weighed, reach_us: int) -> tuple[Ints, Ints, Ints]:
    """The pairs that are near in time, and how many kept vehicles are near each later one."""
    order = np.lexsort((kept.gross_kn, kept.times_us))
    times_us = kept.times_us[order]
    starts = np.searchsorted(times_us, later.times_us - reach_us)
    rivals = np.searchsorted(times_us, later.times_us + reach_us, "right") - starts
    # Where times are only hours, the nearest in weight are enough.
    for row in np.flatnonzero(rivals > MOST_CANDIDATES).tolist():
        gross_kn = kept.gross_kn[order[starts[row] : starts[row] + rivals[row]]]
        lighter = np.count_nonzero(gross_kn < later.gross_kn[row])
        starts[row] += min(max(lighter - MOST_CANDIDATES // 2, 0), rivals[row] - MOST_CANDIDATES)
    sizes = np.minimum(rivals, MOST_CANDIDATES)
    return order[_ranges(starts, sizes)], np.repeat(np.arange(len(sizes)), sizes), rivals


def _chance_difference_kn(vehicles: Weighed) -> float:
    """Few of these vehicles have another in their stamp whose axles differ from theirs by less."""
    one, other, _ = _candidates(vehicles, vehicles, 0)
    rivals = (one != other) & (vehicles.axle_counts[one] == vehicles.axle_counts[other])
    one, other = one[rivals], other[rivals]
    nearest_kn = np.full(len(vehicles.times_us), np.inf)
    np.minimum.at(nearest_kn, other, _worst_excess_kn(vehicles, one, vehicles, other, 0))
    return float(np.quantile(nearest_kn, 1 - REPEATED, method="lower"))


def _ranges(starts: Ints, sizes: Ints) -> Ints:
    return np.asarray(np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes))


def _apart(one: Floats, other: Floats, ratio: float, margin: float) -> Flags:
    """NaN is apart from nothing."""
    return np.abs(one - other) > ratio * np.maximum(one, other) + margin


def _worst_excess_kn(
    kept: Weighed, old: Ints, later: Weighed, new: Ints, roundings: int = 1
) -> Floats:
    """For each pair, by how much its axles differ beyond what so many roundings explain."""
    counts = kept.axle_counts[old]
    before = kept.loads_kn[_ranges(kept.firsts[old], counts)]
    after = later.loads_kn[_ranges(later.firsts[new], counts)]
    rounding_kn = np.maximum(EQUAL_KN, EQUAL_RATIO * np.maximum(before, after))
    excess = np.abs(after - before) - roundings * rounding_kn
    return np.maximum.reduceat(excess, np.cumsum(counts) - counts)


def _one_to_one(old: Ints, new: Ints, costs: Floats) -> Ints:
    """The pairs that a choice of the cheapest, again and again, would take."""
    left, chosen = np.argsort(costs, kind="stable"), [np.empty(0, np.int64)]
    while len(left):
        of_old, of_new = (np.unique(side[left], return_index=True)[1] for side in (old, new))
        chosen.append(best := left[np.intersect1d(of_old, of_new)])
        left = left[~np.isin(old[left], old[best]) & ~np.isin(new[left], new[best])]
    return np.concatenate(chosen)


def rounding_error(values: NDArray[np.float32]) -> float:
    """Return half the decimal step, up to 1, to which these samples may have been rounded.

    >>> rounding_error(np.array([0.25, 1.5], np.float32))
    0.005
    """
    exact = values.astype(np.float64)
    for digits in range(7):
        if (np.abs(exact - exact.round(digits)) <= np.abs(exact) * 2.0**-22).all():
            return 0.5 / 10.0**digits
    return 0.0


def restated(earlier: Intervals, later: Intervals) -> Intervals:
    """Return the time that an overwritten file restates, given the times of both its contents.

    That is its own records and the gaps between them, in which it drops the earlier records. But a
    stray late row must not erase all that lies between it and the rest. So a gap that would drop
    many records counts only if both its ends, and most of the earlier records, are stated again.
    """
    if not len(later.starts):
        return later
    since, until = later.ends[:-1], later.starts[1:]
    dropped = np.searchsorted(earlier.starts, until) - np.searchsorted(earlier.ends, since, "right")
    before = np.arange(1, len(later.starts))
    few = dropped <= 1 + DROPPED_RATIO * (np.minimum(before, before[::-1]) - 1)
    common = earlier.within(later.starts[0], later.ends[-1])
    most = 2 * np.count_nonzero(later.contains(common.starts)) >= len(common.starts)
    bridged = few | (most & earlier.contains(since - 1) & earlier.contains(until))
    return Intervals.union([later, Intervals.merged(since[bridged], until[bridged])])
