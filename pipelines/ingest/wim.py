"""Validates and stores weighed vehicles."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.fate import Fate
from pipelines.ingest.fingerprints import Identified, read_identified
from pipelines.ingest.protocol import row_columns
from pipelines.ingest.small_files import Read
from pipelines.ingest.standing import vehicle_rows
from pipelines.ingest.standing.shelf import Outcomes, Shelf
from pipelines.ingest.standing.vehicle_hours import rows_by_lane
from pipelines.ingest.validation import Columns, Validator, Verdict
from pipelines.postgres.database import Connection
from pipelines.records import notices
from pipelines.records.notices import Notice
from schemas import expectations
from schemas.fleet.model import Fleet
from schemas.fleet.sources import WimSource
from schemas.frames import VehicleFrame
from spanlife._arrays import Flags, Floats, Ints
from spanlife.days import HOUR_US, SECOND_US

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
        """Return the verdict on each frame."""
        results = validator.validate(self._suite, [*map(self._columns, frames)])
        return [*map(Verdict.on_rows, results)]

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
        of_rows = {"status_is_ok": frame.status_ok, "lane_is_given": frame.has_lane}
        return {**row_columns(frame), **of_rows, **of_vehicles}

    def store(
        self, db: Connection, file_id: int, frame: Identified, verdict: Verdict, due: Flags
    ) -> Flags:
        """Return which rows are new, after storing the valid vehicles and shelving known ones."""
        passed, no_vehicle = due & verdict.passed(len(frame)), frame.measured | frame.missing
        notices.write(db, self._id, file_id, _notices(frame, due, passed), JOIN_US)
        rows = np.flatnonzero(passed & ~no_vehicle)
        _, firsts = np.unique(frame.fingerprints[rows], return_index=True)
        new = np.zeros(len(frame), bool)
        new[rows[firsts]] = True
        stored = vehicle_rows.fingerprints(db, self._id, frame.times_us[rows])
        known = new & np.isin(frame.fingerprints, stored)
        records = _records(frame, verdict)
        new &= ~known
        vehicle_rows.write(db, self._id, file_id, records if new.all() else records.filter(new))
        if known.any():
            duplicates = records.filter(known)
            outcomes = Outcomes.all(Fate.DUPLICATE, len(duplicates))
            Shelf(db, self._id, file_id, HOUR_US).put(duplicates, outcomes)
        return new | no_vehicle

    def streams(self, frame: Identified) -> list[str]:
        """Return each direction and lane of the frame, as JSON."""
        labels = (column.filter(frame.timed) for column in (frame.directions, frame.lanes))
        return [*map(json.dumps, rows_by_lane(*labels))]

    def unload(self, db: Connection, file_ids: list[int]) -> None:
        """Delete the vehicles of these files."""
        vehicle_rows.remove_files(db, self._id, file_ids)


def _records(frame: Identified, verdict: Verdict) -> pa.Table:
    speeds_kmh = np.where(np.abs(frame.speeds_kmh) < 1e6, frame.speeds_kmh, np.nan)
    columns = {
        "line": frame.lines,
        "time": frame.times_us,
        "fingerprint": frame.fingerprints,
        "speed_kmh": speeds_kmh.round(4).astype(np.float32),
        "speed_suspect": verdict.flagged("speed_is_plausible", len(frame)),
        "to_the_hour": np.full(len(frame), frame.to_the_hour),
        "direction": frame.directions,
        "lane": frame.lanes,
        "number": frame.numbers,
        "vehicle_class": frame.classes,
        "axles_kn": vehicle_rows.as_lists(frame.axles.loads_kn, frame.axles.counts),
        "spacings_m": vehicle_rows.as_lists(frame.axles.spacings_m, frame.axles.counts),
    }
    return pa.table(columns, vehicle_rows.COLUMNS)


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
        for (direction, lane), in_lane in by_lane.items():
            times = notices.places_in_time(frame.times_us, frame.timed)[in_lane]
            yield Notice(rule, frame.lines[in_lane], times, span_us, direction=direction, lane=lane)


def _worst(values: Floats, firsts: Ints, lower_limit: float) -> Floats:
    """For each vehicle, its lowest value if that is too low, and else its highest."""
    lowest = np.fmin.reduceat(values, firsts)
    return np.where(lowest < lower_limit, lowest, np.fmax.reduceat(values, firsts))
