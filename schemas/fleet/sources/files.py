"""What all kinds of source have."""

from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, tzinfo
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas import units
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

# What `spanlife inspect` writes where the file leaves a setting open.
BLANK = "..."


def unit_in(factors: Mapping[str, float]) -> AfterValidator:
    """Accept these units in any of their spellings, and any multiple of one."""

    def known(text: str) -> str:
        unit = units.parse(text)
        if unit is None or unit.name not in factors:
            raise ValueError(
                f"unknown unit '{text}'; expected one of: {', '.join(factors)}; "
                f"or a multiple of one, such as 100 {next(iter(factors))}"
            )
        return str(unit)

    return AfterValidator(known)


def _unit_or_multiple(text: str) -> str:
    if not units.parse(text) and not units.multiple(text):
        raise ValueError(f"unknown unit '{text}'; expected one such as short ton or 907.18 kg")
    return text


def _blanks(value: Any, place: str) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _blanks(inner, f"{place}.{key}" if place else str(key))
    elif value in (BLANK, [BLANK]):
        yield place


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"unknown encoding '{name}'; expected one such as windows-1250") from None
    return name


def _pattern(text: str) -> str:
    example = datetime(2001, 2, 3)  # noqa: DTZ001
    codes = {part[:1] for part in text.split("%")[1:]}
    try:
        # A pattern that holds the whole date gives it back.
        sound = codes <= set("YymdjHMSf") and example.strptime(f"{example:{text}}", text) == example
    except Exception:
        sound = False
    if not sound:
        raise ValueError("expected a pattern with the whole date, such as %Y%m%d-%H%M%S")
    return text


NamePattern = Annotated[Name, AfterValidator(_pattern)]


class TimeParts(Section):
    """The columns of a time that is spread over several."""

    year: Name | None = None
    month: Name | None = None
    day: Name | None = None
    day_of_year: Name | None = None
    hour: Name | None = None
    minute: Name | None = None
    second: Name | None = None
    hundredths: Name | None = None
    millisecond: Name | None = None
    hhmm: Name | None = None
    hhmmss: Name | None = None


class StatusColumn(Section):
    column: Name
    ok: Annotated[tuple[Name, ...], one_or_more(), Field(min_length=1)] = ("0",)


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
    date_in_name: NamePattern | None = None
    unit_names: dict[Name, Annotated[Name, AfterValidator(_unit_or_multiple)]] = Field(
        default_factory=dict
    )
    ignore_columns: Annotated[tuple[Name, ...], one_or_more()] = ()

    @model_validator(mode="before")
    @classmethod
    def _is_filled_in(cls, given: Any) -> Any:
        if isinstance(given, dict) and (blanks := list(_blanks(given, ""))):
            raise ValueError(f"put a value in place of the {BLANK} of {', '.join(blanks)}")
        return given

    @property
    def reads_names(self) -> bool:
        """Whether the records of a file depend on its name."""
        return self.date_in_name is not None

    @property
    def zone(self) -> tzinfo | None:
        return zone_named(self.timezone) if self.timezone else None
