"""Extremes and fatigue spectra without simulation (Kraus 2021, 3.1, 3.4, 4.1 and 4.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from spanlife import damage
from spanlife._arrays import Floats
from spanlife.influence import InfluenceLine
from spanlife.road import accuracy, groups, placing
from spanlife.road.arrangements import Arrangement, coefficients, deviations_exceeded_by, jointly
from spanlife.road.model import Model
from spanlife.road.trucks import TruckType
from spanlife.spectrum import Spectrum

__all__ = [
    "Governing",
    "TwoPointCurve",
    "beyond_its_range",
    "characteristic",
    "hand_quantile",
    "two_point_curve",
]

EXPONENT = 1.3
HAND_RETURN_YEARS, HAND_LIFE_YEARS = 1000.0, 100.0
# So many of the arrangements that a quick estimate puts first are worked out in full.
_WORKED_OUT = 25


@dataclass(frozen=True)
class Governing:
    """The magnitude of an effect, and the arrangement that gives it `count` times in the period.

    Where so many `comparable` arrangements count with it, `alone` is the effect without them.
    """

    value: float
    arrangement: Arrangement
    count: float
    alone: float | None = None
    comparable: int = 0


def hand_quantile(count: float, fatigue: bool = False) -> float:
    """Return the quantile of each weight, by the count in 1000 years or 100 (eq. 3.45, 4.41)."""
    exponent = 0.21 - 0.84 * math.log(count) if fatigue else -0.62 - 0.49 * math.log(count)
    return max(-math.expm1(exponent), 0.0)


def characteristic(
    model: Model,
    lines: Sequence[InfluenceLine | None],
    dynamic_factor: float = 1.1,
    return_years: float = 1000.0,
    by_hand: bool = False,
    orderings: bool = True,
) -> list[Governing]:
    """Return the worst of all flowing, all jammed, and one direction of each; the highest first.

    Where the line has several humps, as over a support, comparable arrangements count together.
    With `orderings`, counts are divided by the orders of mixed trucks as Kraus divides them. That
    undercounts, so without it the result is a little higher.
    """
    if not return_years > 1 or (by_hand and return_years != HAND_RETURN_YEARS):
        raise ValueError("the return period is above one year, and 1000 for the hand method")
    frequent = placing.arrangements(model, lines, dynamic_factor, return_years, False, orderings)
    classes = (
        [arrangement for arrangement in frequent if {*arrangement.jammed} == states]
        for states in ({False}, {True}, {False, True})
    )
    together = len(groups.humps(groups.leading_line(lines))) > 1
    worst = (
        _worst(members, model, return_years, by_hand, False, together)
        for members in classes
        if members
    )
    return sorted(worst, key=lambda governing: -governing.value)


def _worst(
    candidates: list[Arrangement],
    model: Model,
    years: float,
    by_hand: bool,
    fatigue: bool,
    together: bool = False,
) -> Governing:
    counts = np.array([one.per_day * model.days_per_year * years for one in candidates])
    estimates = _by_hand(candidates, np.array([1 - hand_quantile(n, fatigue) for n in counts]))
    values = {
        index: candidates[index].characteristic(years, model.days_per_year)
        for index in np.argsort(-estimates)[:_WORKED_OUT]
    }
    index = max(values, key=lambda index: values[index])
    governing = partial(Governing, arrangement=candidates[index], count=float(counts[index]))
    if by_hand:
        return governing(float(estimates[index]))
    if together:
        value = jointly([candidates[index] for index in values], years, model.days_per_year)
        return governing(value, alone=values[index], comparable=len(values) - 1)
    return governing(values[index])


def _by_hand(candidates: list[Arrangement], shares: Floats) -> Floats:
    """`Arrangement.weighed_at` for many at once, each with its own share."""
    means, deviations = np.array(
        [(one.rest_of_jam.mean, one.rest_of_jam.deviation) for one in candidates]
    ).T
    # By identity, since hashing a type takes longer than all else here.
    weights = {id(truck): truck.weight for one in candidates for truck in one.trucks}
    sums = {key: np.zeros(len(candidates)) for key in weights}
    for index, arrangement in enumerate(candidates):
        for a, truck in zip(arrangement.coefficients, arrangement.trucks, strict=True):
            sums[id(truck)][index] += a
    trucks = sum(weight.exceeded_by(shares) * sums[key] for key, weight in weights.items())
    return np.asarray(trucks + means + deviations * deviations_exceeded_by(shares))


@dataclass(frozen=True)
class TwoPointCurve:
    """Cycles for each kNm of range in a whole life: `density` up to `knee_knm`, 1 at `largest_knm`.

    It rests on the unit, so build it in kNm and turn it into stress afterwards. Its flat part is
    no true count: compare it with other spectra by their damage.
    """

    density: float
    knee_knm: float
    largest_knm: float

    def __post_init__(self) -> None:
        if not (self.density > 1 and self.largest_knm > self.knee_knm > 0):
            raise ValueError(
                "the curve needs over one cycle for each kNm, and a largest range above that of "
                "one loaded truck; simulate this traffic instead"
            )

    def spectrum(self, bins: int = 1000) -> Spectrum:
        """Return the cycles of eq. 4.15, with each rising from zero."""
        knee, largest = self.knee_knm**EXPONENT, self.largest_knm**EXPONENT
        end = (largest + (largest - knee) * 14 / math.log(self.density)) ** (1 / EXPONENT)
        edges = np.linspace(0, end, bins + 1)
        ranges = (edges[1:] + edges[:-1]) / 2
        fall = np.maximum(ranges**EXPONENT - knee, 0) / (largest - knee)
        return Spectrum(ranges, ranges / 2, self.density ** (1 - fall) * end / bins)

    def equivalent_range(self, slope: float = 5.0) -> float:
        """Return ΔM_E over 2·10⁶ cycles. Kraus checked it for slope 5 with no cut-off."""
        return damage.equivalent_range(self.spectrum(), slope)


@dataclass(frozen=True)
class LoadedTruck:
    """Point 1 of the curve: `count` trucks in a life, each with this range in kNm per kN."""

    truck: TruckType
    coefficient: float
    count: float

    @property
    def range_knm(self) -> float:
        """Of a loaded one (eq. 4.39)."""
        return self.truck.weight.loaded_kn * self.coefficient

    @property
    def share_per_kn(self) -> float:
        """The density of the weights at that of a loaded one."""
        return self.truck.weight.density(self.truck.weight.loaded_kn)

    @property
    def cycles_per_knm(self) -> float:
        """At that range (eq. 4.40)."""
        return self.count * self.share_per_kn / self.coefficient


def loaded_truck(
    model: Model, lines: Sequence[InfluenceLine | None], dynamic_factor: float, years: float
) -> LoadedTruck:
    """Return the governing truck of the main lane that loads the detail most."""
    mains = [
        (lane, line)
        for lane, line in zip(model.lanes, lines, strict=True)
        if lane.passes is None and line
    ]
    if not mains:
        raise ValueError("the curve needs trucks in a main lane that loads the detail")
    lane, line = max(mains, key=lambda main: abs(main[1].peak))
    truck = groups.governing_types(lane)[0]
    a = dynamic_factor * sum(coefficients(line.scaled(sign), [truck])[0] for sign in (1, -1))
    return LoadedTruck(truck, a, truck.share * lane.trucks_per_day * model.days_per_year * years)


def two_point_curve(
    model: Model,
    lines: Sequence[InfluenceLine | None],
    dynamic_factor: float = 1.2,
    years: float = 100.0,
    by_hand: bool = False,
    orderings: bool = True,
) -> tuple[TwoPointCurve, Governing]:
    """Return the curve of a service life, and the arrangement behind its largest range.

    The lines are in kNm per kN.
    """
    if not years > 1 or (by_hand and years != HAND_LIFE_YEARS):
        raise ValueError("the service life is above one year, and 100 for the hand method")
    frequent = placing.arrangements(model, lines, dynamic_factor, years, True, orderings)
    point = loaded_truck(model, lines, dynamic_factor, years)
    # The exponent of the curve was fitted with one permit vehicle at most, in the first place.
    usual = [one for one in frequent if not any(truck.permit for truck in one.trucks[1:])]
    if not usual:
        raise ValueError("the curve needs trucks in a main lane that loads the detail")
    worst = _worst(usual, model, years, by_hand, True)
    return TwoPointCurve(point.cycles_per_knm, point.range_knm, worst.value), worst


def beyond_its_range(
    model: Model, lines: Sequence[InfluenceLine | None], fatigue: bool, by_hand: bool = False
) -> list[str]:
    """Return why the method may be over 10 % below a simulation here, or over 15 % above it."""
    return accuracy.of_method(model, lines, fatigue, by_hand).warnings
