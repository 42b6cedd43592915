"""Keeps an assessment, and brings the daily ledger in line with it."""

from dataclasses import asdict, replace
from typing import Any

from psycopg.types.json import Jsonb
from pydantic_core import to_json

import spanlife
from pipelines.assess import unearned
from pipelines.assess.analyses.reliability import YEARS_AHEAD, Risk
from pipelines.assess.assessment import Assessment
from pipelines.postgres.database import Connection, scalar
from pipelines.runtime.hashing import digest
from spanlife.days import from_us


def _rows(table: str, columns: str) -> str:
    """A query of the rows that the parameter of the table's name holds as JSON."""
    return f"SELECT {columns} FROM json_populate_recordset(NULL::{table}, %({table})s::json)"


def _added(table: str, columns: str) -> str:
    """The part of a WITH that gives the new assessment its rows in a table."""
    return f"""new_{table} AS (
        INSERT INTO {table} (assessment_id, {columns})
        {_rows(table, f"%(assessment)s, {columns}")})"""


def _replaced(table: str, key: str, values: str) -> str:
    """The parts of a WITH that replace a detail's rows in a table.

    Only those that differ are written: a new day must not rewrite decades.
    """
    stored = f"FROM {table} WHERE detail_id = %(detail)s"
    updates = ", ".join(f"{name} = excluded.{name}" for name in values.split(", "))
    return f"""wanted_{table} AS ({_rows(table, f"{key}, {values}")}),
    gone_{table} AS (DELETE {stored} AND ({key}) NOT IN (SELECT {key} FROM wanted_{table})),
    changed_{table} AS (
        INSERT INTO {table} (detail_id, {key}, {values})
        SELECT %(detail)s, * FROM (TABLE wanted_{table} EXCEPT SELECT {key}, {values} {stored}) AS c
        ON CONFLICT (detail_id, {key}) DO UPDATE SET {updates})"""


_BASIS = "INSERT INTO bases (hash, basis) VALUES (%s, %s) ON CONFLICT DO NOTHING"
_OF_ASSESSMENT = f"""
    WITH {_added("assessed_sources", "source, seconds, damage")},
    {_added("observations", "source, damage, cycles, max_range_mpa, covered_s")},
    {_added("warnings", "code, message, casts_doubt, accepted_reason")},
    gone_outlooks AS (DELETE FROM outlooks WHERE detail_id = %(detail)s)
    SELECT
"""
_OUTLOOK = (
    "years, probabilities, indices, used_5, used_50, used_95, "
    "updated_probabilities, updated_indices"
)
_OF_DETAIL = f"""
    WITH {_replaced("ledger_days", "day, source", "seconds, damage")},
    {_replaced("unearned_coverage", "source, day, rule", "note, stretches")},
    {_replaced("damage_shares", "source, vehicle", "per_day, damage_per_year")},
    {_replaced("compared_spectra", "source", "from_mpa, cycles, damage")}
    INSERT INTO outlooks (detail_id, {_OUTLOOK})
    {_rows("outlooks", f"%(detail)s, {_OUTLOOK}")}
"""


def keep(db: Connection, run_id: int, inputs_hash: str, made: Assessment) -> None:
    """Store the assessment, and replace the detail's ledger, outlook and shares with its own."""
    case, probabilistic, workings = made.case, made.probabilistic, made.workings
    ledger, detail_id = case.ledger, case.detail.id
    interval, plan = workings.inspections, workings.plan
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
        **_risk_columns("", probabilistic.prior if probabilistic else None),
        **_risk_columns("updated_", probabilistic.updated if probabilistic else None),
        "effective_samples": workings.update and workings.update.effective_samples,
        "target_index": probabilistic and probabilistic.target_index,
        "below_fatigue_limit": made.below_fatigue_limit,
        "calibration_factor": case.applied,
        "overload_on": overload and overload.date,
        "inspection_interval_years": interval and interval.interval_years,
        "next_inspection_on": interval and interval.next_on,
        "last_inspection_on": made.last_inspection_on,
        "inspection_due_on": plan and plan.first.due_on,
        "inspection_method": plan and plan.method,
        "inspection_cause": plan and plan.first.cause,
        "inspection_reason": plan and plan.first.reason,
        "gauge_drift_percent": gauge.drift_percent if gauge and gauge.drifts else None,
        **asdict(made.trend),
        "workings": Jsonb(made.workings.model_dump(mode="json")),
        "assumptions": made.assumptions,
        "past": Jsonb([stretch.model_dump(mode="json") for stretch in made.past]),
        "basis_hash": digest(made.basis),
        "confidence": made.confidence.value,
        "movement": made.movement,
    }
    places = ", ".join(["%s"] * len(row))
    statement = f"""WITH basis AS ({_BASIS})
        INSERT INTO assessments ({", ".join(row)}) VALUES ({places}) RETURNING id"""
    made_id = scalar(
        db, statement, row["basis_hash"], Jsonb(made.basis.model_dump(mode="json")), *row.values()
    )
    tables = {table: _as_json(rows) for table, rows in _tables(made).items()}
    for statement in (_OF_ASSESSMENT, _OF_DETAIL):
        db.execute(statement, {"assessment": made_id, "detail": detail_id, **tables})


def _risk_columns(prefix: str, risk: Risk | None) -> dict[str, float | None]:
    lives = risk.lives if risk else [None] * 3
    columns = {
        **{f"life_{share}_years": life for share, life in zip((5, 50, 95), lives, strict=True)},
        "failure_probability": risk.probabilities[0] if risk else None,
        "reliability_index": risk.indices[0] if risk else None,
        "target_year": risk.target_year if risk else None,
    }
    return {prefix + name: value for name, value in columns.items()}


def _tables(made: Assessment) -> dict[str, Any]:
    """The rows of each further table. A row's keys or fields have the names of the columns."""
    case, outlooks = made.case, []
    if probabilistic := made.probabilistic:
        prior, updated = probabilistic.prior, probabilistic.updated
        outlooks.append(
            {
                "years": YEARS_AHEAD,
                "probabilities": prior.probabilities,
                "indices": prior.indices,
                **dict(zip(("used_5", "used_50", "used_95"), probabilistic.used, strict=True)),
                "updated_probabilities": updated and updated.probabilities,
                "updated_indices": updated and updated.indices,
            }
        )
    return {
        "assessed_sources": [
            {"source": source, "seconds": seconds, "damage": damage}
            for source, (seconds, damage) in case.ledger.by_source().items()
        ],
        "observations": case.inputs.observations,
        "warnings": [replace(w, casts_doubt=bool(w.casts_doubt)) for w in made.warnings],
        "ledger_days": case.ledger.days,
        "unearned_coverage": [*unearned.rows(case)],
        "damage_shares": made.shares,
        "compared_spectra": made.bands,
        "outlooks": outlooks,
    }


def _as_json(value: Any) -> str:
    """Every float reads back as the same one, and NumPy's values count as Python's."""
    return to_json(value, inf_nan_mode="strings", fallback=lambda array: array.tolist()).decode()
