"""What has happened to a detail. Each event acts from the start of its local day."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.fleet.resistance import Resistance
from schemas.fleet.values import Day, NotNegative, Positive, Remark, Section
from spanlife import categories, curves, hfmi


class _Event(Section):
    date: Day
    note: Remark | None = None


class Treatment(_Event):
    event: Literal["treatment"]
    method: Literal["dast-026", "iiw", "grinding", "tig_dressing", "peening"]
    weld: Literal["transverse_stiffener", "butt_weld", "longitudinal_stiffener"] | None = None
    in_bending: bool = False
    under_load: bool = False
    knee: Literal["standard", "none"] = "standard"
    mean_stress: Literal["category", "factor"] = "category"
    s355_gains: Annotated[int, Field(ge=4, le=5)] = 5

    def result(
        self, resistance: Resistance, yield_mpa: float | None
    ) -> hfmi.Treated | curves.Curve:
        """What it makes of this weld. Raises ValueError where its rules give no credit."""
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
    event: Literal["strengthening"]
    stress_factor: Annotated[float, Field(ge=0.01, le=10)]
    permanent_mpa: float | None = None


class Repair(_Event):
    """The damage carries on, unless what is left of it is stated."""

    event: Literal["repair"]
    resistance: Resistance | None = None
    damage: NotNegative | None = None


class Replacement(_Event):
    event: Literal["replacement"]
    resistance: Resistance | None = None


class Inspection(_Event):
    event: Literal["inspection"]
    finding: Literal["no_crack", "crack"]
    crack_mm: Positive | None = None

    @model_validator(mode="after")
    def _sizes_a_crack(self) -> Self:
        if self.crack_mm and self.finding != "crack":
            raise ValueError("crack_mm goes with finding: crack")
        return self


class EarlierAssessment(_Event):
    event: Literal["prior_damage"]
    damage: NotNegative


Event = Annotated[
    Treatment | Strengthening | Repair | Replacement | Inspection | EarlierAssessment,
    Field(discriminator="event"),
]


def in_order(events: tuple[Event, ...]) -> list[Event]:
    """On one day, a crack is found before its repair, and a weld is made before its treatment."""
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
