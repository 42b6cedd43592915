"""Daily spectra from a gauge. They hold the real dynamics, so they get no factor."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pipelines.count.series import HigherRankedCoverage, Unit
from pipelines.count.strain.channel import StoredChannel, Summary
from pipelines.count.strain.channel_settings import handling_of, reference_of
from pipelines.count.strain.conditioning import REFERENCE_GAP_US
from pipelines.count.strain.piece import ChannelPiece, count_piece
from pipelines.fleet.stored import StoredDetail
from pipelines.postgres.database import Connection
from pipelines.records import notices
from pipelines.records.strain_blocks import SLOT_US
from pipelines.runtime.hashing import digest
from schemas.fleet.sources import StrainSource
from schemas.fleet.sources.strain import TRIGGERED_SILENCE_S
from schemas.headings import channel_key
from spanlife._arrays import Ints
from spanlife.days import SECOND_US, day_bounds, day_of, to_us
from spanlife.intervals import Intervals

SAMPLES_PER_PIECE = 1_000_000
# Over which the channels of a rosette find their baseline, unless the source removes drift itself.
BASELINE_WINDOW_MINUTES = 20.0


class StrainSeries:
    """The days of a detail's gauge: their hashes, and the work of counting them."""

    def __init__(self, db: Connection, detail: StoredDetail) -> None:
        source, gauge = detail.sources["strain"].settings, detail.settings.gauge
        assert gauge is not None
        assert isinstance(source, StrainSource)
        self._gauge, self._gate, self._zone = gauge, detail.settings.gate_mpa, detail.bridge.zone
        self._ring_down = detail.settings.ring_down
        gap_s = source.max_gap_s or (TRIGGERED_SILENCE_S if source.triggered else None)
        self._max_gap_us = round(gap_s * SECOND_US) if gap_s else None
        if gauge.rosette == "principal" and not source.drift_window_minutes:
            source = source.model_copy(update={"drift_window_minutes": BASELINE_WINDOW_MINUTES})
        self._inputs = [_Input(db, detail, source, channel_key(name)) for name in gauge.names]

    def first_day_touched(self, changed_us: int) -> date:
        """Return the earliest day whose hash a change from this instant on can alter.

        A day's hash has the end of the next, and the sample that ends a silence after it.
        """
        last_us = min(
            gauge_input.channel.last_before(changed_us - SLOT_US) for gauge_input in self._inputs
        )
        return day_of(last_us, self._zone) - timedelta(days=1)

    def lacks_samples(self, day: date) -> bool:
        """Return whether retention has dropped samples that bear on one of its `days`."""
        return any(
            summary.lacks_samples(day)
            for gauge_input in self._inputs
            for summary in gauge_input.summaries
        )

    def far_digests(self, day: date) -> list[str]:
        """Return the hashes of the samples that only tell whether a load stood or a gauge stuck."""
        return [
            far for gauge_input in self._inputs for far in gauge_input.summaries[0].far_digests(day)
        ]

    def days(self, since: date) -> dict[date, str]:
        """Return the hash of the inputs of each day from `since` on that all channels have."""
        first, *others = (
            gauge_input.days(self._max_gap_us or 0, since) for gauge_input in self._inputs
        )
        return {
            day: digest(
                self._gauge,
                self._gate,
                self._max_gap_us,
                self._ring_down,
                of_first,
                [o[day] for o in others],
            )
            for day, of_first in first.items()
            if all(day in other for other in others)
        }

    def units(self, day: date, better: HigherRankedCoverage) -> Iterator[Unit]:
        """Yield the work of counting each piece of a day."""
        start, end = day_bounds(day, self._zone)
        readers = [gauge_input.reader(start, end) for gauge_input in self._inputs]
        cuts = _cuts(self._inputs[0].channel.slots(start, end), len(readers))
        for bounds in pairwise([start, *cuts, end]):
            pieces = [read(bounds) for read in readers]
            yield (
                "observed",
                partial(
                    count_piece,
                    pieces,
                    self._gauge,
                    bounds,
                    self._gate,
                    self._max_gap_us,
                    self._ring_down,
                ),
            )


