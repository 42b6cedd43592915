"""All the warnings of a case, and the confidence that they leave."""

from itertools import groupby

import numpy as np

from pipelines.assess.life.case import Case
from pipelines.assess.warnings import (
    agreement,
    left_out,
    sample,
    streams,
    stress,
    truck_counts,
    weights,
)
from pipelines.assess.warnings.threshold import near_threshold
from spanlife.confidence import Caution, Confidence, confidence_of
from spanlife.trust.levels import NEAR_DAYS

CHECKS = (
    streams.lapses,
    streams.uncovered_deliveries,
    streams.unseen_outages,
    streams.slow_logger,
    streams.failed_calibration,
    left_out.refused,
    left_out.refused_files,
    left_out.unassigned,
    left_out.conflicts,
    left_out.repeated_counts,
    truck_counts.of_case,
    agreement.fall,
    agreement.drift,
    agreement.sources,
    agreement.reference,
    sample.too_sparse,
    sample.unseen_hours,
    sample.holidays,
    sample.stale,
    sample.unknown_past,
    stress.implausible,
    stress.slips,
    weights.steer_axles,
    stress.near_cutoff,
)


def warnings_of(case: Case) -> list[Caution]:
    """Return one warning for each code, with the gravest of its messages first."""
    raised = [warning for check in CHECKS for warning in check(case.counting_every_cycle)]
    raised += [*near_threshold(case, raised)]
    raised.sort(key=lambda warning: (warning.code, not warning.casts_doubt))
    accepted = case.detail.settings.accept_warnings
    return [
        Caution(code, " ".join(w.message for w in alike), alike[0].casts_doubt, accepted.get(code))
        for code, group in groupby(raised, lambda warning: warning.code)
        for alike in [list(group)]
    ]


def confidence_in(case: Case, warnings: list[Caution]) -> Confidence:
    """Return the confidence.

    Records are representative from four weeks on, if they cover most of their span.
    """
    today, ledger = case.account.today, case.ledger
    if today is None or not ledger.rate_from_records:
        return confidence_of(warnings, is_representative=False)
    first = np.flatnonzero(today.days & (case.account.hours.days_worth > 0))[0]
    span_days = case.coverage.calendar.index(case.moment.day) - first
    return confidence_of(warnings, ledger.recorded_days >= max(NEAR_DAYS - 1, span_days / 2))
