"""Corrections, and the records that are stored but do not stand."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, TSTZMULTIRANGE

from schemas.tables.columns import TIME, check, column, identity, metadata, one_of, reference
from schemas.tables.records import notices

corrections = sa.Table(
    "corrections",
    metadata,
    reference("file_id", "files", "The later content.", primary_key=True),
    column(
        "channel",
        sa.Text,
        "A gauge's channel or a series of counts; empty for vehicles.",
        primary_key=True,
    ),
    column("earlier_ids", ARRAY(sa.BigInteger), "The earlier contents that it is a version of."),
    column("restated", TSTZMULTIRANGE, "The time that it shares with earlier content."),
    column("changed", TSTZMULTIRANGE, "The part of that in which it supersedes their records."),
    comment="What new content under a file's name says about the times of the earlier content.",
)

parcels = sa.Table(
    "parcels",
    metadata,
    column("digest", sa.Text, "Hash of the content.", primary_key=True),
    column("content", sa.LargeBinary, "An Arrow stream of records, whose lines count from 0."),
    comment="The records on the shelf. Files that have the same ones share a parcel.",
)

shelf = sa.Table(
    "shelf",
    metadata,
    identity(),
    reference("source_id", "sources", "The source."),
    reference("file_id", "files", "The file that delivered them."),
    column("channel", sa.Text, "The gauge's channel; empty for vehicles."),
    column("unit", sa.Text, "That of the samples; empty for vehicles."),
    column("fate", sa.Text, "duplicate, conflict, superseded or withdrawn."),
    column("first_at", TIME, "The time of the first record."),
    column("last_at", TIME, "The time of the last record."),
    column("line", sa.BigInteger, "The first of their lines."),
    column("records", sa.Integer, "Their number."),
    sa.Column(
        "parcel",
        sa.Text,
        sa.ForeignKey(parcels.c.digest),
        comment="The records; null once dropped.",
    ),
    column("digest", sa.Text, "Hash of the samples, once retention has dropped them.", True),
    column("other_file_id", sa.BigInteger, "The file that they conflict with.", True),
    column("ratio", sa.Double, "Their loads or stress range over that file's.", True),
    one_of("fate", ("duplicate", "conflict", "superseded", "withdrawn")),
    check("kept_or_dropped", "(parcel IS NULL) <> (digest IS NULL)"),
    sa.Index("shelf_of_file", "file_id", "channel", "first_at"),
    sa.Index("shelf_of_parcel", "parcel"),
    sa.Index("shelf_conflicts", "source_id", postgresql_where=sa.text("fate = 'conflict'")),
    comment="Vehicles of one hour, or samples of a quarter hour, that do not stand.",
)

shelved_notices = sa.Table(
    "shelved_notices",
    metadata,
    identity(),
    reference("source_id", "sources", "The source."),
    reference("file_id", "files", "The file."),
    *(
        column(original.name, original.type, original.comment or "")
        for original in notices.columns
        if original.name not in ("id", "source_id", "file_id", "is_remainder")
    ),
    sa.Index("shelved_notices_of_file", "file_id"),
    comment="Notices as they were read, of which some or all has been withdrawn or corrected.",
)
