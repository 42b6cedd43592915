"""Settings of a source that are each valid but do not fit together."""

from collections.abc import Iterable
from datetime import UTC

from schemas.fleet.checks.names import Faults
from schemas.fleet.model import Fleet
from schemas.fleet.sources import CountSource, Source, StrainSource
from schemas.fleet.yaml_lines import Place
from schemas.headings import channel_key
from schemas.suggestions import suggest


def faults(fleet: Fleet) -> Faults:
    """Yield the place and cause of each setting of a source that does not fit the others."""
    for index, source in enumerate(fleet.sources):
        yield from _source(source, ("sources", index))
        if source.kind == "train_counts" and source.train:
            trains = [*fleet.known_trains, *source.categories]
            if source.train not in trains:
                cause = f"there is no train or category '{source.train}'"
                yield ("sources", index, "train"), f"{cause}; {suggest(source.train, trains)}"
    yield from _channels(fleet)


def _source(source: Source, place: Place) -> Faults:
    if isinstance(source, CountSource):
        return
    offsets = source.clock.offsets
    for index, offset in enumerate(offsets):
        at = (*place, "clock", "offsets", index)
        moments = filter(None, (offset.start, offset.until, offset.shown, offset.actual))
        if not source.timezone and any(not moment.tzinfo for moment in moments):
            yield at, "these times need the source's timezone"
        if source.kind == "strain" and (offset.direction or offset.lane):
            yield at, "a logger has no direction or lane"
        start, end = offset.bounds_us(source.zone or UTC)
        for other in offsets[:index]:
            other_start, other_end = other.bounds_us(source.zone or UTC)
            pairs = ((offset.direction, other.direction), (offset.lane, other.lane))
            if start < other_end and other_start < end and may_agree(pairs):
                yield at, "an earlier offset applies to some of the same records"
    if source.kind == "strain":
        yield from _strain(source, place)


def may_agree(pairs: Iterable[tuple[str | None, str | None]]) -> bool:
    """Return whether one record could match both sides of each pair. None matches any."""
    return all(x is None or y is None or x == y for x, y in pairs)


def _strain(source: StrainSource, place: Place) -> Faults:
    if source.time.start and not source.time.start.tzinfo and not source.timezone:
        yield (*place, "time", "start"), "this time needs the source's timezone"
    if source.unit and source.unit.endswith("mV/V") and not source.gauge_factor:
        yield (*place, "unit"), "mV/V is no strain without the source's gauge_factor"
    compensated = [channel_key(entry.channel) for entry in source.compensation]
    for index, entry in enumerate(source.compensation):
        if compensated[index] in compensated[:index]:
            yield (*place, "compensation", index, "channel"), "this channel is compensated already"
        if channel_key(entry.reference) in compensated:
            yield (*place, "compensation", index), "a reference cannot be compensated itself"
    zone = source.zone or UTC
    spans = [(channel_key(c.channel), *c.bounds_us(zone)) for c in source.calibrations]
    for index, (channel, start, end) in enumerate(spans):
        others = [s for n, (c, s, _) in enumerate(spans) if n != index and c == channel]
        if end is not None and end <= start:
            yield (*place, "calibrations", index, "until"), "must be after from"
        elif any(start <= other < (end or start + 1) for other in others):
            yield (*place, "calibrations", index), "another calibration starts within this one"


def _channels(fleet: Fleet) -> Faults:
    """A misspelt channel must not leave a gauge uncorrected, nor a temperature pass for strain."""
    gauges = [d.gauge for bridge in fleet.bridges for d in bridge.details if d.gauge]
    for index, source in enumerate(fleet.sources):
        if source.kind != "strain":
            continue
        read = [*source.channels, *(n for g in gauges if g.source == source.id for n in g.names)]
        known = {channel_key(name) for name in (*read, *(c.reference for c in source.compensation))}
        for key in ("calibrations", "compensation", "exclude"):
            for number, entry in enumerate(getattr(source, key)):
                if entry.channel and channel_key(entry.channel) not in known:
                    cause = f"no gauge uses '{entry.channel}'; {suggest(entry.channel, read)}"
                    yield ("sources", index, key, number, "channel"), cause
        for number, entry in enumerate(source.compensation):
            if entry.temperature and channel_key(entry.temperature) in map(channel_key, read):
                at = ("sources", index, "compensation", number, "temperature")
                yield at, "this channel is read as a gauge"
