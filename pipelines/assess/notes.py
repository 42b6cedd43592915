"""What an assessment must say of its detail's sources and frequency. Each is looked up once."""

from datetime import date

from pipelines.assess import caveats
from pipelines.database import Connection
from pipelines.dynamics import frequency
from pipelines.fleet import StoredDetail
from schemas.fleet.model import Fleet


class Notes:
    def __init__(self, db: Connection, fleet: Fleet) -> None:
        self._db, self._fleet = db, fleet
        self._of_source: dict[int, list[str]] = {}
        self._of_counts: dict[str, list[str]] = {}

    def of(self, detail: StoredDetail, as_of: date | None, uncounted: str | None) -> list[str]:
        db, bridge, settings = self._db, detail.bridge, detail.settings
        notes = [uncounted] if uncounted else []
        for source in detail.sources.values():
            if source.id not in self._of_source:
                self._of_source[source.id] = caveats.of_source(db, self._fleet, source)
            notes += self._of_source[source.id]
        if counts := detail.sources.get("train_counts"):
            if bridge.id not in self._of_counts:
                self._of_counts[bridge.id] = caveats.of_counts(db, self._fleet, counts, bridge)
            notes += self._of_counts[bridge.id]
        if bridge.dynamics and (settings.ring_down or settings.dynamic_factor == "modal"):
            measured = frequency.measured_hz(db, bridge.id, as_of or date.max)
            notes += frequency.disagreement(bridge.dynamics, measured)
        return notes
