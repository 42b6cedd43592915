"""The next inspection of a detail: the earliest date for which a cause asks, and by which method.

No date follows from the day of the run, so one that has passed stays where it is.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from enum import StrEnum

from pipelines.assess.analyses.exposure import day_in
from pipelines.assess.analyses.inspection_interval import LONGEST_YEARS, after, interval_of
from pipelines.assess.analyses.inspection_record import USUAL_METHOD, InspectionRecord
from pipelines.assess.analyses.reliability import ProbabilisticLife
from pipelines.assess.life.case import Case
from schemas.assessment import Deadline, Inspections, Plan
from schemas.fleet.events import Inspection, name_of
from spanlife.ledger import Status
from spanlife.life import DAYS_PER_YEAR
from spanlife.plurals import counted

# A detail that is neither cracked nor past a limit needs no date beyond so many years.
HORIZON_YEARS = 100
# An inspection so long before the end of the life serves for it, as a shared visit may be early.
EARLY = timedelta(days=366)


class Cause(StrEnum):
    RELIABILITY = "reliability"
    LIFE = "life"
    CRACK_GROWTH = "crack_growth"
    CRACK = "crack"


def plan_of(
    case: Case, record: InspectionRecord, probabilistic: ProbabilisticLife | None
) -> tuple[Plan | None, Inspections | None]:
    """Return the next inspection if one is needed, and the interval by crack growth if it applies.

    An inspection or repair meets a date that lay before it. From then on the interval applies.
    """
    deadlines = (
        []
        if record.crack
        else [*_by_reliability(case, record, probabilistic), *_by_life(case, record)]
    )
    is_watched = (
        case.ledger.status is Status.USED_UP
        or record.has_cracked
        or any(deadline.met_on for deadline in deadlines)
    )
    interval = interval_of(case, record) if is_watched or record.detail.crack_growth else None
    if record.crack:
        deadlines.append(_by_crack(record, record.crack, interval))
    elif interval:
        deadlines += _by_crack_growth(case, record, interval)
    if is_watched and record.searched_on and all(deadline.met_on for deadline in deadlines):
        deadlines.append(_yearly(record, record.searched_on))
    first = min((d for d in deadlines if not d.met_on), key=lambda d: d.due_on, default=None)
    if first is None:
        return None, interval
    if not is_watched and (first.due_on - case.moment.day).days > HORIZON_YEARS * DAYS_PER_YEAR:
        return None, interval
    sentences = [first.reason, *_on_latest(record, first)]
    if is_watched or first.cause != Cause.RELIABILITY:
        sentences += _on_methods(record)
    first = first.model_copy(update={"reason": " ".join(sentences)})
    method = name_of(record.known_method or USUAL_METHOD)
    return Plan(first=first, method=method, deadlines=deadlines), interval


def _by_reliability(
    case: Case, record: InspectionRecord, probabilistic: ProbabilisticLife | None
) -> Iterator[Deadline]:
    if probabilistic is None:
        return
    years = (probabilistic.updated or probabilistic.prior).target_years
    if years is None or years >= LONGEST_YEARS:
        return
    day, target = day_in(case, years), f"its target of {probabilistic.target_index:g}"
    index = "β"
    if probabilistic.updated:
        index = f"Given the inspection of {record.crack_free[-1].date}, β"
    if day < case.moment.day:
        reason = f"{index} has been below {target} since {day.year}."
    else:
        reason = f"{index} falls to {target} in {day.year}."
    met_on = None if probabilistic.updated else _met_on(record, day)
    yield Deadline(cause=Cause.RELIABILITY, due_on=day, reason=reason, met_on=met_on)


def _by_life(case: Case, record: InspectionRecord) -> Iterator[Deadline]:
    years = case.ledger.remaining_years
    if years is None or years >= LONGEST_YEARS:
        return
    day = day_in(case, years)
    met_on = _met_on(record, day - EARLY)
    if case.ledger.status is Status.USED_UP:
        reason = f"The calculated life has been used up since {day.year}."
        yield Deadline(cause=Cause.LIFE, due_on=day, reason=reason, met_on=met_on)
    else:
        reason = f"The calculated life ends in {day.year}."
        if met_on:
            reason += f" From then on, the crack-growth interval runs from {met_on}."
        yield Deadline(cause=Cause.LIFE, due_on=day, reason=reason)


def _met_on(record: InspectionRecord, day: date) -> date | None:
    searched_on = record.searched_on
    return searched_on if searched_on and searched_on >= day else None


def _by_crack_growth(
    case: Case, record: InspectionRecord, interval: Inspections
) -> Iterator[Deadline]:
    """With no inspection on record, only an interval that was asked for runs from the opening."""
    if interval.last_on is None and not record.detail.crack_growth:
        return
    start = interval.last_on or case.terms.opened
    if day := interval.due_on:
        since = "inspection" if interval.last_on else "opening"
        if start == record.renewed_on:
            since = record.renewal or since
        reason = _interval(record, interval, start, f"the {since} on {start}")
        yield Deadline(cause=Cause.CRACK_GROWTH, due_on=day, reason=reason)


def _by_crack(
    record: InspectionRecord, crack: Inspection, interval: Inspections | None
) -> Deadline:
    size = f" of {crack.crack_mm:g} mm" if crack.crack_mm else ""
    critical_mm, day = record.cracks.critical_mm, crack.date
    if crack.crack_mm is None:
        advice = "Measure it, and enter its crack_mm."
    elif crack.crack_mm >= critical_mm:
        advice = f"It has reached the critical {critical_mm:g} mm, so repair it now."
    elif interval is None:
        advice = "There is too little data to say how fast it grows."
    elif interval.due_on is None:
        day, advice = _a_year_after(day), "It is not calculated to grow, so check it every year."
    else:
        day, advice = interval.due_on, _interval(record, interval, crack.date, "then")
    reason = f"A crack{size} was found on {crack.date} and is not repaired. {advice}"
    return Deadline(cause=Cause.CRACK, due_on=day, reason=reason)


def _yearly(record: InspectionRecord, searched_on: date) -> Deadline:
    state = "has cracked before" if record.has_cracked else "is past its life or its target of β"
    reason = (
        f"The detail {state}, and no crack-growth interval can be calculated. One year from "
        f"{searched_on} is assumed."
    )
    return Deadline(cause=Cause.CRACK_GROWTH, due_on=_a_year_after(searched_on), reason=reason)


def _on_latest(record: InspectionRecord, first: Deadline) -> Iterator[str]:
    """Why the latest inspection has not moved the date."""
    latest, crack = record.latest, record.crack
    if latest is None:
        return
    if crack and latest.finding == "no_crack":
        yield f"The inspection of {latest.date} found none, but no repair is entered."
    elif crack and latest.date > crack.date:
        yield f"The size found on {latest.date} is smaller, but a crack does not shrink."
    is_too_coarse = latest in record.crack_free and latest not in record.searches
    if is_too_coarse and (latest.date >= first.due_on or first.cause == Cause.CRACK_GROWTH):
        yield (
            f"The inspection of {latest.date} does not count for this, since its method may "
            f"miss a crack of the critical {record.cracks.critical_mm:g} mm."
        )


def _on_methods(record: InspectionRecord) -> Iterator[str]:
    """Where the date rests on a method that is not known, or the planned one cannot meet it."""
    if record.missed_mm() >= record.cracks.critical_mm:
        yield f"The detail's inspection_method may miss a critical crack, so use {USUAL_METHOD}."
    elif record.searches and not (record.searches[-1].method or record.detail.inspection_method):
        yield (
            f"State the method of the inspection of {record.searched_on}: a visual one may give "
            "an earlier date."
        )


def _a_year_after(day: date) -> date:
    return after(day, 1.0) or day


def _interval(record: InspectionRecord, interval: Inspections, start: date, since: str) -> str:
    """Its length is that up to its end, which works in between may have changed."""
    days = ((interval.due_on or start) - start).days
    length = f"{days / DAYS_PER_YEAR:.1f} years" if days > 60 else counted(days, "day")
    assumed = ", on assumed values" if record.assumed_for_interval else ""
    return f"The crack-growth interval is {length} from {since}{assumed}."
