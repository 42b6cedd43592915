"""Sources of counts: what those of trains and of trucks share, and those of trains."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field

from schemas import units
from schemas.fleet.sources.files import Exclusion, FileSource, TimeParts, unit_in
from schemas.fleet.truck import Shares
from schemas.fleet.values import Label, Limits, Name, PositiveLimits, Section
from spanlife.vehicles import Vehicle


class CountColumns(TimeParts):
    """The columns of a file of counts, where they do not have a usual name."""

    date: Name | None = None
    """The column of the date, or of the name of a longer period."""
    time: Name | None = None
    """The column of the time of a passage, or of the start of a counted hour."""
    week: Name | None = None
    """The column of the week."""
    quarter: Name | None = None
    """The column of the quarter of the year."""
    start: Name | None = Field(None, alias="from")
    """The column of the first day of a period."""
    to: Name | None = None
    """The column of the last day of a period."""
    section: Name | None = None
    """The column that says which section of the line or road a row is for."""
    direction: Name | None = None
    """The column of the direction."""
    count: Name | None = None
    """The column of the counts."""


class CountSource(FileSource):
    """Files that count trains or trucks."""

    columns: CountColumns = CountColumns()
    """The columns that do not have a usual name."""
    per: Literal["passage", "day", "week", "month", "quarter", "year"] | None = None
    """The period that a row is for, where its date leaves that open."""
    year_starts: Annotated[int, Field(ge=1, le=12)] | None = None
    """The month in which a financial year starts."""
    counts_per: Literal["row", "hour", "day", "week", "month", "year"] | None = None
    """The time that a count is a mean over, such as `day` for AADT; `row` for a total."""
    max_silence_days: Annotated[int, Field(ge=0, le=366)] = 2
    """In a log of single passages, so many days with no row are taken to have had no traffic."""


class TrainColumns(CountColumns):
    """The columns of a file of train counts, where they do not have a usual name."""

    track: Name | None = None
    """The column of the track."""
    train: Name | None = None
    """The column of the train type or category."""
    speed: Name | None = None
    """The column of the speed."""
    tonnes: Name | None = None
    """The column of the gross tonnes."""


class TrainLimits(Section):
    """The lowest and highest values that a row of train counts may have."""

    trains_per_day: Limits = (0.0, 2000.0)
    """A count outside these limits is quarantined."""
    tonnes_per_train: PositiveLimits = (5.0, 50_000.0)
    """A weight outside these limits gives way to that of the train type."""
    speed_kmh: PositiveLimits = (5.0, 400.0)
    """A speed outside these limits gives way to that of the train type."""


class TrackExclusion(Exclusion):
    """A time whose train counts are not used."""

    section: Label | None = None
    """The section that it applies to; all of them if left out."""
    track: Label | None = None
    """The track that it applies to; all of them if left out."""


class TrainCountSource(CountSource):
    """Files that count trains, by type."""

    NOT_FOR_READING = FileSource.NOT_FOR_READING | {
        "categories",
        "tonnes_scale",
        "max_silence_days",
    }

    kind: Literal["train_counts"]
    """The kind of source."""
    columns: TrainColumns = TrainColumns()
    """The columns that do not have a usual name."""
    tonnes_per: Literal["row", "train", "day", "week", "month", "year"] | None = None
    """What the gross tonnes of a row are for, where the heading does not say."""
    tonnes_unit: Annotated[str, unit_in(units.LOAD_KN)] | None = None
    """The unit of the gross weights, where the heading does not say."""
    train: Name | None = None
    """The train type or category of all rows, in files that have no column for it."""
    speed_unit: Annotated[str, unit_in(units.SPEED_KMH)] | None = None
    """The unit of the speeds, where the heading does not say."""
    categories: dict[Name, Shares] = Field(default_factory=dict)
    """For each category in the files, its train type, or several with their shares."""
    tonnes_scale: Literal["passages", "axle_loads"] = "passages"
    """What is scaled so that the trains weigh the reported gross tonnes."""
    limits: TrainLimits = TrainLimits()
    """The lowest and highest values that a row may have."""
    exclude: tuple[TrackExclusion, ...] = ()
    """Times whose counts are not used."""


def mean_tonnes(mix: Iterable[tuple[Vehicle, float]]) -> float:
    """Return the gross tonnes of the mean train, from trains and their shares of the passages."""
    return sum(train.weight_kn * share for train, share in mix) / units.STANDARD_GRAVITY
