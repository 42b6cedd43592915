"""Validates and stores train counts. A different count for the same period corrects it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.protocol import row_columns
from pipelines.ingest.small_files import Read
from pipelines.ingest.validation import Columns, Validator, Verdict
from pipelines.postgres.database import Connection, scalar
from pipelines.read.mapping import train_counts as mapping
from schemas import expectations
from schemas.fleet.model import Fleet
from schemas.fleet.sources import CountSource
from schemas.frames import CountFrame
from spanlife._arrays import Flags, Floats
from spanlife.days import DAY_US, from_us

_KEY = "day, days, passed_at, section, track, direction, train"
_STORED = f"""
    SELECT {_KEY}, count, speed_kmh, tonnes, path, file_id
    FROM train_counts c JOIN files f ON f.id = c.file_id
    WHERE c.source_id = %s AND section = ANY(%s) AND day = ANY(%s) ORDER BY file_id, line
"""
_COPY = f"COPY train_counts (source_id, file_id, line, {_KEY}, count, speed_kmh, tonnes) FROM STDIN"


class _Known(NamedTuple):
    values: tuple[float, float | None, float | None]
    path: str
    file_id: int


class CountLoader:
    def __init__(self, fleet: Fleet, source: StoredSource) -> None:
        assert isinstance(source.settings, CountSource)
        self._id, self._settings = source.id, source.settings
        trains = [*fleet.trains_counted_by(source.settings)]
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
        sections, *others = (column.take(rows).to_pylist() for column in names)
        keys = zip(days, frame.days[rows].tolist(), moments, sections, *others, strict=True)
        known: dict[tuple[Any, ...], list[_Known]] = defaultdict(list)
        for found in db.execute(_STORED, [self._id, list(set(sections)), list(set(days))]):
            known[found[:7]].append(_Known(found[7:10], found.path, found.file_id))
        path = scalar(db, "SELECT path FROM files WHERE id = %s", file_id)
        speeds = _unless(frame.speeds_kmh, verdict.flagged("speed_is_plausible", len(frame)))
        tonnes = _unless(frame.tonnes, verdict.flagged("tonnes_are_plausible", len(frame)))
        new = np.zeros(len(frame), bool)
        with db.cursor().copy(_COPY) as copy:
            for row, key in zip(rows.tolist(), keys, strict=True):
                count = _Known((float(frame.counts[row]), speeds[row], tonnes[row]), path, file_id)
                if any(c.file_id == file_id and c.values[1] != speeds[row] for c in known[key]):
                    reason = "an earlier row has this period, track and train at another speed"
                    verdict.refuse(row, "one_speed_per_count", f"{reason}; give each its own train")
                elif _is_new(count, known[key]):
                    known[key].append(count)
                    new[row] = True
                    copy.write_row((self._id, file_id, int(frame.lines[row]), *key, *count.values))
        return new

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


def _is_new(count: _Known, earlier: list[_Known]) -> bool:
    """An old download must not undo a correction, but a file may take back its own."""
    if earlier and earlier[-1].path == count.path:
        return count.values != earlier[-1].values
    return all(count.values != other.values for other in earlier)
