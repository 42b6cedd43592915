import ast
from importlib.resources import files

import psycopg
import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

from pipelines import run
from pipelines.postgres import database
from schemas.tables import metadata

OURS = "('spanlife', 'results')"
# Read from the catalogue, since Alembic's own comparison passes over checks and views.
CATALOGUE = {
    "columns": f"""
        SELECT c.oid::regclass::text, attnum, attname, format_type(atttypid, atttypmod), attnotnull,
               attidentity, attstorage, pg_get_expr(adbin, adrelid), col_description(c.oid, attnum)
        FROM pg_class c JOIN pg_attribute a ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
        LEFT JOIN pg_attrdef ON (adrelid, adnum) = (c.oid, attnum)
        WHERE relnamespace::regnamespace::text IN {OURS} AND relkind IN ('r', 'v')""",
    "relations": f"""
        SELECT oid::regclass::text, relkind, obj_description(oid, 'pg_class'), pg_get_viewdef(oid),
               pg_get_indexdef(oid)
        FROM pg_class WHERE relnamespace::regnamespace::text IN {OURS}""",
    "constraints": f"""
        SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid)
        FROM pg_constraint WHERE connamespace::regnamespace::text IN {OURS}""",
    "functions": f"""
        SELECT pg_get_functiondef(oid), obj_description(oid, 'pg_proc')
        FROM pg_proc WHERE pronamespace::regnamespace::text IN {OURS}""",
}


def catalogue(url):
    with psycopg.connect(url) as db:
        found = {part: db.execute(query).fetchall() for part, query in CATALOGUE.items()}
    return {
        part: {row for row in rows if "alembic_version" not in row[0]}
        for part, rows in found.items()
    }


def test_the_migrations_add_up_to_the_models(site, empty_database):
    engine = sa.create_engine(
        "postgresql+psycopg://",
        creator=lambda: psycopg.connect(empty_database),
        poolclass=sa.NullPool,
    )
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE SCHEMA spanlife; CREATE SCHEMA results")
        metadata.create_all(connection)
        for path in sorted((files("schemas") / "views").iterdir()):
            connection.exec_driver_sql(path.read_text(), execution_options={"no_parameters": True})
    modelled = catalogue(empty_database)
    assert all(modelled.values())
    assert catalogue(site.url) == modelled


def test_every_table_has_a_key_and_every_table_and_column_a_comment():
    for table in metadata.tables.values():
        assert table.primary_key.columns, table
        assert all([table.comment, *(column.comment for column in table.columns)]), table


def test_the_program_knows_the_newest_revision():
    scripts = ScriptDirectory(str(database.migrations_folder()))
    assert scripts.get_heads() == [database.SCHEMA_REVISION]


def test_migrations_import_nothing_above_schemas():
    for path in database.migrations_folder().rglob("*.py"):
        imports = [
            n
            for n in ast.walk(ast.parse(path.read_text()))
            if isinstance(n, ast.Import | ast.ImportFrom)
        ]
        modules = {getattr(n, "module", None) or name.name for n in imports for name in n.names}
        assert not {module.split(".")[0] for module in modules} & {"pipelines", "service"}


def test_a_newer_database_is_refused(site):
    site.rows("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(database.DatabaseError, match="upgrade Spanlife"):
        run.migrate(site.url)


@pytest.mark.parametrize(
    ("view", "columns"),
    [
        ("detail_status", "bridge, detail, as_of, damage, damage_per_year, remaining_years"),
        ("damage_by_source", "bridge, detail, source, damage"),
        ("observed_damage", "bridge, detail, source, damage, cycles, max_range_mpa, covered_hours"),
        ("daily_damage", "bridge, detail, day, source, damage"),
        (
            "ingested_files",
            "source, path, status, records, accepted, quarantined, duplicates, reason",
        ),
    ],
)
def test_the_names_that_users_depend_on(site, view, columns):
    assert site.rows(f"SELECT {columns} FROM results.{view}") == []
