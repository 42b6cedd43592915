"""When `spanlife serve` runs the pipeline."""

from datetime import UTC
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from schemas.fleet.values import Section, Zone, zone_named

DEFAULT_MINUTES = 15.0


class Schedule(Section):
    """When `spanlife serve` runs the pipeline."""

    every_minutes: Annotated[float, Field(gt=0, le=366 * 24 * 60)] | None = None
    """The time between two runs, which is 15 minutes if neither this nor `cron` is given."""
    cron: str | None = None
    """The times of the runs, as the five fields of a crontab."""
    timezone: Zone = "UTC"
    """The time zone of those fields."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.cron is not None:
            if self.every_minutes:
                raise ValueError("give either every_minutes or cron, not both")
            self.build()
        return self

    def describe(self) -> str:
        """Return the schedule in words."""
        if self.cron:
            return f"on the cron schedule '{self.cron}' ({self.timezone})"
        return f"every {self.every_minutes or DEFAULT_MINUTES:g} minutes"

    def build(self) -> Any:
        """Return an APScheduler trigger."""
        from apscheduler.triggers.interval import IntervalTrigger

        from schemas.cron import Cron

        if self.cron is None:
            return IntervalTrigger(minutes=self.every_minutes or DEFAULT_MINUTES, timezone=UTC)
        return Cron(self.cron, zone_named(self.timezone))
