"""Validates and stores train counts."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.protocol import row_columns
from pipelines.ingest.small_files import Read
from pipelines.ingest.standing.counts import series_name
from pipelines.ingest.validation import Columns, Validator, Verdict
from pipelines.postgres.database import Connection
from pipelines.read.mapping import train_counts as mapping
from schemas import expectations
from schemas.fleet.model import Fleet
from schemas.fleet.sources import CountSource
from schemas.fleet.sources.counts import mean_tonnes
from schemas.frames import CountFrame
from spanlife._arrays import Flags, Floats
from spanlife.days import DAY_US, from_us

_KEY = "day, days, passed_at, section, track, direction, train"
_OWN_SPEEDS = f"""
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
        assert isinstance(source.settings, CountSource)
        self._id, self._settings = source.id, source.settings
        mixes = fleet.trains_counted_by(source.settings)
        trains = {name: mean_tonnes(mix) for name, mix in mixes.items()}
        self._suite = expectations.train_counts(self._settings, trains)
        self.read: Read[CountFrame] = partial(mapping.read, self._settings, trains)

    def validate(self, validator: Validator, frames: Sequence[CountFrame]) -> list[Verdict]:
        return [*map(Verdict.on_rows, validator.validate(self._suite, [*map(_columns, frames)]))]

    def store(
        self, db: Connection, file_id: int, frame: CountFrame, verdict: Verdict, due: Flags
    ) -> Flags:
        rows = np.flatnonzero(due & verdict.passed(len(frame)))
        days = [from_us(day * DAY_US).date() for day in frame.first_days[rows]]
        moments = [from_us(us) if frame.per_passage else None for us in frame.times_us[rows]]
        names = (frame.sections, frame.tracks, frame.directions, frame.trains)
        texts = [column.take(rows).to_pylist() for column in (*names, frame.unread)]
        keys = zip(days, frame.days[rows].tolist(), moments, *texts, strict=True)
        labels = frame.labels.take(rows).to_pylist()
        stored = db.execute(_OWN_SPEEDS, [self._id, file_id, list(set(days))])
        speed_of = {found[:-1]: found.speed_kmh for found in stored}
        speeds = _unless(frame.speeds_kmh, verdict.flagged("speed_is_plausible", len(frame)))
        tonnes = _unless(frame.tonnes, verdict.flagged("tonnes_are_plausible", len(frame)))
        with db.cursor().copy(_COPY) as copy:
            for row, key, own_labels in zip(rows.tolist(), keys, labels, strict=True):
                if speed_of.setdefault(key, speeds[row]) != speeds[row]:
                    reason = "an earlier row has this period, track and train at another speed"
                    verdict.refuse(row, "one_speed_per_count", f"{reason}; give each its own train")
                    continue
                values = (
                    own_labels,
                    float(frame.counts[row]),
                    speeds[row],
                    tonnes[row],
                    int(frame.places[row]),
                )
                copy.write_row((self._id, file_id, int(frame.lines[row]), *key, *values))
        return np.ones(len(frame), bool)

    def streams(self, frame: CountFrame) -> list[str]:
        sections = frame.sections.filter(frame.timed).to_pylist()
        periods = set(zip(sections, frame.days[frame.timed].tolist(), strict=True))
        return [
            series_name(name or "", None if frame.per_passage else days) for name, days in periods
        ]

    def unload(self, db: Connection, file_ids: list[int]) -> None:
        db.execute(
            "DELETE FROM train_counts WHERE source_id = %s AND file_id = ANY(%s)",
            [self._id, file_ids],
        )


def _columns(frame: CountFrame) -> Columns:
    with np.errstate(all="ignore"):
        per_train = np.where(frame.counts > 0, frame.tonnes / frame.counts, np.nan)
    return {
        **row_columns(frame),
        "count_is_for_a_day": frame.whole_days,
        "track_is_given": frame.has_track,
        "train_is_known": frame.trains.to_numpy(zero_copy_only=False),
        "count_is_a_number": ~np.isnan(frame.counts),
        "count_in_limits": frame.counts / frame.days,
        "speed_is_plausible": frame.speeds_kmh,
        "tonnes_are_plausible": per_train,
    }


def _unless(values: Floats, implausible: Flags) -> list[float | None]:
    usable = (values > 0) & np.isfinite(values) & ~implausible
    return [value if use else None for value, use in zip(values.tolist(), usable, strict=True)]
