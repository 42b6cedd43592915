"""What all kinds of source have."""

from datetime import UTC, tzinfo
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.fleet.values import (
    Moment,
    Name,
    Remark,
    Section,
    Zone,
    instant_us,
    one_or_more,
    zone_named,
)


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"unknown encoding '{name}'; expected one such as windows-1250") from None
    return name


class Stretch(Section):
    """From one moment up to another. A date stands for the start of that day."""

    start: Moment = Field(alias="from")
    until: Moment

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        start, end = self.bounds_us(UTC)
        if start >= end:
            raise ValueError("until must be after from; a date stands for the start of that day")
        return self

    def bounds_us(self, zone: tzinfo) -> tuple[int, int]:
        return instant_us(self.start, zone), instant_us(self.until, zone)


class Exclusion(Stretch):
    """A time whose records an engineer does not trust. They stay stored."""

    reason: Remark


class FileSource(Section):
    # Keys that do not change which records a file yields. Editing any other re-reads the files.
    NOT_FOR_READING: ClassVar[set[str]] = {"id", "files", "exclude"}

    id: Name
    files: Annotated[tuple[Name, ...], one_or_more(), Field(min_length=1)]
    timezone: Zone | None = None
    date_order: Literal["day_first", "month_first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    sheet: Name | None = None

    @property
    def reads_names(self) -> bool:
        """Whether the records of a file depend on its name."""
        return False

    @property
    def zone(self) -> tzinfo | None:
        return zone_named(self.timezone) if self.timezone else None
