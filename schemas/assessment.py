"""What an assessment keeps beside its figures, so that it can be explained years later.

These are stored as JSON and must stay readable: a field that is added needs a default.
"""

import datetime as dt
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from pydantic import BaseModel

from schemas.other_codes import MbeSteps, ThresholdTest
from spanlife.curves import Branch


class Passage(BaseModel):
    """One reference vehicle on one lane, with the cycles of a single crossing."""

    vehicle: str
    lane: str
    per_year: float
    dynamic_factor: float
    ranges_mpa: list[float]
    means_mpa: list[float]
    counts: list[float]


class Lorries(BaseModel):
    """Those over 100 kN on one lane, and a year's Σ n·Q⁵ of their weights."""

    lane: str
    per_year: float
    fifth_powers: float


class Simulation(BaseModel):
    """`sampling_error` is the standard error of Δσ_E2 on slope 5, as a share of it."""

    traffic: str
    days: int
    trucks: int
    seed: int
    sampling_error: float | None
    min_mpa: float
    max_mpa: float


class Extreme(BaseModel):
    method: str
    return_years: float
    stress_mpa: float
    low_mpa: float | None = None
    high_mpa: float | None = None
    arrangement: str | None = None


class PeriodTraffic(BaseModel):
    words: str
    unchecked: list[str] = []
    notes: list[str] = []
    passages: list[Passage] = []
    lorries: list[Lorries] = []
    simulations: list[Simulation] = []
    extremes: list[Extreme] = []
    steps: list[str] = []

    @classmethod
    def together(cls, parts: Sequence["PeriodTraffic"]) -> "PeriodTraffic":
        """Return the traffic of several lanes or tracks as one."""
        lists = cls.model_fields.keys() - {"words"}
        return cls(
            words="; ".join(part.words for part in parts),
            **{key: [item for part in parts for item in getattr(part, key)] for key in lists},
        )


class PeriodBasis(BaseModel):
    """A reference period within one era. Its stresses are those of its passages times `scale`."""

    since: date
    traffic: PeriodTraffic
    scale: float
    damage_per_passage: list[float]
    cycles_per_year: float
    max_range_mpa: float
    damage_per_year: float


class LaneBasis(BaseModel):
    name: str
    length_m: float
    peak_mpa_per_kn: float
    dynamic_factor: float | None
    length_for_dynamics_m: float | None


class EraBasis(BaseModel):
    """`treated_curve` is for a category of 1. `permanent_mpa` is what is added to mean stresses."""

    since: date
    resistance: dict[str, Any]
    origin: str | None
    concept: str
    category_mpa: float
    thickness_factor: float
    kappa: float | None
    curve: list[Branch]
    stress_factor: float
    permanent_mpa: float | None
    treated: dict[str, Any] | None
    treated_curve: list[Branch]


class PastStretch(BaseModel):
    source: str
    start: datetime
    end: datetime
    damage: float


class Basis(BaseModel):
    """The dictionaries are entries of the fleet file as they stood."""

    bridge: dict[str, Any]
    detail: dict[str, Any]
    forecast: dict[str, Any]
    uncertainty: dict[str, Any]
    sources: dict[str, dict[str, Any]]
    trains: dict[str, dict[str, Any]]
    lanes: list[LaneBasis]
    eras: list[EraBasis]
    gamma_mf: float
    gamma_ff: float
    periods: list[PeriodBasis]
    trucks: dict[str, dict[str, Any]] = {}


class Happening(BaseModel):
    """An event of the fleet file with its effect, or an overload. An inspection is its finding."""

    date: dt.date
    event: str
    words: str
    note: str | None = None
    crack_mm: float | None = None


class Calibration(BaseModel):
    """Measured over modelled stress at a `detail`, with its 95 % interval, `since` a first day."""

    detail: str
    source: str
    days: int
    factor: float
    low: float | None
    high: float | None
    log_error: float | None
    drift_percent: float | None
    drifts: bool
    applied: float | None
    since: date | None = None


class Compared(BaseModel):
    """`equivalent_range_mpa` does a year's Σ n·Δσᵐ in 2·10⁶ cycles."""

    source: str
    covered_hours: float | None
    damage_per_year: float
    equivalent_range_mpa: float


class Inspections(BaseModel):
    """The interval by crack growth, from `last_on`: the inspection or works that it counts from.

    `power_sum` is a year's Σ n·Δσᵐ, with the exponent of the Paris law. The interval ends on
    `due_on`. With no `last_on` it runs from the opening, and `next_on` is today at the earliest.
    """

    settings: dict[str, Any]
    from_mm: float | None
    power_sum: float
    growth_years: float | None
    interval_years: float | None
    last_on: date | None
    next_on: date | None
    due_on: date | None = None


class CountedInspection(BaseModel):
    """One that found no crack, with its curve over the crack's depth if it has a method.

    Those of one `group` count as one. `damage_share` is the median of the damage by then over the
    damage by now.
    """

    date: dt.date
    method: str | None
    conditions: str | None
    median_mm: float | None
    exponent: float | None
    group: int
    damage_share: float | None


class Update(BaseModel):
    """What inspections say of the probability of failure. `path` has depths by share of life.

    `survival` is the prior probability of being whole at the last one, and `evidence` that of
    being whole with no crack found. `is_given` is false where too few samples remain.
    """

    inspections: list[CountedInspection]
    settings: dict[str, Any]
    path: list[tuple[float, float]]
    survival: float
    evidence: float
    effective_samples: float
    is_given: bool


class Deadline(BaseModel):
    """A date by which one cause asks for an inspection. `met_on` is the day of one that did."""

    cause: str
    due_on: date
    reason: str
    met_on: date | None = None


class Plan(BaseModel):
    """The next inspection: `first` is the earliest of the `deadlines` that is not met."""

    first: Deadline
    method: str
    deadlines: list[Deadline]


class CodeCheck(BaseModel):
    """The monitored range is Δσ_E2 of the design life at the forecast's damage rate."""

    method: str
    design_life_years: float
    category_mpa: float
    reference_range_mpa: float | None = None
    lorries_per_year: float | None = None
    mean_weight_kn: float | None = None
    length_m: float | None = None
    region: str | None = None
    lambda1: float | None = None
    lambda2: float | None = None
    lambda3: float | None = None
    lambda4: float | None = None
    lambda_max: float | None = None
    lambda_total: float | None = None
    equivalent_range_mpa: float | None = None
    utilisation: float | None = None
    monitored_range_mpa: float | None = None
    monitored_utilisation: float | None = None
    calibrated_lambda1: float | None = None
    phi2: float | None = None
    million_tonnes_per_year: float | None = None
    damage_100_years: float | None = None
    damage_1996: float | None = None
    code_remaining_years: float | None = None
    actions: list[dict[str, Any]] = []
    mbe: MbeSteps | None = None
    notes: list[str] = []


class Workings(BaseModel):
    """What belongs to one assessment alone, since it follows from the records."""

    log: list[Happening]
    calibration: Calibration | None
    compared: list[Compared]
    inspections: Inspections | None
    resampled: str | None
    sampling_cov: float | None
    checks: list[CodeCheck] = []
    input_hashes: dict[str, str] = {}
    threshold: ThresholdTest | None = None
    sn_log10_sd: float | None = None
    sn_deviations: float | None = None
    update: Update | None = None
    plan: Plan | None = None
