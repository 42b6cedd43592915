"""A detail's trucks that are counted by the month or year, with their cycles and their damage."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, cached_property, partial
from itertools import pairwise

import numpy as np

from pipelines.assess.life.eras import Era, History
from pipelines.assess.life.moment import Moment
from pipelines.assess.life.recorded_cycles import DayKey, Recorded
from pipelines.assess.life.references import Reference, stated_falls
from pipelines.assess.life.shared import Shared
from pipelines.assess.life.truck_years import TruckYears
from pipelines.count.counted_days import exclusions_of
from pipelines.count.truck_loads import Stations, Stream, TruckLoads
from pipelines.fleet.lanes import Caps
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from pipelines.records import period_counts
from pipelines.records.period_counts import PeriodCounts
from pipelines.records.placing import Way
from pipelines.records.timetable import section_of
from pipelines.runtime.hashing import digest
from schemas.assessment import Lorries
from schemas.fleet.model import Fleet
from spanlife import reliability
from spanlife._arrays import Floats
from spanlife.days import DAY_S, SECOND_US, day_of
from spanlife.ledger import YEAR_S, Counted, Rate, Source
from spanlife.life import DAYS_PER_YEAR
from spanlife.spectrum import Spectrum
from spanlife.trust import periods, week
from spanlife.trust.account import Account
from spanlife.trust.earning import MINOR_SHARE, Earned
from spanlife.trust.levels import YEAR_DAYS
from spanlife.trust.period_rates import PeriodRates
from spanlife.trust.periods import LONGEST_STEP_DAYS, Footing, Latest, Span
from spanlife.trust.week import over


@dataclass(frozen=True, eq=False)
class Taken:
    """The ledger takes so many `days` of a span, from `first` to `last`, within one era."""

    span: Span
    source: Source
    first: date
    last: date
    days: float


class CountedTrucks:
    """Of a detail whose bridge has truck counts. With none by month or year, it has no `spans`."""

    def __init__(
        self,
        db: Connection,
        fleet: Fleet,
        detail: StoredDetail,
        moment: Moment,
        shared: Shared,
        references: Sequence[Reference],
    ) -> None:
        self._loads_under = partial(TruckLoads, db, fleet, detail, shared.read(Stations))
        self.loads = self._loads_under()
        self._detail, self._shared, self._references = detail, shared, references
        self._forecast, self.zone = fleet.forecast_for(detail.bridge), detail.bridge.zone
        self._end = day_of(moment.us - 1, self.zone) + timedelta(days=1)
        self.year = (self._end - timedelta(days=1)).year
        self.taken = cache(self._taken)

    @cached_property
    def table(self) -> PeriodCounts:
        """The counts that load the detail, and those that are left out."""
        loads, section = self.loads, section_of(self._detail.bridge)
        rows = self._shared.read(period_counts.read, loads.source.id, section, self._end)
        zone = loads.settings.zone or self.zone
        excluded = [
            (day_of(start, self.zone).toordinal(), day_of(end - 1, self.zone).toordinal() + 1)
            for stated in exclusions_of(loads.source, loads.placing)
            for start, end in [stated.bounds_us(zone)]
        ]
        return self._shared.once(
            ("periods", *(lane.name for lane in loads.placing.lanes)),
            lambda: period_counts.on_lanes(*rows, excluded, loads.placing, loads.shares),
        )

    @cached_property
    def inputs_hash(self) -> str:
        """Of the counts and of their weights."""
        table, weights = self.table, self.loads.inputs_hash
        left_out = table.refused, table.incomplete, table.excluded, [*table.unassigned.items()]
        counts = table.counts.starts, table.counts.ends, table.counts.listed
        return digest(table.streams, counts, left_out, weights)

    def passages(self, per_day: Floats) -> dict[Stream, float]:
        """Return a year's passages of each stream that has any."""
        yearly = (per_day * DAYS_PER_YEAR).tolist()
        return {stream: n for stream, n in zip(self.table.streams, yearly, strict=True) if n}

    def streams(self, by_day: Earned | None) -> list[Stream]:
        """Return the streams that have any truck, in these periods or in the counts `by_day`."""
        used = {*self.passages(np.nan_to_num(self.table.counts.listed).sum(axis=0))}
        for label, history in by_day.records.streams.items() if by_day else ():
            if history.arrivals.events.any():
                used.add((Way(label.direction, label.lane), label.train))
        return sorted(used)

    def latest(self, by_day: Earned | None, account: Account) -> dict[Stream, float]:
        """Return a year's passages of each stream, from the counts nearest to the forecast."""
        if by_day is None or not by_day.seconds.any() or account.from_periods:
            return self.passages(self.today.per_day) if self.today else {}
        seconds = by_day.seconds.sum(axis=1)
        days = np.arange(len(seconds)) > np.flatnonzero(seconds)[-1] - self._forecast.window_days
        if account.today and seconds[account.today.days].any():
            days = account.today.days
        earned = over(by_day.seconds, by_day.records.seconds)
        weights = week.repeats(by_day.seconds, days, YEAR_S) * earned
        return {
            (Way(label.direction, label.lane), label.train): per_year
            for label, history in by_day.records.streams.items()
            if (per_year := float(np.sum(weights * history.arrivals.events)))
        }

    def lorries(self, passages: Mapping[Stream, float]) -> list[Lorries]:
        """Return the lorries among so many trucks a year, with today's weights."""
        return [
            Lorries(
                lane=lane.name, per_year=n * each.lorries_per_year, fifth_powers=n * each.severity
            )
            for stream, n in passages.items()
            for each in [self.loads.truck(stream, self.year).lorries]
            if (lane := self.loads.placing.lane_of(stream[0]))
        ]

    def capped(self, passages: Mapping[Stream, float], caps: Caps) -> Spectrum:
        """Return the cycles of so many trucks with today's weights, under a scenario's limits."""
        return self._loads_under(caps).spectrum(passages, self.year)

    @cached_property
    def _used(self) -> list[Stream | None]:
        """A class whose counts are all 0 needs no weights."""
        trucks = np.nan_to_num(self.table.counts.listed).sum(axis=0).tolist()
        return [stream if n else None for stream, n in zip(self.table.streams, trucks, strict=True)]

    @cached_property
    def _each(self) -> TruckYears:
        first = min(self._detail.bridge.opened.toordinal(), *self.table.counts.starts[:1])
        years = range(min(date.fromordinal(first).year, self.year), self.year + 1)
        return TruckYears(self.loads, self._used, years)

    @cached_property
    def severities(self) -> Floats:
        """Of one truck of each stream, with today's weights."""
        return np.array([self.loads.truck(s, self.year).severity if s else 0.0 for s in self._used])

    @cached_property
    def today(self) -> Latest | None:
        """The traffic of the forecast, before growth."""
        if not len(self.table.counts):
            return None
        falls = [day.toordinal() for day in stated_falls(self._references, self._end)]
        counts, window_days = self.table.counts, self._forecast.window_days
        zeros = (counts.listed[-1] == 0) & ~self.table.idle[-1]
        return periods.latest(counts, self.severities, window_days, falls, zeros)

    @property
    def growth_factor(self) -> float:
        """From the middle of today's counts to now."""
        growth = self._forecast.growth_percent_per_year / 100
        return periods.growth_factor(self.today, self._end.toordinal(), growth) if self.today else 1

    @cached_property
    def spans(self) -> list[Span]:
        """From the opening to the end of the assessed day."""
        if self.today is None:
            return []
        counts, opened = self.table.counts, self._detail.bridge.opened.toordinal()
        last = int(counts.ends[-1])
        cuts = [reference.since.toordinal() for reference in self._references]
        cuts += [last + YEAR_DAYS, self._outdated_from] if cuts else []
        growth = self._forecast.growth_percent_per_year / 100
        return periods.spans(counts, self.today, opened, self._end.toordinal(), cuts, growth)

    @property
    def _outdated_from(self) -> int:
        return int(self.table.counts.ends[-1]) + self.table.counts.due_after_days + YEAR_DAYS

    def is_remote(self, span: Span) -> bool:
        """Return whether a span lies too far from the counts for them alone to stand for it."""
        if span.footing is Footing.AFTER:
            return span.start >= self._outdated_from
        return span.gap[1] - span.gap[0] > LONGEST_STEP_DAYS

    def damage_per_year(self, per_day: Floats, year: int, era: Era) -> float:
        """Return that of this traffic, with the weights of that year."""
        return float(per_day @ self._each.damages(year, era)) * DAYS_PER_YEAR

    def rates(self, history: History) -> PeriodRates | None:
        """Return what the counts offer to the ledger."""
        if (today := self.today) is None:
            return None
        counted = [
            Counted(
                date.fromordinal(span.start),
                date.fromordinal(span.end),
                self._source_of(span),
                [self.damage_per_year(span.per_day, span.year, era) for era in history.eras],
                None if span.footing is Footing.COUNTED else date.fromordinal(span.gap[0]),
                self.is_remote(span),
            )
            for span in self.spans
        ]
        rate = self.damage_per_year(today.per_day * self.growth_factor, self.year, history.eras[-1])
        first, end = map(
            date.fromordinal, (self.table.counts.starts[0], self.table.counts.ends[-1])
        )
        return PeriodRates(counted, Rate(rate, True, today.days), first, end)

    def _source_of(self, span: Span) -> Source:
        if span.footing is Footing.BEFORE:
            return Source.EXTRAPOLATED
        is_whole = span.doubtful @ self.severities <= MINOR_SHARE * (span.per_day @ self.severities)
        is_counted = span.footing is Footing.COUNTED and is_whole
        return Source.TRUCK_COUNTS if is_counted else Source.ESTIMATED

    def year_of_today(self, history: History, factor: float = 1.0) -> Recorded:
        """Return the cycles of a year of today's counts, times a factor."""
        assert self.today is not None
        cycles = self.loads.spectrum(self.passages(self.today.per_day * factor), self.year)
        last = date.fromordinal(min(self.today.end, self._end.toordinal()) - 1)
        key = DayKey(Source.TRUCK_COUNTS, "observed", last, 1.0, YEAR_S)
        places = np.zeros(len(cycles.ranges), np.int64)
        return Recorded([key], cycles, places, np.array([history.on(last).stress_factor]), 1.0)

    def _taken(self, account: Account) -> list[Taken]:
        """The parts of the spans that are in the ledger, apart from estimates of days."""
        starts, parts = [span.start for span in self.spans], []
        offered = {span.start.toordinal(): span.source for span in account.counted}
        for stretch in account.ledger.past if starts else ():
            first = day_of(round(stretch.start_s * SECOND_US), self.zone)
            last = day_of(round(stretch.end_s * SECOND_US) - 1, self.zone)
            span = self.spans[bisect_left(starts, first.toordinal() + 1) - 1]
            if offered.get(span.start) is stretch.source:
                days = (stretch.end_s - stretch.start_s) / DAY_S
                parts.append(Taken(span, stretch.source, first, last, days))
        for index in np.flatnonzero(account.counted_s).tolist():
            day, days = account.hours.calendar.day(index), account.counted_s[index] / DAY_S
            span = self.spans[bisect_left(starts, day.toordinal() + 1) - 1]
            parts.append(Taken(span, Source.TRUCK_COUNTS, day, day, float(days)))
        return parts

    def profiles(self, parts: Sequence[Taken], history: History) -> Floats:
        """Return a row for each part, with its damage at each of the reliability's factors."""
        rows = [
            part.days
            * part.span.per_day
            @ self._each.profiles(part.span.year, history.on(part.first))
            for part in parts
        ]
        return np.reshape(rows, (len(parts), len(reliability.FACTORS)))

    def extremes(self, span: Span) -> tuple[float, float, float]:
        """Return the largest range of a span, and its lowest and highest stress, with no factor."""
        return self._each.extremes(span.year, span.per_day)

    def extremes_from(self, since: date) -> Iterator[tuple[date, tuple[float, float, float]]]:
        """Yield the first day and the `extremes` of each span, from that day on."""
        for span in self.spans:
            if span.end > since.toordinal():
                yield max(date.fromordinal(span.start), since), self.extremes(span)

    def observed(self, history: History, days_apart: Sequence[date]) -> Iterator[tuple[float, ...]]:
        """Yield the damage, cycles, largest range and seconds of each counted span.

        They are with no calibration, and without the sorted `days_apart`, which have finer counts.
        """
        apart = [day.toordinal() for day in days_apart]
        changes = [era.start.toordinal() for era in history.eras[1:]]
        eras = [
            era if era.calibration == 1 else replace(era, calibration=1) for era in history.eras
        ]
        for span in (span for span in self.spans if span.footing is Footing.COUNTED):
            per_day = span.per_day - span.doubtful
            cycles = float(per_day @ self._each.cycles(span.year))
            inner = (day for day in changes if span.start < day < span.end)
            for start, end in pairwise([span.start, *inner, span.end]):
                days = end - start - (bisect_left(apart, end) - bisect_left(apart, start))
                era = eras[history.index_on(date.fromordinal(start))]
                damage = self.damage_per_year(per_day, span.year, era) * days / DAYS_PER_YEAR
                yield (
                    damage,
                    cycles * days,
                    self.extremes(span)[0] * era.stress_factor,
                    days * DAY_S,
                )
