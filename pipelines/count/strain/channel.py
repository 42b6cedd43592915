"""The stored samples of one channel, as stress."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from pipelines.count.strain.conditioning import LONGEST_SIGHT_US, Signal
from pipelines.postgres.database import Connection
from pipelines.records import strain_blocks
from pipelines.records.strain_blocks import SLOT_US
from schemas.units import DEGREES
from spanlife._arrays import Ints
from spanlife.days import SECOND_US, day_bounds, day_of, days_from, from_us, to_us

SAMPLES_PER_MARGIN = 700_000
# A slow logger's margin is widened to so many samples, up to `LONGEST_SIGHT_US`.
SAMPLES_IN_SIGHT = 24_000
EARLIEST = datetime.min.replace(tzinfo=UTC)

_OF_CHANNEL = "WHERE source_id = %(source)s AND channel = %(channel)s"
_LAST_BEFORE = f"""
    SELECT first_at FROM known_blocks {_OF_CHANNEL} AND first_at < %(end)s
    ORDER BY first_at DESC LIMIT 1
"""
_EXTENT = (
    f"SELECT min(first_at), max(first_at) FROM known_blocks {_OF_CHANNEL} AND first_at >= %(start)s"
)
_DAYS = f"""
    SELECT number, min(first_at) AS first_at, max(last_at) AS last_at,
           md5(string_agg(digest, '' ORDER BY digest)) AS whole,
           md5(string_agg(digest, '' ORDER BY digest) FILTER (WHERE near_start)) AS head,
           md5(string_agg(digest, '' ORDER BY digest) FILTER (WHERE near_end)) AS tail,
           md5(string_agg(digest, '' ORDER BY digest) FILTER (WHERE far_start)) AS far_head,
           md5(string_agg(digest, '' ORDER BY digest) FILTER (WHERE far_end)) AS far_tail,
           bool_or(dropped) AS whole_dropped, bool_or(dropped AND near_start) AS head_dropped,
           bool_or(dropped AND near_end) AS tail_dropped
    FROM (
        SELECT first_at, last_at, digest, dropped, width_bucket(first_at, %(starts)s) - 1 AS number,
               width_bucket(first_at - %(margin)s, %(starts)s)
                   < width_bucket(first_at, %(starts)s) AS near_start,
               width_bucket(last_at + %(margin)s, %(starts)s)
                   > width_bucket(first_at, %(starts)s) AS near_end,
               width_bucket(first_at - %(sight)s, %(starts)s)
                   < width_bucket(first_at - %(margin)s, %(starts)s) AS far_start,
               width_bucket(last_at + %(sight)s, %(starts)s)
                   > width_bucket(last_at + %(margin)s, %(starts)s) AS far_end
        FROM known_blocks {_OF_CHANNEL} AND first_at >= %(start)s
    ) AS block
    GROUP BY 1 ORDER BY 1
"""
_SLOTS = f"""
    SELECT min(first_at) AS first_at, max(last_at) AS last_at, sum(sample_count) AS samples
    FROM strain_blocks {_OF_CHANNEL} AND first_at >= %(start)s AND first_at < %(end)s
    GROUP BY date_bin('15 minutes', first_at, 'epoch') ORDER BY 1
"""


@dataclass(frozen=True, eq=False)
class Summary:
    """For each day with samples, hashes of all its blocks and of those near its two ends."""

    days: dict[date, Any]

    @property
    def marks_us(self) -> Ints:
        return np.array([to_us(at) for d in self.days.values() for at in (d.first_at, d.last_at)])

    def digests(self, day: date) -> list[str | None]:
        """Return the hashes of all the samples that bear on this day."""
        return self._around(day, "")

    def far_digests(self, day: date) -> list[str]:
        """Return the hashes of the samples beyond the day's margin, up to `LONGEST_SIGHT_US`."""
        parts = ((-1, "far_tail"), (1, "far_head"))
        digests = (getattr(self.days.get(day + timedelta(n)), part, None) for n, part in parts)
        return [*filter(None, digests)]

    def lacks_samples(self, day: date) -> bool:
        """Return whether retention has dropped any sample that bears on this day."""
        return any(self._around(day, "_dropped"))

    def _around(self, day: date, ending: str) -> list[Any]:
        parts = zip((-1, 0, 1), ("tail", "whole", "head"), strict=True)
        return [
            getattr(self.days.get(day + timedelta(n)), part + ending, None) for n, part in parts
        ]


