"""What an assessment assumes of how traffic and records become stress."""

from collections.abc import Iterator

from pipelines.assess.life.inputs import Decision, Inputs
from pipelines.assess.life.moment import Moment
from pipelines.count.strain.channel_settings import reference_of
from pipelines.fleet.lanes import LoadedLane
from pipelines.fleet.stored import StoredDetail
from schemas.fleet.sources import StrainSource
from schemas.headings import channel_key
from spanlife._tables import load_table, unchecked
from spanlife.activity import FAST_STEP_S
from spanlife.days import DAY_US, day_of, to_us
from spanlife.ledger import Terms
from spanlife.plurals import counted
from spanlife.trains import LONG_SPAN_M

STALE_AFTER_US = 7 * DAY_US
_CORRECTED_FAULTS = {
    "hum": "Mains hum was subtracted from {time} of the strain records. That time stays covered.",
    "noise": (
        "For {time} in all, the strain records hold a burst of noise. That time is uncovered, and "
        "only passages that stand out of the noise are counted."
    ),
    "dropout": (
        "For {time} in all, the strain records hold a drop-out to zero or to another fixed value. "
        "Those samples are left out, and their time is uncovered."
    ),
    "first_value": (
        "The strain records have a false first value at their start or after a gap, for {time} in "
        "all. Those samples are left out, and their time is uncovered."
    ),
}


def of_settings(detail: StoredDetail, lanes: list[LoadedLane]) -> Iterator[str]:
    """Yield the assumptions that follow from a detail's settings and influence lines."""
    settings = detail.settings
    if (
        settings.dynamic_factor is None
        and detail.bridge.carries == "road"
        and ("wim" in detail.sources or (detail.counts and detail.counts.stations))
    ):
        yield "dynamic_factor is not stated, so weighed axles act with their static loads."
    if any(lane.dynamics == "en1991-2" for lane in lanes):
        if any((lane.length_for_dynamics_m or 0) > LONG_SPAN_M for lane in lanes):
            yield unchecked("the dynamic factor's K for lengths above 20 m", "EN 1991-2")
        if any(
            n.shape.startswith("continuous") and not n.determinant_length_m for n in settings.lines
        ):
            yield "The determinant length is taken as the span that holds the section."
    if decks := [lane.deck for lane in lanes if lane.deck]:
        is_random = any(period.is_random for period in detail.bridge.reference)
        if "wim" in detail.sources or is_random or (detail.counts and detail.counts.stations):
            yield (
                "Wheels are assumed: single on the first axle, wide single in groups of three or "
                "more, and otherwise twin."
            )
        if any(len(d.paths) > 1 for d in decks) or any(
            n.shape == "deck_surface" for n in settings.lines
        ):
            yield unchecked(load_table("decks")["position"]["unchecked"], "EN 1991-2")
    if len(lanes) > 1 and detail.bridge.carries == "rail":
        if percent := detail.bridge.meeting_percent:
            yield f"{percent:g} % of counted and reference trains meet one on the other track."
        elif "train_counts" in detail.sources:
            yield (
                "Counted trains cross one at a time; none meets another on the bridge. "
                "meeting_percent adds that."
            )
    if settings.dynamic_factor == "modal" and (dynamics := detail.bridge.dynamics):
        beam = dynamics.beam(dynamics.first_frequency_hz or 0.0)
        yield (
            f"Trains excite a simple beam of {beam.frequency_hz:.3g} Hz with {beam.damping:.2%} "
            "damping, each at exactly its speed. Near a resonance, small changes of either move "
            "the damage greatly."
        )
        if dynamics.maintenance != "none":
            yield unchecked("the factor for track defects", "EN 1991-2")


def of_records(detail: StoredDetail, terms: Terms, inputs: Inputs, moment: Moment) -> Iterator[str]:
    """Yield the assumptions on a detail's records: what is missing, left out or corrected."""
    covering = {seen.source for seen in inputs.observations if seen.covered_s}
    for kind, source in detail.sources.items():
        if kind not in covering:
            gauge = detail.settings.gauge
            what = (
                f"channel {' and '.join(gauge.names)}"
                if gauge and kind == "strain"
                else "all loaded lanes"
            )
            yield f"Source {source.settings.id} has no record of {what} that covers any time."
    yield from map(_decision, inputs.decisions)
    if "strain" in detail.sources:
        yield from _corrections(detail)
    if inputs.days_too_early:
        yield (
            f"Records on {counted(inputs.days_too_early, 'day')} before {terms.first_day} are not "
            "in the sum: they lie "
            f"{'within the prior damage' if terms.prior else 'before the opening'}."
        )
    if inputs.slowest_step_s > FAST_STEP_S:
        yield (
            f"The gauge is sampled at as little as {1 / inputs.slowest_step_s:.3g} Hz. Peaks "
            "between samples are missed, which lowers the damage."
        )
    if inputs.last_record and moment.us - to_us(inputs.last_record) > STALE_AFTER_US:
        yield f"The latest record is from {day_of(to_us(inputs.last_record) - 1, terms.zone)}."


def _decision(decision: Decision) -> str:
    if decision.rule == "step":
        times = counted(decision.stretches, "time")
        return f"The gauge's zero moved {times}; such steps are not counted."
    if decision.rule == "reference_spike":
        return (
            f"The count leaves out {counted(decision.stretches, 'spike')} of the reference channel."
        )
    seconds, reason = decision.seconds, decision.reason
    time = f"{seconds / 3600:,.1f} h" if seconds >= 3600 else f"{seconds:.4g} s"
    if decision.rule in _CORRECTED_FAULTS:
        return f"{_CORRECTED_FAULTS[decision.rule].format(time=time)} See results.quality_findings."
    cause = f"excluded: {reason}" if reason else f"left uncovered by the {decision.rule} check"
    is_clipped = decision.rule == "clipping"
    higher = " The true peaks, and so the damage, were higher." if is_clipped else ""
    verb = "is" if decision.stretches == 1 else "are"
    return (
        f"{counted(decision.stretches, 'interval')} of the {decision.source} records, {time} in "
        f"all, {verb} {cause.rstrip('.')}.{higher} See results.quality_findings."
    )


def _corrections(detail: StoredDetail) -> Iterator[str]:
    source, gauge = detail.sources["strain"].settings, detail.settings.gauge
    assert isinstance(source, StrainSource)
    assert gauge is not None
    for name in gauge.names:
        for dated in source.calibrations:
            if channel_key(dated.channel) == channel_key(name):
                until = f" until {dated.until}" if dated.until else ""
                yield f"Channel {name} is multiplied by {dated.factor:g} from {dated.start}{until}."
        if reference := reference_of(source, channel_key(name)):
            scale = "" if reference[1] is None else f", at {reference[1]:g} microstrain per degree"
            yield f"Channel {reference[0]} is taken off channel {name}{scale}."
    if gauge.rosette == "principal":
        yield "The rosette's channels are taken from their rest, so thermal stress is not counted."
    if gauge.transverse_share is not None:
        yield f"The transverse stress is not measured, but taken as {gauge.transverse_share:g} σ_x."
    if source.drift_window_minutes:
        yield (
            f"Drift is removed over {source.drift_window_minutes:g} minutes. Slower cycles, "
            "such as real thermal stress, are not counted."
        )
    if source.quality.skip:
        yield f"These checks of the gauge are switched off: {', '.join(source.quality.skip)}."
