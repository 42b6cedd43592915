"""A period's spectrum and extreme on a detail by Kraus's analytical methods, with their steps."""

import math
from dataclasses import dataclass

from pipelines.fleet.lanes import loaded_lanes
from pipelines.fleet.stored import StoredDetail
from pipelines.reference.roads import Road
from schemas.assessment import Extreme, PeriodTraffic
from spanlife.influence import InfluenceLine
from spanlife.plurals import counted
from spanlife.road import accuracy, analytical
from spanlife.road.analytical import Governing, TwoPointCurve
from spanlife.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class Moments:
    """A detail's lines in kNm per kN, for each lane of the road's model. The curve needs kNm."""

    road: Road
    detail: StoredDetail
    lines: list[InfluenceLine | None]
    mpa_per_knm: float
    dynamic_factor: float

    @classmethod
    def of(cls, road: Road, detail: StoredDetail) -> "Moments | None":
        """Return None if this traffic does not load the detail."""
        lanes = road.loading(loaded_lanes(detail.bridge, detail.settings))
        shape, loading = detail.settings.influence, list(filter(None, lanes))
        if not loading or not shape or not (moment := shape.in_knm()):
            return None
        mpa_per_knm = abs(shape.build().peak * shape.factor / moment.peak)
        lines = [lane.line.scaled(1 / mpa_per_knm) if lane else None for lane in lanes]
        return cls(road, detail, lines, mpa_per_knm, loading[0].dynamic_factor(None, 1))

    @property
    def _life_years(self) -> float:
        return self.detail.settings.code_check.design_life_years

    @property
    def _sign(self) -> float:
        return math.copysign(1, max((line.peak for line in self.lines if line), key=abs))

    def reasons_to_simulate(self) -> list[str]:
        """Return why the methods that the period asks for may be unsafe on this detail."""
        model = self.road.model
        reasons = accuracy.of_method(model, self.lines, fatigue=True).unsafe
        if self.road.period.return_years:
            reasons += accuracy.of_method(model, self.lines, fatigue=False).unsafe
        if not reasons:
            try:
                self._curve()
            except ValueError:
                reasons.append("There are too few trucks for the two-point curve.")
        return reasons

    def year(self, traffic: PeriodTraffic) -> tuple[PeriodTraffic, Spectrum]:
        """Return `traffic` with the curve's notes, steps and extreme, and a year's cycles."""
        curve, largest = self._curve()
        traffic.words += (
            f", as the two-point curve for {self._life_years:g} years through "
            f"{curve.knee_knm:,.0f} and {curve.largest_knm:,.0f} kNm"
        )
        traffic.notes += [
            "The reference is Kraus's two-point curve, which has no jams and was checked for "
            "slope 5 with no cut-off alone. Its numbers of cycles are no true counts.",
            accuracy.of_method(self.road.model, self.lines, fatigue=True).bounds,
        ]
        traffic.steps += self._steps_of(curve, largest)
        if years := self.road.period.return_years:
            self._add_extreme(traffic, years)
        cycles = curve.spectrum().scaled(self.mpa_per_knm)
        kept = cycles.ranges >= self.detail.settings.gate_mpa
        counts = cycles.counts[kept] / self._life_years
        return traffic, Spectrum(cycles.ranges[kept], self._sign * cycles.means[kept], counts)

    def _curve(self) -> tuple[TwoPointCurve, Governing]:
        return analytical.two_point_curve(
            self.road.model, self.lines, self.dynamic_factor, self._life_years
        )

    def _steps_of(self, curve: TwoPointCurve, largest: Governing) -> list[str]:
        life = self._life_years
        point = analytical.loaded_truck(self.road.model, self.lines, self.dynamic_factor, life)
        power, knee = analytical.EXPONENT, f"{curve.knee_knm:,.0f}"
        return [
            f"Point 1: a loaded truck {point.truck.name} gives ΔM₁ = "
            f"{point.truck.weight.loaded_kn:g} kN · {point.coefficient:.3f} m = {knee} kNm, with "
            f"φ = {self.dynamic_factor:.3g}. n̂ = {point.count:,.0f} trucks · "
            f"{point.share_per_kn:.4g} per kN / {point.coefficient:.3f} m = {curve.density:,.0f} "
            "cycles per kNm.",
            f"Point 2: ΔM_k = {curve.largest_knm:,.0f} kNm comes once in {life:g} years.",
            *self._steps_of_arrangement(largest, life),
            f"n(ΔM) = n̂ up to ΔM₁, and then n̂^(1 − (ΔM^{power} − ΔM₁^{power}) / (ΔM_k^{power} − "
            f"ΔM₁^{power})). That gives ΔM_E = {curve.equivalent_range():,.0f} kNm at slope 5; "
            f"1 kNm is {self.mpa_per_knm:.4g} MPa.",
        ]

    def _add_extreme(self, traffic: PeriodTraffic, years: float) -> None:
        model = self.road.model
        worst = analytical.characteristic(model, self.lines, self.dynamic_factor, years)[0]
        traffic.notes.append(accuracy.of_method(model, self.lines, fatigue=False).bounds)
        traffic.steps += [
            f"The extreme: M_k = {worst.value:,.0f} kNm comes once in {years:,.0f} years.",
            *self._steps_of_arrangement(worst, years),
        ]
        traffic.extremes.append(
            Extreme(
                method="analytical",
                return_years=years,
                stress_mpa=self._sign * worst.value * self.mpa_per_knm,
                arrangement=worst.arrangement.words,
            )
        )

    def _steps_of_arrangement(self, governing: Governing, years: float) -> list[str]:
        arrangement, rest = governing.arrangement, governing.arrangement.rest_of_jam
        terms = zip(arrangement.coefficients, arrangement.trucks, strict=True)
        effect = " + ".join(f"{a:.3f}·P({truck.name})" for a, truck in terms)
        if rest.deviation:
            effect += f" + {rest.mean:,.0f} ± {rest.deviation:,.0f} from the rest of the jam"
        factors = " · ".join(
            f"{value:,.0f} ({name})" if value >= 1000 else f"{value:.4g} ({name})"
            for name, value in arrangement.factors
        )
        steps = [
            f"  {arrangement.words} governs, with {effect}, for weights P in kN.",
            f"  It occurs {factors} · {self.road.model.days_per_year:g} days · {years:,g} years = "
            f"{governing.count:,.1f} times.",
        ]
        if governing.comparable:
            steps.append(
                f"  Alone it gives {governing.alone:,.0f} kNm; the rest comes from the next "
                f"{counted(governing.comparable, 'arrangement')}, by Π F(M)ⁿ."
            )
        return steps
