"""The register of files: what became of each."""

from dataclasses import dataclass

from pipelines.ingest.planning import Job
from pipelines.ingest.standing.delivery import Interval
from pipelines.postgres.database import Connection, scalar
from schemas.frames import ColumnUse
from spanlife.days import from_us


@dataclass
class Tally:
    accepted: int = 0
    quarantined: int = 0
    duplicates: int = 0
    last_line: int = 0
    unfinished: str | None = None


def ask_again(db: Connection, source: str | None, every_file: bool) -> None:
    """Have the next run read every file again, or only those that lost rows or were rejected."""
    db.execute(
        """UPDATE files f SET reading_hash = split_part(reading_hash, '/', 1) || '/again'
           FROM sources s
           WHERE s.id = f.source_id AND s.name = coalesce(%s, s.name) AND s.retired_at IS NULL
             AND f.replaced_at IS NULL AND f.status <> 'duplicate' AND f.withdrawn_at IS NULL
             AND (f.quarantined > 0 OR f.reason IS NOT NULL OR %s)""",
        [source, every_file],
    )


def not_read_again(db: Connection, file_ids: list[int] | None = None) -> list[str]:
    """Return the paths still to be read again: of these files, or of all that are neither copies
    nor replaced.
    """
    rows = db.execute(
        """SELECT DISTINCT path FROM files
           WHERE reading_hash LIKE '%%/again' AND withdrawn_at IS NULL
             AND coalesce(id = ANY(%s), status <> 'duplicate' AND replaced_at IS NULL)""",
        [file_ids],
    )
    return sorted(row.path for row in rows)


def open_row(db: Connection, source_id: int, reading: str, run_id: int, job: Job) -> int:
    """Return the id of a file that is being read.

    It counts as loaded unless `close_row` follows.
    """
    if job.replaces_id:
        db.execute("UPDATE files SET replaced_at = now() WHERE id = %s", [job.replaces_id])
    if not job.after_line and job.file_id:
        clear_rows(db, [job.file_id])
    file_id: int = scalar(
        db,
        """INSERT INTO files (source_id, path, signature, size_bytes, sha256, reading_hash, run_id,
                              status, last_line, records, accepted, quarantined, duplicates)
           VALUES (%s, %s, %s, %s, %s, %s, %s, 'loaded', 0, 0, 0, 0, 0)
           ON CONFLICT (source_id, path) WHERE replaced_at IS NULL DO UPDATE
           SET (signature, size_bytes, sha256, reading_hash, run_id, status, reason, complete)
               = (excluded.signature, excluded.size_bytes, excluded.sha256, excluded.reading_hash,
                  excluded.run_id, 'loaded', NULL, files.complete OR files.records = 0)
           RETURNING id""",
        *(source_id, job.name, job.signature, job.size, job.sha256, reading, run_id),
    )
    return file_id


def add_to_row(db: Connection, file_id: int, file_format: str | None, tally: Tally) -> None:
    """Add the tally of the rows that were just read."""
    db.execute(
        """UPDATE files
           SET format = %(format)s, last_line = greatest(last_line, %(last_line)s),
               unfinished = %(unfinished)s,
               accepted = accepted + %(accepted)s, duplicates = duplicates + %(duplicates)s,
               quarantined = quarantined + %(quarantined)s,
               records = records + %(accepted)s + %(duplicates)s + %(quarantined)s
           WHERE id = %(id)s""",
        {**vars(tally), "format": file_format, "id": file_id},
    )


def extend_row(db: Connection, file_id: int, rows: Interval, streams: set[str]) -> None:
    """Extend a file's time and streams by those of the rows that were just read."""
    db.execute(
        """UPDATE files
           SET first_at = least(first_at, %s), last_at = greatest(last_at, %s),
               streams = ARRAY(SELECT DISTINCT unnest(streams || %s::text[]) ORDER BY 1)
           WHERE id = %s""",
        [from_us(rows.start), from_us(rows.end - 1), [*streams], file_id],
    )


def note_columns(db: Connection, file_id: int, columns: ColumnUse, joins_rows: bool) -> None:
    """Record which columns were read. A read that gave no row leaves them as they were."""
    if columns.used:
        db.execute(
            "UPDATE files SET (used_columns, unused_columns, joins_rows) = (%s, %s, %s) WHERE id "
            "= %s",
            [[*columns.used], [*columns.unused], joins_rows, file_id],
        )


def close_row(db: Connection, file_id: int, status: str, reason: str) -> None:
    """Record the status of a file that was not loaded, and why."""
    db.execute("UPDATE files SET status = %s, reason = %s WHERE id = %s", [status, reason, file_id])


def clear_rows(db: Connection, file_ids: list[int]) -> None:
    """Forget what these files gave. One that is not read again was only a copy of one that is."""
    db.execute("DELETE FROM quarantine WHERE file_id = ANY(%s)", [file_ids])
    db.execute("DELETE FROM notices WHERE file_id = ANY(%s)", [file_ids])
    db.execute("DELETE FROM shelved_notices WHERE file_id = ANY(%s)", [file_ids])
    db.execute("DELETE FROM dropped_blocks WHERE file_id = ANY(%s)", [file_ids])
    db.execute(
        """UPDATE files
           SET status = 'duplicate', reason = 'its content was read under another name',
               records = 0, accepted = 0, quarantined = 0, duplicates = 0, last_line = 0,
               unfinished = NULL, dropped_until = NULL, first_at = NULL, last_at = NULL,
               streams = '{}', copy_of = NULL, complete = false
           WHERE id = ANY(%s)""",
        [file_ids],
    )


def note_failure(db: Connection, job: Job, reason: str, signature: str) -> None:
    """Record that a loaded file could not be read further. What it gave before stands."""
    db.execute(
        "UPDATE files SET status = 'loaded', reason = %s, signature = %s WHERE id = %s",
        [reason, signature, job.file_id],
    )
