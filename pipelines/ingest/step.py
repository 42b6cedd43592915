"""The ingestion step of a run."""

from pipelines.fleet.stored import StoredFleet, StoredSource
from pipelines.fleet.workspace import Workspace
from pipelines.ingest import inbox, planning
from pipelines.outcome import Outcome, cause_of
from pipelines.postgres.database import Connection
from pipelines.records import changes
from pipelines.records.read_settings import reading_hash
from pipelines.runtime import slow_imports
from pipelines.runtime.progress import Progress, log


def ingest(
    db: Connection,
    workspace: Workspace,
    fleet: StoredFleet,
    run_id: int,
    progress: Progress,
    outcome: Outcome,
) -> None:
    for source in fleet.sources:
        if source.settings.kind == "strain" and not source.channels:
            log.warning("Source %s is not read: no gauge or channels name it", source.settings.id)
            continue
        try:
            _ingest_source(db, workspace, source, run_id, progress, outcome)
        except Exception as error:
            outcome.fail(f"source {source.settings.id}: {cause_of(error, db)}")


def _ingest_source(
    db: Connection,
    workspace: Workspace,
    source: StoredSource,
    run_id: int,
    progress: Progress,
    outcome: Outcome,
) -> None:
    reading = reading_hash(workspace.fleet, source)
    present = inbox.present_files(db, workspace, source, outcome)
    plan = planning.plan(db, source.id, reading, present, source.settings.reads_names)
    for name, reason in plan.still_rejected:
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
    Loading(db, workspace.fleet, source, reading, run_id, progress, outcome).carry_out(plan)
