"""The coverage that a source earns: the time in which each of its streams kept to its habit."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from spanlife._arrays import Flags, Floats, Ints
from spanlife.activity import HOURS, Activity, Stream
from spanlife.confidence import NOTABLE
from spanlife.days import DAY_US, SECOND_US
from spanlife.intervals import Intervals
from spanlife.trust.silences import FEWEST_FOR_A_PATTERN, Arrivals, outages
from spanlife.trust.week import Calendar, over, usual

# The outage of a stream with less of the severity is made up for, and the others still count.
MINOR_SHARE = 0.2
# A silent stream has handed its traffic over if the others have gained this much of it.
HANDED_OVER = 0.75
# An outage that loses fewer events is near the limit of what can be told from chance.
CLEAR_OUTAGE = 30
NEAR_OPENING_US = 14 * DAY_US
# A timetable varies less than random arrivals do, but is never taken to vary less than this.
LEAST_DISPERSION = 0.15


class Rule(StrEnum):
    """Why recorded time is not covered."""

    SILENCE = "improbable_silence"
    REFUSED_COUNT = "refused_count"
    MISSED = "missed_passages"
    NO_TRAFFIC = "weak_gauge"
    FADED = "faded_gauge"
    SLOW = "slow_logger"


class Label(NamedTuple):
    direction: str = ""
    lane: str = ""
    train: str = ""


@dataclass(frozen=True, eq=False)
class Lapse:
    """Time that failed a rule. `share` is that of the stream in its source's severity."""

    rule: Rule
    time: Intervals
    stream: Label = field(default_factory=Label)
    share: float = 1.0

    @property
    def uncovers(self) -> bool:
        return self.share >= MINOR_SHARE


@dataclass(frozen=True, eq=False)
class History:
    """One stream over a calendar. `present` marks the days that have a row or an event of it."""

    arrivals: Arrivals
    severity: Floats
    present: Flags


@dataclass(frozen=True, eq=False)
class Records:
    """What one source gave for a detail. A day that was counted with no activity has None.

    A silence up to `allowed_silence_us` is never an outage, and with None no silence is.
    """

    calendar: Calendar
    covered: Intervals
    days: Mapping[int, Activity | None]
    allowed_silence_us: int | None = 0

    @cached_property
    def seconds(self) -> Floats:
        return self.calendar.seconds(self.covered)

    @cached_property
    def streams(self) -> dict[Label, History]:
        by_label: dict[Label, dict[int, Stream]] = defaultdict(dict)
        for day, activity in self.days.items():
            for stream in activity.streams if activity else ():
                by_label[Label(stream.direction, stream.lane, stream.train)][day] = stream
        return {label: self._history(by_label[label]) for label in sorted(by_label)}

    @cached_property
    def last_year(self) -> Intervals:
        """Of its covered time. What lies before that no longer calls for action."""
        end_us = int(self.covered.ends[-1]) if len(self.covered.ends) else 0
        return self.covered.within(end_us - 365 * DAY_US, end_us)

    def marked(self, days: Sequence[int]) -> Flags:
        """Return a flag for each day of the calendar, set on these days."""
        flags = np.zeros(len(self.calendar), bool)
        flags[list(days)] = True
        return flags

    @cached_property
    def untimed(self) -> Flags:
        """The days that have a count with no time of day."""
        streams = (
            (day, s) for day, activity in self.days.items() if activity for s in activity.streams
        )
        return self.marked([day for day, stream in streams if len(stream.events) == 1])

    @cached_property
    def unjudged(self) -> Intervals:
        return self.calendar.whole_days(self.marked([d for d, a in self.days.items() if a is None]))

    def _history(self, days: dict[int, Stream]) -> History:
        events, severity = self.calendar.zeros(), self.calendar.zeros()
        timed = {day: stream for day, stream in days.items() if len(stream.events) > 1}
        untimed = {day: stream for day, stream in days.items() if day not in timed}
        spread = over(self.seconds, self.seconds.sum(axis=1, keepdims=True), 1 / HOURS)
        for streams, shares in ((timed, np.ones((len(spread), 1))), (untimed, spread)):
            if chosen := [*streams]:
                events[chosen] = shares[chosen] * [stream.events for stream in streams.values()]
                severity[chosen] = shares[chosen] * [stream.severity for stream in streams.values()]
        trials = events.sum(axis=1)
        trials[[*untimed]] = 1
        counts = {day: stream.events[0] for day, stream in untimed.items()}
        busy_s = [stream.busy_s for stream in days.values()]
        midnights_us = np.repeat(self.calendar.midnights_us[[*days]], [*map(len, busy_s)])
        edges_us = midnights_us + SECOND_US * np.fromiter(
            chain(*busy_s), np.int64, len(midnights_us)
        )
        starts, ends = edges_us.reshape(-1, 2).T
        bunching = [stream.bunching for stream in days.values() if stream.bunching]
        dispersion = (
            max(float(np.median(bunching)), 1.0) if bunching else _dispersion(counts, self.untimed)
        )
        arrivals = Arrivals(events, Intervals.merged(starts, ends), trials, dispersion, not counts)
        return History(arrivals, severity, self.marked([*days]))


