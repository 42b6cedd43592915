"""The state of the fleet, and its bridges or details, most urgent first.

One query reads each detail's figures. The summary, the table and the download all come from those
rows, so they cannot disagree.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from operator import attrgetter
from typing import Any, Literal

from pipelines.postgres.database import Connection
from service.dashboard import changes, groups, labels
from service.dashboard.charts import Chart, Series
from service.dashboard.groups import Count
from service.dashboard.kept_rows import KeptRows

PAGE = 50
DUE_WITHIN = timedelta(days=365)
# The order of `urgency`, without ranking the whole fleet for it.
ORDER = """spanlife.urgency_class(status, remaining_years, confidence), status = 'unlimited',
           remaining_years, bridge, detail"""
# The columns of `detail_status`, from the tables, since the week's changes need the detail's key.
# A bridge with no detail has one row, which ranks among the unknown lives.
_DETAILS = f"""
    SELECT b.name AS bridge, d.name AS detail, coalesce(s.status, 'not assessed') AS status,
           s.remaining_years, s.confidence, s.damage, s.damage_limit, s.damage_per_year,
           s.unassessed_years, s.rate_basis, s.as_of, s.last_record_at, s.week_damage_per_year,
           s.earlier_damage_per_year, s.inspection_due_on, d.problem, s.id AS assessment_id,
           CASE WHEN {changes.HAS_CHANGED} THEN earlier.id END AS changed_since_id,
           CASE WHEN d.id IS NULL THEN 2
                ELSE spanlife.urgency_class(s.status, s.remaining_years, s.confidence)
           END AS urgency_class
    FROM spanlife.bridges b
    LEFT JOIN spanlife.details d ON d.bridge_id = b.id AND d.retired_at IS NULL
    LEFT JOIN LATERAL (
        SELECT * FROM spanlife.assessments WHERE detail_id = d.id ORDER BY id DESC LIMIT 1
    ) AS s ON true
    {changes.EARLIER}
    WHERE b.retired_at IS NULL
    ORDER BY s.remaining_years, s.status = 'unlimited', bridge, detail
"""
_KEPT_DETAILS = KeptRows(_DETAILS)
_BRIDGES = """
    SELECT bridge, name, carries, asset_id, latitude, longitude, tags FROM results.bridges
"""
_ALERTS = """
    SELECT bridge, detail, count(*) FROM results.alerts
    WHERE closed_at IS NULL AND bridge IS NOT NULL GROUP BY 1, 2
"""
_OF_OPERATIONS = """
    SELECT * FROM results.alerts WHERE closed_at IS NULL AND bridge IS NULL
    ORDER BY source IS NOT NULL, alert_id DESC
"""
_LAST_RUN = "SELECT * FROM results.runs WHERE finished_at IS NOT NULL ORDER BY run_id DESC LIMIT 1"
_CONFIDENCES = {"doubtful": 0, "fair": 1, "good": 2}


@dataclass(frozen=True)
class Choice:
    """What to list. `search`, `carries` and `tag` also narrow the summary; the rest do not.

    `sort` is a key of `SORTS`, with a minus in front to reverse it.
    """

    search: str = ""
    carries: str = ""
    tag: str = ""
    group: str = ""
    ends: str = ""
    state: str = ""
    confidence: str = ""
    show: Literal["bridges", "details"] = "bridges"
    sort: str = ""


@dataclass(slots=True)
class Row:
    """A bridge with its `details`, or one detail. `status` is the most urgent that was chosen.

    `due_on` is the earliest inspection of its details, since one visit serves them all.
    """

    bridge: Any
    status: Any
    details: list[Any]
    alerts: int
    due_on: date | None

    @property
    def name(self) -> str:
        return str(self.bridge.name or self.bridge.bridge)

    @property
    def others_doubtful(self) -> int:
        return sum(row.confidence == "doubtful" for row in self.details if row is not self.status)

    @property
    def others_unknown(self) -> int:
        return sum(row.status in groups.UNKNOWN for row in self.details if row is not self.status)

    @property
    def out_of_date(self) -> int:
        return sum(row.problem is not None for row in self.details)


def _life(row: Row) -> float | None:
    if row.status.status == "unlimited":
        return float("inf")
    years: float | None = row.status.remaining_years
    return years


# Each column begins with the rows that most need attention. None comes last either way.
SORTS: dict[str, Callable[[Row], Any]] = {
    "bridge": lambda row: labels.natural(row.name),
    "detail": lambda row: row.status.detail and labels.natural(row.status.detail),
    "life": _life,
    "damage": lambda row: row.status.as_of and -row.status.damage / row.status.damage_limit,
    "confidence": lambda row: _CONFIDENCES.get(row.status.confidence),
    "inspection": lambda row: row.due_on,
    "week": lambda row: None if (rise := labels.week_rise(row.status)) is None else -rise,
    "record": lambda row: row.status.last_record_at,
    "alerts": lambda row: -row.alerts,
}


@dataclass(frozen=True)
class Overview:
    """`rows` are all that were chosen. The rest is of every bridge in the search and the tag.

    `due` is by date. `changed` has the rows of details that moved in the last week.
    """

    rows: list[Row]
    total: int
    groups: list[Count]
    ends: list[Count]
    due: list[Row]
    changed: list[Row]
    as_of: date | None
    tags: list[str]


def of(db: Connection, choice: Choice) -> Overview:
    """Return the state of the fleet, and all the rows that were chosen."""
    register = bridges(db)
    alerts = {(bridge, detail): count for bridge, detail, count in db.execute(_ALERTS)}
    # PostgreSQL sorts several times slower by a first key that has only four values.
    ranked = sorted(_KEPT_DETAILS.read(db), key=attrgetter("urgency_class"))
    as_of = max(filter(None, (row.as_of for row in ranked)), default=None)
    due_by = (as_of or date.min) + DUE_WITHIN
    by_bridge, alerts_by_bridge = defaultdict(list), Counter[str]()
    for status in ranked:
        by_bridge[status.bridge].append(status)
    for (bridge, _), count in alerts.items():
        alerts_by_bridge[bridge] += count

    def alone(status: Any) -> Row:
        count = alerts.get((status.bridge, status.detail), 0)
        return Row(register[status.bridge], status, [status], count, status.inspection_due_on)

    def with_its_bridge(status: Any) -> Row:
        details = by_bridge[status.bridge]
        due_on = min(filter(None, [row.inspection_due_on for row in details]), default=None)
        return Row(
            register[status.bridge], status, details, alerts_by_bridge[status.bridge], due_on
        )

    def rows_of(statuses: list[Any]) -> list[Row]:
        if choice.show == "details":
            return [alone(status) for status in statuses if status.detail is not None]
        governing: dict[str, Any] = {}
        for status in statuses:
            governing.setdefault(status.bridge, status)
        return list(map(with_its_bridge, governing.values()))

    in_scope = list(_in_scope(ranked, register, choice))
    summary = rows_of(in_scope)
    decades = groups.Decades(as_of)
    standings = [groups.standing(row.details, decades) for row in summary]
    chosen = in_scope
    if choice.group or choice.ends:
        chosen = _standing_for(in_scope, standings, choice)
    if choice.state or choice.confidence:
        chosen = [status for status in chosen if _passes(status, choice, alerts, due_by)]
    due = (row for row in summary if (row.due_on or date.max) <= due_by)
    return Overview(
        rows=_sorted(summary if chosen is in_scope else rows_of(chosen), choice.sort),
        total=len(summary),
        groups=groups.by_group(standings),
        ends=groups.by_end(standings, decades),
        due=sorted(due, key=SORTS["inspection"]),
        changed=[alone(status) for status in in_scope if status.changed_since_id],
        as_of=as_of,
        tags=tags(register),
    )


def bridges(db: Connection) -> dict[str, Any]:
    """Return each bridge's name, place and tags, by its id."""
    return {row.bridge: row for row in db.execute(_BRIDGES, binary=True)}


