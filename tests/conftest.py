"""Every database test gets a fresh database on a real PostgreSQL server."""

import gc
import os
import pickle
import uuid
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import psycopg
import pytest
from hypothesis import HealthCheck, settings
from psycopg.conninfo import make_conninfo

from pipelines import run
from pipelines.workers import crew, orders
from service.database import embedded
from service.settings import Settings
from tests.support import programs, verdicts
from tests.support.site import Site

pytest_plugins = ["tests.validation.plugin"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # On one worker, so that the demo is made once.
    for item in items:
        if "demo" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("demo"))


def pytest_collection_finish():
    # Else each full collection of garbage walks through all the imported libraries.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _never_the_operators_database_or_mail():
    with pytest.MonkeyPatch.context() as patch:
        for name in Settings.model_fields:
            patch.delenv(f"SPANLIFE_{name.upper()}", raising=False)
        # Or a slow machine would start processes, which no patch of a test reaches.
        patch.setenv("SPANLIFE_WORKERS", "1")
        yield


@pytest.fixture(scope="session", autouse=True)
def _as_if_on_a_worker():
    """Every task of every run, and its result, must survive the way to a worker and back."""

    def perform(db, units, task, progress):
        result = orders.perform(db, units, pickle.loads(pickle.dumps(task)), progress)
        return pickle.loads(pickle.dumps(result))

    with mock.patch.object(crew, "perform", perform):
        yield


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "examples").is_dir():
        programs.go_without("../shared, whose measured files may not be shipped with the project")
    return folder


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The embedded server, or the one in SPANLIFE_TEST_SERVER (its role must have CREATEDB)."""
    if url := os.environ.get("SPANLIFE_TEST_SERVER"):
        yield url
        return
    folder = tmp_path_factory.mktemp("server")
    url = embedded.start(folder)
    with psycopg.connect(url, autocommit=True) as admin:
        # Only a power cut could tell: a killed server still finds its writes in the kernel's cache.
        admin.execute("ALTER SYSTEM SET fsync = off")
        admin.execute("SELECT pg_reload_conf()")
    yield url
    embedded.stop(folder)


@contextmanager
def _database(server, template="template0"):
    name = f"spanlife_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield name, make_conninfo(server, dbname=name)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def empty_database(server):
    with _database(server) as (_, url):
        yield url


@pytest.fixture(scope="session")
def migrated_template(server):
    with _database(server) as (name, url):
        run.migrate(url)
        yield name


@pytest.fixture(scope="session")
def new_site(server, migrated_template, tmp_path_factory):
    """Opens a workspace with a database of its own, for tests that need several."""

    @contextmanager
    def opened():
        with _database(server, migrated_template) as (_, url):
            yield Site(tmp_path_factory.mktemp("site"), url)

    with verdicts.remembered():
        yield opened


@pytest.fixture
def site(new_site):
    with new_site() as opened:
        yield opened


@pytest.fixture(scope="session")
def demo(new_site):
    """The demo fleet, with what its command `printed`. Leave its results as they are."""
    with new_site() as opened:
        opened.printed = opened.command("demo")[0]
        yield opened


@pytest.fixture
def embedded_site(tmp_path):
    """A workspace that uses its own embedded server, as a new user's does."""
    yield Site(tmp_path, None)
    embedded.stop(tmp_path)
