"""Every recorded hour takes its damage from the best source that has earned it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanlife._arrays import Flags, Floats, Ints
from spanlife.intervals import Intervals
from spanlife.ledger import Source
from spanlife.trust.earning import Earned
from spanlife.trust.week import Calendar, over

# Counted trains with no time of day may run this much more densely than on average.
DENSEST = 8.0
# A better source that saw this multiple of a day's counted damage has not seen the same trains.
UNRELATED = 1.25


@dataclass(frozen=True, eq=False)
class Offer:
    """A source's damage on each day, with a column for each era.

    `observed` is of all that it saw. `counted` is of the time that no better source recorded.
    """

    earned: Earned
    observed: Floats
    counted: Floats


@dataclass(frozen=True, eq=False)
class Layer:
    """The part of the ledger that is one source's. `shares` and `made_up` are of a day's `damage`.

    On an `exact` day that is the counted damage, and on any other the observed.
    """

    seconds: Floats
    shares: Floats
    made_up: Floats
    damage: Floats
    exact: Flags

    def hourly(self, era: int) -> Floats:
        return (self.shares + self.made_up) * self.damage[:, era, np.newaxis]


@dataclass(frozen=True, eq=False)
class Hours:
    """The recorded part of the ledger. `eras` has the era of each day.

    `least` is the damage that records showed in each day's uncovered time, which had at least that.
    `events` are the passages of each hour.
    """

    calendar: Calendar
    layers: dict[Source, Layer]
    time: Intervals
    eras: Ints
    least: Floats
    events: Floats

    @cached_property
    def seconds(self) -> Floats:
        return sum((layer.seconds for layer in self.layers.values()), self.calendar.zeros())

    @cached_property
    def days_worth(self) -> Floats:
        """The covered share of each day."""
        return np.asarray(self.seconds.sum(axis=1) / self.calendar.day_seconds)

    def damage(self, era: int = -1) -> Floats:
        """Return the damage that the traffic of each hour would do in that era."""
        return sum((layer.hourly(era) for layer in self.layers.values()), self.calendar.zeros())


def rank(calendar: Calendar, offers: Mapping[Source, Offer], eras: Ints, until_us: int) -> Hours:
    """Return each source's part of the hours up to `until_us`. `offers` come best first."""
    days = np.arange(len(calendar))
    taken, layers = Intervals.none(), {}
    judged = np.zeros(len(calendar), bool)
    taken_damage, events = np.zeros(len(calendar)), calendar.zeros()
    for source, offer in offers.items():
        earned = offer.earned
        so_far = earned.time.within(calendar.midnights_us[0], until_us)
        free = so_far.without(taken)
        seconds, offered_s = calendar.seconds(free), calendar.seconds(so_far)
        shares, whole = (earned.shares[0] * over(s, earned.seconds) for s in (seconds, offered_s))
        judged |= (earned.seconds < earned.records.seconds).any(axis=1)
        exact = ~judged & (calendar.midnights_us[1:] <= until_us)
        if source is Source.STRAIN:
            # A gauge's cycles count even in uncovered time: a clipped peak was at least as high.
            exact = ~judged
        shared = earned.records.untimed & (seconds < offered_s).any(axis=1)
        unseen = _unseen_trains(shares, whole, offer.observed[days, eras], taken_damage)
        shares[shared], exact = unseen[shared], exact & ~shared
        spread = np.where(shares.any(axis=1, keepdims=True), shares, seconds)
        shares[exact] = over(spread, spread.sum(axis=1, keepdims=True), 1 / shares.shape[1])[exact]
        damage = np.where(exact[:, np.newaxis], offer.counted, offer.observed)
        layers[source] = Layer(seconds, shares, shares * earned.made_up, damage, exact)
        taken = Intervals.union([taken, free])
        for stream in earned.records.streams.values():
            events += stream.arrivals.events * over(seconds, earned.records.seconds)
        taken_damage += (shares + layers[source].made_up).sum(axis=1) * damage[days, eras]
    whole_s = calendar.day_seconds[:, np.newaxis] / calendar.zeros().shape[1]
    open_s, least = whole_s - calendar.seconds(taken), np.zeros(len(calendar))
    for offer in offers.values():
        dropped = offer.earned.shares[1] * over(open_s, whole_s - offer.earned.seconds)
        least = np.maximum(least, dropped.sum(axis=1) * offer.observed[days, eras])
    return Hours(calendar, layers, taken, eras, least, events)


def _unseen_trains(even: Floats, whole: Floats, counted: Floats, seen: Floats) -> Floats:
    """The hours that a better source missed take the counted damage that it did not see.

    `even` has their shares if the trains ran evenly, and `whole` those of all the counted time.
    """
    even_share, whole_share = even.sum(axis=1), whole.sum(axis=1)
    seen_share = over(seen, counted)
    unseen = np.clip(whole_share - seen_share, 0, DENSEST * even_share)
    unseen = np.where(seen_share > UNRELATED * whole_share, even_share, unseen)
    return even * over(unseen, even_share)[:, np.newaxis]
