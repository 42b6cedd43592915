"""The stored vehicles of one WIM station, fetched once for all the details of a bridge."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from datetime import UTC
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pipelines.fleet.stored import StoredSource
from pipelines.postgres import binary_arrays
from pipelines.postgres.binary_arrays import POSTGRES_EPOCH_US, REAL
from pipelines.postgres.database import Connection
from pipelines.records.notices import LaneNotices, of_lanes
from schemas.fleet.sources import WimSource
from spanlife._arrays import Flags, Floats, Ints
from spanlife.activity import MINUTE_US
from spanlife.days import HOUR_US, from_us
from spanlife.intervals import Intervals
from spanlife.stamps import Stamps
from spanlife.vehicles import Traffic, hold_back

# One row for each lane, packed so that no vehicle becomes a Python object. Sorting them here would
# take as long again.
_LANES = """
    SELECT direction, lane, array_send(array_agg(time)) AS times,
           array_send(array_agg(fingerprint)) AS prints,
           array_send(array_agg(CASE WHEN speed_suspect THEN 'NaN' ELSE speed_kmh END)) AS speeds,
           array_send(array_agg(cardinality(axles_kn) << 1 | to_the_hour::int)) AS shapes,
           string_agg(array_send(axles_kn || spacings_m), '') AS axles
    FROM vehicles WHERE source_id = %s AND time >= %s AND time < %s
    GROUP BY direction, lane
"""
# Within one timestamp the station's own numbers give the order, or else the values do. So it
# never depends on which file came first.
_TIES = """
    SELECT array_send(array_agg(fingerprint ORDER BY
               time, length(number), number COLLATE "C", axles_kn, spacings_m, speed_kmh))
    FROM unnest(%s::timestamptz[]) AS tied (time) JOIN vehicles USING (time)
    WHERE source_id = %s AND time >= %s AND time <= %s
"""
_HOURS = """
    SELECT string_agg(
        timestamptz_send(hour) || int8send(digest) || int8send(minutes) || int4send(sharing)
            || int4send(stamped) || int4send(to_the_hour),
        '' ORDER BY hour)
    FROM vehicle_hours WHERE source_id = %s
