"""What can confirm that traffic has really fallen, and that no sensor or feed has failed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from spanlife._arrays import Floats
from spanlife.ledger import COUNTS, YEAR_S, Source
from spanlife.trust.levels import ABRUPT, LASTING_DAYS, NEAR_DAYS, Daily, differ
from spanlife.trust.periods import EXPLAINED
from spanlife.trust.present import Confirmation, Step
from spanlife.trust.ranking import Hours, Offer
from spanlife.trust.week import over

BY_ZEROS = "explicit zeros in the counts"


@dataclass(frozen=True, eq=False)
class Witnesses:
    """`reference` has each day's yearly damage under the reference in force, or NaN.

    `works` are the days of strengthenings, repairs and replacements.
    """

    hours: Hours
    offers: Mapping[Source, Offer]
    reference: Floats
    works: Sequence[int]

    def confirm(self, fall: Step) -> Confirmation | None:
        """Return what confirms that a fall of traffic is real, if anything does."""
        tests = {
            Confirmation("a reference period", True): self._by_reference,
            Confirmation("an event in the detail's history", True): self._by_works,
            Confirmation("a better source that has taken over", True): self._by_better_source,
            Confirmation(BY_ZEROS, False): self._by_zeros,
            Confirmation("a second source", False): self._by_second_source,
        }
        return next((name for name, test in tests.items() if test(fall)), None)

    @staticmethod
    def _sides(fall: Step) -> tuple[slice, slice]:
        before = slice(max(fall.before + 1 - NEAR_DAYS, 0), fall.before + 1)
        return before, slice(fall.after, min(fall.after + NEAR_DAYS, fall.last + 1))

    def _by_zeros(self, fall: Step) -> bool:
        """Rows of zero that stand where trains or trucks used to run."""
        counts = next((self.offers[source] for source in COUNTS if source in self.offers), None)
        if counts is None:
            return False
        before, after = self._sides(fall)
        earlier = zeroed = 0.0
        streams = counts.earned.records.streams
        alive = {label[:2] for label, stream in streams.items() if stream.severity[after].any()}
        for label, stream in streams.items():
            severity = stream.severity.sum(axis=1)
            # A road counter that has failed writes zeros too, but for all classes of its lane.
            if Source.TRUCK_COUNTS in self.offers and label[:2] not in alive:
                earlier += severity[before].sum()
                continue
            was_zero, is_zero = (
                float(
                    over(
                        np.sum(stream.present[side] & (severity[side] == 0)),
                        stream.present[side].sum(),
                    )
                )
                for side in (before, after)
            )
            earlier += severity[before].sum()
            zeroed += severity[before].sum() * max(is_zero - was_zero, 0) / max(1 - was_zero, 1e-9)
        return bool(zeroed > EXPLAINED * (1 - fall.ratio) * earlier)

    def _by_second_source(self, fall: Step) -> bool:
        falling = 0
        for offer in self.offers.values():
            earned = offer.earned
            damage = offer.observed[:, -1] * (earned.shares[0] * (1 + earned.made_up)).sum(axis=1)
            daily = Daily.of(damage, earned.seconds.sum(axis=1))
            before, after = (daily.between(side.start, side.stop) for side in self._sides(fall))
            if min(before.stop - before.start, after.stop - after.start) >= 3:
                limit = 1 - EXPLAINED * (1 - fall.ratio)
                falling += daily.level(after) < limit * daily.level(before)
        return falling >= 2

    def _by_better_source(self, fall: Step) -> bool:
        """The source of before goes on, and only the ledger has changed to one that sees less."""
        before, after = (
            int(np.argmax([layer.seconds[side].sum() for layer in self.hours.layers.values()]))
            for side in self._sides(fall)
        )
        return after < before

    def _by_reference(self, fall: Step) -> bool:
        """One that has fallen too, or that states the traffic which is now recorded."""
        then, now = self.reference[[max(fall.before - 2 * LASTING_DAYS, 0), -1]]
        after = self._sides(fall)[1]
        seconds = float(self.hours.seconds[after].sum())
        recorded = float(self.hours.damage()[after].sum()) * YEAR_S / seconds
        # A reference that lies between the two levels speaks for neither.
        is_at_new_level = (
            now >= 0 and not differ(now, recorded, ABRUPT) and fall.ratio * ABRUPT**2 < 1
        )
        return bool(is_at_new_level or now < then * (1 - EXPLAINED * (1 - fall.ratio)))

    def _by_works(self, fall: Step) -> bool:
        reach = 2 * LASTING_DAYS
        return any(fall.before - reach <= day <= fall.after + reach for day in self.works)
