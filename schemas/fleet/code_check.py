"""The settings of a detail's check by its code."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from schemas.fleet.influence import Influence
from schemas.fleet.values import Name, NotNegative, Positive, Section

DeckDetail = Literal["d1_open", "d1_closed", "d2_open_2m", "d2_closed_2m", "d2_closed_4m"]


class Action(Section):
    """A global or a local action on a railway detail."""

    influence: Influence
    """Its influence line."""
    second_track: float = 0.0
    """The factor on that line for the other track."""
    lambda1: Positive | None = None
    """Its λ₁, in place of the tabulated one."""
    lambda1_old: Positive | None = None
    """Its λ₁ for the traffic up to 1996, from the chart of ONR 24008."""


class Past(Section):
    """The lighter railway traffic up to 1996, for format 2 of ONR 24008."""

    million_tonnes_per_year: Annotated[float, Field(gt=0, le=500)]
    """The mean volume from 1980 to 1996."""
    lambda3: Positive
    """The λ₃ for the year of construction, from the chart of ONR 24008."""


class Mbe(Section):
    """The inputs of the checks by AASHTO LRFD and the Manual for Bridge Evaluation (MBE)."""

    adtt: Positive | None = None
    """The present trucks a day in one lane, in place of those of the counts or the reference."""
    adtt_opening: Positive | None = None
    """The trucks a day in one lane when the detail was new, from which the cycles used follow."""
    adtt_limit: Positive | None = None
    """The trucks a day that one lane can carry, at which growth stops."""
    cycles_used: NotNegative | None = None
    """The cycles so far, in place of those that follow from the age and the traffic."""
    cycles_per_truck: Positive | None = None
    """The n of the code, in place of 1, or 1.5 near an inner support."""
    span_m: Positive | None = None
    """The span for the multiple presence factor, in place of the one that holds the section."""
    lanes: Annotated[int, Field(ge=1, le=20)] | None = None
    """The number of lanes for that factor, in place of the number that the bridge lists."""
    range_mpa: Positive | None = None
    """The fatigue truck's range with 0.80 and 1.15 in it, in place of the influence line's."""
    resistance_factor: Positive | None = None
    """R_R from the manual, for an evaluation or mean life; without it the life is the minimum."""
    stress_factor: Positive | None = None
    """R_s from the manual, for a refined analysis or weighed trucks; without it none is taken."""

    @model_validator(mode="after")
    def _has_one_past(self) -> Self:
        if self.cycles_used is not None and self.adtt_opening:
            raise ValueError("give either cycles_used or adtt_opening, not both")
        if self.adtt and self.adtt_limit and self.adtt_limit < self.adtt:
            raise ValueError("adtt_limit cannot be below adtt; both are for one lane")
        return self


class CodeCheck(Section):
    """The inputs of a detail's checks by its code, which stand beside the monitored life."""

    FLM3_KEYS: ClassVar[set[str]] = {
        "lorries_per_year",
        "mean_weight_kn",
        "critical_length_m",
        "region",
        "second_vehicle",
        "deck",
    }
    ROAD_KEYS: ClassVar[set[str]] = {*FLM3_KEYS, "mbe"}
    RAIL_KEYS: ClassVar[set[str]] = {
        "million_tonnes_per_year",
        "lambda1",
        "lambda1_old",
        "past",
        "actions",
    }

    design_life_years: Annotated[float, Field(ge=1, le=1000)] = 100.0
    """The years that the utilisation is for; AASHTO's check takes 75 unless they are stated."""
    lorries_per_year: dict[Name, Positive] | None = None
    """The lorries a year in each lane, in place of those of the counts or the reference."""
    mean_weight_kn: Positive | None = None
    """The mean weight Q_m1 of those lorries."""
    critical_length_m: Positive | None = None
    """The critical length for λ₁, in place of the one that the influence line gives."""
    region: Literal["midspan", "support"] | None = None
    """The region of the beam that goes with that length."""
    second_vehicle: bool = False
    """Whether a second, lighter vehicle follows FLM3."""
    deck: DeckDetail | None = None
    """The detail of an orthotropic deck whose λ₁ by Ogris applies."""
    million_tonnes_per_year: Annotated[float, Field(gt=0, le=500)] | None = None
    """The volume on the track, in place of that of the counts or the reference."""
    lambda1: Positive | None = None
    """The λ₁ of a railway detail, in place of the tabulated one."""
    lambda1_old: Positive | None = None
    """Its λ₁ for the traffic up to 1996, from the chart of ONR 24008."""
    past: Past | None = None
    """The traffic up to 1996, which adds the life by format 2 of ONR 24008."""
    actions: tuple[Action, ...] = ()
    """Global and local actions whose fifth powers are added, in place of the influence line."""
    mbe: Mbe | None = None
    """The inputs of the checks of an AASHTO detail."""

    @model_validator(mode="after")
    def _in_pairs(self) -> Self:
        if bool(self.lorries_per_year) != bool(self.mean_weight_kn):
            raise ValueError("lorries_per_year and mean_weight_kn go together")
        if bool(self.critical_length_m) != bool(self.region):
            raise ValueError("critical_length_m and region go together")
        if self.deck and self.region:
            raise ValueError("a deck detail has its own λ₁, and takes no critical length")
        if self.actions and (self.lambda1 or self.lambda1_old):
            raise ValueError("with actions, each has its own lambda1 and lambda1_old")
        olds = [action.lambda1_old for action in self.actions] or [self.lambda1_old]
        if any(bool(old) != bool(self.past) for old in olds):
            raise ValueError(
                "format 2 needs both past and lambda1_old, from the chart of ONR 24008"
            )
        return self
