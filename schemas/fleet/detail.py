"""A monitored detail: its resistance, where its stresses come from, and its history."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator
from pydantic.json_schema import SkipJsonSchema

from schemas.fleet.code_check import CodeCheck
from schemas.fleet.events import Event, InspectionMethod, in_order
from schemas.fleet.gauge import Gauge
from schemas.fleet.influence import Influence
from schemas.fleet.resistance import Resistance, Safety
from schemas.fleet.uncertainty import CrackGrowth, Uncertainty
from schemas.fleet.values import Day, Name, NotNegative, Positive, Remark, Section
from spanlife import categories
from spanlife.confidence import Code
from spanlife.road.dynamics import BY_LENGTH


class PriorDamage(Section):
    damage: NotNegative
    until: Day


def _dynamic_factor(value: Any) -> float | str:
    names = ("en1991-2", "modal", *BY_LENGTH, "deck_ribs")
    if value in names:
        return str(value)
    try:
        if 1 <= float(value) <= 5:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"expected a number from 1 to 5, or {', '.join(names)}")


class Doubt(Section):
    """A warning of `check`. With `counted_trains`, it holds only if counts name one of those."""

    code: Code
    message: str
    counted_trains: tuple[str, ...] = ()


def _no_key(_: Any) -> None:
    raise ValueError("unknown key; accept_warnings accepts a warning")


class Detail(Section):
    id: Name
    resistance: Resistance
    gamma_mf: Positive | None = None
    safety: Safety | None = None
    gamma_ff: Positive = 1.0
    damage_limit: Positive = 1.0
    yield_mpa: Annotated[float, Field(ge=150, le=1500)] | None = None
    permanent_mpa: float | None = None
    gate_mpa: NotNegative = 1.0
    gauge: Gauge | None = None
    influence: Influence | None = None
    lane_influences: dict[Name, Influence] = Field(default_factory=dict)
    lane_factors: dict[Name, float] | None = None
    dynamic_factor: Annotated[Any, PlainValidator(_dynamic_factor)] = None
    joint_distance_m: NotNegative | None = None
    crossing: Literal["as_recorded", "alone"] = "as_recorded"
    prior_damage: PriorDamage | None = None
    history: tuple[Event, ...] = ()
    ring_down: bool = False
    calibrate: bool = False
    calibrate_from: Name | None = None
    calibrate_past: bool = False
    drift_percent: Positive = 5.0
    accept_warnings: dict[Code, Remark] = Field(default_factory=dict)
    overload_mpa: Positive | None = None
    uncertainty: Uncertainty = Uncertainty()
    crack_growth: CrackGrowth | None = None
    inspection_method: InspectionMethod | None = None
    code_check: CodeCheck = CodeCheck()
    # The warnings of `check` that bear on it. They are a field, and yet no key of the file, so
    # that every hash of the detail changes when one comes or goes.
    slips: SkipJsonSchema[Annotated[tuple[Doubt, ...] | None, BeforeValidator(_no_key)]] = None

    @property
    def partial_factor(self) -> float:
        """γ_Mf."""
        if self.safety:
            return categories.gamma_mf(self.safety.method, self.safety.consequence)
        return self.gamma_mf or 1.0

    @property
    def restarts(self) -> dict[date, float]:
        """The days on which the damage is stated anew, with that damage."""
        stated = {self.prior_damage.until: self.prior_damage.damage} if self.prior_damage else {}
        for event in in_order(self.history):
            damage = 0.0 if event.event == "replacement" else getattr(event, "damage", None)
            if damage is not None:
                stated[event.date] = damage
        return stated

    @property
    def lines(self) -> list[Influence]:
        return list(filter(None, [self.influence, *self.lane_influences.values()]))

    @property
    def is_modelled(self) -> bool:
        return self.influence is not None or bool(self.lane_influences)

    @model_validator(mode="after")
    def _has_stresses(self) -> Self:
        if not self.gauge and not self.is_modelled:
            raise ValueError("a detail needs a gauge or an influence line, or both")
        if self.lane_factors is not None and self.influence is None:
            raise ValueError("lane_factors scale the line under influence, which is missing")
        if self.lane_factors is not None and not any(self.lane_factors.values()):
            raise ValueError("at least one of lane_factors must differ from zero")
        if self.safety and self.gamma_mf:
            raise ValueError("give either gamma_mf or safety, not both")
        return self
