"""S-N curves in the fleet file. A new curve is one class here and one name in `Resistance`."""

import re
from collections.abc import Iterable, Iterator
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from schemas.fleet.values import Concept, Name, Positive, Section, number_or_table
from schemas.suggestions import suggest
from spanlife import aashto, bs5400, categories, curves
from spanlife.categories import CatalogueDetail, catalogue

Slope = Annotated[float, Field(ge=1, le=30)]
Ratio = Annotated[float, Field(ge=-1, le=1)]


def _edition(year: int) -> int:
    if year not in (2005, 2025):
        raise ValueError(f"EN 1993-1-9 has the editions 2005 and 2025, not {year}")
    return year


Edition = Annotated[int, AfterValidator(_edition), Field(json_schema_extra={"enum": [2005, 2025]})]


class ClassScatter(NamedTuple):
    """The standard deviation of log₁₀ N, and how many of them a curve lies below the mean."""

    log10_sd: float
    deviations: float


class _Curve(Section):
    IN_SHEAR: ClassVar[bool] = False

    concept: Concept | None = None
    """The kind of stress that the category is for; nominal stress unless it is stated."""
    thickness_mm: Positive | None = None
    """The plate's thickness t, for the factor k_s = (25/t)ⁿ above 25 mm."""
    thickness_exponent: Annotated[float, Field(ge=0, le=1)] | None = None
    """The n of k_s, in place of the one that a catalogue detail brings."""
    stress_relieved: bool = False
    """Whether compression counts at 60 %, as it may in unwelded or stress-relieved steel."""

    @property
    def entry(self) -> CatalogueDetail | None:
        return None

    @property
    def category_mpa(self) -> float:
        """Δσ_C before any factor."""
        raise NotImplementedError

    @property
    def threshold_mpa(self) -> float | None:
        """The range that one cycle of a whole life must pass before any cycle does damage."""
        return None

    @property
    def scatter(self) -> ClassScatter | None:
        """The curve's own scatter, where its code states one."""
        return None

    def shape(self, category_mpa: float) -> curves.Curve:
        """Return this kind of curve through a range at 2·10⁶ cycles."""
        raise NotImplementedError

    def fatigue_limit_mpa(self, curve: curves.Curve) -> float | None:
        """Return the constant-amplitude fatigue limit (CAFL), if the curve has one."""
        return self.threshold_mpa or curve.branches[0].lowest_mpa or None

    def unchecked(self) -> Iterator[str]:
        """Yield each of its values that no two independent sources confirm."""
        if self.entry and self.entry.unchecked:
            yield self.entry.unchecked

    def conditions(self) -> Iterator[str]:
        """Yield a sentence for each condition that the user has to see to."""
        if self.entry:
            yield f"The category of {self.entry.name} holds for: {self.entry.conditions}."

    def by_edition_2025(self) -> "EurocodeCurve | None":
        """Return the same detail by EN 1993-1-9:2025, if that edition gives it a harsher curve."""
        return None

    @property
    def stress_concept(self) -> str:
        return self.entry.concept if self.entry else self.concept or "nominal"

    @property
    def exponent(self) -> float | None:
        listed = self.entry.thickness_exponent if self.entry else None
        return listed if self.thickness_exponent is None else self.thickness_exponent

    @property
    def thickness_factor(self) -> float:
        return categories.thickness_factor(self.thickness_mm or 1.0, self.exponent or 0.0)

    def build(self) -> curves.Curve:
        """Return the curve, with the thickness factor."""
        return self.shape(self.category_mpa * self.thickness_factor)

    @model_validator(mode="after")
    def _has_its_factors(self) -> Self:
        if self.exponent and not self.thickness_mm:
            raise ValueError("this category depends on the plate's thickness_mm")
        if self.thickness_mm and self.exponent is None and not self.entry:
            raise ValueError("thickness_mm does nothing without a thickness_exponent")
        return self


class _Stated(_Curve):
    category: Positive
    """The range Δσ_C in MPa that is endured 2·10⁶ times."""

    @property
    def category_mpa(self) -> float:
        return self.category


def _in_catalogue(name: str) -> str:
    if name not in catalogue():
        raise ValueError(f"the catalogue has no '{name}'; {suggest(name, catalogue())}")
    return name


