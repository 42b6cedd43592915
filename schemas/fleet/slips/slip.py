"""A number that is probably not what its writer meant."""

from dataclasses import dataclass
from decimal import Decimal

from schemas.fleet.yaml_lines import Place
from spanlife.confidence import Code


@dataclass(frozen=True)
class Slip:
    """`place` has the model's keys. What `is_impossible` is a fault, and all else a warning."""

    place: Place
    seen: str
    advice: str
    is_impossible: bool = False
    code: Code = Code.UNLIKELY_SETTING

    @property
    def cause(self) -> str:
        return f"{self.seen}; {self.advice}"


def figure(value: float) -> str:
    """Return a number as it can be typed into the fleet file."""
    if value and not 1e-6 <= abs(value) < 1e10:
        return f"{value:.6g}"
    return format(Decimal(f"{value:.9g}"), "f")
