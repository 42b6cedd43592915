"""The damage ledger: every moment of a detail's life takes its damage from one source.

The days from the first record on come in whole, from `spanlife.trust`. This module adds the past
before them, and turns the sum into a life.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from enum import StrEnum
from itertools import pairwise
from math import inf

from spanlife.days import DAY_S, day_bounds
from spanlife.life import DAYS_PER_YEAR, years_to_limit

YEAR_S = DAYS_PER_YEAR * DAY_S
# Less than this is rounding, and no interval of time.
INSTANT_S = 1e-3


class Source(StrEnum):
    """Where an interval of time takes its damage from, best first."""

    STRAIN = "strain"
    WIM = "wim"
    TRAIN_COUNTS = "train_counts"
    TRUCK_COUNTS = "truck_counts"
    ESTIMATED = "estimated"
    REFERENCE = "reference"
    EXTRAPOLATED = "extrapolated"
    PRIOR = "prior"


# A bridge has at most one of them.
COUNTS = (Source.TRAIN_COUNTS, Source.TRUCK_COUNTS)


class Status(StrEnum):
    USED_UP = "used up"
    LIMITED = "limited"
    INSUFFICIENT_DATA = "insufficient data"
    UNLIMITED = "unlimited"


@dataclass(frozen=True)
class DayEntry:
    """The damage that one source gives for its part of one local day."""

    day: date
    source: Source
    seconds: float
    damage: float


@dataclass(frozen=True)
class Stretch:
    """Damage that accrued evenly between two instants, in seconds since 1970."""

    source: Source
    start_s: float
    end_s: float
    damage: float


@dataclass(frozen=True)
class Period:
    """Reference traffic from a day until the next period. `in_eras` has its rate in each era."""

    start: date
    damage_per_year: float
    in_eras: Sequence[float] = ()

    def by_era(self, terms: "Terms") -> Sequence[float]:
        """Return the period's damage per year in each era."""
        return self.in_eras or [self.damage_per_year] * terms.eras


@dataclass(frozen=True)
class Counted:
    """Even traffic that follows from monthly or yearly counts, with its yearly damage in each era.

    One that is not itself counted lies in a gap that begins on `gap_from`. It `is_remote` if it is
    too far from the counts for them alone to stand for it.
    """

    start: date
    end: date
    source: Source
    in_eras: Sequence[float]
    gap_from: date | None = None
    is_remote: bool = False


@dataclass(frozen=True)
class Rate:
    """The forecast's damage per year, and the days' worth of records that were there for it."""

    per_year: float | None
    from_records: bool
    recorded_days: float


@dataclass(frozen=True)
class Prior:
    """Damage stated for all the time before a day."""

    until: date
    damage: float


@dataclass(frozen=True)
class Terms:
    """What is known of a detail apart from its records.

    An era begins on each day in `changes`. `cracked` is when a crack was found that still stands.
    """

    opened: date
    zone: tzinfo
    periods: Sequence[Period] = ()
    prior: Prior | None = None
    limit: float = 1.0
    growth: float = 0.0
    min_days: float = 7.0
    window_days: int = 365
    changes: Sequence[date] = ()
    cracked: date | None = None

    @property
    def eras(self) -> int:
        return len(self.changes) + 1

    @property
    def first_day(self) -> date:
        """Records before this day are outside the detail's life, or within its prior damage."""
        return self.prior.until if self.prior else self.opened


@dataclass(frozen=True)
class Ledger:
    """`past` ends at the first record of a day or less, and `days` go on from there."""

    past: tuple[Stretch, ...]
    days: tuple[DayEntry, ...]
    damage: float
    damage_per_year: float | None
    rate_from_records: bool
    recorded_days: float
    unassessed_years: float
    status: Status
    remaining_years: float | None

    def by_source(self) -> dict[Source, tuple[float, float]]:
        """Return the seconds and the damage of each source in use."""
        parts = [(s.source, s.end_s - s.start_s, s.damage) for s in self.past]
        parts += [(e.source, e.seconds, e.damage) for e in self.days]
        totals: dict[Source, tuple[float, float]] = {}
        for source, seconds, damage in parts:
            before = totals.get(source, (0.0, 0.0))
            totals[source] = (before[0] + seconds, before[1] + damage)
        return totals


