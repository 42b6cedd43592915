"""The cycles that one counted truck of each class causes at a detail, year by year."""

from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from typing import Any, TypeAlias

from pipelines.count.mean_truck import MeanTruck, Passage
from pipelines.count.series import METHOD_VERSION
from pipelines.count.storage import PACKED_BINS, bin_lists, unpacked
from pipelines.count.wim import alone_on
from pipelines.fleet.lanes import NO_CAPS, Caps, LoadedLane, loaded_lanes, structure_hash
from pipelines.fleet.stored import StoredDetail, StoredSource
from pipelines.postgres.binary_arrays import DOUBLE
from pipelines.postgres.database import Connection
from pipelines.records.placing import Placing, Way
from pipelines.records.timetable import section_of
from pipelines.records.weighed_classes import Choice, Sample, WeighedClasses
from pipelines.runtime.hashing import digest
from schemas.fleet.model import Fleet
from schemas.fleet.sources import TruckCountSource
from schemas.fleet.sources.trucks import class_key
from schemas.fleet.truck import trucks_in
from spanlife.road.lambdas import LORRY_KN, LaneTraffic
from spanlife.road.population import gross_kn
from spanlife.spectrum import Spectrum
from spanlife.trust.levels import ABRUPT
from spanlife.trust.periods import CONFIRMING_YEARS
from spanlife.vehicles import Mix

# The trucks of one class on one recorded way.
Stream: TypeAlias = tuple[Way, str]
# Fewer weighed vehicles of a class may well lack its heavy ones.
FEWEST_WEIGHED = 30

_STORED = f"""
    SELECT inputs_hash, weighed, lorry_share, lorry_kn, {PACKED_BINS} AS bins
    FROM class_spectra WHERE detail_id = %s
"""
_COUNTED = """
    SELECT DISTINCT direction, track, train FROM train_counts
    WHERE source_id = %s AND section IN ('', %s) AND fate = 'standing' AND count > 0
    ORDER BY 1, 2, 3
"""
_DROP = "DELETE FROM class_spectra WHERE detail_id = %s AND inputs_hash <> ALL(%s)"
_KEEP = """
    INSERT INTO class_spectra (detail_id, inputs_hash, weighed, lorry_share, lorry_kn, ranges_mpa,
                               means_mpa, counts)
    VALUES (%s, %s, %s, %s, %s, %b, %b, %b)
"""


class Stations:
    """The weighed classes of every station that is asked for, each read once."""

    def __init__(self, db: Connection) -> None:
        self._db, self._by_id = db, dict[int, WeighedClasses]()

    def of(self, source: StoredSource) -> dict[str, WeighedClasses]:
        """Return those that a source of counts takes its weights from, by their ids."""
        for station in source.stations:
            if station.id not in self._by_id:
                self._by_id[station.id] = WeighedClasses(self._db, station)
        return {station.settings.id: self._by_id[station.id] for station in source.stations}


