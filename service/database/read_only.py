"""A user's own query, run so that it cannot write."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.rows import tuple_row

from pipelines.postgres.database import Connection, DatabaseError


@contextmanager
def read_only(
    db: Connection, query: str
) -> Iterator[tuple[list[psycopg.Column], Iterable[Sequence[Any]]]]:
    """Yield the columns, and the rows as they stream in. A cursor takes only one query."""
    with db.transaction(force_rollback=True):
        db.execute("SET TRANSACTION READ ONLY; SET LOCAL search_path = results, spanlife")
        if db.info.parameter_status("is_superuser") == "on":
            db.execute("SET LOCAL ROLE pg_read_all_data")
        with db.cursor("query", row_factory=tuple_row) as cursor:
            cursor.itersize = 5000
            try:
                cursor.execute(query)
                yield cursor.description or [], cursor
            except psycopg.Error as error:
                cause = error.diag.message_primary or str(error)
                if not re.match(r"\s*(select|with|values|table|\(|--|/\*)", query, re.IGNORECASE):
                    cause = "this command is read-only: it runs one SELECT"
                hint = f" ({error.diag.message_hint})" if error.diag.message_hint else ""
                raise DatabaseError(f"the query failed: {cause}{hint}") from None
