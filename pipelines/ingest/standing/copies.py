"""Marks the files that repeat another's content byte for byte. None of their records stand."""

from pipelines.postgres.database import Connection

# New content that corrects a file is no mere copy, even if another name has it too.
_MARK = """
    WITH matched AS (
        SELECT f.id, f.copy_of AS was, original.id AS original_id, original.path
        FROM files f
        LEFT JOIN LATERAL (
            SELECT id, path FROM files
            WHERE (source_id, sha256) = (f.source_id, f.sha256) AND path <> f.path AND id < f.id
              AND split_part(reading_hash, '/', 1) = split_part(f.reading_hash, '/', 1)
              AND records = f.records AND (status = 'loaded' OR complete AND status = 'duplicate')
              AND withdrawn_at IS NULL AND f.withdrawn_at IS NULL AND f.precedence IS NULL
            ORDER BY id LIMIT 1
        ) AS original ON true
        WHERE f.id = ANY(%s) AND f.status <> 'rejected' AND (f.complete OR f.status = 'loaded')
    )
    UPDATE files f
    SET copy_of = original_id, reason = 'the same content as ' || matched.path,
        status = CASE WHEN original_id IS NULL THEN 'loaded' ELSE 'duplicate' END
    FROM matched WHERE f.id = matched.id AND coalesce(original_id, was) IS NOT NULL
    RETURNING f.id, (was IS NULL) <> (original_id IS NULL) AS turned
"""


def mark(db: Connection, file_ids: list[int]) -> list[int]:
    """Return those that have become copies, or have ceased to be."""
    return [row.id for row in db.execute(_MARK, [file_ids]) if row.turned]
