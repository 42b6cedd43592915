"""What has happened to a detail. Each event acts from the start of its local day."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from schemas.fleet.resistance import Resistance
from schemas.fleet.values import Day, Name, NotNegative, Positive, Remark, Section
from schemas.suggestions import suggest
from spanlife import categories, curves, hfmi
from spanlife.detection import Conditions, Detection, Method, of_method


class _Event(Section):
    date: Day
    """The local day from whose start it acts."""
    note: Remark | None = None
    """A remark that is shown with the event."""


class Treatment(_Event):
    """A treatment of the weld toe, such as high-frequency mechanical impact (HFMI)."""

    event: Literal["treatment"]
    """The kind of event."""
    method: Literal["dast-026", "iiw", "grinding", "tig_dressing", "peening"]
    """HFMI by the rules of DASt 026 or of the IIW, or another improvement of the toe."""
    weld: Literal["transverse_stiffener", "butt_weld", "longitudinal_stiffener"] | None = None
    """The kind of weld, which DASt 026 needs unless the category names it."""
    in_bending: bool = False
    """Whether the plate under a longitudinal stiffener is in pure bending."""
    under_load: bool = False
    """Whether the permanent stress acted during the treatment."""
    knee: Literal["standard", "none"] = "standard"
    """Whether the treated curve has its standard's knee, or runs on with slope 5."""
    mean_stress: Literal["category", "factor"] = "category"
    """Whether a cycle's stress ratio lowers the category or raises its range."""
    s355_gains: Annotated[int, Field(ge=4, le=5)] = 5
    """How many classes S355 gains by the rules of the IIW."""

    def result(
        self, resistance: Resistance, yield_mpa: float | None
    ) -> hfmi.Treated | curves.Curve:
        """Return what it makes of this weld. Raises ValueError where it earns no credit."""
        entry, category = resistance.entry, resistance.category_mpa
        if resistance.curve != "en1993-1-9" or resistance.stress_concept != "nominal":
            raise ValueError("a treatment needs a weld on the curve en1993-1-9, in nominal stress")
        if entry and not entry.weld:
            raise ValueError(f"a treatment earns a {entry.name} no credit")
        if resistance.stress_relieved:
            raise ValueError("a treatment cannot be combined with stress_relieved")
        if yield_mpa is None:
            raise ValueError("a treatment needs the detail's yield_mpa, as its nominal grade")
        if self.method == "iiw":
            treated = hfmi.iiw(category, yield_mpa, resistance.thickness_factor, self.s355_gains)
        elif self.method == "dast-026":
            weld = self.weld or (entry and entry.weld)
            if not weld or (entry and weld != entry.weld):
                raise ValueError(
                    "DASt 026 needs the kind of weld, and that of the detail's category"
                )
            treated = hfmi.dast(
                weld, category, yield_mpa, resistance.thickness_factor, self.in_bending
            )
        else:
            improved = categories.improved(category, self.method, yield_mpa)
            return resistance.shape(improved * resistance.thickness_factor)
        knee = "none" if self.knee == "none" else treated.knee
        return replace(treated, knee=knee, by_factor=self.mean_stress == "factor")


class Strengthening(_Event):
    """Works that change the stresses at the detail."""

    event: Literal["strengthening"]
    """The kind of event."""
    stress_factor: Annotated[float, Field(ge=0.01, le=10)]
    """The factor on the modelled stresses from traffic from then on."""
    permanent_mpa: float | None = None
    """The permanent stress from then on, if it changes."""


class Repair(_Event):
    """A repair of the detail. The damage carries on, unless what is left of it is stated."""

    event: Literal["repair"]
    """The kind of event."""
    resistance: Resistance | None = None
    """The S-N curve of the repaired detail, if it changes."""
    damage: NotNegative | None = None
    """The damage that is left after the repair."""


class Replacement(_Event):
    """A new detail in place of the old one, whose damage starts from zero."""

    event: Literal["replacement"]
    """The kind of event."""
    resistance: Resistance | None = None
    """The S-N curve of the new detail, if it differs."""


class DetectionCurve(Section):
    """A method's own probability of detection: POD(a) = 1 − 1/(1 + (a/median_mm)^exponent)."""

    name: Name = "stated curve"
    """What the plan calls the method."""
    median_mm: Positive
    """The size of crack that is found half the time."""
    exponent: Annotated[float, Field(ge=0.1, le=20)]
    """How steeply the probability rises with the size."""
    measures: Literal["depth", "length"] = "depth"
    """Whether the size is the crack's depth or its length at the surface."""


def _one_kind(value: Any) -> Any:
    """So that a fault is reported once, and not for both a name and a curve."""
    if isinstance(value, dict | DetectionCurve):
        return DetectionCurve.model_validate(value)
    if value not in get_args(Method):
        raise ValueError(
            f"unknown method '{value}'. Another method needs its curve of detection, as "
            f"{{median_mm: …, exponent: …}}; {suggest(str(value), get_args(Method))}"
        )
    return value


InspectionMethod = Annotated[Method | DetectionCurve, BeforeValidator(_one_kind)]


def name_of(method: InspectionMethod) -> str:
    """Return the method's name, as the fleet file has it."""
    return method.name if isinstance(method, DetectionCurve) else method


def detection_of(method: InspectionMethod, conditions: Conditions | None = None) -> Detection:
    """Return the method's curve of detection."""
    if isinstance(method, DetectionCurve):
        return Detection(method.median_mm, method.exponent, method.measures == "length")
    return of_method(method, conditions or "normal")


class Inspection(_Event):
    """A search for cracks. One that finds none updates the probability of failure."""

    event: Literal["inspection"]
    """The kind of event."""
    finding: Literal["no_crack", "crack"]
    """What was found; a crack ends the life until a repair or a replacement."""
    crack_mm: Positive | None = None
    """The depth of the crack that was found."""
    method: InspectionMethod | None = None
    """How it was searched for; with none, the inspection shows only that the detail was whole."""
    conditions: Conditions | None = None
    """The working conditions of magnetic particle or eddy current testing; normal if left out."""

    @property
    def detection(self) -> Detection | None:
        """Its curve of detection, if it has a method."""
        return detection_of(self.method, self.conditions) if self.method else None

    @property
    def has_conditions(self) -> bool:
        """Whether its method has a curve for each of the working conditions."""
        return self.method in ("magnetic_particle", "eddy_current")

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.crack_mm and self.finding != "crack":
            raise ValueError("crack_mm goes with finding: crack")
        if self.conditions and not self.has_conditions:
            raise ValueError("conditions go with method: magnetic_particle or eddy_current")
        return self


class EarlierAssessment(_Event):
    """The damage that an earlier assessment found, which stands for all time before it."""

    event: Literal["prior_damage"]
    """The kind of event."""
    damage: NotNegative
    """Miner's sum up to that day, with the partial factors."""


Event = Annotated[
    Treatment | Strengthening | Repair | Replacement | Inspection | EarlierAssessment,
    Field(discriminator="event"),
]


def in_order(events: tuple[Event, ...]) -> list[Event]:
    """Return the events by date.

    On one day, a crack is found before its repair, and a weld is made before its treatment.
    """
    kinds = (
        "crack",
        "prior_damage",
        "repair",
        "replacement",
        "strengthening",
        "no_crack",
        "treatment",
    )
    return sorted(events, key=lambda e: (e.date, kinds.index(getattr(e, "finding", e.event))))
