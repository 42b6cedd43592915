"""Warnings on records that do not stand for the time that they are taken for."""

from collections.abc import Iterator

import numpy as np

from pipelines.assess.life.case import Case
from spanlife._arrays import Flags
from spanlife.confidence import MATERIAL, Caution, Code
from spanlife.days import DAY_US
from spanlife.intervals import Intervals
from spanlife.ledger import Source, Status
from spanlife.plurals import counted
from spanlife.trust import representative
from spanlife.trust.levels import NEAR_DAYS, YEAR_DAYS
from spanlife.trust.week import WEEK_HOURS

# Records are stale after a quarter of a year, and after two years traffic may be another.
STALE_DAYS, OUTDATED_DAYS = 91, 2 * YEAR_DAYS
_WHOLE_WEEK = "Record at all hours of at least one whole week."


def _samples(case: Case) -> Iterator[tuple[str, Flags]]:
    """Yield the forecast and the past, each with the recorded days that it rests on."""
    account = case.account
    if account.today and case.ledger.rate_from_records:
        yield "the forecast", account.today.days
    if account.earliest is not None and Source.EXTRAPOLATED in case.ledger.by_source():
        yield "the past", account.earliest


def too_sparse(case: Case) -> Iterator[Caution]:
    """Yield a warning if the records span enough days and still give no damage rate."""
    covered = Intervals.union(earned.records.covered for earned in case.coverage.earned.values())
    span_days = (covered.ends[-1] - covered.starts[0]) / DAY_US if len(covered.starts) else 0
    if case.ledger.status is Status.INSUFFICIENT_DATA and span_days > case.terms.min_days + 1:
        yield Caution(
            Code.HOURS_NEVER_SEEN,
            f"The records span {counted(span_days, 'day')}, but cover only "
            f"{case.ledger.recorded_days:.3g} of the {case.terms.min_days:g} that a rate needs. "
            f"{_WHOLE_WEEK}",
            True,
        )


def unseen_hours(case: Case) -> Iterator[Caution]:
    """Yield a warning if the records behind the forecast or the past miss hours of the week."""
    hours = case.account.hours
    for what, days in _samples(case):
        unseen = representative.unseen_hours(hours, days)
        silent = representative.idle_working_hours(hours, days)
        if unseen > MATERIAL * WEEK_HOURS:
            seen = (
                f"have never covered {unseen} of the week's {WEEK_HOURS} hours, which are taken "
                "from other hours"
            )
        elif silent:
            seen = (
                f"have never had a passage in {silent} hours from Monday to Friday, as if the "
                "sensor were off then"
            )
        else:
            continue
        yield Caution(
            Code.HOURS_NEVER_SEEN, f"The records behind {what} {seen}. {_WHOLE_WEEK}", True
        )
        return


def holidays(case: Case) -> Iterator[Caution]:
    """Yield a warning if the records behind the forecast or the past are mostly of holidays."""
    for what, days in _samples(case):
        share = representative.holiday_share(case.account.hours, days)
        if share > representative.MOSTLY:
            yield Caution(
                Code.HOLIDAY_RECORD,
                f"Of the records behind {what}, {share:.0%} are from Christmas, New Year or "
                "Easter, when traffic is light. Add records of ordinary weeks.",
                True,
            )
            return


def stale(case: Case) -> Iterator[Caution]:
    """Yield a warning if the forecast rests on records that ended long ago."""
    last = case.inputs.last_record
    if last is None or not case.ledger.rate_from_records or case.account.from_periods:
        return
    day = last.astimezone(case.terms.zone).date()
    if (age := (case.moment.day - day).days) > STALE_DAYS:
        yield Caution(
            Code.STALE_RECORDS,
            f"The forecast rests on records that ended {counted(age, 'day')} ago, on {day}. "
            "Deliver new ones, or enter a reference period for today's traffic.",
            age > OUTDATED_DAYS,
        )


def unknown_past(case: Case) -> Iterator[Caution]:
    """Yield a warning for each way in which the past may have done more damage than is shown."""
    account, ledger, calendar = case.account, case.ledger, case.coverage.calendar
    advice = "Enter a reference period or a prior damage for that time."
    in_sum = np.arange(len(calendar)) >= calendar.index(case.terms.first_day)
    more = float((account.fill.at_most - account.fill.damage)[in_sum].sum())
    if more > MATERIAL * ledger.damage:
        yield Caution(
            Code.UNKNOWN_PAST,
            "Traffic changed at an unknown time between two campaigns. With the heavier traffic "
            f"throughout, the damage would be {more:.3g} higher. {advice}",
            True,
        )
    if ledger.unassessed_years and ledger.damage_per_year is not None:
        yield Caution(
            Code.UNKNOWN_PAST,
            f"No record or reference covers {ledger.unassessed_years:.3g} years, so the damage is "
            f"higher than is shown. {advice}",
            ledger.unassessed_years * ledger.damage_per_year > MATERIAL * ledger.damage,
        )
    extrapolated = [part for part in ledger.past if part.source is Source.EXTRAPOLATED]
    if account.earliest is None or not extrapolated:
        return
    recorded = np.flatnonzero(account.earliest & (account.hours.days_worth > 0))
    first = calendar.day(recorded[0])
    gauge = account.hours.layers.get(Source.STRAIN)
    plated = [e.date for e in case.detail.settings.history if e.event == "strengthening"]
    before = [day for day in plated if case.terms.first_day < day <= calendar.day(recorded[-1])]
    if before and gauge and gauge.seconds[account.earliest].any() and case.gauge_ratio is None:
        yield Caution(
            Code.UNKNOWN_PAST,
            f"The time before the strengthening of {max(before)} rests on a gauge from after it, "
            "and on the stated stress_factor. If the works achieve more than is stated, the past "
            f"was worse. {advice}",
            True,
        )
    then, now = account.filler.rate(account.earliest, -1), ledger.damage_per_year or 0.0
    if account.today and account.today.adopted and now > (1 + 2 * MATERIAL) * then:
        yield Caution(
            Code.UNKNOWN_PAST,
            f"The past rests on the first {counted(len(recorded), 'day')} of records, from "
            f"{first}, with a damage of {then:.3g} a year against {now:.3g} now. If traffic was "
            f"missed at first, the past was worse. {advice}",
            len(recorded) < NEAR_DAYS or not then,
        )
