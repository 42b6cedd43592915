"""The report of the fleet, or of the bridges with one tag."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

from pipelines.postgres.database import Connection
from schemas.suggestions import suggest
from service.dashboard import changes, fleet, groups, plan
from service.dashboard.report import paper
from service.database import inspection_plan
from service.errors import UsageError
from service.explain.confidence import CASTS_DOUBT

# A list with causes is cut here, and says so. The table of all bridges is never cut.
MOST_LISTED = 25
_DOUBTS = f"""
    SELECT message FROM results.warnings
    WHERE bridge = %s AND detail = %s AND {CASTS_DOUBT} ORDER BY code
"""
_REASON = "SELECT reason FROM results.detail_status WHERE bridge = %s AND detail = %s"


@dataclass(frozen=True)
class Excerpt:
    """The first entries of a list that has `total` of them."""

    entries: list[Any]
    total: int


def of(db: Connection, tag: str = "") -> str:
    """Return the report as HTML. Call it within one snapshot, so that its figures agree."""
    overview = fleet.of(db, fleet.Choice(tag=tag))
    if tag and tag not in overview.tags:
        hint = suggest(tag, overview.tags) if overview.tags else "give bridges tags in fleet.yaml"
        raise UsageError(f"no bridge has the tag '{tag}'; {hint}")
    names = {row.bridge.bridge: row.name for row in overview.rows}
    visits = plan.of(db, inspection_plan.HORIZON_YEARS, tag, "").visits
    statuses = [status for row in overview.rows for status in row.details]
    uncertain = [status for status in statuses if is_uncertain(status)]
    return paper.render(
        "fleet.html",
        title=tag or "all bridges",
        tag=tag,
        overview=overview,
        names=names,
        counts={count.name: count.count for count in overview.groups},
        details=sum(status.detail is not None for status in statuses),
        dates=sorted({status.as_of for status in statuses if status.as_of}),
        ends=fleet.ends_chart(overview) if overview.as_of else None,
        undated=sum(map(lacks_a_date, statuses)),
        visits=Excerpt(visits[:MOST_LISTED], len(visits)),
        visits_by_year=_by_year(visits, overview.as_of),
        uncertain=Excerpt([(s, _cause(db, s)) for s in uncertain[:MOST_LISTED]], len(uncertain)),
        changes=Excerpt(
            changes.described(db, overview.changed[:MOST_LISTED]), len(overview.changed)
        ),
        last_run=fleet.operation(db)["last_run"],
    )


def is_uncertain(status: Any) -> bool:
    """Return whether a detail's result is doubtful, unknown or out of date."""
    return bool(
        status.confidence == "doubtful" or status.status in groups.UNKNOWN or status.problem
    )


def lacks_a_date(status: Any) -> bool:
    """Return whether a short life has no inspection, as in an earlier release's assessment."""
    return groups.of_life(status) in ("used-up", "under-10") and not status.inspection_due_on


def _cause(db: Connection, status: Any) -> str:
    key = [status.bridge, status.detail]
    if status.detail is None:
        return "The bridge has no details. Add one under it in fleet.yaml."
    causes = [row.message for row in db.execute(_DOUBTS, key)]
    if status.status == "insufficient data":
        causes += [row.reason for row in db.execute(_REASON, key)]
    if status.problem:
        causes.insert(0, f"The latest run could not assess it: {status.problem}")
    return " ".join(causes) or "No run has assessed it yet."


def _by_year(visits: list[inspection_plan.Visit], as_of: date | None) -> dict[str, int]:
    """Return how many visits are overdue, and how many fall into each year of the plan."""
    years = Counter(visit.visit_on.year for visit in visits if not visit.overdue)
    reach = [*years, as_of.year, as_of.year + int(inspection_plan.HORIZON_YEARS)] if as_of else []
    span = range(min(reach), max(reach) + 1) if reach else ()
    overdue = sum(visit.overdue for visit in visits)
    return {"Overdue": overdue} | {str(year): years[year] for year in span}
