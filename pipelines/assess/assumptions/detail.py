"""The sentences that go with a detail's history and calibration."""

from collections.abc import Iterator
from itertools import pairwise

from pipelines.assess.life.case import Case
from spanlife.calibration import FEWEST_DAYS
from spanlife.plurals import counted


def of_history(case: Case) -> Iterator[str]:
    """Yield the effect of each event, and what the history leaves out."""
    for happening in case.history.log:
        yield f"{happening.date}: {happening.words}"
    if later := [event for event in case.detail.settings.history if event.date > case.moment.day]:
        yield (
            f"The forecast leaves out {counted(len(later), 'event')} after this date; see "
            "spanlife scenario."
        )
    ended = case.history.open("overload", "treatment", "repair", "replacement")
    if case.history.eras[-1].strength.treated and not case.detail.settings.gauge and not ended:
        yield "With no gauge, an overload that the traffic records lack goes unnoticed."


def of_calibration(case: Case) -> Iterator[str]:
    """Yield the factors on modelled stress, or why there are none."""
    calibration, settings = case.calibration, case.detail.settings
    if calibration and case.applied:
        origin = (
            f"as at {calibration.detail}, whose model may err otherwise"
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
    elif calibration and calibration.log_error is not None and (settings.calibrate or case.lender):
        yield (
            f"The gauge reads {calibration.factor:.3g} times the modelled stress, which is too "
            "far off to calibrate by. Check its unit and the influence line."
        )
    elif settings.calibrate or case.lender:
        yield (
            f"Modelled stresses are not calibrated: that needs {FEWEST_DAYS} days on which traffic "
            "records cover the gauge's time."
        )