def settle(
    terms: Terms,
    entries: Sequence[DayEntry],
    first_record_s: float,
    as_of_s: float,
    forecast: Rate,
    earliest_rates: Sequence[float] | None,
    counted: Sequence[Counted] = (),
) -> Ledger:
    """Return the ledger up to `as_of_s`. Days before `terms.first_day` are not in the sum.

    `earliest_rates` has the yearly damage of the earliest recorded traffic in each era. The
    `counted` spans are in order, and take the place of that and of the reference.
    """
    rate, start_s = forecast.per_year, _start_s(terms, terms.first_day)
    end_s = min(max(first_record_s, start_s), as_of_s)
    past = tuple(_past(terms, end_s, as_of_s, earliest_rates, counted))
    days = sorted((e for e in entries if e.day >= terms.first_day), key=lambda entry: entry.day)

    damage = sum(s.damage for s in past) + sum(e.damage for e in days)
    assessed_s = sum(s.end_s - s.start_s for s in past) + sum(e.seconds for e in days)
    unassessed_s = as_of_s - _start_s(terms, terms.opened) - assessed_s
    remaining: float | None = None
    if damage >= terms.limit or terms.cracked:
        status = Status.USED_UP
        ended_s = _start_s(terms, terms.cracked) if terms.cracked else as_of_s
        remaining = (min(_limit_reached_s(terms, past, days, as_of_s), ended_s) - as_of_s) / YEAR_S
    elif rate is None:
        status = Status.INSUFFICIENT_DATA
    else:
        remaining = years_to_limit(terms.limit - damage, rate, terms.growth)
        status = Status.UNLIMITED if remaining is None else Status.LIMITED
    return Ledger(
        past=past,
        days=tuple(days),
        damage=damage,
        damage_per_year=rate,
        rate_from_records=forecast.from_records,
        recorded_days=float(forecast.recorded_days),
        unassessed_years=unassessed_s / YEAR_S if unassessed_s > 60 else 0.0,
        status=status,
        remaining_years=remaining,
    )


def _start_s(terms: Terms, day: date) -> float:
    return day_bounds(day, terms.zone)[0] / 1e6


def _past(
    terms: Terms,
    end_s: float,
    as_of_s: float,
    earliest_rates: Sequence[float] | None,
    counted: Sequence[Counted],
) -> Iterator[Stretch]:
    opened_s, start_s = _start_s(terms, terms.opened), _start_s(terms, terms.first_day)
    if terms.prior and as_of_s > opened_s:
        share = 1.0 if as_of_s >= start_s else (as_of_s - opened_s) / (start_s - opened_s)
        yield Stretch(Source.PRIOR, opened_s, min(start_s, as_of_s), terms.prior.damage * share)
    rates = [
        (
            _start_s(terms, period.start),
            Source.REFERENCE,
            period.by_era(terms),
        )
        for period in sorted(terms.periods, key=lambda p: p.start)
    ]
    if earliest_rates is not None:
        rates.insert(0, (start_s, Source.EXTRAPOLATED, earliest_rates))
    eras = list(pairwise([start_s, *(_start_s(terms, day) for day in terms.changes), end_s]))
    spans = [
        (_start_s(terms, c.start), _start_s(terms, c.end), c.source, c.in_eras) for c in counted
    ]
    edges = [-inf, *(edge for span in spans for edge in span[:2]), inf]
    uncounted = [gap for gap in zip(edges[::2], edges[1::2], strict=True) if gap[0] < gap[1]]
    for index, (first_s, source, by_era) in enumerate(rates):
        last_s = rates[index + 1][0] if index + 1 < len(rates) else end_s
        spans += [(max(first_s, a), min(last_s, b), source, by_era) for a, b in uncounted]
    for first_s, last_s, source, by_era in sorted(spans, key=lambda span: span[0]):
        for rate, (era_start_s, era_end_s) in zip(by_era, eras, strict=True):
            since, until = max(first_s, start_s, era_start_s), min(last_s, end_s, era_end_s)
            if until > since:
                yield Stretch(source, since, until, rate * (until - since) / YEAR_S)


def running_sum(
    terms: Terms, past: Sequence[Stretch], days: Sequence[DayEntry], as_of_s: float
) -> tuple[list[float], list[float]]:
    """Return instants up to `as_of_s`, and the damage done by each. It is linear between."""
    by_day: dict[date, float] = defaultdict(float)
    for entry in days:
        by_day[entry.day] += entry.damage
    steps = [(s.start_s, s.end_s, s.damage) for s in past]
    for day, damage in by_day.items():
        start, end = day_bounds(day, terms.zone)
        steps.append((start / 1e6, min(end / 1e6, as_of_s), damage))
    instants, sums = [min(_start_s(terms, terms.opened), as_of_s)], [0.0]
    for start_s, end_s, damage in steps:
        instants += [max(start_s, instants[-1]), end_s]
        sums += [sums[-1], sums[-1] + damage]
    return instants, sums


def _limit_reached_s(
    terms: Terms, past: Sequence[Stretch], days: Sequence[DayEntry], as_of_s: float
) -> float:
    instants, sums = running_sum(terms, past, days, as_of_s)
    after = bisect_left(sums, terms.limit)
    if after == len(sums):
        return as_of_s
    share = (terms.limit - sums[after - 1]) / (sums[after] - sums[after - 1])
    return instants[after - 1] + share * (instants[after] - instants[after - 1])
