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
    """The damage that an earlier assessment found."""

    damage: NotNegative
    """Miner's sum up to that day, with the partial factors."""
    until: Day
    """The day from which the ledger takes over."""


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
    """A weld or joint with a damage sum of its own."""

    id: Name
    """Its name, which no other detail of the bridge has."""
    resistance: Resistance
    """Its S-N curve."""
    gamma_mf: Positive | None = None
    """The partial factor γ_Mf on the resistance; 1 if neither it nor `safety` is given."""
    safety: Safety | None = None
    """The assessment method and consequence of failure, which give γ_Mf."""
    gamma_ff: Positive = 1.0
    """The partial factor γ_Ff on the stress ranges."""
    damage_limit: Positive = 1.0
    """The Miner sum at which the life is used up."""
    yield_mpa: Annotated[float, Field(ge=150, le=1500)] | None = None
    """The nominal yield strength, for treatments and the curve's range of validity."""
    permanent_mpa: float | None = None
    """The stress from permanent loads, with tension positive."""
    gate_mpa: NotNegative = 1.0
    """The hysteresis threshold, below which a range is not counted."""
    gauge: Gauge | None = None
    """The strain gauge that measures its stress."""
    influence: Influence | None = None
    """The influence line that turns axle loads into its stress."""
    lane_influences: dict[Name, Influence] = Field(default_factory=dict)
    """An influence line of its own for each lane or track that is named."""
    lane_factors: dict[Name, float] | None = None
    """Each lane's or track's factor on `influence`; one that is not listed has 0."""
    dynamic_factor: Annotated[Any, PlainValidator(_dynamic_factor)] = None
    """A number or a formula's name; by default 1 on roads and `en1991-2` on railways."""
    joint_distance_m: NotNegative | None = None
    """The distance to an expansion joint, near which road loads are raised."""
    crossing: Literal["as_recorded", "alone"] = "as_recorded"
    """Whether weighed vehicles meet as their times and speeds say, or cross alone."""
    prior_damage: PriorDamage | None = None
    """The damage from an earlier assessment, in place of the ledger before it."""
    history: tuple[Event, ...] = ()
    """Its inspections, treatments, repairs and other events."""
    ring_down: bool = False
    """Whether its gauge measures the bridge's frequency after large passages."""
    calibrate: bool = False
    """Whether modelled stresses are multiplied by the factor that its gauge shows."""
    calibrate_from: Name | None = None
    """Another detail of the bridge, whose calibration factor it borrows."""
    calibrate_past: bool = False
    """Whether a factor below 1 from counts also lowers the time before the gauge."""
    drift_percent: Positive = 5.0
    """The change of measured over modelled stress that counts as a drift."""
    accept_warnings: dict[Code, Remark] = Field(default_factory=dict)
    """The engineer's reason for accepting each warning, by its code."""
    overload_mpa: Positive | None = None
    """The stress range above which an overload alert opens."""
    uncertainty: Uncertainty = Uncertainty()
    """The settings of the probabilistic life in which it differs from the fleet."""
    crack_growth: CrackGrowth | None = None
    """How a crack grows in it; stating this asks for an inspection interval."""
    inspection_method: InspectionMethod | None = None
    """The method that the plan asks for, and that `detectable_mm` stands for."""
    code_check: CodeCheck = CodeCheck()
    """The settings of the code checks that stand beside its life."""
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
        """The days on which an event sets the damage, with that damage."""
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
