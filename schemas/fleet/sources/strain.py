"""Sources of strain samples."""

from datetime import tzinfo
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas import units
from schemas.fleet.sources.clock import ClockSettings
from schemas.fleet.sources.files import (
    Exclusion,
    FileSource,
    NamePattern,
    StatusColumn,
    TimeParts,
    unit_in,
)
from schemas.fleet.sources.quality import Quality
from schemas.fleet.values import (
    Limits,
    Moment,
    Name,
    Positive,
    Section,
    instant_us,
    one_or_more,
)

# A triggered logger that says nothing for longer is taken to be dead, or its clock to be wrong.
TRIGGERED_SILENCE_S = 31 * 86_400


class SampleTime(TimeParts):
    """Timestamps; numbers since an `epoch`; or a start with a column of offsets or a rate."""

    column: Name | None = None
    date_column: Name | None = None
    epoch: Literal["unix", "labview", "campbell", "excel", "matlab"] | None = None
    start: Moment | None = None
    start_in_name: NamePattern | None = None
    rate_hz: Annotated[float, Field(ge=1e-5, le=1e6)] | None = None
    unit: Annotated[str, unit_in(units.TIME_S)] | None = None

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if sum(map(bool, (self.date_column, self.epoch, self.start, self.start_in_name))) > 1:
            raise ValueError("give only one of date_column, epoch, start and start_in_name")
        if self.rate_hz and (self.column or self.date_column or self.epoch):
            raise ValueError("rate_hz goes with a start, in place of a column")
        return self


class StrainLimits(Section):
    microstrain: Limits = (-7000.0, 7000.0)
    mpa: Limits = (-1500.0, 1500.0)


class Calibration(Section):
    """A factor on a channel's values, from one moment up to another or to the next calibration."""

    channel: Name
    factor: Annotated[float, Field(ge=-1000, le=1000)]
    start: Moment = Field(alias="from")
    until: Moment | None = None

    @model_validator(mode="after")
    def _keeps_a_signal(self) -> Self:
        if not self.factor:
            raise ValueError("the factor cannot be zero")
        return self

    def bounds_us(self, zone: tzinfo) -> tuple[int, int | None]:
        return instant_us(self.start, zone), instant_us(self.until, zone) if self.until else None


class Compensation(Section):
    """Takes a temperature times a coefficient, or a dummy gauge, off a channel."""

    channel: Name
    temperature: Name | None = None
    microstrain_per_degree: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    dummy: Name | None = None

    @model_validator(mode="after")
    def _one_reference(self) -> Self:
        if bool(self.temperature) == bool(self.dummy):
            raise ValueError("give exactly one of temperature and dummy")
        if bool(self.temperature) != (self.microstrain_per_degree is not None):
            raise ValueError("temperature needs microstrain_per_degree, and a dummy takes none")
        return self

    @property
    def reference(self) -> str:
        return self.temperature or self.dummy or ""


class ChannelExclusion(Exclusion):
    channel: Name | None = None


class StrainSource(FileSource):
    NOT_FOR_READING = FileSource.NOT_FOR_READING | {
        "triggered",
        "max_gap_s",
        "channels",
        "quality",
        "calibrations",
        "compensation",
        "drift_window_minutes",
    }

    kind: Literal["strain"]
    time: SampleTime = SampleTime()
    clock: ClockSettings = ClockSettings()
    unit: Annotated[str, unit_in(units.GAUGE)] | None = None
    gauge_factor: Annotated[float, Field(ge=0.1, le=1000)] | None = None
    bridge_factor: Annotated[float, Field(ge=0.1, le=4)] = 1.0
    channels: tuple[Name, ...] = ()
    sensor_columns: Annotated[tuple[Name, ...], one_or_more()] = ()
    missing_values: tuple[float, ...] = (-7999.0, -1000000.0)
    status: StatusColumn | None = None
    limits: StrainLimits = StrainLimits()
    triggered: bool = False
    max_gap_s: Positive | None = None
    quality: Quality = Quality()
    calibrations: tuple[Calibration, ...] = ()
    compensation: tuple[Compensation, ...] = ()
    drift_window_minutes: Annotated[float, Field(ge=5, le=120)] | None = None
    exclude: tuple[ChannelExclusion, ...] = ()

    @property
    def reads_names(self) -> bool:
        return super().reads_names or self.time.start_in_name is not None