class _Catalogued(_Curve):
    category: Positive | None = None
    """The detail category Δσ_C in MPa, in place of `detail`."""
    detail: Annotated[Name, AfterValidator(_in_catalogue)] | None = None
    """A name from `spanlife calc catalogue`, in place of `category`."""
    length_mm: Positive | None = None
    """The attachment's length, where the catalogue's category depends on it."""

    @property
    def entry(self) -> CatalogueDetail | None:
        return catalogue()[self.detail] if self.detail else None

    @property
    def category_mpa(self) -> float:
        return self.entry.category_mpa(self.length_mm) if self.entry else self.category or 0.0

    @model_validator(mode="after")
    def _fits_its_entry(self) -> Self:
        if (self.category is None) == (self.detail is None):
            raise ValueError("give exactly one of category and detail")
        if self.length_mm and not (self.entry and self.entry.by_length):
            raise ValueError("length_mm does nothing for this category")
        if entry := self.entry:
            entry.category_mpa(self.length_mm)
            if entry.curve != vars(self)["curve"]:
                raise ValueError(f"{entry.name} takes curve: {entry.curve}")
            if self.concept not in (None, entry.concept):
                raise ValueError(f"{entry.name} is a category for {entry.concept} stress")
        return self


class EurocodeCurve(_Catalogued):
    """The curve of EN 1993-1-9 for direct stress, with a knee and a cut-off."""

    curve: Literal["en1993-1-9"]
    """The name of this curve."""
    miner: Literal["eurocode", "elementary", "original", "haibach", "iiw"] = "eurocode"
    """The variant of the Palmgren-Miner rule, which says how ranges below the knee count."""
    edition: Edition = 2005
    """The edition of the standard; that of 2025 is harsher on welds below category 71."""
    figure: Literal["8.1a", "8.1b", "8.2a", "8.2b", "8.3"] | None = None
    """The figure of the 2025 edition to take, in place of the one for a weld of this category."""

    @property
    def _figure(self) -> str:
        """It goes by the category before any factor."""
        if self.edition == 2005:
            return "8.2a"
        return self.figure or curves.welded_figure_2025(self.category_mpa)

    def shape(self, category_mpa: float) -> curves.Curve:
        return curves.en1993_1_9_2025(category_mpa, self.miner, self._figure)

    def fatigue_limit_mpa(self, curve: curves.Curve) -> float | None:
        with_knee = curves.en1993_1_9_2025(curve.category_mpa, figure=self._figure)
        return super().fatigue_limit_mpa(curve) or with_knee.branches[0].lowest_mpa

    def unchecked(self) -> Iterator[str]:
        yield from super().unchecked()
        if self.miner == "iiw":
            yield "IIW's knee at 10⁷ cycles"
        if self.edition == 2025:
            yield "the curves of EN 1993-1-9:2025, and that its categories and γ_Mf are as in 2005"

    def conditions(self) -> Iterator[str]:
        yield from super().conditions()
        if self.edition == 2025 and self.entry and not (self.entry.welded or self.figure):
            yield (
                "The curve is that of a weld. The 2025 edition has its own for steel with no weld: "
                "state figure 8.1a for a light notch, or 8.1b for a sharp one."
            )

    def by_edition_2025(self) -> "EurocodeCurve | None":
        if self.edition == 2025 or self.miner == "iiw":
            return None
        newer = self.model_copy(update={"edition": 2025})
        return None if newer.build() == self.build() else newer

    @model_validator(mode="after")
    def _fits_its_edition(self) -> Self:
        if self.figure and self.edition != 2025:
            raise ValueError("figure goes with edition: 2025")
        if self.edition == 2025 and self.miner == "iiw":
            raise ValueError("miner: iiw has its own knee, so edition does nothing; drop either")
        return self


class ShearCurve(_Catalogued):
    """The curve of EN 1993-1-9 for shear stress: slope 5 to a cut-off."""

    IN_SHEAR = True

    curve: Literal["shear"]
    """The name of this curve."""
    edition: Edition = 2005
    """The edition of the standard; both have the same curve for shear."""

    def shape(self, category_mpa: float) -> curves.Curve:
        return curves.shear(category_mpa)


class RivetedCurve(_Catalogued):
    """The curve of ONR 24008 for riveted joints: slope 5 with no cut-off."""

    curve: Literal["riveted"]
    """The name of this curve."""
    f_kappa: Annotated[dict[Ratio, Positive], number_or_table(), Field(min_length=1)] | None = None
    """The factor on the category for mean stress, as a number or as a table by κ."""
    kappa: Ratio | None = None
    """The stress ratio κ for that table; without it, LM71 and `permanent_mpa` give κ."""

    def shape(self, category_mpa: float) -> curves.Curve:
        return curves.riveted(category_mpa)

    def conditions(self) -> Iterator[str]:
        yield from super().conditions()
        if not self.entry:
            yield (
                "A riveted category is for the stress of the net section in tension, and may need "
                "the rivets to stay below their slip force."
            )

    @property
    def needs_kappa(self) -> bool:
        return len(self.f_kappa or ()) > 1

    def mean_stress_factor(self, kappa: float) -> float:
        """Return f(κ), straight between the table's points. Beyond them nothing is known."""
        points = sorted((self.f_kappa or {0.0: 1.0}).items())
        if self.needs_kappa and not points[0][0] <= kappa <= points[-1][0]:
            raise ValueError(f"κ is {kappa:.2f}, which lies outside the table under f_kappa")
        return float(np.interp(kappa, *np.transpose(points)))


