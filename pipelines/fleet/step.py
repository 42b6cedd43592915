"""Applies the fleet file to the database: what is new is added, what is gone is retired."""

from collections import defaultdict

from psycopg.types.json import Jsonb
from pydantic import BaseModel

import spanlife
from pipelines.fleet import losses
from pipelines.fleet.workspace import Workspace
from pipelines.postgres.database import SCHEMA_REVISION, Connection, analyse, scalar
from pipelines.runtime.hashing import as_stated, digest
from pipelines.runtime.progress import log
from schemas.fleet.model import Fleet
from schemas.fleet.sources import StrainSource
from schemas.headings import channel_key

# Each statement touches only rows that differ, so an unchanged file writes nothing.
_APPLY_BRIDGES = """
    WITH wanted AS (
        SELECT * FROM jsonb_to_recordset(%s)
            AS w (name text, settings jsonb, carries text, opened date, timezone text)
    ), retired AS (
        UPDATE bridges SET retired_at = now()
        WHERE retired_at IS NULL AND name NOT IN (SELECT name FROM wanted)
    )
    INSERT INTO bridges (name, settings, carries, opened, timezone)
    SELECT w.* FROM wanted w LEFT JOIN bridges b USING (name)
    WHERE b.settings IS DISTINCT FROM w.settings OR b.retired_at IS NOT NULL
    ON CONFLICT (name) DO UPDATE
    SET (settings, carries, opened, timezone, retired_at, settled_from)
        = (excluded.settings, excluded.carries, excluded.opened, excluded.timezone, NULL, NULL)
"""
_APPLY_DETAILS = """
    WITH wanted AS (
        SELECT b.id AS bridge_id, w.name, w.settings
        FROM jsonb_to_recordset(%s) AS w (bridge text, name text, settings jsonb)
        JOIN bridges b ON b.name = w.bridge
    ), retired AS (
        UPDATE details SET retired_at = now()
        WHERE retired_at IS NULL AND (bridge_id, name) NOT IN (SELECT bridge_id, name FROM wanted)
    )
    INSERT INTO details (bridge_id, name, settings)
    SELECT w.* FROM wanted w LEFT JOIN details d USING (bridge_id, name)
    WHERE d.settings IS DISTINCT FROM w.settings OR d.retired_at IS NOT NULL
    ON CONFLICT (bridge_id, name) DO UPDATE SET (settings, retired_at) = (excluded.settings, NULL)
"""
# Channels are only ever added: retiring a detail must not drop its gauge's records.
_APPLY_SOURCES = """
    WITH wanted AS (
        SELECT * FROM jsonb_to_recordset(%s)
            AS w (name text, kind text, settings jsonb, channels text[], temperatures text[])
    ), retired AS (
        UPDATE sources SET retired_at = now()
        WHERE retired_at IS NULL AND (name, kind) NOT IN (SELECT name, kind FROM wanted)
    )
    INSERT INTO sources (name, kind, settings, channels, temperatures)
    SELECT w.name, w.kind, w.settings,
           ARRAY(SELECT DISTINCT unnest(s.channels || w.channels || w.temperatures) ORDER BY 1),
           ARRAY(SELECT unnest(s.temperatures || w.temperatures)
                 EXCEPT SELECT unnest(w.channels) ORDER BY 1)
    FROM wanted w LEFT JOIN sources s USING (name, kind)
    WHERE s.settings IS DISTINCT FROM w.settings OR s.retired_at IS NOT NULL
       OR NOT s.channels @> w.channels OR s.temperatures && w.channels
    ON CONFLICT (name, kind) DO UPDATE
    SET (settings, channels, temperatures, retired_at)
        = (excluded.settings, excluded.channels, excluded.temperatures, NULL)
"""
_LAST_APPLIED = "SELECT fleet_hash FROM runs WHERE fleet_hash IS NOT NULL ORDER BY id DESC LIMIT 1"
_DIFFERENCES = """
    SELECT EXISTS (
        SELECT NULL, name, settings FROM jsonb_to_recordset(%s) AS w (name text, settings jsonb)
        UNION ALL SELECT * FROM jsonb_to_recordset(%s) AS w (bridge text, name text, settings jsonb)
        UNION ALL SELECT * FROM jsonb_to_recordset(%s) AS w (kind text, name text, settings jsonb)
        EXCEPT SELECT NULL, name, settings FROM bridges WHERE retired_at IS NULL
        EXCEPT SELECT b.name, d.name, d.settings FROM details d JOIN bridges b ON b.id = d.bridge_id
               WHERE d.retired_at IS NULL
        EXCEPT SELECT kind, name, settings FROM sources WHERE retired_at IS NULL)
"""


