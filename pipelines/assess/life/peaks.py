"""The largest range of each part of a detail's life, for the tests of its whole spectrum."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from pipelines.assess.life.eras import Era
from pipelines.assess.life.recorded_cycles import Recorded
from pipelines.assess.life.references import Reference
from pipelines.assess.life.stored_days import StoredDays
from spanlife import aashto
from spanlife.rainflow import Cycles

_RECORDS = {
    "strain": "the gauge",
    "wim": "weighed vehicles",
    "train_counts": "counted trains",
    "truck_counts": "counted trucks",
}


@dataclass(frozen=True)
class Peak:
    """A largest range, with no partial factor.

    It `is_effective` if it comes from lorries that stand for the damage of real trucks, and so
    leave out the heaviest. It `is_recorded` if it follows from records, and has a `source` if it is
    what that source saw on one day.
    """

    range_mpa: float
    era: Era
    day: date
    seen_by: str
    is_effective: bool = False
    is_recorded: bool = False
    source: str | None = None

    @property
    def factored_mpa(self) -> float:
        return self.range_mpa * self.era.strength.gamma_mf * self.era.strength.gamma_ff


def largest_range(cycles: Cycles) -> float:
    """Return the largest range that occurs, in MPa."""
    return float(cycles.ranges.max(initial=0.0, where=cycles.counts > 0))


def of_year(year: Recorded | Reference, era: Era, day: date) -> Peak:
    """Return the peak of a year of recorded or reference traffic, as it would act in an era.

    AASHTO's fatigue truck is the effective one, and its code says how heavy the heaviest is.
    """
    if isinstance(year, Recorded):
        is_counted = any(key.source == "truck_counts" for key in year.days)
        size = largest_range(year.in_era(era))
        return Peak(size, era, day, "recorded traffic", is_counted, is_recorded=True)
    crossing = [passage for passage in year.traffic.passages if passage.per_year]
    trucks = [passage for passage in crossing if passage.vehicle == aashto.TRUCK_NAME]
    effective = max((size for truck in trucks for size in truck.ranges_mpa), default=0.0)
    largest, seen_by = largest_range(year.cycles), "reference traffic"
    if effective * aashto.LARGEST_OVER_EFFECTIVE > largest:
        largest = effective * aashto.LARGEST_OVER_EFFECTIVE
        seen_by = "the fatigue truck with the load factor 1.75 of Fatigue I"
    has_lorries = bool(year.traffic.lorries) and len(crossing) > len(trucks)
    return Peak(largest * era.model_factor, era, day, seen_by, has_lorries)


def of_records(stored: StoredDays, since: date) -> Iterator[Peak]:
    """Yield the peak of each day of each source, whether or not the ledger takes that day."""
    for row in stored.rows:
        if row.scope == "observed" and row.day >= since:
            era = stored.history.on(row.day)
            size = row.max_range_mpa * (1.0 if row.source == "strain" else era.calibration)
            seen_by, is_counted = _RECORDS[row.source], row.source == "truck_counts"
            yield Peak(size, era, row.day, seen_by, is_counted, is_recorded=True, source=row.source)


def largest_of(peaks: Iterable[Peak]) -> float:
    """Return the largest range among these, in MPa."""
    return max((peak.range_mpa for peak in peaks), default=0.0)


def expected_largest(daily_peaks: Sequence[float], days: float) -> float:
    """Return the level that one in so many days reaches, and at least the largest that was seen.

    It is Weissman's (1978) estimate with an exponential tail, from the k = √n highest of n peaks:
    the next one down, plus their mean excess over it times ln(days · k/n).

    >>> round(expected_largest([40] * 90 + [42] * 10, 10_000), 1)
    53.8
    """
    peaks = sorted(daily_peaks, reverse=True)
    highest = min(math.isqrt(len(peaks)), len(peaks) - 1)
    if highest < 1:
        return max(peaks, default=0.0)
    excess = sum(peaks[:highest]) / highest - peaks[highest]
    return max(peaks[highest] + excess * math.log(days * highest / len(peaks)), peaks[0])
