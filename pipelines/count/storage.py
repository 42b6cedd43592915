"""The rows of the table `spectra`, and the findings that go with them."""

from dataclasses import astuple, dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
from psycopg.types.json import Jsonb
from psycopg.types.multirange import Multirange, TimestamptzMultirange
from psycopg.types.range import Range
from pydantic import TypeAdapter

from pipelines.count.series import Count, Scope
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres import binary_arrays
from pipelines.postgres.database import Connection, scalar
from spanlife import activity
from spanlife.baseline import Ends
from spanlife.calibration import POWER
from spanlife.days import day_bounds, from_us, to_us
from spanlife.intervals import Intervals
from spanlife.plurals import counted
from spanlife.rainflow import Cycles, half_cycles
from spanlife.spectrum import Spectrum

# The bins of a row of `spectra`, for `unpacked`.
PACKED_BINS = "array_send(ranges_mpa || means_mpa || counts)"
ACTIVITY = TypeAdapter(activity.Activity)
_COPY = """
    COPY spectra (detail_id, source, scope, day, inputs_hash, source_id, covered, covered_s,
                  ranges_mpa, means_mpa, counts, residue_mpa, min_mpa, max_mpa, step_s, rest_mpa,
                  fifth_powers, first_sample_at,
                  last_sample_at, first_level_mpa, last_level_mpa, zero_shift_mpa, activity)
    FROM STDIN (FORMAT binary)
"""
_COPY_TYPES = """int8 text text date text int8 tstzmultirange float8 bytea bytea bytea
    float8[] float8 float8 float8 float8 float8 timestamptz timestamptz float8 float8
    float8 jsonb""".split()  # noqa: SIM905
# Waiting for the disk would only save counting a day again after a power cut.
_MAKE_ROOM = """
    WITH gone AS (DELETE FROM spectra WHERE detail_id = %s AND source = %s AND day = %s)
    SELECT set_config('synchronous_commit', 'off', true)
"""
_ADD_FINDING = """
    INSERT INTO findings AS f (detail_id, source, scope, day, rule, note, uncovers, stretches)
    VALUES (%s, %s, 'observed', %s, %s, %s, %s, %s)
    ON CONFLICT (detail_id, source, day, rule, md5(note)) DO UPDATE
    SET stretches = f.stretches + excluded.stretches
"""
_ADD_RING_DOWN = """
    INSERT INTO ring_downs (detail_id, source, scope, day, started_at, frequency_hz,
                            damping_percent, amplitude_mpa)
    VALUES (%s, %s, 'observed', %s, to_timestamp(%s), %s, %s, %s) ON CONFLICT DO NOTHING
"""
_ADD_TRACE = """
    INSERT INTO passages (detail_id, source, scope, day, peak_at, range_mpa, seconds, stress_mpa)
    VALUES (%s, %s, 'observed', %s, %s, %s, %b, %b) ON CONFLICT DO NOTHING
"""
_IRREPLACEABLE = """
    SELECT count(*) FROM spectra s JOIN sources o ON o.id = s.source_id
    WHERE detail_id = %s AND source = 'strain' AND day = ANY(%s) AND EXISTS (
        SELECT FROM dropped_blocks
        WHERE source_id = o.id AND channel = ANY(o.channels)
          AND first_at >= day - 1 AND first_at < day + 2)
"""


