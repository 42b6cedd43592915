"""What an assessment draws on beside its ledger: what each source saw, and what was left out."""

from collections.abc import Callable
from dataclasses import astuple, dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from pipelines.assess.life.counted_trucks import CountedTrucks
from pipelines.assess.life.moment import Moment
from pipelines.assess.life.recorded_cycles import DayKey, Recorded
from pipelines.assess.life.references import Reference
from pipelines.assess.life.stored_days import StoredDays
from pipelines.postgres import binary_arrays
from pipelines.postgres.database import Connection
from pipelines.runtime.hashing import digest
from spanlife.days import DAY_S, day_bounds, day_of, from_us
from spanlife.ledger import Source, Terms
from spanlife.reliability import FACTORS, DailyProfiles, Exposure
from spanlife.trust.account import Account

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
class Observation:
    source: str
    damage: float
    cycles: float
    max_range_mpa: float
    covered_s: float


@dataclass(frozen=True, eq=False)
class Inputs:
    """`seen` holds the latest days of each source, and `record_hashes` a hash of all its days.

    `profiles` and `largest_ranges` are of the recorded days that are in the sum.
    """

    record_hashes: dict[str, str]
    seen: dict[str, Recorded]
    profiles: DailyProfiles
    largest_ranges: list[tuple[date, float]]
    last_record: datetime | None
    observations: list[Observation]
    references: list[Reference]
    begun: list[Reference]
    days_too_early: int
    slowest_step_s: float
    decisions: list[Decision]

    @property
    def exposure(self) -> Exposure:
        return self.profiles.before(date.max)

    @property
    def reference_in_force(self) -> Reference:
        return self.begun[-1]

    def reference_on(self, day: date) -> Reference:
        """Return the reference period that is in force on a day."""
        return [reference for reference in self.references if reference.since <= day][-1]


def gather(
    db: Connection,
    detail_id: int,
    moment: Moment,
    terms: Terms,
    stored: StoredDays,
    account: Account,
    references: list[Reference],
    trucks: CountedTrucks | None = None,
) -> Inputs:
    """Return the inputs of a detail. `trucks` are there if its bridge has truck counts."""
    span = {"detail": detail_id, "last_day": day_of(moment.us - 1, terms.zone)}
    decisions = [Decision(*row) for row in db.execute(_DECISIONS, span)]
    observed = {
        source: [row for row in stored.rows if row.scope == "observed" and row.source == source]
        for source in sorted({row.source for row in stored.rows if row.scope == "observed"})
    }
    hours = account.hours
    shares = {source: layer.shares.sum(axis=1) for source, layer in hours.layers.items()}
    used = [
        (row, share)
        for day, row in stored.in_ledger(account)
        if row.day >= terms.first_day and (share := shares[row.source][day])
    ]
    profiles = binary_arrays.decode_rows([row.profile for row, _ in used], len(FACTORS))
    profiles *= np.array([share for _, share in used])[:, np.newaxis]
    is_measured = np.array([row.source == "strain" for row, _ in used], bool)
    gauged = hours.layers[Source.STRAIN].seconds.any(axis=1) if Source.STRAIN in shares else False
    inputs = Inputs(
        record_hashes={
            source: digest([row.spectrum_hash for row in rows]) for source, rows in observed.items()
        },
        seen={source: _latest(stored, rows, terms) for source, rows in observed.items()},
        profiles=DailyProfiles([row.day for row, _ in used], profiles, is_measured),
        largest_ranges=[(row.day, _largest_range(row, stored)) for row, _ in used],
        last_record=from_us(hours.time.ends[-1]) if len(hours.time.ends) else None,
        observations=[_observation(stored, source, rows) for source, rows in observed.items()],
        references=references,
        begun=[reference for reference in references if reference.since <= moment.day],
        days_too_early=len({row.day for row in stored.rows if row.day < terms.first_day}),
        slowest_step_s=float(np.max(stored.coverage.steps_s * gauged)),
        decisions=decisions,
    )
    return _with_periods(inputs, trucks, moment, stored, account) if trucks else inputs


