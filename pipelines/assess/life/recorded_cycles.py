"""The cycles of some recorded days, in a form that can be rated as in any era."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from pipelines.assess.life.eras import Era, History
from pipelines.count.storage import PACKED_BINS, unpacked
from pipelines.postgres import binary_arrays
from pipelines.postgres.database import Connection
from spanlife import reliability
from spanlife._arrays import Flags, Floats, Ints
from spanlife.rainflow import Cycles
from spanlife.reliability import Exposure
from spanlife.spectrum import Spectrum

_CYCLES = f"""
    SELECT coalesce(s.rest_mpa, 0) AS rest_mpa,
           {PACKED_BINS} AS closed,
           array_send(d.added_ranges_mpa || d.added_means_mpa || d.added_counts) AS added
    FROM unnest(%(sources)s::text[], %(scopes)s::text[], %(days)s::date[])
        WITH ORDINALITY AS w (source, scope, day, place)
    JOIN day_damage d
        ON (d.detail_id, d.source, d.scope, d.day) = (%(detail)s, w.source, w.scope, w.day)
    CROSS JOIN LATERAL (
        SELECT * FROM spectra s
        WHERE (s.detail_id, s.source, s.day) = (d.detail_id, d.source, d.day)
          AND s.scope IN ('observed', d.scope)
        ORDER BY s.scope = d.scope DESC LIMIT 1
    ) AS s
    ORDER BY w.place
"""


@dataclass(frozen=True)
class DayKey:
    """`share` is the part of that day's records that lies before the assessment."""

    source: str
    scope: str
    day: date
    share: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Recorded:
    """Cycles as the structure would have them before any strengthening.

    A negative count takes back a half cycle that a later sample made part of a larger one. `places`
    says which of the `days` each entry is from.
    """

    days: Sequence[DayKey]
    cycles: Cycles
    places: Ints

    @property
    def seconds(self) -> float:
        return sum(day.seconds for day in self.days)

    def damage_by_day(self, era: Era, factor: float | None = None) -> Floats:
        damages = era.strength.damages(self.cycles.scaled(era.stress_factor), factor)
        sums, sizes = (
            np.bincount(self.places, d, len(self.days)) for d in (damages, np.abs(damages))
        )
        return np.where(sums > 1e-12 * sizes, sums, 0.0)

    def exposure(self, era: Era) -> Exposure:
        parts = {key: cycles.scaled(era.stress_factor) for key, cycles in self._binned.items()}
        return Exposure.of(**{k: reliability.profile(era.strength, c) for k, c in parts.items()})

    @cached_property
    def _binned(self) -> dict[str, Cycles]:
        measured = np.array([day.source == "strain" for day in self.days], bool)[self.places]
        return {
            "measured": _compact(self.cycles, measured),
            "modelled": _compact(self.cycles, ~measured),
        }


def load(
    db: Connection, detail_id: int, days: Sequence[DayKey], history: History, calibration: float
) -> Recorded:
    wanted = {f"{key}s": [getattr(day, key) for day in days] for key in ("source", "scope", "day")}
    rows = db.execute(_CYCLES, {"detail": detail_id, **wanted}, binary=True).fetchall()
    parts = []
    for day, row in zip(days, rows, strict=True):
        own = Cycles.concatenate([unpacked(row.closed), unpacked(row.added, binary_arrays.DOUBLE)])
        scale = 1 / history.on(day.day).stress_factor if day.source == "strain" else calibration
        parts.append(replace(own, counts=own.counts * day.share).scaled(scale, row.rest_mpa))
    places = np.repeat(np.arange(len(days)), [len(part.ranges) for part in parts])
    return Recorded(days, Cycles.concatenate(parts), places.astype(np.int64))


def _compact(cycles: Cycles, chosen: Flags) -> Cycles:
    """A year of days has many bins alike, and each is rated at every factor of a profile."""

    def part(kept: Flags) -> Cycles:
        return Cycles(cycles.ranges[kept], cycles.means[kept], cycles.counts[kept])

    whole = chosen & (cycles.counts > 0)
    return Cycles.concatenate([Spectrum.binned(part(whole)), part(chosen & ~whole)])
