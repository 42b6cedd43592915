"""From the times in a file to instants in UTC, through the changes of daylight-saving time."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from pipelines.read.cells.dates import WallTimes
from pipelines.read.files.errors import UnreadableError
from spanlife._arrays import Flags, Ints
from spanlife.days import DAY_US, HOUR_US

# Lanes are interleaved only roughly in time, so a small step back is no change of the clocks.
STEP_BACK_US = HOUR_US // 6
# Over more days, asking the zone about each day saves nothing against asking about each row.
MOST_STEADY_DAYS = 20
_NO_TIME = np.iinfo(np.int64).min


@dataclass(frozen=True, eq=False)
class Instants:
    """A time is not `settled` if the zone skips it, or repeats it with no order to tell by."""

    us: Ints
    readable: Flags
    settled: Flags


class Zoning:
    """Puts the wall-clock times of one file into UTC, in file order."""

    def __init__(self, zone: tzinfo | None) -> None:
        self._zone = zone
        self._previous_us: int | None = None
        self._repeating = False

    def instants(self, wall: WallTimes) -> Instants:
        """Return the next times of the file in UTC."""
        local, settled = wall.readable & ~wall.zoned, np.ones(len(wall.us), bool)
        if not local.any():
            return Instants(wall.us, wall.readable, settled)
        if self._zone is None:
            raise UnreadableError("its times carry no zone; give the source a timezone", "timezone")
        if local.all():
            us, settled = self._to_utc(wall.us, self._zone)
        else:
            us = wall.us.copy()
            us[local], settled[local] = self._to_utc(wall.us[local], self._zone)
        return Instants(us, wall.readable, settled)

    def _to_utc(self, wall: Ints, zone: tzinfo) -> tuple[Ints, Flags]:
        if (offset := _steady_offset(wall, zone)) is not None:
            self._previous_us, self._repeating = int(wall[-1]), False
            return wall + offset if offset else wall, np.ones(len(wall), bool)
        early, late = _possible_instants(wall, zone)
        settled = early != _NO_TIME
        twice = np.flatnonzero(early != late)
        repeating = False
        # Each autumn's repeated hour is settled on its own.
        for hour in np.split(twice, np.flatnonzero(np.abs(np.diff(wall[twice])) > DAY_US) + 1):
            if len(hour):
                second_from = self._second_pass(wall, hour)
                if second_from is None:
                    settled[hour] = False
                    continue
                early[hour[second_from:]] = late[hour[second_from:]]
                repeating = hour[-1] == len(wall) - 1 and second_from < len(hour)
        if settled[-1]:
            self._previous_us, self._repeating = int(wall[-1]), repeating
        return np.where(settled, early, 0), settled

    def _second_pass(self, wall: Ints, hour: Ints) -> int | None:
        """From which of these rows on the clock shows the hour for the second time."""
        before = self._previous_us if hour[0] == 0 else int(wall[hour[0] - 1])
        if before is not None and abs(wall[hour[0]] - before) > DAY_US:
            before = None
        if hour[0] == 0 and before is not None and self._repeating:
            return 0
        steps = np.diff(wall[hour], prepend=wall[hour[0]] if before is None else before)
        if len(back := np.flatnonzero(steps < -STEP_BACK_US)):
            return int(back[0])
        if before is not None:
            return len(hour)
        return 0 if hour[-1] < len(wall) - 1 else None


def _steady_offset(wall: Ints, zone: tzinfo) -> int | None:
    """What turns all these times into UTC, if the clocks do not change within a day of them."""
    first, last = int(wall.min()) // DAY_US - 1, int(wall.max()) // DAY_US + 2
    if last - first > MOST_STEADY_DAYS:
        return None
    offsets = {_offset_on(day, zone) for day in range(first, last + 1)}
    return offsets.pop() if len(offsets) == 1 else None


@lru_cache(1024)
def _offset_on(day: int, zone: tzinfo) -> int | None:
    """At the start of this day since 1970, unless the zone skips or repeats that time."""
    midnight = day * DAY_US
    [early], [late] = _possible_instants(np.array([midnight]), zone)
    return int(early) - midnight if early == late != _NO_TIME else None


def _possible_instants(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The earlier and the later instant that each wall-clock time can mean."""
    index = pd.DatetimeIndex(wall.astype("datetime64[us]"))
    one, other = (
        index.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT").asi8
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)
