"""The trains or trucks that crossed a bridge on each local day, from counts for any period."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from pipelines.fleet.stored import StoredSource
from pipelines.postgres.database import Connection, scalar
from pipelines.records.placing import Placing, Way
from schemas.fleet.model import Bridge
from schemas.fleet.sources import CountSource
from schemas.fleet.values import label
from spanlife.days import HOUR_US, day_of, days_from, to_us
from spanlife.trust.periods import SHORTEST_PERIOD_DAYS

# Of a day on which summer time starts.
FEWEST_HOURS = 23
# Of single days from a date on, and of the longer periods that reach it.
_COUNTS = """
    SELECT * FROM (
        SELECT * FROM standing_counts
        WHERE source_id = %(source)s AND section IN ('', %(section)s) AND day >= %(since)s
        UNION ALL SELECT * FROM standing_counts
        WHERE source_id = %(source)s AND section IN ('', %(section)s) AND days > 1
          AND day < %(since)s AND day + days > %(since)s
    ) AS counts
    ORDER BY passed_at IS NULL, days, day, passed_at, track, direction, train, section,
             speed_kmh, tonnes
"""
# Those that no longer stand too, since their days have changed by that.
_EARLIEST_PERIOD = """
    SELECT min(day) FROM train_counts
    WHERE source_id = %s AND section IN ('', %s) AND days > 1 AND day + days > %s
"""
_SECTIONS = """
    SELECT DISTINCT section FROM train_counts WHERE source_id = %s AND fate = 'standing' ORDER BY 1
"""


class Entry(NamedTuple):
    """`passages` are those of one train type or class that fall on one day.

    With a time, they passed within `span_us` from then on.
    """

    way: Way
    name: str
    passages: float
    passed_us: int | None
    speed_kmh: float | None
    tonnes_per_train: float | None
    span_us: int = 0


@dataclass
class Day:
    """It is `complete` if every lane or track that loads the detail is accounted for.

    `unassigned` has the passages of each recorded way that the bridge does not have.
    """

    entries: list[Entry] = field(default_factory=list)
    complete: bool = False
    unassigned: dict[Way, float] = field(default_factory=dict)


# The length of period, way and type of what a day has so far. A passage has length 0.
_Entered = set[tuple[int, Way, str]]


def section_of(bridge: Bridge) -> str:
    """Return the section whose counts are the bridge's."""
    return bridge.section or label(bridge.id)


def sections(db: Connection, source_id: int) -> list[str]:
    """Return the sections that a source has counts for."""
    return [row.section for row in db.execute(_SECTIONS, [source_id])]


def reach(db: Connection, source: StoredSource, bridge: Bridge, day: date) -> date:
    """Return the first day whose counts bear on this day, or on which this day's counts bear."""
    assert isinstance(source.settings, CountSource)
    if day.year == date.min.year:
        return date.min
    # A passage is stored under its day in UTC.
    first = day - timedelta(days=2 * source.settings.max_silence_days + 3)
    earliest: date | None = scalar(db, _EARLIEST_PERIOD, source.id, section_of(bridge), first)
    return min(first, earliest or first)


class Timetable:
    """Its `days` are those from `since` on.

    `truck_shares` has the share of trucks in each class, and is None for trains. Trucks that are
    counted by the month or year add to days that have finer counts, and make no days of their own:
    `spanlife.trust.periods` takes those periods whole.
    """

    def __init__(
        self,
        db: Connection,
        source: StoredSource,
        placing: Placing,
        since: date,
        truck_shares: Mapping[str, float] | None = None,
    ) -> None:
        assert isinstance(source.settings, CountSource)
        self.days: dict[date, Day] = defaultdict(Day)
        self._entered: dict[date, _Entered] = defaultdict(set)
        self._placing, bridge = placing, placing.bridge
        first_day = reach(db, source, bridge, since)
        wanted = {"source": source.id, "section": section_of(bridge), "since": first_day}
        counted_days: list[date] | None = None
        for row in db.execute(_COUNTS, wanted):
            first = row.day if row.passed_at is None else day_of(to_us(row.passed_at), bridge.zone)
            end = first + timedelta(days=row.days)
            if truck_shares is not None and row.days >= SHORTEST_PERIOD_DAYS:
                # The rows come shortest first.
                counted_days = sorted(self._entered) if counted_days is None else counted_days
                period = counted_days[slice(*(bisect_left(counted_days, d) for d in (first, end)))]
            else:
                period = days_from(first, end - timedelta(days=1))
            if truck_shares is None:
                self._enter(row, Way("", row.track), row.count, period)
            elif period and (share := truck_shares.get(row.train, 1.0)):
                self._enter(row, Way(row.direction, row.track), row.count * share, period)
        for day, ways in self._known_ways(source.settings.max_silence_days).items():
            self.days[day].complete = placing.accounts_for_all(ways)
        for day in self._lacking_hours(source.settings.max_silence_days):
            self.days[day].complete = False
        self.days = {day: counted for day, counted in self.days.items() if day >= since}

    def _enter(self, row: Any, way: Way, count: float, period: list[date]) -> None:
        if not self._placing.candidates(way):
            for day in period if self._placing.is_unassigned(way) else ():
                unassigned = self.days[day].unassigned
                unassigned[way] = unassigned.get(way, 0.0) + count / row.days
            return
        passed_us = row.passed_at and to_us(row.passed_at)
        length = row.days if passed_us is None else 0
        tonnes = row.tonnes / count if row.tonnes and count else None
        entry = Entry(way, row.train, count / row.days, passed_us, row.speed_kmh, tonnes)
        finer = {day: _finer(self._entered[day], length, way) for day in period}
        # Where this type is also counted more finely, those days have their own figure.
        repeated = any(row.train in names for names in finer.values())
        for day in period:
            if not (repeated and finer[day]):
                self.days[day].entries.append(entry)
                self._entered[day].add((length, way, row.train))

    def _lacking_hours(self, nearby_days: int) -> Iterator[date]:
        """The days that lack some hours, where counts list every hour of a day nearby."""
        hours: dict[tuple[date, Way], set[int]] = defaultdict(set)
        for day, counted in self.days.items():
            for entry in counted.entries:
                if entry.passed_us is not None:
                    hours[day, entry.way].add(entry.passed_us)
        listed = {
            key: len(times)
            for key, times in hours.items()
            if len({time_us % HOUR_US for time_us in times}) == 1
        }
        for (day, way), count in listed.items():
            nearby = (day + timedelta(days=shift) for shift in range(-nearby_days, nearby_days + 1))
            if count < FEWEST_HOURS <= max(listed.get((other, way), 0) for other in nearby):
                yield day

    def _known_ways(self, silence_days: int) -> dict[date, set[Way]]:
        """A log of passages has no row for no train, so a short silence in it is a count of 0."""
        entered = self._entered
        known = defaultdict(set, {day: {way for _, way, _ in of} for day, of in entered.items()})
        logged = {day: {way for length, way, _ in of if not length} for day, of in entered.items()}
        days = sorted(day for day, ways in logged.items() if ways)
        quiet = [days_from(a, b) for a, b in pairwise(days) if (b - a).days <= silence_days + 1]
        for day in {*days, *(day for run in quiet for day in run)}:
            for shift in range(-silence_days, silence_days + 1):
                known[day] |= logged.get(day + timedelta(days=shift), set())
        return known


def _finer(entered: _Entered, length: int, way: Way) -> set[str]:
    """The types that are counted on this way for a shorter period."""
    return {name for days, other, name in entered if days < length and other.overlaps(way)}
