"""The whole database as one zip file, and back.

Each table is in PostgreSQL's text format for COPY, and the schema comes from the migrations. So it
loads into any server that Spanlife supports, an older one too, which pg_dump's output does not.
"""

import zipfile
import zlib
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Literal

import numpy as np
import psycopg
from psycopg import sql
from pydantic import BaseModel, ValidationError

import spanlife
from pipelines.postgres import database, partitions
from pipelines.postgres.database import Connection, DatabaseError, qualified, scalar
from pipelines.runtime.progress import Progress

MANIFEST, PIECE = "manifest.json", 1 << 20
_TABLES = """
    SELECT relname::text AS name,
           ARRAY(SELECT attname::text FROM pg_attribute
                 WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
                 ORDER BY attnum) AS columns,
           ARRAY(SELECT p.relname::text FROM pg_constraint JOIN pg_class p ON p.oid = confrelid
                 WHERE conrelid = c.oid AND confrelid <> c.oid AND NOT p.relispartition
                 -- A trigger stands for this foreign key.
                 UNION SELECT 'files' WHERE c.relname = 'vehicles') AS needs
    FROM pg_class c
    WHERE relnamespace = to_regnamespace('spanlife') AND relkind IN ('r', 'p')
      AND NOT relispartition AND relname <> 'alembic_version'
    ORDER BY 1
"""
_SEQUENCES = """
    SELECT sequencename::text, last_value FROM pg_sequences
    WHERE schemaname = 'spanlife' AND last_value IS NOT NULL
"""
# Whatever the server's own settings, values are written in full and read as they were written.
_EXACTLY = """
    SET LOCAL extra_float_digits = 3; SET LOCAL IntervalStyle = postgres;
    SET LOCAL bytea_output = hex
"""


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    """The tables are in an order in which they can be loaded."""

    format: Literal[1]
    software_version: str
    revision: str
    tables: dict[str, Table]
    months: dict[partitions.Table, list[str]]
    sequences: dict[str, int]


def write(db: Connection, path: Path, progress: Progress) -> Manifest:
    """Return the manifest of a backup that is written as of one moment, while runs go on."""
    listed = db.execute(_TABLES).fetchall()
    columns = {table.name: table.columns for table in listed}
    order = [*TopologicalSorter({name: needs for name, _, needs in listed}).static_order()]
    progress.start("Writing the backup", len(order))
    with (
        database.snapshot(db),
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        # Before the snapshot begins, or a month could be dropped from under it.
        db.execute(
            sql.SQL("LOCK {} IN ACCESS SHARE MODE").format(sql.SQL(",").join(map(qualified, order)))
        )
        db.execute(_EXACTLY)
        tables = {}
        for name in order:
            tables[name] = Table(
                columns=columns[name], rows=_copy_out(db, name, columns[name], archive)
            )
            progress.advance(1)
        manifest = Manifest(
            format=1,
            software_version=spanlife.__version__,
            revision=database.applied_revision(db) or "",
            tables=tables,
            months={
                name: [*map(str, partitions.months_of(db, name))] for name in partitions.TABLES
            },
            sequences=dict(db.execute(_SEQUENCES).fetchall()),
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
    return manifest


def _copy_out(db: Connection, name: str, columns: list[str], archive: zipfile.ZipFile) -> int:
    statement = sql.SQL("COPY (SELECT {} FROM {}) TO STDOUT").format(
        _listed(columns), qualified(name)
    )
    cursor, waiting = db.cursor(), bytearray()
    with (
        archive.open(f"{name}.copy", "w", force_zip64=True) as file,
        cursor.copy(statement) as copy,
    ):
        for row in copy:
            waiting += row
            if len(waiting) > PIECE:
                file.write(waiting)
                waiting.clear()
        file.write(waiting)
    return cursor.rowcount


def restore(url: str, path: Path, progress: Progress) -> Manifest:
    """Return the manifest of a backup, after loading it into an empty database and migrating.

    All of it is loaded, or none.
    """
    try:
        with zipfile.ZipFile(path) as archive, database.connect(url) as db, database.run_lock(db):
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
            database.refuse_newer(manifest.revision, str(path))
            _prepare(db, url, manifest.revision)
            with db.transaction():
                _load(db, manifest, archive, progress)
            database.migrate(db, url)
            database.analyse(db, *(table.name for table in db.execute(_TABLES)))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        cause = "its manifest cannot be read" if isinstance(error, ValidationError) else error
        raise DatabaseError(f"{path} is no whole Spanlife backup: {cause}") from None
    return manifest


def _prepare(db: Connection, url: str, revision: str) -> None:
    for name, _, _ in db.execute(_TABLES).fetchall():
        if db.execute(sql.SQL("SELECT FROM {} LIMIT 1").format(qualified(name))).rowcount:
            raise DatabaseError(
                f"this database already holds data, in the table {name}; restore into a new one"
            )
    if (database.applied_revision(db) or "") > revision:
        db.execute("DROP SCHEMA results, spanlife CASCADE")
    database.migrate(db, url, revision)


def _load(db: Connection, manifest: Manifest, archive: zipfile.ZipFile, progress: Progress) -> None:
    db.execute(_EXACTLY)
    if missing := {row.name for row in db.execute(_TABLES)} - manifest.tables.keys():
        raise ValueError(f"it lacks the table {min(missing)}")
    for partitioned, months in manifest.months.items():
        starts = np.array(months, "datetime64[M]").astype("datetime64[us]")
        partitions.provide(db, partitioned, starts.astype(np.int64))
    progress.start("Restoring", len(manifest.tables))
    for name, table in manifest.tables.items():
        statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
            qualified(name), _listed(table.columns)
        )
        cursor = db.cursor()
        try:
            with archive.open(f"{name}.copy") as file, cursor.copy(statement) as copy:
                while piece := file.read(PIECE):
                    copy.write(piece)
        except (psycopg.DataError, psycopg.IntegrityError) as error:
            raise ValueError(f"{error.diag.message_primary}, in the table {name}") from None
        if cursor.rowcount != table.rows:
            raise ValueError(f"{name} has {cursor.rowcount} rows, not {table.rows}")
        progress.advance(1)
    for name, value in manifest.sequences.items():
        scalar(db, "SELECT setval(%s::regclass, %s)", qualified(name).as_string(db), value)


def _listed(columns: list[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, columns))