class StoredChannel:
    """A logger's channel in the database, read as stress in MPa."""

    def __init__(
        self,
        db: Connection,
        source_id: int,
        name: str,
        youngs_modulus_mpa: float,
        microstrain_per_degree: float | None = None,
    ) -> None:
        self._db, self._source_id, self._name = db, source_id, name
        self._key = {"source": source_id, "channel": name}
        per_microstrain = youngs_modulus_mpa * 1e-6
        # MPa for each unit that its samples may be stored in.
        self.scale = {"MPa": 1.0, "microstrain": per_microstrain}
        if microstrain_per_degree is not None:
            self.scale = {DEGREES: microstrain_per_degree * per_microstrain}

    def last_before(self, end_us: int) -> int:
        """Return the start of its last block before `end_us`, or else that instant itself."""
        block = self._db.execute(_LAST_BEFORE, {**self._key, "end": from_us(end_us)}).fetchone()
        return to_us(block.first_at) if block else end_us

    def days(self, zone: tzinfo, since: date) -> list[date]:
        """Return the days from its first sample, or its last before `since`, to its last sample."""
        start = (
            EARLIEST if since == date.min else from_us(self.last_before(day_bounds(since, zone)[0]))
        )
        [(first, last)] = self._db.execute(_EXTENT, {**self._key, "start": start}).fetchall()
        return days_from(day_of(to_us(first), zone), day_of(to_us(last), zone)) if first else []

    def summary(self, days: list[date], zone: tzinfo, margin_us: int) -> Summary:
        """Return the hashes of the blocks on these days and on the days beside them."""
        days = days_from(days[0] - timedelta(days=1), days[-1] + timedelta(days=2))
        starts = [from_us(day_bounds(day, zone)[0]) for day in days]
        margin = timedelta(microseconds=margin_us)
        span = {"starts": starts, "start": starts[0], "margin": margin}
        span["sight"] = timedelta(microseconds=LONGEST_SIGHT_US)
        rows = self._db.execute(_DAYS, self._key | span)
        return Summary({days[row.number]: row for row in rows if 0 <= row.number < len(days) - 1})

    def slots(self, start_us: int, end_us: int) -> list[Any]:
        """Return the first time, last time and number of the samples in each quarter hour."""
        span = {**self._key, "start": from_us(start_us), "end": from_us(end_us)}
        return self._db.execute(_SLOTS, span).fetchall()

    def margin_within_memory(self, start_us: int, end_us: int, margin_us: int) -> int:
        """Return the margin, shortened for a fast logger to `SAMPLES_PER_MARGIN` samples."""
        slots = self.slots(start_us - margin_us, end_us + margin_us)
        for slot in slots:
            span_us = SLOT_US
            if slot.samples > SAMPLES_PER_MARGIN:
                span_us = to_us(slot.last_at) - to_us(slot.first_at)
            margin_us = min(margin_us, span_us * SAMPLES_PER_MARGIN // slot.samples)
        return max(margin_us, 2 * SECOND_US)

    def sight(self, start_us: int, end_us: int) -> int:
        """Return the margin that holds `SAMPLES_IN_SIGHT` where the logger is fastest."""
        slots = self.slots(start_us - LONGEST_SIGHT_US, end_us + LONGEST_SIGHT_US)
        fullest = max((slot.samples for slot in slots), default=1)
        return int(min(LONGEST_SIGHT_US, SLOT_US * SAMPLES_IN_SIGHT // fullest))

    def read(self, start_us: int, end_us: int, margin_us: int) -> Signal:
        """Return the stress from `start_us` up to `end_us`, with a margin on either side."""
        start_us, end_us = start_us - margin_us, end_us + margin_us
        samples = strain_blocks.read(self._db, self._source_id, self._name, start_us, end_us - 1)
        if unfit := {row.unit for row in samples.rows} - self.scale.keys():
            raise ValueError(f"channel '{self._name}' has samples that are stored in {min(unfit)}")
        kept = slice(*np.searchsorted(samples.times_us, [start_us, end_us]))
        factors = np.array([self.scale[row.unit] for row in samples.rows], np.float64)
        factor = factors[:1] if len(set(factors)) == 1 else factors[samples.blocks[kept]]
        stress = samples.values[kept].astype(np.float64)
        if (factor != 1).any():
            stress *= factor
        return Signal(samples.times_us[kept], stress, samples.step_us)