def _entries(fleet: Fleet) -> tuple[list[dict[str, object]], ...]:
    """Return the entries of its bridges, its details and its sources."""
    channels: dict[str, set[str]] = defaultdict(set)
    temperatures: dict[str, set[str]] = defaultdict(set)
    for source in fleet.sources:
        if isinstance(source, StrainSource):
            channels[source.id] = {
                *source.channels,
                *(c.dummy for c in source.compensation if c.dummy),
            }
            temperatures[source.id] = {c.temperature for c in source.compensation if c.temperature}
    bridges, details = [], []
    for bridge in fleet.bridges:
        settings = bridge.model_dump(mode="json", exclude={"details"})
        bridges.append({**settings, "name": bridge.id, "settings": settings})
        for detail in bridge.details:
            details.append({"bridge": bridge.id, **_entry(detail.id, detail)})
            if detail.gauge:
                channels[detail.gauge.source].update(detail.gauge.names)
    sources = [
        {
            "kind": s.kind,
            "channels": list(map(channel_key, channels[s.id])),
            "temperatures": list(map(channel_key, temperatures[s.id])),
            **_entry(s.id, s),
        }
        for s in fleet.sources
    ]
    return bridges, details, sources


def apply(db: Connection, workspace: Workspace, run_id: int, confirms_removals: bool) -> int:
    """Return how many entries were added or changed.

    Raises `FleetError` if a table has lost too much, unless the run `confirms_removals`.
    """
    fleet = workspace.fleet
    for line in workspace.unread:
        log.warning("%s", line)
    fleet_hash, changed = digest(spanlife.__version__, SCHEMA_REVISION, as_stated(fleet)), 0
    with db.transaction():
        if fleet_hash != scalar(db, _LAST_APPLIED):
            losses.guard(db, fleet, workspace.parts, confirms_removals)
            steps = zip(
                (_APPLY_BRIDGES, _APPLY_DETAILS, _APPLY_SOURCES), _entries(fleet), strict=True
            )
            changed = sum(
                db.execute(statement, [Jsonb(rows)]).rowcount for statement, rows in steps
            )
        losses.remember(db, workspace.parts)
        if changed:
            analyse(db, "bridges", "details", "sources")
        db.execute("UPDATE runs SET fleet_hash = %s WHERE id = %s", [fleet_hash, run_id])
    return changed


def is_applied(db: Connection, fleet: Fleet) -> bool:
    """Return whether the database has each bridge, detail and source just as this fleet has it."""
    bridges, details, sources = map(Jsonb, _entries(fleet))
    return not scalar(db, _DIFFERENCES, bridges, details, sources)


def note_problems(db: Connection, problems: dict[int, str]) -> None:
    """Mark the details that this run could not bring up to date, and clear all others."""
    db.execute(
        """UPDATE details SET problem = %(problems)s ->> id::text
           WHERE problem IS DISTINCT FROM %(problems)s ->> id::text""",
        {"problems": Jsonb(problems)},
    )


def _entry(name: str, settings: BaseModel) -> dict[str, object]:
    return {"name": name, "settings": settings.model_dump(mode="json")}
