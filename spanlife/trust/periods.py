"""Trucks that are counted by the month or year, and the time before, between and after them.

Such a count says nothing of single days, so its period is judged and entered whole. Decades then
cost no more than their rows. Days are ordinals, and traffic is in trucks a day for each stream,
which is one class on one recorded lane.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise

import numpy as np

from spanlife._arrays import Flags, Floats, Ints
from spanlife.life import DAYS_PER_YEAR
from spanlife.trust.levels import ABRUPT, YEAR_DAYS

# From the shortest month on.
SHORTEST_PERIOD_DAYS = 28
# Counts so far apart are one series, as those of a census every five or ten years are.
LONGEST_STEP_DAYS = 10 * 366
# New classes take the place of those that end if their trucks are within this ratio of each other.
SAME_TRUCKS = 2.0
# A fall is real once so many yearly counts show it.
CONFIRMING_YEARS = 3
# Years are compared if each has so many counted days, and their last days if they are so many.
WHOLE_YEAR_DAYS, QUARTER_DAYS = 330, 89
# A confirmation, such as explicit zeros, accounts for at least this share of a fall.
EXPLAINED = 0.7


class Footing(Enum):
    """What the traffic of a span rests on."""

    BEFORE = auto()
    COUNTED = auto()
    BETWEEN = auto()
    AFTER = auto()


@dataclass(frozen=True, eq=False)
class Span:
    """Even traffic from `start` up to `end`, within one calendar year.

    It lies in or after a `gap` with no counts, which is empty for a counted span.
    """

    start: int
    end: int
    footing: Footing
    per_day: Floats
    gap: tuple[int, int]
    # Of a counted span: the part of `per_day` that has no row. Of a gap: its busier side.
    doubtful: Floats

    @cached_property
    def year(self) -> int:
        """Its calendar year."""
        return date.fromordinal(self.start).year


@dataclass(frozen=True, eq=False)
class Latest:
    """Today's traffic, from so many counted `days` between `start` and `end`.

    `ratio` is that of the latest counts to it, and below 1 where a fall is not adopted.
    """

    per_day: Floats
    start: int
    end: int
    days: int
    ratio: float = 1.0


@dataclass(frozen=True, eq=False)
class Counts:
    """Intervals in order that do not overlap, with a column of `listed` for each stream.

    It is NaN where a stream has no row.
    """

    starts: Ints
    ends: Ints
    listed: Floats

    def __len__(self) -> int:
        return len(self.starts)

    def only(self, kept: Flags) -> "Counts":
        """Return these intervals alone."""
        return Counts(self.starts[kept], self.ends[kept], self.listed[kept])

    @cached_property
    def lacking(self) -> Flags:
        """Where a stream has no row, although it has elsewhere and no other has taken its place.

        An explicit 0 is a count; an absent row is not.
        """
        absent, trucks = np.isnan(self.listed), np.nan_to_num(self.listed)
        lacking = np.zeros_like(absent)
        for order in (range(len(self)), range(len(self))[::-1]):
            missing = np.zeros(absent.shape[1], bool)
            for before, index in pairwise(order):
                ended, begun = absent[index] & ~absent[before], absent[before] & ~absent[index]
                lost, gained = trucks[before, ended].sum(), trucks[index, begun & ~missing].sum()
                is_renamed = gained > 0 and lost / SAME_TRUCKS <= gained <= lost * SAME_TRUCKS
                missing = absent[index] & (missing if is_renamed else missing | ended)
                lacking[index] |= missing
        return lacking

    @cached_property
    def per_day(self) -> Floats:
        """With what is lacking taken from the stream's own counts on both sides."""
        per_day, middles = np.nan_to_num(self.listed), (self.starts + self.ends) / 2
        for stream in np.flatnonzero(self.lacking.any(axis=0)):
            known, wanted = ~np.isnan(self.listed[:, stream]), self.lacking[:, stream]
            counts = self.listed[known, stream]
            per_day[wanted, stream] = np.interp(middles[wanted], middles[known], counts)
        return per_day

    def mean(self, start: int, end: int) -> Latest:
        """Return the mean traffic of the counted days in between."""
        days = np.maximum(np.minimum(self.ends, end) - np.maximum(self.starts, start), 0)
        return Latest(days @ self.per_day / max(days.sum(), 1), start, end, int(days.sum()))

    def year_up_to(self, end: int) -> Latest:
        """Return the mean of the year that ends with the last counted day before `end`."""
        end = int(np.minimum(self.ends, end)[self.starts < end].max(initial=0))
        first = date.fromordinal(max(end, 2) - 1).replace(month=1, day=1).toordinal()
        return self.mean(first if end - first >= YEAR_DAYS else end - YEAR_DAYS, end)

    def year_from(self, start: int) -> Latest:
        """Return the mean of the year from that day on."""
        return self.mean(start, start + YEAR_DAYS)

    @property
    def due_after_days(self) -> int:
        """How long after its last count the next one is due, with a year to publish it."""
        step = int(self.ends[-1] - self.ends[-2]) if len(self) > 1 else YEAR_DAYS
        return min(step, LONGEST_STEP_DAYS // 2) + YEAR_DAYS


def latest(
    counts: Counts, severities: Floats, window_days: int, stated_falls: Sequence[int], zeros: Flags
) -> Latest:
    """Return today's traffic. `severities` are those of one truck of each stream.

    A rise is adopted at once. A fall needs explicit zeros, further counts, or a lighter reference
    period, which begins on one of the `stated_falls`. `zeros` are the streams whose last count
    is a 0 that can be believed.
    """
    end = int(counts.ends[-1])
    years = [counts.year_up_to(end)]
    while len(years) < CONFIRMING_YEARS:
        years.append(counts.year_up_to(years[-1].start))
    today = years[0] if window_days == YEAR_DAYS else counts.mean(end - window_days, end)
    if years[0].days < WHOLE_YEAR_DAYS:
        return today
    level, last = float(years[0].per_day @ severities), counts.mean(end - QUARTER_DAYS, end)
    # Against the same season of the year before, monthly counts show a change within a quarter.
    season = counts.mean(last.start - YEAR_DAYS - 1, last.end - YEAR_DAYS - 1)
    if min(last.days, season.days) == QUARTER_DAYS and (then := season.per_day @ severities):
        change = float(last.per_day @ severities / then)
        if years[1].days >= WHOLE_YEAR_DAYS and not 1 / ABRUPT <= change <= ABRUPT:
            level = change * float(years[1].per_day @ severities)
    if level > (mean := float(today.per_day @ severities)) * (1 + 1e-9) and mean:
        today = Latest(today.per_day * level / mean, last.start, end, today.days)
    whole = [year for year in years[1:] if year.days >= WHOLE_YEAR_DAYS]
    high = max(whole, key=lambda year: float(year.per_day @ severities), default=today)
    height = float(high.per_day @ severities)
    zeroed = float(high.per_day @ (severities * zeros))
    is_confirmed = zeroed > EXPLAINED * (height - level) or any(
        day > high.start for day in stated_falls
    )
    if high is today or height <= ABRUPT * level or is_confirmed:
        return today
    return Latest(high.per_day, high.start, high.end, high.days, level / height)


def spans(
    counts: Counts, today: Latest, first: int, end: int, cuts: Sequence[int], growth: float
) -> list[Span]:
    """Return the traffic from `first` up to `end`, cut at each new year and at the `cuts`.

    It is that of the earliest counts before them, and runs straight from one count to the next.
    After the last it is today's, which rises by the yearly `growth`.
    """
    years = range(date.fromordinal(first).year + 1, date.fromordinal(end).year + 1)
    marks = np.unique([*(date(year, 1, 1).toordinal() for year in years), *cuts]).astype(np.int64)

    def pieces(since: int, until: int) -> Iterator[tuple[int, int]]:
        since, until = max(since, first), min(until, end)
        inner = marks[slice(*np.searchsorted(marks, [since + 1, until]))].tolist()
        return pairwise([since, *inner, until] if since < until else [])

    starts, ends = counts.starts.tolist(), counts.ends.tolist()
    earliest, gap = counts.year_from(starts[0]).per_day, (first, starts[0])
    made = [Span(*days, Footing.BEFORE, earliest, gap, earliest) for days in pieces(*gap)]
    for index, per_day in enumerate(counts.per_day):
        start, stop, made_up = starts[index], ends[index], per_day * counts.lacking[index]
        made += [
            Span(*days, Footing.COUNTED, per_day, (stop, stop), made_up)
            for days in pieces(start, stop)
        ]
        if index + 1 < len(counts) and stop < starts[index + 1]:
            gap = stop, starts[index + 1]
            sides = per_day, counts.per_day[index + 1]
            middles = (start + stop) / 2, (gap[1] + ends[index + 1]) / 2
            # A month at either end of a long gap would bring its season along.
            if gap[1] - gap[0] >= YEAR_DAYS:
                sides = counts.year_up_to(stop).per_day, counts.year_from(gap[1]).per_day
            for days in pieces(*gap):
                part = (sum(days) / 2 - middles[0]) / (middles[1] - middles[0])
                between = sides[0] + part * (sides[1] - sides[0])
                made.append(Span(*days, Footing.BETWEEN, between, gap, np.maximum(*sides)))
    gap = ends[-1], end
    for days in pieces(*gap):
        grown = today.per_day * max(growth_factor(today, sum(days) / 2, growth), 1.0)
        made.append(Span(*days, Footing.AFTER, grown, gap, grown))
    return made


def growth_factor(today: Latest, day: float, growth: float) -> float:
    """Return the factor that takes today's counts from their middle to that day."""
    return float((1 + growth) ** (max(day - (today.start + today.end) / 2, 0) / DAYS_PER_YEAR))
