"""What the settings of a strain source mean for one of its channels."""

from dataclasses import replace
from datetime import tzinfo
from math import inf

from pipelines.count.strain.conditioning import Handling
from pipelines.fleet.stored import StoredDetail
from schemas.fleet.sources import StrainSource
from schemas.headings import channel_key

_FOR_EVER_US = 2**62


def handling_of(
    source: StrainSource, channel: str, bridge_zone: tzinfo, start_us: int, end_us: int
) -> Handling:
    """Return the source's settings for one channel and interval.

    Dated settings for other times are left out, so that editing them makes this one no staler.
    """
    zone = source.zone or bridge_zone
    # The tests that the assessment makes change no count.
    skip = tuple(check for check in source.quality.skip if check not in ("slow", "weak"))
    quality = source.quality.model_copy(update={"skip": skip})
    plain = Handling(quality, source.triggered, source.drift_window_minutes, (), None, ())
    start_us, end_us = start_us - plain.margin_us, end_us + plain.margin_us
    dated = sorted(
        (*c.bounds_us(zone), c.factor)
        for c in source.calibrations
        if channel_key(c.channel) == channel
    )
    following = [*(start for start, _, _ in dated[1:]), _FOR_EVER_US]
    valid = [
        (a, b or next_start, f) for (a, b, f), next_start in zip(dated, following, strict=False)
    ]
    excluded = [
        (*exclusion.bounds_us(zone), exclusion.reason)
        for exclusion in source.exclude
        if exclusion.channel is None or channel_key(exclusion.channel) == channel
    ]
    return replace(
        plain,
        calibrations=tuple(
            (a, min(b, end_us), factor) for a, b, factor in valid if a < end_us and b > start_us
        ),
        calibrated_from_us=valid[0][0] if valid and valid[0][0] < end_us else None,
        exclusions=tuple(e for e in excluded if e[0] < end_us and e[1] > start_us),
    )


def reference_of(source: StrainSource, channel: str) -> tuple[str, float | None] | None:
    """Return the channel that is taken off this one, with its microstrain per degree if it has
    any.
    """
    entry = next((c for c in source.compensation if channel_key(c.channel) == channel), None)
    return (channel_key(entry.reference), entry.microstrain_per_degree) if entry else None


def gap_step_mpa(detail: StoredDetail) -> float:
    """Return the least shift of the baseline across a long gap that counts as a new zero."""
    source = detail.sources["strain"].settings if "strain" in detail.sources else None
    if not isinstance(source, StrainSource) or "step" in source.quality.skip:
        return inf
    return source.quality.gap_step_mpa
