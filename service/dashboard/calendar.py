"""The coverage calendar: how much of each day's damage rests on records."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from service.dashboard.labels import SOURCES

_LETTERS = {"strain": "G", "wim": "W", "train_counts": "T", "truck_counts": "T"}
# Less than this share of a day is no gap worth a mark.
WHOLE = 0.99


@dataclass(frozen=True)
class Cell:
    """The letter is that of the source that covers most: a capital if records cover the day."""

    letter: str
    kind: str
    words: str


def months(days: list[Any]) -> dict[str, list[Cell | None]]:
    """Return 31 cells for each month that these rows of `daily_damage` reach into."""
    hours: dict[date, dict[str, float]] = defaultdict(dict)
    for row in days:
        hours[row.day][row.source] = row.hours
    cells: dict[str, list[Cell | None]] = {}
    first = min(hours, default=date.max)
    for number in range((max(hours, default=date.min) - first).days + 1):
        day = first + timedelta(days=number)
        cells.setdefault(f"{day:%Y-%m}", [None] * 31)[day.day - 1] = _cell(day, hours[day])
    return cells


def _cell(day: date, hours: dict[str, float]) -> Cell:
    recorded = {source: n for source, n in hours.items() if source in _LETTERS and n}
    parts = [f"{SOURCES[source].lower()} {n:.1f} h" for source, n in hours.items() if n]
    if hours.get("estimated") == 0:
        parts.append("an estimate for refused vehicles")
    words = f"{day}: {', '.join(parts) or 'no records'}"
    if not recorded:
        return Cell("×", "none", words)
    letter = _LETTERS[max(recorded, key=recorded.__getitem__)]
    filled_hours = sum(hours.values()) - sum(recorded.values())
    # With no rate, the rest of a day has no row at all.
    if filled_hours > 24 * (1 - WHOLE) or sum(hours.values()) < 23 * WHOLE:
        return Cell(letter.lower(), "part", words)
    return Cell(letter, "whole", words)
