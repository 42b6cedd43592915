"""How far an assessment's figures hold, and the warnings that say why."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

# A change of damage by the first share is material. One by the second is worth a warning.
MATERIAL, NOTABLE = 0.1, 0.03


class Confidence(StrEnum):
    GOOD = "good"
    FAIR = "fair"
    DOUBTFUL = "doubtful"


class Code(StrEnum):
    """The stable names of the warnings. Fleet files and users' queries hold them."""

    STREAM_STOPPED = "stream_stopped"
    STREAM_GAPS = "stream_gaps"
    SLOW_LOGGER = "slow_logger"
    TRAFFIC_FELL = "traffic_fell"
    SENSOR_DRIFT = "sensor_drift"
    SOURCES_DISAGREE = "sources_disagree"
    REFERENCE_DISAGREES = "reference_disagrees"
    UNASSIGNED_RECORDS = "unassigned_records"
    REFUSED_RECORDS = "refused_records"
    CONFLICTING_DELIVERY = "conflicting_delivery"
    HOURS_NEVER_SEEN = "hours_never_seen"
    HOLIDAY_RECORD = "holiday_record"
    STALE_RECORDS = "stale_records"
    UNKNOWN_PAST = "unknown_past"
    IMPLAUSIBLE_STRESS = "implausible_stress"
    UNLIKELY_SETTING = "unlikely_setting"
    IMPLAUSIBLE_WEIGHTS = "implausible_weights"
    NEAR_CUTOFF = "near_cutoff"


@dataclass(frozen=True)
class Caution:
    """A warning. It `casts_doubt` if its cause could shorten the life materially."""

    code: Code
    message: str
    casts_doubt: bool
    accepted_reason: str | None = None


def confidence_of(warnings: Iterable[Caution], is_representative: bool) -> Confidence:
    """Return the confidence of an assessment with these warnings.

    An accepted warning casts no doubt, but a result that needs one is no better than fair.
    """
    listed = list(warnings)
    if any(warning.casts_doubt and not warning.accepted_reason for warning in listed):
        return Confidence.DOUBTFUL
    return Confidence.GOOD if is_representative and not listed else Confidence.FAIR
