"""When an alert opens. The defaults are Spanlife's own, and come from no standard."""

from typing import Annotated

from pydantic import Field

from schemas.fleet.values import Name, NotNegative, Positive, Section

Percent = Annotated[float, Field(gt=0, le=100)]


class Alerts(Section):
    """The thresholds at which alerts open."""

    life_years: NotNegative = 10.0
    """A life alert opens when the remaining life is below this."""
    inspection_days: Annotated[int, Field(ge=0, le=3650)] = 90
    """An inspection alert opens so many days before the date; 0 turns it off."""
    rate_jump_percent: Positive = 100.0
    """How far the damage rate of the last 7 days may rise over that of the 91 before."""
    rate_fall_percent: Percent = 50.0
    """How far the damage rate of the last 7 days may fall below that of the 91 before."""
    forecast_fall_percent: Percent = 25.0
    """How far the forecast rate may fall from one assessment to the next."""
    damage_fall_percent: Percent = 10.0
    """How far the damage may fall from one assessment to the next."""
    fall_days: Annotated[int, Field(ge=1, le=3650)] = 14
    """How long an alert for a fall between two assessments stays open."""
    overload_percent: Positive = 25.0
    """How far a range of the last 7 days may exceed the largest before."""
    silent_hours: NotNegative = 72.0
    """How long a source may deliver no record; 0 turns the alert off."""
    silent_hours_of: dict[Name, NotNegative] = Field(default_factory=dict)
    """That time for single sources, by their ids."""
    quarantine_percent: Percent = 5.0
    """The share of the rows read in the last 7 days that may be quarantined."""
