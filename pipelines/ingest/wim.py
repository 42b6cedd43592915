"""Validates and stores weighed vehicles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial

import numpy as np

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.fingerprints import Identified, read_identified
from pipelines.ingest.protocol import row_columns
from pipelines.ingest.small_files import Read
from pipelines.ingest.validation import Columns, Validator, Verdict
from pipelines.postgres import binary_copy, partitions
from pipelines.postgres.database import Connection, scalar
from pipelines.records import notices
from pipelines.records.notices import Notice
from schemas import expectations
from schemas.fleet.model import Fleet
from schemas.fleet.sources import WimSource
from schemas.frames import VehicleFrame
from spanlife._arrays import Flags, Floats, Ints
from spanlife.days import HOUR_US, SECOND_US, from_us

# Hour by hour, since a file with a clock fault may span years.
_STORED_FINGERPRINTS = """
    SELECT string_agg(v.prints, '')
    FROM unnest(%(hours)s::timestamptz[]) AS h (hour)
    CROSS JOIN LATERAL (
        SELECT string_agg(int8send(fingerprint), '') AS prints FROM vehicles
        WHERE source_id = %(source)s AND time >= h.hour AND time < h.hour + interval '1 hour'
    ) AS v
"""
_SUMMARISE_HOURS = """
    WITH lanes AS (
        SELECT h.hour, v.*
        FROM unnest(%(hours)s::timestamptz[]) AS h (hour)
        CROSS JOIN LATERAL (
            SELECT direction, lane, count(*) AS n, count(*) FILTER (WHERE speed_suspect) AS suspect,
                   count(*) FILTER (WHERE to_the_hour) AS untimed,
                   bit_xor(hashint8extended(fingerprint, speed_suspect::int)) AS digest,
                   count(steer) AS lorries, sum(steer) AS sum_kn, sum(steer ^ 2) AS squares
            FROM vehicles
            LEFT JOIN LATERAL (SELECT axles_kn[1]::float8 AS steer) s ON cardinality(axles_kn) = 5
            WHERE source_id = %(source)s AND time >= h.hour AND time < h.hour + interval '1 hour'
            GROUP BY direction, lane
        ) AS v
    ), hours AS (
        INSERT INTO vehicle_hours (source_id, hour, vehicles, suspect_speeds, to_the_hour, digest)
        SELECT %(source)s, hour, sum(n), sum(suspect), sum(untimed), bit_xor(digest)
        FROM lanes GROUP BY hour
    )
    INSERT INTO steer_hours (source_id, hour, direction, lane, vehicles, sum_kn, sum_of_squares)
    SELECT %(source)s, hour, direction, lane, lorries, sum_kn, squares FROM lanes WHERE lorries > 0
