"""How far back the records of each source have changed since the fleet was last counted.

So a new day is counted without a look at the years before it.
"""

from collections.abc import Sequence

from pipelines.postgres.database import Connection
from spanlife.days import from_us

# Before any record, and with room for the days that are counted back from it.
ALWAYS_US = -(10**16)

_NOTE = """
    UPDATE sources SET revision = revision + 1, changed_from = least(changed_from, %s, (
        SELECT min(n.since) FROM unnest(%s::bigint[], %s::bigint[]) AS f (id, after_line)
        JOIN notices n ON n.file_id = f.id AND n.line > f.after_line))
    WHERE id = %s
"""


def note(
    db: Connection,
    source_id: int,
    earliest_us: int | None = None,
    read: Sequence[tuple[int, int]] = (),
) -> None:
    """Record that a source's records have changed. Call it in the transaction of the change.

    `read` has each file's id and the line that it resumed after.
    """
    earliest = None if earliest_us is None else from_us(max(earliest_us, ALWAYS_US))
    db.execute(
        _NOTE, [earliest, [file_id for file_id, _ in read], [line for _, line in read], source_id]
    )


def forget(db: Connection) -> None:
    """Mark all changes as counted. A detail that was not counted then has all its days hashed."""
    db.execute(
        """UPDATE sources SET (counted_revision, changed_from) = (revision, NULL)
           WHERE counted_revision <> revision"""
    )
