"""Which days of a bridge's details must be counted, and which spectra must go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from pipelines.count.series import METHOD_VERSION, Series
from pipelines.count.storage import SeriesRows
from pipelines.count.strain.days import StrainSeries
from pipelines.count.train_counts import CountSeries
from pipelines.count.truck_counts import TruckSeries
from pipelines.count.truck_loads import Stations, TruckLoads
from pipelines.count.wim import WimSeries
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from pipelines.records.station import Station
from pipelines.runtime.hashing import digest
from schemas.fleet.model import Fleet

# Best first. Each is counted after those that outrank it, since it needs their coverage.
RANKS = ("strain", "wim", "train_counts", "truck_counts")
_FIRST_METHOD_VERSION = 1


@dataclass(frozen=True, eq=False)
class StaleDay:
    detail: StoredDetail
    series: Series
    rows: SeriesRows
    better: Sequence[SeriesRows]
    day: date
    inputs_hash: str


class StaleSearch:
    """Of one bridge, whose details share their station. Ask it for the kinds in their order.

    `changes` has, for each detail whose settings are as last counted, the instant from which each
    kind of its records has changed. With `recount`, every day is stale that can be counted.
    """

    def __init__(
        self,
        db: Connection,
        fleet: Fleet,
        changes: Mapping[int, Mapping[str, int]],
        recount: bool,
        stations: Stations,
    ) -> None:
        self._db, self._fleet, self._changes, self._recount = db, fleet, changes, recount
        self._station: Station | None = None
        self._stations = stations
        self._since: dict[int, date] = {}
        # By detail, the days that are stale and whose samples have been dropped.
        self.uncountable: dict[int, list[date]] = {}

    def stale_days(self, detail: StoredDetail, kind: str) -> list[StaleDay]:
        """Return the days to count for one kind of record, and delete spectra that must go."""
        rows = SeriesRows(self._db, detail, kind)
        changes = self._changes.get(detail.id)
        if kind not in detail.sources:
            rows.discard([*rows.hashes(date.min)] if changes is None else [])
            return []
        since = date.min if changes is None else self._since.get(detail.id, date.max)
        if since == date.max and kind not in (changes or ()):
            return []
        series = self._series(detail, kind)
        if changes and kind in changes:
            since = self._since[detail.id] = min(since, series.first_day_touched(changes[kind]))
        outranking = (other for other in RANKS[: RANKS.index(kind)] if other in detail.sources)
        better = [SeriesRows(self._db, detail, other) for other in outranking]
        covers = [other.coverage_hashes(since) for other in better]
        wanted, stored, stale = series.days(since), rows.hashes(since), []
        rows.discard([day for day in stored if day not in wanted])
        incomplete = rows.without_activity(since)
        for day, records_hash in wanted.items():
            covered = [cover[d] for cover in covers for d in and_eve(day) if d in cover]
            inputs_hash = digest(METHOD_VERSION, records_hash, covered)
            if isinstance(series, StrainSeries):
                # A day without its samples is judged by this part alone, which is the whole hash
                # that version 0.1.0 stored. A new method does not make it a changed day.
                near_hash = digest(_FIRST_METHOD_VERSION, records_hash, covered)
                if series.lacks_samples(day):
                    if not stored.get(day, "").startswith(near_hash):
                        self.uncountable.setdefault(detail.id, []).append(day)
                    continue
                inputs_hash = near_hash + digest(METHOD_VERSION, series.far_digests(day))
            if stored.get(day) != inputs_hash or self._recount or day in incomplete:
                stale.append(StaleDay(detail, series, rows, better, day, inputs_hash))
        return stale

    def _series(self, detail: StoredDetail, kind: str) -> Series:
        if kind == "strain":
            return StrainSeries(self._db, detail)
        if kind == "train_counts":
            return CountSeries(self._db, self._fleet, detail)
        if kind == "truck_counts":
            loads = TruckLoads(self._db, self._fleet, detail, self._stations)
            loads.keep_weighed(self._recount)
            return TruckSeries(self._db, detail, loads)
        self._station = self._station or Station(self._db, detail.sources[kind])
        return WimSeries(self._station, detail)


def and_eve(day: date) -> list[date]:
    """Return the day before and the day itself."""
    return [day - timedelta(days=1), day]
