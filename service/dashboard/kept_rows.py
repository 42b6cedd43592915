"""The rows of a slow query, kept for as long as the database has not changed."""

from typing import Any

from pipelines.postgres.database import Connection

# Two equal snapshots of one database see the same rows, since every commit changes the snapshot.
_STATE = "SELECT pg_postmaster_start_time(), current_database(), pg_current_snapshot()::text"


class KeptRows:
    """Sorting, filtering and paging ask for the same rows again and again. Threads may share it."""

    def __init__(self, query: str) -> None:
        self._query = query
        self._kept: tuple[object, tuple[Any, ...]] = None, ()

    def read(self, db: Connection) -> tuple[Any, ...]:
        """Return the rows that the query gives now, in a transaction that has written nothing."""
        state, (kept_state, rows) = db.execute(_STATE).fetchone(), self._kept
        if state != kept_state:
            rows = tuple(db.execute(self._query, binary=True).fetchall())
            self._kept = state, rows
        return rows
