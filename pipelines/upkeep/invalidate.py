"""Invalidates stored results, so that the next steps recompute them."""

from pipelines.fleet.stored import StoredFleet
from pipelines.postgres.database import Connection

_OF_BRIDGES = (
    "DELETE FROM response_spectra",
    """UPDATE dynamic_checks c SET inputs_hash = '' FROM bridges b
       WHERE b.id = c.bridge_id AND b.name = ANY(%(bridges)s)""",
    "UPDATE traffic_models SET inputs_hash = id WHERE in_use",
)
_OF_DETAILS = (
    "UPDATE details SET assessed_from = NULL WHERE id = ANY(%(details)s)",
    "UPDATE bridges SET settled_from = NULL WHERE name = ANY(%(bridges)s)",
    "UPDATE day_damage SET inputs_hash = '' WHERE detail_id = ANY(%(details)s)",
    "DELETE FROM weight_spectra WHERE detail_id = ANY(%(details)s)",
    # Those of other details too, from which they would be copied.
    """UPDATE reference_spectra SET inputs_hash = '' WHERE inputs_hash IN (
           SELECT inputs_hash FROM reference_spectra WHERE detail_id = ANY(%(details)s))""",
)


def invalidate(
    db: Connection, fleet: StoredFleet, bridges: bool = True, details: bool = True
) -> None:
    """Daily spectra keep their hashes, since some may have lost their samples."""
    chosen = {"bridges": [b.id for b in fleet.bridges], "details": [d.id for d in fleet.details]}
    with db.transaction():
        for statement in _OF_BRIDGES * bridges + _OF_DETAILS * details:
            db.execute(statement, chosen)
