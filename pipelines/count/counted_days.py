"""Daily spectra from counts of trains or trucks: each count times the spectrum of one passage."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import UTC, date
from functools import partial

import numpy as np

from pipelines.count import traffic_activity
from pipelines.count.series import Count, Finding, HigherRankedCoverage, Unit
from pipelines.fleet.stored import StoredDetail, StoredSource
from pipelines.postgres.database import Connection
from pipelines.records.placing import Placing, Way
from pipelines.records.timetable import Day, Entry, reach, section_of
from schemas.fleet.sources import TrainCountSource, TruckCountSource
from schemas.fleet.sources.counts import TrackExclusion
from schemas.fleet.sources.files import Exclusion
from spanlife.days import SECOND_US, day_bounds, day_of
from spanlife.intervals import Intervals
from spanlife.spectrum import Spectrum


def exclusions_of(source: StoredSource, placing: Placing) -> list[Exclusion]:
    """Return the exclusions of a source of counts that bear on the loaded lanes."""
    assert isinstance(source.settings, TrainCountSource | TruckCountSource)
    return [
        stated
        for stated in source.settings.exclude
        for way in [
            Way("", stated.track or "")
            if isinstance(stated, TrackExclusion)
            else Way(stated.direction or "", stated.lane or "")
        ]
        if stated.section in (None, section_of(placing.bridge)) and placing.candidates(way)
    ]


class CountedDays(ABC):
    """The series of one detail. A subclass says what a count stands for."""

    def __init__(self, db: Connection, detail: StoredDetail, placing: Placing) -> None:
        assert detail.counts is not None
        self._db, self._detail, self._source, self._placing = db, detail, detail.counts, placing
        self._zone = detail.bridge.zone
        self._loaded: tuple[date, dict[date, Day]] = date.max, {}

    @abstractmethod
    def _read(self, since: date) -> dict[date, Day]:
        """The counts of each day from then on."""

    @abstractmethod
    def _covered(self, counted: Day, whole_day: Intervals) -> Intervals:
        """The time in which the counts account for every loaded lane."""

    @abstractmethod
    def _spectrum(self, day: date, entries: Sequence[tuple[Entry, float]]) -> Spectrum:
        """Of a share of the passages of each entry."""

    @abstractmethod
    def _severity(self, day: date, entry: Entry) -> tuple[float, float]:
        """The severity of an entry's passages if none met another, and their largest range."""

    def _timetable(self, since: date) -> dict[date, Day]:
        """From that day on, or from an earlier one."""
        if since < self._loaded[0]:
            self._loaded = since, self._read(since)
        return self._loaded[1]

    def first_day_touched(self, changed_us: int) -> date:
        """Return the first day that a change of the counts from then on can bear on."""
        return reach(self._db, self._source, self._detail.bridge, day_of(changed_us, UTC))

    def _exclusions(self, day: date) -> list[Finding]:
        zone, bounds = self._source.settings.zone or self._zone, day_bounds(day, self._zone)
        stated = exclusions_of(self._source, self._placing)
        return list(filter(None, (Finding.excluded(entry, zone, bounds) for entry in stated)))

    def units(self, day: date, better: HigherRankedCoverage) -> Iterator[Unit]:
        """Yield the work that counts a day, for each scope that differs."""
        counted, findings = self._timetable(day)[day], tuple(self._exclusions(day))
        bounds = day_bounds(day, self._zone)
        whole_day = Intervals.between(*bounds)
        trusted = whole_day.without(Intervals.union(finding.stretches for finding in findings))
        covered = self._covered(counted, whole_day).shared_with(trusted)

        def within(time: Intervals) -> Spectrum:
            shares = ((entry, _share(entry, time, whole_day)) for entry in counted.entries)
            return self._spectrum(day, [(entry, share) for entry, share in shares if share])

        severities = [self._severity(day, entry) for entry in counted.entries]
        shown = traffic_activity.of_counts(counted, severities, bounds)
        seen = partial(Count, within(trusted), np.empty(0), covered)
        yield "observed", partial(seen, findings=findings, activity=shown)
        kept = covered.without(better.outranked)
        if kept.seconds != trusted.seconds:
            yield "counted", partial(Count, within(kept), np.empty(0), kept)
        shared = covered.shared_with(better.gauged)
        if 0 < shared.seconds < trusted.seconds:
            # Passages that are spread evenly tell nothing of a small part of the day.
            timed = all(entry.passed_us is not None for entry in counted.entries)
            shared = shared if timed or shared.seconds > 0.9 * trusted.seconds else Intervals.none()
            yield "paired", partial(Count, within(shared), np.empty(0), shared)


def _share(entry: Entry, time: Intervals, whole_day: Intervals) -> float:
    """Of an entry's passages, that fall in this time. They are spread evenly over their own."""
    if entry.passed_us is None:
        return time.seconds / whole_day.seconds
    if not entry.span_us:
        return float(time.contains(np.array([entry.passed_us]))[0])
    inside = time.within(entry.passed_us, entry.passed_us + entry.span_us)
    return inside.seconds * SECOND_US / entry.span_us
