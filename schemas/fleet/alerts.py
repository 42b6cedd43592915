"""When an alert opens. The defaults are Spanlife's own, and come from no standard."""

from typing import Annotated

from pydantic import Field

from schemas.fleet.values import Name, NotNegative, Positive, Section

Percent = Annotated[float, Field(gt=0, le=100)]


class Alerts(Section):
    life_years: NotNegative = 10.0
    inspection_days: Annotated[int, Field(ge=0, le=3650)] = 90
    """An inspection alert opens so many days before the date; 0 turns it off."""
    rate_jump_percent: Positive = 100.0
    rate_fall_percent: Percent = 50.0
    forecast_fall_percent: Percent = 25.0
    damage_fall_percent: Percent = 10.0
    fall_days: Annotated[int, Field(ge=1, le=3650)] = 14
    overload_percent: Positive = 25.0
    silent_hours: NotNegative = 72.0
    silent_hours_of: dict[Name, NotNegative] = Field(default_factory=dict)
    quarantine_percent: Percent = 5.0
