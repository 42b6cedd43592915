"""Warnings on counted trucks: their section, their weights, and counts by the month or year."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.life.counted_trucks import CountedTrucks
from pipelines.assess.warnings import phrases
from pipelines.assess.warnings.agreement import (
    CAUTIOUS_MODEL,
    REFERENCE_APART,
    SOURCES_APART,
    scale_drift,
)
from pipelines.count.truck_loads import FEWEST_WEIGHED
from pipelines.records.timetable import section_of, sections
from pipelines.records.weighed_classes import Choice, Sample
from schemas.suggestions import suggest
from spanlife.confidence import MATERIAL, NOTABLE, Caution, Code
from spanlife.ledger import Source
from spanlife.life import DAYS_PER_YEAR
from spanlife.plurals import counted
from spanlife.trust import zeros
from spanlife.trust.confirming import BY_ZEROS
from spanlife.trust.earning import Label
from spanlife.trust.levels import ABRUPT, YEAR_DAYS, differ
from spanlife.trust.periods import CONFIRMING_YEARS, Footing

MOST_NAMED = 5
_AFTER_ZEROS = (
    "If nothing was counted then, exclude that time; after a closure or ban, accept this warning."
)
_HAS_ROWS = """
    SELECT FROM train_counts WHERE source_id = %(source)s AND train = %(name)s LIMIT 1
