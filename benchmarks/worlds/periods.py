"""Runs of local days, and the date at which every world is assessed."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

# Recent records then hold the end of summer time in Europe and America.
AS_OF = date(2025, 11, 19)
DAY_S, YEAR_DAYS = 86_400, 365.25


@dataclass(frozen=True)
class Period:
    first: date
    days: int
    timezone: str

    @cached_property
    def dates(self) -> list[date]:
        return [self.first + timedelta(index) for index in range(self.days)]

    @cached_property
    def midnights(self) -> NDArray[np.float64]:
        """The start of each day, and the end of the last."""
        zone, dates = ZoneInfo(self.timezone), [*self.dates, self.first + timedelta(self.days)]
        return np.array([datetime.combine(day, time(), zone).timestamp() for day in dates])

    def times(self, elapsed_days: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the Unix times at so many days into the period."""
        return np.interp(elapsed_days, np.arange(self.days + 1), self.midnights)

    def elapsed_days(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return how many days into the period these times are."""
        return np.interp(times, self.midnights, np.arange(self.days + 1))

    def day_index(self, times: NDArray[np.float64]) -> NDArray[np.int64]:
        """Return the index of each time's day."""
        return self.elapsed_days(times).astype(int)

    def hour(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return each time's hour of the day, with its fraction."""
        return self.elapsed_days(times) % 1 * 24

    def weekday(self, times: NDArray[np.float64]) -> NDArray[np.int64]:
        """Return each time's day of the week, with Monday as 0."""
        return (self.day_index(times) + self.first.weekday()) % 7
