"""The inspections of the coming years, grouped into visits to each bridge."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from pipelines.postgres.database import Connection
from spanlife.life import DAYS_PER_YEAR

HORIZON_YEARS = 10.0
# A detail is brought forward by up to this many months, to share a visit.
SHARED_MONTHS = 12

_DUE = """
    SELECT bridge, detail, due_on, method, reason, cause, overdue, last_inspection_on, as_of,
           confidence
    FROM results.inspection_plan
    WHERE due_on - as_of <= %(days)s AND bridge = coalesce(%(bridge)s, bridge)
"""
# An assessment by release 0.1.0 has neither a confidence nor a date.
_UNPLANNED = """
    SELECT bridge, detail, status, confidence, problem FROM results.detail_status
    WHERE bridge = coalesce(%(bridge)s, bridge)
      AND (problem IS NOT NULL
           OR coalesce(inspection_due_on - as_of > %(days)s, true)
              AND (status IN ('not assessed', 'insufficient data')
                   OR coalesce(confidence, 'doubtful') = 'doubtful'
                   OR status = 'used up' AND inspection_due_on IS NULL))
    ORDER BY bridge, detail
"""


@dataclass(frozen=True)
class Due:
    """A row of `results.inspection_plan`."""

    bridge: str
    detail: str
    due_on: date
    method: str
    reason: str
    cause: str
    overdue: bool
    last_inspection_on: date | None
    as_of: date
    confidence: str


@dataclass(frozen=True)
class Visit:
    """One visit to a bridge, by the day on which the first of its details is due.

    A visit that is overdue has the day of that detail's assessment.
    """

    bridge: str
    visit_on: date
    details: list[Due]

    @property
    def overdue(self) -> bool:
        return any(detail.overdue for detail in self.details)


@dataclass(frozen=True)
class Unplanned:
    """A detail that may need an inspection sooner than the plan says, and why."""

    bridge: str
    detail: str
    why: str


def visits(
    db: Connection,
    years: float = HORIZON_YEARS,
    bridge: str | None = None,
    shared_months: int = SHARED_MONTHS,
) -> list[Visit]:
    """Return the visits of so many years after the latest assessments, the most urgent first."""
    rows = db.execute(_DUE, {"days": years * DAYS_PER_YEAR, "bridge": bridge})
    return grouped((Due(*row) for row in rows), shared_months)


def grouped(details: Iterable[Due], shared_months: int = SHARED_MONTHS) -> list[Visit]:
    """Return the fewest visits that serve no detail late, and none over so many months early."""
    reach = timedelta(days=shared_months * DAYS_PER_YEAR / 12)
    planned: list[Visit] = []
    latest: dict[str, Visit] = {}
    for due in sorted(details, key=lambda due: (due.due_on, due.bridge, due.detail)):
        visit = latest.get(due.bridge)
        if visit is None or due.due_on > visit.visit_on + reach:
            visit = latest[due.bridge] = Visit(due.bridge, max(due.due_on, due.as_of), [])
            planned.append(visit)
        visit.details.append(due)
    return planned


def unplanned(
    db: Connection, years: float = HORIZON_YEARS, bridge: str | None = None
) -> list[Unplanned]:
    """Return the details whose absence from those visits, or whose date, cannot be relied on."""
    details = []
    for row in db.execute(_UNPLANNED, {"days": years * DAYS_PER_YEAR, "bridge": bridge}):
        if row.problem:
            why = "the latest run could not assess it"
        elif row.status == "not assessed":
            why = "it is not assessed yet"
        elif row.status == "insufficient data":
            why = "it has insufficient data"
        elif row.confidence == "doubtful":
            why = "its result is doubtful"
        else:
            why = "an earlier version assessed it, and the next run plans for it"
        details.append(Unplanned(row.bridge, row.detail, why))
    return details
