"""When a bridge is assessed."""

from dataclasses import dataclass
from datetime import date, datetime

from pipelines.fleet.stored import StoredDetail
from spanlife.days import day_bounds, day_of, to_us


@dataclass(frozen=True)
class Moment:
    """The start of a local day, or the present."""

    day: date
    us: int
    is_now: bool

    @classmethod
    def at(cls, detail: StoredDetail, as_of: date | None, now: datetime) -> "Moment":
        """Return the start of `as_of` in the bridge's zone, or without one the present."""
        zone = detail.bridge.zone
        if as_of is None:
            return cls(day_of(to_us(now), zone), to_us(now), True)
        return cls(as_of, day_bounds(as_of, zone)[0], False)
