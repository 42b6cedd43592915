"""Validates and stores strain samples.

A bad value costs only its own channel a sample: its row is quarantined, and the valid values of the
other channels are stored.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.fate import Fate
from pipelines.ingest.overlap import compare
from pipelines.ingest.protocol import row_columns
from pipelines.ingest.small_files import Read
from pipelines.ingest.standing.delivery import Interval
from pipelines.ingest.standing.samples import Delivered
from pipelines.ingest.standing.shelf import Shelf
from pipelines.ingest.validation import Columns, Validator, Verdict
from pipelines.postgres.database import Connection
from pipelines.read.files.errors import UnreadableError
from pipelines.read.mapping import strain as mapping
from pipelines.records import notices, strain_blocks
from pipelines.records.notices import Notice
from schemas import expectations
from schemas.fleet.model import Fleet
from schemas.fleet.sources import StrainSource
from schemas.frames import Channel, StrainFrame
from spanlife._arrays import Flags, Ints
from spanlife.days import SECOND_US

ROWS_PER_BLOCK = 1024
MOST_STEPS_BACK = 200
_VALUE_RULES = ("value_is_a_number", "microstrain_in_limits", "mpa_in_limits")


@dataclass(eq=False)
class _StrainVerdict(Verdict):
    """Also the rows whose sample is quarantined, for each channel by its index, with the rule."""

    invalid: dict[int, list[tuple[str, Ints]]] = field(default_factory=dict)


class StrainLoader:
    def __init__(self, fleet: Fleet, source: StoredSource) -> None:
        assert isinstance(source.settings, StrainSource)
        self._id, self._settings = source.id, source.settings
        self._shelved: dict[int, bool] = {}
        self._of_blocks = expectations.strain(self._settings, "blocks")
        self._of_samples = expectations.strain(self._settings, "samples")
        self.read: Read[StrainFrame] = partial(
            mapping.read, self._settings, source.channels, source.temperatures
        )

    def validate(self, validator: Validator, frames: Sequence[StrainFrame]) -> list[Verdict]:
        """Return a verdict on each frame: block by block, and sample by sample where one fails."""
        blocks = [self._blocks(frame) for frame in frames]
        verdicts = [*map(_StrainVerdict, validator.validate(self._of_blocks, blocks))]
        doubtful = [
            (frame, verdict, *_doubtful_samples(frame, verdict))
            for frame, verdict in zip(frames, verdicts, strict=True)
            if any(len(result.failed) for result in verdict.results)
        ]
        columns = [_sample_columns(f, c, r) for f, _, c, r in doubtful]
        of_samples = validator.validate(self._of_samples, columns)
        for (frame, verdict, channels, rows), results in zip(doubtful, of_samples, strict=True):
            verdict.results += results
            for result in results:
                at_channel, at_row = channels[result.failed], rows[result.failed]
                for index in np.unique(at_channel).tolist():
                    verdict.invalid.setdefault(index, []).append(
                        (result.rule.name, at_row[at_channel == index])
                    )
                for index, row, value in zip(
                    at_channel, at_row.tolist(), result.values, strict=True
                ):
                    reason = result.rule.reason_for(value)
                    if result.rule.name in _VALUE_RULES:
                        reason = f"channel {frame.channels[index].name}: {reason}"
                    verdict.refuse(row, result.rule.name, reason)
        return [*verdicts]

    def _blocks(self, frame: StrainFrame) -> Columns:
        """One item for each block of each channel, channel by channel."""
        starts, limits = np.arange(0, len(frame), ROWS_PER_BLOCK), self._settings.limits
        of_rows = {
            rule: (np.logical_and if values.dtype == bool else np.maximum).reduceat(values, starts)
            for rule, values in _row_columns(frame).items()
        }
        parts = []
        for channel in frame.channels:
            lowest = np.fmin.reduceat(channel.values, starts)
            too_low = lowest < (limits.mpa if channel.unit == "MPa" else limits.microstrain)[0]
            worst = np.where(too_low, lowest, np.fmax.reduceat(channel.values, starts))
            readable = np.logical_and.reduceat(channel.readable, starts)
            parts.append(of_rows | _value_columns(Channel("", channel.unit, worst, readable)))
        return _stacked(parts)

    def store(
        self, db: Connection, file_id: int, frame: StrainFrame, verdict: Verdict, due: Flags
    ) -> Flags:
        """Return which rows are new, after storing each channel's valid samples."""
        assert isinstance(verdict, _StrainVerdict)
        new, known = np.zeros(len(frame), bool), np.zeros(len(frame), bool)
        timed, is_any_lost = due & frame.timed, False
        for index, channel in enumerate(frame.channels):
            valid = timed & np.isfinite(channel.values)
            for _, quarantined in verdict.invalid.get(index, ()):
                valid[quarantined] = False
            is_any_lost |= not valid.all()
            times = frame.times_us if channel.times_us is None else channel.times_us
            # After a step back in time, the file is compared with its own earlier rows.
            for number, rows in enumerate(_forward_runs(frame, times, valid)):
                fates = self._store_run(db, file_id, frame, channel, times, rows, number == 0)
                new[rows] |= fates == Fate.NEW.value
                known[rows] = True
                reason = "already has other values for this time, since the clock stepped back"
                if (conflicts := fates == Fate.CONFLICT.value).any():
                    for row in np.arange(len(frame))[rows][conflicts].tolist():
                        verdict.refuse(
                            row, "clock_runs_forward", f"channel {channel.name} {reason}"
                        )
        if not known.all():
            # A row with no value at all is a recorded gap. It is new if the row before it is.
            places = np.where(known, np.arange(len(frame)), np.argmax(known))
            new = new[np.maximum.accumulate(places)] if known.any() else ~known
        if is_any_lost:
            notices.write(db, self._id, file_id, _notices(frame, verdict, due, new), SECOND_US)
        return new

    def _store_run(
        self,
        db: Connection,
        file_id: int,
        frame: StrainFrame,
        channel: Channel,
        times_us: Ints,
        rows: Ints | slice,
        continues: bool,
    ) -> NDArray[np.int8]:
        with np.errstate(over="ignore"):
            times, values = times_us[rows], channel.values[rows].astype(np.float32)
        values.clip(-1e30, 1e30, out=values)
        stored = self._earlier_rows(db, file_id, channel.name, Interval.of(times[[0, -1]]))
        fates = compare(times, values, stored)
        if (
            continues
            and max((row.whole_before_us for row in stored.rows), default=None) == times[0]
        ):
            # The frame before ended in the middle of a timestamp, and this is the rest of it.
            fates[times == times[0]] = Fate.NEW
        if (new := fates == Fate.NEW.value).any():
            origin = strain_blocks.Origin(self._id, file_id, channel.name, channel.unit)
            strain_blocks.write(db, origin, frame.lines[rows], times, values, new)
        return fates

    def _earlier_rows(
        self, db: Connection, file_id: int, channel: str, interval: Interval
    ) -> strain_blocks.Samples:
        """What the same file has given for this time, even if that does not stand."""
        shelf = Shelf(db, self._id, file_id, strain_blocks.SLOT_US, channel)
        if file_id not in self._shelved:
            self._shelved[file_id] = shelf.holds_any()
        if self._shelved[file_id] and any(shelf.read(interval)):
            delivered = Delivered.read(shelf, interval)
            return delivered.as_stored(file_id, Interval.of(delivered.times_us))
        return strain_blocks.read(
            db, self._id, channel, interval.start, interval.end - 1, [file_id]
        )

    def streams(self, frame: StrainFrame) -> list[str]:
        """Return the names of the frame's channels."""
        return [channel.name for channel in frame.channels]

    def unload(self, db: Connection, file_ids: list[int]) -> None:
        """Delete the samples of these files."""
        db.execute(
            "DELETE FROM strain_blocks WHERE source_id = %s AND file_id = ANY(%s)",
            [self._id, file_ids],
        )


