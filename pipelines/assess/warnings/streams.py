"""Warnings on streams that stopped or have gaps, and on records that were not taken."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.warnings import phrases
from pipelines.assess.warnings.phrases import SOURCES, counted, length
from spanlife.confidence import MATERIAL, NOTABLE, Caution, Code
from spanlife.coverage import Stretches
from spanlife.days import DAY_S, DAY_US, day_of
from spanlife.ledger import Source
from spanlife.trust import gauges
from spanlife.trust.earning import Earned, Lapse, Rule
from spanlife.trust.levels import BRIEF_DAYS, LASTING_DAYS, YEAR_DAYS
from spanlife.trust.week import on_days

_SYMPTOMS = {
    Rule.SILENCE: "was silent against its habit",
    Rule.MISSED: "missed passages that the traffic records have",
    Rule.NO_TRAFFIC: "showed no traffic, or a small part of the expected stress",
    Rule.FADED: "read less than it used to against the traffic records",
}
_REMEDIES = {
    Source.STRAIN: "Check the gauge and its logger, and inspect the detail for a crack.",
    Source.WIM: (
        "Check the station. If the lane has closed, enter a reference period from that date."
    ),
    Source.TRAIN_COUNTS: "Ask for the missing rows. If no such train ran, deliver counts of 0.",
}
# Below this share of its severity at half the rate, a logger misses some percent of the damage.
MARGINAL_RATE = 0.9


def _way(case: Case) -> str:
    return "track" if case.detail.bridge.carries == "rail" else "lane"


def _recent(case: Case, earned: Earned) -> Stretches:
    """The last year of a source's records. What lies before it no longer calls for action."""
    covered = earned.records.covered
    end_us = int(covered.ends[-1]) if len(covered.ends) else 0
    return covered.within(end_us - YEAR_DAYS * DAY_US, end_us)


def lapses(case: Case) -> Iterator[Caution]:
    for source, earned in case.coverage.earned.items():
        recent = _recent(case, earned)
        for lapse in earned.lapses:
            if lapse.rule in _SYMPTOMS and lapse.time.shared_with(recent).seconds:
                yield from _of_lapse(case, source, lapse, recent)


def _of_lapse(case: Case, source: Source, lapse: Lapse, recent: Stretches) -> Iterator[Caution]:
    zone, hours = case.terms.zone, case.account.hours
    name = f"{phrases.stream(source, lapse.stream, _way(case))} {_SYMPTOMS[lapse.rule]}"
    subject = f"In source {case.detail.sources[source].settings.id}, {name}"
    sound = case.coverage.earned[source].records.covered.without(lapse.time)
    since_us = int(sound.ends[-1]) if len(sound.ends) else int(lapse.time.starts[0])
    ongoing = lapse.time.within(since_us, case.moment.us)
    if ongoing.seconds >= DAY_S or not sound.seconds:
        unfilled_s = ongoing.without(hours.time).seconds if lapse.uncovers else ongoing.seconds
        yield Caution(
            Code.STREAM_STOPPED,
            f"{subject} from {day_of(since_us, zone)} to its last record "
            f"({length(ongoing.seconds)}). That time is "
            f"{'estimated' if unfilled_s > DAY_S else 'taken from the next source'}. "
            f"{_REMEDIES[source]}",
            lapse.share > MATERIAL and unfilled_s >= min(LASTING_DAYS * DAY_S, recent.seconds / 3),
        )
        return
    time = lapse.time.shared_with(recent)
    if (lost := lapse.share * time.seconds / recent.seconds) > NOTABLE:
        # A stream that starts late may be a new service, and then the past was lighter.
        late_s = (
            lapse.time.within(lapse.time.starts[0], sound.starts[0]).without(hours.time).seconds
        )
        is_past = Source.EXTRAPOLATED in case.ledger.by_source()
        yield Caution(
            Code.STREAM_GAPS,
            f"{subject} for {length(time.seconds)} in {counted(len(time.starts), 'interval')}, "
            f"which is {lost:.0%} of its source's recorded traffic. That time is filled from "
            f"other records; see results.quality_findings. {_REMEDIES[source]}",
            is_past and lapse.share > MATERIAL and late_s >= LASTING_DAYS * DAY_S,
        )


def uncovered_deliveries(case: Case) -> Iterator[Caution]:
    """A source delivers, but screening, a stated limit or a missing track leaves it no time."""
    calendar, hours = case.coverage.calendar, case.account.hours
    for source, earned in case.coverage.earned.items():
        covering = np.flatnonzero(on_days(earned.records.seconds))
        since = int(covering[-1]) + 1 if len(covering) else 0
        days = [day for day in earned.records.days if day >= since]
        if len(days) >= BRIEF_DAYS or not len(covering):
            unfilled_days = len(days) - hours.days_worth[days].sum()
            yield Caution(
                Code.STREAM_STOPPED,
                f"Source {case.detail.sources[source].settings.id} has delivered records for "
                f"{counted(len(days), 'day')} from {calendar.day(min(days))} that cover no time. "
                f"See results.quality_findings, and check that each loaded {_way(case)} has "
                "records.",
                unfilled_days >= min(LASTING_DAYS, len(earned.records.days) / 3),
            )


