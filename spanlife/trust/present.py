"""The recorded days that stand for today's traffic.

A lasting rise is adopted once it is clear, and a lasting fall once something confirms it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from spanlife._arrays import Flags
from spanlife.trust import levels
from spanlife.trust.levels import ABRUPT, NEAR_DAYS, SMALLEST_STEP, YEAR_DAYS, Daily

# A low that ends within so many days may be a holiday, unless it is over this share of a record.
LONGEST_HOLIDAY_DAYS, HOLIDAY_SHARE = 14, 0.1
# Records alone confirm a fall only after so many days, since a line may close for works.
LONGEST_CLOSURE_DAYS = 21
# The same days of two years differ by less than this where nothing has changed.
SAME_SEASON = 1.05


@dataclass(frozen=True)
class Step:
    """The last day before a change of level, the first and last after it, and after over before."""

    before: int
    after: int
    last: int
    ratio: float


class Confirmation(NamedTuple):
    """What confirms a fall, and whether it follows from the fleet file and so holds at once."""

    by: str
    is_stated: bool


Confirm: TypeAlias = Callable[[Step], Confirmation | None]


@dataclass(frozen=True, eq=False)
class Present:
    """`days` give the rate. `adopted` is a change that they begin at, with what confirmed a fall.

    `withheld` is a fall that nothing confirms, or one that `is_real` and has not yet lasted. `dips`
    are earlier falls that have ended.
    """

    days: Flags
    adopted: Step | None = None
    confirmed_by: str | None = None
    withheld: Step | None = None
    dips: tuple[Step, ...] = ()
    is_real: bool = False


def present(
    daily: Daily, window: Flags, enough: Callable[[Flags], bool], confirm: Confirm
) -> Present:
    """Return the days that stand for today's traffic, and the changes behind that choice.

    `daily` has all the recorded days, and `window` marks the latest on the calendar.
    """
    parts, index = levels.segments(daily), np.arange(len(window))
    if len(parts) < 2:
        return Present(window)
    held = levels.lasting(parts)
    # A few first days may be all that was valid, but so few must show a large fall.
    if not held or (parts[0] != held[0] and _is_brief_high(daily, parts[0])):
        held = [parts[0], *held]
    latest, dips = held[-1], _dips(daily, parts, confirm)
    usable = np.ones(len(window), bool)
    for dip in dips:
        usable[dip.after : dip.last + 1] = False
    for part in parts[parts.index(latest) + 1 :]:
        if daily.level(part) < daily.level(latest):
            usable[daily.days[part.start] : daily.days[part.stop - 1] + 1] = False

    def since(first: int, end: int) -> Flags:
        """At most a window's length of the usable days in between, if they are enough."""
        chosen = (index >= max(first, end - int(window.sum()))) & (index < end)
        return next((days for days in (chosen & usable, chosen) if enough(days)), window)

    def after_rise(days: Flags, first: int, end: int) -> tuple[Flags, Step | None]:
        """These days, unless the last level before `end` is higher and began after `first`."""
        so_far = [part for part in held if daily.days[part.start] < end]
        if len(so_far) < 2:
            return days, None
        rise, last = _step(daily, *so_far[-2:]), so_far[-1]
        is_higher = daily.level(last) > daily.level(days[daily.days])
        if rise.after > first and is_higher and not _is_season(daily, last):
            return since(rise.after, end), rise
        return days, None

    first, end = (int(day) for day in np.flatnonzero(window)[[0, -1]] + [0, 1])
    adopted, confirmed_by, withheld = None, None, None
    is_real = True
    for fall in _falls(daily, held):
        confirmation = confirm(fall)
        has_lasted = daily.days[-1] - fall.after + 1 >= LONGEST_CLOSURE_DAYS
        if confirmation and (confirmation.is_stated or has_lasted):
            adopted, confirmed_by = fall, confirmation.by
            break
        withheld, is_real = fall, is_real and confirmation is not None
    if withheld:
        first, end = adopted.after if adopted else 0, withheld.before + 1
        before, _ = after_rise(since(first, end), max(first, end - int(window.sum())), end)
        held_level = daily.level(before[daily.days])
        ratio = daily.level(latest) / held_level if held_level else 1.0
        fall = Step(
            withheld.before, withheld.after, int(daily.days[-1]), min(ratio, withheld.ratio)
        )
        return Present(before, withheld=fall, dips=dips, is_real=is_real)
    if adopted and adopted.after <= first:
        adopted = confirmed_by = None
    days, rise = after_rise(since(adopted.after if adopted else first, end), first, end)
    return (
        Present(days, rise, dips=dips) if rise else Present(days, adopted, confirmed_by, dips=dips)
    )


def _is_brief_high(daily: Daily, first: slice) -> bool:
    return first.stop >= 3 and daily.level(first) > 1.5 * daily.level(slice(first.stop, None))


def _step(daily: Daily, before: slice, after: slice) -> Step:
    ratio = daily.level(after) / daily.level(before) if daily.level(before) else np.inf
    last_before, first, last = daily.days[[before.stop - 1, after.start, after.stop - 1]].tolist()
    return Step(last_before, first, last, ratio)


def _is_season(daily: Daily, latest: slice) -> bool:
    """Whether the latest level is what the same time of last year had."""
    if daily.days[latest.stop - 1] - daily.days[latest.start] >= YEAR_DAYS - NEAR_DAYS:
        return False
    end = slice(max(latest.start, latest.stop - NEAR_DAYS), latest.stop)
    return daily.recurs(end, -1, SAME_SEASON if daily.is_abrupt(latest.start) else ABRUPT)


def _falls(daily: Daily, parts: list[slice]) -> Iterator[Step]:
    """The abrupt steps down from levels that traffic has not reached again, the last first."""
    heights = [daily.level(part) for part in parts]
    top = len(parts) - 1
    while True:
        limit = SMALLEST_STEP * max(heights[top:])
        higher = [n for n, height in enumerate(heights) if height > limit]
        if not higher:
            return
        top = higher[-1]
        while top and heights[top - 1] > heights[top]:
            top -= 1
        last_high = int(daily.days[parts[top].stop - 1])
        year = daily.between(last_high + 1 - YEAR_DAYS, last_high + 1)
        at_least_as_low = sum(
            max(min(part.stop, year.stop) - max(part.start, year.start), 0)
            for part, height in zip(parts, heights, strict=True)
            if height <= limit
        )
        # Traffic that is back at what it mostly was has not fallen.
        is_back = 2 * at_least_as_low > year.stop - year.start
        if not is_back and not _is_season(
            daily, slice(parts[higher[-1] + 1].start, parts[-1].stop)
        ):
            yield from (
                _step(daily, parts[n], parts[n + 1])
                for n in range(higher[-1], top - 1, -1)
                if daily.is_abrupt(parts[n].stop) or daily.is_abrupt(parts[n + 1].start)
            )


def _dips(daily: Daily, parts: list[slice], confirm: Confirm) -> tuple[Step, ...]:
    """Lows that begin and end abruptly, outlast a holiday, and are neither confirmed nor yearly."""
    return tuple(
        step
        for before, low, after in zip(parts, parts[1:], parts[2:], strict=False)
        if low.stop - low.start > min(LONGEST_HOLIDAY_DAYS, max(HOLIDAY_SHARE * len(daily), 2))
        and ABRUPT * daily.level(low) < min(daily.level(before), daily.level(after))
        and (low.stop - low.start < NEAR_DAYS or all(map(daily.is_abrupt, (low.start, low.stop))))
        and not any(daily.recurs(low, years, ABRUPT) for years in (-1, 1))
        and not confirm(step := _step(daily, before, low))
    )
