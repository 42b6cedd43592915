"""The stored damage of a detail's days, as what each source offers to the ledger."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from pipelines.assess.life.coverage import Coverage
from pipelines.assess.life.eras import History
from pipelines.assess.life.recorded_cycles import DayKey, Recorded
from pipelines.postgres.database import Connection
from spanlife._arrays import Flags
from spanlife.days import from_us
from spanlife.ledger import Source
from spanlife.trust.account import Account
from spanlife.trust.ranking import Offer

# Today's records may reach past the present, as a count for the whole day does. `share` is the
# part of them that lies before it.
_DAYS = """
    SELECT d.source, d.scope, d.day, d.inputs_hash, d.damage, d.cycles, d.max_range_mpa,
           coalesce(d.calibrated_damage, d.damage) AS calibrated_damage,
           array_send(d.profile) AS profile, s.covered_s, s.scope = d.scope AS has_own_spectrum,
           s.inputs_hash AS spectrum_hash,
           CASE WHEN upper(s.covered) > %(until)s THEN (
               SELECT coalesce(extract(epoch FROM sum(upper(part) - lower(part))), 0)::float8
               FROM unnest(s.covered * tstzmultirange(tstzrange(NULL, %(until)s))) AS part
           ) / s.covered_s ELSE 1 END AS share
    FROM day_damage d
    CROSS JOIN LATERAL (
        SELECT scope, covered, covered_s, inputs_hash FROM spectra s
        WHERE (s.detail_id, s.source, s.day) = (d.detail_id, d.source, d.day)
          AND s.scope IN ('observed', d.scope)
        ORDER BY s.scope = d.scope DESC LIMIT 1
    ) AS s
    WHERE d.detail_id = %(detail)s AND d.day <= %(last_day)s
      AND (s.covered_s > 0 OR d.cycles > 0 OR d.damage > 0)
    ORDER BY d.day, d.source, d.scope
"""


@dataclass(frozen=True, eq=False)
class StoredDays:
    """`rows` are those of `day_damage`, and `load` fetches the cycles of some of them."""

    rows: list[Any]
    coverage: Coverage
    history: History
    load: Callable[[Sequence[DayKey]], Recorded]

    @staticmethod
    def read(db: Connection, detail_id: int, until_us: int, last_day: date) -> list[Any]:
        """Return a detail's rows of `day_damage` that cover any time before `until_us`."""
        span = {"detail": detail_id, "until": from_us(until_us), "last_day": last_day}
        return [row for row in db.execute(_DAYS, span, binary=True) if row.share]

    @cached_property
    def in_life(self) -> list[tuple[int, Any]]:
        """The rows that have been judged, each with its place on the calendar."""
        judged = {source: earned.records.days for source, earned in self.coverage.earned.items()}
        placed = ((self.coverage.calendar.index(row.day), row) for row in self.rows)
        return [(day, row) for day, row in placed if day in judged.get(row.source, ())]

    def offers(self) -> dict[Source, Offer]:
        """Return each source's observed and counted damage, by day and era."""
        history = self.history
        shape, rows = (len(self.coverage.calendar), len(history.eras)), self.in_life
        offers = {
            s: Offer(e, np.zeros(shape), np.zeros(shape)) for s, e in self.coverage.earned.items()
        }
        in_eras = {}
        if len(history.eras) > 1:
            keys = [
                DayKey(r.source, r.scope, r.day, 1.0, 0.0) for _, r in rows if r.has_own_spectrum
            ]
            recorded = self.load(keys)
            by_era = np.transpose([recorded.damage_by_day(era) for era in history.eras])
            in_eras = {
                (k.source, k.scope, k.day): of_day for k, of_day in zip(keys, by_era, strict=True)
            }
        for day, row in rows:
            offer, spectrum = offers[row.source], row.scope if row.has_own_spectrum else "observed"
            damage = offer.observed if row.scope == "observed" else offer.counted
            damage[day] = in_eras.get((row.source, spectrum, row.day), 0.0)
            damage[day, history.index_on(row.day)] = row.calibrated_damage
            if row.source == "strain":
                offer.counted[day] = damage[day]
        return offers

    def in_ledger(self, account: Account) -> Iterator[tuple[int, Any]]:
        """Yield, for each source and day, the row of which the ledger takes a share."""
        exact = {source: layer.exact.tolist() for source, layer in account.hours.layers.items()}
        for day, row in self.in_life:
            is_exact = exact[row.source][day] and row.source != "strain"
            if row.scope == ("counted" if is_exact else "observed"):
                yield day, row

    def year_of(self, account: Account, days: Flags, factor: float = 1.0) -> Recorded:
        """Return the cycles of a year with the traffic of these days, times a factor."""
        repeats = account.repeats(days)
        return self.load(
            [
                DayKey(
                    row.source, row.scope, row.day, float(times[day]) * factor, float(seconds[day])
                )
                for day, row in self.in_ledger(account)
                for times, seconds in [repeats[row.source]]
                if times[day]
            ]
        )
