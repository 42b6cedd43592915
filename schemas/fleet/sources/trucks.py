"""Sources of truck counts, and the loads that each counted class stands for."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from schemas.fleet.sources.counts import CountColumns, CountSource
from schemas.fleet.sources.files import Exclusion, FileSource
from schemas.fleet.truck import NAMES, Shares
from schemas.fleet.values import Label, Limits, Name, Positive, Section, label, one_or_more
from schemas.headings import comparable
from spanlife import lorries

NOTHING = "nothing"
WORDS_FOR_NOTHING = (NOTHING, "none", "ignore")
FORMS = (
    f"write {NAMES}; or shares such as {{flm4-1: 0.4, flm4-3: 0.6}}, or {{station: ID}}; "
    f"or the word '{NOTHING}' for no load"
)


@lru_cache(4096)
def class_key(name: str) -> str:
    """Return a class as it is compared: `09` and `9` are one class, and so are `HGV` and `hgv`."""
    return label(comparable(name))


class Category(Section):
    """The loads of a counted class: stated trucks, or vehicles that a WIM station has weighed."""

    trucks: Shares | None = None
    """A standard lorry, a mix of FLM4 or a truck of your own; or several with their shares."""
    station: Name | None = None
    """The `wim` source whose vehicles stand for the class."""
    classes: Annotated[tuple[Label, ...], one_or_more()] = Field((), alias="class")
    """The station's classes that are meant; by default the one with the category's own name."""
    direction: Label | None = None
    """The station's direction whose vehicles are taken; by default that of the counts."""
    lane: Label | None = None
    """The station's lane whose vehicles are taken; by default that of the counts."""
    truck_share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The share of trucks in a count of all vehicles, such as 0.12."""

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.trucks and self.station:
            raise ValueError("give either trucks or station, not both")
        if not self.station and (self.classes or self.direction or self.lane):
            raise ValueError("class, direction and lane pick vehicles of a station; name it")
        if self.truck_share < 1 and not self.is_loaded:
            raise ValueError("a truck_share needs trucks or a station")
        return self

    @property
    def is_loaded(self) -> bool:
        """Whether the class stands for any load."""
        return bool(self.trucks or self.station)


CATEGORY_KEYS = frozenset(field.alias or name for name, field in Category.model_fields.items())


@cache
def _standing_for(truck: str) -> Category:
    return Category(trucks={truck: 1.0})


def _is_share(value: Any) -> bool:
    try:
        return float(value) <= 1
    except (TypeError, ValueError):
        return False


def _in_full(value: Any) -> Any:
    """A name, or names with their shares, is short for `trucks`."""
    if value == [] or (isinstance(value, str) and value.casefold() in WORDS_FOR_NOTHING):
        return {}
    if value in ({}, None, ""):
        # It may have been forgotten, and its trucks would be lost.
        raise ValueError(f"an empty value does not say what this class stands for; {FORMS}")
    if isinstance(value, Category) or (isinstance(value, dict) and CATEGORY_KEYS & {*value}):
        return value
    if isinstance(value, str) or (isinstance(value, dict) and all(map(_is_share, value.values()))):
        return {"trucks": value}
    raise ValueError(f"this is no lorry, and no list of shares of at most 1; {FORMS}")


class TruckColumns(CountColumns):
    """The columns of a file of truck counts, where they do not have a usual name."""

    lane: Name | None = None
    """The column of the lane."""
    vehicle_class: Name | None = Field(None, alias="class")
    """The column of the class."""
    truck_percent: Name | None = None
    """The column of the percentage of trucks, beside a count of all vehicles."""


class TruckLimits(Section):
    """The lowest and highest values that a row of truck counts may have."""

    vehicles_per_day: Limits = (0.0, 500_000.0)
    """A count of any class outside these limits is quarantined."""
    trucks_per_day: Limits = (0.0, 100_000.0)
    """A count of a class that stands for trucks is quarantined outside these limits."""


class CountExclusion(Exclusion):
    """A time whose truck counts are not used."""

    section: Label | None = None
    """The section that it applies to; all of them if left out."""
    direction: Label | None = None
    """The direction that it applies to; all of them if left out."""
    lane: Label | None = None
    """The lane that it applies to; all of them if left out."""


class TruckCountSource(CountSource):
    """Files that count trucks, by class."""

    NOT_FOR_READING = FileSource.NOT_FOR_READING | {
        "categories",
        "weight_index",
        "max_silence_days",
    }

    kind: Literal["truck_counts"]
    """The kind of source."""
    columns: TruckColumns = TruckColumns()
    """The columns that do not have a usual name."""
    vehicle_class: Name | None = Field(None, alias="class")
    """The category, lorry or mix of all rows, in files that have no column for the class."""
    categories: dict[
        Name,
        Annotated[Category, BeforeValidator(_in_full, json_schema_input_type=Shares | Category)],
    ] = Field(default_factory=dict)
    """For each class in the files: a lorry, a truck, a mix, a station's vehicles, or `nothing`."""
    weight_index: dict[Annotated[int, Field(ge=1800, le=2200)], Positive] = Field(
        default_factory=dict
    )
    """The factor on all axle loads in some years; straight between them, and level outside."""
    limits: TruckLimits = TruckLimits()
    """The lowest and highest values that a row may have."""
    exclude: tuple[CountExclusion, ...] = ()
    """Times whose counts are not used."""

    @model_validator(mode="before")
    @classmethod
    def _has_no_share(cls, value: Any) -> Any:
        if isinstance(value, dict) and (key := next((k for k in value if "share" in k), None)):
            raise ValueError(
                f"{key} is no key of a source; give the share of trucks to the class of all "
                "vehicles, as in categories: {all: {trucks: long_distance, truck_share: 0.12}}"
            )
        return value

    @field_validator("weight_index")
    @classmethod
    def _reaches_stated_weights(cls, index: dict[int, float]) -> dict[int, float]:
        if index and max(index.values()) < 1:
            raise ValueError(
                f"it stays at {index[max(index)]:g} after {max(index)}, which would lighten "
                "today's trucks and the forecast too; add the year in which it reaches 1"
            )
        return index

    def classes(self, trucks: Iterable[str]) -> dict[str, Category]:
        """Return the classes that its files may name. `trucks` are the operator's own."""
        stated = {class_key(name) for name in self.categories}
        names = (name for name in (*lorries.by_name(), *trucks) if class_key(name) not in stated)
        return {name: _standing_for(name) for name in names} | self.categories

    def truck_shares(self, trucks: Iterable[str]) -> dict[str, float]:
        """Return the share of trucks in each of those classes, which is 0 for `nothing`."""
        return {
            name: category.truck_share if category.is_loaded else 0.0
            for name, category in self.classes(trucks).items()
        }

    @property
    def stations(self) -> list[str]:
        """The ids of the WIM sources that its classes take their weights from."""
        return sorted({entry.station for entry in self.categories.values() if entry.station})

    def weight_factor(self, year: int) -> float:
        """Return the factor on the axle loads of that year."""
        years = sorted(self.weight_index)
        factors = [self.weight_index[stated] for stated in years]
        return float(np.interp(year, years, factors)) if years else 1.0