def unseen_outages(case: Case) -> Iterator[Caution]:
    """Weighed or logged passages show each outage of a gauge. Daily counts do not."""
    earned = case.coverage.earned
    for source, own in earned.items():
        is_checked = source is Source.STRAIN and any(
            other is not own
            and other.time.shared_with(own.time).seconds > own.time.seconds / 2
            and not other.records.untimed.any()
            for other in earned.values()
        )
        is_used = case.account.hours.layers[source].seconds[case.account.window].any()
        if is_used and not is_checked and own.fails_unseen():
            yield Caution(
                Code.STREAM_GAPS,
                f"Source {case.detail.sources[source].settings.id} fails often and briefly, so "
                "shorter outages may have gone unnoticed. Check its power supply and its link.",
                True,
            )


def slow_logger(case: Case) -> Iterator[Caution]:
    if (gauge := case.coverage.earned.get(Source.STRAIN)) is None:
        return
    calendar, hours, steps_s = case.coverage.calendar, case.account.hours, case.coverage.steps_s
    advice = "Log at a higher rate, and store samples and not means."
    if (slow := gauge.failed(Rule.SLOW)).seconds:
        step_s = steps_s[calendar.seconds(slow).any(axis=1)].max()
        yield Caution(
            Code.SLOW_LOGGER,
            f"For {length(slow.seconds)} the gauge has a sample only every {step_s:.3g} s, which "
            f"is too few in a passage to see its peak. That time is not covered. {advice}",
            not case.ledger.rate_from_records,
        )
    left = gauges.daily(gauge.records, "left_at_half_rate")
    used = (left >= 0) & hours.layers[Source.STRAIN].seconds.any(axis=1) & case.account.window
    if (
        used.any()
        and (typical := float(np.median(left[used]))) < MARGINAL_RATE
        and not case.skips("slow")
    ):
        yield Caution(
            Code.SLOW_LOGGER,
            f"At one sample in {steps_s[used].max():.3g} s the gauge misses the tips of its peaks: "
            f"half that rate would lose {1 - typical:.0%} of the damage. {advice}",
            False,
        )


def refused(case: Case) -> Iterator[Caution]:
    advice = "See spanlife quarantine, and mend the rows or the source's settings."
    if wim := case.coverage.earned.get(Source.WIM):
        seconds = wim.seconds.sum(axis=1) * case.account.window
        if seconds.any() and (added := float(np.average(wim.refused, weights=seconds))) > NOTABLE:
            yield Caution(
                Code.REFUSED_RECORDS,
                f"{counted(case.coverage.refused_vehicles, 'vehicle')} in quarantine would add "
                f"about {added:.0%} to the weighed damage, which is made up for as an estimate. "
                f"{advice}",
                added > MATERIAL,
            )
    if counts := case.coverage.earned.get(Source.TRAIN_COUNTS):
        recent = _recent(case, counts)
        lost = counts.failed(Rule.REFUSED_COUNT).shared_with(recent)
        if lost.seconds > NOTABLE * recent.seconds:
            yield Caution(
                Code.REFUSED_RECORDS,
                f"Counts are not used for {length(lost.seconds)} out of {length(recent.seconds)}, "
                f"since a row of each day is in quarantine. {advice}",
                lost.without(case.account.hours.time).seconds > MATERIAL * recent.seconds,
            )


def unassigned(case: Case) -> Iterator[Caution]:
    bridge, way = case.detail.bridge, _way(case)
    directions = {lane.direction for lane in bridge.ways.values()}
    for source, earned in case.coverage.earned.items():
        days = earned.records.days
        totals: dict[int, Counter[tuple[str, str]]] = {}
        for day, activity in days.items():
            for direction, lane, number in activity.unassigned if activity else ():
                if number and day > max(days) - YEAR_DAYS and not bridge.ignores(direction, lane):
                    totals.setdefault(day, Counter())[direction, lane] += round(number)
        if not totals:
            continue
        labels = sum(totals.values(), Counter())
        taken = sum(s.arrivals.events[min(totals) :].sum() for s in earned.records.streams.values())
        # A direction that no lane has is most likely the other carriageway.
        beside = sum(
            n for (direction, _), n in labels.items() if {None, direction} & directions or not taken
        )
        listed = "; ".join(
            f"{n:,.0f} on {phrases.lane(*key, way) or f'no {way}'}"
            for key, n in labels.most_common(8)
        )
        yield Caution(
            Code.UNASSIGNED_RECORDS,
            f"No {way} of the bridge takes {counted(labels.total(), 'record')} of "
            f"{SOURCES[source]} ({listed}), against {taken:,.0f} that load the detail in that "
            f"time. Add them under {way}s, or under ignore_{way}s if they do not cross the bridge.",
            beside > NOTABLE * taken,
        )
