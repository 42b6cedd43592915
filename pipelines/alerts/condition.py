"""The cause of an alert, as a check finds it."""

from dataclasses import dataclass

# A rate that would take longer than this to use up a new detail is too small to jump or to fall.
NEGLIGIBLE_YEARS = 1000


@dataclass(frozen=True)
class Condition:
    """A fall between two assessments names both, which tells it from a later fall."""

    kind: str
    message: str
    detail_id: int | None = None
    source_id: int | None = None
    fell_from_id: int | None = None
    fell_to_id: int | None = None
