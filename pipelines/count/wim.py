"""Daily spectra from weighed vehicles, run over a detail's influence lines."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from pipelines.count import traffic_activity
from pipelines.count.series import Count, Finding, HigherRankedCoverage, Scope, Unit
from pipelines.fleet.lanes import NO_CAPS, Caps, LoadedLane, loaded_lanes, structure_hash
from pipelines.fleet.stored import StoredDetail
from pipelines.records.notices import NO_TRAFFIC, LaneNotices
from pipelines.records.station import Station, Window, hours_of, with_marks
from pipelines.runtime.hashing import digest
from spanlife import coverage, crossing, rainflow
from spanlife._arrays import Flags, Ints
from spanlife.activity import Activity
from spanlife.days import HOUR_US, SECOND_US, day_bounds, day_of, days_from
from spanlife.intervals import Intervals
from spanlife.spectrum import Spectrum
from spanlife.vehicles import Traffic, Vehicle

# Vehicles from this long before midnight may still be on the bridge, or queueing for it.
LOOK_BACK_US = HOUR_US
# Unless a limit is stated, a station may be silent this long: over a weekend with a holiday.
LONGEST_SILENCE_US = 84 * HOUR_US
Work: TypeAlias = Callable[[], Count]
_NOTES = {
    "clock_is_plausible": ("clock", "vehicles of this time are in quarantine for their clock"),
    "missing_hour": ("missing_hour", "the station marks this hour as missing"),
}


class WimSeries:
    def __init__(self, station: Station, detail: StoredDetail, caps: Caps = NO_CAPS) -> None:
        self._station, self._zone = station, detail.bridge.zone
        self._gate = detail.settings.gate_mpa
        self._lanes = loaded_lanes(detail.bridge, detail.settings, caps)
        self._alone = detail.settings.crossing == "alone" or bool(
            self._lanes[0].deck or self._lanes[0].vibration
        )
        self._silence_us = round((station.settings.max_silence_minutes or 0) * 60 * SECOND_US)
        self._ways = [*detail.bridge.ways.values()]
        self._settings = digest(
            structure_hash(detail.bridge, detail.settings),
            self._alone,
            self._silence_us,
            station.settings.min_gap_m,
            station.settings.usual_speed_kmh,
        )

    @property
    def _longest_us(self) -> int:
        return self._silence_us or LONGEST_SILENCE_US

    @cached_property
    def _known_hours(self) -> Ints:
        """Those with a vehicle, or with a row that says that there was none."""
        return hours_of(Intervals.union([self._station.recorded, _empty(self._station.notices)]))

    @cached_property
    def _campaigns(self) -> Intervals:
        """In whole hours. The assessment judges the silences within them."""
        spans = coverage.active(self._known_hours, LONGEST_SILENCE_US)
        return Intervals(spans.starts, spans.ends - 1 + HOUR_US)

    def _running(self, context: tuple[int, int]) -> Intervals:
        """Where no limit is stated. It reaches beyond a context that the station runs through."""
        if self._silence_us:
            return Intervals.none()
        return self._campaigns.within(context[0] - 2 * HOUR_US, context[1] + 2 * HOUR_US)

    def first_day_touched(self, changed_us: int) -> date:
        """Return the first day whose hash can differ if vehicles changed from then on."""
        hours, changed_us = self._known_hours, self._station.stamps.first_affected_us(changed_us)
        earlier = hours[
            (hours < changed_us - HOUR_US) & (hours >= changed_us - self._longest_us - 2 * HOUR_US)
        ]
        changed_us = int(earlier[-1]) if len(earlier) and not self._silence_us else changed_us
        return day_of(changed_us - 2 * (self._silence_us + HOUR_US + LOOK_BACK_US), self._zone)

    def days(self, since: date) -> dict[date, str]:
        """Return the inputs' hash of every day from `since` on on which the station ran."""
        hours = self._known_hours
        marks = np.sort(np.concatenate([hours, hours + HOUR_US + LOOK_BACK_US - 1]))
        reached = coverage.active(marks, self._longest_us + HOUR_US + LOOK_BACK_US)
        hashes = {}
        for start, end in zip(reached.starts, reached.ends, strict=True):
            for day in days_from(
                max(day_of(start, self._zone), since), day_of(end - 1, self._zone)
            ):
                bounds = day_bounds(day, self._zone)
                context = self._context(*bounds)
                vehicles = self._station.digests(*context)
                dated = self._notices(context), self._exclusions(context)
                runs_on = self._running(context)
                hashes[day] = digest(self._settings, bounds, vehicles, dated, runs_on)
        return hashes

    def _context(self, start: int, end: int) -> tuple[int, int]:
        """Wide enough to tell whether a silence that reaches into the day is too long."""
        return start - LOOK_BACK_US - 2 * self._silence_us, end + 2 * self._silence_us

    def _lane_of(self, direction: str, lane: str) -> int:
        return next(
            (i for i, loaded in enumerate(self._lanes) if loaded.carries(direction, lane)), -1
        )

    def _notices(self, bounds: tuple[int, int]) -> list[LaneNotices]:
        near = (replace(n, stretches=n.stretches.within(*bounds)) for n in self._station.notices)
        return [
            n for n in near if len(n.stretches.starts) and self._lane_of(n.direction, n.lane) >= 0
        ]

    def _exclusions(self, bounds: tuple[int, int]) -> list[Finding]:
        settings = self._station.settings
        findings = (
            Finding.excluded(e, settings.zone or self._zone, bounds)
            for e in settings.exclude
            if any(lane.may_carry(e.direction, e.lane) for lane in self._lanes)
        )
        return list(filter(None, findings))

    def units(self, day: date, better: HigherRankedCoverage) -> Iterator[Unit]:
        """Fetch a day's vehicles, and yield a task that counts them for each scope."""
        start, end = day_bounds(day, self._zone)
        context = self._context(start, end)
        window, notices = self._station.window(*context), self._notices(context)
        ours = [self._lane_of(*recorded) for recorded in window.lanes]
        lanes, times = np.array(ours, np.int64)[window.traffic.lanes], window.times_us
        excluded = self._exclusions(context)
        findings = [*excluded, *outages(window, notices, context)]
        covered = self._covered(window, lanes, notices, context)
        covered = covered.without(Intervals.union(finding.stretches for finding in findings))
        today = (times >= start) & (times < end)
        alone = (window.ticks_us > 0) | self._alone
        seen = (lanes >= 0) & (today | (~alone & (times >= start - LOOK_BACK_US) & (times < end)))
        seen &= ~Intervals.union(finding.stretches for finding in excluded).contains(times)

        def count(chosen: Flags, covered: Intervals, findings: tuple[Finding, ...]) -> Work:
            make = partial(_in_order, window, chosen, alone)
            traffic, lone = window.shared(("in order", self._alone), chosen, make)
            traffic = replace(traffic, lanes=np.array(ours, np.int64)[traffic.lanes])
            bounds = start, end
            return partial(
                _count, self._lanes, self._gate, bounds, traffic, lone, covered, findings
            )

        of_day = tuple(filter(None, (finding.within(start, end) for finding in findings)))
        recorded = today & (seen | (lanes < 0))
        shown = traffic_activity.of_vehicles(
            window, ours, self._lanes, self._ways, recorded, notices, (start, end)
        )
        observed = count(seen, covered.within(start, end), of_day)
        yield "observed", partial(_with_activity, observed, shown)
        # A vehicle is in the ledger if it arrived in time that this source has to itself.
        parts: dict[Scope, Intervals] = {"counted": covered.without(better.outranked)}
        if (shared := covered.shared_with(better.gauged)).within(start, end).seconds:
            parts["paired"] = shared
        for scope, time in parts.items():
            chosen, kept = seen & time.contains(times), time.within(start, end)
            if (chosen != seen).any() or kept.seconds != covered.within(start, end).seconds:
                yield scope, count(chosen, kept, ())

    def _covered(
        self, window: Window, lanes: Ints, notices: list[LaneNotices], context: tuple[int, int]
    ) -> Intervals:
        def marks(chosen: Flags, notices: list[LaneNotices]) -> Ints:
            """A coarse stamp shows that all of its time was measured."""
            measured = Intervals.union([window.stamped(chosen), _empty(notices)])
            return with_marks(window.times_us[chosen], measured)

        station = marks(np.ones(len(lanes), bool), notices)
        if not self._silence_us:
            return coverage.trimmed(self._running(context), station, *context)
        by_lane = [
            marks(
                lanes == n,
                [notice for notice in notices if self._lane_of(notice.direction, notice.lane) == n],
            )
            for n in range(len(self._lanes))
        ]
        if not any(map(len, by_lane)):
            return Intervals.none()
        return coverage.all_lanes_active(station, by_lane, self._silence_us)


