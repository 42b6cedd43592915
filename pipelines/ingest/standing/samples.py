"""Which strain samples stand, where deliveries share a time and a channel."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pipelines.ingest import overlap
from pipelines.ingest.fate import Fate, Fates
from pipelines.ingest.standing import dropped_samples, tallies
from pipelines.ingest.standing.delivery import MARGIN_US, Delivery, Interval
from pipelines.ingest.standing.keeper import Review, times_of_invalid_rows
from pipelines.ingest.standing.shelf import Outcomes, Shelf, numbers
from pipelines.postgres.database import Connection
from pipelines.records import strain_blocks
from pipelines.records.strain_blocks import SLOT_US, BlockRow, Samples
from spanlife._arrays import Ints
from spanlife.days import from_us, to_us
from spanlife.intervals import Intervals

SAMPLES_AT_ONCE = 1_000_000
_PIECES = """
    SELECT channel, first_at, last_at, sample_count AS samples FROM strain_blocks
    WHERE source_id = %(source)s AND channel = ANY(%(channels)s) AND file_id = %(file)s AND {0}
    UNION ALL SELECT channel, first_at, last_at, records FROM shelf WHERE file_id = %(file)s AND {0}
    UNION ALL SELECT channel, first_at, last_at, 0 FROM dropped_blocks
    WHERE file_id = %(file)s AND {0}
    ORDER BY first_at
