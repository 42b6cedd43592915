"""Finds the assessment, and tells its parts in order."""

from datetime import date
from typing import Any

from pipelines.postgres.database import Connection, DatabaseError
from schemas.assessment import Basis, Workings
from schemas.suggestions import suggest
from service.errors import UsageError
from service.explain import (
    aashto,
    confidence,
    cycles,
    inspections,
    ledger,
    rail,
    reliability,
    resistance,
    road,
    stress,
)
from service.explain.blocks import Block, say, written

_DETAILS = """
    SELECT d.id, b.name || '/' || d.name AS full_name, d.name, d.retired_at, d.problem
    FROM details d JOIN bridges b ON b.id = d.bridge_id
"""
_ASSESSMENT = """
    SELECT a.*, b.basis,
           a.id = (SELECT max(id) FROM assessments WHERE detail_id = %(detail)s) AS is_latest
    FROM assessments a JOIN bases b ON b.hash = a.basis_hash
    WHERE detail_id = %(detail)s AND a.as_of = coalesce(%(as_of)s::date, a.as_of)
    ORDER BY a.id DESC LIMIT 1
"""


def of_name(db: Connection, name: str, as_of: date | None) -> list[Block]:
    """Return the explanation of DETAIL or BRIDGE/DETAIL, as of that day or else the latest."""
    return _written(db, _find(db, name), as_of, with_summary=True)


def of_detail(db: Connection, bridge: str, detail: str, with_summary: bool = True) -> list[Block]:
    """Return that of its latest assessment, if any. The summary precedes the first step."""
    query = f"""{_DETAILS} WHERE (b.name, d.name) = (%s, %s)
                AND EXISTS (SELECT FROM assessments WHERE detail_id = d.id)"""
    assessed = db.execute(query, [bridge, detail]).fetchone()
    return _written(db, assessed, None, with_summary) if assessed else []


def _written(db: Connection, detail: Any, as_of: date | None, with_summary: bool) -> list[Block]:
    made = db.execute(_ASSESSMENT, {"detail": detail.id, "as_of": as_of}).fetchone()
    if made is None:
        when = f"as of {as_of}; results.assessments lists those there are" if as_of else "yet"
        why = f": {detail.problem}" if detail.problem and not as_of else ""
        raise DatabaseError(f"{detail.full_name} has no assessment {when}{why}")
    basis = Basis.model_validate(made.basis)
    with written() as blocks:
        if with_summary:
            _summary(db, detail, made, basis)
        _steps(db, made, basis)
    return blocks


def _summary(db: Connection, detail: Any, made: Any, basis: Basis) -> None:
    say(f"{detail.full_name}, as of {made.as_of}", "bold")
    say(f"A {basis.bridge['carries']} bridge, opened on {basis.bridge['opened']}.")
    if detail.retired_at:
        say(f"This detail was retired on {detail.retired_at:%Y-%m-%d}.", "bold")
    elif detail.problem:
        say(f"The latest run could not bring this up to date: {detail.problem}", "bold")
    confidence.confidence(db, made)


def _steps(db: Connection, made: Any, basis: Basis) -> None:
    workings = Workings.model_validate(made.workings)
    stress.traffic(basis)
    stress.stress(basis)
    stress.calibration(made, workings)
    resistance.resistance(basis, workings)
    cycles.cycles(db, made, basis, workings)
    ledger.ledger(db, made, basis)
    ledger.life(made, basis)
    if workings.checks and basis.bridge["carries"] == "rail":
        rail.code_checks(workings.checks, made.remaining_years)
    if any(check.method in aashto.METHODS for check in workings.checks):
        aashto.code_checks(workings.checks, basis, made.remaining_years)
    for check in workings.checks:
        if check.method == "flm3":
            road.code_check(check)
    reliability.uncertainty(db, made, basis, workings)
    inspections.update(db, made, workings)
    inspections.crack_growth(workings)
    inspections.plan(made, workings)
    say("\n8. Assumptions and limits", "bold")
    for assumption in made.assumptions or ["None beyond the method itself."]:
        say(f"- {assumption}")
    say(f"\nAssessment {made.id}, Spanlife {made.software_version}, inputs {made.inputs_hash}.")


def _find(db: Connection, name: str) -> Any:
    details = db.execute(f"{_DETAILS} ORDER BY 2").fetchall()
    matches = [d for d in details if d.full_name == name] or [d for d in details if d.name == name]
    matches = [d for d in matches if not d.retired_at] or matches
    if len(matches) > 1:
        names = ", ".join(d.full_name for d in matches)
        raise UsageError(f"several bridges have a detail '{name}'; say which: {names}")
    if not matches:
        known = [d.full_name if "/" in name else d.name for d in details]
        raise UsageError(f"there is no detail '{name}'; {suggest(name, known)}")
    return matches[0]
