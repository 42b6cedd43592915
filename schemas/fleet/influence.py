"""Influence lines in the fleet file. Each builds a line in MPa per kN of axle load."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, model_validator

from schemas.fleet.deck import DeckLines, DeckSurface
from schemas.fleet.line import Line, points_in
from schemas.fleet.values import DecimalMark, Name, NotNegative, Positive
from spanlife import influence
from spanlife.influence import InfluenceLine
from spanlife.road import lambdas
from spanlife.road.lambdas import Region

Spans = Annotated[tuple[Positive, ...], Field(min_length=2, max_length=50)]
_SCALES = ("peak_mpa_per_kn", "section_modulus_m3", "shear_area_m2")
# Among spans that differ by more than this ratio, one of them says little of the whole line.
_ALIKE_SPANS = 2.0


class _Beam(Line):
    peak_mpa_per_kn: float | None = None
    """The stress from 1 kN at the largest ordinate, in place of the section's size."""

    def _geometry(self) -> tuple[Sequence[float], float]:
        """Its spans, and the place of its section."""
        given = vars(self)
        spans = given.get("spans_m") or [given["span_m"]]
        return spans, spans[0] / 2 if given["at_m"] is None else given["at_m"]

    def sketch(self) -> tuple[float, float]:
        """From the span that holds the section, since building a line takes far longer."""
        given, (spans, at) = vars(self), self._geometry()
        if max(spans) > _ALIKE_SPANS * min(spans):
            return super().sketch()
        index = 0
        while index < len(spans) - 1 and at > spans[index]:
            at, index = at - spans[index], index + 1
        length = spans[index]
        peak = 1.0 if "shear_area_m2" in given else at * (length - at) / length
        beside = index + (1 if 2 * at > length else -1)
        if given["shape"] == "fixed_end_moment":
            peak = length * (0.05 + 0.09 * abs(abs(4 * at / length - 2) - 1.1))
        elif given["shape"] != "simple_span_moment" and 0 <= beside < len(spans):
            # Towards an inner support, the span beyond it comes to count.
            nearness = max(at, length - at) / length
            beyond = nearness * spans[beside]
            if "section_modulus_m3" in given:
                peak = max(0.8 * peak, 0.08 * length, 0.13 * beyond)
            length = max(length, beyond)
        size = given.get("section_modulus_m3") or given.get("shear_area_m2")
        return peak * 1e-3 / size if size else abs(self.peak_mpa_per_kn or 0.0), length

    def _is_plainly_valid(self) -> bool:
        given, (spans, at) = vars(self), self._geometry()
        scales = [abs(given[key]) for key in _SCALES if given.get(key) is not None]
        sizes = [*scales, *spans, at, sum(spans) - at]
        return len(scales) == 1 and min(sizes) > 1e-5 and max(sizes) < 1e5

    def _scaled(self, line: InfluenceLine, key: str, size: float | None) -> InfluenceLine:
        """From kNm or kN per kN to stress: by the peak, or over the section's size in m³ or m²."""
        if size is not None and self.peak_mpa_per_kn is None:
            return line.scaled(1e-3 / size)
        if size is None and self.peak_mpa_per_kn is not None:
            return line.scaled(self.peak_mpa_per_kn / line.peak) if line.peak else line
        raise ValueError(f"give exactly one of peak_mpa_per_kn and {key}")


class SimpleSpanMoment(_Beam):
    """The bending moment in a simply supported span."""

    shape: Literal["simple_span_moment"]
    """The kind of line."""
    span_m: Positive
    """The span."""
    at_m: NotNegative | None = None
    """The place of the section from the left end, which by default is midspan."""
    section_modulus_m3: Positive | None = None
    """The section modulus at the detail."""

    def in_knm(self) -> InfluenceLine:
        return influence.moment([self.span_m], self.span_m / 2 if self.at_m is None else self.at_m)

    def build(self) -> InfluenceLine:
        return self._scaled(self.in_knm(), "section_modulus_m3", self.section_modulus_m3)

    @property
    def critical_length(self) -> tuple[float, Region]:
        return self.span_m, "midspan"

    @property
    def length_for_dynamics_m(self) -> float:
        return self.determinant_length_m or self.span_m


class FixedEndMoment(_Beam):
    """The bending moment in a span with both ends fixed."""

    shape: Literal["fixed_end_moment"]
    """The kind of line."""
    span_m: Positive
    """The span."""
    at_m: NotNegative
    """The place of the section from the left end."""
    section_modulus_m3: Positive | None = None
    """The section modulus at the detail."""

    def in_knm(self) -> InfluenceLine:
        return influence.fixed_end_moment(self.span_m, self.at_m)

    def build(self) -> InfluenceLine:
        return self._scaled(self.in_knm(), "section_modulus_m3", self.section_modulus_m3)

    @property
    def length_for_dynamics_m(self) -> float:
        return self.determinant_length_m or self.span_m