""".format("first_at >= %(since)s AND first_at < %(until)s")
# A row takes the fate of its channels that ranks highest here.
_AS_DUPLICATE, _AS_ACCEPTED, _AS_CONFLICT = 1, 2, 3
_RANKS = np.array([_AS_ACCEPTED, _AS_DUPLICATE, _AS_CONFLICT, _AS_ACCEPTED, _AS_ACCEPTED], np.int8)


@dataclass(frozen=True, eq=False)
class Delivered:
    """All the samples that a file gave for a channel in some slots, and their present fates."""

    times_us: Ints
    values: overlap.Values
    lines: Ints
    fates: Fates
    unit: str

    @classmethod
    def read(cls, shelf: Shelf, interval: Interval) -> "Delivered":
        """Return the standing and the shelved samples of the slots that the interval touches."""
        start, end = interval.in_whole(SLOT_US)
        standing = strain_blocks.read(
            shelf.db, shelf.source_id, shelf.channel, start, end - 1, [shelf.file_id]
        )
        unit = standing.rows[0].unit if standing.rows else ""
        parts = [(_table(standing.times_us, standing.values, standing.lines), Fate.NEW, unit)]
        parts += shelf.read(interval)
        records = pa.concat_tables(part for part, _, _ in parts)
        fates = np.concatenate([np.full(len(part), fate, np.int8) for part, fate, _ in parts])
        times_us, values, lines = (numbers(records, name) for name in ("time", "value", "line"))
        order = np.lexsort((lines, times_us)) if len(parts) > 1 else slice(None)
        return cls(times_us[order], values[order], lines[order], fates[order], parts[-1][2])

    def as_stored(self, file_id: int, extent: Interval) -> Samples:
        """Return the samples as if they all stood, to compare others with."""
        row = BlockRow(file_id, self.unit, extent.start, extent.end - 1)
        return Samples(self.times_us, self.values, [row], np.array([len(self.lines)]), slice(None))


class SampleKeeper:
    slot_us = SLOT_US

    def __init__(self, db: Connection, source_id: int) -> None:
        self._db, self._id = db, source_id

    def may_share(self, one: Delivery, other: Delivery) -> bool:
        """Return whether two files share a channel and a time, and do not only follow each
        other.
        """
        return one.extent.meets(other.extent) and not set(one.streams).isdisjoint(other.streams)

    def times(self, delivery: Delivery) -> dict[str, Intervals]:
        """Return, by channel, when the delivery has samples, valid or not."""
        pieces = defaultdict(list)
        for channel, interval, _ in self._pieces(delivery, delivery.extent):
            pieces[channel].append(interval)
        times = times_of_invalid_rows(self._db, delivery)
        for channel, intervals in pieces.items():
            valid = Intervals.merged(*np.array(intervals).T)
            times[channel] = Intervals.union([valid, times.get(channel, valid)])
        return times

    def is_version(self, earlier: Delivery, later: Delivery) -> bool:
        """Return true, since channels are compared one by one."""
        return True

    def differences(
        self, earlier: Delivery, later: Delivery, channel: str, interval: Interval
    ) -> Ints:
        """Return the times of the earlier samples that the later content changes or lacks."""
        differing = [dropped_samples.unconfirmed(self._db, earlier.id, later.id, channel, interval)]
        for part in self._parts(earlier, interval):
            before, after = (
                Delivered.read(self._shelf(version.id, channel), part)
                for version in (earlier, later)
            )
            if not len(before.lines) or dropped_samples.has_any(self._db, later.id, channel, part):
                continue
            stored = after.as_stored(later.id, later.extent)
            fates = overlap.compare(
                before.times_us, before.values, stored, _whole(earlier, before.times_us)
            )
            # Either end of the later content may cut a timestamp in two.
            at_an_end = np.isin(before.times_us, (later.extent.start, later.extent.end - 1))
            lacking = before.times_us[(fates == Fate.NEW) & ~at_an_end]
            differing += [lacking, before.times_us[fates == Fate.CONFLICT]]
            if after.unit != before.unit:
                differing.append(before.times_us)
        return np.concatenate(differing)

    def review(self, review: Review) -> Interval | None:
        """Return the time in which what stands has changed, after giving the samples their
        fates.
        """
        changed = dropped_samples.review(self._db, self._id, review)
        for part in self._parts(review.delivery, review.interval):
            changed = (
                moved.joined(changed) if (moved := self._review_part(review, part)) else changed
            )
        return changed

    def _pieces(self, delivery: Delivery, interval: Interval) -> list[tuple[str, Interval, int]]:
        key = {"source": self._id, "file": delivery.id, "channels": [*delivery.streams]}
        return [
            (row.channel, Interval(to_us(row.first_at), to_us(row.last_at) + 1), row.samples)
            for row in self._db.execute(_PIECES, key | interval.in_whole(SLOT_US).bounds)
        ]

    def _parts(self, delivery: Delivery, interval: Interval) -> list[Interval]:
        """Runs of whole slots that fit in memory."""
        parts: list[Interval] = []
        held = SAMPLES_AT_ONCE
        for _, piece, samples in self._pieces(delivery, interval):
            slot = piece.in_whole(SLOT_US)
            if not parts or (held >= SAMPLES_AT_ONCE and not slot.meets(parts[-1])):
                parts.append(slot)
                held = 0
            parts[-1], held = parts[-1].joined(slot), held + samples
        return parts

    def _shelf(self, file_id: int, channel: str) -> Shelf:
        return Shelf(self._db, self._id, file_id, SLOT_US, channel)

    def _review_part(self, review: Review, part: Interval) -> Interval | None:
        delivery, changed, rows = review.delivery, None, _Rows()
        for channel in delivery.streams:
            shelf = self._shelf(delivery.id, channel)
            delivered = Delivered.read(shelf, part)
            if not len(delivered.lines):
                continue
            outcomes = self._judge(review, channel, delivered)
            rows.add(channel, delivered, outcomes.fates)
            if (outcomes.fates != delivered.fates).any() or Fate.CONFLICT in outcomes.fates:
                records = _table(delivered.times_us, delivered.values, delivered.lines)
                shelf.replace(part, records, outcomes, delivered.unit)
                if moved := self._rewrite(delivery, channel, delivered, outcomes.fates):
                    changed = moved.joined(changed)
        rows.store(self._db, delivery.id)
        return changed

    def _judge(self, review: Review, channel: str, delivered: Delivered) -> Outcomes:
        outcomes = Outcomes.of(review.own_fates(channel, delivered.times_us, delivered.fates))
        live = np.flatnonzero(outcomes.fates == Fate.NEW)
        if not len(live) or not review.earlier:
            return outcomes
        times_us, values = delivered.times_us[live], delivered.values[live]
        earlier, near = (
            [other.id for other in review.earlier],
            Interval.of(times_us).widened(MARGIN_US),
        )
        stored = strain_blocks.read(self._db, self._id, channel, *near, earlier)
        fates = overlap.compare(times_us, values, stored, _whole(review.delivery, times_us))
        # Rounding is judged slot by slot, so that it does not depend on the time under review.
        in_doubt = np.unique(times_us[fates != Fate.DUPLICATE] // SLOT_US)
        for slot in in_doubt.tolist() if len(stored.values) else ():
            rows = slice(*np.searchsorted(times_us, [slot * SLOT_US, (slot + 1) * SLOT_US]))
            around = Interval.of(times_us[rows]).widened(MARGIN_US)
            if np.ptp(np.searchsorted(stored.times_us, around)):
                beside = strain_blocks.read(self._db, self._id, channel, *around, earlier)
                whole = _whole(review.delivery, times_us[rows])
                fates[rows] = overlap.compare_allowing_rounding(
                    times_us[rows], values[rows], beside, whole
                )
                if len(conflicts := live[rows][fates[rows] == Fate.CONFLICT]):
                    _describe_conflict(delivered, conflicts, beside, outcomes)
        # What was once held against samples that retention has dropped since remains a duplicate.
        dropped = dropped_samples.of_files(self._db, self._id, earlier, channel, near)
        was_judged = np.isin(delivered.fates[live], (Fate.DUPLICATE, Fate.CONFLICT))
        outcomes.fates[live] = np.where(
            was_judged & dropped.contains(times_us), delivered.fates[live], fates
        )
        return outcomes

    def _rewrite(
        self, delivery: Delivery, channel: str, delivered: Delivered, fates: Fates
    ) -> Interval | None:
        """The blocks of the slots in which other samples stand now."""
        stands = fates == Fate.NEW
        moved_us = delivered.times_us[stands != (delivered.fates == Fate.NEW)]
        if not len(moved_us):
            return None
        slots = Interval.of(moved_us).in_whole(SLOT_US)
        origin = strain_blocks.Origin(self._id, delivery.id, channel, delivered.unit)
        strain_blocks.remove(self._db, origin, *slots)
        rows = slice(*np.searchsorted(delivered.times_us, slots))
        if stands[rows].any():
            times_us = delivered.times_us[rows]
            strain_blocks.write(
                self._db,
                origin,
                delivered.lines[rows],
                times_us,
                delivered.values[rows],
                stands[rows],
                _whole(delivery, times_us),
            )
        return Interval.of(moved_us)


class _Rows:
    """The fates of a file's rows before and after a review, from those of their samples."""

    def __init__(self) -> None:
        self._lines: Ints = np.empty(0, np.int64)
        self._ranks = np.zeros((2, 0), np.int8)
        self._conflicts: dict[int, tuple[int, str, str]] = {}

    def add(self, channel: str, delivered: Delivered, fates: Fates) -> None:
        ranks = _RANKS[np.array([delivered.fates, fates])]
        if np.array_equal(self._lines, delivered.lines):
            self._ranks = np.maximum(self._ranks, ranks)
        else:
            lines, places = np.unique(np.append(self._lines, delivered.lines), return_inverse=True)
            joined = np.zeros((2, len(lines)), np.int8)
            joined[:, places[: len(self._lines)]] = self._ranks
            of_channel = places[len(self._lines) :]
            joined[:, of_channel] = np.maximum(joined[:, of_channel], ranks)
            self._lines, self._ranks = lines, joined
        for conflict in _in_words(channel, delivered, np.flatnonzero(fates == Fate.CONFLICT)):
            self._conflicts.setdefault(conflict[0], conflict)

    def store(self, db: Connection, file_id: int) -> None:
        if (self._ranks[0] == self._ranks[1]).all():
            return
        invalid = tallies.invalid_lines(db, file_id, int(self._lines[0]), int(self._lines[-1]))
        duplicates = np.sum((self._ranks == _AS_DUPLICATE) & ~np.isin(self._lines, invalid), axis=1)
        resolved = self._lines[self._ranks[0] == _AS_CONFLICT]
        added = int(duplicates[1] - duplicates[0])
        tallies.adjust(db, file_id, added, resolved, self._conflicts.values())


