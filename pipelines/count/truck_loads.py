"""The cycles that one counted truck of each class causes at a detail, year by year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, TypeAlias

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
from spanlife.activity import severity_of
from spanlife.road.lambdas import LORRY_KN, LaneTraffic
from spanlife.road.population import gross_kn
from spanlife.spectrum import Spectrum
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


@dataclass(frozen=True, eq=False)
class MeanTruck:
    """The cycles of one passage, and what it adds to the `lorries` of the check with FLM3.

    A class of a station has its `sample`, of so many `weighed` vehicles.
    """

    cycles: Spectrum
    lorries: LaneTraffic
    sample: Sample | None = None
    weighed: int = 0
    choice: Choice | None = None

    @cached_property
    def severity(self) -> float:
        """Of one passage."""
        return severity_of(self.cycles)

    @cached_property
    def number(self) -> float:
        """Of its cycles."""
        return float(self.cycles.counts.sum())

    @cached_property
    def extremes(self) -> tuple[float, float, float]:
        """Its largest range, and its lowest and highest stress."""
        ranges, means = self.cycles.ranges, self.cycles.means
        lowest, highest = (means - ranges / 2).min(initial=0), (means + ranges / 2).max(initial=0)
        return float(ranges.max(initial=0)), float(lowest), float(highest)

    @cached_property
    def peak_mpa(self) -> float:
        """The range that its severity is typical of, which for one lorry is near its largest."""
        weights = self.cycles.counts * self.cycles.ranges**3
        return self.severity / float(weights.sum()) if weights.any() else 0.0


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
        self._passage = cache(lambda lane, truck: lane.passage_spectrum(truck, gate))
        self.hash_in, self.alike_year = cache(self._hash_in), cache(self._alike_year)
        self._in_year, self._used = cache(self._truck), dict[str, MeanTruck]()
        self._years: dict[object, int] = {}

    def _alike_year(self, year: int) -> int:
        """One year for all those whose trucks weigh the same, so that they share their cycles."""
        begun = [
            sum(s.first.year <= year for s in at.samples) or 1 for at in self._stations.values()
        ]
        return self._years.setdefault((self.settings.weight_factor(year), *begun), year)

    def _hash_in(self, year: int) -> str:
        """Of all that the trucks of that year rest on."""
        samples = [
            [(s.inputs_hash, self.settings.weight_factor(s.first.year)) for s in station.samples]
            for station in self._stations.values()
        ]
        stated = self.settings.categories, self._trucks, self.settings.weight_factor(year)
        return digest(self._structure, stated, samples)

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
        if name not in self.classes:
            raise ValueError(f"stored counts name the class '{name}', which has no category")
        factor = self.settings.weight_factor(year)
        if shares := self.classes[name].trucks:
            lane, mix = self.placing.lane_of(way), trucks_in(shares, self._trucks)
            parts = (self._passage(lane, truck).repeated(n).scaled(factor) for truck, n in mix)
            lorries = LaneTraffic.of(Mix(tuple(mix)))
            lorries = replace(lorries, weight_kn=lorries.weight_kn * factor)
            return MeanTruck(Spectrum.concatenate(parts), lorries)
        usable = self._by_sample(way, name)
        begun = [truck for truck in usable if truck.sample and truck.sample.first.year <= year]
        weighed = begun[-1] if begun else usable[0]
        assert weighed.sample is not None
        # The station has weighed the trucks of its own year as they were.
        factor /= self.settings.weight_factor(weighed.sample.first.year)
        lorries = replace(weighed.lorries, weight_kn=weighed.lorries.weight_kn * factor)
        cycles = Spectrum.concatenate([weighed.cycles.scaled(factor)])
        return replace(weighed, cycles=cycles, lorries=lorries)

    def _by_sample(self, way: Way, name: str) -> list[MeanTruck]:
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
    ) -> MeanTruck:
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
            self._used[key] = MeanTruck(cycles, lorries, sample, weighed, choice)
        return self._used[key]

    def keep_weighed(self, anew: bool) -> None:
        """Store the cycles of the weighed classes that are counted, and delete all others."""
        if anew:
            self._db.execute(_DROP, [self._detail.id, []])
        key = [self.source.id, section_of(self._detail.bridge)]
        for direction, lane, name in (
            self._db.execute(_COUNTED, key).fetchall() if self._stations else ()
        ):
            way, category = Way(direction, lane), self.classes.get(name)
            if category and category.station and self.placing.candidates(way):
                self._by_sample(way, name)
        self._db.execute(_DROP, [self._detail.id, [*self._used]])
        for inputs_hash, truck in self._used.items():
            if inputs_hash not in self._stored:
                sample = truck.weighed, truck.lorries.lorries_per_year, truck.lorries.weight_kn
                values = self._detail.id, inputs_hash, *sample, *bin_lists(truck.cycles)
                self._db.execute(_KEEP, values)
