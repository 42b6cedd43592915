"""Stops a run whose tables have lost rows or columns, as they do in a bad export.

Each run stores what every table and included file gave. The next one looks for those entries in
the whole fleet, so an entry that has only moved between files is not missed.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

from psycopg.types.json import Jsonb

from pipelines.postgres.database import Connection
from pipelines.runtime.progress import log
from schemas.fleet.model import DESCRIPTIVE_KEYS, Fleet
from schemas.fleet.register import LISTS, NOUNS, Part
from schemas.fleet.yaml_lines import Fault, FleetError
from spanlife.plurals import counted

# A table is much shorter if it has lost more than half of its rows, or more than both of these.
MOST_LOST_ROWS, MOST_LOST_SHARE = 2, 0.1
MOST_NAMED = 5
CONFIRM = "If that is meant, confirm it once with `spanlife run --confirm-removals`"

# By the id of a bridge, or those of a bridge and a detail: its entry, as the database keeps it.
_Settings: TypeAlias = dict[tuple[str, ...], dict[str, Any]]

_APPLIED = """
    SELECT ARRAY[name] AS ids, settings FROM bridges WHERE retired_at IS NULL
    UNION ALL
    SELECT ARRAY[b.name, d.name], d.settings FROM details d JOIN bridges b ON b.id = d.bridge_id
    WHERE d.retired_at IS NULL
"""
_REMEMBER = """
    WITH wanted AS (
        SELECT * FROM jsonb_to_recordset(%s)
            AS w (name text, kind text, entries jsonb, columns jsonb)
    ), gone AS (
        DELETE FROM fleet_parts WHERE name NOT IN (SELECT name FROM wanted)
    )
    INSERT INTO fleet_parts (name, kind, entries, columns)
    TABLE wanted EXCEPT SELECT name, kind, entries, columns FROM fleet_parts
    ON CONFLICT (name) DO UPDATE
    SET (kind, entries, columns) = (excluded.kind, excluded.entries, excluded.columns)
