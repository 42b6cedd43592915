"""Warnings on a life that is unlimited only because no known range passes AASHTO's threshold."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from pipelines.assess.life.case import Case
from pipelines.assess.life.peaks import expected_largest
from pipelines.assess.life.threshold import if_every_cycle_counted, share_of_threshold
from pipelines.assess.warnings.stress import HORIZON_YEARS, MORE_STRESS
from schemas.other_codes import ThresholdTest
from spanlife.aashto import DESIGN_LIFE_YEARS, LARGEST_OVER_EFFECTIVE
from spanlife.confidence import Caution, Code
from spanlife.ledger import Source
from spanlife.life import DAYS_PER_YEAR
from spanlife.plurals import counted
from spanlife.trust.earning import Rule
from spanlife.trust.levels import NEAR_DAYS

_LEFT_OUT = {Code.REFUSED_RECORDS, Code.UNASSIGNED_RECORDS, Code.CONFLICTING_DELIVERY}
_MEND = "See spanlife quarantine, and correct the rows or the source's settings."


def near_threshold(case: Case, raised: Sequence[Caution]) -> Iterator[Caution]:
    """Yield what may hide a range above the threshold. It casts doubt if that bears on planning.

    The warnings already `raised` weigh records by their share of the traffic. Here one is enough.
    """
    test = case.threshold
    if test is None or not test.holds:
        return
    stake = f"With one range above the threshold, {if_every_cycle_counted(test)}."
    matters = test.remaining_years is not None and test.remaining_years < HORIZON_YEARS
    causes = dict.fromkeys(
        sorted(_LEFT_OUT & {warning.code for warning in raised}),
        ("The test of the threshold leaves out some records.", ""),
    )
    if quarantined := _quarantined(case):
        causes[Code.REFUSED_RECORDS] = f"The test of the threshold leaves out {quarantined}.", _MEND
    if nearest := next(_larger_ranges(case, test), None):
        causes[Code.NEAR_CUTOFF] = nearest
    for code, (seen, advice) in causes.items():
        yield Caution(code, f"{seen} {stake} {advice}".rstrip(), matters)


def _quarantined(case: Case) -> str | None:
    coverage = case.coverage
    if coverage.refused_vehicles:
        return f"{counted(coverage.refused_vehicles, 'vehicle')} in quarantine"
    if coverage.counts and coverage.counts.failed(Rule.REFUSED_COUNT).seconds:
        return "counts in quarantine"
    return None


def _larger_ranges(case: Case, test: ThresholdTest) -> Iterator[tuple[str, str]]:
    """Each sign that the detail meets larger ranges than are known, with what to do."""
    if MORE_STRESS * test.factored_mpa > test.threshold_mpa:
        yield (
            f"The largest range, {test.factored_mpa:.3g} MPa, would pass the threshold of "
            f"{test.threshold_mpa:.3g} MPa with 10 % more stress.",
            "Plan by those figures.",
        )
    if any(decision.rule == "clipping" for decision in case.inputs.decisions):
        yield (
            "The gauge has clipped peaks, so its largest range is not known.",
            "Widen the logger's range, and record again.",
        )
    effective = max((share_of_threshold(p) for p in case.all_peaks if p.is_effective), default=0.0)
    if LARGEST_OVER_EFFECTIVE * effective > 1:
        yield (
            f"Typical trucks reach {effective:.0%} of the threshold, and the heaviest real "
            "trucks are about twice as heavy.",
            "Measure the stresses, or weigh the trucks.",
        )
    if case.ledger.rate_from_records or case.earliest:
        yield from _beyond_the_records(case)


def _beyond_the_records(case: Case) -> Iterator[tuple[str, str]]:
    """Records that stand for the past or the future have seen few of its rare loads."""
    peaks = [peak for peak in case.all_peaks if peak.is_recorded and not peak.is_effective]
    largest = max(map(share_of_threshold, peaks), default=0.0)
    days = {peak.day for peak in peaks if peak.source}
    measured: dict[date, float] = defaultdict(float)
    for peak in peaks:
        # A counted train always has the loads of its type, so counts have no tail.
        if peak.source in (Source.STRAIN, Source.WIM):
            measured[peak.day] = max(measured[peak.day], share_of_threshold(peak))
    if len(days) < NEAR_DAYS and LARGEST_OVER_EFFECTIVE * largest > 1:
        yield (
            f"The records reach {largest:.0%} of the threshold in only "
            f"{counted(len(days), 'day')}, and rare loads may be twice as heavy.",
            "Record for at least four weeks.",
        )
    if seen := max(measured.values(), default=0.0):
        life_days = (case.moment.day - case.new_since).days + DESIGN_LIFE_YEARS * DAYS_PER_YEAR
        expected = expected_largest([*measured.values()], life_days) * largest / seen
        if expected > 1:
            yield (
                f"The records reach {largest:.0%} of the threshold. By the largest ranges of their "
                f"{counted(len(measured), 'day')}, that of the detail's past and of "
                f"{DESIGN_LIFE_YEARS:g} more years is expected at {expected:.0%}.",
                "Plan by those figures, or record for longer.",
            )
