"""Settings of the probabilistic life and of crack growth."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fleet.values import NotNegative, Positive, Section, number_or_table

Cov = Annotated[float, Field(ge=0, le=1)]


class Uncertainty(Section):
    sn_log10_sd: Cov = 0.20
    miner_cov: Cov = 0.30
    model_cov: Annotated[float, Field(ge=0, le=0.5)] = 0.10
    gauge_cov: Annotated[float, Field(ge=0, le=0.5)] = 0.05
    reference_cov: Cov = 0.30
    growth_sd_percent: Annotated[float, Field(ge=0, le=10)] = 0.5
    target_index: Annotated[float, Field(ge=0, le=5)] = 2.3
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0


class CrackGrowth(Section):
    detectable_mm: Positive = 5.0
    critical_mm: Positive = 25.0
    geometry_factor: Annotated[
        dict[NotNegative, Positive], number_or_table(), Field(min_length=1)
    ] = Field(default_factory=lambda: {0.0: 1.12})
    paris_c: Annotated[float, Field(gt=0, lt=1e-6)] = 5.21e-13
    paris_m: Annotated[float, Field(ge=1, le=10)] = 3.0
    threshold: NotNegative = 0.0
    inspections: Annotated[float, Field(ge=1, le=100)] = 2.0

    @model_validator(mode="after")
    def _can_be_found_in_time(self) -> Self:
        if self.detectable_mm >= self.critical_mm:
            raise ValueError("critical_mm must be above detectable_mm")
        if "paris_m" in self.model_fields_set and "paris_c" not in self.model_fields_set:
            raise ValueError("paris_m needs its own paris_c, whose unit depends on it")
        return self