class TruckLoads:
    """Of one detail. The cycles of weighed classes take long, and are kept in `class_spectra`."""

    def __init__(
        self,
        db: Connection,
        fleet: Fleet,
        detail: StoredDetail,
        stations: Stations,
        caps: Caps = NO_CAPS,
    ) -> None:
        self.source = detail.sources["truck_counts"]
        assert isinstance(self.source.settings, TruckCountSource)
        self.settings, self._db, self._detail = self.source.settings, db, detail
        self.placing = Placing(detail.bridge, loaded_lanes(detail.bridge, detail.settings, caps))
        self.classes = self.settings.classes(fleet.trucks)
        self.shares = self.settings.truck_shares(fleet.trucks)
        self._trucks, self._stations, self._caps = fleet.trucks, stations.of(self.source), caps
        self._structure = structure_hash(detail.bridge, detail.settings)
        gate = detail.settings.gate_mpa
        self._alone = cache(lambda lane, truck: lane.passage_spectrum(truck, gate))
        self.alike_year = cache(self._alike_year)
        self._in_year, self._used = cache(self._truck), dict[str, Passage]()
        self._passages, self._factor = cache(self._of_class), cache(self.settings.weight_factor)
        self._years: dict[object, int] = {}

    def _alike_year(self, year: int) -> int:
        """One year for all those whose trucks weigh the same, so that they share their cycles."""
        begun = [
            sum(s.first.year <= year for s in at.samples) or 1 for at in self._stations.values()
        ]
        return self._years.setdefault((self._factor(year), *begun), year)

    @property
    def inputs_hash(self) -> str:
        """Of all that the trucks of any year rest on."""
        samples = [station.samples for station in self._stations.values()]
        return digest(self._settings_hash, self.settings.weight_index, samples)

    def hash_of(self, streams: Iterable[Stream], year: int) -> str:
        """Return the hash of these trucks alone, which a station's later samples do not change."""
        trucks = (self.truck(stream, year) for stream in sorted(streams))
        weights = [(truck.passage.sample, truck.passage.choice, truck.factor) for truck in trucks]
        return digest(self._settings_hash, weights)

    @cached_property
    def _settings_hash(self) -> str:
        return digest(self._structure, self.settings.categories, self._trucks)

    def truck(self, stream: Stream, year: int) -> MeanTruck:
        """Return the mean truck of a class on its lane, with the weights of that year."""
        return self._in_year(*stream, self.alike_year(year))

    def spectrum(self, passages: Mapping[Stream, float], year: int) -> Spectrum:
        """Return the cycles of so many trucks of each stream."""
        cycles = Spectrum.concatenate(
            self.truck(stream, year).cycles.repeated(n) for stream, n in passages.items() if n
        )
        return Spectrum.binned(cycles) if self._stations else cycles

    def _truck(self, way: Way, name: str, year: int) -> MeanTruck:
        passages, factor = self._passages(way, name), self._factor(year)
        begun = [
            passage for passage in passages if passage.sample and passage.sample.first.year <= year
        ]
        latest = begun[-CONFIRMING_YEARS:] or passages[:1]
        # Lighter weights may be a drift of the scale, until the samples of later years agree.
        heaviest = max(latest, key=lambda passage: passage.severity)
        passage = heaviest if heaviest.severity > ABRUPT * latest[-1].severity else latest[-1]
        # A station has weighed the trucks of its own year as they were.
        weighed = self._factor(passage.sample.first.year) if passage.sample else 1.0
        return MeanTruck(passage, factor / weighed)

    def _of_class(self, way: Way, name: str) -> list[Passage]:
        if name not in self.classes:
            raise ValueError(f"stored counts name the class '{name}', which has no category")
        if not (shares := self.classes[name].trucks):
            return self._by_sample(way, name)
        lane, mix = self.placing.lane_of(way), trucks_in(shares, self._trucks)
        cycles = Spectrum.concatenate(self._alone(lane, truck).repeated(n) for truck, n in mix)
        return [Passage(cycles, LaneTraffic.of(Mix(tuple(mix))))]

    def _by_sample(self, way: Way, name: str) -> list[Passage]:
        """Of each sample that has enough of the class.

        A class is heavier in the slow lane, so the station's lane of the same name goes first.
        """
        category, lane = self.classes[name], self.placing.lane_of(way)
        assert category.station is not None
        assert lane is not None
        station, names = self._stations[category.station], category.classes or (name,)
        places = [(category.direction, category.lane)]
        if not (category.direction or category.lane):
            places = [(way.direction or None, way.lane or None), (None, way.lane or None), *places]
        for place in dict.fromkeys(places):
            choice = Choice(tuple(map(class_key, names)), *place)
            trucks = [self._weighed(lane, station, sample, choice) for sample in station.samples]
            if usable := [truck for truck in trucks if truck.weighed >= FEWEST_WEIGHED]:
                return usable
        if any(truck.weighed for truck in trucks):
            return [max(trucks, key=lambda truck: truck.weighed)]
        recorded = {label for sample in station.samples for label in station.classes(sample)}
        raise ValueError(
            f"station {category.station} has weighed no vehicle for the counted class '{name}' "
            f"(its classes: {', '.join(sorted(recorded - {''})) or 'none'}); check the station's "
            "files and columns, or give the category another class or a lorry"
        )

    @cached_property
    def _stored(self) -> dict[str, Any]:
        if self._caps != NO_CAPS:
            return {}
        rows = self._db.execute(_STORED, [self._detail.id], binary=True)
        return {row.inputs_hash: row for row in rows}

    def _weighed(
        self, lane: LoadedLane, station: WeighedClasses, sample: Sample, choice: Choice
    ) -> Passage:
        key = digest(METHOD_VERSION, self._structure, lane.name, choice, sample)
        if key not in self._used:
            if row := self._stored.get(key):
                weighed, cycles = row.weighed, Spectrum.concatenate([unpacked(row.bins, DOUBLE)])
                lorries = LaneTraffic(row.lorry_share, row.lorry_kn)
            else:
                gate, (weighed, strata) = (
                    self._detail.settings.gate_mpa,
                    station.vehicles(sample, choice),
                )
                parts = (alone_on(lane, vehicles, gate).repeated(n) for vehicles, n in strata)
                cycles = Spectrum.binned(Spectrum.concatenate(parts))
                lorries = LaneTraffic.summed(
                    (share, share * weight_kn**5)
                    for vehicles, share in strata
                    for weight_kn in gross_kn(vehicles).tolist()
                    if weight_kn > LORRY_KN
                )
            self._used[key] = Passage(cycles, lorries, sample, weighed, choice)
        return self._used[key]

    def keep_weighed(self, recount: bool) -> None:
        """Store the cycles of the weighed classes that are counted, and delete all others."""
        if recount:
            self._db.execute(_DROP, [self._detail.id, []])
        key = [self.source.id, section_of(self._detail.bridge)]
        for direction, lane, name in (
            self._db.execute(_COUNTED, key).fetchall() if self._stations else ()
        ):
            way, category = Way(direction, lane), self.classes.get(name)
            if category and category.station and self.placing.candidates(way):
                self._passages(way, name)
        self._db.execute(_DROP, [self._detail.id, [*self._used]])
        for inputs_hash, truck in self._used.items():
            if inputs_hash not in self._stored:
                sample = truck.weighed, truck.lorries.lorries_per_year, truck.lorries.weight_kn
                values = self._detail.id, inputs_hash, *sample, *bin_lists(truck.cycles)
                self._db.execute(_KEEP, values)