def _class_among(code: str, names: Iterable[str]) -> AfterValidator:
    """Take a class in either case, and its prime as any mark that a keyboard gives."""
    listed = {name.casefold(): name for name in names}

    def spelt(text: str) -> str:
        name = listed.get(re.sub("[′’´`]$", "'", text).casefold())
        if name is None:
            raise ValueError(f"{code} has no class '{text}', only {', '.join(listed.values())}")
        return name

    return AfterValidator(spelt)


class AashtoCurve(_Curve):
    """A detail category of AASHTO LRFD: one slope, and a threshold for the whole spectrum."""

    curve: Literal["aashto"]
    """The name of this curve."""
    class_name: Annotated[Name, _class_among("AASHTO", aashto.classes())] = Field(alias="class")
    """The detail category: A, B, B', C, C', D, E or E', or `stud` for a stud in shear."""

    @property
    def detail_class(self) -> aashto.DetailClass:
        return aashto.classes()[self.class_name]

    @property
    def category_mpa(self) -> float:
        return self.detail_class.resistance_mpa(curves.CATEGORY_CYCLES)

    @property
    def threshold_mpa(self) -> float:
        return self.detail_class.threshold_mpa

    def shape(self, category_mpa: float) -> curves.Curve:
        return curves.single_slope(category_mpa, self.detail_class.slope)

    @model_validator(mode="after")
    def _has_its_factors(self) -> Self:
        for key in ("thickness_mm", "thickness_exponent", "stress_relieved"):
            if getattr(self, key):
                raise ValueError(f"an AASHTO class takes no {key}; the class covers it")
        return self


class BritishCurve(_Curve):
    """A class of BS 5400-10: slope m down to 10⁷ cycles and m + 2 below, with its own scatter."""

    curve: Literal["bs5400"]
    """The name of this curve."""
    class_name: Annotated[Name, _class_among("BS 5400", bs5400.classes())] = Field(alias="class")
    """The class: B, C, D, E, F, F2, G or W, or S for a stud in shear."""

    @property
    def detail_class(self) -> bs5400.DetailClass:
        return bs5400.classes()[self.class_name]

    @property
    def category_mpa(self) -> float:
        return self.detail_class.curve().category_mpa

    @property
    def scatter(self) -> ClassScatter:
        return ClassScatter(self.detail_class.log10_sd, bs5400.DESIGN_DEVIATIONS)

    def shape(self, category_mpa: float) -> curves.Curve:
        return self.detail_class.curve(category_mpa / self.category_mpa)

    def unchecked(self) -> Iterator[str]:
        yield "that BS 5400-10 has the curves of BS 7608, and the scatter of each class"
        if self.class_name == "S":
            yield "the curve of class S"


class SingleSlopeCurve(_Stated):
    """A curve of one slope, with no cut-off."""

    curve: Literal["single_slope"]
    """The name of this curve."""
    slope: Slope
    """The slope m in N · Δσᵐ = constant."""

    def shape(self, category_mpa: float) -> curves.Curve:
        return curves.single_slope(category_mpa, self.slope)


class Leg(Section):
    """One straight branch of a custom curve."""

    slope: Slope
    """The slope m of this branch."""
    until_cycles: Annotated[float, Field(ge=curves.CATEGORY_CYCLES, le=1e15)] | None = None
    """The cycles at which it ends; on the last branch that is a cut-off."""


class CustomCurve(_Stated):
    """A curve of your own, through the category at 2·10⁶ cycles."""

    curve: Literal["custom"]
    """The name of this curve."""
    branches: Annotated[tuple[Leg, ...], Field(min_length=1, max_length=10)]
    """Its branches, from the highest ranges down."""

    def shape(self, category_mpa: float) -> curves.Curve:
        return curves.piecewise(category_mpa, [(b.slope, b.until_cycles) for b in self.branches])

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        self.build()
        return self


Resistance = Annotated[
    EurocodeCurve
    | ShearCurve
    | RivetedCurve
    | AashtoCurve
    | BritishCurve
    | SingleSlopeCurve
    | CustomCurve,
    Field(discriminator="curve"),
]


class Safety(Section):
    """The choices from which EN 1993-1-9 recommends γ_Mf."""

    method: Literal["damage_tolerant", "safe_life"]
    """Whether the detail is inspected for cracks, or must last without."""
    consequence: Literal["low", "high"]
    """The consequence of its failure."""
