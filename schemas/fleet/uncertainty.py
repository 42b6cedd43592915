"""Settings of the probabilistic life and of crack growth."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fleet.values import NotNegative, Positive, Section, number_or_table
from spanlife.cracks import CrackPath

Cov = Annotated[float, Field(ge=0, le=1)]


class Uncertainty(Section):
    """The scatter behind the probabilistic life, and the reliability that is asked for."""

    sn_log10_sd: Cov = 0.20
    """The standard deviation of log₁₀ N about the mean S-N curve."""
    miner_cov: Cov = 0.30
    """The coefficient of variation of Miner's sum at failure, whose median is 1."""
    model_cov: Annotated[float, Field(ge=0, le=0.5)] = 0.10
    """The coefficient of variation of stress from an influence line that is not calibrated."""
    gauge_cov: Annotated[float, Field(ge=0, le=0.5)] = 0.05
    """The coefficient of variation of measured stress."""
    reference_cov: Cov = 0.30
    """The coefficient of variation of damage from reference traffic, or stated as prior."""
    growth_sd_percent: Annotated[float, Field(ge=0, le=10)] = 0.5
    """The standard deviation of the traffic's yearly growth."""
    target_index: Annotated[float, Field(ge=0, le=5)] = 2.3
    """The reliability index β at which an inspection falls due."""
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """The seed of the samples."""


class CrackGrowth(Section):
    """How a crack grows in this detail, for its inspection interval and for updating."""

    initial_mm: Annotated[float, Field(ge=0.001)] = 0.1
    """The depth of the flaw in a new detail; a smaller one gives inspections less credit."""
    detectable_mm: Positive = 5.0
    """The depth of the largest crack that the detail's `inspection_method` may miss."""
    critical_mm: Positive = 25.0
    """The depth at which the detail has failed."""
    aspect_ratio: Annotated[float, Field(ge=0.01, le=1)] = 0.5
    """A crack's depth over its visible length, for methods that find it by its length."""
    geometry_factor: Annotated[
        dict[NotNegative, Positive], number_or_table(), Field(min_length=1)
    ] = Field(default_factory=lambda: {0.0: 1.12})
    """Y in ΔK = Y·Δσ·√(πa), as one number or by the depth in mm."""
    paris_c: Annotated[float, Field(gt=0, lt=1e-6)] = 5.21e-13
    """C in da/dN = C·ΔK^m, in N and mm."""
    paris_m: Annotated[float, Field(ge=1, le=10)] = 3.0
    """The exponent m of that law."""
    threshold: NotNegative = 0.0
    """The ΔK below which a crack does not grow, in N/mm^1.5."""
    inspections: Annotated[float, Field(ge=1, le=100)] = 2.0
    """How many inspections fall in the time from the detectable to the critical depth."""

    @model_validator(mode="after")
    def _can_be_found_in_time(self) -> Self:
        if self.detectable_mm >= self.critical_mm:
            raise ValueError("critical_mm must be above detectable_mm")
        if "initial_mm" in self.model_fields_set and self.initial_mm >= self.critical_mm:
            raise ValueError("critical_mm must be above initial_mm")
        if "paris_m" in self.model_fields_set and "paris_c" not in self.model_fields_set:
            raise ValueError("paris_m needs its own paris_c, whose unit depends on it")
        return self

    @property
    def path(self) -> CrackPath:
        """The crack's depth at each share of the life."""
        initial_mm = self.initial_mm if self.initial_mm < self.critical_mm else self.critical_mm / 2
        return CrackPath.of(initial_mm, self.critical_mm, self.paris_m, self.geometry_factor)