def _with_periods(
    inputs: Inputs, trucks: CountedTrucks, moment: Moment, stored: StoredDays, account: Account
) -> Inputs:
    """Return the inputs with the trucks that are counted by the month or year."""
    kind, history, daily = Source.TRUCK_COUNTS.value, stored.history, inputs.profiles
    hashes = inputs.record_hashes | {
        kind: digest(inputs.record_hashes.get(kind), trucks.inputs_hash)
    }
    if not trucks.spans:
        return replace(inputs, record_hashes=hashes)
    taken = trucks.taken(account)
    # The probabilistic life gives an estimate the spectrum of the forecast.
    known = [part for part in taken if part.source is not Source.ESTIMATED]
    days = [*daily.days, *(part.last for part in known)]
    order = sorted(range(len(days)), key=days.__getitem__)
    others = [seen for seen in inputs.observations if seen.source != kind]
    parts = [astuple(seen)[1:] for seen in inputs.observations if seen.source == kind]
    fine = [row.day for row in stored.rows if (row.source, row.scope) == (kind, "observed")]
    damages, cycles, sizes, seconds = zip(
        (0.0,) * 4, *parts, *trucks.observed(history, fine), strict=True
    )
    last_day = date.fromordinal(trucks.table.counts.ends[-1] - 1)
    last_count = from_us(min(day_bounds(last_day, trucks.zone)[1], moment.us))
    return replace(
        inputs,
        record_hashes=hashes,
        seen={kind: trucks.year_of_today(history)} | inputs.seen,
        profiles=DailyProfiles(
            sorted(days),
            np.vstack([daily.profiles, trucks.profiles(known, history)])[order],
            np.append(daily.is_measured, np.zeros(len(known), bool))[order],
        ),
        largest_ranges=inputs.largest_ranges
        + [
            (part.first, trucks.extremes(part.span)[0] * history.on(part.first).model_factor)
            for part in taken
        ],
        last_record=max(inputs.last_record or last_count, last_count),
        observations=[
            *others,
            Observation(kind, sum(damages), sum(cycles), max(sizes), sum(seconds)),
        ],
    )


def _largest_range(row: Any, stored: StoredDays) -> float:
    is_calibrated = row.scope == "counted" or row.source == "strain"
    return float(
        row.max_range_mpa * (1 if is_calibrated else stored.history.on(row.day).calibration)
    )


def _latest(stored: StoredDays, rows: list[Any], terms: Terms) -> Recorded:
    """Its whole days if it has any, since traffic also runs in a lane's uncovered time."""
    earned, calendar = stored.coverage.earned.get(rows[0].source), stored.coverage.calendar
    window = timedelta(days=min(terms.window_days, 100_000))

    def latest(is_wanted: Callable[[DayKey], bool]) -> list[DayKey]:
        keys: list[DayKey] = []
        for row in reversed(rows):
            if keys and keys[0].day - row.day >= window:
                break
            day = calendar.index(row.day)
            complete = earned.completeness[day] if earned and day in earned.records.days else 1.0
            key = DayKey(
                row.source, row.scope, row.day, row.share, row.covered_s * row.share * complete
            )
            if complete and is_wanted(key):
                keys.append(key)
        return keys[::-1]

    whole = latest(lambda key: key.source == "strain" or key.seconds > 0.9 * DAY_S)
    return stored.load(whole or latest(lambda _: True))


def _observation(stored: StoredDays, source: str, rows: list[Any]) -> Observation:
    earned = stored.coverage.earned.get(Source(source))
    unearned_s = earned.records.covered.seconds - earned.time.seconds if earned else 0.0
    return Observation(
        source,
        sum(row.damage * row.share for row in rows),
        sum(row.cycles * row.share for row in rows),
        max(row.max_range_mpa for row in rows),
        max(round(sum(row.covered_s * row.share for row in rows) - unearned_s, 6), 0.0),
    )
