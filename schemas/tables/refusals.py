"""Where and when the quarantined rows of traffic records belong."""

import sqlalchemy as sa

from schemas.tables.columns import TIME, column, metadata, reference
from schemas.tables.files import quarantine

refusals = sa.Table(
    "refusals",
    metadata,
    column("file_id", sa.BigInteger, "The file.", primary_key=True),
    column("line", sa.BigInteger, "The line in the file, from 1.", primary_key=True),
    reference("source_id", "sources", "The source."),
    column("at", TIME, "Its time, or its neighbour's. A period has its first day, as in UTC."),
    column("days", sa.Integer, "The length of a count's period; null for a passage.", True),
    column("section", sa.Text, "As recorded; empty for a vehicle."),
    column("direction", sa.Text, "As recorded; empty for a count."),
    column("lane", sa.Text, "The lane or track as recorded."),
    column("train", sa.Text, "As recorded; empty for a vehicle."),
    column("severity", sa.Double, "The sum of its axle loads to the fourth, if plausible.", True),
    sa.ForeignKeyConstraint(["file_id", "line"], list(quarantine.primary_key), ondelete="CASCADE"),
    sa.Index("refusals_in_time", "source_id", "at"),
    comment="Quarantined vehicles and counts, each of which is an unknown load.",
)
