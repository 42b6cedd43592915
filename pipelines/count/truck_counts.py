"""Daily spectra from trucks that are counted by the hour, day or week."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import reduce
from math import gcd

import numpy as np

from pipelines.count.counted_days import CountedDays
from pipelines.count.truck_loads import TruckLoads
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from pipelines.records.placing import Way
from pipelines.records.timetable import Day, Entry, Timetable
from pipelines.runtime.hashing import digest
from spanlife.activity import MINUTE_US
from spanlife.days import HOUR_US, day_bounds
from spanlife.intervals import Intervals
from spanlife.spectrum import Spectrum

# Times on a finer grid than this are those of single vehicles, and no starts of intervals.
SHORTEST_INTERVAL_US = 5 * MINUTE_US


class TruckSeries(CountedDays):
    """The counted trucks of one detail. Each crosses alone."""

    def __init__(self, db: Connection, detail: StoredDetail, loads: TruckLoads) -> None:
        super().__init__(db, detail, loads.placing)
        self._loads = loads

    def _read(self, since: date) -> dict[date, Day]:
        days = Timetable(self._db, self._source, self._placing, since, self._loads.shares).days
        for day, counted in days.items():
            midnight_us = day_bounds(day, self._zone)[0]
            times_us = {entry.passed_us for entry in counted.entries if entry.passed_us is not None}
            span_us = gcd(HOUR_US, *(time_us - midnight_us for time_us in times_us))
            if times_us and span_us >= SHORTEST_INTERVAL_US:
                counted.entries = [entry._replace(span_us=span_us) for entry in counted.entries]
        # No road that is worth counting is empty for a day, so a day with no row is not counted.
        return {
            day: counted for day, counted in days.items() if counted.entries or counted.unassigned
        }

    def days(self, since: date) -> dict[date, str]:
        """Return every counted day from then on, with the hash of its inputs."""
        return {
            day: digest(
                (self._loads.hash_of(streams, day.year), day_bounds(day, self._zone)),
                (counted.entries, [*counted.unassigned.items()], self._exclusions(day)),
            )
            for day, counted in self._timetable(since).items()
            if day >= since
            for streams in [
                {(entry.way, entry.name) for entry in counted.entries if entry.passages}
            ]
        }

    def _covered(self, counted: Day, whole_day: Intervals) -> Intervals:
        """An hour with no row for a loaded lane is unknown, not empty."""
        intervals: dict[Way, set[tuple[int, int]]] = defaultdict(set)
        for entry in counted.entries:
            if entry.passed_us is not None and entry.span_us:
                intervals[entry.way].add((entry.passed_us, entry.passed_us + entry.span_us))
        if not self._placing.accounts_for_all({entry.way for entry in counted.entries}):
            return Intervals.none()
        listed = (Intervals.merged(*np.array(sorted(way)).T) for way in intervals.values())
        return reduce(Intervals.shared_with, listed, whole_day)

    def _spectrum(self, day: date, entries: Sequence[tuple[Entry, float]]) -> Spectrum:
        passages: dict[tuple[Way, str], float] = defaultdict(float)
        for entry, share in entries:
            passages[entry.way, entry.name] += entry.passages * share
        return self._loads.spectrum(passages, day.year)

    def _severity(self, day: date, entry: Entry) -> tuple[float, float]:
        if not entry.passages:
            return 0.0, 0.0
        truck = self._loads.truck((entry.way, entry.name), day.year)
        return entry.passages * truck.severity, truck.factor * truck.passage.typical_mpa
