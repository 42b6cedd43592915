"""The tables, declared with SQLAlchemy Core.

Alembic's migrations build the real ones, and a test holds the two equal. No query goes through
these declarations: all are SQL, sent by psycopg.
"""

from schemas.tables import (
    access,
    alerts,
    assessments,
    deliveries,
    derived,
    dynamics,
    files,
    fleet,
    fleet_parts,
    records,
    refusals,
    runs,
    traffic,
)
from schemas.tables.columns import metadata

__all__ = [
    "access",
    "alerts",
    "assessments",
    "deliveries",
    "derived",
    "dynamics",
    "files",
    "fleet",
    "fleet_parts",
    "metadata",
    "records",
    "refusals",
    "runs",
    "traffic",
]
