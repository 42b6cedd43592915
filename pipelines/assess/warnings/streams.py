"""Warnings on streams that stopped or have gaps, and on a logger that is too slow."""

from collections.abc import Iterator

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.warnings import phrases
from pipelines.assess.warnings.phrases import length
from spanlife.confidence import MATERIAL, NOTABLE, Caution, Code
from spanlife.days import DAY_S, DAY_US, SECOND_US, day_of
from spanlife.intervals import Intervals
from spanlife.ledger import Source
from spanlife.plurals import counted
from spanlife.trust import gauges
from spanlife.trust.earning import Lapse, Rule
from spanlife.trust.levels import BRIEF_DAYS, LASTING_DAYS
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
        "Check the station. If the lane has closed, enter a lighter reference period from that "
        "date."
    ),
    Source.TRAIN_COUNTS: "Ask for the missing rows. If no such train ran, deliver counts of 0.",
    Source.TRUCK_COUNTS: "Ask for the missing rows. If no such truck ran, deliver counts of 0.",
}
# Below this share of its severity at half the rate, a logger misses some percent of the damage.
MARGINAL_RATE = 0.9


def lapses(case: Case) -> Iterator[Caution]:
    """Yield a warning for each stream that has stopped, or had notable gaps in its last year."""
    for source, earned in case.coverage.earned.items():
        recent = earned.records.last_year
        for lapse in earned.lapses:
            if lapse.rule in _SYMPTOMS and lapse.time.shared_with(recent).seconds:
                yield from _of_lapse(case, source, lapse, recent)


def _of_lapse(case: Case, source: Source, lapse: Lapse, recent: Intervals) -> Iterator[Caution]:
    zone, hours = case.terms.zone, case.account.hours
    name = f"{phrases.stream(source, lapse.stream, case.detail.bridge)} {_SYMPTOMS[lapse.rule]}"
    subject = f"In source {case.detail.sources[source].settings.id}, {name}"
    working = case.coverage.earned[source].records.covered.without(lapse.time)
    # A gauge's days are judged whole, so the stub of a last day does not show that it works again.
    stub = working.within(int(lapse.time.ends[-1]), case.moment.us)
    if lapse.rule in (Rule.NO_TRAFFIC, Rule.FADED) and stub.seconds < gauges.SHORTEST_DAY_S:
        working = working.without(stub)
    since_us = int(working.ends[-1]) if len(working.ends) else int(lapse.time.starts[0])
    ongoing = lapse.time.within(since_us, case.moment.us)
    if ongoing.seconds >= DAY_S or not working.seconds:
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
            lapse.time.within(lapse.time.starts[0], working.starts[0]).without(hours.time).seconds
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
    """Yield a warning for each source whose latest records cover no time.

    A source delivers, but screening, a stated limit or a missing track leaves it no time.
    """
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
                "See results.quality_findings, and check that each loaded "
                f"{phrases.way(case.detail.bridge)} has records.",
                unfilled_days >= min(LASTING_DAYS, len(earned.records.days) / 3),
            )


def unseen_outages(case: Case) -> Iterator[Caution]:
    """Yield a warning for each source that fails so often that outages may be missed.

    Weighed or logged passages show each outage of a gauge. Daily counts do not.
    """
    earned = case.coverage.earned
    for source, coverage in earned.items():
        is_checked = source is Source.STRAIN and any(
            other is not coverage
            and other.time.shared_with(coverage.time).seconds > coverage.time.seconds / 2
            and not other.records.untimed.any()
            for other in earned.values()
        )
        is_used = case.account.hours.layers[source].seconds[case.account.window].any()
        if is_used and not is_checked and coverage.fails_unseen():
            yield Caution(
                Code.STREAM_GAPS,
                f"Source {case.detail.sources[source].settings.id} fails often and briefly, so "
                "shorter outages may have gone unnoticed. Check its power supply and its link.",
                True,
            )


def slow_logger(case: Case) -> Iterator[Caution]:
    """Yield a warning if the gauge is sampled too slowly to catch its peaks."""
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


def failed_calibration(case: Case) -> Iterator[Caution]:
    """Yield a warning if a calibration is asked for and a fault has prevented it."""
    earned = dict(case.coverage.earned)
    gauge = earned.pop(Source.STRAIN, None)
    if not case.detail.settings.calibrate or case.applied or gauge is None:
        return
    traffic_days = {day for traffic in earned.values() for day in traffic.records.days}
    common_days = len(traffic_days & gauge.records.days.keys())
    shared = gauge.time.shared_with(Intervals.union(traffic.time for traffic in earned.values()))
    if common_days >= LASTING_DAYS and shared.seconds * SECOND_US < common_days * DAY_US / 4:
        yield Caution(
            Code.STREAM_STOPPED,
            f"The gauge and the traffic records have {common_days} days in common, but one of "
            "them failed for most of that time. So modelled stresses are not calibrated, and may "
            "be too low. See results.quality_findings.",
            True,
        )
