"""What an assessment keeps of AASHTO's threshold test and of the check by the MBE.

These are stored as JSON and must stay readable: a field that is added needs a default.
"""

from datetime import date

from pydantic import BaseModel


class ThresholdTest(BaseModel):
    """The range of a detail's whole life that comes nearest to its threshold, or furthest past it.

    `factored_mpa` has the partial factors in it. An `obstacle` says why every cycle counts though
    no known range passes. The damage and life are those with every cycle counted.
    """

    threshold_mpa: float
    range_mpa: float
    factored_mpa: float
    seen_by: str
    day: date
    obstacle: str | None
    damage: float
    damage_per_year: float | None
    remaining_years: float | None

    @property
    def is_passed(self) -> bool:
        return self.factored_mpa > self.threshold_mpa

    @property
    def holds(self) -> bool:
        """Whether the life is infinite, so that no cycle counts."""
        return not self.is_passed and self.obstacle is None


class MbeSteps(BaseModel):
    """The inputs and steps of the life by the Manual for Bridge Evaluation."""

    detail_class: str
    constant_mpa3: float
    threshold_mpa: float
    truck_range_mpa: float | None
    dynamic_factor: float | None
    range_mpa: float
    span_m: float
    lanes: int
    adtt: float
    adtt_limit: float | None
    growth_percent: float
    cycles_per_truck: float
    resistance_factor: float
    stress_factor: float
    multiple_presence_factor: float
    effective_range_mpa: float
    max_range_mpa: float
    infinite_life: bool
    available_cycles: float
    cycles_used: float
    cycles_used_from: str
    years_to_adtt_limit: float | None
