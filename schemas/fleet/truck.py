"""The operator's own trucks, and mixes of these and of the standard lorries."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from schemas.fleet.values import Name, Positive, Section
from spanlife import lorries
from spanlife.vehicles import Vehicle

NAMES = "a lorry from flm4-1 to flm4-5, a mix such as long_distance, or a name under trucks"
# As a report prints it (lorry 3), and as people shorten that. A bare number could count axles.
_LORRY = re.compile(r"(?:flm4(mod)?(?:lorry|truck)?|lorry)(\d)")


def standard_name(name: str) -> str | None:
    """Return the name of the FLM4 lorry or mix that this spells, in any letter case and spacing."""
    letters = re.sub(r"[\W_]", "", name.casefold())
    if lorry := _LORRY.fullmatch(letters):
        letters = f"flm4{lorry[1] or ''}{lorry[2]}"
    by_letters = {re.sub("[-_]", "", known): known for known in lorries.by_name()}
    return by_letters.get(letters) or by_letters.get(letters.removeprefix("flm4"))


def _add_up_to_one(shares: dict[str, float]) -> dict[str, float]:
    if abs(sum(shares.values()) - 1) > 0.005:
        raise ValueError(f"the shares add up to {sum(shares.values()):g}, not to 1")
    return shares


# One type of train or truck, or several with their shares of the passages.
Shares = Annotated[
    dict[Name, Positive],
    BeforeValidator(
        lambda value: {value: 1} if isinstance(value, str) else value,
        json_schema_input_type=Name | dict[Name, Positive],
    ),
    AfterValidator(_add_up_to_one),
]


class Truck(Section):
    """A truck of the operator's own, for counts and for reference periods."""

    axles_kn: Annotated[tuple[Positive, ...], Field(min_length=1)]
    """The axle loads, from front to back."""
    spacings_m: tuple[Positive, ...] = ()
    """The distances between neighbouring axles."""

    def build(self, name: str = "") -> Vehicle:
        """Return it as a row of axles."""
        return Vehicle(self.axles_kn, self.spacings_m, name=name)

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        self.build()
        return self


def trucks_in(
    shares: Mapping[str, float], trucks: Mapping[str, Truck]
) -> list[tuple[Vehicle, float]]:
    """Return each vehicle that these names stand for, with shares that add up to exactly 1."""
    total = sum(shares.values())
    return [
        (vehicle, part * share / total)
        for name, share in shares.items()
        for vehicle, part in (
            [(trucks[name].build(name), 1.0)]
            if name in trucks
            else lorries.by_name()[standard_name(name) or name]
        )
    ]
