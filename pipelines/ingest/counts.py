"""Validates and stores counts of trains or trucks."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.protocol import row_columns
from pipelines.ingest.small_files import Read
from pipelines.ingest.standing.counts import series_name
from pipelines.ingest.validation import Columns, Validator, Verdict
from pipelines.postgres.database import Connection
from pipelines.read.mapping import counts as mapping
from schemas import expectations
from schemas.fleet.model import Fleet
from schemas.fleet.sources import TrainCountSource, TruckCountSource
from schemas.fleet.sources.counts import mean_tonnes
from schemas.frames import CountFrame
from spanlife._arrays import Flags, Floats
from spanlife.days import DAY_US, from_us

_KEY = "day, days, passed_at, section, track, direction, train"
_SPEEDS_OF_FILE = f"""
    SELECT {_KEY}, unread, speed_kmh FROM train_counts
    WHERE source_id = %s AND file_id = %s AND day = ANY(%s)
"""
_COPY = f"""
    COPY train_counts (source_id, file_id, line, {_KEY}, unread, labels, count, speed_kmh, tonnes,
                       place)
    FROM STDIN
"""


class CountLoader:
    def __init__(self, fleet: Fleet, source: StoredSource) -> None:
        self._id, settings = source.id, source.settings
        self._columns: Callable[[CountFrame], Columns]
        if isinstance(settings, TrainCountSource):
            mixes = fleet.trains_counted_by(settings)
            types = {name: mean_tonnes(mix) for name, mix in mixes.items()}
            self._suite, self._columns = expectations.train_counts(settings, types), _of_trains
        else:
            assert isinstance(settings, TruckCountSource)
            types = settings.truck_shares(fleet.trucks)
            self._suite = expectations.truck_counts(settings, types)
            self._columns = partial(_of_trucks, types)
        self.read: Read[CountFrame] = partial(mapping.read, settings, types)

    def validate(self, validator: Validator, frames: Sequence[CountFrame]) -> list[Verdict]:
        """Return the verdict of the suite on each frame."""
        return [
            *map(Verdict.on_rows, validator.validate(self._suite, [*map(self._columns, frames)]))
        ]

    def store(
        self, db: Connection, file_id: int, frame: CountFrame, verdict: Verdict, due: Flags
    ) -> Flags:
        """Store the valid rows that are `due`, and return which rows are new."""
        rows = np.flatnonzero(due & verdict.passed(len(frame)))
        days = [from_us(day * DAY_US).date() for day in frame.first_days[rows]]
        moments = [from_us(us) if frame.per_passage else None for us in frame.times_us[rows]]
        names = (frame.sections, frame.tracks, frame.directions, frame.trains)
        texts = [column.take(rows).to_pylist() for column in (*names, frame.unread)]
        keys = zip(days, frame.days[rows].tolist(), moments, *texts, strict=True)
        labels = frame.labels.take(rows).to_pylist()
        stored = db.execute(_SPEEDS_OF_FILE, [self._id, file_id, list(set(days))])
        speed_of = {row[:-1]: row.speed_kmh for row in stored}
        speeds = _plausible(frame.speeds_kmh, verdict, "speed_is_plausible")
        tonnes = _plausible(frame.tonnes, verdict, "tonnes_are_plausible")
        with db.cursor().copy(_COPY) as copy:
            for row, key, row_labels in zip(rows.tolist(), keys, labels, strict=True):
                if speed_of.setdefault(key, speeds[row]) != speeds[row]:
                    reason = "an earlier row has this period, track and train at another speed"
                    verdict.refuse(row, "one_speed_per_count", f"{reason}; give each its own train")
                    continue
                values = (
                    row_labels,
                    float(frame.counts[row]),
                    speeds[row],
                    tonnes[row],
                    int(frame.places[row]),
                )
                copy.write_row((self._id, file_id, int(frame.lines[row]), *key, *values))
        return np.ones(len(frame), bool)

    def streams(self, frame: CountFrame) -> list[str]:
        """Return the name of each series, by section and period, that the frame has."""
        sections = frame.sections.filter(frame.timed).to_pylist()
        periods = set(zip(sections, frame.days[frame.timed].tolist(), strict=True))
        return [
            series_name(name or "", None if frame.per_passage else days) for name, days in periods
        ]

    def unload(self, db: Connection, file_ids: list[int]) -> None:
        """Delete the counts of these files."""
        db.execute(
            "DELETE FROM train_counts WHERE source_id = %s AND file_id = ANY(%s)",
            [self._id, file_ids],
        )


def _of_any_count(frame: CountFrame) -> Columns:
    return {
        **row_columns(frame),
        "count_is_for_a_day": frame.whole_days,
        "count_is_a_number": ~np.isnan(frame.counts),
        "count_in_limits": frame.counts / frame.days,
    }


def _of_trucks(truck_shares: Mapping[str, float], frame: CountFrame) -> Columns:
    shares = [truck_shares.get(name, 0.0) for name in frame.trains.to_pylist()]
    with np.errstate(all="ignore"):
        trucks_per_day = np.where(shares, frame.counts * shares / frame.days, np.nan)
    return {
        **_of_any_count(frame),
        "lane_is_given": frame.has_track,
        "class_is_known": frame.trains.to_numpy(zero_copy_only=False),
        "trucks_in_limits": trucks_per_day,
    }


def _of_trains(frame: CountFrame) -> Columns:
    with np.errstate(all="ignore"):
        per_train = np.where(frame.counts > 0, frame.tonnes / frame.counts, np.nan)
    return {
        **_of_any_count(frame),
        "track_is_given": frame.has_track,
        "train_is_known": frame.trains.to_numpy(zero_copy_only=False),
        "speed_is_plausible": frame.speeds_kmh,
        "tonnes_are_plausible": per_train,
    }


def _plausible(values: Floats, verdict: Verdict, rule: str) -> list[float | None]:
    usable = (values > 0) & np.isfinite(values)
    if usable.any():
        usable &= ~verdict.flagged(rule, len(values))
    return [value if use else None for value, use in zip(values.tolist(), usable, strict=True)]