def _dispersion(counts: dict[int, float], counted: Flags) -> float:
    """The variance of daily counts over their mean, from the changes between equal weekdays.

    A type that mostly runs once, if at all, may just not have run on a `counted` day with no row.
    """
    if counts and np.median([*counts.values()]) <= 1:
        between = (day for day in range(min(counts), max(counts)) if counted[day])
        counts = dict.fromkeys(between, 0.0) | counts
    pairs = [
        (counts[one], counts[other])
        for one, other in pairwise(sorted(counts, key=lambda day: (day % 7, day)))
        if one % 7 == other % 7
    ]
    total = sum(a + b for a, b in pairs)
    if len(pairs) < 7 or not total:
        return 1.0
    return min(max(sum((a - b) ** 2 for a, b in pairs) / total, LEAST_DISPERSION), 1.0)


@dataclass(frozen=True, eq=False)
class Earned:
    """A source's records with the verdict on them.

    `presumed` is the traffic that each hour is taken to have lost unseen, and `refused` what each
    day had in quarantine, both over what was recorded.
    """

    records: Records
    lapses: tuple[Lapse, ...]
    presumed: Floats
    refused: Floats

    def less_days(self, rule: Rule, days: Flags) -> "Earned":
        """Return the coverage without these days, which fail this rule alone."""
        return self.less(rule, self.records.calendar.whole_days(days))

    def less(self, rule: Rule, time: Intervals) -> "Earned":
        """Return the coverage without this time, which fails this rule alone."""
        time = time.shared_with(self.records.covered)
        if not len(time.starts):
            return self
        others = (replace(lapse, time=lapse.time.without(time)) for lapse in self.lapses)
        kept = (lapse for lapse in others if len(lapse.time.starts))
        return replace(self, lapses=(*kept, Lapse(rule, time)))

    def failed(self, *rules: Rule) -> Intervals:
        """Return the time that is uncovered by any of these rules."""
        return Intervals.union(x.time for x in self.lapses if x.uncovers and x.rule in rules)

    @cached_property
    def time(self) -> Intervals:
        return self.records.covered.without(self.failed(*Rule))

    @cached_property
    def seconds(self) -> Floats:
        return self.records.calendar.seconds(self.time) if self.lapses else self.records.seconds

    @cached_property
    def _severity(self) -> tuple[Floats, Floats]:
        """Of each hour: all that was recorded, and the part within the earned time."""
        records = self.records
        recorded, kept = records.calendar.zeros(), records.calendar.zeros()
        for label, stream in records.streams.items():
            silences = [x.time for x in self.lapses if x.rule is Rule.SILENCE and x.stream == label]
            live_s = records.seconds - records.calendar.seconds(Intervals.union(silences))
            recorded += stream.severity
            kept += stream.severity * np.minimum(over(self.seconds, live_s), 1)
        level = ~recorded.any(axis=1)
        recorded[level], kept[level] = records.seconds[level], self.seconds[level]
        return recorded, kept

    @cached_property
    def shares(self) -> tuple[Floats, Floats]:
        """Each hour's share of its day's recorded damage, within the earned time and outside."""
        recorded, kept = self._severity
        totals = recorded.sum(axis=1, keepdims=True)
        return over(kept, totals), over(recorded - kept, totals) * (
            self.seconds < self.records.seconds
        )

    @cached_property
    def made_up(self) -> Floats:
        """The traffic that each earned hour is taken to lack, over what was recorded in it."""
        lacking = self.records.calendar.zeros()
        for lapse in (lapse for lapse in self.lapses if not lapse.uncovers):
            silent_s = self.records.calendar.seconds(lapse.time)
            lacking += lapse.share * over(silent_s, self.records.seconds)
        factors = (1 + self.presumed) * (1 + self.refused[:, np.newaxis])
        return np.asarray(factors / (1 - np.minimum(lacking, 0.8)) - 1)

    def fails_unseen(self) -> bool:
        """Return whether outages are so many and brief that shorter ones may be missed."""
        lost = self.failed(Rule.SILENCE, Rule.MISSED)
        streams = self.records.streams.values()
        if len(lost.starts) < FEWEST_FOR_A_PATTERN or self.records.untimed.any():
            return False
        events = np.sum([stream.arrivals.events for stream in streams], axis=0)
        expected = usual(events, self.seconds) * self.records.calendar.seconds(lost)
        each = self.records.calendar.integral(expected, lost.starts, lost.ends)
        return bool(np.median(each) < CLEAR_OUTAGE and each.sum() > NOTABLE * events.sum())

    @cached_property
    def completeness(self) -> Floats:
        """What each day recorded, over the traffic that its covered time is taken to have had."""
        recorded, kept = self._severity
        made_up = kept * (1 + self.made_up)
        lost = usual(made_up, self.seconds) * (self.records.seconds - self.seconds)
        whole = (made_up + lost + (recorded - kept) * (self.records.seconds == 0)).sum(axis=1)
        return np.minimum(over(recorded.sum(axis=1), whole, 1.0), 1) * self.seconds.any(axis=1)


