"""What has changed since last week, and why."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from pipelines.assess.analyses.movement import changed_inputs
from pipelines.postgres.database import Connection
from service.dashboard import labels
from service.explain.confidence import CASTS_DOUBT
from service.formatting import LONGEST_STATED_YEARS, figure
from spanlife.confidence import MATERIAL
from spanlife.life import DAYS_PER_YEAR

_WEEK_AGO = "(SELECT as_of - 7 FROM spanlife.assessments ORDER BY id DESC LIMIT 1)"
_FIGURES = "id, as_of, status, remaining_years, damage, confidence, last_inspection_on"
# Joins to the latest assessment `s` the one that stood a week ago, or else the detail's first.
EARLIER = f"""
    LEFT JOIN LATERAL (
        (SELECT {_FIGURES} FROM spanlife.assessments
         WHERE detail_id = s.detail_id AND as_of <= {_WEEK_AGO}
         ORDER BY as_of DESC, id DESC LIMIT 1)
        UNION ALL
        (SELECT {_FIGURES} FROM spanlife.assessments WHERE detail_id = s.detail_id
         ORDER BY id LIMIT 1)
        LIMIT 1
    ) AS earlier ON true"""
_PASSED = f"(s.as_of - earlier.as_of) / {DAYS_PER_YEAR}::float8"
# Time alone shortens a life and adds damage. That is news only where it crosses into another group.
_LIFE_MOVED = f"""(
    s.status <> earlier.status OR s.status = 'limited' AND (
        (s.remaining_years < 10) <> (earlier.remaining_years < 10)
        OR (s.remaining_years < 30) <> (earlier.remaining_years < 30)
        OR least(s.remaining_years, earlier.remaining_years) < {LONGEST_STATED_YEARS}
           AND abs(s.remaining_years + {_PASSED} - earlier.remaining_years)
               > {MATERIAL} * earlier.remaining_years))"""
_DAMAGE_MOVED = f"""(
    abs(s.damage - coalesce(s.damage_per_year, 0) * {_PASSED} - earlier.damage)
    > {MATERIAL} * greatest(earlier.damage, 0.01 * s.damage_limit))"""
_INSPECTED = "s.last_inspection_on > coalesce(earlier.last_inspection_on, '-infinity')"
_RERATED = "s.confidence <> earlier.confidence"
HAS_CHANGED = f"({_LIFE_MOVED} OR {_DAMAGE_MOVED} OR {_RERATED} OR {_INSPECTED})"
_MOVED = f"""
    SELECT {_LIFE_MOVED} AS life_moved, {_DAMAGE_MOVED} AS damage_moved, {_INSPECTED} AS inspected
    FROM spanlife.assessments earlier, spanlife.assessments s WHERE earlier.id = %s AND s.id = %s
"""
_ASSESSMENTS = f"""
    SELECT {_FIGURES}, inspection_due_on, workings -> 'input_hashes' AS inputs,
           (SELECT coalesce(jsonb_object_agg(code, message), '{{}}') FROM spanlife.warnings
            WHERE assessment_id = a.id AND {CASTS_DOUBT}) AS doubts,
           (SELECT coalesce(jsonb_object_agg(code, message), '{{}}') FROM spanlife.warnings
            WHERE assessment_id = a.id) AS warnings
    FROM spanlife.assessments a WHERE id = ANY(%s) ORDER BY id
"""


@dataclass(frozen=True)
class Change:
    """`row` is the detail's row in the fleet, and `since` the date that it is compared with."""

    row: Any
    since: date
    what: str
    cause: str


def described(db: Connection, rows: Sequence[Any]) -> list[Change]:
    """Return what moved and why, for some of the rows in an overview's `changed`."""
    described = []
    for row in rows:
        ids = [row.status.changed_since_id, row.status.assessment_id]
        [pair], [earlier, later] = db.execute(_MOVED, ids), db.execute(_ASSESSMENTS, [ids])
        what, cause = _what(pair, earlier, later), _cause(pair, earlier, later)
        described.append(Change(row, earlier.as_of, " ".join(what), " ".join(cause)))
    return described


def _what(pair: Any, earlier: Any, later: Any) -> Iterator[str]:
    if pair.life_moved:
        lives = [labels.life(row).lower() for row in (earlier, later)]
        if lives[0] == lives[1]:
            lives = [f"{figure(row.remaining_years, 2)} years" for row in (earlier, later)]
        yield "The life went from {} to {}.".format(*lives)
    elif pair.damage_moved:
        yield f"The damage went from {figure(earlier.damage, 2)} to {figure(later.damage, 2)}."
    if earlier.confidence and later.confidence != earlier.confidence:
        yield f"Confidence went from {earlier.confidence} to {later.confidence}."
    if pair.inspected:
        before, after = (_due(row) for row in (earlier, later))
        if before == after:
            yield f"The next inspection is still {after}."
        else:
            yield f"The next inspection was {before}, and is now {after}."


def _due(assessment: Any) -> str:
    due_on = assessment.inspection_due_on
    if due_on is None:
        return "not needed"
    if due_on < assessment.as_of:
        return "overdue"
    return f"due by {labels.due_date(due_on, assessment.as_of)}"


def _cause(pair: Any, earlier: Any, later: Any) -> Iterator[str]:
    if pair.inspected:
        yield f"It was inspected on {later.last_inspection_on}."
    rerated = bool(earlier.confidence) and later.confidence != earlier.confidence
    # Between good and fair, a lesser warning is the cause.
    is_about_doubt = not rerated or "doubtful" in (earlier.confidence, later.confidence)
    before, after = (row.doubts if is_about_doubt else row.warnings for row in (earlier, later))
    yield from (message for code, message in after.items() if code not in before)
    for code in sorted(before.keys() - after.keys()):
        fate = "no longer casts doubt" if code in later.warnings else "has gone"
        yield f"The warning {code} {fate}."
    if pair.life_moved or pair.damage_moved or (rerated and before.keys() == after.keys()):
        inputs = changed_inputs(earlier.inputs or {}, later.inputs or {})
        yield f"What changed: {labels.listed(inputs)}."
