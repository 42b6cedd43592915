"""Loads the files of one source, each whole or not at all.

Small files share a validation and a transaction. A large one streams through, frame by frame.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from psycopg.types.json import Jsonb

from pipelines.fleet.stored import StoredSource
from pipelines.ingest import file_register, refusals
from pipelines.ingest.counts import CountLoader
from pipelines.ingest.file_register import Tally
from pipelines.ingest.planning import Job, Plan, is_intact, is_untouched
from pipelines.ingest.protocol import Loader
from pipelines.ingest.small_files import read_all
from pipelines.ingest.standing import shelf
from pipelines.ingest.standing.delivery import Deliveries, Interval
from pipelines.ingest.standing.settling import Settling
from pipelines.ingest.strain import StrainLoader
from pipelines.ingest.validation import Validator, Verdict, describe
from pipelines.ingest.wim import VehicleLoader
from pipelines.outcome import Outcome, cause_of
from pipelines.postgres.database import Connection
from pipelines.read.files import text
from pipelines.read.files.errors import UnreadableError
from pipelines.read.files.rewrite_check import RewrittenError, Seal
from pipelines.read.files.text import RecordFile
from pipelines.records import changes
from pipelines.runtime.progress import Progress
from schemas.fleet.model import Fleet
from schemas.frames import ColumnUse, Frame

LOADERS: dict[str, Callable[[Fleet, StoredSource], Loader[Any]]] = {
    "strain": StrainLoader,
    "wim": VehicleLoader,
    "train_counts": CountLoader,
    "truck_counts": CountLoader,
}
FILES_PER_GROUP = 250
# A validation costs as much as reading a frame, so a few frames share one, memory allowing.
FRAMES_PER_VALIDATION = 3
MANY_ROWS = 400_000
# What a row breaks when it is cut off.
_RULES_OF_SHAPE = {
    "row_is_whole",
    "time_is_readable",
    "value_is_a_number",
    "lane_is_given",
    "axles_are_numbers",
    "axle_count_agrees",
    "gross_agrees",
    "track_is_given",
    "count_is_a_number",
}

_RECORD_VALIDATIONS = """
    INSERT INTO validations AS v (file_id, run_id, suite, rule, expectation, checked, failed)
    SELECT %s, %s, r.* FROM jsonb_to_recordset(%s)
        AS r (suite text, rule text, expectation jsonb, checked bigint, failed bigint)
    ON CONFLICT (file_id, run_id, suite, rule) DO UPDATE
    SET checked = v.checked + excluded.checked, failed = v.failed + excluded.failed
