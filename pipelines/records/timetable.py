"""The trains that crossed a bridge on each local day, from counts for periods of any length."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from pipelines.fleet.lanes import LoadedLane
from pipelines.fleet.stored import StoredSource
from pipelines.postgres.database import Connection, scalar
from schemas.fleet.model import Bridge
from schemas.fleet.sources import CountSource
from schemas.fleet.values import label
from spanlife.days import HOUR_US, day_of, days_from, to_us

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


class Entry(NamedTuple):
    """`passages` are those that fall on one day."""

    track: str
    train: str
    passages: float
    passed_us: int | None
    speed_kmh: float | None
    tonnes_per_train: float | None


@dataclass
class Day:
    """It is `complete` if every track that loads the detail is accounted for.

    `unassigned` has the passages of each recorded track that the bridge does not have.
    """

    entries: list[Entry] = field(default_factory=list)
    complete: bool = False
    unassigned: dict[str, float] = field(default_factory=dict)


def section_of(bridge: Bridge) -> str:
    return bridge.section or label(bridge.id)


def reach(db: Connection, source: StoredSource, bridge: Bridge, day: date) -> date:
    """The first day whose counts bear on this day, or on which this day's counts bear."""
    assert isinstance(source.settings, CountSource)
    if day.year == date.min.year:
        return date.min
    # A passage is stored under its day in UTC.
    first = day - timedelta(days=2 * source.settings.max_silence_days + 3)
    earliest: date | None = scalar(db, _EARLIEST_PERIOD, source.id, section_of(bridge), first)
    return min(first, earliest or first)


class Timetable:
    """Its `days` are those from `since` on."""

    def __init__(
        self,
        db: Connection,
        source: StoredSource,
        bridge: Bridge,
        lane_of: Callable[[str], LoadedLane | None],
        lanes: Sequence[LoadedLane],
        since: date,
    ) -> None:
        assert isinstance(source.settings, CountSource)
        self.days: dict[date, Day] = defaultdict(Day)
        # By day, the length of period, track and train of what is entered. A passage has length 0.
        entered: dict[date, set[tuple[int, str, str]]] = defaultdict(set)
        first_day = reach(db, source, bridge, since)
        wanted = {"source": source.id, "section": section_of(bridge), "since": first_day}
        for row in db.execute(_COUNTS, wanted):
            passed_us = row.passed_at and to_us(row.passed_at)
            first = row.day if passed_us is None else day_of(passed_us, bridge.zone)
            period = days_from(first, first + timedelta(days=row.days - 1))
            if not lane_of(row.track):
                if not any(way.takes("", row.track) for way in bridge.ways.values()):
                    for own in (self.days[day].unassigned for day in period):
                        own[row.track] = own.get(row.track, 0.0) + row.count / row.days
                continue
            length = row.days if passed_us is None else 0
            tonnes = row.tonnes / row.count if row.tonnes and row.count else None
            entry = Entry(
                row.track, row.train, row.count / row.days, passed_us, row.speed_kmh, tonnes
            )
            finer = {day: _finer(entered[day], length, row.track) for day in period}
            # Where this train type is also counted more finely, those days have their own figure.
            repeated = any(row.train in trains for trains in finer.values())
            for day in period:
                if not (repeated and finer[day]):
                    self.days[day].entries.append(entry)
                    entered[day].add((length, row.track, row.train))
        known = self._known_tracks(entered, source.settings.max_silence_days)
        for day, tracks in known.items():
            self.days[day].complete = "" in tracks or len({*map(lane_of, tracks)}) == len(lanes)
        for day in self._lacking_hours(source.settings.max_silence_days):
            self.days[day].complete = False
        self.days = {day: own for day, own in self.days.items() if day >= since}

    def _lacking_hours(self, nearby_days: int) -> Iterator[date]:
        """The days that lack some hours, where counts list every hour of a day nearby."""
        hours: dict[tuple[date, str], set[int]] = defaultdict(set)
        for day, counted in self.days.items():
            for entry in counted.entries:
                if entry.passed_us is not None:
                    hours[day, entry.track].add(entry.passed_us)
        listed = {
            key: len(times)
            for key, times in hours.items()
            if len({time_us % HOUR_US for time_us in times}) == 1
        }
        for (day, track), count in listed.items():
            nearby = (day + timedelta(days=shift) for shift in range(-nearby_days, nearby_days + 1))
            if count < FEWEST_HOURS <= max(listed.get((other, track), 0) for other in nearby):
                yield day

    @staticmethod
    def _known_tracks(
        entered: dict[date, set[tuple[int, str, str]]], silence_days: int
    ) -> dict[date, set[str]]:
        """A log of passages has no row for no train, so a short silence in it is a count of 0."""
        known = defaultdict(
            set, {day: {track for _, track, _ in of} for day, of in entered.items()}
        )
        logged = {day: {t for length, t, _ in of if not length} for day, of in entered.items()}
        days = sorted(day for day, tracks in logged.items() if tracks)
        quiet = [days_from(a, b) for a, b in pairwise(days) if (b - a).days <= silence_days + 1]
        for day in {*days, *(day for run in quiet for day in run)}:
            for shift in range(-silence_days, silence_days + 1):
                known[day] |= logged.get(day + timedelta(days=shift), set())
        return known


def _finer(entered: set[tuple[int, str, str]], length: int, track: str) -> set[str]:
    """The trains that are counted on this track for a shorter period."""
    return {name for n, own, name in entered if n < length and (own == track or "" in (own, track))}
