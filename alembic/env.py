"""Runs migrations on the connection that `pipelines.postgres.database` hands over.

The `alembic` command itself, which developers use to draft a revision, reads the database's address
from SPANLIFE_DATABASE_URL.
"""

import os

import psycopg
import sqlalchemy as sa
from alembic import context

from schemas.tables import metadata
from schemas.tables.records import PARTITION_NAME


def _is_modelled(name: str, kind: str) -> bool:
    if kind == "schema":
        return name == metadata.schema
    return not (kind == "table" and PARTITION_NAME.fullmatch(name))


def migrate(connection: sa.Connection) -> None:
    # The version table lives in this schema, so it must exist before the first migration.
    connection.execute(sa.schema.CreateSchema(str(metadata.schema), if_not_exists=True))
    context.configure(
        connection=connection,
        target_metadata=metadata,
        version_table_schema=metadata.schema,
        include_schemas=True,
        include_name=lambda name, kind, _: _is_modelled(name or "", kind),
    )
    context.run_migrations()


if "connection" in context.config.attributes:
    migrate(context.config.attributes["connection"])
else:
    url = os.environ["SPANLIFE_DATABASE_URL"]
    engine = sa.create_engine("postgresql+psycopg://", creator=lambda: psycopg.connect(url))
    with engine.begin() as own:
        migrate(own)