"""


class _KeepEarlierRecordsError(Exception):
    """A file that was loaded can no longer be read, so its source is left as it was."""


@dataclass
class _Reading:
    """A file on its way in."""

    job: Job
    file_id: int
    format: str
    has_times: bool = False
    first_row: str | None = None
    new_rows: Interval | None = None
    streams: set[str] = field(default_factory=set)
    columns: ColumnUse = field(default_factory=ColumnUse)
    joins_rows: bool = False


class Loading:
    def __init__(
        self,
        db: Connection,
        fleet: Fleet,
        source: StoredSource,
        reading: str,
        run_id: int,
        progress: Progress,
        outcome: Outcome,
    ) -> None:
        self._db, self._source, self._reading, self._run_id = db, source, reading, run_id
        self._progress, self._outcome = progress, outcome
        self._loader = LOADERS[source.settings.kind](fleet, source)
        self._expectations: dict[str, dict[str, Any]] = {}

    def carry_out(self, plan: Plan) -> None:
        """Reload the files that the plan reads again, and then load the new ones."""
        if plan.again:
            try:
                self._read_again(plan)
            except _KeepEarlierRecordsError as error:
                # New files wait too: their records could not be told from the outdated ones.
                self._outcome.fail(
                    f"source {self._source.settings.id}: {error}. Its records stand as they were "
                    "and nothing new is loaded; correct the settings, or move that file away"
                )
                return
        for group in _groups(plan.new):
            self._load_or_split(group, self._reject)

    def _read_again(self, plan: Plan) -> None:
        def give_up(job: Job, cause: str, lasting: bool) -> None:
            raise _KeepEarlierRecordsError(f"{job.name} can no longer be read: {cause}")

        with self._db.transaction():
            unloaded = Deliveries(self._db, self._source.id, self._reading).with_ids(
                plan.unload_ids
            )
            self._loader.unload(self._db, plan.unload_ids)
            shelf.clear(self._db, plan.unload_ids)
            file_register.clear_rows(self._db, plan.unload_ids)
            changes.note(self._db, self._source.id, changes.ALWAYS_US)
            for group in _groups(plan.again):
                self._load_or_split(group, give_up)
            self._settling().after_reading_again([delivery.extent for delivery in unloaded])

    def _settling(self) -> Settling:
        return Settling(self._db, self._source, self._reading)

    def _load_or_split(self, group: list[Job], failed: Callable[[Job, str, bool], None]) -> None:
        """Halve a group that fails, until the file at fault stands alone."""
        try:
            with self._db.transaction():
                self._load(group)
        except Exception as error:
            if len(group) > 1:
                self._load_or_split(group[: len(group) // 2], failed)
                self._load_or_split(group[len(group) // 2 :], failed)
            elif isinstance(error, UnreadableError):
                failed(group[0], str(error), True)
            else:
                cause = error.strerror if isinstance(error, OSError) else None
                failed(group[0], cause or cause_of(error, self._db), False)
        else:
            self._outcome.items += len(group)

    def _load(self, group: list[Job]) -> None:
        readings: list[_Reading] = []
        waiting: list[tuple[_Reading, Frame]] = []
        validator = Validator()
        opened = read_all(self._loader.read, self._opened(group))
        for (job, file_id), (file_format, frames) in opened:
            readings.append(_Reading(job, file_id, file_format))
            unreported, frame = job.size, None
            for frame in frames:
                waiting.append((readings[-1], frame))
                # A small file may be a packed one, so it is the frames that are counted.
                n_waiting = sum(reading is readings[-1] for reading, _ in waiting)
                if (
                    n_waiting == FRAMES_PER_VALIDATION
                    or sum(len(f) for _, f in waiting) > MANY_ROWS
                ):
                    self._store(validator, waiting)
                    waiting = []
                self._progress.advance(min(text.CHUNK_BYTES, unreported))
                unreported -= min(text.CHUNK_BYTES, unreported)
            if frame is None:
                file_register.add_to_row(self._db, file_id, file_format, Tally())
            self._progress.advance(unreported)
        self._store(validator, waiting)
        validator.confirm()
        for reading in readings:
            _check_finished(reading)
            file_register.note_columns(
                self._db, reading.file_id, reading.columns, reading.joins_rows
            )
            if reading.new_rows:
                file_register.extend_row(
                    self._db, reading.file_id, reading.new_rows, reading.streams
                )
        starts = [reading.new_rows.start for reading in readings if reading.new_rows]
        read = [(reading.file_id, reading.job.after_line) for reading in readings]
        changes.note(self._db, self._source.id, min(starts, default=None), read)
        self._settling().after_reading({file.file_id: file.new_rows for file in readings})

    def _opened(self, group: list[Job]) -> Iterator[tuple[tuple[Job, int], RecordFile, int]]:
        """Each file gets its row in the register."""
        settings = self._source.settings
        for job in group:
            if job.error:
                raise job.error
            file_id = file_register.open_row(
                self._db, self._source.id, self._reading, self._run_id, job
            )
            seal = Seal(job.size, job.sha256, partial(is_untouched, job))
            file = RecordFile(job.content, job.size, settings.encoding, settings.sheet, seal)
            yield (job, file_id), file, job.after_line

    def _store(self, validator: Validator, waiting: Sequence[tuple[_Reading, Frame]]) -> None:
        verdicts = self._loader.validate(validator, [frame for _, frame in waiting])
        for (reading, frame), verdict in zip(waiting, verdicts, strict=True):
            due, unfinished = frame.lines > reading.job.after_line, None
            if _is_unfinished(frame, verdict):
                # A line may hold several counts.
                due &= frame.lines < frame.lines[-1]
                [unfinished] = frame.raw(np.array([len(frame) - 1]))
            reading.columns = reading.columns.joined(frame.columns)
            reading.joins_rows |= frame.joins_rows
            if extent := frame.extent_us(due):
                reading.new_rows = Interval(extent[0], extent[1] + 1).joined(reading.new_rows)
                reading.streams.update(self._loader.streams(frame))
            reading.has_times |= bool(frame.time_readable.any())
            if due[0] and not reading.first_row:
                reading.first_row = f"line {frame.lines[0]}: {frame.raw(np.array([0]))[0]}"
            new = self._loader.store(self._db, reading.file_id, frame, verdict, due)
            passed = verdict.passed(len(frame))
            tally = Tally(
                accepted=int(np.count_nonzero(due & passed & new)),
                quarantined=int(np.count_nonzero(due & ~passed)),
                duplicates=int(np.count_nonzero(due & passed & ~new)),
                last_line=int(frame.lines[-1]) - (unfinished is not None),
                unfinished=unfinished,
            )
            file_register.add_to_row(self._db, reading.file_id, reading.format, tally)
            self._quarantine(
                reading.file_id, frame, verdict, np.flatnonzero(due & ~passed).tolist()
            )
            self._record_results(reading.file_id, verdict)

    def _quarantine(self, file_id: int, frame: Frame, verdict: Verdict, rows: list[int]) -> None:
        if not rows:
            return
        # A line with several counts is kept once, under the first rule that it broke.
        rows = [rows[n] for n in np.unique(frame.lines[rows], return_index=True)[1]]
        statement = "COPY quarantine (file_id, line, rule, reason, raw) FROM STDIN"
        with self._db.cursor().copy(statement) as copy:
            for row, raw in zip(rows, frame.raw(np.array(rows)), strict=True):
                copy.write_row((file_id, int(frame.lines[row]), *verdict.refused[row], raw))
        refusals.write(self._db, self._source, file_id, frame, np.array(rows))

    def _record_results(self, file_id: int, verdict: Verdict) -> None:
        for result in verdict.results:
            if result.rule.name not in self._expectations:
                self._expectations[result.rule.name] = describe(result.rule)
        rows = [
            {
                "suite": result.suite,
                "rule": result.rule.name,
                "expectation": self._expectations[result.rule.name],
                "checked": result.checked,
                "failed": len(result.failed),
            }
            for result in verdict.results
        ]
        self._db.execute(_RECORD_VALIDATIONS, [file_id, self._run_id, Jsonb(rows)])

    def _reject(self, job: Job, cause: str, lasting: bool) -> None:
        """A fault of the file lasts until it changes. After any other, the next run tries again."""
        job = job if lasting else replace(job, signature="")
        with self._db.transaction():
            if job.holds_records:
                file_register.note_failure(self._db, job, cause, job.signature)
            else:
                row = file_register.open_row(
                    self._db, self._source.id, self._reading, self._run_id, job
                )
                file_register.close_row(self._db, row, "rejected", cause)
        self._outcome.fail(f"{job.name} was rejected: {cause}")


def _is_unfinished(frame: Frame, verdict: Verdict) -> bool:
    """Whether the last row lacks both its line end and some of its content."""
    rule, _ = verdict.refused.get(len(frame) - 1, ("", ""))
    return frame.cut_short or (frame.open_end and rule in _RULES_OF_SHAPE)


def _check_finished(reading: _Reading) -> None:
    if not is_intact(reading.job):
        raise RewrittenError
    if reading.first_row and not reading.has_times and not reading.job.after_line:
        raise UnreadableError(
            f"no row has a date and time that can be read ({reading.first_row[:120]}); "
            "check the source's time column"
        )


def _groups(jobs: Sequence[Job]) -> Iterator[list[Job]]:
    """Files that together are no larger than one frame."""
    group: list[Job] = []
    size = 0
    for job in jobs:
        full = size + job.size > text.CHUNK_BYTES or len(group) == FILES_PER_GROUP
        if group and full:
            yield group
            group, size = [], 0
        group.append(job)
        size += job.size
    if group:
        yield group
