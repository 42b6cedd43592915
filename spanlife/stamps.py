"""Whether a station's times place its vehicles, or only name their minute, hour or day.

A stamp is a whole minute that vehicles are recorded at, and its tick is the time that it stands
for. Ticks are judged from a summary of each hour, so they do not depend on files or their order.
"""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from math import ceil, gcd, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spanlife._arrays import Flags, Ints
from spanlife.activity import MINUTE_US
from spanlife.days import DAY_US, HOUR_US, SECOND_US, day_bounds, day_of, days_from

# Each divides the hour. `DAY_US` stands for a local day of any length.
TICKS_US = np.array([*(n * MINUTE_US for n in (1, 2, 3, 5, 6, 10, 15, 20, 30, 60)), DAY_US])
LONGEST_TICK_US = DAY_US + HOUR_US
# The odds against a clock of seconds from which times are taken as coarse.
ODDS = 1e12
# An hour has the longest tick that so many hours with vehicles in a row, itself among them, share.
# Evidence reaches back as far, so a new file never bears on older hours.
HOURS_IN_A_ROW = 8
# Records further apart than two dates around a long weekend are judged separately.
LONGEST_PAUSE_US = 4 * DAY_US + HOUR_US
# So many vehicles cannot pass in one lane in one second, whatever the other times of their hour.
PILE = 3
_COUNTED_OVER_US, _FEWEST_COUNTS, _MEDIAN_OF_CHI_SQUARE = HOUR_US // 4, 12, 0.4549
# The coincidences that make each tick convincing.
_NEEDED = np.ceil(log(ODDS) / np.log(TICKS_US / SECOND_US))
_MINUTES = np.arange(60)


