"""A railway bridge as a simply supported beam that vibrates."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from schemas.fleet.values import Name, NotNegative, Positive, Section, one_or_more
from spanlife.rail import rules
from spanlife.rail.modal import Beam
from spanlife.rail.spectra import Method

Names = Annotated[tuple[Name, ...], one_or_more(), Field(min_length=1)]
_ONE_OR_TWO = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])


class Dynamics(Section):
    """A railway bridge as a simply supported beam that vibrates."""

    span_m: Annotated[float, Field(ge=1, le=300)]
    """Its span."""
    line_speed_kmh: Annotated[float, Field(ge=10, le=400)]
    """The highest speed that is permitted on it."""
    type: Literal["steel", "prestressed", "concrete"] = "steel"
    """The kind of structure, which sets the lower bound of its damping."""
    frequency_hz: Annotated[float, Field(ge=0.3, le=200)] | None = None
    """Its first bending frequency at the mean mass; with no stiffness given, it is measured."""
    ei_nm2: Positive | None = None
    """Its bending stiffness, in place of the frequency."""
    permanent_deflection_mm: Annotated[float, Field(ge=0.01, le=3000)] | None = None
    """Its deflection under permanent loads, in place of the frequency."""
    mass_kg_per_m: Annotated[tuple[Positive, ...], _ONE_OR_TWO, Field(max_length=2)] = ()
    """Its mass, or the two bounds of it, which accelerations need."""
    ballast_m2: NotNegative = 0.0
    """The cross-section of ballast that is added to that mass."""
    damping_percent: Annotated[float, Field(ge=0.05, le=15)] | None = None
    """Its damping, in place of the lower bound for its type."""
    additional_damping: bool = False
    """Whether damping is added for the interaction with the train, below 30 m."""
    modes: Annotated[int, Field(ge=1, le=12)] = 5
    """The number of bending modes."""
    rayleigh: bool = True
    """Whether the damping is Rayleigh's, or the same in all modes."""
    sleepers: bool = False
    """Whether each axle is spread over three sleepers."""
    track: Literal["ballasted", "direct"] = "ballasted"
    """The kind of track, which sets the limit of acceleration."""
    maintenance: Literal["careful", "standard", "none"] = "careful"
    """The state of the track, which sets the factor for its defects."""
    trains: Names = ("hslm-a",)
    """The trains that are swept over the range of speeds."""
    designed_for: Names | None = None
    """The trains that it was designed for, against which new trains are compared."""
    uncertain_percent: Annotated[float, Field(ge=1, le=30)] = 10.0
    """How far to either side of the first frequency that comparison reaches."""
    continuous: bool = False
    """Whether it is a continuous beam, which gets no dynamic analysis."""
    simple: bool = True
    """Whether it acts as a simple beam, which a dynamic analysis needs."""
    torsion_hz: Positive | None = None
    """Its first torsional frequency, which bears on whether an analysis is needed."""
    cover_m: NotNegative = 0.0
    """The depth of its cover, for the ÖBB guideline of 2011."""
    oebb_exempt: bool = False
    """Whether the operator declares another exemption under that guideline."""

    @model_validator(mode="after")
    def _one_stiffness(self) -> Self:
        if sum(map(bool, (self.frequency_hz, self.ei_nm2, self.permanent_deflection_mm))) > 1:
            raise ValueError("give one of frequency_hz, ei_nm2 and permanent_deflection_mm")
        if (self.ei_nm2 or self.ballast_m2) and not self.mass_kg_per_m:
            raise ValueError("ei_nm2 and ballast_m2 need mass_kg_per_m")
        if not 0.3 <= (hz := self.first_frequency_hz or 1.0) <= 200:
            raise ValueError(f"this gives a first frequency of {hz:.3g} Hz; ei_nm2 is in N m²")
        self.method.beam(self.span_m)
        return self

    @property
    def method(self) -> Method:
        ratio = self.damping_percent and self.damping_percent / 100
        return Method(
            self.type, self.additional_damping, ratio, self.modes, self.rayleigh, self.sleepers
        )

    @property
    def masses_kg(self) -> list[float]:
        """Of the whole span: with dry ballast, and with wet and fouled ballast."""
        masses = self.mass_kg_per_m
        bounds = zip((min(masses), max(masses)), rules.BALLAST_KG_M3, strict=True) if masses else ()
        return [self.span_m * (mass + self.ballast_m2 * density) for mass, density in bounds]

    @property
    def first_frequency_hz(self) -> float | None:
        """At the mean of its masses. None if it is left to be measured."""
        if self.ei_nm2:
            return Beam(self.span_m, self.ei_nm2, sum(self.masses_kg) / 2, 0).frequency_hz
        sag = self.permanent_deflection_mm
        return rules.frequency_from_deflection(sag) if sag else self.frequency_hz

    @property
    def is_simple_span(self) -> bool:
        return self.simple and not self.continuous

    def beam(self, frequency_hz: float) -> Beam:
        """Return the beam with this frequency at the mean of its masses, or at 1 kg if it has
        none.
        """
        mass = sum(self.masses_kg) / 2 or 1.0
        stiffness = (2 * frequency_hz / math.pi) ** 2 * self.span_m**3 * mass
        return self.method.beam(self.span_m, stiffness, mass)
