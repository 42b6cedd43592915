"""The place of monthly and yearly counts in the ledger, beside finer records and the reference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from spanlife._arrays import Flags, Floats
from spanlife.ledger import YEAR_S, Counted, Period, Rate, Source, Terms
from spanlife.trust.filling import Fill
from spanlife.trust.levels import YEAR_DAYS
from spanlife.trust.periods import QUARTER_DAYS
from spanlife.trust.ranking import Hours


@dataclass(frozen=True, eq=False)
class PeriodRates:
    """`spans` are in order. The counts run from `first` up to `end`, and give the `forecast`."""

    spans: Sequence[Counted]
    forecast: Rate
    first: date
    end: date

    def beside(self, terms: Terms, first_record: date | None) -> list[Counted]:
        """Return the spans that the ledger takes wherever it has no finer record.

        `first_record` is the first day of finer records, if they are enough for a rate.
        """
        stands_for_past = first_record is None or self.first <= first_record
        return [
            span
            for span in self.spans
            if (stands_for_past or span.source is not Source.EXTRAPOLATED)
            and not self._gives_way(span, terms)
        ]

    def _gives_way(self, span: Counted, terms: Terms) -> bool:
        begun = [period for period in terms.periods if period.start <= span.start]
        if not begun or span.gap_from is None:
            return False
        if span.source is Source.EXTRAPOLATED:
            return True
        period = max(begun, key=lambda period: period.start)
        era = sum(day <= span.start for day in terms.changes)
        is_newer = period.start >= span.gap_from
        if is_newer and (span.start - self.end).days >= YEAR_DAYS:
            return True
        return (is_newer or span.is_remote) and period.by_era(terms)[era] > span.in_eras[era]

    def outweighs(self, recorded: Rate | None, last_record: date | None, today: date) -> bool:
        """Return whether the forecast rests on the counts rather than on finer records."""
        if recorded is None or last_record is None:
            return True
        later_days = (min(self.end, today) - last_record).days
        is_heavier = (self.forecast.per_year or 0.0) > (recorded.per_year or 0.0)
        return later_days > YEAR_DAYS or (later_days > QUARTER_DAYS and is_heavier)

    def yields_to(self, reference: Period, today: date) -> bool:
        """Return whether a reference period that the counts have not seen takes the forecast."""
        is_heavier = reference.damage_per_year > (self.forecast.per_year or 0.0)
        is_old = (today - self.end).days > YEAR_DAYS
        return reference.start >= self.end and (is_heavier or is_old)


def filled(
    fill: Fill, spans: Sequence[Counted], hours: Hours, open_s: Floats
) -> tuple[Fill, Flags]:
    """Return the fill of each day's `open_s` with these spans, and the days that a count fills.

    A count is spread evenly, so the weeks around an outage stand where they give more.
    """
    calendar = hours.calendar
    rates, is_count = np.full(len(calendar), np.nan), np.zeros(len(calendar), bool)
    for span in spans:
        days = slice(*(max(calendar.index(day), 0) for day in (span.start, span.end)))
        rates[days] = np.array(span.in_eras)[hours.eras[days]]
        is_count[days] = span.source is Source.TRUCK_COUNTS
    damage = np.maximum(rates * open_s / YEAR_S, hours.least)
    is_more = damage >= fill.damage * (1 - 1e-9)
    is_used = np.where(fill.is_outage, is_count & is_more, is_count | is_more | fill.from_reference)
    is_used = (is_used | ~fill.is_known) & (rates >= 0) & (open_s > 0)
    return replace(
        fill,
        damage=np.where(is_used, damage, fill.damage),
        from_reference=fill.from_reference & ~is_used,
        is_known=fill.is_known | is_used,
        at_most=np.where(is_used, damage, fill.at_most),
    ), is_used & is_count
