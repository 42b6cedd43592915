"""How some rows differ before and after a piece of work."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pipelines.postgres.database import Connection

# Another processor may round otherwise, and bins are stored in single precision.
TOLERANCE = 1e-6
_COPY = "CREATE TEMPORARY TABLE before_{number} ON COMMIT DROP AS {query}"
# Only the rows that differ at all leave the server.
_CHANGED = """
    SELECT jsonb_build_array({key}) AS key, to_jsonb(a) AS before, to_jsonb(b) AS after
    FROM before_{number} a FULL JOIN ({query}) AS b USING ({key})
    WHERE a IS DISTINCT FROM b ORDER BY {key}
"""


@dataclass(frozen=True)
class Rows:
    """The query has the column `of`, and `key` tells apart the rows that share that."""

    table: str
    key: Sequence[str]
    query: str
    ignored: Sequence[str] = ()


@dataclass(frozen=True)
class Difference:
    of: str
    table: str
    row: str
    difference: str


@contextmanager
def compared(
    db: Connection, tables: Sequence[Rows], values: dict[str, Any], differences: list[Difference]
) -> Iterator[None]:
    """Add to `differences` how the work within the context changes these rows.

    Use it inside a transaction.
    """
    for number, rows in enumerate(tables):
        db.execute(_COPY.format(number=number, query=rows.query), values)
    yield
    for number, rows in enumerate(tables):
        changed = _CHANGED.format(number=number, query=rows.query, key=", ".join(["of", *rows.key]))
        for row in db.cursor().stream(changed, values):
            if description := _of_row(row.before, row.after, ["inputs_hash", *rows.ignored]):
                of, *key = map(str, row.key)
                differences.append(Difference(of, rows.table, ", ".join(key), description))


def _of_row(before: Any, after: Any, ignored: Sequence[str]) -> str | None:
    if before is None or after is None:
        return "it is not stored" if before is None else "it is stored, but no record gives it"
    by_column = (
        _of_value(name, before[name], after[name]) for name in before if name not in ignored
    )
    return "; ".join(filter(None, by_column))


def _of_value(name: str, before: Any, after: Any) -> str | None:
    """The first place at which they differ."""
    if isinstance(before, dict) and isinstance(after, dict):
        # A field that a later version has added, and that holds nothing, is no difference.
        keys = sorted(before.keys() | {key for key in after if after[key] not in ([], {})})
        parts = (_of_value(f"{name}.{key}", before.get(key), after.get(key)) for key in keys)
    elif isinstance(before, list) and isinstance(after, list):
        if len(before) != len(after):
            return f"{name} has {len(before)} values, not {len(after)}"
        pairs = enumerate(zip(before, after, strict=True))
        parts = (_of_value(f"{name}[{index}]", *pair) for index, pair in pairs)
    else:
        numbers = all(isinstance(value, int | float) for value in (before, after))
        same = before == after or (numbers and math.isclose(before, after, rel_tol=TOLERANCE))
        return None if same else f"{name} is {before}, not {after}"
    return next(filter(None, parts), None)
