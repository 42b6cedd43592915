"""From the options that describe a beam to the influence line of one of its sections."""

import math
from dataclasses import dataclass
from pathlib import Path

from service.calc.tables import columns_in
from spanlife import influence
from spanlife.influence import InfluenceLine
from spanlife.plurals import counted
from spanlife.road import dynamics, groups, presets
from spanlife.road.model import Model
from spanlife.road.response import Effect


def numbers(text: str, option: str) -> list[float]:
    """Return the numbers between the commas of an option."""
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise ValueError(f"{option} takes numbers with a decimal point, not '{text}'")
    return values


@dataclass(frozen=True, eq=False)
class Section:
    """`unit` ends the names of the results. A table has no spans."""

    line: InfluenceLine
    unit: str
    spans_m: list[float]
    at_m: float
    effect: str

    @classmethod
    def of(
        cls,
        span: str | None,
        at: float | None,
        effect: str,
        table: Path | None,
        modulus_m3: float | None = None,
    ) -> "Section":
        """Return the section that the options describe."""
        if (span is None) == (table is None):
            raise ValueError("give either --span or --influence")
        if modulus_m3 and (table or effect == "shear"):
            raise ValueError("--section-modulus-m3 is for the moment of a span")
        if table:
            from pipelines.read.mapping.columns import ORDINATES, POSITIONS

            line = influence.table(*columns_in(table, POSITIONS, ORDINATES))
            spans, at, unit = [], 0.0, "mpa"
        else:
            spans, unit = numbers(span or "", "--span"), "kn" if effect == "shear" else "knm"
            if at is None:
                at = 0.0 if effect == "shear" else spans[0] * (0.5 if len(spans) == 1 else 0.4375)
            if effect in ("moment", "shear"):
                line = (
                    influence.moment(spans, at)
                    if effect == "moment"
                    else influence.shear(spans, at)
                )
            elif effect == "fixed-end-moment" and len(spans) == 1:
                line = influence.fixed_end_moment(spans[0], at)
            else:
                raise ValueError("--effect is moment, shear, or for one span fixed-end-moment")
        if not line.peak or line.length_m > 10_000:
            raise ValueError("the line must be no longer than 10 km, and not zero everywhere")
        if modulus_m3:
            line, unit = line.scaled(1e-3 / modulus_m3), "mpa"
        return cls(line, unit, spans, at, effect)

    @property
    def length_m(self) -> float:
        """The span that holds the section, or the length of a table's main hump."""
        if self.spans_m:
            return influence.span_at(self.spans_m, self.at_m)
        return groups.humps(groups.leading_line([self.line]))[0].length_m

    def lane_factors(self, count: int, lane_factors: str | None) -> list[float]:
        """Return η_Q for each of so many lanes, from the option."""
        if lane_factors == "kraus":
            factors = list(presets.lane_factors(count, self.length_m, self.effect == "shear"))
        else:
            factors = numbers(lane_factors, "--lane-factors") if lane_factors else [1.0] * count
        if len(factors) != count or not any(factors):
            raise ValueError(
                f"--lane-factors needs {counted(count, 'number')} for this traffic, not all 0"
            )
        return factors

    def on(self, model: Model, lane_factors: str | None, dynamic_factor: str) -> Effect:
        """Return the effect of a model's lanes on this section."""
        count = len(model.lanes)
        factors = self.lane_factors(count, lane_factors)
        lines = [
            (
                self.line if lane.direction == model.lanes[0].direction else self.line.mirrored()
            ).scaled(factor)
            if factor
            else None
            for lane, factor in zip(model.lanes, factors, strict=True)
        ]
        if (name := dynamic_factor.replace("-", "_")) in ("random", "deck_ribs"):
            return Effect(lines, "random" if name == "random" else "deck_ribs")
        if name in dynamics.BY_LENGTH:
            return Effect(lines, dynamics.by_length(name, self.length_m, count))
        [number, *more] = numbers(dynamic_factor, "--dynamic-factor")
        if more or not 1 <= number <= 5:
            raise ValueError("--dynamic-factor is one number from 1 to 5, or a name")
        return Effect(lines, number)
