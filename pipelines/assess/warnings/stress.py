"""Warnings on the level of stress: implausible, from unlikely settings, or near the cut-off."""

from collections.abc import Iterator

from pipelines.assess.life.case import Case
from schemas.fleet.sources import TrainCountSource
from spanlife.confidence import Caution, Code
from spanlife.curves import highest_range_mpa
from spanlife.ledger import Source

# Traffic that never passes this range points to a wrong unit. So does a life of under a year.
LOWEST_MPA, SHORTEST_LIFE_YEARS = 2.0, 1.0
# For a detail that states no yield strength: that of S355.
USUAL_YIELD_MPA = 355.0
# Away from a cut-off, so much more stress does at most 1.6 times the damage.
MORE_STRESS, MULTIPLE = 1.1, 3.0
# Recorded loads have their real scatter, so their figure is in doubt only if it bears on planning.
HORIZON_YEARS = 200


def implausible(case: Case) -> Iterator[Caution]:
    """Yield a warning if stresses are so low or so high that a unit is probably wrong."""
    if case.forecast is None:
        return
    era, settings = case.history.eras[-1], case.detail.settings
    cycles = case.forecast.cycles_per_year(era)
    largest = float(cycles.ranges.max(initial=0.0, where=cycles.counts > 0))
    ever = max((size for _, size in case.inputs.largest_ranges), default=0.0)
    advice = "Check the units of the gauge, the loads and the influence line."
    rate = case.ledger.damage_per_year or 0.0
    if max(largest, ever) < LOWEST_MPA:
        seen = f"No range from traffic reaches {LOWEST_MPA:g} MPa."
    elif largest > highest_range_mpa(settings.yield_mpa or USUAL_YIELD_MPA):
        seen = f"Traffic causes a range of {largest:,.0f} MPa, at which the steel would yield."
    elif rate * SHORTEST_LIFE_YEARS > max(settings.damage_limit, 1.0):
        seen = f"A damage of {rate:.3g} a year would have used up a new detail within one."
    else:
        return
    yield Caution(Code.IMPLAUSIBLE_STRESS, f"{seen} {advice}", True)


def slips(case: Case) -> Iterator[Caution]:
    """Yield a warning for each unlikely setting that the detail rests on, as `check` finds it."""
    listed = case.detail.settings.slips or ()
    counted = _counted_trains(case) if any(slip.counted_trains for slip in listed) else set()
    for slip in listed:
        if not slip.counted_trains or counted.intersection(slip.counted_trains):
            yield Caution(slip.code, slip.message, True)


def _counted_trains(case: Case) -> set[str]:
    """Return the names of the trains that are counted, or of the trucks on a road bridge."""
    if case.trucks:
        categories = (case.trucks.loads.classes[name] for _, name in case.truck_streams)
        return {name for category in categories for name in category.trucks or ()}
    counts = case.coverage.counts
    source = case.detail.sources["train_counts"].settings
    assert isinstance(source, TrainCountSource)
    mixes, labels = case.fleet.trains_counted_by(source), counts.records.streams if counts else ()
    return {train.name for label in labels for train, _ in mixes.get(label.train, ())}


def _is_weighed(case: Case) -> bool:
    """Whether the forecast rests on counted trucks that all have a station's weights."""
    if not (case.trucks and case.ledger.rate_from_records):
        return False
    return all(case.trucks.loads.classes[name].station for _, name in case.todays_trucks)


def near_cutoff(case: Case) -> Iterator[Caution]:
    """Yield a warning if 10 % more stress would multiply the damage, near the cut-off."""
    if case.forecast is None:
        return
    era, ledger = case.history.eras[-1], case.ledger
    factor = MORE_STRESS * era.strength.gamma_mf * era.strength.gamma_ff
    advice = "Real loads scatter, and stresses are seldom known that well: measure them."
    rate, higher = ledger.damage_per_year or 0.0, case.forecast.damage_per_year(era, factor)
    if higher > MULTIPLE * rate:
        years = max(case.terms.limit - ledger.damage, 0.0) / higher
        is_nominal = not (case.forecast.sources & {Source.STRAIN, Source.WIM} or _is_weighed(case))
        yield Caution(
            Code.NEAR_CUTOFF,
            f"Many cycles lie just under the cut-off. With 10 % more stress the damage per year "
            f"would be {higher:.3g} and not {rate:.3g}, which leaves {years:,.0f} years. {advice}",
            is_nominal or years < HORIZON_YEARS,
        )
    more = 0.0
    for part, reference, then in case.simulated_past():
        cycles = reference.cycles.scaled(then.model_factor)
        more += then.strength.damage(cycles, factor) * part
    if more > MULTIPLE * ledger.damage and more > 0.01 * case.terms.limit:
        yield Caution(
            Code.NEAR_CUTOFF,
            "Many cycles of the reference traffic lie just under the cut-off. With 10 % more "
            f"stress the past would have done a damage of {more:.3g}. {advice}",
            True,
        )
