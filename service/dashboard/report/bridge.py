"""The report of one bridge, to be printed and signed."""

from itertools import takewhile
from typing import Any

from pipelines.postgres.database import Connection
from schemas.assessment import Basis
from schemas.suggestions import suggest
from service.dashboard import bridge, detail, dynamics, structure
from service.dashboard.report import front, inputs, paper
from service.errors import UsageError
from service.explain import steps
from service.explain.blocks import Block, Line

# The digest is that of the files' own, in order, so that a reader can tell if they have changed.
_FILES = """
    SELECT source, count(*) AS files, count(*) FILTER (WHERE status = 'rejected') AS rejected,
           sum(records)::bigint AS records, sum(accepted)::bigint AS accepted,
           sum(quarantined)::bigint AS quarantined, sum(duplicates)::bigint AS duplicates,
           encode(sha256(string_agg(sha256, '' ORDER BY sha256 COLLATE "C")::bytea), 'hex')
               AS digest
    FROM results.ingested_files WHERE source = ANY(%s) AND status <> 'withdrawn'
    GROUP BY 1 ORDER BY 1
"""
_LAST_STEP = "Assumptions and limits"
_ASSESSMENT = """
    SELECT a.id, a.software_version, a.inputs_hash, b.basis
    FROM spanlife.assessments a JOIN spanlife.bases b ON b.hash = a.basis_hash WHERE a.id = %s
"""


def of(db: Connection, name: str, workings: bool = True) -> str:
    """Return the report as HTML, with the `workings` as an appendix or without.

    Call it within one snapshot, so that a run cannot change the figures between two pages.
    """
    overview = bridge.of(db, name)
    if overview is None:
        known = [row.bridge for row in db.execute("SELECT bridge FROM results.bridges")]
        raise UsageError(f"there is no bridge '{name}'; {suggest(name, known)}")
    sheets = [_sheet(db, name, row.detail, workings) for row in overview["details"]]
    bases = [sheet["basis"] for sheet in sheets if "basis" in sheet]
    settings = overview["bridge"].settings
    sources = [source.source for source in overview["sources"]]
    title, beams = overview["bridge"].name or name, structure.beams(db, name)
    checked_dynamics = dynamics.of(db, name)
    context = {
        "title": title,
        "workings": workings,
        "sheets": sheets,
        "front": front.of(title, sheets, len(beams), checked_dynamics) if sheets else None,
        "most_details": front.MOST_DETAILS,
        "beams": beams,
        "inputs": inputs.of_bridge(settings, bases, _vehicles(settings, sheets)),
        "dynamics": checked_dynamics,
        "files": db.execute(_FILES, [sources]).fetchall(),
    }
    return paper.render("bridge.html", **overview | context)


def _sheet(db: Connection, bridge_id: str, detail_id: str, workings: bool) -> dict[str, Any]:
    sheet: dict[str, Any] = {"support": None, "story": []} | (
        detail.of(db, bridge_id, detail_id) or {}
    )
    status: Any = sheet["status"]
    if assessment := db.execute(_ASSESSMENT, [status.assessment_id]).fetchone():
        basis = Basis.model_validate(assessment.basis)
        sheet |= {"assessment": assessment, "basis": basis, "inputs": inputs.of_detail(basis)}
        if workings:
            blocks = steps.of_detail(db, bridge_id, detail_id, with_summary=False)
            sheet["story"] = list(takewhile(_precedes_assumptions, blocks))
    return sheet


def _precedes_assumptions(block: Block) -> bool:
    """The workings end with the assumptions, which the detail's own pages have already."""
    return not (isinstance(block, Line) and block.style and block.text.endswith(_LAST_STEP))


def _vehicles(settings: dict[str, Any], sheets: list[dict[str, Any]]) -> set[str]:
    """Return the names of the vehicles that the bridge's reference, dynamics or records have."""
    names = {row.vehicle for sheet in sheets for row in sheet.get("vehicles", [])}
    for period in settings["reference"]:
        names.update(period.get("trains_per_day") or ())
    for key in ("trains", "designed_for"):
        names.update((settings.get("dynamics") or {}).get(key) or ())
    return names
