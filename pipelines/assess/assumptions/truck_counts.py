"""What an assessment assumes of counted trucks: their lanes, their weights and uncounted years."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.life.counted_trucks import CountedTrucks
from pipelines.count.truck_loads import Stream
from pipelines.records.weighed_classes import Choice, Sample
from schemas.fleet.truck import trucks_in
from spanlife._tables import unchecked
from spanlife.days import SECOND_US, day_of
from spanlife.ledger import Source
from spanlife.life import DAYS_PER_YEAR
from spanlife.plurals import counted
from spanlife.trust.periods import Footing

# Weights are taken to be those of their own time for so many years.
SAME_WEIGHTS_YEARS = 5


def of_case(case: Case) -> Iterator[str]:
    """Yield them all, if trucks are counted on a lane that loads the detail."""
    if (trucks := case.trucks) is None or not (streams := case.truck_streams):
        return
    yield (
        "Counted trucks cross one at a time. Where several fit on the influence line, the damage "
        "may be higher."
    )
    if any(len(trucks.loads.placing.candidates(way)) > 1 for way, _ in streams):
        yield "Counts that name no single lane are put on the one that loads the detail most."
    if len(case.detail.bridge.ways) == 1 and len({way for way, _ in streams}) > 1:
        yield "The bridge lists one lane, so the trucks of several counted lanes are put on it."
    yield from _of_classes(case, trucks, streams)
    yield from _of_weights(case, trucks, streams)
    yield from _of_periods(case, trucks)


def _of_classes(case: Case, trucks: CountedTrucks, streams: list[Stream]) -> Iterator[str]:
    loads = trucks.loads
    weighed: dict[tuple[str | None, Sample], set[Choice]] = defaultdict(set)
    for way, name in streams:
        category, truck = loads.classes[name], loads.truck((way, name), trucks.year).passage
        if category.truck_share < 1:
            yield f"Of the counted class '{name}', {100 * category.truck_share:g} % are trucks."
        if truck.sample and truck.choice:
            weighed[category.station, truck.sample].add(truck.choice)
        for vehicle, _ in trucks_in(category.trucks or {}, case.fleet.trucks):
            if vehicle.unchecked:
                yield unchecked(vehicle.unchecked, "EN 1991-2")
    for (station, sample), choices in weighed.items():
        names = ", ".join(sorted({name for choice in choices for name in choice.classes}))
        yield (
            f"Counted trucks now have the loads that station {station} weighed from "
            f"{sample.first} to {sample.last}, for its classes ({names})."
        )
        if any(choice.lane or choice.direction for choice in choices):
            yield (
                f"Unless their category names another, they take the lane of station {station} "
                "that is labelled as theirs is."
            )


def _of_weights(case: Case, trucks: CountedTrucks, streams: list[Stream]) -> Iterator[str]:
    """The time that rests on counts begins with them, or earlier if it is taken from them."""
    settings, ledger = trucks.loads.settings, case.account.ledger
    starts = [part.first for part in trucks.taken(case.account)]
    starts += [entry.day for entry in ledger.days if entry.source is Source.TRUCK_COUNTS][:1]
    if not starts:
        return
    first = min(starts).year
    is_extended = case.account.earliest is not None and any(
        entry.day == min(starts) for entry in ledger.days[:1]
    )
    before = [part for part in ledger.past if part.source is Source.EXTRAPOLATED and is_extended]
    since = day_of(round(before[0].start_s * SECOND_US), trucks.zone).year if before else first
    if settings.weight_index:
        stated = ", ".join(f"{n:g} in {year}" for year, n in sorted(settings.weight_index.items()))
        yield f"The axle loads of counted trucks follow the weight index: {stated}."
        if since < (level := max(min(settings.weight_index), first if before else 0)):
            yield f"The weights of {level} stand for the years back to {since}."
        return
    samples = [trucks.loads.truck(stream, first).passage.sample for stream in streams]
    weighed = max((sample.first.year if sample else trucks.year) for sample in samples)
    if weighed - since > SAME_WEIGHTS_YEARS:
        what = "Today's weights" if None in samples else f"The weights of {weighed}"
        yield (
            f"{what} stand for the counted trucks of the past, back to {since}. If trucks were "
            "lighter or heavier then, give the source a weight_index."
        )


def _of_periods(case: Case, trucks: CountedTrucks) -> Iterator[str]:
    if (today := trucks.today) is None:
        return
    years = dict.fromkeys(Footing, 0.0)
    for part in trucks.taken(case.account):
        years[part.span.footing] += part.days / DAYS_PER_YEAR
    if between := years[Footing.BETWEEN]:
        yield f"For {between:.3g} years between counts, traffic runs straight from one to the next."
    if after := years[Footing.AFTER]:
        yield f"The {after:.3g} years since the last count are taken at today's counted traffic."
    counts = trucks.table.counts
    if (np.isnan(counts.listed) & ~counts.lacking).any():
        yield (
            "Where counted classes or lanes end and others begin with about as many trucks, the "
            "new ones are taken to replace the old."
        )
    if trucks.table.excluded:
        days = counted(sum(end - start for start, end in trucks.table.excluded), "day")
        yield f"The engineer has excluded {days} of monthly or yearly truck counts."
    if not case.account.from_periods:
        if case.account.today is None and case.inputs.begun:
            since = case.inputs.reference_in_force.since
            yield (
                f"The forecast rests on the reference from {since}, which is newer than the counts."
            )
        return
    yield (
        f"The forecast rests on {today.per_day.sum():,.0f} trucks a day on the loaded lanes, as "
        f"counted up to {date.fromordinal(today.end - 1)}."
    )
    if abs(trucks.growth_factor - 1) > 0.005:
        yield (
            f"The counted rate is multiplied by {trucks.growth_factor:.3g}, for the stated growth "
            "since the middle of its counts."
        )
