"""Takes files out and puts them back. The records of all others then stand as if without them."""

from datetime import timedelta

from pipelines.fleet.stored import StoredSource
from pipelines.ingest.standing.settling import Settling
from pipelines.postgres.database import Connection
from pipelines.records import changes

# A day is counted with the ends of the days beside it, in any time zone.
_NEARBY = timedelta(days=2)
_MARK = """
    UPDATE files
    SET withdrawn_at = CASE WHEN %(withdrawn)s THEN coalesce(withdrawn_at, now()) END,
        withdrawn_reason = %(reason)s, name_withdrawn = %(withdrawn)s AND %(by_name)s
    WHERE id = ANY(%(files)s) OR %(by_name)s AND (source_id, path) IN (
        SELECT source_id, path FROM files WHERE id = ANY(%(files)s))
    RETURNING id
"""
# Those that lack records which may be needed now: samples that retention has dropped, and the
# duplicates that the first release did not store.
_ASK_AGAIN = """
    UPDATE files f SET reading_hash = split_part(reading_hash, '/', 1) || '/again'
    WHERE source_id = %(source)s AND withdrawn_at IS NULL AND status <> 'rejected' AND (
        NOT complete AND records > 0 OR dropped_until IS NOT NULL AND EXISTS (
            SELECT FROM files marked WHERE marked.id = ANY(%(files)s)
                AND marked.first_at - %(nearby)s <= f.dropped_until
                AND marked.last_at + %(nearby)s >= f.first_at))
    RETURNING id
"""


def set_withdrawn(
    db: Connection,
    source: StoredSource,
    reading: str,
    file_ids: list[int],
    reason: str | None,
    by_name: bool,
) -> list[int]:
    """Return the files that the next run should read again, after withdrawing these.

    Without a reason they are put back. With `by_name`, that goes for all past and future content of
    their names. Hold the run lock.
    """
    with db.transaction():
        wish = {"withdrawn": reason is not None, "reason": reason, "by_name": by_name}
        file_ids = [row.id for row in db.execute(_MARK, wish | {"files": file_ids})]
        changes.note(db, source.id)
        Settling(db, source, reading).after_withdrawal(file_ids)
        asked = db.execute(_ASK_AGAIN, {"source": source.id, "files": file_ids, "nearby": _NEARBY})
        return [row.id for row in asked]
