"""A road detail's check by AASHTO LRFD and its life by the Manual for Bridge Evaluation (MBE)."""

from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from pipelines.assess.life.case import Case
from pipelines.assess.life.peaks import largest_range
from pipelines.fleet.lanes import LoadedLane
from schemas.assessment import CodeCheck, Lorries
from schemas.fleet.code_check import Mbe
from schemas.fleet.influence import Influence
from schemas.other_codes import MbeSteps
from spanlife import aashto, influence, mbe
from spanlife._tables import unchecked
from spanlife.life import DAYS_PER_YEAR

_STATE = "under code_check.mbe"


def aashto_checks(
    case: Case, lanes: list[LoadedLane], detail: aashto.DetailClass, blank: CodeCheck
) -> Iterator[CodeCheck]:
    """Yield the two rows, from a `blank` with the monitored result. One with no figure says why."""
    lrfd = blank.model_copy(update={"method": "aashto_lrfd"}, deep=True)
    life = blank.model_copy(update={"method": "mbe"}, deep=True)
    try:
        _fill(lrfd, life, case, lanes, detail)
    except ValueError as error:
        if lrfd.utilisation is None:
            lrfd.notes.insert(0, f"No check: {error}.")
        life.notes.insert(0, f"No life by the MBE: {error}.")
    yield from (lrfd, life)


def _fill(
    lrfd: CodeCheck,
    life: CodeCheck,
    case: Case,
    lanes: list[LoadedLane],
    detail: aashto.DetailClass,
) -> None:
    settings, era = case.detail.settings, case.history.eras[-1]
    stated = settings.code_check.mbe or Mbe()
    static_mpa, dynamic_factor, range_mpa = None, None, stated.range_mpa
    if range_mpa is None:
        static_mpa, dynamic_factor = _truck_range(case, lanes)
        range_mpa = aashto.FATIGUE_II * dynamic_factor * static_mpa
        lrfd.notes.append(unchecked(aashto.UNCHECKED_TRUCK, "AASHTO LRFD"))
    range_mpa *= era.strength.gamma_mf * era.strength.gamma_ff
    adtt = stated.adtt or _adtt(todays_lorries(case), lanes)
    if not adtt:
        raise ValueError(f"it needs trucks; add counts or a reference, or state adtt {_STATE}")
    girders = [_girder(line) for line in settings.lines] or [None]
    per_truck = stated.cycles_per_truck
    if per_truck is None:
        if not all(girders):
            raise ValueError(f"only a girder's line gives cycles_per_truck; state it {_STATE}")
        per_truck = max(aashto.cycles_per_truck(*girder) for girder in girders if girder)
    for row in (lrfd, life):
        row.reference_range_mpa, row.lorries_per_year = range_mpa, adtt * DAYS_PER_YEAR
    years = lrfd.design_life_years
    lrfd.utilisation = range_mpa / detail.design_resistance_mpa(adtt, per_truck, years)
    lrfd.notes.append(_limit_state(detail, range_mpa, adtt, per_truck, years))

    if not (stated.span_m or all(girders)):
        raise ValueError(f"only a girder's line gives span_m; state it {_STATE}")
    span_m = stated.span_m or max(influence.span_at(*girder) for girder in girders if girder)
    lane_count = stated.lanes or len(case.detail.bridge.ways)
    traffic = mbe.Traffic(adtt, case.terms.growth, stated.adtt_limit, per_truck)
    used, used_from = _cycles_used(case, lanes, stated, traffic)
    factors = stated.resistance_factor or 1.0, stated.stress_factor or 1.0
    result = asdict(mbe.evaluate(detail, range_mpa, span_m, lane_count, traffic, used, *factors))
    life.length_m, life.code_remaining_years = span_m, result.pop("remaining_years")
    life.mbe = MbeSteps(
        detail_class=detail.name,
        constant_mpa3=detail.constant,
        threshold_mpa=detail.threshold_mpa,
        truck_range_mpa=static_mpa,
        dynamic_factor=dynamic_factor,
        range_mpa=range_mpa,
        span_m=span_m,
        lanes=lane_count,
        adtt=adtt,
        adtt_limit=stated.adtt_limit,
        growth_percent=100 * traffic.growth,
        cycles_per_truck=per_truck,
        resistance_factor=factors[0],
        stress_factor=factors[1],
        cycles_used=used,
        cycles_used_from=used_from,
        years_to_adtt_limit=traffic.years_to_limit,
        **result,
    )
    if life.mbe.infinite_life:
        life.notes.append("By the MBE the life is infinite: the threshold is not passed.")
    elif life.code_remaining_years is None:
        life.notes.append("By the MBE traffic declines before the cycles are used up.")
    elif stated.resistance_factor is None:
        life.notes.append(
            "The MBE's life is its minimum life, since no resistance_factor is stated."
        )
    if case.terms.prior and case.terms.prior.damage and stated.cycles_used is None:
        life.notes.append(
            f"The MBE leaves out the damage of {case.terms.prior.damage:g} that is stated for "
            f"{case.terms.prior.until}. To count it, state the equivalent cycles_used {_STATE}."
        )
    life.notes.append(unchecked(mbe.UNCHECKED, "the Manual for Bridge Evaluation"))


