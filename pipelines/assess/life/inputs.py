"""What an assessment draws on, read from the database."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from pipelines.assess.life.eras import History
from pipelines.assess.life.recorded_cycles import DayKey, Recorded, load
from pipelines.count.storage import spectrum_of
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres import binary_arrays
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from schemas.assessment import PeriodTraffic
from spanlife._arrays import Floats
from spanlife.days import DAY_S, day_bounds, day_of, from_us, to_us
from spanlife.ledger import DayEntry, Source, Terms, window
from spanlife.rainflow import Cycles
from spanlife.reliability import FACTORS, Exposure

# Today's records may reach past the present, as a count for the whole day does. `share` is the
# part of them that lies before it.
_DAYS = """
    SELECT d.source, d.scope, d.day, d.inputs_hash, d.damage, d.cycles, d.max_range_mpa,
           array_send(d.profile) AS profile,
           s.covered_s, s.step_s, lower(s.covered) AS first_at, upper(s.covered) AS last_at,
           CASE WHEN upper(s.covered) > %(until)s THEN (
               SELECT coalesce(extract(epoch FROM sum(upper(part) - lower(part))), 0)::float8
               FROM unnest(s.covered * tstzmultirange(tstzrange(NULL, %(until)s))) AS part
           ) / s.covered_s ELSE 1 END AS share
    FROM day_damage d
    CROSS JOIN LATERAL (
        SELECT covered, covered_s, step_s FROM spectra s
        WHERE (s.detail_id, s.source, s.day) = (d.detail_id, d.source, d.day)
          AND s.scope IN ('observed', d.scope)
        ORDER BY s.scope = d.scope DESC LIMIT 1
    ) AS s
    WHERE d.detail_id = %(detail)s AND d.day <= %(last_day)s
      AND (s.covered_s > 0 OR d.cycles > 0 OR d.damage > 0)
    ORDER BY d.day, d.source, d.scope
"""
_FINDINGS = """
    SELECT source, rule, CASE rule WHEN 'excluded' THEN note END AS reason,
           range_agg(stretches) AS stretches
    FROM all_findings WHERE detail_id = %(detail)s AND day <= %(last_day)s GROUP BY 1, 2, 3
"""
_DECISIONS = f"""
    SELECT source, rule, reason, count(*) AS stretches,
           extract(epoch FROM sum(upper(part) - lower(part)))::float8 AS seconds
    FROM ({_FINDINGS}) AS f, unnest(f.stretches) AS part GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
"""


@dataclass(frozen=True)
class Decision:
    """All that one check found in one kind of record, or that was excluded for one reason."""

    source: str
    rule: str
    reason: str | None
    stretches: int
    seconds: float


@dataclass(frozen=True)
class Moment:
    """When a bridge is assessed: the start of a local day, or the present."""

    day: date
    us: int
    is_now: bool

    @classmethod
    def at(cls, detail: StoredDetail, as_of: date | None, now: datetime) -> "Moment":
        zone = detail.bridge.zone
        if as_of is None:
            return cls(day_of(to_us(now), zone), to_us(now), True)
        return cls(as_of, day_bounds(as_of, zone)[0], False)


@dataclass(frozen=True)
class Observation:
    source: str
    damage: float
    cycles: float
    max_range_mpa: float
    covered_s: float


@dataclass(frozen=True, eq=False)
class Reference:
    """A year of one period's simulated cycles, before any factor."""

    since: date
    traffic: PeriodTraffic
    cycles: Cycles


@dataclass(frozen=True, eq=False)
class Evidence:
    """`window` holds the days that give the rate, and `seen` the latest days of each source.

    `exposure` and `largest_ranges` are of the recorded days that are in the sum.
    """

    inputs_hash: str
    calibration: float
    recorded: list[DayEntry]
    window: Recorded
    seen: dict[str, Recorded]
    exposure: Exposure
    largest_ranges: list[tuple[date, float]]
    first_record: datetime | None
    last_record: datetime | None
    observations: list[Observation]
    references: list[Reference]
    begun: list[Reference]
    days_too_early: int
    slowest_step_s: float
    decisions: list[Decision]

    @property
    def reference_in_force(self) -> Reference:
        return self.begun[-1]

    def reference_on(self, day: date) -> Reference:
        return [reference for reference in self.references if reference.since <= day][-1]