def earn(
    records: Records,
    breaks_us: Sequence[int] = (),
    openings_us: Sequence[int] = (),
    by_severity: bool = False,
) -> Earned:
    """Return the coverage of a source once the outages of each stream are found.

    No habit reaches over one of the `breaks_us`, and a stream may begin near one of the
    `openings_us`.

    Traffic that moves to other lanes keeps its number. One that other train types take over keeps
    its severity, which `by_severity` looks at instead.
    """
    calendar, presumed, silences = records.calendar, records.calendar.zeros(), {}
    judged = records.covered.without(records.unjudged)
    bounds = sorted({*calendar.midnights_us[[0, -1]].tolist(), *breaks_us})
    unseen = dict.fromkeys(records.streams, calendar.zeros())
    for label, stream in records.streams.items() if records.allowed_silence_us is not None else ():
        of_parts = []
        for start_us, end_us in pairwise(bounds):
            part = judged.within(start_us, end_us)
            inside = calendar.seconds(part) > 0
            arrivals = replace(stream.arrivals, events=stream.arrivals.events * inside)
            lost = outages(calendar, arrivals, part)
            of_parts.append(lost.silences)
            unseen[label] = unseen[label] + lost.unseen * (not records.allowed_silence_us)
        silent = Intervals.union(of_parts)
        too_long = silent.ends - silent.starts > (records.allowed_silence_us or 0)
        for opening_us in openings_us:
            is_first = silent.ends <= stream.arrivals.busy.starts.min(initial=2**62)
            too_long &= ~(is_first & (np.abs(silent.ends - opening_us) <= NEAR_OPENING_US))
        silent = Intervals(silent.starts[too_long], silent.ends[too_long])
        silences[label] = _not_handed_over(records, label, silent, by_severity).shared_with(judged)
    shares = _shares(records, silences)
    for label, share in shares.items():
        presumed += share * unseen[label]
    lapses = [
        Lapse(Rule.SILENCE, t, key, shares[key]) for key, t in silences.items() if len(t.starts)
    ]
    return Earned(records, tuple(lapses), presumed, np.zeros(len(calendar)))


def _shares(records: Records, silences: Mapping[Label, Intervals]) -> dict[Label, float]:
    """Of each stream in the severity, as it is while the stream runs."""
    rates = {
        label: float(stream.severity.sum())
        / max(records.covered.without(silences.get(label, Intervals.none())).seconds, 1.0)
        for label, stream in records.streams.items()
    }
    total = sum(rates.values())
    return {label: rate / total if total else 1.0 for label, rate in rates.items()}


def _not_handed_over(
    records: Records, label: Label, silent: Intervals, by_severity: bool
) -> Intervals:
    long = silent.ends - silent.starts >= DAY_US
    if len(records.streams) < 2 or not long.any():
        return silent
    calendar = records.calendar
    flows = {
        key: stream.severity if by_severity else stream.arrivals.events
        for key, stream in records.streams.items()
    }
    live_s = calendar.seconds(records.covered.without(silent))
    flow = flows.pop(label)
    others = np.sum([*flows.values()], axis=0)
    gained = others - usual(others * over(live_s, records.seconds), live_s) * records.seconds
    missing, moved = (
        calendar.integral(hourly, silent.starts, silent.ends)
        for hourly in (usual(flow, live_s) * records.seconds, gained)
    )
    kept = ~(long & (moved >= HANDED_OVER * missing))
    return Intervals(silent.starts[kept], silent.ends[kept])


def with_refused_vehicles(earned: Earned, times_us: Ints, severities: Floats) -> Earned:
    """Return the coverage with the share of each day's traffic that is in quarantine.

    Each is at least as severe as the mean vehicle. A severity that is not known is NaN.
    """
    records = earned.records
    inside = earned.time.contains(times_us)
    streams = records.streams.values()
    vehicles = sum(float(stream.arrivals.events.sum()) for stream in streams)
    if not inside.any() or not vehicles:
        return earned
    recorded = np.sum([stream.severity.sum(axis=1) for stream in streams], axis=0)
    mean = recorded.sum() / vehicles
    days = records.calendar.index_at(times_us[inside])
    by_number, by_weight = (
        np.bincount(days, weights, len(records.calendar)).astype(np.float64)
        for weights in (np.full(len(days), mean), np.nan_to_num(severities[inside], nan=mean))
    )
    return replace(earned, refused=over(np.maximum(by_number, by_weight), recorded))