"""


def of_case(case: Case) -> Iterator[Caution]:
    """Yield them all, if the bridge has truck counts."""
    if (trucks := case.trucks) is None:
        return
    checks = [
        _no_section,
        _never_counted,
        _few_weighed,
        _drifting_scale,
        _refused,
        _incomplete,
        _unassigned,
        _zeros_by_day,
    ]
    if trucks.spans:
        checks += [_lacking, _zeros, _fall, _stale, _long_gaps, _against_records]
    for check in checks:
        yield from check(case, trucks)


def _day(ordinal: int) -> date:
    return date.fromordinal(ordinal)


def _time(bounds: list[tuple[int, int]]) -> str:
    days = counted(sum(end - start for start, end in bounds), "day")
    return f"{days} between {_day(bounds[0][0])} and {_day(bounds[-1][1] - 1)}"


def _matters(case: Case, trucks: CountedTrucks, lost: list[tuple[int, int]]) -> bool:
    """Whether no finer record stands in, and they are the latest counts or a large part of all."""
    counts, hours = trucks.table.counts, case.account.hours
    days = (slice(*(max(hours.calendar.index(_day(d)), 0) for d in bounds)) for bounds in lost)
    lost_days = sum(end - start for start, end in lost) - sum(
        hours.days_worth[d].sum() for d in days
    )
    is_latest = lost[-1][1] > counts.ends.max(initial=0) and case.account.today is None
    return bool(is_latest or lost_days > MATERIAL * (counts.ends - counts.starts).sum())


def _no_section(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    source, section = trucks.loads.source, section_of(case.detail.bridge)
    if trucks.table.streams or trucks.table.refused or case.coverage.counts:
        return
    known = case.shared.read(sections, source.id)
    if known and not {"", section} & {*known}:
        yield Caution(
            Code.UNASSIGNED_RECORDS,
            f"Source {source.settings.id} has no count for the section '{section}'. Set the "
            f"bridge's section; {suggest(section, known)}",
            not case.ledger.rate_from_records,
        )


def _never_counted(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    """An export may have lost a column, so that no period has it."""
    settings, seen = trucks.loads.settings, {name for _, name in case.truck_streams}
    names = [
        f"'{name}'"
        for name, category in settings.categories.items()
        if seen and category.is_loaded and name not in seen
        if not case.shared.rows(_HAS_ROWS, source=trucks.loads.source.id, name=name)
    ]
    if names:
        yield Caution(
            Code.STREAM_GAPS,
            f"No file of source {settings.id} has a count for {', '.join(names)}, so no such truck "
            "is in the damage. Deliver the counts, or delete the category.",
            False,
        )


def _zeros(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    """Months and years with counts of 0 where trucks usually run."""
    counts, today = trucks.table.counts, trucks.today
    assert today is not None
    days = np.maximum(
        counts.ends - np.maximum(counts.starts, case.detail.bridge.opened.toordinal()), 0
    )
    lacking = zeros.unexplained(counts, trucks.severities, trucks.table.idle)
    per_period = lacking.sum(axis=1) * (days > 0)
    counted_days = days @ counts.per_day @ trucks.severities
    shares = {"the counted damage": (days @ per_period, counted_days)}
    if case.account.from_periods and today.ratio == 1:
        shares["the forecast"] = per_period[-1], today.per_day @ trucks.severities
    of, share = max(
        ((of, float(lost / (lost + kept))) for of, (lost, kept) in shares.items() if lost),
        key=lambda pair: pair[1],
        default=("", 0.0),
    )
    if share > NOTABLE:
        lost = counts.only(per_period > 0)
        names = dict.fromkeys(f"'{trucks.table.streams[s][1]}'" for s in np.nonzero(lacking)[1])
        yield Caution(
            Code.TRAFFIC_FELL,
            f"The counts of {', '.join(names)} are 0 where such trucks usually run, for "
            f"{_time([*zip(lost.starts.tolist(), lost.ends.tolist(), strict=True)])}. That takes "
            f"{share:.0%} off {of}. {_AFTER_ZEROS}",
            share > MATERIAL,
        )


def _zeros_by_day(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    """A counter can lose one class, and then writes zeros as if its trucks were banned."""
    today = case.account.today
    if today and today.adopted and today.confirmed_by == BY_ZEROS and not case.account.from_periods:
        yield Caution(
            Code.TRAFFIC_FELL,
            f"Since {case.coverage.calendar.day(today.adopted.after)}, counts of 0 stand where "
            f"trucks used to run. That takes {1 - today.adopted.ratio:.0%} off the forecast. "
            f"{_AFTER_ZEROS}",
            1 - today.adopted.ratio > MATERIAL,
        )


def _few_weighed(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    few: dict[str, tuple[int, float]] = {}
    passages, total = case.todays_trucks, 0.0
    for stream, per_year in passages.items():
        truck = trucks.loads.truck(stream, trucks.year)
        total += per_year * truck.severity
        if truck.passage.sample and truck.passage.weighed < FEWEST_WEIGHED:
            few[stream[1]] = (
                truck.passage.weighed,
                few.get(stream[1], (0, 0))[1] + per_year * truck.severity,
            )
    if total and (share := sum(severity for _, severity in few.values()) / total) > NOTABLE:
        listed = ", ".join(f"'{name}' on {counted(n, 'vehicle')}" for name, (n, _) in few.items())
        yield Caution(
            Code.IMPLAUSIBLE_WEIGHTS,
            f"Classes that do about {share:.0%} of the damage rest on few weighed vehicles: "
            f"{listed}. Their heaviest may be missing. Deliver more of the station's records, or "
            "give them a lorry.",
            share > MATERIAL,
        )


def _drifting_scale(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    """A scale that drifted while it weighed a sample has changed every truck that borrows it."""
    loads, choices = trucks.loads, dict[tuple[str, Sample], set[Choice]]()
    years = {loads.alike_year(year) for year in (trucks.year, *(s.year for s in trucks.spans))}
    for stream in case.todays_trucks:
        if station := loads.classes[stream[1]].station:
            for passage in (loads.truck(stream, year).passage for year in sorted(years)):
                if passage.sample and passage.choice:
                    choices.setdefault((station, passage.sample), set()).add(passage.choice)
    for (station, sample), chosen in choices.items():
        end = sample.last + timedelta(days=1)
        yield from scale_drift(case, station, sample.first, end, partial(_is_chosen, chosen))


def _is_chosen(choices: set[Choice], way: tuple[str, str]) -> bool:
    return any(c.direction in (None, way[0]) and c.lane in (None, way[1]) for c in choices)


def _refused(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    if lost := trucks.table.refused:
        names = ", ".join(f"'{name}'" for name in trucks.table.refused_classes[:MOST_NAMED])
        yield Caution(
            Code.REFUSED_RECORDS,
            f"Truck counts are not used for {_time(lost)}, since a row of each period is in "
            f"quarantine (class {names}). See spanlife quarantine, and correct the rows or the "
            "source's categories.",
            _matters(case, trucks, lost),
        )


def _incomplete(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    if lost := trucks.table.incomplete:
        yield Caution(
            Code.STREAM_GAPS,
            f"Truck counts are not used for {_time(lost)}, since a lane that loads the detail has "
            "no row. Ask for the missing rows. If no truck used that lane, deliver counts of 0.",
            _matters(case, trucks, lost),
        )


def _unassigned(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    ways = {way: per_day for way, per_day in trucks.table.unassigned.items() if per_day}
    if not ways:
        return
    taken = float(trucks.today.per_day.sum()) if trucks.today else 0.0
    directions = {lane.direction for lane in case.detail.bridge.ways.values()}
    # A direction that no lane has is most likely the other carriageway.
    beside = sum(n for way, n in ways.items() if {None, way.direction} & directions or not taken)
    listed = "; ".join(f"{n:,.0f} on {phrases.lane(*way, 'lane')}" for way, n in ways.items())
    yield Caution(
        Code.UNASSIGNED_RECORDS,
        f"No lane of the bridge takes some of the counted trucks (a day: {listed}), against "
        f"{taken:,.0f} that load the detail. Add them under lanes, or under ignore_lanes if they "
        "do not cross the bridge.",
        beside > NOTABLE * taken,
    )


def _lacking(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    counts, severities = trucks.table.counts, trucks.severities
    if not counts.lacking.any():
        return
    each = counts.per_day * severities
    days, total = counts.ends - counts.starts, each.sum(axis=1)
    made_up = (each * counts.lacking).sum(axis=1)
    if not made_up.any():
        return
    share, latest_share = days @ made_up / (days @ total), made_up[-1] / (total[-1] or 1)
    if max(share, latest_share) <= NOTABLE:
        return
    ranked = np.argsort(-(days @ (each * counts.lacking)), kind="stable")[:MOST_NAMED]
    names = "; ".join(
        phrases.stream(
            Source.TRUCK_COUNTS, Label(way.direction, way.lane, name), case.detail.bridge
        )
        for index in ranked
        for way, name in [trucks.table.streams[index]]
        if counts.lacking[:, index].any()
    )
    lost = counts.only(made_up > 0)
    has_stopped = latest_share > NOTABLE
    yield Caution(
        Code.STREAM_STOPPED if has_stopped else Code.STREAM_GAPS,
        f"In source {trucks.loads.settings.id}, rows are missing for {names}, on "
        f"{_time([*zip(lost.starts.tolist(), lost.ends.tolist(), strict=True)])}. They are "
        f"estimated from the nearest counts, and do {share:.0%} of the counted damage. Ask for the "
        "missing rows. If no such truck ran, deliver counts of 0.",
        bool(latest_share > MATERIAL and case.account.from_periods),
    )


def _fall(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    if (today := trucks.today) and today.ratio < 1 and case.account.from_periods:
        yield Caution(
            Code.TRAFFIC_FELL,
            f"The latest truck counts do about {1 - today.ratio:.0%} less damage than those up to "
            f"{_day(today.end - 1)}. The forecast keeps the earlier rate until "
            f"{CONFIRMING_YEARS} counted years show the fall. Check the counter; if the fall is "
            "real, enter a lighter reference period from that date.",
            today.ratio * SOURCES_APART < 1,
        )


def _stale(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    counts = trucks.table.counts
    age = case.moment.day.toordinal() - int(counts.ends[-1])
    if case.account.from_periods and age > counts.due_after_days:
        yield Caution(
            Code.STALE_RECORDS,
            f"The forecast rests on truck counts that ended {counted(age, 'day')} ago, on "
            f"{_day(counts.ends[-1] - 1)}. Deliver new ones, or enter a reference period for "
            "today's traffic.",
            age > counts.due_after_days + YEAR_DAYS,
        )


def _long_gaps(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    parts = [
        part
        for part in trucks.taken(case.account)
        if part.span.footing is Footing.BETWEEN and trucks.is_remote(part.span)
    ]
    more = sum(
        trucks.damage_per_year(span.doubtful - span.per_day, span.year, case.history.on(part.first))
        * (part.days / DAYS_PER_YEAR)
        for part in parts
        for span in [part.span]
    )
    if more > MATERIAL * case.ledger.damage:
        yield Caution(
            Code.UNKNOWN_PAST,
            f"Between {parts[0].first} and {parts[-1].last}, truck counts are more than ten years "
            f"apart. With the heavier traffic throughout, the damage would be {more:.3g} higher. "
            "Enter a reference period or a prior damage for that time.",
            True,
        )


def _against_records(case: Case, trucks: CountedTrucks) -> Iterator[Caution]:
    """The first finer records are held against the counts of their time, or the last before it."""
    account, calendar = case.account, case.coverage.calendar
    days = account.filler.nearest(np.ones(len(calendar), bool))
    if days is None:
        return
    first = int(np.flatnonzero(days & (account.hours.days_worth > 0))[0])
    day = calendar.day(first)
    span = next((span for span in trucks.spans if span.end > day.toordinal()), trucks.spans[-1])
    recorded = account.filler.rate(days, case.history.index_on(day))
    listed = trucks.damage_per_year(span.per_day, span.year, case.history.on(day))
    figures = (
        f"The records from {day} do a damage of {recorded:.3g} a year, and the monthly or yearly "
        f"truck counts of that time do {listed:.3g}."
    )
    if recorded > REFERENCE_APART * listed and (parts := trucks.taken(account)):
        damage = listed * sum(part.days for part in parts) / DAYS_PER_YEAR
        understated = damage * (recorded / listed - 1) if listed else np.inf
        yield Caution(
            Code.SOURCES_DISAGREE,
            f"{figures} The past rests on the counts, and may be understated. Check their classes, "
            "their categories and counts_per.",
            bool(understated > MATERIAL * case.ledger.damage),
        )
    elif recorded * CAUTIOUS_MODEL < listed and account.today and case.ledger.rate_from_records:
        yield Caution(
            Code.SOURCES_DISAGREE,
            f"{figures} The forecast rests on the records, which may miss traffic. Check the "
            "sensors, and the categories of the counts.",
            case.gauge_ratio is None or differ(case.gauge_ratio, 1, ABRUPT),
        )