def gather(
    db: Connection,
    detail: StoredDetail,
    moment: Moment,
    terms: Terms,
    history: History,
    calibration: float,
) -> Evidence:
    until = from_us(moment.us)
    span = {"detail": detail.id, "until": until, "last_day": day_of(moment.us - 1, terms.zone)}
    rows = [row for row in db.execute(_DAYS, span, binary=True) if row.share]
    decisions = [Decision(*row) for row in db.execute(_DECISIONS, span)]
    ranked = [row for row in rows if row.scope == "counted" or row.source == "strain"]
    in_life = [row for row in ranked if row.day >= terms.opened]
    used = [row for row in in_life if row.day >= terms.first_day]
    observed = {
        source: [row for row in rows if row.scope == "observed" and row.source == source]
        for source in sorted({row.source for row in rows if row.scope == "observed"})
    }

    def latest(days: list[Any], factor: float) -> Recorded:
        kept = window(terms, (row.day for row in days))
        keys = [
            DayKey(row.source, row.scope, row.day, row.share, row.covered_s * row.share)
            for row in days
            if row.day in kept
        ]
        return load(db, detail.id, keys, history, factor)

    rating = latest(in_life, calibration)
    stored = db.execute(
        "SELECT * FROM reference_spectra WHERE detail_id = %s ORDER BY since", [detail.id]
    ).fetchall()
    references = [Reference(r.since, PeriodTraffic(**r.traffic), spectrum_of(r)) for r in stored]
    starts = [r.first_at or from_us(day_bounds(r.day, terms.zone)[0]) for r in in_life]
    return Evidence(
        inputs_hash=digest([row.inputs_hash for row in (*rows, *stored)], decisions),
        calibration=calibration,
        recorded=_entries(in_life, rating, history),
        window=rating,
        seen={source: latest(_for_comparison(days), 1.0) for source, days in observed.items()},
        exposure=Exposure.of(
            measured=_profile([row for row in used if row.source == "strain"]),
            modelled=_profile([row for row in used if row.source != "strain"]),
        ),
        largest_ranges=[(row.day, row.max_range_mpa) for row in used],
        first_record=min(starts, default=None),
        last_record=max((min(row.last_at, until) for row in in_life if row.last_at), default=None),
        observations=[_observation(source, days) for source, days in observed.items()],
        references=references,
        begun=[reference for reference in references if reference.since <= moment.day],
        days_too_early=len({row.day for row in ranked if row.day < terms.first_day}),
        slowest_step_s=max((row.step_s or 0.0 for row in in_life), default=0.0),
        decisions=decisions,
    )


def _for_comparison(rows: list[Any]) -> list[Any]:
    """On a day that a lane's outage leaves partly uncovered, traffic runs in uncovered time too."""
    whole = [row for row in rows if row.source == "strain" or row.covered_s > 0.9 * DAY_S]
    return whole or rows


def _entries(rows: list[Any], rating: Recorded, history: History) -> list[DayEntry]:
    """The rows of the window are the last ones. With one era, their damage is the stored one."""
    in_eras: list[Sequence[float]] = [()] * len(rows)
    if len(history.eras) > 1 and rating.days:
        by_era = [rating.damage_by_day(era).tolist() for era in history.eras]
        in_eras[-len(rating.days) :] = zip(*by_era, strict=True)
    return [
        DayEntry(
            row.day, Source(row.source), row.covered_s * row.share, row.damage * row.share, own
        )
        for row, own in zip(rows, in_eras, strict=True)
    ]


def _profile(rows: list[Any]) -> Floats:
    profiles = (row.share * binary_arrays.decode(row.profile, binary_arrays.DOUBLE) for row in rows)
    return sum(profiles, np.zeros(len(FACTORS)))


def _observation(source: str, rows: list[Any]) -> Observation:
    return Observation(
        source,
        sum(row.damage * row.share for row in rows),
        sum(row.cycles * row.share for row in rows),
        max(row.max_range_mpa for row in rows),
        sum(row.covered_s * row.share for row in rows),
    )