@dataclass(frozen=True)
class SeriesRows:
    """The spectra of one detail and kind of record."""

    db: Connection
    detail: StoredDetail
    source: str

    @property
    def detail_id(self) -> int:
        return self.detail.id

    def hashes(self, since: date) -> dict[date, str]:
        """Return the inputs' hash of each stored day from `since` on."""
        return self._by_day("inputs_hash", "day >= %s", since)

    def without_activity(self, since: date) -> set[date]:
        """Return the days that were counted before activity was kept."""
        return {
            day
            for day, lacks in self._by_day("activity IS NULL", "day >= %s", since).items()
            if lacks
        }

    def coverage_hashes(self, since: date) -> dict[date, str]:
        """Return a hash of each day's covered time, from the day before `since` on."""
        return self._by_day("md5(covered::text)", "day >= %s::date - 1", since)

    def _by_day(self, value: str, condition: str, since: date) -> dict[date, str]:
        rows = self.db.execute(
            f"""SELECT day, {value} AS value FROM spectra
                WHERE detail_id = %s AND source = %s AND scope = 'observed' AND {condition}""",
            [self.detail_id, self.source, since],
        )
        return dict(rows.fetchall())

    def covered(self, days: list[date]) -> Intervals:
        """Return the time that the records cover on these days."""
        rows = self.db.execute(
            """SELECT unnest(covered) AS stretch FROM spectra
               WHERE detail_id = %s AND source = %s AND scope = 'observed' AND day = ANY(%s)""",
            [self.detail_id, self.source, days],
        ).fetchall()
        return Intervals.merged(
            np.array([to_us(row.stretch.lower) for row in rows], np.int64),
            np.array([to_us(row.stretch.upper) for row in rows], np.int64),
        )

    def discard(self, days: list[date]) -> None:
        """Delete the spectra of these days. Raise ValueError if they could not be recounted."""
        if not days:
            return
        if self.source == "strain" and (
            lost := scalar(self.db, _IRREPLACEABLE, self.detail_id, days)
        ):
            raise ValueError(
                f"its new settings would lose the spectra of {counted(lost, 'day')} whose samples "
                "have been dropped; change them back, or give the detail a new id"
            )
        self.db.execute(
            "DELETE FROM spectra WHERE detail_id = %s AND source = %s AND day = ANY(%s)",
            [self.detail_id, self.source, days],
        )

    def _activity(self, day: date, count: Count) -> Any:
        bounds, gate = day_bounds(day, self.detail.bridge.zone), self.detail.settings.gate_mpa
        shown = count.activity or activity.of_gauge(count.minutes, bounds, gate)
        return ACTIVITY.dump_python(shown, mode="json", exclude_defaults=True)

    def replace(self, day: date, inputs_hash: str, counts: dict[Scope, Count]) -> None:
        """Replace a day's spectra, findings, ring-downs and passages in one transaction."""
        with self.db.transaction():
            self.db.execute(_MAKE_ROOM, [self.detail_id, self.source, day])
            with self.db.cursor().copy(_COPY) as copy:
                copy.set_types(_COPY_TYPES)
                for scope, count in counts.items():
                    key = (self.detail_id, self.source, scope, day, inputs_hash)
                    source_id = self.detail.sources[self.source].id
                    hourly = Jsonb(self._activity(day, count)) if scope == "observed" else None
                    copy.write_row((*key, source_id, *_values(count), hourly))
            for finding in counts["observed"].findings:
                values = (
                    finding.rule,
                    finding.note,
                    finding.uncovers,
                    multirange(finding.stretches),
                )
                self.db.execute(_ADD_FINDING, [self.detail_id, self.source, day, *values])
            for ring in counts["observed"].ring_downs:
                figures = ring.frequency_hz, 100 * ring.damping, ring.amplitude
                self.db.execute(
                    _ADD_RING_DOWN, [self.detail_id, self.source, day, ring.start_s, *figures]
                )
            for trace in counts["observed"].traces:
                drawn = trace.range_mpa, trace.seconds.tolist(), trace.stress_mpa.tolist()
                self.db.execute(
                    _ADD_TRACE, [self.detail_id, self.source, day, from_us(trace.peak_us), *drawn]
                )


def multirange(stretches: Intervals) -> Multirange[datetime]:
    return TimestamptzMultirange(
        map(Range, map(from_us, stretches.starts), map(from_us, stretches.ends))
    )


def _values(count: Count) -> tuple[Any, ...]:
    covered, residue = count.covered, count.residue.tolist()
    ends, cycles = count.ends, Cycles.concatenate([count.closed, half_cycles(count.residue)])
    # The extremes of a record are in its residue. Counted trains have none, only closed cycles.
    extremes = (
        residue
        or np.append(cycles.means - cycles.ranges / 2, cycles.means + cycles.ranges / 2).tolist()
    )
    levels = ends and (from_us(ends.first_us), from_us(ends.last_us), *astuple(ends)[2:])
    return (
        multirange(covered),
        covered.seconds,
        *(
            binary_arrays.encode(values, binary_arrays.REAL)
            for values in vars(count.closed).values()
        ),
        residue,
        min(extremes, default=None),
        max(extremes, default=None),
        count.step_s,
        count.rest_mpa,
        float(np.sum(cycles.counts * cycles.ranges**POWER)),
        *(levels or [None] * 5),
    )


def bin_lists(spectrum: Cycles) -> tuple[list[float], ...]:
    """Return the ranges, means and counts of a spectrum as lists, for an SQL array each."""
    return spectrum.ranges.tolist(), spectrum.means.tolist(), spectrum.counts.tolist()


def ends_of(row: Any) -> Ends | None:
    """Return the gauge's first and last sample of a row of `spectra`, if it has any."""
    if row.first_sample_at is None:
        return None
    times = to_us(row.first_sample_at), to_us(row.last_sample_at)
    return Ends(*times, row.first_level_mpa, row.last_level_mpa, row.zero_shift_mpa)


def unpacked(sent: bytes, element: str = binary_arrays.REAL) -> Cycles:
    """Return the cycles in bytes that `PACKED_BINS` selected."""
    return Cycles(*binary_arrays.decode(sent, element).astype(np.float64).reshape(3, -1))


def spectrum_of(row: Any) -> Spectrum:
    """Return the spectrum in a row's arrays of ranges, means and counts."""
    return Spectrum(*(np.array(v, np.float64) for v in (row.ranges_mpa, row.means_mpa, row.counts)))
