"""The groups that the fleet is counted in, and the decades in which its lives end."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

from spanlife.life import DAYS_PER_YEAR

LABELS = {
    "used-up": "Used up",
    "under-10": "Under 10 years",
    "under-30": "10 to 30 years",
    "over-30": "Over 30 years",
    "doubtful": "Doubtful",
    "unassessed": "Unassessed",
}
_BY_CONCERN = ("used-up", "under-10", "doubtful", "unassessed", "under-30", "over-30")
UNKNOWN = ("not assessed", "insufficient data")
DECADES = 10


@dataclass(frozen=True)
class Count:
    """The bridges or details of a group or decade. `doubtful` is counted for decades."""

    name: str
    label: str
    count: int
    doubtful: int = 0


@dataclass(slots=True)
class Standing:
    """Where a bridge or a detail counts. Each of its `groups` has the detail that puts it there."""

    groups: dict[str, Any]
    shortest: Any | None
    end: str | None


class Decades:
    """Calendar decades from that of the latest assessment on."""

    def __init__(self, as_of: date | None) -> None:
        self._first = as_of.year // 10 * 10 if as_of else 0
        years = range(self._first, self._first + 10 * DECADES, 10)
        self._names = {year: str(year) for year in years}
        named = {name: f"{name}s" for name in self._names.values()}
        self.labels = {"used-up": "Used up", **named, "later": "Later"}

    def of(self, status: Any) -> str:
        """Return the name of the decade in which this life ends."""
        if status.status != "limited":
            return "used-up" if status.status == "used up" else "later"
        decade = int(_as_years(status.as_of) + status.remaining_years) // 10 * 10
        return self._names.get(max(decade, self._first), "later")


@lru_cache(maxsize=64)
def _as_years(day: date) -> float:
    return day.year + (day - date(day.year, 1, 1)).days / DAYS_PER_YEAR


def of_life(status: Any) -> str:
    """Return the group of one detail's life, whatever its confidence."""
    if status.status in UNKNOWN:
        return "unassessed"
    if status.status == "used up":
        return "used-up"
    if status.status == "unlimited" or status.remaining_years >= 30:
        return "over-30"
    return "under-10" if status.remaining_years < 10 else "under-30"


def tone(status: Any) -> str:
    """Return the one group that colours a detail. A doubtful life never looks safe."""
    group = of_life(status)
    if status.confidence == "doubtful" and group in ("under-30", "over-30"):
        return "doubtful"
    return group


def worst(details: list[Any]) -> str:
    """Return the one group that colours a bridge on a map."""
    return min(map(tone, details), key=_BY_CONCERN.index)


def standing(details: list[Any], decades: Decades) -> Standing:
    """Return where a bridge with these details, most urgent first, is counted.

    It counts by its shortest life. With a doubtful or unassessed detail it counts there too, and
    never as over 30 years.
    """
    groups: dict[str, Any] = {}
    shortest, least_years = None, math.inf
    for status in details:
        years = status.remaining_years
        if status.confidence == "doubtful":
            groups.setdefault("doubtful", status)
        if years is not None and years < least_years:
            shortest, least_years = status, years
        elif status.status in UNKNOWN:
            groups.setdefault("unassessed", status)
        elif shortest is None:
            shortest = status
    if shortest is None:
        return Standing(groups, None, None)
    group = of_life(shortest)
    if group != "over-30" or not groups:
        groups[group] = shortest
    return Standing(groups, shortest, decades.of(shortest))


def by_group(standings: list[Standing]) -> list[Count]:
    """Return how many stand in each group."""
    counts = Counter(name for standing in standings for name in standing.groups)
    return [Count(name, label, counts[name]) for name, label in LABELS.items()]


def by_end(standings: list[Standing], decades: Decades) -> list[Count]:
    """Return how many lives end in each decade. One with an unassessed detail is in doubt too."""
    counts = Counter(standing.end for standing in standings)
    doubtful = Counter(
        standing.end
        for standing in standings
        if "doubtful" in standing.groups or "unassessed" in standing.groups
    )
    return [
        Count(name, label, counts[name], doubtful[name]) for name, label in decades.labels.items()
    ]
