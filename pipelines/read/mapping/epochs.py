"""The moments that programs count time from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from schemas.units import TIME_S
from spanlife.days import DAY_S


@dataclass(frozen=True)
class Epoch:
    """`days` from 1970. One that is not `in_utc` counts as the wall clock does."""

    days: int
    unit: str
    in_utc: bool
    # A count of days in 64 bits does not resolve a microsecond.
    grain_us: int = 1


EPOCHS = {
    "unix": Epoch(0, "s", True),
    "labview": Epoch(-24_107, "s", True),
    "campbell": Epoch(7305, "s", False),
    "excel": Epoch(-25_569, "d", False, 100),
    "matlab": Epoch(-719_529, "d", False, 100),
}
# From 2008 on, no other epoch or unit here gives a time that has passed.
_UNMISTAKABLE_FROM_S = 1.2e9


def evident(value: float, unit: str | None) -> tuple[str, str] | None:
    """Return the epoch and unit, if only one of each makes this number a recent time."""
    latest = datetime.now(UTC).timestamp() + 366 * DAY_S
    for name, tick in (*(("unix", tick) for tick in ("s", "ms", "us", "ns")), ("labview", "s")):
        seconds = value * TIME_S[tick] + EPOCHS[name].days * DAY_S
        if unit in (None, tick) and _UNMISTAKABLE_FROM_S < seconds < latest:
            return name, tick
    return None


def of_days(values: Sequence[float], unit: str | None) -> str | None:
    """Return the epoch from which these numbers are days since 1990, if there is one.

    With no unit, a spreadsheet's days could be seconds of the day, which have fewer digits.
    """
    latest = datetime.now(UTC).timestamp() / DAY_S + 366
    for name in ("matlab", "excel") if unit in (None, "d") else ():
        middle = sorted(values)[len(values) // 2] + EPOCHS[name].days
        like_seconds = all(round(value, 4) == value for value in values)
        if EPOCHS["campbell"].days < middle < latest and (
            unit or name == "matlab" or not like_seconds
        ):
            return name
    return None
