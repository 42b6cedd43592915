"""The first page of a bridge's report: what to do, and as much else as one page holds.

Heights are in mm, and are estimated for the widest usual font.
"""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

from service.dashboard import labels, verdict
from service.dashboard.report.fleet import is_uncertain, lacks_a_date
from service.database.inspection_plan import HORIZON_YEARS
from service.explain import confidence
from spanlife.life import DAYS_PER_YEAR

MOST_DETAILS = 6
MOST_NAMED_DOUBTS = 3
LONGEST_REASON = 330
# What the headings, the notes and the footer leave of the page.
_ROOM_MM = 150
_NOTICE_MM, _CHART_MM = 12, 58


@dataclass(frozen=True)
class Step:
    """What to do about a detail, and the warning or the plan's reason behind it."""

    detail: str
    action: str
    why: str


@dataclass(frozen=True)
class Front:
    """`more_steps` counts the details whose step found no room.

    It `is_calm` if nothing is due in the plan's years, and then has the first step after them.
    """

    summary: str
    doubts: str
    is_calm: bool
    steps: list[Step]
    more_steps: int
    fails_dynamics: bool
    has_spans: bool
    has_chart: bool


def of(title: str, sheets: list[dict[str, Any]], beams: int, dynamics: Any) -> Front:
    """Return the first page of a bridge with these details, most urgent first."""
    statuses = [sheet["status"] for sheet in sheets]
    summary = f"{verdict.verdict(statuses[0])} {labels.shortest(statuses)}"
    doubts = _doubts(statuses)
    fails_dynamics = bool(
        dynamics and (dynamics["check"].exceeded_from_kmh is not None or dynamics["restriction"])
    )
    room: float = _ROOM_MM - 9 * _lines(title, 32) - (_NOTICE_MM if fails_dynamics else 0)
    room -= 5 * (_lines(f"{statuses[0].detail} {summary}", 70) + _lines(doubts, 70))
    room -= sum(3 + 4.5 * _lines(status.detail, 18) for status in statuses[:MOST_DETAILS])
    due = [sheet for sheet in sheets if _days_left(sheet) <= HORIZON_YEARS * DAYS_PER_YEAR]
    if is_calm := not due:
        due = [min(sheets, key=_days_left)]
        room -= 7
    steps: list[Step] = []
    for step in map(_step, sorted(due, key=_days_left)):
        room -= 2 + 5 * _lines(f"{step.detail} {step.action}", 85) + 4.5 * _lines(step.why, 95)
        is_last = len(steps) + 1 == len(due)
        if steps and room < (0 if is_last else _NOTICE_MM):
            room = 0
            break
        steps.append(step)
    spans_mm = 8 + (42 + 4 * len(sheets)) * math.ceil(beams / 2)
    if has_spans := beams > 0 and room >= spans_mm:
        room -= spans_mm
    has_chart = (
        room >= _CHART_MM
        and statuses[0].remaining_years is not None
        and bool(sheets[0]["charts"].get("damage"))
    )
    more_steps = len(due) - len(steps)
    return Front(summary, doubts, is_calm, steps, more_steps, fails_dynamics, has_spans, has_chart)


def _lines(text: str, characters: int) -> int:
    return len(textwrap.wrap(text, characters))


def _doubts(statuses: list[Any]) -> str:
    """The first detail must not hide a doubt about another."""
    doubtful = sum(status.confidence == "doubtful" for status in statuses)
    if doubtful > MOST_NAMED_DOUBTS:
        return f"The results of {doubtful} details are doubtful."
    return labels.doubts(statuses) if labels.doubts(statuses[1:]) else ""


def _days_left(sheet: dict[str, Any]) -> float:
    """All that is due now ranks alike, and so keeps the order of urgency."""
    status, planned = sheet["status"], sheet["planned"]
    if is_uncertain(status) or lacks_a_date(status):
        return 0
    return float(max((planned.due_on - status.as_of).days, 0)) if planned else math.inf


def _step(sheet: dict[str, Any]) -> Step:
    reasons = [row.message for row in sheet["warnings"] if confidence.effect(row) == "casts doubt"]
    if sheet["planned"]:
        reasons.append(sheet["planned"].reason)
    why = textwrap.shorten(reasons[0], LONGEST_REASON, placeholder=" …") if reasons else ""
    return Step(sheet["status"].detail, sheet["next_step"], why)
