"""`spanlife sql` can neither end a run nor leave anything behind. Each server is the test's own."""

import pytest

from pipelines.postgres import database
from service.database import embedded
from tests.support.site import Site

UNDO = "set_config('role', 'none', true)"
END = "pg_terminate_backend({pid})"
SLOT = "pg_create_physical_replication_slot('left', true)"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("embedded"), None)
    try:
        site.call("db", "migrate")
        yield site
    finally:
        embedded.stop(site.folder)


@pytest.fixture
def as_superuser(workspace):
    """The same server, as an operator would name it."""
    return Site(workspace.folder, embedded.start(workspace.folder))


@pytest.fixture
def run(as_superuser):
    """A session like a run's, which must outlive the test."""
    with database.connect(as_superuser.url) as db:
        yield db.info.backend_pid
        assert database.scalar(db, "SELECT count(*) FROM pg_replication_slots") == 0


def login(site):
    return site.sql("SELECT session_user AS name")[0]["name"]


@pytest.mark.parametrize("harm", [END, SLOT, "pg_read_file('PG_VERSION')"])
def test_the_embedded_server_has_a_role_for_queries(workspace, run, harm):
    query = f"SELECT {UNDO}, {harm.format(pid=run)}"
    refusal = workspace.call("sql", query, code=1)[1]
    assert "permission denied" in refusal or "must be" in refusal
    assert login(workspace) == "spanlife_query"
    assert workspace.sql("SELECT count(*) FROM spanlife.files") == [{"count": 0}]


@pytest.mark.parametrize(
    "query",
    [
        f"SELECT {UNDO}, {END}",
        f"SELECT {UNDO}, {SLOT}",
        'SELECT pg_catalog."pg_terminate_backend"/**/({pid})',
        "SELECT ({pid}).PG_TERMINATE_BACKEND",
        r'SELECT U&"pg_terminate_backen\0064"({pid})',
        "SELECT query_to_xml('SELECT pg_terminate' || '_backend({pid})', true, true, '')",
        "SELECT ts_stat('SELECT pg_terminate' || '_backend({pid})::text::tsvector')",
        "SELECT pg_advisory_lock(1)",
    ],
)
def test_with_no_such_role_a_query_with_side_effects_is_refused(as_superuser, run, query):
    refusal = as_superuser.call("sql", query.format(pid=run), code=1)[1]
    assert "the query is refused" in refusal
    assert "spanlife db reader" in refusal


def test_with_no_such_role_ordinary_functions_still_work(as_superuser):
    query = """SELECT random() < 1 AND clock_timestamp() >= now() AND 'system' <> ''
                      AND pg_total_relation_size('files') > 0 AS fine"""
    assert as_superuser.sql(query) == [{"fine": True}]


def test_the_reading_role_is_used_once_it_is_made(as_superuser, run, monkeypatch):
    monkeypatch.setenv("SPANLIFE_READER_PASSWORD", "secret")
    assert login(as_superuser) == "postgres"
    as_superuser.call("db", "reader")
    assert login(as_superuser) == "spanlife_reader"
    as_superuser.call("sql", f"SELECT {UNDO}, {END.format(pid=run)}", code=1)


def test_a_role_that_is_named_is_never_replaced_by_the_owner(as_superuser, monkeypatch):
    monkeypatch.setenv("SPANLIFE_READER_ROLE", "analyst")
    assert "analyst" in as_superuser.call("sql", "SELECT 1", code=1)[1]
    as_superuser.call("db", "reader")
    assert login(as_superuser) == "analyst"
    as_superuser.rows("ALTER ROLE analyst REPLICATION")
    for name in ("analyst", "postgres"):
        monkeypatch.setenv("SPANLIFE_READER_ROLE", name)
        assert "can do more than read" in as_superuser.call("sql", "SELECT 1", code=1)[1]
