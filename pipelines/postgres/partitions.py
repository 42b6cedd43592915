"""The monthly partitions of the large record tables, made when the first row of a month arrives.

A partition is made beside its table and then attached, because `CREATE TABLE ... PARTITION OF`
would shut out every reader until the load commits. So would a default partition, and there is none.
Nothing is remembered between calls, since a load that is rolled back takes its partitions with it.
Of the loads that run side by side, one at a time makes partitions of a table.
"""

from datetime import UTC, datetime
from typing import Literal, TypeAlias

import numpy as np
import psycopg
from psycopg import sql

from pipelines.postgres.database import Connection, qualified, scalar
from spanlife._arrays import Ints

Table: TypeAlias = Literal["vehicles", "strain_blocks"]
TABLES: tuple[Table, ...] = ("vehicles", "strain_blocks")

# Its partition takes all earlier time too, and times in the future are refused before they get
# here. So the wildest clock makes no more than twelve partitions for each year of this century.
FIRST_MONTH = np.datetime64("1999-12")

_MISSING = """
    SELECT array_agg(name) FROM unnest(%s::text[]) AS name
    WHERE to_regclass('spanlife.' || name) IS NULL
"""
_CREATE = """
    CREATE TABLE {partition} (LIKE {table} INCLUDING CONSTRAINTS INCLUDING STORAGE);
    ALTER TABLE {table} ATTACH PARTITION {partition} FOR VALUES FROM ({start}) TO ({end})
"""
_TURN = "LOCK TABLE ONLY {table} IN SHARE UPDATE EXCLUSIVE MODE"


class ContendedError(Exception):
    """Another load makes partitions of the table, and may be waiting for this one to end."""

    def __init__(self, table: Table) -> None:
        super().__init__(f"another load is making a partition of {table}")
        self.table = table

    def wait(self, db: Connection) -> None:
        """Wait for that load. Call it once this one's transaction is rolled back."""
        with db.transaction():
            db.execute(sql.SQL(_TURN).format(table=qualified(self.table)))


def name_of(table: Table, month: np.datetime64) -> str:
    """Return a name such as `vehicles_y2024m03`. No row in it is later than that month, in UTC."""
    return f"{table}_{_start_of(month):y%Ym%m}"


def provide(db: Connection, table: Table, times_us: Ints) -> None:
    """Make sure that the table takes rows of these times. Call it inside a transaction."""
    months = np.maximum(times_us.astype("datetime64[us]").astype("datetime64[M]"), FIRST_MONTH)
    wanted = {name_of(table, month): month for month in np.unique(months)}
    if not scalar(db, _MISSING, [*wanted]):
        return
    _take_turn(db, table)
    for name in scalar(db, _MISSING, [*wanted]) or ():
        month = wanted[name]
        db.execute(
            sql.SQL(_CREATE).format(
                table=qualified(table),
                partition=qualified(name),
                start=sql.SQL("MINVALUE") if month == FIRST_MONTH else _start_of(month),
                end=_start_of(month + np.timedelta64(1, "M")),
            )
        )


def _take_turn(db: Connection, table: Table) -> None:
    # The foreign key of a new partition of blocks waits for every load that has written to `files`,
    # as this one has. To wait for that load in turn would be a deadlock.
    statement = _TURN + " NOWAIT" if table == "strain_blocks" else _TURN
    try:
        db.execute(sql.SQL(statement).format(table=qualified(table)))
    except psycopg.errors.LockNotAvailable:
        raise ContendedError(table) from None


def _start_of(month: np.datetime64) -> datetime:
    years, months = divmod(int(month.astype(np.int64)), 12)
    return datetime(1970 + years, months + 1, 1, tzinfo=UTC)


def months_of(db: Connection, table: Table) -> list[np.datetime64]:
    """Return the months that have a partition, in order."""
    rows = db.execute(
        """SELECT relname FROM pg_inherits JOIN pg_class c ON c.oid = inhrelid
           WHERE inhparent = to_regclass('spanlife.' || %s) ORDER BY 1""",
        [table],
    )
    return [np.datetime64(name[-7:].replace("m", "-")) for [name] in rows]


def ended_before(db: Connection, table: Table, moment: datetime) -> list[str]:
    """Return the names of the partitions whose month has ended by this moment."""
    ends = ((month, _start_of(month + np.timedelta64(1, "M"))) for month in months_of(db, table))
    return [name_of(table, month) for month, end in ends if end <= moment]