class _Input:
    """One of a gauge's channels, with what is taken off it."""

    def __init__(
        self, db: Connection, detail: StoredDetail, source: StrainSource, name: str
    ) -> None:
        assert detail.settings.gauge is not None
        source_id, modulus = detail.sources["strain"].id, detail.settings.gauge.youngs_modulus_mpa
        self.channel, self._zone = StoredChannel(db, source_id, name, modulus), detail.bridge.zone
        compensation = reference_of(source, name)
        self._reference = (
            StoredChannel(db, source_id, compensation[0], modulus, compensation[1])
            if compensation
            else None
        )
        self._handling = partial(handling_of, source, name, self._zone)
        self._faults, self._triggered = notices.of_channel(db, source_id, name), source.triggered
        # The first and last sample of every day, from which a silence is measured.
        self._marks: Ints = np.empty(0, np.int64)
        self.summaries: list[Summary] = []

    def days(self, max_gap_us: int, since: date) -> dict[date, str]:
        days, reference = self.channel.days(self._zone, since), self._reference
        if not days:
            return {}
        margin = self._handling(0, 0).margin_us
        summary = self.channel.summary(days, self._zone, margin)
        of_reference = (
            reference.summary(days, self._zone, margin + REFERENCE_GAP_US) if reference else None
        )
        self._marks, hashes = summary.marks_us, {}
        self.summaries = [summary, of_reference] if of_reference else [summary]
        for day in (day for day in days if day >= since):
            bounds = day_bounds(day, self._zone)
            around = self._around(self._marks, *bounds)
            if day in summary.days or (len(around) == 2 and around[1] - around[0] <= max_gap_us):
                hashes[day] = digest(
                    (self._handling(*bounds), bounds, around, self._faults_near(bounds, around)),
                    (self.channel.scale, summary.digests(day)),
                    (reference.scale, of_reference.digests(day))
                    if reference and of_reference
                    else None,
                )
        return hashes

    def reader(self, start: int, end: int) -> Callable[[tuple[int, int]], ChannelPiece]:
        """Return a function that fetches the pieces of this day."""
        slots, handling = self.channel.slots(start, end), self._handling(start, end)
        marks = np.union1d(self._marks, [to_us(at) for s in slots for at in s[:2]]).astype(np.int64)
        margin = self.channel.margin_within_memory(start, end, handling.margin_us)
        reach, reference = handling.margin_us + REFERENCE_GAP_US, self._reference
        reach = max(reference.margin_within_memory(start, end, reach), margin) if reference else 0
        margin = max(margin, self.channel.sight(start, end))

        def read(bounds: tuple[int, int]) -> ChannelPiece:
            around = self._around(marks, *bounds)
            return ChannelPiece(
                self.channel.read(*bounds, margin),
                reference.read(*bounds, reach) if reference else None,
                handling.seeing(margin),
                around,
                self._faults_near(bounds, around),
            )

        return read

    def _around(self, marks: Ints, start: int, end: int) -> Ints:
        """For a triggered logger, the last mark before an interval and the first one after it."""
        if not self._triggered:
            return marks[:0]
        before, after = np.searchsorted(marks, [start, end])
        return np.concatenate([marks[max(before - 1, 0) : before], marks[after : after + 1]])

    def _faults_near(self, bounds: tuple[int, int], around: Ints) -> Intervals:
        return self._faults.within(min(*bounds, *around), max(*bounds, *around))


def _cuts(slots: list[Any], channels: int) -> Iterator[int]:
    """Where a day is cut into pieces. That depends on its samples alone, not on their files."""
    held, most = 0, SAMPLES_PER_PIECE // channels
    for slot in slots:
        first_us, last_us = to_us(slot.first_at), to_us(slot.last_at)
        if held and held + slot.samples > most:
            yield first_us // SLOT_US * SLOT_US
            held = 0
        held += slot.samples
        parts = -(-slot.samples // most)
        yield from sorted({first_us + (last_us - first_us) * n // parts for n in range(1, parts)})