def _empty(notices: list[LaneNotices]) -> Intervals:
    """The hours that were measured and had no vehicle."""
    return Intervals.union(n.stretches for n in notices if n.rule == NO_TRAFFIC)


def outages(
    window: Window, notices: list[LaneNotices], bounds: tuple[int, int]
) -> Iterator[Finding]:
    """Yield the time that each lane lost to a missing hour or a wrong clock.

    A lane with a wrong clock is unknown from its last valid vehicle to its next.
    """
    for notice in notices:
        stretches, lane = notice.stretches, (notice.direction, notice.lane)
        if notice.rule == "clock_is_plausible":
            index = window.lanes.index(lane) if lane in window.lanes else -1
            valid_us = window.times_us[window.traffic.lanes == index]
            stretches = coverage.between_events(stretches, valid_us, *bounds)
        if notice.rule in _NOTES:
            rule, note = _NOTES[notice.rule]
            where = f"direction {notice.direction}, " if notice.direction else ""
            where += f"lane {notice.lane}: " if notice.lane else ""
            yield Finding(rule, where + note, stretches)


def _with_activity(count: Work, shown: Activity) -> Count:
    return replace(count(), activity=shown)


def _in_order(window: Window, chosen: Flags, alone: Flags) -> tuple[Traffic, Flags]:
    """Vehicles that meet are swept in the order of their entries."""
    rows = np.flatnonzero(chosen)
    if not alone.all():
        rows = rows[np.argsort(window.traffic.entries_us[rows], kind="stable")]
    return window.traffic.take(rows), alone[rows]