"""


def remember(db: Connection, parts: Sequence[Part]) -> None:
    """Store what each table and included file gives now."""
    rows = [
        {"name": p.name, "kind": p.kind, "entries": p.entries, "columns": p.columns} for p in parts
    ]
    db.execute(_REMEMBER, [Jsonb(rows)])


def guard(db: Connection, fleet: Fleet, parts: Sequence[Part], is_confirmed: bool) -> None:
    """Raise `FleetError` for a loss that is not confirmed, and log every other."""
    stored = db.execute("SELECT name, kind, entries, columns FROM fleet_parts").fetchall()
    if not stored:
        return
    before = {tuple(row.ids): row.settings for row in db.execute(_APPLIED)}
    now, faults = _settings_of(fleet), []
    for row in stored:
        columns = tuple((tuple(path), is_filled) for path, is_filled in row.columns)
        earlier = Part(row.name, row.kind, tuple(map(tuple, row.entries)), columns)
        for seen, stops in _losses_of(earlier, parts, before, now):
            if stops and not is_confirmed:
                cause = f"{seen}. The run has stopped and changed nothing. {CONFIRM}"
                faults.append(Fault(0, "", cause, earlier.name))
            else:
                log.warning("%s: %s", earlier.name, seen)
    if faults:
        raise FleetError("", faults)


def _settings_of(fleet: Fleet) -> _Settings:
    settings: _Settings = {}
    for bridge in fleet.bridges:
        entry = settings[bridge.id,] = bridge.model_dump(mode="json")
        settings |= {(bridge.id, detail["id"]): detail for detail in entry.pop("details")}
    return settings


def _losses_of(
    earlier: Part, parts: Sequence[Part], before: _Settings, now: _Settings
) -> Iterator[tuple[str, bool]]:
    """Yield each loss in words, and whether it stops the run."""
    owners = [ids for ids in dict.fromkeys(earlier.entries) if ids in before]
    if earlier.kind in ("bridges", "details"):
        # The details of a bridge that has gone are judged with that bridge.
        lost = [
            "/".join(ids) for ids in owners if ids not in now and (not ids[1:] or ids[:1] in now)
        ]
        bears_on_life = False
    else:
        key = LISTS[earlier.kind][-1]
        listed = {ids for part in parts if part.kind == earlier.kind for ids in part.entries}
        rows = [
            (ids, row)
            for ids in owners
            if ids in now
            for row in _without_successor(before[ids].get(key, []), now[ids][key], ids in listed)
        ]
        lost = [f"{'/'.join(ids)} {_in_words(row)}" for ids, row in rows]
        # Only an inspection that found nothing can go without making a life longer.
        bears_on_life = any(row.get("finding") != "no_crack" for _, row in rows)
    if lost:
        whole = len(earlier.entries)
        is_much = len(lost) > min(whole / 2, max(MOST_LOST_ROWS, MOST_LOST_SHARE * whole))
        seen = (
            f"since the last run, it has lost {len(lost):,} of "
            f"{counted(whole, NOUNS[earlier.kind])}"
        )
        yield f"{seen} ({_some(lost)})", is_much or bears_on_life
    for present in parts:
        # Its rows may be in another table now, as when an export has the date in its name.
        if present.kind == earlier.kind and present.columns:
            yield from _lost_columns(earlier, present, before, now)


def _without_successor(
    before: list[dict[str, Any]], now: list[dict[str, Any]], has_rows: bool
) -> list[dict[str, Any]]:
    """Return the events or periods that have gone.

    A row may be corrected in its values or in its date. Where an entry no longer `has_rows`, only
    the very same event or period counts, and not a default that happens to have its date.
    """
    tests: list[Callable[[dict[str, Any], dict[str, Any]], bool]] = [_has_its_values]
    if has_rows:
        tests.append(lambda old, new: _in_words(old) == _in_words(new))
        tests.append(partial(_has_its_values, but=("date", "from")))
    lost, added = [*before], [*now]
    for succeeds in tests:
        for old in [*lost]:
            if new := next((new for new in added if succeeds(old, new)), None):
                lost.remove(old)
                added.remove(new)
    return lost


def _has_its_values(old: dict[str, Any], new: dict[str, Any], but: Iterable[str] = ()) -> bool:
    return all(new.get(key) == old[key] for key in old.keys() - but)


def _in_words(row: dict[str, Any]) -> str:
    if "event" in row:
        finding = f" with {row['finding']}" if row.get("finding") else ""
        return f"{row['event']}{finding} on {row['date']}"
    lane = row.get("lane") or row.get("track")
    return f"from {row['from']}" + (f" on {lane}" if lane else "")


def _lost_columns(
    earlier: Part, present: Part, before: _Settings, now: _Settings
) -> Iterator[tuple[str, bool]]:
    """Yield the columns that are gone or blank, unless their values now come from elsewhere."""
    columns = dict(present.columns)
    filled = {path for path, is_filled in present.columns if is_filled}
    listed = LISTS[earlier.kind][-1:] if earlier.kind in ("events", "reference") else ()
    shared = set(earlier.entries) & before.keys() & now.keys()
    kept = [ids for ids in dict.fromkeys(present.entries) if ids in shared]
    for path, was_filled in earlier.columns:
        if not was_filled or path in filled or path[0] in {"name", "note", *DESCRIPTIVE_KEYS}:
            continue
        changed = [
            "/".join(ids)
            for ids in kept
            if _values(before[ids], (*listed, *path)) - _values(now[ids], (*listed, *path))
        ]
        if changed and (path not in columns or len(changed) > MOST_LOST_ROWS):
            how = "is empty" if path in columns else "has gone"
            yield f"its column {'.'.join(path)} {how}, which changes {_some(changed)}", True


def _values(settings: Any, path: tuple[str, ...]) -> set[str]:
    """Return what an entry has under these keys. A list on the way gives a value for each item."""
    if not path:
        return set() if settings is None else {json.dumps(settings, sort_keys=True)}
    if isinstance(settings, list):
        return set().union(*(_values(item, path) for item in settings))
    return _values(settings.get(path[0]), path[1:]) if isinstance(settings, dict) else set()


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + more
