"""The files that were read, and what was quarantined in them."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from schemas.tables.columns import (
    TIME,
    check,
    column,
    identity,
    metadata,
    one_of,
    reference,
)

files = sa.Table(
    "files",
    metadata,
    identity(),
    reference("source_id", "sources", "The source that it belongs to."),
    column(
        "path",
        sa.Text(collation="C"),
        "Relative to the workspace. A member of a zip file follows its path.",
    ),
    column("replaced_at", TIME, "When other content took its path.", True),
    column("signature", sa.Text, "Size and change times, to skip it without reading it."),
    column("size_bytes", sa.BigInteger, "How much of it was read, unpacked."),
    column("sha256", sa.Text, "Hash of that much."),
    column("reading_hash", sa.Text, "Hash of the settings that it was read with."),
    column("last_line", sa.BigInteger, "The last line with a record; growth resumes after it."),
    column("unfinished", sa.Text, "A last line that was left until it is whole.", True),
    column("format", sa.Text, "The format that was recognised.", True),
    column("status", sa.Text, "loaded, duplicate (the content of another file) or rejected."),
    column("records", sa.BigInteger, "Rows read."),
    column("accepted", sa.BigInteger, "Rows that were new and sound."),
    column("quarantined", sa.BigInteger, "Rows that broke a rule."),
    column("duplicates", sa.BigInteger, "Rows that were already stored."),
    column("reason", sa.Text, "Why it was rejected, or which file it repeats.", True),
    reference("run_id", "runs", "The run that last read it."),
    column("dropped_until", TIME, "Its last sample that retention has dropped.", True),
    column("first_at", TIME, "The time of its earliest row.", True),
    column("last_at", TIME, "The time of its latest row.", True),
    column(
        "streams", ARRAY(sa.Text), "Its channels, lanes or series of counts.", server_default="{}"
    ),
    column(
        "complete",
        sa.Boolean,
        "All its valid records are stored, the duplicates too.",
        server_default=sa.true(),
    ),
    column(
        "precedence",
        sa.BigInteger,
        "The file whose place in the order it takes, as its correction.",
        True,
    ),
    column("copy_of", sa.BigInteger, "The earlier file whose content it repeats.", True),
    column("withdrawn_at", TIME, "Since when none of its records stand.", True),
    column("withdrawn_reason", sa.Text, "The engineer's reason for that.", True),
    column(
        "name_withdrawn",
        sa.Boolean,
        "New content under its name is not read either.",
        server_default=sa.false(),
    ),
    column("used_columns", ARRAY(sa.Text), "The columns that were read; null before 0.3.0.", True),
    column("unused_columns", ARRAY(sa.Text), "The other columns, channels and variables.", True),
    column(
        "joins_rows",
        sa.Boolean,
        "A record takes several rows, so the file is read from its start when it grows.",
        server_default=sa.false(),
    ),
    check("withdrawn_for_a_reason", "(withdrawn_at IS NULL) = (withdrawn_reason IS NULL)"),
    sa.Index("files_in_time", "source_id", "last_at"),
    sa.Index("files_of_content", "source_id", "sha256"),
    sa.Index("files_of_name", "source_id", "path", "id"),
    sa.Index(
        "files_dropped", "dropped_until", postgresql_where=sa.text("dropped_until IS NOT NULL")
    ),
    one_of("status", ("loaded", "duplicate", "rejected")),
    check("rows_add_up", "records = accepted + quarantined + duplicates"),
    check("rows_are_counts", "least(accepted, quarantined, duplicates) >= 0"),
    check("rejected_whole", "status <> 'rejected' OR (records = 0 AND reason IS NOT NULL)"),
    sa.UniqueConstraint("source_id", "id"),
    sa.Index(
        "files_at_path",
        "source_id",
        "path",
        unique=True,
        postgresql_where=sa.text("replaced_at IS NULL"),
    ),
    comment="Each record file. One that has grown keeps its row; new content gets a new one.",
)

quarantine = sa.Table(
    "quarantine",
    metadata,
    reference("file_id", "files", "The file.", primary_key=True),
    column("line", sa.BigInteger, "The line in the file, from 1.", primary_key=True),
    column("rule", sa.Text, "The first rule that the row broke."),
    column("reason", sa.Text, "That rule in words, with the offending value."),
    column("raw", sa.Text, "The line as it stands in the file."),
    comment="Rows that were not accepted.",
)

validations = sa.Table(
    "validations",
    metadata,
    reference("file_id", "files", "The file.", primary_key=True),
    reference("run_id", "runs", "The run that validated these rows.", primary_key=True),
    column("suite", sa.Text, "The expectation suite.", primary_key=True),
    column("rule", sa.Text, "The expectation's name in that suite.", primary_key=True),
    column("expectation", JSONB, "Its Great Expectations type and arguments."),
    column("checked", sa.BigInteger, "Rows or blocks that it was applied to."),
    column("failed", sa.BigInteger, "Those that did not meet it."),
    check("failed_of_checked", "failed BETWEEN 0 AND checked"),
    comment="The results of Great Expectations, by file and expectation.",
)
