import numpy as np
import psycopg
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from pipelines.postgres import database, partitions
from spanlife.days import DAY_US
from tests.support.site import WIM_HEADER, axles, fleet, strain_file

MARCH = np.array(["2024-03-15"], "datetime64[us]").astype(np.int64)


def names(site):
    rows = site.rows("SELECT relname FROM pg_class WHERE relispartition AND relkind = 'r'")
    return sorted(row.relname for row in rows)


def test_records_go_to_their_month_in_utc_and_alembic_sees_no_stray_table(site):
    zone = {"timezone": "UTC+01:00"}
    site.set_fleet(fleet("strain", "wim", strain=zone, wim=zone))
    site.write("strain/a.csv", strain_file([0, 10, 0], "2024-03-01 00:59:59"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-01-01 00:50", 3)])
    site.write("wim/old.csv", [WIM_HEADER, *axles("1995-06-01 12:00", 4)])
    site.run()
    found = site.rows(
        """SELECT tableoid::regclass::text, count(*) FROM spanlife.vehicles GROUP BY 1 UNION ALL
           SELECT tableoid::regclass::text, sum(sample_count) FROM strain_blocks GROUP BY 1"""
    )
    assert dict(found) == {
        "strain_blocks_y2024m02": 1,
        "strain_blocks_y2024m03": 2,
        "vehicles_y1999m12": 4,
        "vehicles_y2023m12": 1,
        "vehicles_y2024m01": 2,
    }
    config = Config()
    config.set_main_option("script_location", str(database.migrations_folder()))
    engine = sa.create_engine(
        "postgresql+psycopg://", creator=lambda: psycopg.connect(site.url), poolclass=sa.NullPool
    )
    with engine.begin() as config.attributes["connection"]:
        command.check(config)


def test_two_centuries_of_wild_times_share_one_partition(site):
    with database.connect(site.url) as db, db.transaction():
        partitions.provide(db, "vehicles", np.arange(-62_000, 10_957, 20) * DAY_US)
    assert names(site) == ["vehicles_y1999m12"]


@pytest.mark.parametrize("table", ["vehicles", "strain_blocks"])
def test_a_load_and_a_reader_never_wait_for_each_other(site, table):
    query = f"SELECT count(*) FROM {table} JOIN files ON files.id = file_id"
    with database.connect(site.url) as loader, database.connect(site.url) as reader:
        for db in (loader, reader):
            db.execute("SET lock_timeout = '5s'")
        with reader.transaction():
            reader.execute(query)
            with loader.transaction():
                partitions.provide(loader, table, MARCH)
                reader.execute(query)
                assert site.value(f"SELECT count(*) FROM spanlife.{table}") == 0


def test_a_partition_that_was_rolled_back_is_made_again(site):
    with database.connect(site.url) as db:
        with db.transaction(force_rollback=True):
            partitions.provide(db, "strain_blocks", MARCH)
        assert names(site) == []
        for _ in range(2):
            with db.transaction():
                partitions.provide(db, "strain_blocks", MARCH)
    assert names(site) == ["strain_blocks_y2024m03"]
