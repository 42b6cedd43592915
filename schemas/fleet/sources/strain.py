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
    """How samples are timed: by timestamps, by numbers since an epoch, or from a start."""

    column: Name | None = None
    """The column of timestamps, times of day, or offsets from the start."""
    date_column: Name | None = None
    """The column of dates, where `column` has only the time of day."""
    epoch: Literal["unix", "labview", "campbell", "excel", "matlab"] | None = None
    """The epoch from which the numbers in the time column count."""
    start: Moment | None = None
    """The time from which the offsets or the samples count."""
    start_in_name: NamePattern | None = None
    """A pattern such as `%Y%m%d-%H%M%S` for the start in a file's name."""
    rate_hz: Annotated[float, Field(ge=1e-5, le=1e6)] | None = None
    """The sample rate of a file that has no time column."""
    unit: Annotated[str, unit_in(units.TIME_S)] | None = None
    """The unit of the numbers in the time column, if its heading has none and they are not seconds.
    """

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if sum(map(bool, (self.date_column, self.epoch, self.start, self.start_in_name))) > 1:
            raise ValueError("give only one of date_column, epoch, start and start_in_name")
        if self.rate_hz and (self.column or self.date_column or self.epoch):
            raise ValueError("rate_hz goes with a start, in place of a column")
        return self


class StrainLimits(Section):
    """The lowest and highest valid values; a sample outside them is quarantined."""

    microstrain: Limits = (-7000.0, 7000.0)
    """The limits for channels of strain."""
    mpa: Limits = (-1500.0, 1500.0)
    """The limits for channels of stress."""


class Calibration(Section):
    """A factor on a channel's values, from one moment up to another or to the next calibration."""

    channel: Name
    """The channel whose values are multiplied."""
    factor: Annotated[float, Field(ge=-1000, le=1000)]
    """The factor on its values."""
    start: Moment = Field(alias="from")
    """When the calibration takes effect."""
    until: Moment | None = None
    """When it expires; later samples are left out until the next calibration."""

    @model_validator(mode="after")
    def _keeps_a_signal(self) -> Self:
        if not self.factor:
            raise ValueError("the factor cannot be zero")
        return self

    def bounds_us(self, zone: tzinfo) -> tuple[int, int | None]:
        """Return the start and the end, if it has one, in microseconds since 1970."""
        return instant_us(self.start, zone), instant_us(self.until, zone) if self.until else None


class Compensation(Section):
    """Temperature compensation of a channel, by a thermometer or by a dummy gauge."""

    channel: Name
    """The channel to compensate."""
    temperature: Name | None = None
    """The channel that records the temperature."""
    microstrain_per_degree: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    """The apparent strain to subtract for each degree of `temperature`."""
    dummy: Name | None = None
    """The channel of an unloaded gauge to subtract."""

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
    """An interval whose samples are not counted. They stay stored."""

    channel: Name | None = None
    """The channel to exclude, if not all of them."""


class StrainSource(FileSource):
    """The files of a logger that records strain or stress."""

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
    """Marks the source as a logger."""
    time: SampleTime = SampleTime()
    """How the samples are timed, where the file does not show it."""
    clock: ClockSettings = ClockSettings()
    """Which timestamps are implausible, and which are corrected."""
    unit: Annotated[str, unit_in(units.GAUGE)] | None = None
    """The unit of strain or stress, where the file states none."""
    gauge_factor: Annotated[float, Field(ge=0.1, le=1000)] | None = None
    """The gauge factor k, which converts mV/V to strain."""
    bridge_factor: Annotated[float, Field(ge=0.1, le=4)] = 1.0
    """The factor of the Wheatstone bridge for mV/V; a quarter bridge has 1."""
    channels: tuple[Name, ...] = ()
    """Channels to store besides those that the gauges of details name."""
    sensor_columns: Annotated[tuple[Name, ...], one_or_more()] = ()
    """The columns that name the sensor, where each row holds one sensor's value."""
    missing_values: tuple[float, ...] = (-7999.0, -1000000.0)
    """Values by which the logger marks a missing sample."""
    status: StatusColumn | None = None
    """A column in which the logger flags invalid rows."""
    limits: StrainLimits = StrainLimits()
    """The lowest and highest valid values."""
    triggered: bool = False
    """Whether the logger records only during passages, so that its silences count as covered time.
    """
    max_gap_s: Positive | None = None
    """The longest step that is no gap; by default 1.5 usual steps, or 31 days if triggered."""
    quality: Quality = Quality()
    """The thresholds of the checks on the signal."""
    calibrations: tuple[Calibration, ...] = ()
    """Dated factors on the values of channels."""
    compensation: tuple[Compensation, ...] = ()
    """Temperature compensation of channels."""
    drift_window_minutes: Annotated[float, Field(ge=5, le=120)] | None = None
    """The window of a running median that is subtracted as drift, real thermal cycles included."""
    exclude: tuple[ChannelExclusion, ...] = ()
    """Intervals whose samples are not counted."""

    @property
    def reads_names(self) -> bool:
        return super().reads_names or self.time.start_in_name is not None
