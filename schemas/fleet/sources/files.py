"""The keys that all kinds of source share."""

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
    """Return a validator that accepts these units in any spelling, and any multiple of one."""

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
        is_valid = (
            codes <= set("YymdjHMSf") and example.strptime(f"{example:{text}}", text) == example
        )
    except Exception:
        is_valid = False
    if not is_valid:
        raise ValueError("expected a pattern with the whole date, such as %Y%m%d-%H%M%S")
    return text


NamePattern = Annotated[Name, AfterValidator(_pattern)]


class TimeParts(Section):
    """The columns of a time that is spread over several."""

    year: Name | None = None
    """The column of the year."""
    month: Name | None = None
    """The column of the month."""
    day: Name | None = None
    """The column of the day of the month."""
    day_of_year: Name | None = None
    """The column of the day of the year, in place of month and day."""
    hour: Name | None = None
    """The column of the hour."""
    minute: Name | None = None
    """The column of the minute."""
    second: Name | None = None
    """The column of the second."""
    hundredths: Name | None = None
    """The column of the hundredths of a second."""
    millisecond: Name | None = None
    """The column of the milliseconds."""
    hhmm: Name | None = None
    """The column of hour and minute as one number, such as 1435."""
    hhmmss: Name | None = None
    """The column of hour, minute and second as one number, such as 143507."""


class StatusColumn(Section):
    """A column in which the logger or station flags invalid rows."""

    column: Name
    """Its name, or its position from 1."""
    ok: Annotated[tuple[Name, ...], one_or_more(), Field(min_length=1)] = ("0",)
    """The values that mark a valid row; rows with any other are quarantined."""


class Interval(Section):
    """An interval of time. A date stands for the start of that day."""

    start: Moment = Field(alias="from")
    """The start of the interval; a date stands for the start of that day."""
    until: Moment
    """The end of the interval, which is not part of it."""

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        start, end = self.bounds_us(UTC)
        if start >= end:
            raise ValueError("until must be after from; a date stands for the start of that day")
        return self

    def bounds_us(self, zone: tzinfo) -> tuple[int, int]:
        """Return the start and the end in microseconds since 1970."""
        return instant_us(self.start, zone), instant_us(self.until, zone)


class Exclusion(Interval):
    """An interval whose records are not counted. They stay stored."""

    reason: Remark
    """Why the records are excluded; the assessments quote it."""


class FileSource(Section):
    """Where a source's files lie, and how to read them."""

    # Keys that do not change which records a file yields. Editing any other re-reads the files.
    NOT_FOR_READING: ClassVar[set[str]] = {"id", "files", "exclude"}

    id: Name
    """The name by which details and bridges refer to the source."""
    files: Annotated[tuple[Name, ...], one_or_more(), Field(min_length=1)]
    """One or more patterns, relative to the workspace; `**` goes into subfolders."""
    timezone: Zone | None = None
    """The zone of times that carry none: a name, or an offset such as `UTC+01:00`."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Whether day or month comes first, where the dates are ambiguous."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal separator, where the numbers are ambiguous."""
    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """The encoding of text that is neither UTF-8 nor UTF-16, if it is not Windows-1252."""
    sheet: Name | None = None
    """The sheet of a workbook, where several hold records."""
    date_in_name: NamePattern | None = None
    """A pattern such as `%Y%m%d` for the date in a file's name, where rows have only a time of day.
    """
    unit_names: dict[Name, Annotated[Name, AfterValidator(_unit_or_multiple)]] = Field(
        default_factory=dict
    )
    """What each unknown unit in the files stands for, such as `tons: short ton`."""
    ignore_columns: Annotated[tuple[Name, ...], one_or_more()] = ()
    """Columns that are not read, and that tell no sensors, stations or sections apart."""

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
