"""The words that go with a detail's resistance, history, calibration and outlook."""

from collections.abc import Iterator
from itertools import pairwise

from pipelines.assess.life.case import Case
from schemas.assessment import Inspections
from schemas.fleet.uncertainty import CrackGrowth, Uncertainty
from spanlife._tables import unchecked
from spanlife.calibration import FEWEST_DAYS
from spanlife.curves import CATEGORY_CYCLES, highest_range_mpa


def of_history(case: Case) -> Iterator[str]:
    for happening in case.history.log:
        yield f"{happening.date}: {happening.words}"
    if later := [event for event in case.detail.settings.history if event.date > case.moment.day]:
        yield (
            f"{len(later)} event(s) after this date are not in the forecast; see spanlife scenario."
        )
    ended = case.history.open("overload", "treatment", "repair", "replacement")
    if case.history.eras[-1].strength.treated and not case.detail.settings.gauge and not ended:
        yield "With no gauge, an overload that the traffic records lack goes unnoticed."


def of_calibration(case: Case) -> Iterator[str]:
    found, settings = case.calibration, case.detail.settings
    if found and case.applied:
        origin = (
            f"as at {found.detail}, whose model may err otherwise"
            if case.lender
            else "as its gauge shows"
        )
        yield f"Modelled stresses are multiplied by {case.applied:g}, {origin}."
        for (_, factor), (until, _) in pairwise(case.factors):
            yield (
                f"Before {until} they are multiplied by {factor:g}. A factor below 1 is not "
                "carried across works, nor from counted trains into the past unless "
                "calibrate_past is set."
            )
    elif found and found.log_error is not None and (settings.calibrate or case.lender):
        yield (
            f"The gauge reads {found.factor:.3g} times the modelled stress, which is too far off "
            "to calibrate by. Check its unit and the influence line."
        )
    elif settings.calibrate or case.lender:
        yield (
            f"Modelled stresses are not calibrated: that needs {FEWEST_DAYS} days on which traffic "
            "records cover the gauge's time."
        )


def of_resistance(
    case: Case, largest_mpa: float, below_fatigue_limit: bool | None
) -> Iterator[str]:
    settings, eras = case.detail.settings, case.history.eras
    resistance, entry = eras[-1].resistance, eras[-1].resistance.entry
    if below_fatigue_limit:
        yield (
            "No range has passed the constant-amplitude limit. By EN 1993-1-9 the life is "
            "unlimited until one does; the figures count the smaller ranges all the same."
        )
    if settings.gamma_mf is None and settings.safety is None:
        yield "gamma_mf is not stated, so it is 1.0: the figures have no margin on the resistance."
    if resistance.curve == "riveted":
        yield "The riveted curve has no cut-off" + (
            "." if resistance.f_kappa else " and no correction for mean stress."
        )
    if entry:
        yield f"The category of {entry.name} holds for: {entry.conditions}."
        highest = eras[-1].strength.curve.category_mpa * (
            CATEGORY_CYCLES / (entry.fewest_cycles or 1)
        ) ** (1 / 3)
        if entry.fewest_cycles and largest_mpa > highest:
            yield (
                f"A range of {largest_mpa:.0f} MPa is beyond the {highest:.0f} MPa that it is "
                "valid for."
            )
    valid = highest_range_mpa(settings.yield_mpa or 0, resistance.IN_SHEAR)
    if valid and largest_mpa > valid:
        yield (
            f"A range of {largest_mpa:.0f} MPa is beyond the {valid:.0f} MPa that the curve is "
            "valid for."
        )
    if resistance.stress_relieved:
        yield "Compression counts at 60 %, which is unsafe for a weld that is not stress-relieved."
    if getattr(resistance, "miner", None) == "iiw" and settings.damage_limit > 0.5:
        yield "IIW recommends a damage_limit of 0.5 with its curve."
    if any(era.strength.treated for era in eras):
        yield (
            "The treatment helps the toe alone: check the root and untreated welds as details of "
            "their own."
        )
    yield from map(unchecked, _from_standards(case))


def _from_standards(case: Case) -> Iterator[str]:
    settings = case.detail.settings
    for era in case.history.eras:
        yield from era.resistance.unchecked()
        if (treated := era.strength.treated) and treated.knee != "none":
            yield "the knee of the HFMI curve, on which most of its damage rests"
        if treated and treated.by_factor:
            yield "the factor on HFMI ranges for their stress ratio"
        if treated and era.strength.permanent_mpa != era.permanent_mpa:
            yield "that stress which acts during a treatment may be left out of R"
        if treated and treated.stepped and 750 < (settings.yield_mpa or 0) <= 950:
            yield "IIW's seven classes for this grade"
    if settings.safety:
        yield f"γ_Mf = {settings.partial_factor:g}, from which national annexes may differ"
    if settings.gauge and settings.gauge.hot_spot:
        yield "the gauge positions of the hot-spot extrapolation"
    if any(
        era.kappa is not None and getattr(era.resistance, "kappa", 0) is None
        for era in case.history.eras
    ):
        yield "LM71 and Φ₂, which give κ"


def of_outlook(case: Case, has_chances: bool, visits: Inspections | None) -> Iterator[str]:
    stated = (
        case.fleet.uncertainty.model_fields_set | case.detail.settings.uncertainty.model_fields_set
    )
    if has_chances and (
        assumed := [k for k in Uncertainty.model_fields if k not in {*stated, "seed"}]
    ):
        yield (
            "The probabilistic life rests on defaults that are assumed or unchecked: "
            f"{', '.join(assumed)}."
        )
    if visits is None:
        return
    given = (case.detail.settings.crack_growth or CrackGrowth()).model_fields_set
    keys = ("detectable_mm", "critical_mm", "geometry_factor", "paris_c", "inspections")
    if assumed := [key for key in keys if key not in given]:
        yield (
            f"The inspection interval rests on assumed values of {', '.join(assumed)}. "
            "State those of this detail under crack_growth before you plan by it."
        )
    if visits.from_mm is None:
        yield "The crack has no crack_mm, so no inspection interval can be given."
