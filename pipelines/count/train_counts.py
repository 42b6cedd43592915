"""Daily spectra from train counts: each count times the spectrum of one passage."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, date
from functools import partial

import numpy as np

from pipelines.count import traffic_activity
from pipelines.count.series import Better, Count, Finding, Unit
from pipelines.fleet.lanes import (
    NO_CAPS,
    Caps,
    LoadedLane,
    loaded_lanes,
    most_loaded,
    structure_hash,
)
from pipelines.fleet.stored import StoredDetail
from pipelines.fleet.two_tracks import TwoTracks
from pipelines.postgres.database import Connection
from pipelines.records.timetable import Day, Entry, Timetable, reach, section_of
from pipelines.runtime.hashing import digest
from schemas.fleet.model import Fleet
from schemas.fleet.sources import CountSource
from schemas.fleet.sources.counts import mean_tonnes
from spanlife.coverage import Stretches
from spanlife.days import day_bounds, day_of
from spanlife.life import DAYS_PER_YEAR
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Mix, Vehicle


class CountSeries:
    def __init__(
        self, db: Connection, fleet: Fleet, detail: StoredDetail, caps: Caps = NO_CAPS
    ) -> None:
        source = detail.sources["train_counts"]
        assert isinstance(source.settings, CountSource)
        self._settings, self._detail, self._zone = source.settings, detail, detail.bridge.zone
        self._lanes = loaded_lanes(detail.bridge, detail.settings, caps)
        self._mixes = fleet.trains_counted_by(source.settings)
        self._where = db, source, detail.bridge
        self._loaded: tuple[date, dict[date, Day]] = date.max, {}
        self._tracks = TwoTracks(
            self._lanes, detail.bridge.meeting_percent, detail.settings.gate_mpa
        )

    def _timetable(self, since: date) -> dict[date, Day]:
        """From that day on, or from an earlier one."""
        if since < self._loaded[0]:
            self._loaded = since, Timetable(*self._where, self._lane_of, self._lanes, since).days
        return self._loaded[1]

    def first_day_touched(self, changed_us: int) -> date:
        return reach(*self._where, day_of(changed_us, UTC))

    def days(self, since: date) -> dict[date, str]:
        days = {day: own for day, own in self._timetable(since).items() if day >= since}
        used = {entry.train for day in days.values() for entry in day.entries}
        if unknown := used - self._mixes.keys():
            raise ValueError(f"stored counts name the train '{min(unknown)}', which is not defined")
        trains = {name: digest(self._mixes[name]) for name in used}
        settings = structure_hash(self._detail.bridge, self._detail.settings)
        return {
            day: digest(
                (settings, self._settings.tonnes_scale, day_bounds(day, self._zone)),
                (counted.complete, [(*entry, trains[entry.train]) for entry in counted.entries]),
                self._exclusions(day),
                counted.unassigned,
            )
            for day, counted in days.items()
        }

    def _lane_of(self, track: str) -> LoadedLane | None:
        if not track:
            return most_loaded(self._lanes)
        return next((lane for lane in self._lanes if lane.carries("", track)), None)

    def _exclusions(self, day: date) -> list[Finding]:
        found = (
            Finding.excluded(e, self._settings.zone or self._zone, day_bounds(day, self._zone))
            for e in self._settings.exclude
            if e.section in (None, section_of(self._detail.bridge)) and self._lane_of(e.track or "")
        )
        return list(filter(None, found))

    def units(self, day: date, better: Better) -> Iterator[Unit]:
        counted, findings = self._timetable(day)[day], tuple(self._exclusions(day))
        whole_day = Stretches.between(*day_bounds(day, self._zone))
        trusted = whole_day.without(Stretches.union(finding.stretches for finding in findings))
        # As with a silent lane, a track with no count is unknown, not empty.
        covered = trusted if counted.complete else Stretches.none()
        seen = self._spectrum(counted.entries, trusted, whole_day)
        spectra = [*map(self._alone, counted.entries)]
        shown = traffic_activity.of_counts(counted, spectra, day_bounds(day, self._zone))
        yield (
            "observed",
            partial(Count, seen, np.empty(0), covered, findings=findings, activity=shown),
        )
        kept = covered.without(better.outranked)
        if kept.seconds != trusted.seconds:
            share = self._spectrum(counted.entries, kept, whole_day)
            yield "counted", partial(Count, share, np.empty(0), kept)
        shared = covered.shared_with(better.gauged)
        if 0 < shared.seconds < trusted.seconds:
            # Trains that are spread evenly tell nothing of a small part of the day.
            timed = all(entry.passed_us is not None for entry in counted.entries)
            shared = shared if timed or shared.seconds > 0.9 * trusted.seconds else Stretches.none()
            yield (
                "paired",
                partial(
                    Count, self._spectrum(counted.entries, shared, whole_day), np.empty(0), shared
                ),
            )

    def _spectrum(self, entries: list[Entry], time: Stretches, whole_day: Stretches) -> Spectrum:
        """Of the trains in this time. Those with no time of day are spread evenly."""
        counts: dict[tuple[LoadedLane, Vehicle], float] = defaultdict(float)
        for entry in entries:
            share = time.seconds / whole_day.seconds
            if entry.passed_us is not None:
                share = float(time.contains(np.array([entry.passed_us]))[0])
            for lane, train, passages in self._trains(entry) if share else ():
                counts[lane, train] += passages * share
        return self._tracks.spectrum([(*key, count) for key, count in counts.items()])

    def _alone(self, entry: Entry) -> Spectrum:
        """Of an entry's trains, if none met another."""
        trains = self._trains(entry)
        return Spectrum.concatenate(
            self._tracks.alone((lane, t)).repeated(n) for lane, t, n in trains
        )

    def _trains(self, entry: Entry) -> Iterator[tuple[LoadedLane, Vehicle, float]]:
        lane, mix = self._lane_of(entry.track), self._mixes[entry.train]
        usual_t = mean_tonnes(mix)
        scale = entry.tonnes_per_train / usual_t if entry.tonnes_per_train else 1.0
        on_loads = self._settings.tonnes_scale == "axle_loads"
        assert lane is not None
        for train, part in mix if entry.passages else ():
            loads = tuple(load * scale for load in train.axles_kn) if on_loads else train.axles_kn
            running = replace(train, axles_kn=loads, speed_kmh=entry.speed_kmh or train.speed_kmh)
            yield lane, running, entry.passages * part * (1.0 if on_loads else scale)

    def mix_of(self, track: str, days: list[date]) -> Mix:
        """A year of one track's trains as they ran on these days, with speeds to 5 km/h."""
        known = self._timetable(min(days, default=date.max))
        counted = [own for day in days if (own := known.get(day)) and own.complete]
        counts: dict[Vehicle, float] = defaultdict(float)
        for lane, train, passages in (
            t for day in counted for e in day.entries for t in self._trains(e)
        ):
            if lane.name == track:
                speed = train.speed_kmh and max(5 * round(train.speed_kmh / 5), 5)
                loads = tuple(max(round(load), 1) for load in train.axles_kn)
                counts[replace(train, axles_kn=loads, speed_kmh=speed)] += (
                    passages * DAYS_PER_YEAR / len(counted)
                )
        return Mix(tuple(counts.items()))