class SimpleSpanShear(_Beam):
    """The shear force in a simply supported span."""

    shape: Literal["simple_span_shear"]
    """The kind of line."""
    span_m: Positive
    """The span."""
    at_m: NotNegative
    """The place of the section from the left end."""
    shear_area_m2: Positive | None = None
    """The area that carries the shear."""

    def build(self) -> InfluenceLine:
        line = influence.shear([self.span_m], self.at_m)
        return self._scaled(line, "shear_area_m2", self.shear_area_m2)

    @property
    def critical_length(self) -> tuple[float, Region]:
        return lambdas.critical_length([self.span_m], self.at_m, shear=True)

    @property
    def length_for_dynamics_m(self) -> float:
        return self.determinant_length_m or self.span_m


class ContinuousMoment(_Beam):
    """The bending moment in a continuous beam."""

    shape: Literal["continuous_moment"]
    """The kind of line."""
    spans_m: Spans
    """The spans from left to right."""
    at_m: NotNegative
    """The place of the section from the left end of the whole beam."""
    section_modulus_m3: Positive | None = None
    """The section modulus at the detail."""

    def in_knm(self) -> InfluenceLine:
        return influence.moment(self.spans_m, self.at_m)

    def build(self) -> InfluenceLine:
        return self._scaled(self.in_knm(), "section_modulus_m3", self.section_modulus_m3)

    @property
    def critical_length(self) -> tuple[float, Region]:
        return lambdas.critical_length(self.spans_m, self.at_m)

    @property
    def length_for_dynamics_m(self) -> float:
        return self.determinant_length_m or influence.span_at(self.spans_m, self.at_m)


class ContinuousShear(_Beam):
    """The shear force in a continuous beam."""

    shape: Literal["continuous_shear"]
    """The kind of line."""
    spans_m: Spans
    """The spans from left to right."""
    at_m: NotNegative
    """The place of the section from the left end of the whole beam."""
    side: Literal["left", "right"] = "right"
    """The face of an inner support at which the section lies."""
    shear_area_m2: Positive | None = None
    """The area that carries the shear."""

    def build(self) -> InfluenceLine:
        line = influence.shear(self.spans_m, self.at_m, self.side)
        return self._scaled(line, "shear_area_m2", self.shear_area_m2)

    @property
    def critical_length(self) -> tuple[float, Region]:
        beside = self.at_m + (1e-6 if self.side == "right" else -1e-6)
        return lambdas.critical_length(self.spans_m, beside, shear=True)

    @property
    def length_for_dynamics_m(self) -> float:
        return self.determinant_length_m or influence.span_at(self.spans_m, self.at_m, self.side)


class Table(Line):
    """Points from the user's own model, written out or in a file."""

    shape: Literal["table"]
    """The kind of line."""
    file: Name | None = None
    """The delimited text with the points, in place of `positions_m` and `mpa_per_kn`."""
    column: Name | None = None
    """The column of that file that has the ordinates, which by default is `mpa_per_kn`."""
    decimal: DecimalMark | None = None
    """The decimal mark of that file, where its numbers leave it open."""
    positions_m: tuple[float, ...]
    """The positions along the bridge; one that is given twice makes a jump."""
    mpa_per_kn: tuple[float, ...]
    """The stress from 1 kN at each position."""

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, data: Any, info: ValidationInfo) -> Any:
        # The points become part of the settings, so an edit of the file counts as an edit here.
        if not isinstance(data, dict):
            return data
        if not isinstance(data.get("file"), str):
            if "decimal" in data:
                raise ValueError("decimal is that of a file; the fleet file always has a point")
            return data
        if "positions_m" in data or "mpa_per_kn" in data:
            raise ValueError("give either file, or positions_m and mpa_per_kn")
        positions, ordinates = points_in(data, str(data.get("column", "mpa_per_kn")), info)
        return {**data, "positions_m": positions, "mpa_per_kn": ordinates}

    def build(self) -> InfluenceLine:
        return influence.table(self.positions_m, self.mpa_per_kn)


Influence = Annotated[
    SimpleSpanMoment
    | SimpleSpanShear
    | ContinuousMoment
    | ContinuousShear
    | FixedEndMoment
    | Table
    | DeckLines
    | DeckSurface,
    Field(discriminator="shape"),
]