def _count(
    lanes: list[LoadedLane],
    gate: float,
    bounds: tuple[int, int],
    traffic: Traffic,
    alone: Flags,
    covered: Intervals,
    findings: tuple[Finding, ...],
) -> Count:
    if lanes[0].vibration:
        return Count(_vibrating(lanes, traffic, gate), np.empty(0), covered, findings=findings)
    factors = np.empty(len(traffic))
    for index, lane in enumerate(lanes):
        in_lane = traffic.lanes == index
        if not isinstance(lane.dynamics, str):
            factors[in_lane] = lane.dynamics
            continue
        by_axles = lane.dynamics == "deck_ribs"
        values, which = np.unique(
            (traffic.axle_counts if by_axles else traffic.speeds_ms)[in_lane], return_inverse=True
        )
        factors[in_lane] = np.array([lane.dynamic_factor(n * 3.6, int(n)) for n in values])[which]
    loads = np.minimum(traffic.loads_kn, lanes[0].caps.axle_kn)
    dynamic = replace(traffic, loads_kn=loads * np.repeat(factors, traffic.axle_counts))
    if lanes[0].deck:
        return Count(_on_decks(lanes, dynamic, gate), np.empty(0), covered, findings=findings)
    lines = [lane.line for lane in lanes]
    if not alone.any():
        stress = crossing.history(dynamic, lines, *bounds)
    elif alone.all():
        stress = crossing.one_at_a_time(dynamic, lines)
    else:
        meeting = crossing.history(dynamic.take(~alone), lines, *bounds)
        # Those that cross alone go in where the bridge is nearest to empty.
        place = int(np.argmin(np.abs(meeting))) if len(meeting) else 0
        stress = np.insert(meeting, place, crossing.one_at_a_time(dynamic.take(alone), lines))
    return replace(Count.of(stress, gate, covered), findings=findings)


def alone_on(lane: LoadedLane, traffic: Traffic, gate: float) -> Spectrum:
    """Return the cycles of vehicles that cross this lane one at a time, again and again."""
    every = np.ones(len(traffic), bool)
    count = _count([lane], gate, (0, 0), traffic, every, Intervals.none(), ())
    return Spectrum.concatenate([count.closed, rainflow.count_repeating(count.residue, gate)])


def _on_decks(lanes: list[LoadedLane], traffic: Traffic, gate: float) -> Spectrum:
    """The day is counted on each lateral path, as if it repeated, and weighted by its share."""
    parts = []
    for index, lane in enumerate(lanes):
        assert lane.deck is not None
        for share, stress in lane.deck.one_at_a_time(traffic.take(traffic.lanes == index)):
            parts.append(
                Spectrum.concatenate([rainflow.count_repeating(stress, gate)]).repeated(share)
            )
    return Spectrum.binned(Spectrum.concatenate(parts))


def _vibrating(lanes: list[LoadedLane], traffic: Traffic, gate: float) -> Spectrum:
    """Each weighed train crosses alone, and the beam comes to rest after it."""
    parts = []
    for index, first in enumerate(traffic.first_axles):
        axles = slice(first, first + traffic.axle_counts[index])
        loads, spacings = traffic.loads_kn[axles].clip(1e-6), np.diff(traffic.offsets_m[axles])
        train = Vehicle(tuple(loads), tuple(spacings), traffic.speeds_ms[index] * 3.6)
        parts.append(lanes[traffic.lanes[index]].passage_spectrum(train, gate))
    return Spectrum.binned(Spectrum.concatenate(parts))
