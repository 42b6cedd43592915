"""What became of a source's deliveries: those in conflict, corrected and withdrawn."""

from dataclasses import dataclass
from datetime import date, datetime

from pipelines.postgres.database import Connection

# A row with several channels is one record.
_CONFLICTS = """
    SELECT path, other_path, max(records)::bigint AS records, min(since) AS since,
           max(until) AS until, (sum(weighted) / sum(weight))::float8 AS ratio
    FROM (
        SELECT f.path, other.path AS other_path, sum(s.records) AS records,
               min(s.first_at) AS since, max(s.last_at) AS until,
               sum(ratio::numeric * s.records) AS weighted,
               sum(s.records) FILTER (WHERE ratio IS NOT NULL) AS weight
        FROM shelf s JOIN files f ON f.id = s.file_id
        LEFT JOIN files other ON other.id = other_file_id
        WHERE s.source_id = %s AND fate = 'conflict' GROUP BY 1, 2, channel
    ) AS of_channel
    GROUP BY 1, 2 ORDER BY 1, 2
"""
_OF_BRIDGE = "source_id = %(source)s AND section IN ('', %(section)s) AND day < %(until)s"
_OVERRULED = f"""
    SELECT train, min(path) AS path, count(*) AS rows, sum(count)::float8 AS trains,
           (SELECT coalesce(sum(count), 0)::float8 FROM train_counts
            WHERE {_OF_BRIDGE} AND train = c.train AND fate = 'standing') AS standing_trains
    FROM (SELECT * FROM train_counts WHERE {_OF_BRIDGE} AND fate = 'superseded') AS c
    JOIN files f ON f.id = c.file_id
    WHERE EXISTS (
        SELECT FROM train_counts later
        WHERE (source_id, section, day, file_id, days, track, direction, train, unread) = (
                  c.source_id, c.section, c.day, c.file_id, c.days, c.track, c.direction, c.train,
                  c.unread)
          AND later.passed_at IS NOT DISTINCT FROM c.passed_at AND later.fate = 'standing')
    GROUP BY train ORDER BY train
"""
_WITHDRAWN = """
    SELECT DISTINCT path, withdrawn_reason FROM files
    WHERE source_id = %s AND withdrawn_at IS NOT NULL ORDER BY 1, 2
"""
_CORRECTED = """
    SELECT path FROM corrections c JOIN files f ON f.id = c.file_id
    WHERE source_id = %(source)s AND withdrawn_at IS NULL AND NOT isempty(changed)
    UNION
    SELECT f.path FROM train_counts c JOIN files f ON f.id = c.file_id
    WHERE c.source_id = %(source)s AND fate = 'superseded' AND replaced_at IS NOT NULL
    ORDER BY 1
"""


@dataclass(frozen=True)
class Conflict:
    """So many records of the file at `path` were refused, since an earlier file has other values.

    `ratio` is that of the refused loads or stress ranges to the kept ones.
    """

    path: str
    other_path: str | None
    records: int
    since: datetime | None
    until: datetime | None
    ratio: float | None


def conflicts(db: Connection, source_id: int) -> list[Conflict]:
    """Return the unresolved conflicts of a source, one for each pair of paths."""
    return [Conflict(*row) for row in db.execute(_CONFLICTS, [source_id])]


@dataclass(frozen=True)
class Overruled:
    """The counts of one train type that a later line of the same file has replaced."""

    train: str
    path: str
    rows: int
    trains: float
    standing_trains: float


def overruled(db: Connection, source_id: int, section: str, until: date) -> list[Overruled]:
    """Return, by type, a section's counts that a later line of their file has replaced."""
    key = {"source": source_id, "section": section, "until": until}
    return [Overruled(*row) for row in db.execute(_OVERRULED, key)]


def withdrawn(db: Connection, source_id: int) -> list[tuple[str, str]]:
    """Return the path and the reason of each withdrawn file."""
    return [(path, reason) for path, reason in db.execute(_WITHDRAWN, [source_id])]


def corrected(db: Connection, source_id: int) -> list[str]:
    """Return the paths under which later content has replaced records."""
    return [row.path for row in db.execute(_CORRECTED, {"source": source_id})]
