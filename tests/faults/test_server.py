"""The database goes away. Each test kills only the embedded server of its own workspace."""

import json
import re

import httpx2
import psycopg
import pytest

from service.database import embedded
from tests.support import busy
from tests.support.servers import kill
from tests.support.site import WIM_HEADER, axles, fleet


def test_a_crash_of_the_server_in_the_middle_of_a_run(embedded_site, clean, before_writes):
    site = busy.fill(embedded_site)
    for table in ("vehicles", "spectra", "assessed_sources"):

        def interfere(connection, statement, table=table):
            if re.search(rf"(COPY|INTO) \S*{table}", statement) and not connection.closed:
                kill(site.folder, children=True)

        site.url = embedded.start(site.folder)
        with before_writes(interfere), pytest.raises(psycopg.OperationalError):
            site.run(busy.AS_OF)
    site.url = embedded.start(site.folder)
    site.run(busy.AS_OF)
    assert site.value("SELECT count(*) FROM runs WHERE status = 'interrupted'") == 3
    assert busy.results(site) == clean


def test_the_server_recovers_while_its_old_processes_linger(embedded_site):
    folder = embedded_site.folder
    with psycopg.connect(embedded.start(folder), autocommit=True) as db:
        db.execute("CREATE TABLE kept AS SELECT 7 AS n")
        db.pgconn.send_query(b"SELECT count(*) FROM (SELECT generate_series(1, 3e7)) AS slow")
        kill(folder, children=False)
        with psycopg.connect(embedded.start(folder)) as again:
            assert again.execute("TABLE kept").fetchone() == (7,)
        db.close()


def test_the_service_reconnects_by_itself(embedded_site, monkeypatch):
    site = embedded_site
    site.set_fleet(fleet("wim") | {"schedule": {"every_minutes": 0.01}})
    monkeypatch.setenv("SPANLIFE_LOG_FORMAT", "json")
    with (
        site.serving() as address,
        httpx2.Client(base_url=address, trust_env=False, timeout=60) as http,
    ):

        def eventually(path):
            return any(http.get(path).is_success and http.get(path).json() for _ in site.tries())

        assert eventually("/api/v1/runs?status=succeeded")
        kill(site.folder, children=True)
        assert http.get("/healthz").status_code == 200
        site.write("wim/a.csv", [WIM_HEADER, *axles("2024-03-01", 3)])
        assert eventually("/api/v1/files?status=loaded")
        assert http.get("/readyz").status_code == 200
    assert all(
        {*json.loads(line)} == {"time", "level", "message"} for line in site.logged.splitlines()
    )