def _truck_range(case: Case, lanes: list[LoadedLane]) -> tuple[float, float]:
    """The static range of the truck in the worst lane as the detail is now, and its allowance."""
    truck, ranges = aashto.fatigue_truck(), []
    for lane in lanes:
        factor = lane.dynamic_factor(None, len(truck.axles_kn))
        static = largest_range(lane.passage_spectrum(truck, 0.0)) / factor
        ranges.append((static, max(factor, aashto.DYNAMIC_ALLOWANCE)))
    static, allowance = max(ranges, key=lambda pair: pair[0] * pair[1])
    return static * case.history.eras[-1].stress_factor, allowance


def todays_lorries(case: Case) -> list[Lorries]:
    """Return those of each lane as they are counted, or else those of the reference in force."""
    if case.counted_lorries or not case.inputs.begun:
        return case.counted_lorries
    return case.inputs.reference_in_force.traffic.lorries


def _adtt(lorries: list[Lorries], lanes: list[LoadedLane]) -> float:
    """The trucks a day in the busiest of the lanes that load the detail."""
    per_year = (sum(n.per_year for n in lorries if n.lane == lane.name) for lane in lanes)
    return max(per_year, default=0.0) / DAYS_PER_YEAR


def _girder(line: Influence) -> tuple[tuple[float, ...], float] | None:
    """The spans and the place of the section, for a simple or a continuous girder."""
    if line.shape == "simple_span_moment" or line.shape == "simple_span_shear":
        return (line.span_m,), line.span_m / 2
    if line.shape == "continuous_moment" or line.shape == "continuous_shear":
        return line.spans_m, line.at_m
    return None


def _limit_state(
    detail: aashto.DetailClass, range_mpa: float, adtt: float, per_truck: float, years: float
) -> str:
    """Which of the two limit states applies, with the figures of its check."""
    parting = detail.adtt_for_infinite_life(per_truck, years)
    if adtt >= parting:
        return (
            f"From {parting:,.0f} trucks a day Fatigue I applies: 1.75/0.80 · {range_mpa:.4g} MPa "
            f"against the threshold of {detail.threshold_mpa:.4g} MPa."
        )
    cycles = aashto.DAYS_PER_YEAR * years * per_truck * adtt
    return (
        f"Below {parting:,.0f} trucks a day Fatigue II applies: {range_mpa:.4g} MPa against "
        f"(A/N)^(1/{detail.slope:g}) = {detail.resistance_mpa(cycles):.4g} MPa, for N = 365 · "
        f"{years:g} · {per_truck:g} · {adtt:,.0f} = {cycles:.4g}."
    )


def _cycles_used(
    case: Case, lanes: list[LoadedLane], stated: Mbe, traffic: mbe.Traffic
) -> tuple[float, str]:
    """N_1, and words for where it comes from. As in the manual, the present year counts whole."""
    if case.terms.cracked:
        raise ValueError("it does not cover a detail with a crack")
    if stated.cycles_used is not None:
        return stated.cycles_used, "as stated"
    since, today, history = case.new_since, case.moment.day, case.history
    states = {(e.stress_factor, e.strength.curve) for e in history.eras[history.index_on(since) :]}
    if len(states) > 1:
        raise ValueError(
            f"the detail's stress or class has changed; state the equivalent cycles_used {_STATE}"
        )

    def years(start: date, end: date) -> float:
        return max((min(end, today) - max(start, since)).days, 0) / DAYS_PER_YEAR

    age = years(since, today)
    if stated.adtt or stated.adtt_opening or case.counted_lorries:
        opening = stated.adtt_opening or traffic.adtt
        words = f"in {age:.2f} years and the present one, from {opening:,.0f} trucks a day at first"
        return traffic.cycles_used(age, opening), words
    periods = case.inputs.begun
    starts = [since, *(period.since for period in periods[1:])]
    trucks = traffic.adtt + sum(
        _adtt(period.traffic.lorries, lanes) * years(start, end)
        for period, start, end in zip(periods, starts, [*starts[1:], today], strict=True)
    )
    words = f"in {age:.2f} years of the reference periods' trucks, and the present one"
    return aashto.DAYS_PER_YEAR * traffic.cycles_per_truck * trucks, words
