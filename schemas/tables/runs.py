"""The log of runs."""

from typing import Any

import sqlalchemy as sa

from schemas.tables.columns import TIME, check, column, identity, metadata, one_of, reference


def _progress() -> list[Any]:
    return [
        column("started_at", TIME, "When it began.", server_default=sa.func.clock_timestamp()),
        column("finished_at", TIME, "When it ended; null if it runs or was interrupted.", True),
        column("status", sa.Text, "running, succeeded, failed or interrupted."),
        column("message", sa.Text, "What failed, one cause to a line.", True),
        one_of("status", ("running", "succeeded", "failed", "interrupted")),
        check("ends_once", "(finished_at IS NULL) = (status IN ('running', 'interrupted'))"),
    ]


runs = sa.Table(
    "runs",
    metadata,
    identity(),
    column("started_by", sa.Text, "command, schedule or request."),
    column("as_of", sa.Date, "The assessment date that was asked for; null for now.", True),
    column("software_version", sa.Text, "The version of Spanlife."),
    *_progress(),
    column("fleet_hash", sa.Text, "Hash of the fleet file, once it has been applied.", True),
    column("progress_at", TIME, "When a long run last made progress, to within a minute.", True),
    one_of("started_by", ("command", "schedule", "request")),
    sa.Index("runs_unfinished", "id", postgresql_where=sa.text("status = 'running'")),
    sa.Index("runs_in_time", "started_at"),
    comment="Each run of the pipeline.",
)

run_steps = sa.Table(
    "run_steps",
    metadata,
    reference("run_id", "runs", "The run.", primary_key=True),
    column("step", sa.Text, "The name of the step.", primary_key=True),
    column("items", sa.Integer, "How many things it changed.", server_default="0"),
    *_progress(),
    column(
        "work_seconds",
        sa.Double,
        "The time that its units of work took, added up; null if it has none.",
        True,
    ),
    comment="The steps of each run.",
)
