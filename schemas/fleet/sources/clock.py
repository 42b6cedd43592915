"""The clock of a logger or station: when its times are implausible, and how to correct them."""

from datetime import date, tzinfo
from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fleet.sources.files import Interval
from schemas.fleet.values import Day, Label, Moment, Section, instant_us


class ClockOffset(Interval):
    """A correction for the records whose timestamps lie between `from` and `until`."""

    add_s: Annotated[float, Field(ge=-1e10, le=1e10)] | None = None
    """Seconds to add to each timestamp."""
    shown: Moment | None = None
    """A time that the wrong clock showed; with `actual`, it takes the place of `add_s`."""
    actual: Moment | None = None
    """The true time at which the clock showed `shown`."""
    direction: Label | None = None
    """Correct only the vehicles of this direction."""
    lane: Label | None = None
    """Correct only the vehicles of this lane."""

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if (self.shown is None) != (self.actual is None) or (self.add_s is None) == (
            not self.shown
        ):
            raise ValueError("give either add_s, or both shown and actual")
        return self

    def add_us(self, zone: tzinfo) -> int:
        """Return the correction in microseconds."""
        if self.shown and self.actual:
            return instant_us(self.actual, zone) - instant_us(self.shown, zone)
        return round((self.add_s or 0) * 1e6)


class ClockSettings(Section):
    """Which timestamps are quarantined as implausible, and which are corrected."""

    reset_dates: tuple[Day, ...] = tuple(
        date(y, 1, 1) for y in (1900, 1904, 1970, 1980, 1990, 2000)
    )
    """Dates that a clock restarts from; times within 92 days after one are quarantined."""
    max_jump_days: Annotated[float, Field(gt=0, le=100_000)] = 90.0
    """A time that falls further behind the rows before it is quarantined."""
    offsets: tuple[ClockOffset, ...] = ()
    """Corrections for intervals in which the clock was wrong."""