@dataclass(frozen=True, eq=False)
class Stamps:
    """The stamps of the hours that have vehicles, in order.

    Bit m of `minutes` marks a stamp at minute m. An hour that also has other times has stamps only
    where a lane has a `PILE`. `sharing` counts the vehicles that repeat a stamp in their lane.
    """

    hours_us: Ints
    minutes: Ints
    sharing: Ints
    zone: tzinfo

    @cached_property
    def ticks_us(self) -> Ints:
        """The tick of each hour's stamps, or 0 where its times place its vehicles."""
        ticks_us = np.zeros(len(self.hours_us), np.int64)
        for run in self._runs:
            coincidences = self._coincidences(run)
            # Most runs on a fine clock are one vehicle that happens to fall on a whole minute.
            if coincidences[-1] < _NEEDED.min():
                continue
            fits = self._fits(run)
            needed = np.where(np.logical_and.accumulate(fits), _NEEDED, _NEEDED.max()).min(axis=1)
            if len(convinced := np.flatnonzero(coincidences >= needed)):
                first = max(int(convinced[0]) + 1 - HOURS_IN_A_ROW, 0)
                ticks_us[run][first:] = (_in_a_row(fits) * TICKS_US).max(axis=1)[first:]
        return ticks_us

    def ticks_at(self, times_us: Ints) -> Ints:
        """Return the tick of each of the station's vehicles, or 0 where its time places it."""
        ticks_us = np.zeros(len(times_us), np.int64)
        if self.ticks_us.any():
            rows = np.flatnonzero(times_us % MINUTE_US == 0)
            hours = np.searchsorted(self.hours_us, times_us[rows], "right") - 1
            is_stamp = self.minutes[hours] >> (times_us[rows] % HOUR_US // MINUTE_US) & 1
            ticks_us[rows] = self.ticks_us[hours] * is_stamp
        return ticks_us

    def ends_us(self, stamps_us: Ints, ticks_us: Ints) -> Ints:
        """Return where the time of each stamp ends."""
        ends_us, dated = stamps_us + ticks_us, ticks_us == DAY_US
        midnights_us, which = np.unique(stamps_us[dated], return_inverse=True)
        following = [day_bounds(day_of(at, self.zone), self.zone)[1] for at in midnights_us]
        ends_us[dated] = np.array(following, np.int64)[which]
        return ends_us

    @cached_property
    def reach_us(self) -> Ints:
        """For each hour, where the time of its last stamp ends; or its own start if it has none."""
        coarse = np.flatnonzero(self.ticks_us)
        lasts = 59 - np.argmax(_bits(self.minutes[coarse])[:, ::-1], axis=1)
        reach_us = self.hours_us.copy()
        reach_us[coarse] = self.ends_us(reach_us[coarse] + lasts * MINUTE_US, self.ticks_us[coarse])
        return reach_us

    def first_affected_us(self, changed_us: int) -> int:
        """Return the earliest time whose tick can change if vehicles change from then on."""
        changed_hour_us = changed_us // HOUR_US * HOUR_US
        changed = int(np.searchsorted(self.hours_us, changed_hour_us))
        run = next((run for run in self._runs if run.start < changed <= run.stop), None)
        if run is None or changed_hour_us - self.hours_us[changed - 1] > LONGEST_PAUSE_US:
            return changed_us
        return int(self.hours_us[max(run.start, changed - HOURS_IN_A_ROW)])

    @cached_property
    def _runs(self) -> list[slice]:
        """Of hours with stamps, between which is no long pause and no hour of other times alone."""
        stamped = self.minutes != 0
        joined = stamped[:-1] & stamped[1:] & (np.diff(self.hours_us) <= LONGEST_PAUSE_US)
        firsts = np.flatnonzero(stamped & ~np.append(False, joined))
        lasts = np.flatnonzero(stamped & ~np.append(joined, False))
        return [*map(slice, firsts.tolist(), (lasts + 1).tolist())]

    def _coincidences(self, run: slice) -> Ints:
        """Up to each hour, how often a clock of seconds would have had to hit a stamp.

        Vehicles at a fixed headway, as on a timetable, all follow from one such chance. Headways
        are counted only until the repeated stamps alone are enough.
        """
        repeats = np.cumsum(self.sharing[run])
        hours, minutes = np.nonzero(
            _bits(self.minutes[run][repeats - self.sharing[run] < _NEEDED.max()])
        )
        _, firsts = np.unique(
            np.diff(self.hours_us[run][hours] + minutes * MINUTE_US), return_index=True
        )
        headways = np.bincount(hours[firsts + 1], minlength=len(repeats))
        return np.asarray(1 + np.cumsum(headways) + repeats)

    def _fits(self, run: slice) -> Flags:
        """For each hour and tick, whether all its stamps are on that grid of the local clock."""
        hours_us, minutes = self.hours_us[run], self.minutes[run]
        bounds = _day_bounds(hours_us[0], hours_us[-1] + HOUR_US - 1, self.zone)
        midnights_us, ends_us = bounds[np.searchsorted(bounds[:, 0], hours_us + HOUR_US) - 1].T
        full_hours = (midnights_us - hours_us) // MINUTE_US % 60
        fits = minutes[:, np.newaxis] & ~_GRIDS[full_hours] == 0
        # A date alone is a stamp at midnight, on a day that has no vehicle in any later hour.
        is_last = np.searchsorted(self.hours_us, ends_us - HOUR_US, "right") - 1 == np.r_[run]
        return np.column_stack([fits, fits[:, -1] & (hours_us <= midnights_us) & is_last])


# By the minute of UTC at which local hours start, and by tick: the minutes on that grid.
_GRIDS = (
    ((_MINUTES - _MINUTES[:, None, None]) % (TICKS_US[:-1, None] // MINUTE_US) == 0) << _MINUTES
).sum(axis=2)


def stamps_by_hour(times_us: Ints, lanes: Ints, in_hour: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the `minutes` of each hour, the vehicles at those stamps, and the number `sharing`
    one.

    `in_hour` numbers the hours of these vehicles from 0, with none left out.
    """
    vehicles, whole = np.bincount(in_hour), np.flatnonzero(times_us % MINUTE_US == 0)
    is_whole = np.bincount(in_hour[whole], minlength=len(vehicles)) == vehicles
    lane_count = int(lanes.max(initial=0)) + 1
    places = in_hour[whole] * 60 + times_us[whole] % HOUR_US // MINUTE_US
    places, piles = np.unique(places * lane_count + lanes[whole], return_counts=True)
    places //= lane_count
    kept = is_whole[places // 60] | np.isin(places, places[piles >= PILE])
    hours, minutes = np.divmod(places[kept], 60)
    bits, stamped, sharing = np.zeros((3, len(vehicles)), np.int64)
    np.bitwise_or.at(bits, hours, 1 << minutes)
    np.add.at(stamped, hours, piles[kept])
    np.add.at(sharing, hours, piles[kept] - 1)
    return bits, stamped, sharing


def tick_of(times_us: Ints, zone: tzinfo) -> int:
    """Return the shortest tick of one lane's vehicles, or 0 unless all their times are coarse.

    >>> from datetime import UTC
    >>> tick_of(np.array([0, 0, 0, 15, 15, 45, 60, 60]) * MINUTE_US, UTC) // MINUTE_US
    15
    """
    if (times_us % MINUTE_US).any():
        return 0
    hours, in_hour = np.unique(times_us // HOUR_US, return_inverse=True)
    minutes, _, sharing = stamps_by_hour(times_us, np.zeros_like(times_us), in_hour)
    return int(Stamps(hours * HOUR_US, minutes, sharing, zone).ticks_us.min())


def longest_tick(first_us: int, last_us: int, zone: tzinfo) -> int:
    """Return the longest tick of records that start and end at these times; 0 for fine times."""
    if first_us % MINUTE_US or last_us % MINUTE_US:
        return 0
    into_days = [at - day_bounds(day_of(at, zone), zone)[0] for at in (first_us, last_us)]
    return gcd(*into_days, HOUR_US) if any(into_days) else LONGEST_TICK_US


def stamps_of(times_us: Ints, tick_us: int, zone: tzinfo) -> Ints:
    """Return the stamps that a clock with this tick gives these times, by cutting off the rest."""
    bounds = _day_bounds(times_us.min(), times_us.max(), zone)
    midnights_us = bounds[np.searchsorted(bounds[:, 0], times_us, "right") - 1, 0]
    return np.asarray(
        midnights_us if tick_us == DAY_US else times_us - (times_us - midnights_us) % tick_us
    )


def bunching_of_stamps(stamps_us: Ints, tick_us: int) -> float | None:
    """Return how much longer a lane's silences are than those of random arrivals.

    Platoons of geometric size with mean m give counts a variance of 2m − 1 times their mean, and
    silences m times as long. Second differences take out the day's rise and fall.
    """
    step_us = tick_us * ceil(_COUNTED_OVER_US / tick_us)
    counts = np.bincount((stamps_us - stamps_us.min()) // step_us)
    variances = np.convolve(counts, [1, 4, 1])[2:-2]
    if np.count_nonzero(variances) < _FEWEST_COUNTS:
        return None
    squares = np.diff(counts, 2)[variances > 0] ** 2 / variances[variances > 0]
    # An outage or the start of the rush hour counts as no more than three standard deviations.
    largest = 9 * max(float(np.median(squares)) / _MEDIAN_OF_CHI_SQUARE, 1.0)
    return round((float(np.minimum(squares, largest).mean()) + 1) / 2, 2)


def _day_bounds(first_us: int, last_us: int, zone: tzinfo) -> Ints:
    days = days_from(day_of(first_us, zone), day_of(last_us, zone))
    return np.array([day_bounds(day, zone) for day in days])


def _bits(minutes: Ints) -> Flags:
    octets = minutes.astype("<i8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=60, bitorder="little").view(bool)


def _in_a_row(fits: Flags) -> Flags:
    """Those that are among `HOURS_IN_A_ROW` that all fit; in a shorter run, all must."""
    length = min(HOURS_IN_A_ROW, len(fits))
    whole = sliding_window_view(fits, length, axis=0).all(axis=2)
    padded = np.pad(whole, ((length - 1, length - 1), (0, 0)))
    return np.asarray(sliding_window_view(padded, length, axis=0).any(axis=2))
