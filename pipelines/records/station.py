"""The stored vehicles of one WIM station, fetched once for all the details of a bridge."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pipelines.fleet.stored import StoredSource
from pipelines.postgres.binary_arrays import POSTGRES_EPOCH_US
from pipelines.postgres.database import Connection
from pipelines.records.notices import LaneNotices, of_lanes
from schemas.fleet.sources import WimSource
from spanlife._arrays import Flags, Floats, Ints
from spanlife.days import HOUR_US, from_us
from spanlife.vehicles import Traffic, hold_back

# Within one timestamp the station's own numbers give the order, or else the values do. So it
# never depends on which file came first.
_IN_ORDER = 'ORDER BY time, length(number), number COLLATE "C", axles_kn, spacings_m, speed_kmh'
# One row for each lane, packed so that no vehicle becomes a Python object.
_LANES = f"""
    SELECT direction, lane,
           string_agg(
               timestamptz_send(time) || int4send(cardinality(axles_kn))
                   || float4send(CASE WHEN speed_suspect THEN 'NaN' ELSE speed_kmh END)
                   || boolsend(to_the_hour),
               '' {_IN_ORDER}) AS heads,
           string_agg(array_send(axles_kn || 0::real || spacings_m), '' {_IN_ORDER}) AS axles
    FROM vehicles WHERE source_id = %s AND time >= %s AND time < %s
    GROUP BY direction, lane
"""
_HOURS = """
    SELECT string_agg(timestamptz_send(hour) || int8send(digest), '' ORDER BY hour)
    FROM vehicle_hours WHERE source_id = %s
"""
_HEAD = np.dtype([("time", ">i8"), ("axles", ">i4"), ("speed", ">f4"), ("to_the_hour", "?")])
_ARRAY_HEADER_WORDS = 5


@dataclass(frozen=True, eq=False)
class Window:
    """Vehicles in time order. `traffic.lanes` indexes `lanes`; its entries are held back."""

    lanes: list[tuple[str, str]]
    times_us: Ints
    to_the_hour: Flags
    traffic: Traffic


class Station:
    def __init__(self, db: Connection, source: StoredSource) -> None:
        assert isinstance(source.settings, WimSource)
        self._db, self._id, self.settings = db, source.id, source.settings
        self._latest: tuple[tuple[int, int], Window] | None = None

    @cached_property
    def _summary(self) -> tuple[Ints, Ints]:
        [[packed]] = self._db.execute(_HOURS, [self._id], binary=True)
        hours, digests = np.frombuffer(packed or b"", ">i8").reshape(-1, 2).astype(np.int64).T
        return hours + POSTGRES_EPOCH_US, digests.copy()

    @cached_property
    def notices(self) -> list[LaneNotices]:
        return of_lanes(self._db, self._id)

    @property
    def hours_us(self) -> Ints:
        """The start of every hour that has vehicles."""
        return self._summary[0]

    def digests(self, start_us: int, end_us: int) -> Ints:
        """They change if and only if the same `window` does."""
        first, last = np.searchsorted(self.hours_us, _whole_hours(start_us, end_us))
        return self._summary[1][first:last]

    def window(self, start_us: int, end_us: int) -> Window:
        """The vehicles of the whole hours that this time touches."""
        bounds = _whole_hours(start_us, end_us)
        if self._latest is None or self._latest[0] != bounds:
            rows = self._db.execute(_LANES, [self._id, *map(from_us, bounds)], binary=True)
            self._latest = bounds, self._unpack(sorted(rows, key=lambda row: row[:2]))
        return self._latest[1]

    def _unpack(self, rows: list[Any]) -> Window:
        heads = np.frombuffer(b"".join(row.heads for row in rows), _HEAD)
        sizes = np.array([len(row.heads) // _HEAD.itemsize for row in rows], np.int64)
        lanes = np.repeat(np.arange(len(rows)), sizes)
        times = heads["time"].astype(np.int64) + POSTGRES_EPOCH_US
        counts = heads["axles"].astype(np.int64)
        # Each vehicle is a header, then a length and a value for each load and each spacing.
        words = np.frombuffer(b"".join(row.axles for row in rows), ">f4")
        vehicle = np.repeat(np.arange(len(counts)), counts)
        firsts = np.cumsum(counts) - counts
        at = (
            (vehicle + 1) * _ARRAY_HEADER_WORDS
            + 2 * (firsts[vehicle] + np.arange(len(vehicle)))
            + 1
        )
        # In whole micrometres, so that the running sum is exact wherever the window starts.
        along = np.cumsum(np.round(words[at + 2 * counts[vehicle]] * np.float64(1e6)))
        speeds = self._usual_where_suspect(heads["speed"].astype(np.float64), times, lanes)
        times = _spread_over_their_hours(times, lanes, heads["to_the_hour"])
        order = np.argsort(times, kind="stable")
        traffic = Traffic(
            entries_us=times,
            speeds_ms=speeds / 3.6,
            lanes=lanes,
            axle_counts=counts,
            loads_kn=words[at].astype(np.float64),
            offsets_m=(along - along[firsts[vehicle]]) / 1e6,
        ).take(order)
        held = replace(traffic, entries_us=hold_back(traffic, self.settings.min_gap_m))
        names = [(row.direction, row.lane) for row in rows]
        return Window(names, traffic.entries_us, heads["to_the_hour"][order], held)

    def _usual_where_suspect(self, speeds: Floats, times: Ints, lanes: Ints) -> Floats:
        """The median of the lane in that hour. The vehicles are in order of lane and time."""
        suspect: Flags = np.isnan(speeds)
        hours = lanes * 2**32 + times // HOUR_US
        for hour in np.unique(hours[suspect]):
            group = speeds[slice(*np.searchsorted(hours, [hour, hour + 1]))]
            sound = group[~np.isnan(group)]
            group[np.isnan(group)] = (
                np.median(sound) if len(sound) else self.settings.usual_speed_kmh
            )
        return speeds


def _spread_over_their_hours(times: Ints, lanes: Ints, to_the_hour: Flags) -> Ints:
    """So that where a better source covers part of an hour, it takes a like share of its vehicles.

    The vehicles are in order of lane, time and weight, and the golden ratio mixes that order.
    """
    rows = np.flatnonzero(to_the_hour)
    groups = lanes[rows] * 2**32 + times[rows] // (HOUR_US // 4)
    places = np.arange(len(rows)) - np.searchsorted(groups, groups)
    spread = times.copy()
    spread[rows] += ((places + 0.5) * (5**0.5 - 1) / 2 % 1 * HOUR_US).astype(np.int64)
    return spread


def _whole_hours(start_us: int, end_us: int) -> tuple[int, int]:
    return start_us // HOUR_US * HOUR_US, -(-end_us // HOUR_US) * HOUR_US
