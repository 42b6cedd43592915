"""The largest range of each part of a detail's life, for the tests of its whole spectrum."""

from collections.abc import Iterable, Iterator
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
    leave out the heaviest.
    """

    range_mpa: float
    era: Era
    day: date
    seen_by: str
    is_effective: bool = False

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
        return Peak(largest_range(year.in_era(era)), era, day, "recorded traffic", is_counted)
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
            yield Peak(size, era, row.day, _RECORDS[row.source], row.source == "truck_counts")


def largest_of(peaks: Iterable[Peak]) -> float:
    """Return the largest range among these, in MPa."""
    return max((peak.range_mpa for peak in peaks), default=0.0)
