"""The vehicles of a WIM station's classes, as samples that stand for counted trucks.

A sample is of the first four recorded weeks of each year of records. So it soon stops changing,
and lighter vehicles that are weighed later leave the damage of earlier years as it was.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from pipelines.fleet.stored import StoredSource
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from schemas.fleet.sources import WimSource
from schemas.fleet.sources.trucks import class_key
from spanlife.days import from_us
from spanlife.sampling import Stratum, by_weight
from spanlife.vehicles import Traffic

# A sample has so many recorded days. One after the first is used once it has the fewest.
SAMPLE_DAYS, FEWEST_DAYS = 28, 7
MOST_FETCHED = 50_000
_EXCLUSIONS = """
    unnest(%(starts)s::timestamptz[], %(ends)s::timestamptz[], %(directions)s::text[],
           %(lanes)s::text[]) AS e (since, until, direction, lane)
"""
_DAYS = f"""
    SELECT (hour AT TIME ZONE 'UTC')::date AS day, bit_xor(digest) AS digest
    FROM vehicle_hours WHERE source_id = %(source)s AND NOT EXISTS (
        SELECT FROM {_EXCLUSIONS}
        WHERE hour >= since AND hour < until AND e.direction IS NULL AND e.lane IS NULL)
    GROUP BY 1 ORDER BY 1
"""
_OF_SAMPLE = "FROM vehicles v WHERE source_id = %(source)s AND time >= %(start)s AND time < %(end)s"
_CLASSES = f"SELECT DISTINCT vehicle_class {_OF_SAMPLE}"
# A fingerprint is a hash, so the first in its order are a random choice that can be repeated.
_VEHICLES = f"""
    SELECT axles_kn, spacings_m, count(*) OVER () AS weighed {_OF_SAMPLE}
      AND vehicle_class = ANY(%(classes)s)
      AND direction = coalesce(%(direction)s, direction) AND lane = coalesce(%(lane)s, lane)
      AND NOT EXISTS (
        SELECT FROM {_EXCLUSIONS}
        WHERE time >= since AND time < until AND v.direction = coalesce(e.direction, v.direction)
          AND v.lane = coalesce(e.lane, v.lane))
    ORDER BY fingerprint, time LIMIT {MOST_FETCHED}
"""


@dataclass(frozen=True)
class Sample:
    """The station's records from the `first` to the `last` day, both in UTC."""

    first: date
    last: date
    inputs_hash: str


@dataclass(frozen=True)
class Choice:
    """Some of a station's vehicles. None stands for any direction or lane."""

    classes: tuple[str, ...]
    direction: str | None
    lane: str | None


class WeighedClasses:
    """Of one station. The details of any bridge may share it."""

    def __init__(self, db: Connection, source: StoredSource) -> None:
        assert isinstance(source.settings, WimSource)
        self._db, self._settings = db, source.settings
        excluded = source.settings.exclude
        bounds = [entry.bounds_us(source.settings.zone or UTC) for entry in excluded]
        self._key: dict[str, Any] = {
            "source": source.id,
            "starts": [from_us(start) for start, _ in bounds],
            "ends": [from_us(end) for _, end in bounds],
            "directions": [entry.direction for entry in excluded],
            "lanes": [entry.lane for entry in excluded],
        }
        self._classes: dict[Sample, list[str]] = {}
        self._vehicles: dict[tuple[Sample, Choice], tuple[int, list[Stratum]]] = {}

    @cached_property
    def samples(self) -> list[Sample]:
        """In order of time, with at most one that starts in any year."""
        rows, samples = self._db.execute(_DAYS, self._key).fetchall(), list[Sample]()
        while rows:
            later = [row for row in rows if (row.day - rows[0].day).days > 365]
            days = rows[: min(SAMPLE_DAYS, len(rows) - len(later))]
            if len(days) >= FEWEST_DAYS or not samples:
                inputs_hash = digest(self._settings, [row.digest for row in days])
                samples.append(Sample(days[0].day, days[-1].day, inputs_hash))
            rows = later
        return samples

    def classes(self, sample: Sample) -> list[str]:
        """Return the classes that the station has recorded in a sample, as it spells them."""
        if sample not in self._classes:
            rows = self._db.execute(_CLASSES, self._within(sample))
            self._classes[sample] = sorted(row.vehicle_class for row in rows)
        return self._classes[sample]

    def vehicles(self, sample: Sample, choice: Choice) -> tuple[int, list[Stratum]]:
        """Return how many such vehicles a sample has, and some that stand for them."""
        if (sample, choice) not in self._vehicles:
            names = [name for name in self.classes(sample) if class_key(name) in choice.classes]
            asked = {"classes": names, "direction": choice.direction, "lane": choice.lane}
            rows = self._db.execute(_VEHICLES, self._within(sample) | asked, binary=True).fetchall()
            chosen = (rows[0].weighed, by_weight(_traffic(rows))) if rows else (0, [])
            self._vehicles[sample, choice] = chosen
        return self._vehicles[sample, choice]

    def _within(self, sample: Sample) -> dict[str, Any]:
        start, last = (datetime.combine(day, time(), UTC) for day in (sample.first, sample.last))
        return self._key | {"start": start, "end": last + timedelta(days=1)}


def _traffic(rows: list[Any]) -> Traffic:
    """Each will cross alone, so neither its time nor its speed matters."""
    counts = np.array([len(row.axles_kn) for row in rows], np.int64)
    loads_kn = np.fromiter(chain.from_iterable(row.axles_kn for row in rows), np.float64)
    along_m = np.fromiter(chain.from_iterable((0, *row.spacings_m) for row in rows), np.float64)
    along_m = np.cumsum(along_m)
    offsets_m = along_m - np.repeat(along_m[np.cumsum(counts) - counts], counts)
    zeros = np.zeros(len(rows), np.int64)
    return Traffic(zeros, np.ones(len(rows)), zeros, counts, loads_kn, offsets_m)
