"""`spanlife plan`."""

from dataclasses import astuple, fields

from pipelines.postgres.database import Connection
from schemas.suggestions import suggest
from service.console import rows, terminal
from service.database import inspection_plan
from service.database.inspection_plan import Due, Unplanned, Visit
from service.errors import UsageError
from spanlife.plurals import counted

# Of the details whose date cannot be relied on, so many are named.
MOST_NAMED = 20


def show(
    db: Connection, bridge: str | None, years: float, months: int, as_json: bool, as_csv: bool
) -> None:
    """Write the visits, the most urgent bridge first, and name the details that lack a date."""
    if bridge is not None:
        known = [row.bridge for row in db.execute("SELECT DISTINCT bridge FROM active_details")]
        if bridge not in known:
            raise UsageError(f"there is no bridge '{bridge}'; {suggest(bridge, known)}")
    by_bridge: dict[str, list[Visit]] = {}
    for visit in inspection_plan.visits(db, years, bridge, months):
        by_bridge.setdefault(visit.bridge, []).append(visit)
    visits = [visit for of_bridge in by_bridge.values() for visit in of_bridge]
    gaps = _gaps(inspection_plan.unplanned(db, years, bridge))
    if as_json or as_csv:
        names = [*(field.name for field in fields(Due)), "visit_on"]
        listed = ((*astuple(due), visit.visit_on) for visit in visits for due in visit.details)
        (rows.write_json if as_json else rows.write_csv)(names, listed)
        for line in gaps:
            terminal.complain(line)
        return
    for visit in visits:
        _show_visit(visit)
    terminal.say(_summary(visits, years))
    if visits:
        terminal.say("`spanlife explain BRIDGE/DETAIL` names the assumed values behind a date.")
    for line in gaps:
        terminal.say(line)


def _show_visit(visit: Visit) -> None:
    when = f"now; overdue as of {visit.visit_on}" if visit.overdue else f"by {visit.visit_on}"
    terminal.say(f"{visit.bridge}: visit {when}", "bold")
    listed = ([due.detail, str(due.due_on), due.method, _reason(due)] for due in visit.details)
    terminal.show_table(["Detail", "Due on", "Method", "Reason"], listed)
    terminal.say()


def _reason(due: Due) -> str:
    if due.confidence == "doubtful":
        return f"{due.reason} The result is doubtful, so the date may be too late."
    return due.reason


def _summary(visits: list[Visit], years: float) -> str:
    horizon = "1 year" if years == 1 else f"{years:g} years"
    if not visits:
        return f"No inspection is due within {horizon}."
    details = [due for visit in visits for due in visit.details]
    summary = (
        f"Within {horizon}: {counted(len(details), 'detail')} in {counted(len(visits), 'visit')}"
    )
    overdue = sum(due.overdue for due in details)
    return f"{summary}, with {counted(overdue, 'detail')} overdue." if overdue else f"{summary}."


def _gaps(details: list[Unplanned]) -> list[str]:
    lines = [
        f"{detail.bridge}/{detail.detail} may need an inspection sooner: {detail.why}."
        for detail in details[:MOST_NAMED]
    ]
    if len(details) > MOST_NAMED:
        more = counted(len(details) - MOST_NAMED, "more detail")
        lines.append(f"The same holds for {more}; see spanlife status.")
    return lines
