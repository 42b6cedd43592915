"""The tables, as models. Alembic builds the real ones, and a test holds the two equal."""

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