def tags(register: dict[str, Any]) -> list[str]:
    """Return all the tags of these bridges."""
    return sorted({tag for row in register.values() for tag in row.tags}, key=labels.natural)


def operation(db: Connection) -> dict[str, Any]:
    """Return the `last_run`, and the `alerts` that concern a source or the service."""
    return {
        "last_run": db.execute(_LAST_RUN).fetchone(),
        "alerts": db.execute(_OF_OPERATIONS).fetchall(),
    }


def ends_chart(overview: Overview) -> Chart:
    """Return when lives end as a chart, for a report."""
    names = [count.label for count in overview.ends]
    firm = [count.count - count.doubtful for count in overview.ends]
    series = [
        Series("Good or fair", names, firm, 0, "bars"),
        Series("In doubt", names, [count.doubtful for count in overview.ends], 1, "bars"),
    ]
    caption = "When the shortest calculated life of each bridge ends."
    return Chart(caption, "", "Bridges", series, stacked=True)


def _in_scope(ranked: list[Any], register: dict[str, Any], choice: Choice) -> Iterator[Any]:
    search = choice.search.casefold()
    names = {
        name: f"{row.name or ''}\n{row.asset_id or ''}\n{name}/".casefold()
        for name, row in register.items()
        if choice.carries in ("", row.carries) and choice.tag in ("", *row.tags)
    }
    for status in ranked:
        name = names.get(status.bridge)
        if name and (not search or search in name + (status.detail or "").casefold()):
            yield status


def _standing_for(ranked: list[Any], standings: list[groups.Standing], choice: Choice) -> list[Any]:
    """The details that put their rows into the chosen group and decade."""
    members = {
        id(standing.groups[choice.group] if choice.group else standing.shortest)
        for standing in standings
        if choice.group in ("", *standing.groups) and choice.ends in ("", standing.end)
    }
    return [status for status in ranked if id(status) in members]


def _passes(status: Any, choice: Choice, alerts: dict[Any, int], due_by: date) -> bool:
    if choice.confidence not in ("", status.confidence or "not rated"):
        return False
    match choice.state:
        case "alerts":
            return (status.bridge, status.detail) in alerts
        case "out of date":
            return status.problem is not None
        case "inspection due":
            return bool((status.inspection_due_on or date.max) <= due_by)
        case _:
            return choice.state in ("", status.status)


def _sorted(rows: list[Row], sort: str) -> list[Row]:
    if not sort:
        return rows
    keyed = list(zip(map(SORTS[sort.removeprefix("-")], rows), rows, strict=True))
    known = [pair for pair in keyed if pair[0] is not None]
    known.sort(key=lambda pair: pair[0], reverse=sort.startswith("-"))
    return [row for _, row in known] + [row for key, row in keyed if key is None]
