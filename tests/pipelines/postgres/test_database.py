"""Servers that other people have set up."""

import time

import psycopg
import pytest
from alembic import command
from psycopg.conninfo import conninfo_to_dict

from pipelines import run
from pipelines.postgres import database
from pipelines.runtime.progress import Progress
from pipelines.upkeep import backup
from service.database import embedded, postgres_builds
from tests.support.roles import owned_database
from tests.support.site import WIM_HEADER, Site, axles, fleet

LIMITS = (
    "statement_timeout",
    "lock_timeout",
    "idle_session_timeout",
    "idle_in_transaction_session_timeout",
    "transaction_timeout",
)
IN_FORCE = "SELECT name FROM pg_settings WHERE name = ANY(%s) AND setting <> '0'"


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII", "WIN1252"])
def test_a_database_that_is_not_utf8_is_refused_before_anything_is_made(server, tmp_path, encoding):
    with owned_database(server, f"ENCODING '{encoding}' LOCALE 'C'") as owned:
        site = Site(tmp_path, owned.owner)
        site.set_fleet(fleet("wim"))
        for arguments in (["run"], ["db", "migrate"]):
            errors = site.call(*arguments, code=1)[1]
            assert f"has the encoding {encoding}, and Spanlife needs UTF8" in errors
        with psycopg.connect(owned.owner) as db:
            assert db.execute("SELECT to_regnamespace('spanlife')").fetchone() == (None,)


class Slow(Progress):
    def start(self, label, total):
        time.sleep(0.6)


def test_the_servers_time_limits_end_no_migration_run_or_backup(embedded_site, monkeypatch):
    # The bundled server is new enough to have all of them.
    monkeypatch.setattr(postgres_builds, "places", list)
    site, upgrade, in_force = embedded_site, command.upgrade, []
    site.url = embedded.start(site.folder)
    with psycopg.connect(site.url, autocommit=True) as admin:
        for name in LIMITS:
            admin.execute(f"ALTER DATABASE postgres SET {name} = '500ms'")

    def slow_upgrade(config, target):
        db = config.attributes["connection"].connection.driver_connection
        in_force.extend(db.execute(IN_FORCE, [[*LIMITS]]))
        db.execute("SELECT pg_sleep(0.6)")
        upgrade(config, target)

    monkeypatch.setattr(command, "upgrade", slow_upgrade)
    site.set_fleet(fleet("wim"))
    site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 10)])
    assert not run.run(site.url, site.workspace, progress=Slow()).failures
    monkeypatch.setattr(Slow, "advance", lambda *_: time.sleep(0.02), raising=False)
    with database.connect(site.url) as db:
        assert backup.write(db, site.folder / "backup.zip", Slow()).tables["files"].rows == 1
        in_force.extend(db.execute(IN_FORCE, [[*LIMITS]]))
    assert in_force == []


@pytest.mark.parametrize(
    "url",
    [
        "postgresql+psycopg://me:s3cret@db/fleet?sslmode=require&sslpassword=s3cret",
        "postgresql://me@db/fleet?password=s3cret&sslmode=require",
        "host=db user=me dbname=fleet password='s3cret s3cret' sslmode=require",
    ],
)
def test_an_address_without_its_secrets_keeps_all_else(url):
    shown = database.without_secrets(url)
    assert "s3cret" not in shown
    kept = {"host": "db", "user": "me", "dbname": "fleet", "sslmode": "require"}
    assert kept.items() <= conninfo_to_dict(shown).items()
