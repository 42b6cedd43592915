"""The cycles of some recorded days, in a form whose damage can be computed as in any era."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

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
    """That day's cycles are taken `times` times, and then stand for so many `seconds`."""

    source: str
    scope: str
    day: date
    times: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Recorded:
    """Cycles as the structure would have them before any strengthening, with no calibration.

    A negative count takes back a half cycle that a later sample made part of a larger one. `places`
    says which of the `days` each entry is from, and `stress_factors` has the one in force on each.
    `gauge_ratio` is measured over modelled stress since the last works.
    """

    days: Sequence[DayKey]
    cycles: Cycles
    places: Ints
    stress_factors: Floats
    gauge_ratio: float

    @property
    def seconds(self) -> float:
        return sum(day.seconds for day in self.days)

    @property
    def _measured(self) -> Flags:
        return np.array([day.source == "strain" for day in self.days], bool)

    def in_era(self, era: Era) -> Cycles:
        """Return the cycles as the detail would have them in this era.

        A gauge that reads less than the model may owe that to a strengthening, so its gain is not
        carried back to the time before one.
        """
        is_earlier = (self.stress_factors != era.stress_factor) & np.array(
            [day.day > era.start for day in self.days], bool
        )
        gain = max(era.calibration / self.gauge_ratio, 1.0) if self.gauge_ratio < 1 else 1.0
        gauged = era.stress_factor * np.where(is_earlier, gain, 1.0)
        scales = np.where(self._measured, gauged, era.model_factor)[self.places]
        return Cycles(self.cycles.ranges * scales, self.cycles.means * scales, self.cycles.counts)

    def damage_by_day(self, era: Era, factor: float | None = None) -> Floats:
        """Return the damage that each of the days would do in this era."""
        damages = era.strength.damages(self.in_era(era), factor)
        sums, sizes = (
            np.bincount(self.places, d, len(self.days)) for d in (damages, np.abs(damages))
        )
        return np.where(sums > 1e-12 * sizes, sums, 0.0)

    def exposure(self, era: Era) -> Exposure:
        """Return the damage in this era at every factor on stress, measured and modelled apart."""
        cycles, measured = self.in_era(era), self._measured[self.places]
        return Exposure.of(
            measured=reliability.profile(era.strength, _compact(cycles, measured)),
            modelled=reliability.profile(era.strength, _compact(cycles, ~measured)),
        )


class Loader:
    """Fetches the cycles of each day once, however many samples of the records it is in."""

    def __init__(
        self, db: Connection, detail_id: int, history: History, gauge_ratio: float
    ) -> None:
        self._db, self._detail_id = db, detail_id
        self._history, self._gauge_ratio = history, gauge_ratio
        self._cycles: dict[tuple[str, str, date], Cycles] = {}

    def __call__(self, days: Sequence[DayKey]) -> Recorded:
        keys = [(day.source, day.scope, day.day) for day in days]
        self._fetch([key for key in keys if key not in self._cycles])
        parts = [self._cycles[key] for key in keys]
        places = np.repeat(np.arange(len(days)), [len(part.ranges) for part in parts]).astype(
            np.int64
        )
        cycles, times = Cycles.concatenate(parts), np.array([day.times for day in days])
        factors = np.array([self._history.on(day.day).stress_factor for day in days])
        weighted = replace(cycles, counts=cycles.counts * times[places])
        return Recorded(days, weighted, places, factors, self._gauge_ratio)

    def _fetch(self, keys: list[tuple[str, str, date]]) -> None:
        if not keys:
            return
        wanted = dict(
            zip(("sources", "scopes", "days"), map(list, zip(*keys, strict=True)), strict=True)
        )
        rows = self._db.execute(_CYCLES, {"detail": self._detail_id, **wanted}, binary=True)
        for (source, scope, day), row in zip(keys, rows, strict=True):
            cycles = Cycles.concatenate(
                [unpacked(row.closed), unpacked(row.added, binary_arrays.DOUBLE)]
            )
            scale = 1 / self._history.on(day).stress_factor if source == "strain" else 1.0
            self._cycles[source, scope, day] = cycles.scaled(scale, row.rest_mpa)


def _compact(cycles: Cycles, chosen: Flags) -> Cycles:
    """A year of days has many bins alike, and a profile has the damage of each at every factor."""

    def part(kept: Flags) -> Cycles:
        return Cycles(cycles.ranges[kept], cycles.means[kept], cycles.counts[kept])

    whole = chosen & (cycles.counts > 0)
    return Cycles.concatenate([Spectrum.binned(part(whole)), part(chosen & ~whole)])
