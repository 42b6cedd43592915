"""The kinds of value that a fleet file holds. Each arrives as the text that the user typed."""

import re
import unicodedata
from datetime import date, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from schemas.suggestions import suggest
from spanlife.days import to_us

# Unicode's control characters and lone surrogates.
_NO_TEXT = ("Cc", "Cs")


class Section(BaseModel):
    """A mapping in the fleet file. Unknown keys are faults: a typo must not become a default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True
    )


@cache
def zone_named(name: str) -> tzinfo:
    """Return a zone such as Europe/Vienna, or a fixed offset such as UTC+01:00."""
    if fixed := re.fullmatch(r"(?:UTC)?([+-])(\d|0\d|1[0-4])(?::?(00|15|30|45))?", name):
        offset = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-offset if fixed[1] == "-" else offset)
    if name not in available_timezones():
        raise ValueError(f"unknown time zone '{name}'; {suggest(name, available_timezones())}")
    return ZoneInfo(name)


def _zone(name: str) -> str:
    zone_named(name)
    return name


def _name(text: str) -> str:
    if not text.strip():
        raise ValueError("a name cannot be empty")
    if odd := next((letter for letter in text if not letter.isprintable()), None):
        called = unicodedata.name(odd, "a control character").lower()
        raise ValueError(f"a name cannot hold the invisible U+{ord(odd):04X} ({called})")
    return text.strip()


def _remark(text: str) -> str:
    """Sentences may be written over several lines, or pasted with no-break spaces."""
    text = re.sub(r"\s", " ", text).strip()
    if not text:
        raise ValueError("expected some words here")
    if odd := next((letter for letter in text if unicodedata.category(letter) in _NO_TEXT), None):
        raise ValueError(f"a text cannot hold the control character U+{ord(odd):04X}")
    return text


def _day(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        day = date.fromisoformat(value)
    except ValueError:
        raise ValueError(f"'{value}' is not a date such as 1998-05-01") from None
    if not 1800 <= day.year <= 2200:
        raise ValueError(f"the year {day.year} is not between 1800 and 2200")
    return day


def _day_or_year(value: Any) -> Any:
    # A database exports a column of years that has gaps as 1998.0.
    year = re.fullmatch(r"([0-9]{4})(?:[.,]0)?", value) if isinstance(value, str) else None
    return _day(f"{year[1]}-01-01" if year else value)


def _moment(value: Any) -> Any:
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError(f"'{value}' is not a time such as 2019-07-25 14:52:25") from None
    if isinstance(moment, datetime) and not 1800 <= moment.year <= 2200:
        raise ValueError(f"the year {moment.year} is not between 1800 and 2200")
    return moment


def instant_us(moment: datetime, zone: tzinfo) -> int:
    """Return microseconds since 1970. A moment that names no zone is in this one."""
    return to_us(moment if moment.tzinfo else moment.replace(tzinfo=zone))


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("the lower limit comes first, and is below the upper one")
    return limits


def one_or_more() -> BeforeValidator:
    """Return a validator that lets a single value stand for a list of one."""
    return BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


def _tags(value: Any) -> Any:
    """Return tags as a list of texts. A name with a value is the tag `name: value`."""
    tags: list[Any] = []
    for entry in value if isinstance(value, list | tuple) else [value]:
        if not isinstance(entry, dict):
            tags.append(entry)
            continue
        for name, given in entry.items():
            for word in given if isinstance(given, list) else [given]:
                if word is not None:
                    tags.append(f"{name}: {word}" if isinstance(word, str) else word)
    return tags


def number_or_table() -> BeforeValidator:
    """Return a validator that lets a single number stand for a table with one point."""
    return BeforeValidator(lambda value: value if isinstance(value, dict) else {0: value})


def label(text: str) -> str:
    """Return a lane, direction or track as it is compared: `01`, `1.0` and `1` are the same."""
    text = unicodedata.normalize("NFC", text)
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text.strip())
    return number[1] if number else text.strip().casefold()


Name = Annotated[str, AfterValidator(_name)]
_NamedTags = dict[str, str | list[str]]
Tags = Annotated[
    tuple[Name, ...],
    BeforeValidator(_tags, json_schema_input_type=list[str | _NamedTags] | _NamedTags),
]
Remark = Annotated[str, AfterValidator(_remark)]
Label = Annotated[Name, AfterValidator(label)]
Zone = Annotated[str, AfterValidator(_zone)]
Day = Annotated[date, BeforeValidator(_day)]
DayOrYear = Annotated[date, BeforeValidator(_day_or_year)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
DecimalMark = Literal["point", "comma"]
Concept = Literal["nominal", "hot_spot", "notch"]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Limits = Annotated[tuple[float, float], AfterValidator(_rising)]
PositiveLimits = Annotated[tuple[Positive, Positive], AfterValidator(_rising)]
