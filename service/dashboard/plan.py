"""The inspection plan as its page shows it."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from pipelines.postgres.database import Connection
from service.dashboard import fleet
from service.database import inspection_plan
from service.database.inspection_plan import Unplanned, Visit

HORIZONS = (1, 5, 10, 30, 100)


@dataclass(frozen=True)
class Plan:
    """The visits of the coming years, and the details that the plan cannot vouch for."""

    visits: list[Visit]
    unplanned: list[Unplanned]
    bridges: dict[str, Any]

    def during(self, chosen: str) -> list[Visit]:
        """Return the visits of one year or the overdue ones, or all if none is chosen."""
        return [visit for visit in self.visits if chosen in ("", period(visit))]

    @property
    def by_period(self) -> Counter[str]:
        return Counter(map(period, self.visits))


def period(visit: Visit) -> str:
    """Return the heading that a visit stands under."""
    return "Overdue" if visit.overdue else str(visit.visit_on.year)


def of(db: Connection, years: float, tag: str, bridge: str) -> Plan:
    """Return the plan of the fleet, or of the bridges with a tag, or of one."""
    bridges = fleet.bridges(db)

    def is_chosen(entry: Visit | Unplanned) -> bool:
        return tag in ("", *bridges[entry.bridge].tags)

    visits = inspection_plan.visits(db, years, bridge or None)
    unplanned = inspection_plan.unplanned(db, years, bridge or None)
    return Plan(list(filter(is_chosen, visits)), list(filter(is_chosen, unplanned)), bridges)
