"""How far an assessment holds: its confidence, its warnings, and what moved it."""

from typing import Any

from pipelines.postgres.database import Connection
from service.explain.blocks import say
from spanlife.confidence import Confidence

# These two fit the table of warnings and its view alike. Those that cast doubt come first.
CASTS_DOUBT = "(casts_doubt AND accepted_reason IS NULL)"
WARNING_ORDER = f"{CASTS_DOUBT} DESC, code"
MEANINGS: dict[str | None, str] = {
    Confidence.GOOD: "The records are recent and representative, and no source contradicts them.",
    Confidence.FAIR: "No known fault casts doubt on the result, but it rests on a reference alone, "
    "on a short record or largely on filled time, or it has a warning.",
    Confidence.DOUBTFUL: "The life may be materially shorter than calculated. Do not rely on it "
    "until each warning that casts doubt is resolved or accepted.",
    None: "This assessment was made before Spanlife rated confidence, so it has no warnings.",
}
_WARNINGS = f"SELECT * FROM spanlife.warnings WHERE assessment_id = %s ORDER BY {WARNING_ORDER}"


def level(assessment: Any) -> str:
    """Return an assessment's confidence in words."""
    return str(assessment.confidence or "not rated")


def effect(warning: Any) -> str:
    """Return in words whether a warning casts doubt, or is accepted."""
    if warning.accepted_reason is not None:
        return "accepted"
    return "casts doubt" if warning.casts_doubt else "casts no doubt"


def confidence(db: Connection, assessment: Any) -> None:
    """Explain an assessment's confidence, its warnings, and what moved it."""
    say(f"\nConfidence: {level(assessment)}", "bold")
    say(MEANINGS[assessment.confidence])
    for warning in db.execute(_WARNINGS, [assessment.id]):
        say(f"- Warning {warning.code} ({effect(warning)}): {warning.message}")
        if warning.accepted_reason is not None:
            say(f"  Reason for accepting it: {warning.accepted_reason}")
    if assessment.movement:
        say("\nChange since the assessment before", "bold")
        say(assessment.movement)