"""
# Vehicles with a wrong clock that follow each other this closely make one notice.
JOIN_US = 60 * SECOND_US
# A length is measured by loops, far less exactly than the axles are.
LENGTH_TOLERANCE, LENGTH_TOLERANCE_M = 1.1, 1.0


class VehicleLoader:
    def __init__(self, fleet: Fleet, source: StoredSource) -> None:
        assert isinstance(source.settings, WimSource)
        self._id, self._settings = source.id, source.settings
        self._suite = expectations.vehicles(self._settings)
        self.read: Read[Identified] = partial(read_identified, self._settings)

    def validate(self, validator: Validator, frames: Sequence[Identified]) -> list[Verdict]:
        found = validator.validate(self._suite, [*map(self._columns, frames)])
        return [*map(Verdict.on_rows, found)]

    def _columns(self, frame: VehicleFrame) -> Columns:
        axles, limits, stated = frame.axles, self._settings.limits, frame.stated_axles
        between = axles.spacings_m.copy()
        between[axles.firsts] = np.nan
        with np.errstate(all="ignore"):
            wheelbases = np.add.reduceat(axles.spacings_m, axles.firsts)
            off = 100 * (np.add.reduceat(axles.loads_kn, axles.firsts) / frame.gross_kn - 1)
            longest = frame.lengths_m * LENGTH_TOLERANCE + LENGTH_TOLERANCE_M
        # A length or gross weight of zero is one that was not measured.
        of_vehicles = {
            "axles_are_numbers": axles.readable,
            "axle_count_agrees": np.isnan(stated) | (stated == axles.counts),
            "axle_load_in_limits": _worst(axles.loads_kn, axles.firsts, limits.axle_kn[0]),
            "spacing_in_limits": _worst(between, axles.firsts, limits.spacing_m[0]),
            "axle_count_in_limits": axles.counts,
            "wheelbase_in_limits": wheelbases,
            "wheelbase_fits_length": ~((frame.lengths_m > 0) & (wheelbases > longest)),
            "gross_agrees": np.where(frame.gross_kn == 0, np.nan, off),
            "speed_is_plausible": np.where(np.isnan(frame.speeds_kmh), 0.0, frame.speeds_kmh),
        }
        if (no_vehicle := frame.measured | frame.missing).any():
            of_vehicles = {
                rule: np.where(no_vehicle, True if values.dtype == bool else np.nan, values)
                for rule, values in of_vehicles.items()
            }
        return {**row_columns(frame), "lane_is_given": frame.has_lane, **of_vehicles}

    def store(
        self, db: Connection, file_id: int, frame: Identified, verdict: Verdict, due: Flags
    ) -> Flags:
        passed, no_vehicle = due & verdict.passed(len(frame)), frame.measured | frame.missing
        notices.write(db, self._id, file_id, _notices(frame, due, passed), JOIN_US)
        rows = np.flatnonzero(passed & ~no_vehicle)
        hours_us = np.unique(frame.times_us[rows] // HOUR_US) * HOUR_US
        hours = [*map(from_us, hours_us)]
        span = {"source": self._id, "hours": hours}
        [[sent]] = db.execute(_STORED_FINGERPRINTS, span, binary=True).fetchall()
        stored = np.frombuffer(sent or b"", ">i8").astype(np.int64)
        prints, firsts = np.unique(frame.fingerprints[rows], return_index=True)
        new = np.zeros(len(frame), bool)
        new[rows[firsts[~np.isin(prints, stored)]]] = True
        if new.any():
            partitions.provide(db, "vehicles", hours_us)
            self._copy(db, file_id, frame, verdict, new)
            self._summarise(db, hours)
        return new | no_vehicle

    def _copy(
        self, db: Connection, file_id: int, frame: Identified, verdict: Verdict, new: Flags
    ) -> None:
        suspect = verdict.flagged("speed_is_plausible", len(frame))
        axles = np.repeat(new, frame.axles.counts)
        behind = axles.copy()
        behind[frame.axles.firsts] = False
        speeds, counts = frame.speeds_kmh[new], frame.axles.counts[new]
        speeds = np.where(np.abs(speeds) < 1e6, speeds, np.nan)
        fields = {
            "source_id": binary_copy.bigints(np.full(len(counts), self._id)),
            "file_id": binary_copy.bigints(np.full(len(counts), file_id)),
            "line": binary_copy.bigints(frame.lines[new]),
            "time": binary_copy.times(frame.times_us[new]),
            "fingerprint": binary_copy.bigints(frame.fingerprints[new]),
            "speed_kmh": binary_copy.reals(speeds.round(4)),
            "speed_suspect": binary_copy.booleans(suspect[new]),
            "to_the_hour": binary_copy.booleans(np.full(len(counts), frame.to_the_hour)),
            "direction": binary_copy.texts(frame.directions.filter(new)),
            "lane": binary_copy.texts(frame.lanes.filter(new)),
            "number": binary_copy.texts(frame.numbers.filter(new)),
            "vehicle_class": binary_copy.texts(frame.classes.filter(new)),
            "axles_kn": binary_copy.real_arrays(frame.axles.loads_kn[axles], counts),
            "spacings_m": binary_copy.real_arrays(frame.axles.spacings_m[behind], counts - 1),
        }
        binary_copy.copy(db, "vehicles", fields)

    def unload(self, db: Connection, file_ids: list[int]) -> None:
        hours = scalar(
            db,
            """WITH gone AS (
                   DELETE FROM vehicles WHERE source_id = %s AND file_id = ANY(%s) RETURNING time)
               SELECT array_agg(DISTINCT date_trunc('hour', time)) FROM gone""",
            self._id,
            file_ids,
        )
        self._summarise(db, hours or [])

    def _summarise(self, db: Connection, hours: list[datetime]) -> None:
        span = {"source": self._id, "hours": hours}
        db.execute(
            "DELETE FROM vehicle_hours WHERE source_id = %(source)s AND hour = ANY(%(hours)s)", span
        )
        db.execute(_SUMMARISE_HOURS, span)


def _notices(frame: VehicleFrame, due: Flags, passed: Flags) -> Iterator[Notice]:
    """Vehicles with a wrong clock are placed in time by their neighbours in the file."""
    wrong_clock = due & (frame.clock_faults > 0) & frame.timed.any()
    for rule, marked, span_us in (
        ("clock_is_plausible", wrong_clock, 1),
        ("missing_hour", passed & frame.missing, HOUR_US),
        (notices.NO_TRAFFIC, passed & frame.measured, HOUR_US),
    ):
        by_lane = defaultdict(list)
        rows = np.flatnonzero(marked)
        names = (column.take(rows).to_pylist() for column in (frame.directions, frame.lanes))
        for row, direction, lane in zip(rows, *names, strict=True):
            by_lane[direction, lane].append(row)
        for (direction, lane), own in by_lane.items():
            times = notices.places_in_time(frame.times_us, frame.timed)[own]
            yield Notice(rule, frame.lines[own], times, span_us, direction=direction, lane=lane)


def _worst(values: Floats, firsts: Ints, lower_limit: float) -> Floats:
    """For each vehicle, its lowest value if that is too low, and else its highest."""
    lowest = np.fmin.reduceat(values, firsts)
    return np.where(lowest < lower_limit, lowest, np.fmax.reduceat(values, firsts))
