"""What every kind of influence line in the fleet file has."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fleet.values import Concept, Positive, Section
from spanlife.influence import InfluenceLine
from spanlife.road.decks import Deck
from spanlife.road.lambdas import Region


class Line(Section):
    determinant_length_m: Positive | None = None
    factor: Annotated[float, Field(gt=0, le=100)] = 1.0
    concept: Concept = "nominal"

    def build(self) -> InfluenceLine:
        raise NotImplementedError

    def in_knm(self) -> InfluenceLine | None:
        """The line of a bending moment, before it is turned into stress."""
        return None

    @property
    def deck(self) -> Deck | None:
        return None

    @property
    def critical_length(self) -> tuple[float, Region] | None:
        """For the λ factors of EN 1993-2."""
        return None

    @property
    def length_for_dynamics_m(self) -> float | None:
        return self.determinant_length_m

    def _is_plainly_sound(self) -> bool:
        """Then it is not built to find out, which is most of the time of reading a large fleet."""
        return False

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if not self._is_plainly_sound() and self.build().peak == 0:
            raise ValueError("this line is zero everywhere, so no load would stress the detail")
        return self
