"""The fleet, most urgent first."""

from typing import Any

from pipelines.postgres.database import Connection
from service.console import rows, terminal
from service.explain.confidence import CASTS_DOUBT, WARNING_ORDER
from service.formatting import figure, life
from spanlife.plurals import counted

# The warnings of more details than this would push the table off the screen.
MOST_DOUBTS = 5
_STATUS = f"""
    SELECT s.*, ARRAY(
        SELECT json_build_object('code', code, 'message', message, 'casts_doubt', casts_doubt,
                                 'accepted_reason', accepted_reason)
        FROM spanlife.warnings WHERE assessment_id = s.assessment_id ORDER BY {WARNING_ORDER}
    ) AS warnings
    FROM results.detail_status s ORDER BY urgency
"""
_DOUBTS = f"""
    SELECT code, message FROM spanlife.warnings
    WHERE assessment_id = %s AND {CASTS_DOUBT} ORDER BY code
"""


def show(db: Connection, as_json: bool = False) -> None:
    """Print one life for each detail, rounded for people. The JSON has every figure and digit."""
    cursor = db.execute(_STATUS)
    details = cursor.fetchall()
    if as_json:
        rows.write_json([column.name for column in cursor.description or ()], details)
        return
    if not details:
        terminal.say("The fleet has no details yet. Add one to fleet.yaml and run again.")
        return
    terminal.show_table(
        ["Bridge", "Detail", "Life left", "Confidence", "Damage", "Inspect by"],
        map(_cells, details),
        numeric=[4],
    )
    terminal.say()
    if any(map(_rests_on_reference, details)):
        terminal.say("* This life rests on the reference traffic, not on records.")
    dates = sorted({str(row.as_of) for row in details if row.as_of})
    terminal.say(
        f"As of {', '.join(dates) or 'no date'}. Lives are rounded down. "
        "`spanlife explain BRIDGE/DETAIL` has the workings."
    )
    _notices(db, details)
    _warnings(db, details)


def _cells(row: Any) -> list[str]:
    remaining = life(row.remaining_years) if row.status == "limited" else str(row.status)
    return [
        row.bridge,
        row.detail,
        f"{remaining} *" if _rests_on_reference(row) else remaining,
        row.confidence or "–",
        ("≥ " if row.unassessed_years else "") + figure(row.damage, 3),
        _inspection(row),
    ]


def _inspection(row: Any) -> str:
    if row.inspection_due_on is None:
        return "–"
    return "overdue" if row.inspection_due_on < row.as_of else str(row.inspection_due_on)


def _rests_on_reference(row: Any) -> bool:
    return bool(row.rate_basis == "reference")


def _notices(db: Connection, details: list[Any]) -> None:
    for row in details:
        if row.problem:
            terminal.say(f"{row.bridge}/{row.detail} is out of date: {row.problem}", "bold")
        if row.overload_on:
            terminal.say(
                f"{row.bridge}/{row.detail}: an overload on {row.overload_on} ended its "
                "treatment's credit."
            )
    for row in db.execute(
        "SELECT * FROM results.calibrations WHERE drifts AND detail = measured_at"
    ):
        terminal.say(
            f"{row.bridge}/{row.detail}: its gauge has drifted by {row.drift_percent:+.1f} % "
            "against the model."
        )


def _warnings(db: Connection, details: list[Any]) -> None:
    """Spell out what casts doubt on the most urgent details, and only count the rest."""
    doubtful = [row for row in details if row.confidence == "doubtful"]
    for row in doubtful[:MOST_DOUBTS]:
        terminal.say(f"\n{row.bridge}/{row.detail} is doubtful:", "bold")
        for warning in db.execute(_DOUBTS, [row.assessment_id]):
            terminal.say(f"- {warning.code}: {warning.message}")
    sentences = []
    if unlisted := len(doubtful[MOST_DOUBTS:]):
        sentences.append(f"Warnings cast doubt on {counted(unlisted, 'more detail')}.")
    if noted := sum(bool(row.warnings) for row in details if row.confidence != "doubtful"):
        sentences.append(f"Warnings that cast no doubt stand on {counted(noted, 'detail')}.")
    if sentences:
        terminal.say(f"\n{' '.join(sentences)} `spanlife export warnings` lists them all.")
