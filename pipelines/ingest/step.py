"""The ingestion step of a run: a quick look at every source, and the load of those with news."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from pipelines.fleet.stored import StoredFleet, StoredSource
from pipelines.fleet.workspace import Workspace
from pipelines.ingest import inbox, planning
from pipelines.outcome import Outcome, cause_of, despite_contention
from pipelines.postgres.database import Connection
from pipelines.records import changes
from pipelines.records.read_settings import reading_hash
from pipelines.runtime import slow_imports
from pipelines.runtime.progress import Progress, log
from schemas.fleet.model import Fleet

_SEEN = """
    SELECT DISTINCT signature FROM files
    WHERE source_id = %s AND replaced_at IS NULL AND reading_hash = %s AND signature = ANY(%s)
"""
_REJECTED_IN_THIS_RUN = """
    SELECT path FROM files WHERE source_id = %s AND run_id = %s AND status = 'rejected'
"""


@dataclass(frozen=True)
class Arrival:
    """The files of a source that need a closer look: their paths, by name.

    A zip file or a rejected one is always among them, but seldom new.
    """

    source: StoredSource
    paths: dict[str, str]
    has_news: bool
    new_bytes: int


def arrivals(
    db: Connection, workspace: Workspace, fleet: StoredFleet, outcome: Outcome
) -> Iterator[Arrival]:
    """Yield each source's files that may have changed. No file is opened."""
    for source in fleet.sources:
        if source.settings.kind == "strain" and not source.channels:
            log.warning("Source %s is not read: no gauge or channels name it", source.settings.id)
            continue
        try:
            reading = reading_hash(workspace.fleet, source)
            present = inbox.present_files(db, workspace, source, outcome)
            if paths := planning.possibly_changed(db, source.id, reading, present):
                yield _arrival(db, source, reading, paths)
        except Exception as error:
            outcome.fail(f"source {source.settings.id}: {cause_of(error, db)}")


def _arrival(db: Connection, source: StoredSource, reading: str, paths: dict[str, str]) -> Arrival:
    sizes = {}
    for path in paths.values():
        # Planning deals with one that has gone.
        with suppress(OSError):
            sizes[planning.signature_of(path)] = os.path.getsize(path)  # noqa: PTH202
    for [signature] in db.execute(_SEEN, [source.id, reading, [*sizes]]):
        del sizes[signature]
    return Arrival(source, paths, bool(sizes), sum(sizes.values()))


def ingest(
    db: Connection,
    fleet: Fleet,
    arrival: Arrival,
    run_id: int,
    progress: Progress,
    outcome: Outcome,
) -> None:
    """Load what is new in one source. A failure goes into the outcome."""
    try:
        despite_contention(db, partial(_load, db, fleet, arrival, run_id, progress, outcome))
    except Exception as error:
        outcome.fail(f"source {arrival.source.settings.id}: {cause_of(error, db)}")


def _load(
    db: Connection,
    fleet: Fleet,
    arrival: Arrival,
    run_id: int,
    progress: Progress,
    outcome: Outcome,
) -> None:
    source, reading = arrival.source, reading_hash(fleet, arrival.source)
    by_name, on_file = source.settings.reads_names, partial(progress.advance, 0)
    plan = planning.plan(db, source.id, reading, arrival.paths, by_name, on_file)
    if plan.still_rejected:
        # By a worker that was then lost. The run must still fail for them.
        just_now = {row.path for row in db.execute(_REJECTED_IN_THIS_RUN, [source.id, run_id])}
        for name, reason in plan.still_rejected:
            if name in just_now:
                outcome.fail(f"{name} was rejected: {reason}")
            else:
                log.warning("%s is unchanged and still not loaded: %s", name, reason)
    for name in plan.still_withdrawn:
        log.warning(
            "%s has changed, but is withdrawn; `spanlife withdraw --restore` reads it", name
        )
    if not plan.again and not plan.new:
        return
    # Even a file that gives no record changes what the assessments must say.
    changes.note(db, source.id)
    # Great Expectations takes seconds to import, which a run with nothing new is spared.
    with slow_imports.uncollected():
        from pipelines.ingest.load import Loading

    progress.start(f"Reading {source.settings.id}", sum(j.size for j in plan.again + plan.new))
    Loading(db, fleet, source, reading, run_id, progress, outcome).carry_out(plan)
