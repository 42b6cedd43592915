"""Sources of train counts."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from schemas import units
from schemas.fleet.sources.files import Exclusion, FileSource, TimeParts, unit_in
from schemas.fleet.values import Label, Limits, Name, Positive, PositiveLimits, Section
from spanlife.vehicles import Vehicle


def _whole(shares: dict[str, float]) -> dict[str, float]:
    if abs(sum(shares.values()) - 1) > 0.005:
        raise ValueError(f"the shares of the trains add up to {sum(shares.values()):g}, not to 1")
    return shares


# One train type, or several with their shares of the passages.
Shares = Annotated[
    dict[Name, Positive],
    BeforeValidator(lambda value: {value: 1} if isinstance(value, str) else value),
    AfterValidator(_whole),
]


class CountColumns(TimeParts):
    date: Name | None = None
    time: Name | None = None
    week: Name | None = None
    quarter: Name | None = None
    start: Name | None = Field(None, alias="from")
    to: Name | None = None
    section: Name | None = None
    track: Name | None = None
    direction: Name | None = None
    train: Name | None = None
    count: Name | None = None
    speed: Name | None = None
    tonnes: Name | None = None


class CountLimits(Section):
    trains_per_day: Limits = (0.0, 2000.0)
    tonnes_per_train: PositiveLimits = (5.0, 50_000.0)
    speed_kmh: PositiveLimits = (5.0, 400.0)


class TrackExclusion(Exclusion):
    section: Label | None = None
    track: Label | None = None


class CountSource(FileSource):
    NOT_FOR_READING = FileSource.NOT_FOR_READING | {
        "categories",
        "tonnes_scale",
        "max_silence_days",
    }

    kind: Literal["train_counts"]
    columns: CountColumns = CountColumns()
    per: Literal["passage", "day", "week", "month", "quarter", "year"] | None = None
    year_starts: Annotated[int, Field(ge=1, le=12)] | None = None
    counts_per: Literal["row", "hour", "day", "week", "month", "year"] | None = None
    tonnes_per: Literal["row", "train", "day", "week", "month", "year"] | None = None
    tonnes_unit: Annotated[str, unit_in(units.LOAD_KN)] | None = None
    train: Name | None = None
    speed_unit: Annotated[str, unit_in(units.SPEED_KMH)] | None = None
    categories: dict[Name, Shares] = Field(default_factory=dict)
    tonnes_scale: Literal["passages", "axle_loads"] = "passages"
    max_silence_days: Annotated[int, Field(ge=0, le=366)] = 2
    limits: CountLimits = CountLimits()
    exclude: tuple[TrackExclusion, ...] = ()


def mean_tonnes(mix: Iterable[tuple[Vehicle, float]]) -> float:
    """Return the gross tonnes of the mean train, from trains and their shares of the passages."""
    return sum(train.weight_kn * share for train, share in mix) / units.STANDARD_GRAVITY
