"""Keeps an assessment, and brings the daily ledger in line with it."""

from dataclasses import asdict, astuple

from psycopg.types.json import Jsonb

import spanlife
from pipelines.assess import unearned
from pipelines.assess.analyses.reliability import YEARS_AHEAD
from pipelines.assess.assessment import Assessment
from pipelines.postgres.database import Connection, scalar
from pipelines.runtime.hashing import digest
from spanlife.days import from_us

# Only the days that differ are written: a new day must not rewrite decades.
_LEDGER_DAYS = """
    WITH wanted AS (
        SELECT * FROM unnest(%(days)s::date[], %(sources)s::text[], %(seconds)s::float8[],
                             %(damage)s::float8[]) AS w (day, source, seconds, damage)
    ), gone AS (
        DELETE FROM ledger_days
        WHERE detail_id = %(detail)s AND (day, source) NOT IN (SELECT day, source FROM wanted)
    )
    INSERT INTO ledger_days (detail_id, day, source, seconds, damage)
    SELECT %(detail)s, * FROM (
        TABLE wanted
        EXCEPT SELECT day, source, seconds, damage FROM ledger_days WHERE detail_id = %(detail)s
    ) AS changed
    ON CONFLICT (detail_id, day, source) DO UPDATE
    SET (seconds, damage) = (excluded.seconds, excluded.damage)
"""


def latest_hash(db: Connection, detail_id: int) -> str | None:
    statement = "SELECT inputs_hash FROM assessments WHERE detail_id = %s ORDER BY id DESC LIMIT 1"
    found: str | None = scalar(db, statement, detail_id)
    return found


def keep(db: Connection, run_id: int, inputs_hash: str, made: Assessment) -> None:
    case, odds, visits = made.case, made.chances, made.workings.inspections
    ledger, detail_id = case.ledger, case.detail.id
    lives = odds.lives if odds else [None] * 3
    overload = case.history.open("overload", "treatment", "repair", "replacement")
    basis = "records" if ledger.rate_from_records else "reference"
    gauge = None if case.lender else case.calibration
    row = {
        "detail_id": detail_id,
        "run_id": run_id,
        "as_of": case.moment.day,
        "assessed_until": from_us(case.moment.us),
        "inputs_hash": inputs_hash,
        "software_version": spanlife.__version__,
        "status": ledger.status.value,
        "reason": made.reason,
        "damage": ledger.damage,
        "damage_limit": case.terms.limit,
        "damage_per_year": ledger.damage_per_year,
        "rate_basis": None if ledger.damage_per_year is None else basis,
        "remaining_years": ledger.remaining_years,
        "equivalent_range_mpa": made.equivalent_range_mpa,
        "recorded_days": ledger.recorded_days,
        "unassessed_years": ledger.unassessed_years,
        "last_record_at": case.inputs.last_record,
        **{f"life_{share}_years": life for share, life in zip((5, 50, 95), lives, strict=True)},
        "failure_probability": odds and odds.probabilities[0],
        "reliability_index": odds and odds.indices[0],
        "target_index": odds and odds.target_index,
        "target_year": odds and odds.target_year,
        "below_fatigue_limit": made.below_fatigue_limit,
        "calibration_factor": case.applied,
        "overload_on": overload and overload.date,
        "inspection_interval_years": visits and visits.interval_years,
        "next_inspection_on": visits and visits.next_on,
        "gauge_drift_percent": gauge.drift_percent if gauge and gauge.drifts else None,
        **asdict(made.trend),
        "workings": Jsonb(made.workings.model_dump(mode="json")),
        "assumptions": made.assumptions,
        "past": Jsonb([stretch.model_dump(mode="json") for stretch in made.past]),
        "basis_hash": digest(made.basis),
        "confidence": made.confidence.value,
        "movement": made.movement,
    }
    db.execute(
        "INSERT INTO bases (hash, basis) VALUES (%s, %s) ON CONFLICT DO NOTHING",
        [row["basis_hash"], Jsonb(made.basis.model_dump(mode="json"))],
    )
    places = ", ".join(["%s"] * len(row))
    statement = f"INSERT INTO assessments ({', '.join(row)}) VALUES ({places}) RETURNING id"
    made_id = scalar(db, statement, *row.values())
    cursor = db.cursor()
    cursor.executemany(
        """INSERT INTO assessed_sources (assessment_id, source, seconds, damage)
           VALUES (%s, %s, %s, %s)""",
        [(made_id, source.value, *totals) for source, totals in ledger.by_source().items()],
    )
    cursor.executemany(
        """INSERT INTO observations
               (assessment_id, source, damage, cycles, max_range_mpa, covered_s)
           VALUES (%s, %s, %s, %s, %s, %s)""",
        [(made_id, *astuple(seen)) for seen in case.inputs.observations],
    )
    cursor.executemany(
        """INSERT INTO warnings (assessment_id, code, message, casts_doubt, accepted_reason)
           VALUES (%s, %s, %s, %s, %s)""",
        [
            (made_id, w.code.value, w.message, bool(w.casts_doubt), w.accepted_reason)
            for w in made.warnings
        ],
    )
    _keep_curves(db, made)
    unearned.keep(case)
    days = ledger.days
    cursor.execute(
        _LEDGER_DAYS,
        {
            "detail": detail_id,
            "days": [entry.day for entry in days],
            "sources": [entry.source.value for entry in days],
            "seconds": [float(entry.seconds) for entry in days],
            "damage": [float(entry.damage) for entry in days],
        },
    )


def _keep_curves(db: Connection, made: Assessment) -> None:
    """Of the latest assessment alone."""
    detail_id = made.case.detail.id
    for table in ("outlooks", "compared_spectra", "damage_shares"):
        db.execute(f"DELETE FROM {table} WHERE detail_id = %s", [detail_id])
    db.cursor().executemany(
        """INSERT INTO damage_shares (detail_id, source, vehicle, per_day, damage_per_year)
           VALUES (%s, %s, %s, %s, %s)""",
        [(detail_id, *astuple(share)) for share in made.shares],
    )
    if odds := made.chances:
        db.execute(
            """INSERT INTO outlooks
                   (detail_id, years, probabilities, indices, used_5, used_50, used_95)
               VALUES (%s, %s, %s, %s, %s, %s, %s)""",
            [detail_id, list(YEARS_AHEAD), odds.probabilities, odds.indices, *odds.used],
        )
    db.cursor().executemany(
        """INSERT INTO compared_spectra (detail_id, source, from_mpa, cycles, damage)
           VALUES (%s, %s, %s, %s, %s)""",
        [
            (detail_id, b.source, *(v.tolist() for v in (b.from_mpa, b.cycles, b.damage)))
            for b in made.bands
        ],
    )