"""
_HOUR = np.dtype(
    [
        *((name, ">i8") for name in ("hour", "digest", "minutes")),
        *((name, ">i4") for name in ("sharing", "stamped", "to_the_hour")),
    ]
)
_ARRAY_HEADER_WORDS = 5
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Window:
    """Vehicles in time order. `traffic.lanes` indexes `lanes`; its entries are held back.

    A vehicle whose time is coarse has a tick, and passed between its stamp and its end. Its time
    here is spread over that interval. The others have a tick of zero.
    """

    lanes: list[tuple[str, str]]
    times_us: Ints
    ticks_us: Ints
    stamps_us: Ints
    ends_us: Ints
    traffic: Traffic
    _shared: dict[Hashable, Any] = field(default_factory=dict)

    def shared(self, key: Hashable, chosen: Flags, make: Callable[[], Made]) -> Made:
        """Return what is made of these vehicles, once for all the details that ask under this
        key.
        """
        key = key, chosen.tobytes()
        if key not in self._shared:
            self._shared[key] = make()
        made: Made = self._shared[key]
        return made

    def stamped(self, chosen: Flags | bool = True) -> Intervals:
        """Return the time that the coarse stamps of these vehicles stand for."""
        coarse = (self.ticks_us > 0) & chosen
        return Intervals.merged(self.stamps_us[coarse], self.ends_us[coarse])


def with_marks(times_us: Ints, measured: Intervals) -> Ints:
    """Return the sorted times, and enough others that no silence shows within the `measured`
    time.
    """
    if not len(measured.starts):
        return times_us
    bounds = zip(measured.starts.tolist(), measured.ends.tolist(), strict=True)
    inside = (np.arange(start, end, MINUTE_US) for start, end in bounds)
    return np.sort(np.concatenate([times_us, *inside, measured.ends - 1]))


class Station:
    def __init__(self, db: Connection, source: StoredSource) -> None:
        assert isinstance(source.settings, WimSource)
        self._db, self._id, self.settings = db, source.id, source.settings
        self._latest: tuple[slice, Window] | None = None

    @cached_property
    def _summary(self) -> dict[str, Ints]:
        [[packed]] = self._db.execute(_HOURS, [self._id], binary=True)
        hours = np.frombuffer(packed or b"", _HOUR)
        return {name: hours[name].astype(np.int64) for name in _HOUR.names or ()}

    @cached_property
    def stamps(self) -> Stamps:
        hours, zone = self._summary, self.settings.zone or UTC
        return Stamps(hours["hour"] + POSTGRES_EPOCH_US, hours["minutes"], hours["sharing"], zone)

    @cached_property
    def _ticks_us(self) -> Ints:
        """Of each stored hour. A format that has only hours needs no judging."""
        return np.where(self._summary["to_the_hour"] > 0, HOUR_US, self.stamps.ticks_us)

    @cached_property
    def _reach_us(self) -> Ints:
        """For each stored hour, the end of the last hour that its vehicles may have passed in."""
        hours_us = self.stamps.hours_us
        stated_us = hours_us + HOUR_US * np.where(self._summary["minutes"] == 1, 1, 2)
        reach_us = np.where(self._summary["to_the_hour"] > 0, stated_us, self.stamps.reach_us)
        return np.maximum.accumulate(
            np.maximum(-(-reach_us // HOUR_US) * HOUR_US, hours_us + HOUR_US)
        )

    @cached_property
    def notices(self) -> list[LaneNotices]:
        return of_lanes(self._db, self._id)

    @cached_property
    def recorded(self) -> Intervals:
        """The hours that vehicles passed in, or may have going by their stamps."""
        return Intervals.merged(self.stamps.hours_us, self._reach_us)

    @cached_property
    def hours_us(self) -> Ints:
        """The start of each of those."""
        return hours_of(self.recorded)

    @property
    def coarse_vehicles(self) -> dict[int, int]:
        """By tick, the number of vehicles that their times do not place."""
        hours, ticks_us = self._summary, self._ticks_us
        numbers = np.maximum(hours["stamped"], hours["to_the_hour"])
        return {
            tick: int(numbers[ticks_us == tick].sum())
            for tick in np.unique(ticks_us[ticks_us > 0]).tolist()
        }

    def _stored_hours(self, start_us: int, end_us: int) -> slice:
        """Those whose vehicles may have passed in the whole hours that this time touches."""
        first = np.searchsorted(self._reach_us, start_us, "right")
        return slice(int(first), int(np.searchsorted(self.stamps.hours_us, end_us)))

    def digests(self, start_us: int, end_us: int) -> Ints:
        """Return hashes that change if and only if the same `window` does."""
        hours = self._stored_hours(start_us, end_us)
        return self._summary["digest"][hours] ^ self._ticks_us[hours]

    def window(self, start_us: int, end_us: int) -> Window:
        """Return the vehicles of the whole hours that this time touches, and of stamps that reach
        them.
        """
        hours = self._stored_hours(start_us, end_us)
        if self._latest is None or self._latest[0] != hours:
            rows = []
            if len(hours_us := self.stamps.hours_us[hours]):
                bounds = from_us(hours_us[0]), from_us(hours_us[-1] + HOUR_US)
                rows = self._db.execute(_LANES, [self._id, *bounds], binary=True).fetchall()
            self._latest = hours, self._unpack(sorted(rows, key=lambda row: row[:2]))
        return self._latest[1]

    def _unpack(self, rows: list[Any]) -> Window:
        def column(name: str, element: str) -> Any:
            parts = (binary_arrays.decode(getattr(row, name), element) for row in rows)
            return np.concatenate([np.empty(0, element[1:]), *parts])

        times, shapes = column("times", ">i8") + POSTGRES_EPOCH_US, column("shapes", ">i4")
        sizes = [len(binary_arrays.decode(row.shapes, ">i4")) for row in rows]
        lanes = np.repeat(np.arange(len(rows)), np.array(sizes, np.int64))
        by_lane = self._in_order(times, lanes, column("prints", ">i8"))
        stamps, counts = times[by_lane], (shapes >> 1).astype(np.int64)
        speeds = column("speeds", REAL).astype(np.float64)[by_lane]
        speeds = self._usual_where_suspect(speeds, stamps, lanes)
        ticks = np.where(shapes[by_lane] & 1, HOUR_US, self.stamps.ticks_at(stamps))
        ends = self.stamps.ends_us(stamps, ticks)
        times = _spread(stamps, ends, lanes)
        order = np.argsort(times, kind="stable")
        words = np.frombuffer(b"".join(row.axles for row in rows), REAL).astype(np.float32)
        axles = _axles(words, counts, by_lane[order])
        traffic = Traffic(times[order], speeds[order] / 3.6, lanes[order], *axles)
        # A vehicle with a coarse time holds up none that has an exact one.
        queues = replace(traffic, lanes=2 * traffic.lanes + (ticks[order] > 0))
        held = replace(traffic, entries_us=hold_back(queues, self.settings.min_gap_m))
        names = [(row.direction, row.lane) for row in rows]
        return Window(names, traffic.entries_us, ticks[order], stamps[order], ends[order], held)

    def _in_order(self, times: Ints, lanes: Ints, prints: Ints) -> Ints:
        """The vehicles by lane and time."""
        order = np.lexsort((times, lanes))
        is_tied = (np.diff(times[order]) == 0) & (np.diff(lanes[order]) == 0)
        if not is_tied.any():
            return order
        tied = [*map(from_us, np.unique(times[order[1:][is_tied]]))]
        sent = self._db.execute(_TIES, [tied, self._id, tied[0], tied[-1]], binary=True).fetchall()
        listed = binary_arrays.decode(sent[0][0] or b"", ">i8")
        by_print = np.argsort(listed)
        # Only the ranks of tied vehicles matter, and those are all listed.
        ranks = np.append(by_print, 0)[np.searchsorted(listed[by_print], prints)]
        return np.lexsort((ranks, times, lanes))

    def _usual_where_suspect(self, speeds: Floats, times: Ints, lanes: Ints) -> Floats:
        """The median of the lane in that hour. The vehicles are in order of lane and time."""
        suspect: Flags = np.isnan(speeds)
        hours = lanes * 2**32 + times // HOUR_US
        for hour in np.unique(hours[suspect]):
            group = speeds[slice(*np.searchsorted(hours, [hour, hour + 1]))]
            plausible = group[~np.isnan(group)]
            group[np.isnan(group)] = (
                np.median(plausible) if len(plausible) else self.settings.usual_speed_kmh
            )
        return speeds


def hours_of(intervals: Intervals) -> Ints:
    """Return the start of every hour of these intervals, which last whole hours."""
    lengths = -((intervals.starts - intervals.ends) // HOUR_US)
    places = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return np.asarray(np.repeat(intervals.starts, lengths) + places * HOUR_US)


def _axles(words: NDArray[np.float32], counts: Ints, order: Ints) -> tuple[Ints, Floats, Floats]:
    """The axle counts, loads and offsets of the vehicles in this order.

    Each vehicle was sent as a header, then a length and a value for each load and each spacing.
    """
    sizes = _ARRAY_HEADER_WORDS + 2 * (2 * counts - 1)
    loads_at, counts = (np.cumsum(sizes) - sizes + _ARRAY_HEADER_WORDS + 1)[order], counts[order]
    firsts = np.cumsum(counts) - counts
    at = np.repeat(loads_at - 2 * firsts, counts) + 2 * np.arange(counts.sum())
    # In whole micrometres, so that the running sum is exact wherever the window starts.
    before = np.round(words[at + np.repeat(2 * counts - 2, counts)] * np.float64(1e6))
    before[firsts] = 0
    along = np.cumsum(before)
    return counts, words[at].astype(np.float64), (along - np.repeat(along[firsts], counts)) / 1e6


def _spread(stamps: Ints, ends: Ints, lanes: Ints) -> Ints:
    """So that where a better source covers part of a tick, it takes a like share of its vehicles.

    The vehicles are in order of lane, time and weight, and the golden ratio mixes that order.
    """
    rows = np.flatnonzero(ends > stamps)
    groups = lanes[rows] * 2**32 + stamps[rows] // MINUTE_US
    places = np.arange(len(rows)) - np.searchsorted(groups, groups)
    shares = (places + 0.5) * (5**0.5 - 1) / 2 % 1
    spread = stamps.copy()
    spread[rows] += (shares * (ends - stamps)[rows]).astype(np.int64)
    return spread
