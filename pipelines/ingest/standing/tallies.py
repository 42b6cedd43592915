"""Keeps a file's tally and quarantine true when the fates of its records change."""

from collections.abc import Iterable

from pipelines.postgres.database import Connection, scalar
from spanlife._arrays import Ints

CONFLICT_RULE = "agrees_with_stored"
# A file of the first release may not have the lines of its samples, so the sums are bounded.
_ADJUST = """
    UPDATE files SET (quarantined, duplicates, accepted) = (
        SELECT q, d, records - q - d
        FROM least(quarantined + %(quarantined)s, records) AS q,
             least(greatest(duplicates + %(duplicates)s, 0), records - q) AS d)
    WHERE id = %(file)s
"""
_QUARANTINE = """
    INSERT INTO quarantine (file_id, line, rule, reason, raw)
    SELECT %s, line, %s, reason, raw FROM unnest(%b::bigint[], %b::text[], %b::text[])
        AS conflict (line, reason, raw)
    ON CONFLICT DO NOTHING
"""
_RELEASE = "DELETE FROM quarantine WHERE file_id = %s AND rule = %s AND line = ANY(%b::bigint[])"


def adjust(
    db: Connection,
    file_id: int,
    duplicates: int,
    resolved_lines: Ints | None = None,
    conflicts: Iterable[tuple[int, str, str]] = (),
) -> None:
    """Add so many duplicates. Each of the new conflicts is a line, a reason and its values."""
    quarantined = 0
    if resolved_lines is not None and len(resolved_lines):
        quarantined -= db.execute(
            _RELEASE, [file_id, CONFLICT_RULE, resolved_lines.tolist()]
        ).rowcount
    if columns := [*map(list, zip(*conflicts, strict=True))]:
        quarantined += db.execute(_QUARANTINE, [file_id, CONFLICT_RULE, *columns]).rowcount
    if quarantined or duplicates:
        db.execute(_ADJUST, {"file": file_id, "quarantined": quarantined, "duplicates": duplicates})


def invalid_lines(db: Connection, file_id: int, first: int, last: int) -> list[int]:
    """Return the lines that are in quarantine whatever other files hold."""
    statement = """SELECT array_agg(line) FROM quarantine
                   WHERE file_id = %s AND line BETWEEN %s AND %s AND rule <> %s"""
    return scalar(db, statement, file_id, first, last, CONFLICT_RULE) or []