def _describe_conflict(
    delivered: Delivered, rows: Ints, stored: Samples, outcomes: Outcomes
) -> None:
    """Note the file that these samples of one slot contradict, and the ratio of their ranges."""
    nearest = np.searchsorted(stored.times_us, delivered.times_us[rows]).clip(
        max=len(stored.values) - 1
    )
    blocks = stored.blocks[nearest]
    outcomes.other_files[rows] = np.array([row.file_id for row in stored.rows])[blocks]
    kept_range = np.ptp(stored.values[nearest])
    if kept_range and stored.rows[blocks[0]].unit == delivered.unit:
        outcomes.ratios[rows] = np.ptp(delivered.values[rows]) / kept_range


def _in_words(channel: str, delivered: Delivered, rows: Ints) -> Iterator[tuple[int, str, str]]:
    reason = f"channel {channel} already has other values for this time"
    columns = (
        column[rows].tolist() for column in (delivered.lines, delivered.times_us, delivered.values)
    )
    for line, time_us, value in zip(*columns, strict=True):
        yield line, reason, f"{from_us(time_us).isoformat()},{value:.7g}"


def _whole(delivery: Delivery, times_us: Ints) -> tuple[bool, bool]:
    """Whether the file has rows before the first of these times, and after the last."""
    return bool(delivery.extent.start < times_us[0]), bool(delivery.extent.end - 1 > times_us[-1])


def _table(times_us: Ints, values: overlap.Values, lines: Ints) -> pa.Table:
    return pa.table({"line": lines, "time": times_us, "value": values})
