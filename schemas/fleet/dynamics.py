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
    span_m: Annotated[float, Field(ge=1, le=300)]
    line_speed_kmh: Annotated[float, Field(ge=10, le=400)]
    type: Literal["steel", "prestressed", "concrete"] = "steel"
    frequency_hz: Annotated[float, Field(ge=0.3, le=200)] | None = None
    ei_nm2: Positive | None = None
    permanent_deflection_mm: Annotated[float, Field(ge=0.01, le=3000)] | None = None
    mass_kg_per_m: Annotated[tuple[Positive, ...], _ONE_OR_TWO, Field(max_length=2)] = ()
    ballast_m2: NotNegative = 0.0
    damping_percent: Annotated[float, Field(ge=0.05, le=15)] | None = None
    additional_damping: bool = False
    modes: Annotated[int, Field(ge=1, le=12)] = 5
    rayleigh: bool = True
    sleepers: bool = False
    track: Literal["ballasted", "direct"] = "ballasted"
    maintenance: Literal["careful", "standard", "none"] = "careful"
    trains: Names = ("hslm-a",)
    designed_for: Names | None = None
    uncertain_percent: Annotated[float, Field(ge=1, le=30)] = 10.0
    continuous: bool = False
    simple: bool = True
    torsion_hz: Positive | None = None
    cover_m: NotNegative = 0.0
    oebb_exempt: bool = False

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
        own = self.mass_kg_per_m
        bounds = zip((min(own), max(own)), rules.BALLAST_KG_M3, strict=True) if own else ()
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
        """With that frequency at the mean of its masses, or at 1 kg if it states none."""
        mass = sum(self.masses_kg) / 2 or 1.0
        stiffness = (2 * frequency_hz / math.pi) ** 2 * self.span_m**3 * mass
        return self.method.beam(self.span_m, stiffness, mass)
