"""Short ways to declare a column. Each needs a comment, and is NOT NULL unless it says so."""

from collections.abc import Iterable
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

SCHEMA = "spanlife"

metadata = sa.MetaData(
    schema=SCHEMA,
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ck": "%(table_name)s_%(constraint_name)s",
    },
)

TIME = sa.DateTime(timezone=True)
REALS = ARRAY(sa.REAL)
DOUBLES = ARRAY(sa.Double)


def column(name: str, kind: Any, comment: str, null: bool = False, **more: Any) -> sa.Column[Any]:
    """Return a column with its comment. It is NOT NULL unless `null`."""
    return sa.Column(name, kind, nullable=null, comment=comment, **more)


def identity() -> sa.Column[int]:
    """Return the surrogate key `id`."""
    always = sa.Identity(always=True)
    return sa.Column("id", sa.BigInteger, always, primary_key=True, comment="Surrogate key.")


def reference(name: str, table: str, comment: str, **more: Any) -> sa.Column[int]:
    """Return a required foreign key to the `id` of a table."""
    key = sa.ForeignKey(f"{table}.id")
    return sa.Column(name, sa.BigInteger, key, nullable=False, comment=comment, **more)


def one_of(name: str, values: Iterable[str]) -> sa.CheckConstraint:
    """Return a check that a column has one of these values."""
    listed = ", ".join(f"'{value}'" for value in values)
    return sa.CheckConstraint(f"{name} IN ({listed})", name=f"{name}_is_known")


def check(name: str, condition: str) -> sa.CheckConstraint:
    """Return a named check."""
    return sa.CheckConstraint(condition, name=name)


def amounts(*names: str) -> sa.CheckConstraint:
    """Return a check that these columns are finite and not negative.

    PostgreSQL sorts NaN above infinity, so NaN fails too.
    """
    conditions = (f"{name} >= 0 AND {name} < 'Infinity'" for name in names)
    return check("amounts_are_sound", " AND ".join(conditions))
