"""Why an assessment has its status, and what its ledger assumes."""

from collections.abc import Iterator

from pipelines.assess.assumptions import truck_counts
from pipelines.assess.life.case import Case
from pipelines.assess.life.inputs import Inputs
from pipelines.assess.life.moment import Moment
from spanlife._tables import unchecked
from spanlife.ledger import YEAR_S, Ledger, Source, Status, Terms


def reason(terms: Terms, ledger: Ledger, moment: Moment) -> str | None:
    """Return why the assessment has its status, or None if the life is simply limited."""
    if terms.cracked:
        return (
            f"A crack was found on {terms.cracked}. Whatever the damage sum says, the life is used "
            "up until a repair or replacement is entered."
        )
    if ledger.status is Status.USED_UP:
        return (
            f"The damage has reached its limit of {terms.limit:g}. A used-up calculated life calls "
            "for an inspection for cracks; it does not by itself call for closure."
        )
    if ledger.status is Status.INSUFFICIENT_DATA:
        if moment.day < terms.opened:
            return f"The bridge opens on {terms.opened}, after the date of this assessment."
        return (
            f"There is insufficient data: records cover {ledger.recorded_days:.3g} of the "
            f"{terms.min_days:g} days that a rate needs, and no reference traffic applies. Add "
            "records, or an influence line and a reference period."
        )
    if ledger.status is Status.UNLIMITED:
        if ledger.damage_per_year:
            return "The life is unlimited: traffic declines before the damage reaches its limit."
        traffic = "recorded" if ledger.rate_from_records else "reference"
        return (
            f"The life is unlimited while traffic stays as it is: no {traffic} cycle does damage."
        )
    return None


def of_ledger(
    terms: Terms, inputs: Inputs, ledger: Ledger, moment: Moment, meetings: bool
) -> Iterator[str]:
    """Yield the assumptions behind the ledger's past, its gaps and its reference traffic."""
    sources = ledger.by_source()
    if terms.prior and terms.prior.damage:
        yield f"Up to {terms.prior.until} the stated prior damage, {terms.prior.damage:g}, stands."
    if Source.EXTRAPOLATED in sources:
        yield (
            f"The {sources[Source.EXTRAPOLATED][0] / YEAR_S:.3g} years before the first record are "
            "taken at the earliest recorded rate, since no reference traffic applies to them."
        )
    if ledger.unassessed_years:
        yield (
            f"The damage leaves out {ledger.unassessed_years:.3g} years for which there is no "
            "record, reference or rate. The true sum is higher."
        )
    if ledger.damage_per_year is not None and ledger.recorded_days < terms.min_days - 1e-6:
        yield (
            f"The forecast rests on reference traffic: records cover {ledger.recorded_days:.3g} of "
            f"the {terms.min_days:g} days that a rate needs."
        )
    if Source.REFERENCE in sources or not ledger.rate_from_records:
        begun = inputs.begun
        if any(period.traffic.passages for period in begun) and not meetings:
            yield "Reference traffic is simulated, with one vehicle on the bridge at a time."
        if any(period.traffic.simulations for period in begun):
            yield "Reference traffic is simulated from a model; see results.reference_simulations."
        yield from (note for period in begun for note in period.traffic.notes)
        yield from (
            unchecked(what, "EN 1991-2") for period in begun for what in period.traffic.unchecked
        )
    if len(inputs.references) > len(inputs.begun):
        yield "Reference periods that begin after the assessment date are not in the forecast."


def of_forecast(case: Case) -> Iterator[str]:
    """Yield what the forecast rests on, with all that is assumed of counted trucks."""
    yield from truck_counts.of_case(case)
    account, day = case.account, case.coverage.calendar.day
    if (today := account.today) is None:
        return
    if not case.ledger.rate_from_records:
        since = case.inputs.reference_in_force.since
        yield f"The forecast rests on the reference from {since}, which is newer than the records."
        return
    if step := today.adopted:
        change = (
            f"fall, which is confirmed by {today.confirmed_by}" if today.confirmed_by else "rise"
        )
        yield (
            f"The forecast rests on the records since {day(step.after)}, after a lasting {change}."
        )
    if abs(account.growth_factor - 1) > 0.005:
        yield (
            f"The recorded rate is multiplied by {account.growth_factor:.3g}, for the stated "
            "growth since the middle of its records."
        )
