"""The fleet, most urgent first."""

from typing import Any

from pipelines.postgres.database import Connection
from service.console import rows, terminal
from service.explain.confidence import CASTS_DOUBT, WARNING_ORDER
from service.formatting import counted, figure, years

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
    cursor = db.execute(_STATUS)
    found = cursor.fetchall()
    if as_json:
        rows.write_json([column.name for column in cursor.description or ()], found)
        return
    if not found:
        terminal.say("The fleet has no details yet. Add one to fleet.yaml and run again.")
        return
    terminal.show_table(
        [
            "Bridge",
            "Detail",
            "Years left",
            "Confidence",
            "5 % life",
            "Damage",
            "Per year",
        ],
        (
            [
                r.bridge,
                r.detail,
                _life(r),
                r.confidence or "–",
                years(r.life_5_years),
                _damage(r),
                _rate(r),
            ]
            for r in found
        ),
        numeric=[2, 4, 5, 6],
    )
    if any(row.rate_basis == "reference" for row in found):
        terminal.say("\n* This rate is from the reference traffic, not from records.")
    dates = sorted({str(row.as_of) for row in found if row.as_of})
    terminal.say(
        f"\nAs of {', '.join(dates) or 'no date'}. `spanlife explain BRIDGE/DETAIL` shows why."
    )
    for row in found:
        if row.problem:
            terminal.say(f"{row.bridge}/{row.detail} is out of date: {row.problem}", "bold")
        if row.overload_on:
            terminal.say(
                f"{row.bridge}/{row.detail}: an overload on {row.overload_on} ended its "
                "treatment's credit."
            )
        if row.next_inspection_on:
            terminal.say(
                f"{row.bridge}/{row.detail}: inspect for cracks by {row.next_inspection_on}."
            )
    for row in db.execute(
        "SELECT * FROM results.calibrations WHERE drifts AND detail = measured_at"
    ):
        terminal.say(
            f"{row.bridge}/{row.detail}: its gauge has drifted by {row.drift_percent:+.1f} % "
            "against the model."
        )
    _warnings(db, found)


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


def _life(row: Any) -> str:
    if row.remaining_years is None:
        return str(row.status)
    return years(row.remaining_years) + (" (used up)" if row.status == "used up" else "")


def _rate(row: Any) -> str:
    return ("* " if row.rate_basis == "reference" else "") + figure(row.damage_per_year, 3)


def _damage(row: Any) -> str:
    return ("≥ " if row.unassessed_years else "") + figure(row.damage, 3)