def _forward_runs(frame: StrainFrame, times_us: Ints, valid: Flags) -> Sequence[Ints | slice]:
    if valid.all() and (times_us[1:] >= times_us[:-1]).all():
        return [slice(None)]
    rows = np.flatnonzero(valid)
    back = np.flatnonzero(np.diff(times_us[rows]) < 0) + 1
    if len(back) > MOST_STEPS_BACK:
        raise UnreadableError(
            f"its rows are not in time order: time steps back on line "
            f"{frame.lines[rows[back[0]]]} and {len(back) - 1} more; sort them by time"
        )
    return np.split(rows, back) if len(rows) else []


def _row_columns(frame: StrainFrame) -> Columns:
    return row_columns(frame) | {"status_is_ok": frame.status_ok}


def _notices(
    frame: StrainFrame, verdict: _StrainVerdict, due: Flags, new: Flags
) -> Iterator[Notice]:
    """The values that are lost, each under the first rule that it broke."""
    places = cache(lambda: notices.places_in_time(frame.times_us, frame.timed))
    for index, channel in enumerate(frame.channels if frame.timed.any() else ()):
        left = due & (channel.times_us is None)
        missing = "missing_value", np.flatnonzero(np.isnan(channel.values) & new)
        for rule, broken in (*verdict.invalid.get(index, ()), missing):
            if len(rows := broken[left[broken]]):
                left[rows] = False
                yield Notice(rule, frame.lines[rows], places()[rows], channel=channel.name)


def _value_columns(channel: Channel) -> Columns:
    none = np.full(len(channel.values), np.nan)
    return {
        "value_is_a_number": channel.readable,
        "microstrain_in_limits": channel.values if channel.unit == "microstrain" else none,
        "mpa_in_limits": channel.values if channel.unit == "MPa" else none,
    }


def _doubtful_samples(frame: StrainFrame, verdict: Verdict) -> tuple[Ints, Ints]:
    """The channel and the row of every sample in a block that failed."""
    failed = np.unique(np.concatenate([result.failed for result in verdict.results]))
    channels, blocks = np.divmod(failed, -(-len(frame) // ROWS_PER_BLOCK))
    rows = (blocks[:, np.newaxis] * ROWS_PER_BLOCK + np.arange(ROWS_PER_BLOCK)).ravel()
    inside = rows < len(frame)
    return np.repeat(channels, ROWS_PER_BLOCK)[inside], rows[inside]


def _sample_columns(frame: StrainFrame, channels: Ints, rows: Ints) -> Columns:
    parts = []
    for index in np.unique(channels):
        columns = _row_columns(frame) | _value_columns(frame.channels[index])
        parts.append({name: values[rows[channels == index]] for name, values in columns.items()})
    return _stacked(parts)


def _stacked(parts: Sequence[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
