"""A detail's gauge, or the several whose readings together give its stress."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.fleet.values import Concept, Name, Section
from schemas.headings import channel_key
from spanlife import gauges
from spanlife._arrays import Floats

HotSpot = Literal[
    "surface_linear",
    "surface_exact",
    "surface_quadratic",
    "surface_coarse",
    "edge_quadratic",
    "edge_coarse",
]


class Gauge(Section):
    """A detail's gauge, or the several whose readings together give its stress."""

    source: Name
    """The id of the strain source."""
    channel: Name | None = None
    """The channel of a single gauge."""
    channels: tuple[Name, ...] = ()
    """The channels of several gauges, in the order that their arrangement takes."""
    hot_spot: HotSpot | None = None
    """The extrapolation to the weld toe, from the nearest gauge outwards."""
    faces: Literal["membrane", "bending"] | None = None
    """The part of the stress that is taken from gauges on both faces, the weld's first."""
    rosette: Literal["principal", "normal", "shear"] | None = None
    """The stress that is taken from a rosette of 0°, 45° and 90°."""
    angle_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    """The direction of a rosette's normal stress."""
    transverse_share: Annotated[float, Field(ge=-1, le=1)] | None = None
    """The transverse stress as a share of the longitudinal, for a rosette of two gauges."""
    factor: Annotated[float, Field(ge=-100, le=100)] = 1.0
    """The transfer factor from the gauge to the detail."""
    concept: Concept | None = None
    """The kind of stress that it gives with that factor."""
    youngs_modulus_mpa: Annotated[float, Field(ge=10_000, le=1_000_000)] = 210_000.0
    """The modulus that turns strain into stress."""

    @property
    def names(self) -> tuple[str, ...]:
        return (self.channel,) if self.channel else self.channels

    @property
    def stress_concept(self) -> str:
        return self.concept or ("hot_spot" if self.hot_spot else "nominal")

    @model_validator(mode="after")
    def _one_arrangement(self) -> Self:
        ways = [way for way in (self.channel, self.hot_spot, self.faces, self.rosette) if way]
        if len(ways) != 1 or bool(self.channel) == bool(self.channels):
            raise ValueError(
                "give either channel, or channels with one of hot_spot, faces and rosette"
            )
        needed = 1 if self.channel else 2 if self.faces or self.transverse_share is not None else 3
        needed = len(gauges.HOT_SPOTS[self.hot_spot][1]) if self.hot_spot else needed
        if len(self.names) != needed or len(set(map(channel_key, self.names))) != needed:
            raise ValueError(f"this arrangement takes {needed} different channels")
        if (self.rosette == "normal") != (self.angle_deg is not None):
            raise ValueError("rosette: normal needs angle_deg, and nothing else takes it")
        if self.transverse_share is not None and not self.rosette:
            raise ValueError("transverse_share stands in for the third gauge of a rosette")
        if not self.factor:
            raise ValueError("the factor cannot be zero")
        if self.concept == "nominal" and self.hot_spot:
            raise ValueError("an extrapolation to the toe gives no nominal stress")
        if (
            self.concept not in (None, "hot_spot" if self.hot_spot else "nominal")
            and self.factor == 1
        ):
            raise ValueError(f"a gauge gives {self.concept} stress only through a factor")
        return self

    def stress(self, readings: Sequence[Floats]) -> Floats:
        """Return the stress in MPa from E·ε of each channel."""
        stress = readings[0]
        if self.hot_spot:
            stress = gauges.hot_spot(readings, self.hot_spot)
        elif self.faces:
            stress = gauges.faces(*readings)[self.faces == "bending"]
        elif self.rosette:
            third = readings[2] if len(readings) == 3 else None
            plane = gauges.rosette(readings[0], readings[1], third, self.transverse_share or 0.0)
            stress = plane[2]
            if self.rosette == "normal":
                stress = gauges.normal(*plane, self.angle_deg or 0.0)
            elif self.rosette == "principal":
                stress = gauges.principal(*plane)
        return stress if self.factor == 1 else stress * self.factor
