"""Takes notices out with the records that they lie among, and puts them back.

A notice that loses any of its time moves to `shelved_notices`. What is left of it is written to
`notices` again as a remainder.
"""

from pipelines.postgres.database import Connection

_COLUMNS = "source_id, file_id, line, rule, channel, direction, lane, records"
_LOST = """
    JOIN files f ON f.id = n.file_id
    CROSS JOIN LATERAL (
        SELECT coalesce(range_agg(part), '{}') AS intervals FROM (
            SELECT '{(,)}'::tstzmultirange WHERE f.withdrawn_at IS NOT NULL OR f.copy_of IS NOT NULL
            UNION ALL
            SELECT c.restated FROM files later JOIN corrections c ON c.file_id = later.id
            WHERE (later.source_id, later.path, c.channel) = (f.source_id, f.path, n.channel)
              AND later.id > f.id AND later.withdrawn_at IS NULL AND f.id = ANY(c.earlier_ids)
            UNION ALL
            SELECT multirange(tstzrange(first_at, last_at)) FROM shelf
            WHERE (file_id, channel, fate) = (f.id, n.channel, 'conflict')
              AND first_at < n.until AND last_at > n.since
        ) AS parts (part)
    ) AS lost
    WHERE n.file_id = ANY(%(files)s)
"""
_STATEMENTS = (
    "DELETE FROM notices WHERE file_id = ANY(%(files)s) AND is_remainder",
    f"""WITH moved AS (
            DELETE FROM notices WHERE id IN (
                SELECT n.id FROM notices n {_LOST} AND lost.intervals && tstzrange(since, until))
            RETURNING *)
        INSERT INTO shelved_notices ({_COLUMNS}, since, until)
        SELECT {_COLUMNS}, since, until FROM moved""",
    f"""INSERT INTO notices ({_COLUMNS}, since, until, is_remainder)
        SELECT {_COLUMNS}, lower(remainder), upper(remainder), true FROM (
            SELECT n.*, unnest(multirange(tstzrange(since, until)) - lost.intervals) AS remainder
            FROM shelved_notices n {_LOST}
        ) AS remainders""",
)


def review(db: Connection, file_ids: list[int]) -> None:
    """Shelve or restore these files' notices, as their records now stand."""
    for statement in _STATEMENTS if file_ids else ():
        db.execute(statement, {"files": file_ids})
