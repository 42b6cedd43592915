"""What the tables and included files of the fleet gave to the last run."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from schemas.tables.columns import column, metadata

fleet_parts = sa.Table(
    "fleet_parts",
    metadata,
    column("name", sa.Text, "Its file, and its sheet if it has one.", primary_key=True),
    column("kind", sa.Text, "bridges, details, events or reference."),
    column("entries", JSONB, "For each row, the ids of its bridge and of its detail."),
    column("columns", JSONB, "For each column, its keys and whether a cell is filled."),
    comment="The tables and included files of the fleet file, as last applied.",
)
