"""Which inputs moved a detail's damage or life since its assessment before."""

from typing import Any

from pipelines.assess.life.case import Case
from pipelines.fleet.lanes import structure_hash
from pipelines.runtime.hashing import digest
from schemas.assessment import Workings
from spanlife.confidence import MATERIAL
from spanlife.life import DAYS_PER_YEAR

# One with the same inputs is this very assessment, made again.
_BEFORE = """
    SELECT as_of, status, damage, damage_per_year, remaining_years, workings, software_version,
           (SELECT jsonb_object_agg(source, damage) FROM assessed_sources
            WHERE assessment_id = a.id) AS by_source
    FROM assessments a WHERE detail_id = %s AND inputs_hash <> %s ORDER BY id DESC LIMIT 1
"""
_RECORDS = {
    "strain": "the gauge's records",
    "wim": "the weighed vehicles",
    "train_counts": "the train counts",
    "truck_counts": "the truck counts or their weights",
}
_STRUCTURE = "the influence line, lanes or dynamic factor"


def input_hashes(case: Case, version: str) -> dict[str, str]:
    """Return a hash of each input by its name. The names are stored, and are part of the format."""
    settings, bridge = case.detail.settings, case.detail.bridge
    factors = settings.partial_factor, settings.gamma_ff, settings.damage_limit
    return {
        "the version of Spanlife": version,
        "the resistance or partial factors": digest(
            settings.resistance, factors, settings.permanent_mpa, settings.yield_mpa
        ),
        _STRUCTURE: digest(structure_hash(bridge, settings), settings.crossing),
        "the gauge's settings": digest(settings.gauge),
        "the detail's history": digest(case.history.log, settings.prior_damage, bridge.opened),
        "the calibration": digest(case.factors),
        "the forecast's settings": digest(case.fleet.forecast_for(bridge)),
        "the reference traffic": digest([reference.inputs_hash for reference in case.inputs.begun]),
        **{name: case.inputs.record_hashes.get(kind, "") for kind, name in _RECORDS.items()},
    }


def movement(case: Case, inputs_hash: str, hashes: dict[str, str]) -> str | None:
    """Return a sentence on what moved the damage or life materially since the last assessment."""
    before = case.db.execute(_BEFORE, [case.detail.id, inputs_hash]).fetchone()
    if before is None or not (figures := _moved(case, before)):
        return None
    earlier = Workings.model_validate(before.workings).input_hashes
    cause = ", ".join(changed_inputs(earlier, hashes))
    now = {source.value: damage for source, (_, damage) in case.ledger.by_source().items()}
    then = before.by_source or {}
    changes = {key: now.get(key, 0.0) - then.get(key, 0.0) for key in sorted({*now, *then})}
    source = max(changes, key=lambda key: abs(changes[key]), default=None)
    most = ""
    if source and _differs(before.damage, case.ledger.damage):
        most = f" The ledger source {source} moved most, by {changes[source]:+.3g}."
    return f"Since the assessment as of {before.as_of}, {figures}. What changed: {cause}.{most}"


def changed_inputs(earlier: dict[str, str], later: dict[str, str]) -> list[str]:
    """Return the names of the inputs that differ between the hashes of two assessments."""
    if not earlier:
        return ["the version of Spanlife"]
    changed = [name for name, hashed in later.items() if earlier.get(name, "") != hashed]
    # Spectra follow the structure, so their change says nothing of the traffic then.
    if _STRUCTURE in changed:
        changed = [
            name for name in changed if name not in (*_RECORDS.values(), "the reference traffic")
        ]
    return changed or ["the assessment date"]


def _differs(before: float, after: float) -> bool:
    return abs(after - before) > MATERIAL * abs(before)


def _moved(case: Case, before: Any) -> str:
    ledger, parts = case.ledger, []
    if _differs(before.damage, ledger.damage):
        parts.append(f"the damage went from {before.damage:.3g} to {ledger.damage:.3g}")
    then, now = before.remaining_years, ledger.remaining_years
    if then is None or now is None:
        has_moved = before.status != ledger.status
    else:
        passed_years = (case.moment.day - before.as_of).days / DAYS_PER_YEAR
        has_moved = _differs(then, now + passed_years) and abs(now + passed_years - then) > 0.01
    if has_moved:
        lives = (
            status if years is None else f"{years:,.1f} years"
            for years, status in ((then, before.status), (now, ledger.status.value))
        )
        parts.append("the remaining life went from {} to {}".format(*lives))
    return " and ".join(parts)
