"""The assumptions behind the probabilistic life, its update and the next inspection."""

from collections.abc import Iterator

from pipelines.assess.analyses.inspection_record import USUAL_METHOD, InspectionRecord
from pipelines.assess.analyses.reliability import ProbabilisticLife
from pipelines.assess.life.case import Case
from schemas.assessment import Inspections, Plan, Update
from schemas.fleet.uncertainty import Uncertainty
from spanlife._tables import unchecked

# A detail that was whole against longer odds than this casts doubt on the model.
UNLIKELY_SURVIVAL = 0.05


def of_probabilistic_life(
    case: Case, record: InspectionRecord, probabilistic: ProbabilisticLife | None
) -> Iterator[str]:
    """Return the sentences on the probabilistic life, and on what inspections make of it."""
    if probabilistic is None:
        return
    stated = case.fleet.uncertainty.model_fields_set | record.detail.uncertainty.model_fields_set
    if case.history.eras[-1].resistance.scatter:
        stated.add("sn_log10_sd")
    if assumed := [key for key in Uncertainty.model_fields if key not in {*stated, "seed"}]:
        yield (
            "The probabilistic life rests on defaults that are assumed or unchecked: "
            f"{', '.join(assumed)}."
        )
    if probabilistic.update:
        yield from _of_survival(record, probabilistic.update)
    elif record.latest and record.renewed_on:
        yield (
            f"Inspections before the {record.renewal} on {record.renewed_on} say nothing of the "
            "detail since, and update nothing."
        )
    if probabilistic.update and probabilistic.updated:
        yield from _of_methods(record, probabilistic.update)
        yield from _of_history(case, record)


def _of_survival(record: InspectionRecord, update: Update) -> Iterator[str]:
    last_on = record.crack_free[-1].date
    if update.survival < UNLIKELY_SURVIVAL:
        odds = f"of {update.survival:.1%}" if update.survival >= 0.001 else "below 0.1%"
        yield (
            f"The model gives the detail a chance {odds.replace('%', ' %')} of being whole on "
            f"{last_on}. Its stresses, traffic or category are probably wrong, or a crack was "
            "overlooked. Check them before you rely on the inspection."
        )
    if not update.is_given:
        yield (
            "There is no updated β, since too few of the samples agree with the inspections. The "
            "next inspection follows from crack growth."
        )


def _of_methods(record: InspectionRecord, update: Update) -> Iterator[str]:
    if unnamed := [str(i.date) for i in record.crack_free if i.method is None]:
        yield (
            f"With no method, an inspection shows only that the detail was whole: "
            f"{', '.join(unnamed)}. State its method for more credit."
        )
    if update.inspections[-1].group < len(update.inspections):
        yield (
            "Inspections less than a year apart count as one, since a hidden crack stays hidden. "
            "That year is assumed."
        )
    curves = [inspection.detection for inspection in record.crack_free if inspection.detection]
    if not curves:
        return
    keys = ["initial_mm", "critical_mm"]
    if any(curve.by_length for curve in curves):
        keys.append("aspect_ratio")
    cracks = record.cracks
    values = [f"{k} = {getattr(cracks, k):g}" for k in keys if k not in cracks.model_fields_set]
    if "geometry_factor" not in cracks.model_fields_set:
        values.append("a constant geometry_factor")
    yield "The updated β takes all of the life as the growth of one crack that can be reached."
    if values:
        yield (
            f"The updated β rests on assumed values: {', '.join(values)}. State those of this "
            "detail under crack_growth."
        )
    if any(i.has_conditions and not i.conditions for i in record.crack_free):
        yield "An inspection that states no conditions is assumed to have had normal ones."
    if any(isinstance(inspection.method, str) for inspection in record.crack_free):
        yield unchecked("the curves of detection, and the crack size that they take", "DNV-RP-C210")


def _of_history(case: Case, record: InspectionRecord) -> Iterator[str]:
    first_on, prior = record.crack_free[0].date, case.terms.prior
    if record.renewal == "repair":
        yield (
            f"The update takes the damage at the repair on {record.renewed_on} as borne by the "
            "repaired detail. A crack before the repair does not lower β."
        )
    if any(event.event == "treatment" and event.date >= first_on for event in case.history.log):
        yield "The update takes a weld that was strong before its treatment as strong after it."
    if prior and prior.damage and first_on < prior.until:
        yield f"The update takes the damage stated up to {prior.until} as having accrued evenly."


def of_plan(
    record: InspectionRecord, plan: Plan | None, interval: Inspections | None
) -> Iterator[str]:
    """Return the sentences on the next inspection and on the interval by crack growth."""
    if plan and not record.known_method:
        yield f"The plan assumes {USUAL_METHOD}, since the detail has no inspection_method."
    if interval is None:
        return
    if assumed := record.assumed_for_interval:
        yield (
            f"The inspection interval rests on assumed values of {', '.join(assumed)}. "
            "State those of this detail under crack_growth before you plan by it."
        )
    if interval.from_mm is None:
        yield "The crack has no crack_mm, so no inspection interval can be given."
    if {i.method for i in record.searches if i.date == interval.last_on} == {None}:
        yield (
            f"The inspection of {interval.last_on} has no method, and is assumed to have ruled "
            f"out a crack of {interval.from_mm:.3g} mm."
        )
    if len(record.searches) < len(record.crack_free):
        yield (
            "An inspection whose method may miss a crack of critical_mm does not restart the "
            "interval. If detectable_mm holds for that method, state both it and inspection_method."
        )
