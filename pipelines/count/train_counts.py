"""Daily spectra from train counts, with each train's speed and tonnes, and with meetings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from pipelines.count.counted_days import CountedDays
from pipelines.fleet.lanes import NO_CAPS, Caps, LoadedLane, loaded_lanes, structure_hash
from pipelines.fleet.stored import StoredDetail
from pipelines.fleet.two_tracks import TwoTracks
from pipelines.postgres.database import Connection
from pipelines.records.placing import Placing
from pipelines.records.timetable import Day, Entry, Timetable
from pipelines.runtime.hashing import digest
from schemas.fleet.model import Fleet
from schemas.fleet.sources import TrainCountSource
from schemas.fleet.sources.counts import mean_tonnes
from spanlife.activity import severity_of
from spanlife.days import day_bounds
from spanlife.intervals import Intervals
from spanlife.life import DAYS_PER_YEAR
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Mix, Vehicle


class CountSeries(CountedDays):
    """The counted trains of one detail."""

    def __init__(
        self, db: Connection, fleet: Fleet, detail: StoredDetail, caps: Caps = NO_CAPS
    ) -> None:
        lanes = loaded_lanes(detail.bridge, detail.settings, caps)
        super().__init__(db, detail, Placing(detail.bridge, lanes))
        assert isinstance(self._source.settings, TrainCountSource)
        self._settings = self._source.settings
        self._mixes = fleet.trains_counted_by(self._settings)
        self._tracks = TwoTracks(lanes, detail.bridge.meeting_percent, detail.settings.gate_mpa)

    def _read(self, since: date) -> dict[date, Day]:
        return Timetable(self._db, self._source, self._placing, since).days

    def days(self, since: date) -> dict[date, str]:
        """Return every counted day from then on, with the hash of its inputs."""
        days = {day: counted for day, counted in self._timetable(since).items() if day >= since}
        used = {entry.name for day in days.values() for entry in day.entries}
        if unknown := used - self._mixes.keys():
            raise ValueError(f"stored counts name the train '{min(unknown)}', which is not defined")
        trains = {name: digest(self._mixes[name]) for name in used}
        settings = structure_hash(self._detail.bridge, self._detail.settings)

        def hashed(entry: Entry) -> tuple[object, ...]:
            amounts = entry.passages, entry.passed_us, entry.speed_kmh, entry.tonnes_per_train
            return entry.way.lane, entry.name, *amounts, trains[entry.name]

        return {
            day: digest(
                (settings, self._settings.tonnes_scale, day_bounds(day, self._zone)),
                (counted.complete, [*map(hashed, counted.entries)]),
                self._exclusions(day),
                {way.lane: passages for way, passages in counted.unassigned.items()},
            )
            for day, counted in days.items()
        }

    def _covered(self, counted: Day, whole_day: Intervals) -> Intervals:
        # As with a silent lane, a track with no count is unknown, not empty.
        return whole_day if counted.complete else Intervals.none()

    def _spectrum(self, day: date, entries: Sequence[tuple[Entry, float]]) -> Spectrum:
        counts: dict[tuple[LoadedLane, Vehicle], float] = defaultdict(float)
        for entry, share in entries:
            for lane, train, passages in self._trains(entry):
                counts[lane, train] += passages * share
        return self._tracks.spectrum([(*key, count) for key, count in counts.items()])

    def _severity(self, day: date, entry: Entry) -> tuple[float, float]:
        alone = Spectrum.concatenate(
            self._tracks.alone((lane, train)).repeated(passages)
            for lane, train, passages in self._trains(entry)
        )
        return severity_of(alone), float(alone.ranges.max(initial=0.0))

    def _trains(self, entry: Entry) -> Iterator[tuple[LoadedLane, Vehicle, float]]:
        lane, mix = self._placing.lane_of(entry.way), self._mixes[entry.name]
        usual_t = mean_tonnes(mix)
        scale = entry.tonnes_per_train / usual_t if entry.tonnes_per_train else 1.0
        on_loads = self._settings.tonnes_scale == "axle_loads"
        assert lane is not None
        for train, part in mix if entry.passages else ():
            loads = tuple(load * scale for load in train.axles_kn) if on_loads else train.axles_kn
            running = replace(train, axles_kn=loads, speed_kmh=entry.speed_kmh or train.speed_kmh)
            yield lane, running, entry.passages * part * (1.0 if on_loads else scale)

    def mix_of(self, track: str, days: list[date]) -> Mix:
        """Return a year of one track's trains as they ran on these days, with speeds to 5 km/h."""
        known = self._timetable(min(days, default=date.max))
        counted = [known[day] for day in days if day in known and known[day].complete]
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
