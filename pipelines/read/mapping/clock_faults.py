"""The correction of a clock by its source's offsets, and the check for implausible times."""

from dataclasses import replace
from datetime import UTC, date, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipelines.read.cells.dates import in_range
from pipelines.read.cells.timezones import Instants
from schemas.fleet.sources import StrainSource, WimSource
from schemas.frames import ClockFault, ClockFaults
from spanlife._arrays import Flags, Ints
from spanlife.days import DAY_US, to_us

# How long a clock that was reset is taken to run before someone sets it.
AFTER_RESET_US = 92 * DAY_US
# Room for a wrong zone, and for the clock of this machine.
AHEAD_US = 2 * DAY_US
STRAY_ROWS, STRAY_SHARE = 10, 0.01


class ClockCheck:
    """For the frames of one file, in order."""

    def __init__(self, source: StrainSource | WimSource) -> None:
        self._settings, self._zone = source.clock, source.zone or UTC
        self._latest_us = to_us(datetime.now(UTC)) + AHEAD_US
        self._previous_us, self._valid_rows = np.empty(0, np.int64), 0

    def corrected(
        self, times: Instants, directions: pa.Array | None = None, lanes: pa.Array | None = None
    ) -> tuple[Instants, ClockFaults]:
        """Return the corrected times, and the `ClockFault` of each."""
        us = times.us
        for offset in self._settings.offsets:
            start, end = offset.bounds_us(self._zone)
            applies = (times.us >= start) & (times.us < end)
            for wanted, names in ((offset.direction, directions), (offset.lane, lanes)):
                if wanted is not None and names is not None:
                    applies &= np.asarray(pc.equal(names, wanted))
            us = np.where(applies, times.us + offset.add_us(self._zone), us)
        times = replace(times, us=us, readable=times.readable & in_range(us))
        known = times.readable & times.settled
        faults = np.zeros(len(us), np.int8)
        if known.any():
            rows = slice(None) if known.all() else known
            faults[rows] = self._faults(us[rows])
        return times, faults

    def _faults(self, us: Ints) -> ClockFaults:
        faults, earliest, latest = np.zeros(len(us), np.int8), us.min(), us.max()
        if latest > self._latest_us:
            faults[us > self._latest_us] = ClockFault.AHEAD
        for day in self._settings.reset_dates:
            # From the day before, since the reset is to midnight in some zone.
            reset_us = ((day - date(1970, 1, 1)).days - 1) * DAY_US
            if earliest < reset_us + AFTER_RESET_US and latest >= reset_us:
                faults[(us >= reset_us) & (us < reset_us + AFTER_RESET_US)] = ClockFault.RESET
        span_us = np.ptp([earliest, latest, *self._previous_us])
        if span_us <= self._settings.max_jump_days * DAY_US and not faults.any():
            self._previous_us, self._valid_rows = us[-1:].copy(), self._valid_rows + len(us)
            return faults
        rest = np.flatnonzero(faults == ClockFault.NONE)
        jumped = self._jumped(np.append(self._previous_us, us[rest]))[len(self._previous_us) :]
        faults[rest[jumped]] = ClockFault.JUMP
        if not jumped.all():
            self._previous_us = us[rest[~jumped][-1:]]
            self._valid_rows += int((~jumped).sum())
        return faults

    def _jumped(self, us: Ints) -> Flags:
        """Which times are wrong, of the clusters that lie a long jump apart.

        Clocks are reset backwards, so a cluster is wrong if it follows a later one, or if it is
        only a few stray rows.
        """
        limit = self._settings.max_jump_days * DAY_US
        if not len(us) or us.max() - us.min() <= limit:
            return np.zeros(len(us), bool)
        ordered = np.unique(us)
        clusters = np.searchsorted(ordered[1:][np.diff(ordered) > limit], us, "right")
        sizes = np.bincount(clusters)
        sizes[clusters[0]] += self._valid_rows
        stray = (sizes <= STRAY_ROWS) & (sizes < STRAY_SHARE * sizes.sum())
        # In a short file too, one row ahead of all around it is the wrong one.
        alone = (sizes[clusters] == 1) & (clusters > np.append(clusters[1:], clusters.max()))
        wrong = stray[clusters] | (alone & (sizes.max() > 1))
        kept = np.flatnonzero(~wrong)
        behind = clusters[kept] < np.maximum.accumulate(clusters[kept])
        wrong[kept[behind]] = True
        # Where two clocks take turns, as two carriageways do, the first rows are wrong as well.
        turns = np.bincount(clusters[kept][1:][np.diff(clusters[kept]) < 0], minlength=len(sizes))
        return np.asarray(wrong | (turns > 1)[clusters])
