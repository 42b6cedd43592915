"""The fleet file's entries together with the keys that the database has given them."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from pipelines.postgres.database import Connection
from schemas.fleet.detail import Detail
from schemas.fleet.model import Bridge, Fleet
from schemas.fleet.sources import Source


@dataclass(frozen=True)
class StoredSource:
    """A source of truck counts has the `stations` that its classes take their weights from."""

    id: int
    settings: Source
    channels: tuple[str, ...]
    temperatures: tuple[str, ...]
    stations: tuple["StoredSource", ...] = ()


@dataclass(frozen=True)
class StoredDetail:
    """A detail with its bridge and the sources that it draws on, by their kind."""

    id: int
    bridge: Bridge
    settings: Detail
    sources: dict[str, StoredSource]

    @property
    def name(self) -> str:
        return f"{self.bridge.id}/{self.settings.id}"

    @property
    def counts(self) -> StoredSource | None:
        """Its source of train or truck counts."""
        return self.sources.get("train_counts") or self.sources.get("truck_counts")


@dataclass(frozen=True)
class StoredFleet:
    """The fleet file together with the keys that the database has given its entries."""

    settings: Fleet
    bridges: tuple[Bridge, ...]
    sources: tuple[StoredSource, ...]
    details: tuple[StoredDetail, ...]

    def only(self, names: Container[str]) -> "StoredFleet":
        """Return the fleet with these bridges alone, and their details."""
        return replace(
            self,
            bridges=tuple(bridge for bridge in self.bridges if bridge.id in names),
            details=tuple(detail for detail in self.details if detail.bridge.id in names),
        )

    def excerpt(self, bridges: Iterable[str] = (), sources: Iterable[str] = ()) -> "StoredFleet":
        """Return these bridges with their sources, and these sources: all that their work needs.

        Its size does not grow with the fleet, since its settings hold no other entry either.
        """
        chosen = tuple(self._bridges_by_id[name] for name in bridges)
        names = sorted({*sources}.union(*map(sources_of, chosen)))
        used = tuple(self._sources_by_id[name] for name in names)
        entries = tuple(source.settings for source in used)
        settings = self.settings.model_copy(update={"bridges": chosen, "sources": entries})
        # A source's defaults follow from all of its bridges, not only from these.
        vars(settings)["sources_by_id"] = dict(zip(names, entries, strict=True))
        details = (self._by_name[b.id, detail.id] for b in chosen for detail in b.details)
        return StoredFleet(settings, chosen, used, tuple(details))

    @cached_property
    def _bridges_by_id(self) -> dict[str, Bridge]:
        return {bridge.id: bridge for bridge in self.bridges}

    @cached_property
    def _sources_by_id(self) -> dict[str, StoredSource]:
        return {source.settings.id: source for source in self.sources}

    @cached_property
    def _by_name(self) -> dict[tuple[str, str | None], StoredDetail]:
        return {(detail.bridge.id, detail.settings.id): detail for detail in self.details}

    def lender_of(self, detail: StoredDetail) -> StoredDetail | None:
        """Return the detail whose calibration this one borrows."""
        return self._by_name.get((detail.bridge.id, detail.settings.calibrate_from))


def sources_of(bridge: Bridge) -> set[str]:
    """Return the ids of the sources of its traffic, of its reference and of its gauges."""
    names = {*bridge.traffic_source, *(p.station for p in bridge.reference if p.station)}
    return names | {detail.gauge.source for detail in bridge.details if detail.gauge}


def stored_fleet(db: Connection, fleet: Fleet) -> StoredFleet:
    """Return the fleet with the database keys of its sources and details."""
    sources = {
        row.name: StoredSource(
            row.id, fleet.sources_by_id[row.name], (*row.channels,), (*row.temperatures,)
        )
        for row in db.execute(
            "SELECT id, name, channels, temperatures FROM sources WHERE retired_at IS NULL"
        )
    }
    for name, source in sources.items():
        if source.settings.kind == "truck_counts":
            stations = tuple(sources[station] for station in source.settings.stations)
            sources[name] = replace(source, stations=stations)
    rows = db.execute("SELECT detail_id, bridge, detail FROM active_details")
    ids = {(row.bridge, row.detail): row.detail_id for row in rows}
    details = []
    for bridge in fleet.bridges:
        for detail in bridge.details:
            names = [detail.gauge.source] if detail.gauge else []
            names += bridge.traffic_source if detail.is_modelled else []
            used: dict[str, StoredSource] = {sources[n].settings.kind: sources[n] for n in names}
            details.append(StoredDetail(ids[bridge.id, detail.id], bridge, detail, used))
    in_order = tuple(sources[source.id] for source in fleet.sources)
    return StoredFleet(fleet, fleet.bridges, in_order, tuple(details))
