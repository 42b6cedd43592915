"""Warnings on a life that is unlimited only because no known range passes AASHTO's threshold."""

from collections.abc import Iterator

from pipelines.assess.life.case import Case
from pipelines.assess.life.threshold import if_every_cycle_counted, share_of_threshold
from pipelines.assess.warnings.stress import HORIZON_YEARS, MORE_STRESS
from spanlife.aashto import LARGEST_OVER_EFFECTIVE
from spanlife.confidence import Caution, Code
from spanlife.plurals import counted


def near_threshold(case: Case) -> Iterator[Caution]:
    """Yield what may hide a range above the threshold. It casts doubt if that bears on planning."""
    test = case.threshold
    if test is None or not test.holds:
        return
    stake = f"With one range above the threshold, {if_every_cycle_counted(test)}."
    matters = test.remaining_years is not None and test.remaining_years < HORIZON_YEARS
    effective = max((share_of_threshold(p) for p in case.all_peaks if p.is_effective), default=0.0)
    if MORE_STRESS * test.factored_mpa > test.threshold_mpa:
        yield Caution(
            Code.NEAR_CUTOFF,
            f"The largest range, {test.factored_mpa:.3g} MPa, would pass the threshold of "
            f"{test.threshold_mpa:.3g} MPa with 10 % more stress. {stake} Plan by those figures.",
            matters,
        )
    elif LARGEST_OVER_EFFECTIVE * effective > 1:
        yield Caution(
            Code.NEAR_CUTOFF,
            f"Typical trucks reach {effective:.0%} of the threshold, and the heaviest real "
            f"trucks are about twice as heavy. {stake} Measure the stresses, or weigh the trucks.",
            matters,
        )
    if refused := case.coverage.refused_vehicles:
        yield Caution(
            Code.REFUSED_RECORDS,
            f"The test of the threshold leaves out {counted(refused, 'vehicle')} in quarantine. "
            f"{stake} See spanlife quarantine, and mend the rows or the source's settings.",
            matters,
        )
