"""What every kind of influence line in the fleet file has."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Self, TypeAlias, get_args

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from schemas.fleet.values import Concept, DecimalMark, Positive, Section
from spanlife.influence import InfluenceLine
from spanlife.road.decks import Deck
from spanlife.road.lambdas import Region

Points: TypeAlias = tuple[Sequence[float], Sequence[float]]
# From a file's name, a column and a decimal mark to its points; raises ValueError with the cause.
TableReader: TypeAlias = Callable[[str, str, str | None], Points]


def points_in(settings: dict[str, Any], column: str, info: ValidationInfo) -> Points:
    """Return the positions in a line's `file`, and the values of one of its columns."""
    read: TableReader | None = info.context
    assert read is not None
    decimal = settings.get("decimal")
    if decimal not in (None, *get_args(DecimalMark)):
        raise ValueError(f"decimal is point or comma, not '{decimal}'")
    return read(settings["file"], column, decimal)


class Line(Section):
    """What every kind of influence line has."""

    determinant_length_m: Positive | None = None
    """The length in the formula of a dynamic factor, which by default is the section's span."""
    factor: Annotated[float, Field(gt=0, le=100)] = 1.0
    """A factor on the whole line."""
    concept: Concept = "nominal"
    """The kind of stress that the line gives with that factor."""

    def build(self) -> InfluenceLine:
        """Return the line in MPa/kN, before its factor."""
        raise NotImplementedError

    def sketch(self) -> tuple[float, float]:
        """Return the height in MPa/kN and the length in m of a triangle that is like this line."""
        line = self.build()
        peak, sizes = abs(line.peak), np.abs(line.ordinates)
        return peak, float(np.diff(line.positions_m) @ (sizes[1:] + sizes[:-1])) / peak

    def in_knm(self) -> InfluenceLine | None:
        """Return the line of a bending moment before it is turned into stress, if it is one."""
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

    def _is_plainly_valid(self) -> bool:
        """Then it is not built to find out, which is most of the time of reading a large fleet."""
        return False

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if not self._is_plainly_valid() and self.build().peak == 0:
            raise ValueError("this line is zero everywhere, so no load would stress the detail")
        return self
