"""The bridges that a run can pass over, since nothing that bears on them has changed.

The steps would find that too, but only by hashing the inputs of every detail and period.
"""

from collections.abc import Mapping
from datetime import UTC, date, datetime

from psycopg.types.json import Jsonb

import spanlife
from pipelines.count import series
from pipelines.dynamics import response_spectra
from pipelines.fleet.stored import StoredFleet, sources_of
from pipelines.postgres.database import Connection
from pipelines.reference import fit
from pipelines.runtime.hashing import as_stated, digest
from spanlife.days import day_of, to_us

_SETTLED = """
    SELECT name, settled_from FROM bridges b WHERE settled_from IS NOT NULL AND NOT EXISTS (
        SELECT FROM details WHERE bridge_id = b.id AND retired_at IS NULL
            AND (counted_from IS NULL OR assessed_from IS NULL OR problem IS NOT NULL))
"""


def changed_bridges(
    db: Connection, fleet: StoredFleet, as_of: date | None, now: datetime
) -> dict[str, str]:
    """Return the state of each changed bridge. It stays so until `record` is called."""
    known = dict(db.execute(_SETTLED).fetchall())
    states = _states(db, fleet, as_of, to_us(now))
    changed = {name: state for name, state in states.items() if known.get(name) != state}
    db.execute(
        "UPDATE bridges SET settled_from = NULL WHERE name = ANY(%s) AND settled_from IS NOT NULL",
        [[*changed]],
    )
    return changed


def record(db: Connection, states: Mapping[str, str]) -> None:
    """Store the state from which each of these bridges is up to date."""
    db.execute(
        """UPDATE bridges SET settled_from = state
           FROM jsonb_each_text(%s) AS s (bridge, state) WHERE name = bridge""",
        [Jsonb(states)],
    )


def _states(db: Connection, fleet: StoredFleet, as_of: date | None, now_us: int) -> dict[str, str]:
    revisions = dict(db.execute("SELECT id, revision FROM sources").fetchall())
    # A station's model moves on with its own days.
    sources = {
        source.settings.id: (
            [
                (
                    used.id,
                    revisions[used.id],
                    used.channels,
                    used.temperatures,
                    as_stated(used.settings),
                )
                for used in (source, *source.stations)
            ],
            as_of or day_of(now_us, source.settings.zone or UTC),
        )
        for source in fleet.sources
    }
    shared = digest(
        (
            spanlife.__version__,
            series.METHOD_VERSION,
            fit.METHOD_VERSION,
            response_spectra.METHOD_VERSION,
        ),
        as_stated(fleet.settings, {"bridges", "sources", "schedule", "alerts", "retention"}),
        as_of,
    )
    states = {}
    for bridge in fleet.bridges:
        names = sources_of(bridge)
        day, used = as_of or day_of(now_us, bridge.zone), [sources[name] for name in sorted(names)]
        states[bridge.id] = digest(shared, as_stated(bridge), day, used)
    return states
