"""Drops old strain samples, a month at a time. The spectra that were counted from them stay.

Each block leaves its times and its hash behind. So a day's hash stays what it was, and a day that
would have to be counted again is known not to be countable. Duplicates of the dropped
samples go too. Samples that are withdrawn, superseded or in conflict stay on the shelf.
"""

from datetime import datetime, timedelta

import psycopg
from psycopg import sql

from pipelines.outcome import Outcome, cause_of
from pipelines.postgres import partitions
from pipelines.postgres.database import Connection, qualified
from pipelines.runtime.progress import log
from schemas.fleet.model import Retention

# A day is counted with the ends of the days beside it, in any time zone.
MARGIN = timedelta(days=2)
# An archive may come over several runs, and a day's second file needs the samples of its first.
STAY = timedelta(days=7)
_RECALL = """
    UPDATE files SET reading_hash = split_part(reading_hash, '/', 1) || '/again'
    WHERE dropped_until >= coalesce(%s::timestamptz, '-infinity')
      AND reading_hash NOT LIKE '%%/again'
"""
_HINDRANCES = """
    SELECT bool_or(stored_at > %s) AS recent, min(u.name) AS uncounted
    FROM {partition} b
    LEFT JOIN (
        SELECT DISTINCT s.id, s.name FROM details d
        JOIN sources s ON (s.name, s.kind) = (d.settings #>> '{{gauge,source}}', 'strain')
        WHERE d.retired_at IS NULL AND (d.counted_from IS NULL OR d.problem IS NOT NULL)
    ) AS u ON u.id = b.source_id
"""
# Dropping shuts out readers for a moment, and must not make them queue behind a long one.
_DROP = """
    INSERT INTO dropped_blocks (source_id, file_id, channel, first_at, last_at, digest)
    SELECT source_id, file_id, channel, first_at, last_at, digest FROM {partition};
    UPDATE files f SET dropped_until = greatest(dropped_until, b.last_at)
    FROM (SELECT file_id, max(last_at) AS last_at FROM {partition} GROUP BY 1) AS b
    WHERE f.id = b.file_id;
    WITH repeated AS (
        UPDATE shelf s SET (parcel, digest) = (NULL, parcel)
        WHERE fate = 'duplicate' AND channel <> '' AND parcel IS NOT NULL
          AND first_at <= (SELECT max(last_at) FROM {partition}) AND EXISTS (
              SELECT FROM dropped_blocks
              WHERE (source_id, channel) = (s.source_id, s.channel) AND last_at >= s.first_at
                AND first_at BETWEEN s.first_at - interval '15 minutes' AND s.last_at)
        RETURNING file_id, last_at)
    UPDATE files f SET dropped_until = greatest(dropped_until, b.last_at)
    FROM (SELECT file_id, max(last_at) AS last_at FROM repeated GROUP BY 1) AS b
    WHERE f.id = b.file_id;
    DELETE FROM parcels p WHERE NOT EXISTS (SELECT FROM shelf WHERE parcel = p.digest);
    SET LOCAL lock_timeout = '2s';
    DROP TABLE {partition}
"""


def recall(db: Connection, settings: Retention, now: datetime) -> None:
    """Have files read again, if they are there, whose dropped samples are now to be kept."""
    db.execute(_RECALL, [settings.sample_days and now - timedelta(days=settings.sample_days)])


def drop(db: Connection, settings: Retention, now: datetime, outcome: Outcome) -> None:
    """Drop each month of samples that is too old, unless it is newly stored or not yet counted."""
    if settings.sample_days is None:
        return
    before = now - timedelta(days=settings.sample_days) - MARGIN
    for name in partitions.ended_before(db, "strain_blocks", before):
        partition = qualified(name)
        [hindrances] = db.execute(sql.SQL(_HINDRANCES).format(partition=partition), [now - STAY])
        if hindrances.uncounted:
            log.warning("%s is kept, since a detail on %s has failed", name, hindrances.uncounted)
        if hindrances.uncounted or hindrances.recent:
            continue
        try:
            with db.transaction():
                db.execute(sql.SQL(_DROP).format(partition=partition))
            outcome.items += 1
        except psycopg.errors.LockNotAvailable:
            log.warning("%s is kept until the next run, since samples are being read", name)
            return
        except psycopg.Error as error:
            outcome.fail(f"{name} was not dropped: {cause_of(error, db)}")
